"""A block's years, taken one at a time and boiled down to its summaries."""

from collections.abc import Callable
from enum import Enum

import numpy as np

from alces.abm.ecology.classes import Census
from alces.abm.ledger.discounting import discount_weights
from alces.abm.ledger.record import Year
from alces.abm.scenario import ALL
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.plans import Setup
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.tally import DISCOUNTED, MEANS, OUTCOMES, BlockResult, Moments, Summary

_SAMPLED_BY_STAGE = ("stock", "harvest")
_SAMPLED_IN_ALL = ("harvest_rate", "predation", "profit", "surplus", "wolves")
_SAMPLE_NUMBERS = 6_000_000
_LARGEST_SAMPLE = 1000


def sampled_keys(series: Series) -> list[tuple[str, str, str]]:
    """The rows that are kept year by year for the first replicates."""
    keys = []
    for patch, measure, stage in series.rows:
        if measure in _SAMPLED_BY_STAGE or (measure in _SAMPLED_IN_ALL and stage == ALL):
            keys.append((patch, measure, stage))
    return keys


def sample_size(series: Series, years: int) -> int:
    numbers_in_a_replicate = years * len(sampled_keys(series))
    return int(np.clip(_SAMPLE_NUMBERS // numbers_in_a_replicate, 1, _LARGEST_SAMPLE))


def halves(years: int, burn_in: int) -> tuple[slice, slice]:
    """The first and the second half of the years after burn-in. An odd middle year is in neither."""
    half = (years - burn_in) // 2
    return slice(burn_in, burn_in + half), slice(years - half, years)


class Period(Enum):
    BURN_IN = "burn-in"
    FIRST_HALF = "first half"
    MIDDLE_YEAR = "middle year"
    SECOND_HALF = "second half"


def period_of(year: int, years: int, burn_in: int) -> Period:
    first, second = halves(years, burn_in)
    if year < first.start:
        return Period.BURN_IN
    if year < first.stop:
        return Period.FIRST_HALF
    if year < second.start:
        return Period.MIDDLE_YEAR
    return Period.SECOND_HALF


def _with_any_patch(by_patch: np.ndarray) -> np.ndarray:
    return np.vstack([by_patch, by_patch.any(axis=0)])


def _add_frame_in_numpy(frame: np.ndarray, sums: np.ndarray, means: np.ndarray, squares: np.ndarray) -> None:
    sums += frame
    moments = Moments.of(frame)
    means[:] = moments.mean
    squares[:] = moments.squares


def _frame_adder(sampler: str) -> Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], None]:
    """A run that draws from NumPy loads no compiled code."""
    if sampler == "numpy":
        return _add_frame_in_numpy
    from alces.abm.chance.compiled.sums import add_frame

    return add_frame


