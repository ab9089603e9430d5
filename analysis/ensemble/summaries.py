"""Summaries of replicates, made year by year and merged block by block."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from alces.abm.ecology.classes import Census
from alces.abm.ecology.packs import POACHED
from alces.abm.hunting.licences import COMPLIANCE, LICENCE_COUNTS
from alces.abm.ledger import Year
from alces.abm.scenario import ALL
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.courses import Courses
from alces.analysis.ensemble.frames import add_frame
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup
from alces.analysis.execution.checkpoints import Packable

# --- Running summaries of replicates, which merge without keeping the replicates


# One number for each replicate and patch. The means and shares are over the years after burn-in.
# For all patches together, a collapse, an extinction or a year without a hunt is one in any patch.
MEANS = ("stock", "harvest", "revenue", "profit", "surplus")
DISCOUNTED = ("harvest", "revenue", "profit", "surplus")
OUTCOMES = (
    *MEANS,
    "harvest_sd",
    "years_without_hunt",
    "bulls_per_cow",
    *(f"present_value_{measure}" for measure in DISCOUNTED),
    "total_hunting_cost",
    "years_occupied",
    "collapsed",
    "extinct",
)


def further_means(row_index: RowIndex) -> tuple[str, ...]:
    """Return the measures that only some scenarios have: of licences, of poaching, and the user's own."""
    of_conduct = [name for name in (*LICENCE_COUNTS, COMPLIANCE, POACHED) if row_index.has(name)]
    return (*of_conduct, *row_index.own)


def outcome_names(row_index: RowIndex) -> tuple[str, ...]:
    """Return `OUTCOMES`, then the `further_means`, and last the present values of the user's measures."""
    return (*OUTCOMES, *further_means(row_index), *(f"present_value_{goal}" for goal in row_index.own_goals))


@dataclass(frozen=True)
class Moments(Packable):
    """The count, the mean and the sum of squared deviations, for each entry of an array."""

    count: int
    mean: np.ndarray
    squares: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "Moments":
        """Return the moments over the last axis."""
        mean = values.mean(axis=-1)
        deviations = values - mean[..., None]
        squares = np.square(deviations, out=deviations).sum(axis=-1)
        return cls(values.shape[-1], mean, squares)

    def __add__(self, other: "Moments") -> "Moments":
        count = self.count + other.count
        gap = other.mean - self.mean
        mean = self.mean + gap * (other.count / count)
        squares = self.squares + other.squares + gap**2 * (self.count * other.count / count)
        return Moments(count, mean, squares)

    @property
    def sd(self) -> np.ndarray:
        if self.count < 2:
            return np.full_like(self.mean, np.nan)
        return np.sqrt(self.squares / (self.count - 1))

    @property
    def se(self) -> np.ndarray:
        return self.sd / np.sqrt(self.count)


@dataclass(frozen=True)
class Summary(Packable):
    """The moments of everything that is reported of an ensemble. Two can be added."""

    window: Moments
    """Each replicate's mean after burn-in, by row of `RowIndex`."""
    drift: Moments
    """Its mean in the second half of those years less its mean in the first."""
    yearly: Moments
    outcomes: Moments
    census: Moments

    def __add__(self, other: "Summary") -> "Summary":
        return Summary(
            window=self.window + other.window,
            drift=self.drift + other.drift,
            yearly=self.yearly + other.yearly,
            outcomes=self.outcomes + other.outcomes,
            census=self.census + other.census,
        )

    @property
    def collapse_share(self) -> float:
        """Of the replicates, those in which any patch's herd collapses."""
        return float(self.outcomes.mean[OUTCOMES.index("collapsed"), -1])

    def pooled_sd(self, burn_in: int) -> np.ndarray:
        """Return the standard deviation of single years, over all replicates and the years after burn-in."""
        means = self.yearly.mean[burn_in:]
        overall = means.mean(axis=0)
        within_years = self.yearly.squares[burn_in:].sum(axis=0)
        between_years = self.yearly.count * ((means - overall) ** 2).sum(axis=0)
        return Moments(self.yearly.count * len(means), overall, within_years + between_years).sd


@dataclass(frozen=True)
class BlockResult(Packable):
    """What a block of replicates sends back."""

    summary: Summary
    outcomes: np.ndarray
    """By outcome, patch and replicate."""
    sample: np.ndarray
    """By year, sampled row and replicate; only the first replicates of a run are kept."""
    census_keys: list[tuple[str, str, int]]
    decisions: np.ndarray | None = None
    """Of those replicates, as `DecisionLog` has them."""
    collected: dict[str, dict[str, np.ndarray]] | None = None
    """What a user's own model has collected."""


# --- A block's years, taken one at a time and boiled down to its summaries


_SAMPLED_BY_STAGE = ("stock", "harvest")
_SAMPLED_IN_ALL = ("harvest_rate", "predation", "profit", "surplus", "wolves")
_SAMPLE_NUMBERS = 6_000_000
_LARGEST_SAMPLE = 1000


def sampled_keys(row_index: RowIndex) -> list[tuple[str, str, str]]:
    """Return the rows that are kept year by year for the first replicates."""
    keys = []
    for patch, measure, stage in row_index.rows:
        if measure in _SAMPLED_BY_STAGE or (measure in (*_SAMPLED_IN_ALL, *row_index.own) and stage == ALL):
            keys.append((patch, measure, stage))
    return keys


