"""The state-space model: the seasonal year, disturbed, and seen through the hunters' eyes.

The unknowns of each year are the logarithms of the six classes left after the hunt, W, and of the odds of
being shot, H/W. The autumn herd is then W + H, so no estimate can hold fewer animals than were shot.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import casadi
import numpy as np

from alces.abm.scenario import SeasonalScenario
from alces.abm.seasonal.conditions import Conditions
from alces.abm.seasonal.counts import HuntingYear
from alces.analysis.fitting.series import CALVES, FEMALES, INDICES, MALES, Series

# Logarithms of factors on the papers' values, each with a normal prior about 0 of this standard deviation.
PRIORS = {
    "fecundity": 0.25,
    "density": 0.4,
    "mortality": 0.3,
    "female_share": 0.04,
    "calf_visibility": 0.1,
    "bull_visibility": 0.25,
    "index_response": 0.35,
}
# Standard deviations on the log scale, which each area's records then adjust.
NOISES = {
    "sighting_index": 0.055,
    "calves_per_cow": 0.03,
    "bulls_per_cow": 0.05,
    "sightability": 0.05,
    "fecundity_drift": 0.03,
    "mortality_drift": 0.12,
    "calving": 0.04,
    "winter": 0.025,
    "classes": 0.025,
    "pressure": 0.11,
    "selection": 0.11,
}
# The same animal is often seen more than once, which makes counts vary more than Poisson's.
OVERDISPERSION = 1.5
USUAL_RESPONSE = 0.55
DRIFTING = ("fecundity", "mortality")
HIDDEN = ("calf_visibility", "bull_visibility", "index_response")
METHOD_CHANGE = (0.1, 0.2)
_HARVEST_ERROR, _FEW = 0.005, 0.3
_UNSEPARATED = 0.7
# Hunters hardly ever get more than this share of a class.
MOST_SHOT = 0.9


def following(template: SeasonalScenario, autumn: Any, left: Any, factors: dict[str, Any]) -> list[Any]:
    """Next autumn's six classes by the seasonal model's own year, on symbols or on arrays over draws."""
    (patch,) = template.patches
    conditions = Conditions.average(template, factors)
    return HuntingYear(template, {patch: list(autumn)}, conditions=conditions).run_leaving({patch: list(left)})[patch]


def seen(autumn: Any, left: Any, hidden: dict[str, Any], usual_herd: Any) -> list[Any]:
    """INDICES without noise. Hunters see the herd as it is half-way through the hunt.

    Their index may move less than the herd does, since they search harder where moose are few.
    """
    herd = [(before + after) / 2 for before, after in zip(autumn, left, strict=True)]
    calves, cows, bulls = (sum(herd[n] for n in classes) for classes in (CALVES, FEMALES, MALES))
    calves, bulls = hidden["calf_visibility"] * calves, hidden["bull_visibility"] * bulls
    index = hidden["sightability"] * ((calves + cows + bulls) / usual_herd) ** (
        USUAL_RESPONSE * hidden["index_response"]
    )
    return [index, calves / cows, bulls / cows]


def chance_variance(count: Any, is_calf: bool) -> Any:
    """Of the logarithm of a class, from each animal's own luck."""
    return (0.8 if is_calf else 0.1) / (count + 1)


def _log_rate(log_odds: Any) -> Any:
    return -casadi.log1p(casadi.exp(-log_odds))


class Misfit(NamedTuple):
    """A difference that should be normal about 0, with the variance of `noise` plus `variance`."""

    value: Any
    variance: float
    noise: str = ""


