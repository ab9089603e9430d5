"""Arithmetic that works alike on floats, NumPy arrays and CasADi symbols."""

import math
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

Value = Any
ByStage = dict[str, Value]

# Keeps ratios finite in an empty patch; far below anything that counts as an animal.
TINY = 1e-12
# Added to a divisor that may be zero, without changing any other.
NEARLY_ZERO = 1e-300
_PLAIN = (float, int)


def _library(*values: Value) -> Any:
    for value in values:
        if type(value).__module__.startswith("casadi"):
            return sys.modules["casadi"]
    return np


def is_number(value: Value) -> bool:
    return isinstance(value, _PLAIN)


def is_zero(value: Value) -> bool:
    """True for a plain zero, which callers can skip without touching an array."""
    return isinstance(value, _PLAIN) and value == 0


def exp(value: Value) -> Value:
    return math.exp(value) if is_number(value) else _library(value).exp(value)


def minimum(a: Value, b: Value) -> Value:
    return min(a, b) if is_number(a) and is_number(b) else _library(a, b).fmin(a, b)


def maximum(a: Value, b: Value) -> Value:
    return max(a, b) if is_number(a) and is_number(b) else _library(a, b).fmax(a, b)


def ratio(part: Value, whole: Value) -> Value:
    """part / whole for counts, and 0 for nothing out of nothing."""
    return 0.0 if is_zero(part) else part / maximum(whole, TINY)


def less(count: Value, lost: Value) -> Value:
    return count if is_zero(lost) else count - lost


def total(values: Iterable[Value]) -> Value:
    result: Value = 0
    for value in values:
        if not is_zero(value):
            result = value if is_zero(result) else result + value
    return result
