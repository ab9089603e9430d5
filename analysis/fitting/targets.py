"""What the user wants a hunt to leave."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed, parse_number
from alces.analysis.fitting.classes import sex_ratio
from alces.analysis.fitting.region import patch_called
from alces.analysis.requests.studies import SEX_RATIO_OPTIONS, FitRequest, PlanRequest
from alces.analysis.results.words import number

# One target for all areas, or one for each area named.
AreaTargets = float | str | Mapping[str, float | str] | None

# A number that is this many times off last winter's is more likely a share without its per cent sign.
_FAR = 4
# Targets that are this many times off are queried.
_ODD_HERD = 2
_ODD_SEX_RATIO = 1.5

_SIGNS = ("+", "-", "−")
_QUERY = re.compile(r"\bIs (the target|--\S+ \S*) meant\?")

WINTER_HERD = "winter-herd"
BULLS_PER_COW = "bulls-per-cow"
COWS_PER_BULL = "cows-per-bull"
BULLS_AMONG_ADULTS = "bulls-among-adults"


@dataclass(frozen=True)
class Target:
    """A number, or a share of last winter's value, which the records determine much better."""

    name: str
    """Of the flag that gave it."""
    value: float
    """In moose or in bulls per cow, whichever flag gave it."""
    relative: bool
    typed: str

    @classmethod
    def read(cls, name: str, given: float | str | None, decimal: str | None = None) -> "Target":
        """Read a target as the user gave it. By default it is 100% of last winter's value."""
        if given is None:
            return cls(name, 1.0, relative=True, typed="" if name == BULLS_AMONG_ADULTS else "100%")
        text = str(given).strip()
        try:
            value = parse_number(text, decimal)
        except ValueError as error:
            raise InputError(f"{name}: {error}.") from None
        is_share = text.endswith("%")
        typed = f"{100 * value:g}%" if is_share else f"{value:g}"
        if name == BULLS_AMONG_ADULTS:
            if not 0 < value < 1:
                raise InputError(f"{name} must be a share between 0 and 1, such as 40%, not {text}.")
            return cls(name, value / (1 - value), relative=False, typed=typed)
        if is_share and text.startswith(_SIGNS) and -1 < value < math.inf:
            raise InputError(
                f"{name} is a share of last winter's, not a change. For {100 * abs(value):g}% "
                f"{'fewer' if value < 0 else 'more'}, write {100 * (1 + value):g}%."
            )
        if not 0 < value < math.inf:
            raise InputError(f"{name} must be above 0: a number, or a share of last winter's such as 90%.")
        return cls(name, 1 / value if name == COWS_PER_BULL else value, is_share, typed)

    def wanted(self, last_winter: np.ndarray) -> np.ndarray:
        """Return the target as a number, for each draw of last winter's value."""
        if self.relative:
            return self.value * last_winter
        usual = float(np.median(last_winter))
        if not 1 / _FAR < self.value / usual < _FAR:
            if self.name in (COWS_PER_BULL, BULLS_AMONG_ADULTS):
                raise InputError(
                    f"{self.name} is {self}, where last winter had about {in_every_form(usual)}. So large a change "
                    f"must be given as a share of last winter's, with --{BULLS_PER_COW}."
                )
            raise InputError(
                f"{self.name} is {self}, where last winter's was about {number(usual)}. For a share of that, write a "
                "per cent sign, as in 90%. So large a change must be given as a share." + _other_reading(self, usual)
            )
        return np.full_like(last_winter, self.value)

    def meaning(self, base: str) -> str:
        """Say the target in words, before any herd is known. `base` names the winter that a share is of."""
        what = "moose" if self.name == WINTER_HERD else "bulls per cow"
        if not self.relative:
            return f"{self.value:,.0f} moose." if self.name == WINTER_HERD else f"{in_every_form(self.value)}."
        if self.value == 1:
            return f"As many {what} as {base}."
        return f"{100 * abs(self.value - 1):.3g}% {'more' if self.value > 1 else 'fewer'} {what} than {base}."

    @property
    def may_be_a_cut(self) -> bool:
        """Whether it is so small a share of the herd that the share to take away may have been meant."""
        return self.name == WINTER_HERD and self.relative and self.value < 1 / _ODD_HERD

    def __str__(self) -> str:
        return self.typed


def is_query(warning: str) -> bool:
    """Return whether a warning is one of `WinterTargets.queries`."""
    return bool(_QUERY.search(warning))


def in_every_form(bulls_per_cow: float) -> str:
    """Return a sex ratio as it is stated in English, in Norway and in Sweden."""
    among_adults = bulls_per_cow / (1 + bulls_per_cow)
    return f"{bulls_per_cow:.2f} bulls per cow ({1 / bulls_per_cow:.2f} cows per bull, {among_adults:.0%} bulls)"