class Recorder:
    """Arrays by patch have all patches together last, and a column for each replicate."""

    def __init__(self, setup: Setup, settings: Settings, replicates: int, sampled: int) -> None:
        years = settings.years
        scenario = setup.scenario
        series = setup.series()
        self.series = series
        self._scenario = scenario
        self._years = years
        self._burn_in = settings.burn_in
        self._add_frame = _frame_adder(settings.sampler)
        self._frame = np.empty((series.size, replicates))
        self._replicates = replicates
        self._sums = {period: np.zeros((series.size, replicates)) for period in Period}
        self._yearly = Moments(replicates, np.empty((years, series.size)), np.empty((years, series.size)))

        self._sampled_rows = np.array([series.rows[key] for key in sampled_keys(series)])
        self._sampled_replicates = sampled
        self._sample = np.empty((years, len(self._sampled_rows), sampled))

        self._rows = {measure: np.array(series.across_patches(measure)) for measure in MEANS}
        by_patch = (len(series.patches) + 1, replicates)
        self._timed_rows = np.array([series.timed_rows(measure) for measure in DISCOUNTED])
        self._weights = discount_weights(scenario, max(years, setup.horizon))
        self._present_values = np.zeros((len(DISCOUNTED), *by_patch))
        self._harvest_squares = np.zeros(by_patch)
        self._years_without_hunt = np.zeros(by_patch, dtype=np.int16)
        self._years_with_moose = np.zeros(by_patch, dtype=np.int16)
        self._lowest_stock = np.full(by_patch, np.inf)

    def add(self, year: int, record: Year) -> None:
        """`year` counts from 0. Those between the end of the run and its horizon add to the present values alone."""
        frame = self.series.fill(self._frame, record)
        self._present_values += self._weights[year] * frame.take(self._timed_rows, axis=0)
        if year >= self._years:
            return

        period = period_of(year, self._years, self._burn_in)
        self._add_frame(frame, self._sums[period], self._yearly.mean[year], self._yearly.squares[year])
        if self._sampled_replicates:
            self._sample[year] = frame[self._sampled_rows, : self._sampled_replicates]
        stock = frame.take(self._rows["stock"], axis=0)
        np.minimum(self._lowest_stock, stock, out=self._lowest_stock)
        self._years_with_moose += stock > 0
        if period is not Period.BURN_IN:
            harvest = frame.take(self._rows["harvest"], axis=0)
            self._harvest_squares += harvest * harvest
            no_hunt = harvest == 0
            no_hunt[-1] = no_hunt[:-1].any(axis=0)
            self._years_without_hunt += no_hunt

    def finish(self, census: Census, founders: np.ndarray, survivors: np.ndarray) -> BlockResult:
        """`founders` and `survivors` are the herds at the start and at the end, by patch and replicate."""
        sums = self._sums
        kept_years = self._years - self._burn_in
        after_burn_in = sums[Period.FIRST_HALF] + sums[Period.SECOND_HALF] + sums[Period.MIDDLE_YEAR]
        window = after_burn_in / kept_years
        drift = (sums[Period.SECOND_HALF] - sums[Period.FIRST_HALF]) / max(kept_years // 2, 1)

        outcomes = self._outcomes(window, whole_run=after_burn_in + sums[Period.BURN_IN]) | self._fates(
            founders, survivors
        )
        each = np.array([outcomes[name] for name in OUTCOMES], dtype=float)
        counts = np.empty((len(census), self._replicates))
        for row, count in enumerate(census.values()):
            counts[row] = count

        summary = Summary(
            window=Moments.of(window),
            drift=Moments.of(drift),
            yearly=self._yearly,
            outcomes=Moments.of(each),
            census=Moments.of(counts),
        )
        return BlockResult(summary, each, self._sample, list(census))

    def _outcomes(self, window: np.ndarray, whole_run: np.ndarray) -> dict[str, np.ndarray]:
        series = self.series
        kept_years = self._years - self._burn_in
        outcomes = {measure: window[self._rows[measure]] for measure in MEANS}
        harvest_variance = self._harvest_squares / kept_years - outcomes["harvest"] ** 2
        outcomes["harvest_sd"] = np.sqrt(np.maximum(harvest_variance, 0))
        outcomes["years_without_hunt"] = self._years_without_hunt / kept_years
        outcomes["bulls_per_cow"] = self._bulls_per_cow(window)
        for measure, value in zip(DISCOUNTED, self._present_values, strict=True):
            outcomes[f"present_value_{measure}"] = value
        outcomes["total_hunting_cost"] = whole_run[series.across_patches("hunting_cost")]
        outcomes["years_occupied"] = self._years_with_moose
        if series.has("occupied"):
            outcomes["years_occupied"] = whole_run[series.across_patches("occupied")]
        return outcomes

    def _bulls_per_cow(self, window: np.ndarray) -> np.ndarray:
        ratio = np.full_like(self._lowest_stock, np.nan)
        if self.series.has("stock", "cow"):
            bulls = window[self.series.across_patches("stock", "bull")]
            cows = window[self.series.across_patches("stock", "cow")]
            np.divide(bulls, cows, out=ratio, where=cows > 0)
        return ratio

    def _fates(self, founders: np.ndarray, survivors: np.ndarray) -> dict[str, np.ndarray]:
        """A patch that never had moose cannot lose them. One that was emptied before the run began has."""
        scenario = self._scenario
        initial = np.array([[scenario.initial_total(patch)] for patch in scenario.patches])
        had_moose = (initial > 0) | (founders > 0)
        lowest = np.minimum(self._lowest_stock[:-1], survivors)
        collapsed = had_moose & (lowest <= scenario.collapse_share * founders)
        extinct = had_moose & (survivors == 0)
        return {"collapsed": _with_any_patch(collapsed), "extinct": _with_any_patch(extinct)}
