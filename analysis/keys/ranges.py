"""Scenario keys with the ranges that they are varied over."""

import math
from collections.abc import Iterable, Mapping

from alces.abm.errors import InputError, kind_of
from alces.abm.inputs.values import require_dictionary
from alces.abm.parameters.overrides import value_at
from alces.abm.scenario import Scenario, load_scenario

Ranges = dict[str, tuple[float, float]]


def checked_ranges(vary: Mapping[str, Iterable[float]], most: int) -> Ranges:
    """Return the low and high end for each key, after refusing too many keys or a range that is none."""
    require_dictionary("vary", vary, '{"wolves.pressure": (0, 2)}')
    if not 1 <= len(vary) <= most:
        raise InputError(f"Vary from 1 to {most} keys, not {len(vary)}.")
    return {key: _checked_ends(key, ends) for key, ends in vary.items()}


def _checked_ends(key: str, ends: Iterable[float]) -> tuple[float, float]:
    try:
        low, high = map(float, ends)
    except (TypeError, ValueError):
        raise InputError(f"{key} needs a range of two numbers, LOW:HIGH, not {kind_of(ends)}.") from None
    if not -math.inf < low < high < math.inf:
        raise InputError(f"{key}: the range must go from a lower number to a higher, not {low:g} to {high:g}.")
    return low, high


def check_keys(scenario: Scenario, ranges: Ranges) -> None:
    """Raise unless the scenario takes both ends of every range."""
    for key, ends in ranges.items():
        for end in ends:
            load_scenario(scenario, {key: end})


def whole_keys(scenario: Scenario, ranges: Ranges) -> set[str]:
    """Return the keys that take whole numbers only."""
    whole = set()
    for key, (low, _) in ranges.items():
        at_low_end = load_scenario(scenario, {key: low})
        if isinstance(value_at(at_low_end, key), int):
            whole.add(key)
    return whole
