"""What the user wants a hunt to leave."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from alces.abm.errors import InputError
from alces.abm.inputs.values import parse_number
from alces.analysis.fitting.region import patch_called
from alces.analysis.results.words import number

# One target for all areas, or one for each area named.
AreaTargets = float | str | Mapping[str, float | str] | None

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
        """Read a target as the user gave it. By default it is 100% of last winter's value."""
        text = "100%" if given is None else str(given).strip()
        try:
            value = parse_number(text, decimal)
        except ValueError as error:
            raise InputError(f"{name}: {error}.") from None
        if not 0 < value < math.inf:
            raise InputError(f"{name} must be above 0: a number, or a share of last winter's such as 90%.")
        return cls(name, value, relative=text.endswith("%"))

    def wanted(self, last_winter: np.ndarray) -> np.ndarray:
        """Return the target as a number, for each draw of last winter's value."""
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
    """What one area's hunt should leave."""

    herd: Target
    sex_ratio: Target
    margin: float
    """Coming within this share of a target counts as reaching it."""


@dataclass(frozen=True)
class RegionTargets:
    """What the hunts of a region should leave. Each is one target for all areas, or one for each patch."""

    herd: Target | dict[str, Target]
    sex_ratio: Target | dict[str, Target]
    margin: float

    @classmethod
    def read(
        cls, winter_herd: AreaTargets, bulls_per_cow: AreaTargets, margin: float, labels: Mapping[str, str]
    ) -> "RegionTargets":
        """Read and check the targets as the user gave them. `labels` are the areas' own names, by patch."""
        herd = _read("winter-herd", winter_herd, labels, decimal=".")
        sex_ratio = _read("bulls-per-cow", bulls_per_cow, labels, decimal=None)
        if not 0 < margin < 1:
            raise InputError(f"margin must be a share between 0 and 1, such as 0.1 for 10%, not {margin}.")
        return cls(herd, sex_ratio, margin)

    def by_patch(self, last_winters: Mapping[str, np.ndarray]) -> dict[str, WinterTargets]:
        """Return each area's targets. One number of moose is shared out as `last_winters` were, by class and draw."""
        herds = {patch: float(np.median(herd.sum(axis=0))) for patch, herd in last_winters.items()}
        whole = sum(herds.values())
        if isinstance(self.herd, Target):
            self.herd.wanted(np.array([whole]))  # refuses a likely slip, in terms of the whole region
        targets = {}
        for patch, size in herds.items():
            herd = _of_patch(self.herd, patch)
            if herd is self.herd and not herd.relative:
                herd = replace(herd, value=herd.value * (size / whole))
            targets[patch] = WinterTargets(herd, _of_patch(self.sex_ratio, patch), self.margin)
        return targets

    def as_flags(self) -> dict[str, object]:
        """Return the flags that give these targets."""
        return {
            "winter_herd": _as_option(self.herd),
            "bulls_per_cow": _as_option(self.sex_ratio),
            "margin": self.margin,
        }


def _read(name: str, given: AreaTargets, labels: Mapping[str, str], decimal: str | None) -> Target | dict[str, Target]:
    if not isinstance(given, Mapping):
        return Target.read(name, given, decimal)
    named = {patch_called(name, str(area), labels): value for area, value in given.items()}
    return {patch: Target.read(name, named.get(patch), decimal) for patch in labels}


def _of_patch(targets: Target | dict[str, Target], patch: str) -> Target:
    return targets if isinstance(targets, Target) else targets[patch]


def _as_option(targets: Target | dict[str, Target]) -> list[str]:
    if isinstance(targets, Target):
        return [str(targets)]
    return [f"{patch}={target}" for patch, target in targets.items()]
