"""Estimates with no more digits than they can bear. A margin is half the width of an interval."""

import math

from alces.analysis.results.words import number

_MILLION = 1e6
_NOTHING = 1e-7


def _first_place(value: float) -> int:
    """The power of ten of the first digit."""
    return math.floor(math.log10(abs(value)))


def _is_a_size(value: float | None) -> bool:
    return value is not None and math.isfinite(value) and abs(value) >= _NOTHING


def _to_place(value: float, place: int) -> str:
    rounded = round(value, -place) + 0.0  # no negative zero
    return f"{rounded:,.{max(-place, 0)}f}"


def within_margin(value: float, margin: float) -> str:
    """For a table: to the margin's second digit, and never finer than `number`."""
    exact = number(value)
    if not (_is_a_size(value) and _is_a_size(margin)):
        return exact
    _, _, decimals = exact.partition(".")
    return _to_place(value, max(_first_place(margin) - 1, -len(decimals)))


def about(value: float, margin: float = 0) -> str:
    """For a sentence: three digits, or two if the margin reaches the second. Such as "3.17 million"."""
    if not _is_a_size(value):
        return number(value)
    is_rough = _is_a_size(margin) and _first_place(margin) >= _first_place(value) - 1
    digits = 2 if is_rough else 3
    rounded = float(f"{value:.{digits}g}")
    unit = ""
    if abs(rounded) >= _MILLION:
        rounded /= _MILLION
        unit = " million"
    return _to_place(rounded, _first_place(rounded) - digits + 1) + unit


def about_amount(goal: str, value: float, margin: float = 0) -> str:
    return f"{about(value, margin)} {'moose' if goal == 'count' else 'NOK'}"
