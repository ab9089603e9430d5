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
from alces.analysis.fitting.areas import FittedArea
from alces.analysis.fitting.classes import CALVES, COW, number_in, sex_ratio
from alces.analysis.fitting.observations import INDICES
from alces.analysis.fitting.posterior import Forecast
from alces.analysis.fitting.quota import HarvestLimits, harvest_towards, median_of_draws
from alces.analysis.fitting.targets import WinterTargets


class HerdProjection:
    """One area's herd through the years of a plan. Its lists are by year so far, and its herds by class and draw."""

    def __init__(
        self, area: FittedArea, targets: WinterTargets, base: np.ndarray, limits: HarvestLimits, revises: bool
    ) -> None:
        """Begin just before the plan's first hunt. `base` is the winter herd that targets may be shares of."""
        self.fit = area.posterior
        self.limits = limits
        self.revises = revises
        # A kept and a revised plan meet the same luck, so the hunters' luck has a stream of its own.
        self._hunters = copy.deepcopy(area.rng).spawn(1)[0]
        self.forecast = Forecast(self.fit, copy.deepcopy(area.rng))
        self.forecast.next_autumn()
        self.last_winter = self.fit.left[-1]
        self.wanted_herd = targets.herd.wanted(base.sum(axis=0))
        self.wanted_ratio = targets.sex_ratio.wanted(sex_ratio(base))
        self._young_shares = limits.young_shares(self.fit)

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
        planned = self.next_step(years_left)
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
        autumn = self.forecast.autumn
        winter = self.forecast.left
        herd = winter.sum(axis=0)
        ratio = sex_ratio(winter)
        herd_aimed_at = herd + (self.wanted_herd - herd) / years_left
        ratio_aimed_at = ratio + (self.wanted_ratio - ratio) / years_left
        return harvest_towards(herd_aimed_at, ratio_aimed_at, autumn, self._young_shares, self.limits, self._known)

    def _known(self, truth: np.ndarray) -> np.ndarray:
        """Return the manager's estimate: one for all draws, unless the plan is revised by what each has shown."""
        if not self.revises:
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
        spared = _spared_by_wolves(params, projections)
        for patch, projection in projections.items():
            without_wolves = projection.forecast.next_autumn()
            projection.forecast.autumn = without_wolves * spared[patch]
            tolls[patch].append(float(np.median((without_wolves - projection.forecast.autumn).sum(axis=0))))
    return RegionProjection(projections, tolls)


def _spared_by_wolves(
    params: SeasonalScenario, projections: Mapping[str, HerdProjection]
) -> dict[str, np.ndarray | float]:
    """Return next autumn's herd with the scenario's wolves over that without, by class and draw.

    The fits' own mortality holds the wolves that were there already.
    """
    if not any(params.has_wolves(patch) for patch in projections):
        return dict.fromkeys(projections, 1.0)
    with_wolves = _next_herds(params, projections)
    without = _next_herds(load_scenario(params, params.without_wolves), projections)
    return {patch: with_wolves[patch] / without[patch] for patch in projections}


def _next_herds(params: SeasonalParameters, projections: Mapping[str, HerdProjection]) -> dict[str, np.ndarray]:
    autumn = {patch: list(projection.forecast.autumn) for patch, projection in projections.items()}
    left = {patch: list(projection.forecast.left) for patch, projection in projections.items()}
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