@dataclass
class Model:
    series: Series
    template: SeasonalScenario
    method_changes: list[int]
    blocks: dict[str, np.ndarray] = field(default_factory=dict)
    """Where each kind of unknown is in the vector of them all."""
    misfits: list[Misfit] = field(default_factory=list)

    def __post_init__(self) -> None:
        years, size = len(self.series.years), 0
        shapes: dict[str, tuple[int, ...]] = {"left": (years, 6), "odds": (years, 6), "usual": (6,)}
        shapes |= dict.fromkeys((*DRIFTING, "sightability"), (years,))
        shapes |= dict.fromkeys(("calving", "winter", "pressure"), (years - 1,))
        for name, shape in (shapes | {name: () for name in PRIORS if name not in DRIFTING}).items():
            self.blocks[name] = size + np.arange(np.prod(shape, dtype=int)).reshape(shape)
            size += self.blocks[name].size
        self.unknowns = casadi.SX.sym("unknowns", size)
        entries = np.empty(size, dtype=object)
        for number in range(size):
            entries[number] = self.unknowns[number]
        self.start = self._guess(size)
        self._build(self.named(entries))
        # The misfits are of logarithms of herds and rates. This is minus the log of the Jacobian to the unknowns.
        self.change_of_variables = sum(-_log_rate(-odds) for odds in self.named(entries)["odds"][1:].ravel())

    def named(self, vector: np.ndarray) -> dict[str, Any]:
        return {name: vector[places] for name, places in self.blocks.items()}

    def _guess(self, size: int) -> np.ndarray:
        """A herd of four times the harvest, in a common shape."""
        series, start = self.series, np.zeros(size)
        known = np.isfinite(series.harvest)
        harvest = np.interp(series.years, series.years[known], series.harvest[known])
        left = 3 * np.outer((harvest + harvest.mean()) / 2, [0.12, 0.1, 0.38, 0.12, 0.1, 0.18])
        start[self.blocks["left"]], start[self.blocks["odds"]] = np.log(left), np.log(1 / 3)
        start[self.blocks["usual"]] = np.log(left * 4 / 3).mean(axis=0)
        start[self.blocks["sightability"]] = np.nanmedian(series.indices[:, 0])
        return start

    def room(self, cows: Any, density: Any) -> Any:
        """The factor on K. In the papers' herd it stands in a certain ratio to the cows; the prior keeps that."""
        (patch,) = self.template.patches.values()
        return density * cows / patch.initial_stock["cow"]

    def _add(self, value: Any, sd: float, noise: str = "") -> None:
        self.misfits.append(Misfit(value, sd**2, noise))

    def _build(self, x: dict[str, Any]) -> None:
        exp, log, years = casadi.exp, casadi.log, len(self.series.years)
        left = [[exp(value) for value in row] for row in x["left"]]
        shot = [[exp(value) for value in row] for row in x["left"] + x["odds"]]
        autumn = [[a + b for a, b in zip(*pair, strict=True)] for pair in zip(left, shot, strict=True)]
        for name, sd in PRIORS.items():
            self._add(sum(x[name]) / years if name in DRIFTING else x[name], sd)
        factors = {"female_share": exp(x["female_share"])}
        factors["density"] = self.room(exp(x["usual"][2]), exp(x["density"]))
        for number, usual in enumerate(x["usual"]):
            self._add(usual - sum(log(row[number]) for row in autumn) / years, 0.005)
        self._first_year(x, autumn[0])
        for year in range(years):
            self._observations(x, year, autumn[year], left[year], shot[year])
            if year:
                factors |= {name: exp(x[name][year]) for name in DRIFTING}
                expected = following(self.template, autumn[year - 1], left[year - 1], factors)
                self._changes(x, year, [log(a / b) for a, b in zip(autumn[year], expected, strict=True)])

    def _first_year(self, x: dict[str, Any], autumn: list[Any]) -> None:
        """Loosely: as many males as females among the young, and the papers' young for each cow."""
        (patch,), log = self.template.patches.values(), casadi.log
        for female, male, stage in ((0, 3, "calf"), (1, 4, "yearling")):
            self._add(log(autumn[female] / autumn[male]), 0.2)
            usual = patch.initial_stock[stage] / patch.initial_stock["cow"]
            self._add(log((autumn[female] + autumn[male]) / autumn[2] / usual), 0.35)
        self._add(log(autumn[5] / autumn[2] * patch.initial_stock["cow"] / patch.initial_stock["bull"]), 0.7)
        for odds in x["odds"][0]:
            self._add(odds + 1, 1.5)

    def _observations(self, x: dict[str, Any], year: int, autumn: list, left: list, shot: list) -> None:
        series = self.series
        for odds in x["odds"][year]:
            # Without this, a class that is nearly shot out has no floor to its logarithm, and its draws run away.
            self._add(casadi.exp(odds), MOST_SHOT / (1 - MOST_SHOT))
        for classes, count in zip(series.groups, series.shot[year], strict=True):
            if np.isfinite(count):
                self._add(
                    casadi.log(sum(shot[n] for n in classes) / max(count, _FEW / 3)),
                    np.hypot(_HARVEST_ERROR, _FEW / 3 / max(count, _FEW / 3)),
                )
            if len(classes) > 1:
                self._add(_log_rate(x["odds"][year, classes[0]]) - _log_rate(x["odds"][year, classes[1]]), _UNSEPARATED)
        hidden = {name: casadi.exp(x[name]) for name in HIDDEN} | {"sightability": casadi.exp(x["sightability"][year])}
        for number, expected in enumerate(seen(autumn, left, hidden, sum(map(casadi.exp, x["usual"])))):
            if np.isfinite(series.indices[year, number]):
                sampling = np.sqrt(OVERDISPERSION * series.sampling[year, number])
                self._add(casadi.log(expected) - series.indices[year, number], sampling, INDICES[number])

    def _changes(self, x: dict[str, Any], year: int, surprises: list[Any]) -> None:
        guess, before = np.exp(self.start[self.blocks["left"][year]]) * 4 / 3, year - 1
        self._add(x["calving"][before], 0, "calving")
        self._add(x["winter"][before], 0, "winter")
        for name in DRIFTING:
            self._add(x[name][year] - x[name][before], 0, f"{name}_drift")
        jump, sd = METHOD_CHANGE if self.series.years[year] in self.method_changes else (0, 0)
        self._add(x["sightability"][year] - x["sightability"][before] - jump, sd, "sightability")
        self._add(x["pressure"][before], 0, "pressure")
        shot = np.nan_to_num(self.series.shot[before : year + 1], nan=np.inf)
        for number, surprise in enumerate(surprises):
            is_calf = number in CALVES
            shared = x["winter"][before] + (x["calving"][before] if is_calf else 0)
            self._add(surprise - shared, np.sqrt(chance_variance(guess[number], is_calf)), "classes")
            # Harvest rates change gradually, which bridges gaps. Steps in the odds would favour small herds.
            counts = shot[:, [number in classes for classes in self.series.groups]]
            few = (1 / (counts + 0.15)).sum()
            change = _log_rate(x["odds"][year, number]) - _log_rate(x["odds"][before, number]) - x["pressure"][before]
            self._add(change, np.sqrt(few), "selection")