def sample_size(row_index: RowIndex, years: int, ensembles: int = 1) -> int:
    """Return how many replicates are kept year by year, in each of some `ensembles` that share the room."""
    numbers_in_a_replicate = ensembles * years * len(sampled_keys(row_index))
    return int(np.clip(_SAMPLE_NUMBERS // numbers_in_a_replicate, 1, _LARGEST_SAMPLE))


def halves(years: int, burn_in: int) -> tuple[slice, slice]:
    """Return the first and the second half of the years after burn-in. An odd middle year is in neither."""
    half = (years - burn_in) // 2
    return slice(burn_in, burn_in + half), slice(years - half, years)


class Period(Enum):
    """The parts of a run that are summed apart, to tell whether it drifts."""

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


class Recorder:
    """Boils a block's years down to its summaries.

    Arrays by patch have all patches last, and a column for each replicate.
    """

    def __init__(self, setup: Setup, settings: Settings, replicates: int, sampled: int) -> None:
        years = settings.years
        scenario = setup.scenario
        row_index = setup.row_index()
        self.row_index = row_index
        self._scenario = scenario
        self._years = years
        self._burn_in = settings.burn_in
        self._add_frame = _add_frame_in_numpy if settings.sampler == "numpy" else add_frame
        self._frame = np.empty((row_index.size, replicates))
        self._replicates = replicates
        self._sums = {period: np.zeros((row_index.size, replicates)) for period in Period}
        self._yearly = Moments(replicates, np.empty((years, row_index.size)), np.empty((years, row_index.size)))

        self._sampled_rows = np.array([row_index.rows[key] for key in sampled_keys(row_index)])
        self._sampled_replicates = sampled
        self._sample = np.empty((years, len(self._sampled_rows), sampled))

        means = (*MEANS, *further_means(row_index))
        self._rows = {measure: np.array(row_index.across_patches(measure)) for measure in means}
        self._discounted = (*DISCOUNTED, *row_index.own_goals)
        self._courses = Courses(setup, row_index, settings, replicates, self._discounted)

    def add(self, year: int, record: Year) -> None:
        """Take in a year, counted from 0.

        Those between the end of the run and its horizon add to the present values alone.
        """
        self.add_frame(year, self.row_index.fill(self._frame, record))

    def add_frame(self, year: int, frame: np.ndarray) -> None:
        """Take in a year as its rows by replicates."""
        self._courses.add(frame)
        if year >= self._years:
            return

        period = period_of(year, self._years, self._burn_in)
        self._add_frame(frame, self._sums[period], self._yearly.mean[year], self._yearly.squares[year])
        if self._sampled_replicates:
            self._sample[year] = frame[self._sampled_rows, : self._sampled_replicates]

    def finish(self, census: Census, founders: np.ndarray, survivors: np.ndarray) -> BlockResult:
        """Return the block's result.

        `founders` and `survivors` are the first and last herds, by patch and replicate.
        """
        self._courses.catch_up()
        sums = self._sums
        kept_years = self._years - self._burn_in
        after_burn_in = sums[Period.FIRST_HALF] + sums[Period.SECOND_HALF] + sums[Period.MIDDLE_YEAR]
        window = after_burn_in / kept_years
        drift = (sums[Period.SECOND_HALF] - sums[Period.FIRST_HALF]) / max(kept_years // 2, 1)

        outcomes = self._outcomes(window, whole_run=after_burn_in + sums[Period.BURN_IN]) | self._fates(
            founders, survivors
        )
        each = np.array([outcomes[name] for name in outcome_names(self.row_index)], dtype=float)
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
        """Return each replicate's outcomes, from its means after burn-in and its sums over the whole run."""
        row_index = self.row_index
        kept_years = self._years - self._burn_in
        outcomes = {measure: window[rows] for measure, rows in self._rows.items()}
        harvest_variance = self._courses.harvest_squares / kept_years - outcomes["harvest"] ** 2
        outcomes["harvest_sd"] = np.sqrt(np.maximum(harvest_variance, 0))
        outcomes["years_without_hunt"] = self._courses.years_without_hunt / kept_years
        outcomes["bulls_per_cow"] = self._bulls_per_cow(window)
        for measure, value in zip(self._discounted, self._courses.present_values, strict=True):
            outcomes[f"present_value_{measure}"] = value
        outcomes["total_hunting_cost"] = whole_run[row_index.across_patches("hunting_cost")]
        outcomes["years_occupied"] = self._courses.years_with_moose
        if row_index.has("occupied"):
            outcomes["years_occupied"] = whole_run[row_index.across_patches("occupied")]
        return outcomes

    def _bulls_per_cow(self, window: np.ndarray) -> np.ndarray:
        ratio = np.full_like(self._courses.lowest_stock, np.nan)
        if self.row_index.has("stock", "cow"):
            bulls = window[self.row_index.across_patches("stock", "bull")]
            cows = window[self.row_index.across_patches("stock", "cow")]
            np.divide(bulls, cows, out=ratio, where=cows > 0)
        return ratio

    def _fates(self, founders: np.ndarray, survivors: np.ndarray) -> dict[str, np.ndarray]:
        """Return which herds collapsed or died out.

        One that never had moose cannot; one emptied before the run began has.
        """
        scenario = self._scenario
        initial = np.array([[scenario.initial_total(patch)] for patch in scenario.patches])
        had_moose = (initial > 0) | (founders > 0)
        lowest = np.minimum(self._courses.lowest_stock[:-1], survivors)
        absolute = scenario.collapse_herd
        limit = scenario.collapse_share * founders if absolute is None else absolute * scenario.scale
        collapsed = had_moose & (lowest <= limit)
        extinct = had_moose & (survivors == 0)
        return {"collapsed": _with_any_patch(collapsed), "extinct": _with_any_patch(extinct)}
