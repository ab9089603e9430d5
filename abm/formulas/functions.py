"""The operators and functions that a formula can use. Each works on floats, NumPy arrays and CasADi symbols.

On numbers they follow IEEE arithmetic, so a mistake comes out as a NaN or an infinity, and is never hidden. The one
exception is that 0/0 is 0. On symbols a zero divisor or base is nudged, since a solver needs finite derivatives even
for a patch that is empty.
"""

import operator
import sys
from collections.abc import Callable
from enum import IntEnum
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from alces.abm.arithmetic import TINY, Value, is_array, is_number, is_symbol, is_zero


class Roughness(IntEnum):
    """How far a formula is from having derivatives everywhere."""

    SMOOTH = 0
    KINKED = 1
    JUMPS = 2


class Function(NamedTuple):
    """An operator or a function, with the number of arguments that it takes."""

    apply: Callable[..., Value]
    fewest: int = 1
    most: int = 1
    roughness: Roughness = Roughness.SMOOTH


def _casadi() -> Any:
    return sys.modules["casadi"]


def _plain(value: Value) -> Value:
    """Return one of NumPy's single numbers as a float, which mixes with symbols."""
    return value if np.ndim(value) else float(value)


def _by_name(name: str, value: Value) -> Value:
    return getattr(_casadi(), name)(value) if is_symbol(value) else _plain(getattr(np, name)(value))


def _is_nothing(zero: Value, other: Value) -> bool:
    """Return whether a plain zero meets an array of numbers. It then stays plain, and nothing is drawn for it."""
    return is_zero(zero) and is_array(other) and bool(np.isfinite(other).all())


def _multiply(one: Value, other: Value) -> Value:
    return 0.0 if _is_nothing(one, other) or _is_nothing(other, one) else one * other


def _divide(part: Value, whole: Value) -> Value:
    if _is_nothing(part, whole):
        return 0.0
    if is_number(whole) and whole:
        return part / whole
    if is_symbol(part) or is_symbol(whole):
        return part / (whole + TINY * (whole == 0))
    return _plain(np.divide(part, whole + ((part == 0) & (whole == 0))))


def _power(base: Value, exponent: Value) -> Value:
    if not is_symbol(base) and not is_symbol(exponent):
        return _plain((base if is_array(base) else np.asarray(base)) ** exponent)
    is_polynomial = is_number(exponent) and exponent >= 0 and float(exponent).is_integer()
    return (base if is_polynomial else base + TINY) ** exponent


def _logarithm(name: str, value: Value) -> Value:
    return _by_name(name, value + TINY * (value == 0) if is_symbol(value) else value)


def _extreme(name: str, *values: Value) -> Value:
    if any(map(is_symbol, values)):
        return reduce(getattr(_casadi(), f"f{name[:3]}"), values)
    return _plain(reduce(getattr(np, name), values))


def _compare(test: Callable[[Value, Value], Value], left: Value, right: Value) -> Value:
    if is_symbol(left) or is_symbol(right):
        return test(left, right)
    return _plain(np.where(np.isnan(left) | np.isnan(right), np.nan, test(left, right)))


def _choose(condition: Value, then: Value, otherwise: Value) -> Value:
    if is_number(condition) and not np.isnan(condition):
        return then if condition else otherwise
    if any(map(is_symbol, (condition, then, otherwise))):
        return _casadi().if_else(condition, then, otherwise)
    return _plain(np.where(np.isnan(condition), np.nan, np.where(condition, then, otherwise)))


_MOST_ARGUMENTS = 20
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
COMPARISONS = tuple(_TESTS)
# Stand for a minus sign before a value, and between the two halves of `a < b < c`.
NEGATIVE = "negative"
BOTH = "both"

OPERATORS = {
    "+": Function(operator.add),
    "-": Function(operator.sub),
    "*": Function(_multiply),
    "/": Function(_divide),
    "^": Function(_power),
    NEGATIVE: Function(operator.neg),
    BOTH: Function(operator.mul),
    **{sign: Function(partial(_compare, test), roughness=Roughness.JUMPS) for sign, test in _TESTS.items()},
}
FUNCTIONS = {
    "exp": Function(partial(_by_name, "exp")),
    "log": Function(partial(_logarithm, "log")),
    "log10": Function(partial(_logarithm, "log10")),
    "sqrt": Function(partial(_power, exponent=0.5)),
    "tanh": Function(partial(_by_name, "tanh")),
    "sin": Function(partial(_by_name, "sin")),
    "cos": Function(partial(_by_name, "cos")),
    "abs": Function(partial(_by_name, "fabs"), roughness=Roughness.KINKED),
    "min": Function(partial(_extreme, "minimum"), 2, _MOST_ARGUMENTS, Roughness.KINKED),
    "max": Function(partial(_extreme, "maximum"), 2, _MOST_ARGUMENTS, Roughness.KINKED),
    "floor": Function(partial(_by_name, "floor"), roughness=Roughness.JUMPS),
    "ifelse": Function(_choose, 3, 3, Roughness.JUMPS),
}
OPERATIONS = OPERATORS | FUNCTIONS
