"""Scenario keys with the ranges that they are varied over."""

import math
from collections.abc import Mapping
from typing import Any

from alces.abm.errors import InputError
from alces.abm.parameters.overrides import value_at
from alces.abm.scenario import Scenario, load_scenario

Ranges = dict[str, tuple[float, float]]


def checked_ranges(vary: Mapping[str, Any], most: int) -> Ranges:
    if not 1 <= len(vary) <= most:
        raise InputError(f"Vary from 1 to {most} keys, not {len(vary)}.")
    ranges = {}
    for key, ends in vary.items():
        try:
            low, high = map(float, ends)
        except (TypeError, ValueError):
            raise InputError(f"{key} needs a range of two numbers, LOW:HIGH, not {ends!r}.") from None
        if not -math.inf < low < high < math.inf:
            raise InputError(f"{key}: the range must go from a lower number to a higher, not {low:g} to {high:g}.")
        ranges[key] = low, high
    return ranges


def check_keys(scenario: Scenario, ranges: Ranges) -> None:
    for key, ends in ranges.items():
        for end in ends:
            load_scenario(scenario, {key: end})


def whole_keys(scenario: Scenario, ranges: Ranges) -> set[str]:
    """The keys that take whole numbers only."""
    return {
        key for key, (low, _) in ranges.items() if isinstance(value_at(load_scenario(scenario, {key: low}), key), int)
    }


def range_options(ranges: Ranges) -> list[str]:
    return [f"{key}={low!r}:{high!r}" for key, (low, high) in ranges.items()]
