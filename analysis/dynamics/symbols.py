"""CasADi's symbols, one number at a time and with quicker arithmetic.

CasADi's own operators spend nine tenths of their time on finding out what their operands are. A year has thousands of
operations on single numbers, so these go straight to the call that those end in. The expressions are the same.
"""

from collections.abc import Callable
from typing import Any

import casadi


def _operator(name: str, operation: int, is_reversed: bool = False) -> Callable[["Symbol", Any], Any]:
    usual = getattr(casadi.SX, name)

    def apply(self: "Symbol", other: Any) -> Any:
        if isinstance(other, float | int):
            other = casadi.SX(float(other))
        elif not isinstance(other, casadi.SX):
            return usual(self, other)
        operands = (other, self) if is_reversed else (self, other)
        return _as_symbol(casadi.SX.binary(operation, *operands))

    return apply


class Symbol(casadi.SX):
    """An expression for one number."""

    __add__ = _operator("__add__", casadi.OP_ADD)
    __radd__ = _operator("__radd__", casadi.OP_ADD, is_reversed=True)
    __sub__ = _operator("__sub__", casadi.OP_SUB)
    __rsub__ = _operator("__rsub__", casadi.OP_SUB, is_reversed=True)
    __mul__ = _operator("__mul__", casadi.OP_MUL)
    __rmul__ = _operator("__rmul__", casadi.OP_MUL, is_reversed=True)
    __truediv__ = _operator("__truediv__", casadi.OP_DIV)
    __rtruediv__ = _operator("__rtruediv__", casadi.OP_DIV, is_reversed=True)
    __pow__ = _operator("__pow__", casadi.OP_POW)


def _as_symbol(expression: casadi.SX) -> Symbol:
    expression.__class__ = Symbol
    return expression


def symbols_in(column: casadi.SX) -> list[Symbol]:
    """Return the entries of a column."""
    return list(map(_as_symbol, casadi.vertsplit(column))) if column.numel() else []
