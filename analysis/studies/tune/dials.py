"""The parameters that a search turns."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alces.analysis.studies.ranges import Ranges

MOST_VARIABLES = 30
# So that two steps either way from the middle reach the ends.
_STEPS_IN_RANGE = 4


class DecisionVariable(NamedTuple):
    """A parameter whose position counts steps from its start."""

    key: str
    start: float
    step: float
    low: float
    high: float
    whole: bool = False

    def at(self, position: float) -> float:
        """To four significant digits, so that the winner can be written down exactly."""
        exact = self.start + self.step * position
        rounded = float(f"{exact:.4g}")
        value = min(max(rounded, self.low), self.high)
        return round(value) if self.whole else value

    def position_of(self, value: float) -> float:
        return (value - self.start) / self.step


def dials_over(ranges: Ranges, whole_keys: Collection[str] = ()) -> list[DecisionVariable]:
    variables = []
    for key, (low, high) in ranges.items():
        middle = (low + high) / 2
        step = (high - low) / _STEPS_IN_RANGE
        variables.append(DecisionVariable(key, middle, step, low, high, whole=key in whole_keys))
    return variables


def values_at(variables: Sequence[DecisionVariable], positions: Iterable[float]) -> dict[str, float]:
    return {variable.key: variable.at(position) for variable, position in zip(variables, positions, strict=True)}


def positions_of(variables: Sequence[DecisionVariable], values: Mapping[str, float]) -> np.ndarray:
    return np.array([variable.position_of(values[variable.key]) for variable in variables])
