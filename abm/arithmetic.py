"""Arithmetic that works alike on floats, NumPy arrays, traced arrays and CasADi symbols."""

import math
import sys
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from alces.abm.tape import Traced

Value = Any
ByStage = dict[str, Value]

# Keeps ratios finite in an empty patch; far below anything that counts as an animal.
TINY = 1e-12
# Added to a divisor that may be zero, without changing any other.
NEARLY_ZERO = 1e-300
_PLAIN = (float, int)


@cache
def _is_casadis(kind: Any) -> bool:
    return any(base.__module__.startswith("casadi") for base in kind.__mro__)


def _library(one: Value, other: Value = 0.0) -> Any:
    """Return CasADi if either value is one of its symbols, and otherwise NumPy."""
    return sys.modules["casadi"] if is_symbol(one) or is_symbol(other) else np


def is_number(value: Value) -> bool:
    """Return whether it is a plain number, and neither an array nor a symbol."""
    return isinstance(value, _PLAIN)


def is_traced(value: Value) -> bool:
    """Return whether it stands for an array over replicates that is not known yet."""
    return type(value) is Traced


def is_array(value: Value) -> bool:
    """Return whether it is an array of NumPy's, or a traced one."""
    return isinstance(value, np.ndarray | Traced)


def is_symbol(value: Value) -> bool:
    """Return whether it is one of CasADi's symbols."""
    return _is_casadis(value.__class__)


def is_zero(value: Value) -> bool:
    """Return whether it is a plain zero, which callers can skip without touching an array."""
    return isinstance(value, _PLAIN) and value == 0


def exp(value: Value) -> Value:
    return math.exp(value) if is_number(value) else _library(value).exp(value)


def log1p(value: Value) -> Value:
    return _library(value).log1p(value)


def absolute(value: Value) -> Value:
    return _library(value).fabs(value)


def floor(value: Value) -> Value:
    """Return the whole part, as whole numbers unless it is a symbol."""
    if is_number(value):
        return math.floor(value)
    return np.floor(value).astype(np.int64) if isinstance(value, np.ndarray) else _library(value).floor(value)


def looked_up(table: np.ndarray, places: Value) -> Value:
    return places.looked_up_in(table) if is_traced(places) else table[places]


def minimum(a: Value, b: Value) -> Value:
    return min(a, b) if is_number(a) and is_number(b) else _library(a, b).fmin(a, b)


def maximum(a: Value, b: Value) -> Value:
    return max(a, b) if is_number(a) and is_number(b) else _library(a, b).fmax(a, b)


def ratio(part: Value, whole: Value) -> Value:
    """Return part / whole for counts, and 0 for nothing out of nothing."""
    return 0.0 if is_zero(part) else part / maximum(whole, TINY)


def times(value: Value, factor: Value) -> Value:
    """Return value · factor, without copying an array when the factor is a plain 1."""
    return value if is_number(factor) and factor == 1 else value * factor


def less(count: Value, lost: Value) -> Value:
    """Return count - lost, without copying an array when nothing is lost."""
    return count if is_zero(lost) else count - lost


def total(values: Iterable[Value]) -> Value:
    """Return the sum. Plain zeros are skipped, and a single array is not copied."""
    result: Value = None
    for value in values:
        if type(value) is np.ndarray or not is_zero(value):
            result = value if result is None else result + value
    return 0 if result is None else result
