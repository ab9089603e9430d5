"""What the user wants next year's hunt to leave."""

import math
from dataclasses import dataclass

import numpy as np

from alces.abm.errors import InputError
from alces.abm.inputs.numbers import parse_number
from alces.analysis.results.words import number

# A number that is this many times off last winter's is more likely a share without its per cent sign.
_FAR = 4


@dataclass(frozen=True)
class Target:
    """A number, or a share of last winter's value, which the records determine much better."""

    name: str
    value: float
    relative: bool

    @classmethod
    def read(cls, name: str, given: float | str | None, decimal: str | None = None) -> "Target":
        text = "100%" if given is None else str(given).strip()
        try:
            value = parse_number(text, decimal)
        except ValueError as error:
            raise InputError(f"{name}: {error}.") from None
        if not 0 < value < math.inf:
            raise InputError(f"{name} must be above 0: a number, or a share of last winter's such as 90%.")
        return cls(name, value, relative=text.endswith("%"))

    def wanted(self, last_winter: np.ndarray) -> np.ndarray:
        """The target as a number, for each draw of last winter's value."""
        if self.relative:
            return self.value * last_winter
        usual = float(np.median(last_winter))
        if not 1 / _FAR < self.value / usual < _FAR:
            raise InputError(
                f"{self.name} is {self}, where last winter's was about {number(usual)}. For a share of that, write a "
                "per cent sign, as in 90%. So large a change must be given as a share."
            )
        return np.full_like(last_winter, self.value)

    def __str__(self) -> str:
        return f"{100 * self.value:g}%" if self.relative else f"{self.value:g}"


@dataclass(frozen=True)
class WinterTargets:
    herd: Target
    sex_ratio: Target
    margin: float
    """Coming within this share of a target counts as reaching it."""

    @classmethod
    def read(cls, winter_herd: float | str | None, bulls_per_cow: float | str | None, margin: float) -> "WinterTargets":
        herd = Target.read("winter-herd", winter_herd, decimal=".")
        sex_ratio = Target.read("bulls-per-cow", bulls_per_cow)
        if not 0 < margin < 1:
            raise InputError(f"margin must be a share between 0 and 1, such as 0.1 for 10%, not {margin}.")
        return cls(herd, sex_ratio, margin)
