"""The herds through the years of a plan, draw by draw."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from alces.abm.ecology.state import State
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.overrides import in_force
from alces.abm.scenario import SeasonalScenario, load_scenario
from alces.abm.seasonal.cohorts import CohortYear
from alces.analysis.fitting.classes import CALVES, COW, number_in, sex_ratio
from alces.analysis.fitting.observations import INDICES
from alces.analysis.fitting.posterior import Forecast, Posterior
from alces.analysis.fitting.quota import HarvestLimits, divided_as_estimated, median_of_draws, surplus_over
from alces.analysis.fitting.targets import WinterTargets


@dataclass(frozen=True)
class Outset:
    """What one area's plan starts from, and what it aims at."""

    fit: Posterior
    rng: np.random.Generator
    """It is left as it is, so that every projection meets the same luck."""
    targets: WinterTargets
    base: np.ndarray
    """The winter herd that targets may be shares of, by class and draw."""
    limits: HarvestLimits
    spared: np.ndarray | float = 1.0
    """The share of the first autumn's herd that any wolves have left, of those that came after the last hunt."""


class HerdProjection:
    """One area's herd through the years of a plan. Its lists are by year so far, and its herds by class and draw.

    Each hunt takes an even step to the target, unless the `totals` to shoot are given. A plan that is revised each year
    corrects the harvests of the one that is `kept` by what its sightings show.
    """

    def __init__(self, outset: Outset, totals: Sequence[float] = (), kept: "HerdProjection | None" = None) -> None:
        """Begin just before the plan's first hunt."""
        self.fit = outset.fit
        self.limits = outset.limits
        self._totals = totals
        self._kept = kept
        # A kept and a revised plan meet the same luck, so the hunters' luck has a stream of its own.
        self._hunters = copy.deepcopy(outset.rng).spawn(1)[0]
        self.forecast = Forecast(self.fit, copy.deepcopy(outset.rng))
        self.forecast.autumn = self.forecast.next_autumn() * outset.spared
        self.last_winter = self.fit.left[-1]
        self.wanted_herd = outset.targets.herd.wanted(outset.base.sum(axis=0))
        self.wanted_ratio = outset.targets.sex_ratio.wanted(sex_ratio(outset.base))
        self._young_shares = self.limits.young_shares(self.fit)
        harvests = np.median(self.fit.shot.sum(axis=1), axis=-1).round()
        self._last_total = harvests[-1:]
        self._usual_total = float(np.median(harvests))

        self.leads: list[float] = []
        """The moose by which the harvest exceeds an even step, to allow for the years after it."""
        self.unsteadied: list[np.ndarray] = []
        """The total harvest that would be aimed at without the limit on its change."""
        self.autumns: list[np.ndarray] = []
        self.planned: list[np.ndarray] = []
        """The harvest aimed at."""
        self.licences: list[np.ndarray] = []
        self.winters: list[np.ndarray] = []
        self.ran_short: list[np.ndarray] = []
        """Whether a class had too few animals for the hunters to get what they otherwise would."""
        self.sightings: list[dict[str, np.ndarray]] = []

    def hunt(self, years_left: int) -> None:
        """Set this autumn's licences, and hunt."""
        autumn = self.forecast.autumn
        surplus = self._surplus(years_left)
        lead = self._lead(surplus)
        planned = self._harvest(surplus + lead, years_left)
        self.leads.append(lead)
        self.unsteadied.append(np.maximum(surplus + lead, 0))
        licences = np.round(planned / self.limits.quota_fill)
        filled = self._hunters.binomial(licences.astype(int), self.limits.quota_fill, size=autumn.shape)
        if self.limits.cow_calf_rule:
            filled[COW] = np.minimum(filled[COW], number_in(filled, CALVES))
        self.forecast.hunt(filled)

        self.autumns.append(autumn)
        self.planned.append(planned)
        self.licences.append(licences)
        self.winters.append(self.forecast.left)
        self.ran_short.append(filled - (autumn - self.forecast.left) >= 1)
        seen = self.forecast.sightings()
        self.sightings.append({name: seen[name] for name in INDICES if np.isfinite(seen[name]).all()})

    def next_step(self, years_left: int) -> np.ndarray:
        """Return the harvest that takes the herd and its sex ratio an even share of the way that is left."""
        return self._harvest(self._surplus(years_left), years_left)

    def holding_step(self) -> np.ndarray:
        """Return the harvest that keeps the herd and its sex ratio as they were last winter."""
        autumn, winter = self.forecast.autumn, self.forecast.left
        surplus = surplus_over(winter.sum(axis=0), autumn)
        return divided_as_estimated(surplus, sex_ratio(winter), autumn, self._young_shares, self.limits)

    @property
    def miss(self) -> float:
        """The share by which the last winter's herd so far is above the target, each as its median."""
        return float(np.median(self.winters[-1].sum(axis=0)) / np.median(self.wanted_herd)) - 1

    def _surplus(self, years_left: int) -> np.ndarray:
        herd = self.forecast.left.sum(axis=0)
        aimed_at = herd + (self.wanted_herd - herd) / years_left
        return surplus_over(aimed_at, self.forecast.autumn, self._known)

    def _lead(self, surplus: np.ndarray) -> float:
        done = len(self.planned)
        if self._kept:
            return self._kept.leads[done]
        return self._totals[done] - surplus.item() if len(self._totals) else 0.0

    def _harvest(self, total: np.ndarray, years_left: int) -> np.ndarray:
        if self.planned:
            total = self.limits.steadied(total, self.planned[-1].sum(axis=0), self._usual_total)
        elif self.limits.continues:
            total = self.limits.steadied(total, self._last_total, self._usual_total)
        ratio = sex_ratio(self.forecast.left)
        aimed_at = ratio + (self.wanted_ratio - ratio) / years_left
        return divided_as_estimated(total, aimed_at, self.forecast.autumn, self._young_shares, self.limits, self._known)

    def _known(self, truth: np.ndarray) -> np.ndarray:
        """Return the manager's estimate: one for all draws, unless the plan is revised by what each has shown."""
        if not self._kept:
            return median_of_draws(truth)
        return estimated(truth, [index for year in self.sightings for index in year.values()])


