"""The points of a sweep."""

import math
from collections.abc import Iterable, Mapping
from itertools import product

from alces.abm.errors import InputError, kind_of
from alces.abm.inputs.values import require_dictionary
from alces.abm.scenario.writing import format_value
from alces.analysis.results.values import plain

MOST_POINTS = 2500

GridPoint = dict[str, float | str]
GridAxes = dict[str, list[float | str]]
"""The values of each key that is swept."""


def checked_axes(vary: Mapping[str, Iterable[object]]) -> GridAxes:
    require_dictionary("vary", vary, '{"wolves.pressure": [0, 1, 2]}')
    if len(vary) not in (1, 2):
        raise InputError(f"Sweep one or two keys, not {len(vary)}. For more, use sensitivity.")
    axes = {key: _checked_axis(key, given) for key, given in vary.items()}
    points = math.prod(len(values) for values in axes.values())
    if points > MOST_POINTS:
        raise InputError(f"That is {points:,} points, and the limit is {MOST_POINTS:,}.")
    return axes


def _checked_axis(key: str, given: Iterable[object]) -> list[float | str]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{key} needs a list of values, not {kind_of(given)}.")
    values = plain(list(given))
    texts = [str(value) for value in values]
    if len(values) < 2 or len(set(texts)) < len(values):
        raise InputError(f"{key} needs two or more values, all different, not {', '.join(texts)}.")
    if not all(isinstance(value, int | float | str) for value in values):
        raise InputError(f"{key}: each value must be one number or word.")
    # A saved column holds one kind of value, so numbers among words become words.
    if any(isinstance(value, str) for value in values):
        return list(texts)
    return values


def grid_points(axes: GridAxes) -> list[GridPoint]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def point_in_words(point: Mapping[str, object], keys: Iterable[str]) -> str:
    """`point` may also be a row of the sweep's table."""
    return " and ".join(f"{key} = {format_value(plain(point[key]))}" for key in keys)