def _other_reading(target: Target, last_winter: float) -> str:
    """Return a sentence on the national form that would bring a sex ratio nearer to last winter's, if one would."""
    if target.name == BULLS_PER_COW and target.relative and target.value < 1:
        return f" If you meant {target} bulls among the adults, give --{BULLS_AMONG_ADULTS} {target}."
    if target.name == BULLS_PER_COW and not target.relative and (target.value > 1) != (last_winter > 1):
        return f" If you meant {target} cows per bull, give --{COWS_PER_BULL} {target}."
    if target.name == COWS_PER_BULL and not target.relative and (target.value > 1) != (last_winter > 1):
        return f" If you meant {target} bulls per cow, give --{BULLS_PER_COW} {target}."
    return ""


@dataclass(frozen=True)
class WinterTargets:
    """What one area's hunt should leave."""

    herd: Target
    sex_ratio: Target
    margin: float
    """Coming within this share of a target counts as reaching it."""

    def in_words(self, base: np.ndarray, last_winter: np.ndarray) -> str:
        """Say the targets beside last winter's values. The herds are by class and draw, and shares are of `base`."""
        herd, ratio = self._medians(base)
        herd_now, ratio_now = herd_and_ratio(last_winter)
        return (
            f"The target is a winter herd of {herd:,.0f} moose, against {herd_now:,.0f} last winter, with "
            f"{in_every_form(ratio)}, against {in_every_form(ratio_now).replace(' bulls per cow', '')}."
        )

    def queries(self, base: np.ndarray) -> Iterator[str]:
        """Ask about each target that is far from the `base` winter's value."""
        herd, ratio = self._medians(base)
        herd_then, ratio_then = herd_and_ratio(base)
        if not 1 / _ODD_HERD <= herd / herd_then <= _ODD_HERD:
            as_a_cut = self.herd.relative and self.herd.value < 1
            hint = f" For a herd that is {self.herd} smaller, give {1 - self.herd.value:.0%}." if as_a_cut else ""
            yield f"Is the target meant? It takes the winter herd from about {herd_then:,.0f} to {herd:,.0f}.{hint}"
        if not 1 / _ODD_SEX_RATIO <= ratio / ratio_then <= _ODD_SEX_RATIO:
            yield (
                f"Is --{self.sex_ratio.name} {self.sex_ratio} meant? It takes the herd from "
                f"{in_every_form(ratio_then)} to {in_every_form(ratio)}.{_other_reading(self.sex_ratio, ratio_then)}"
            )

    def _medians(self, base: np.ndarray) -> tuple[float, float]:
        herd = self.herd.wanted(base.sum(axis=0))
        return float(np.median(herd)), float(np.median(self.sex_ratio.wanted(sex_ratio(base))))


def herd_and_ratio(winter: np.ndarray) -> tuple[float, float]:
    """Return the medians of a winter's herd and of its sex ratio."""
    return float(np.median(winter.sum(axis=0))), float(np.median(sex_ratio(winter)))


@dataclass(frozen=True)
class RegionTargets:
    """What the hunts of a region should leave. Each is one target for all areas, or one for each patch."""

    herd: Target | dict[str, Target]
    sex_ratio: Target | dict[str, Target]
    margin: float

    @classmethod
    def read(cls, request: FitRequest | PlanRequest, labels: Mapping[str, str]) -> "RegionTargets":
        """Read and check the targets as the user gave them. `labels` are the areas' own names, by patch."""
        herd = _read(WINTER_HERD, request.winter_herd, labels, decimal=".")
        given = {name.replace("_", "-"): vars(request)[name] for name in SEX_RATIO_OPTIONS}
        names = [name for name, value in given.items() if value is not None] or [BULLS_PER_COW]
        if len(names) > 1:
            raise InputError(f"Give the sex ratio in one way, and not as {listed(f'--{name}' for name in names)}.")
        if not 0 < request.margin < 1:
            raise InputError(f"margin must be a share between 0 and 1, such as 0.1 for 10%, not {request.margin}.")
        return cls(herd, _read(names[0], given[names[0]], labels, decimal=None), request.margin)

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
                own = herd.value * (size / whole)
                herd = replace(herd, value=own, typed=f"{own:g}")
            targets[patch] = WinterTargets(herd, _of_patch(self.sex_ratio, patch), self.margin)
        return targets

    def as_flags(self) -> dict[str, object]:
        """Return the flags that give these targets."""
        some_ratio = self.sex_ratio if isinstance(self.sex_ratio, Target) else next(iter(self.sex_ratio.values()))
        return dict.fromkeys(SEX_RATIO_OPTIONS) | {
            "winter_herd": _as_option(self.herd),
            some_ratio.name.replace("-", "_"): _as_option(self.sex_ratio),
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
    return [f"{patch}={target}" for patch, target in targets.items() if target.typed]