# --- The areas together, since wolves that come may hunt in several


@dataclass(frozen=True)
class RegionProjection:
    """All the areas' herds after a plan, by patch."""

    projections: Mapping[str, HerdProjection]
    wolf_tolls: dict[str, list[float]]
    """For the year after each hunt, the median of the moose that further wolves take from the next autumn's herd."""


def project(projections: Mapping[str, HerdProjection], scenario: SeasonalScenario, years: int) -> RegionProjection:
    """Carry the herds from the plan's first autumn to just before the hunt that follows it."""
    tolls: dict[str, list[float]] = {patch: [] for patch in projections}
    for done, params in enumerate(in_force(scenario, years)):
        for projection in projections.values():
            projection.hunt(years_left=years - done)
        hunts = {patch: (each.forecast.autumn, each.forecast.left) for patch, each in projections.items()}
        spared = spared_by_wolves(params, hunts)
        for patch, projection in projections.items():
            without_wolves = projection.forecast.next_autumn()
            projection.forecast.autumn = without_wolves * spared[patch]
            tolls[patch].append(float(np.median((without_wolves - projection.forecast.autumn).sum(axis=0))))
    return RegionProjection(projections, tolls)


# By patch, the herd before and after a hunt.
Hunts = Mapping[str, tuple[np.ndarray, np.ndarray]]


def spared_by_wolves(params: SeasonalScenario, hunts: Hunts) -> dict[str, np.ndarray | float]:
    """Return next autumn's herd with the scenario's wolves over that without, by class and draw.

    The fits' own mortality holds the wolves that were there already.
    """
    if not any(params.has_wolves(patch) for patch in hunts):
        return dict.fromkeys(hunts, 1.0)
    with_wolves = _next_herds(params, hunts)
    without = _next_herds(load_scenario(params, params.without_wolves), hunts)
    return {patch: with_wolves[patch] / without[patch] for patch in hunts}


def _next_herds(params: SeasonalParameters, hunts: Hunts) -> dict[str, np.ndarray]:
    autumn = {patch: list(before) for patch, (before, _) in hunts.items()}
    left = {patch: list(after) for patch, (_, after) in hunts.items()}
    herds = CohortYear(params, State.of_moose(autumn)).run_leaving(left)
    return {patch: np.array(counts) for patch, counts in herds.items()}


# --- What a manager can tell from the sightings of the coming years
#
# Each draw is one way that things may go, with its own true herd and its own sightings. A regression of the one on the
# other, over the draws, gives the best linear estimate that those sightings allow. It stands in for a new fit.


# Values beyond these quantiles are pulled in, so that a wild autumn or a lost herd does not set the slope.
_TAILS = (0.01, 0.99)


def winsorised(draws: np.ndarray) -> np.ndarray:
    """Return draws with the most extreme of them pulled in to a quantile."""
    low, high = np.quantile(draws, _TAILS, axis=-1, keepdims=True)
    return np.clip(draws, low, high)


def estimated(truth: np.ndarray, seen: Sequence[np.ndarray]) -> np.ndarray:
    """Return each draw's estimate of its `truth`, from the indices that it has `seen`. With none it is the median."""
    if not seen:
        return np.broadcast_to(np.median(truth, axis=-1, keepdims=True), truth.shape)
    signals = winsorised(np.log(seen))
    signals -= signals.mean(axis=1, keepdims=True)
    slopes, *_ = np.linalg.lstsq(signals.T, winsorised(truth).T, rcond=None)
    explained = slopes.T @ signals
    return explained + np.median(truth - explained, axis=-1, keepdims=True)


def warning_levels(index: np.ndarray, outcome: np.ndarray, margin: float) -> tuple[float, float]:
    """Return the values of an index at which the outcome is expected to be `margin` below and above its median.

    NaN where hardly any autumn would show such a value.
    """
    signal = winsorised(np.log(index))
    against_median = winsorised(outcome / np.median(outcome))
    slope = np.cov(signal, against_median)[0, 1] / signal.var(ddof=1)
    if not slope > 0:
        return np.nan, np.nan
    low = np.median(signal) - margin / slope
    high = np.median(signal) + margin / slope
    return (
        float(np.exp(low)) if low > signal.min() else np.nan,
        float(np.exp(high)) if high < signal.max() else np.nan,
    )
