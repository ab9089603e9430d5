"""Running summaries of replicates, which merge without keeping the replicates."""

from dataclasses import dataclass, fields

import numpy as np

from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.series import Series

# One number for each replicate and patch. The means and shares are over the years after burn-in.
# For all patches together, a collapse, an extinction or a year without a hunt is one in any patch.
OUTCOMES = (
    "stock",
    "harvest",
    "revenue",
    "profit",
    "surplus",
    "harvest_sd",
    "years_without_hunt",
    "bulls_per_cow",
    "present_value_harvest",
    "present_value_revenue",
    "present_value_profit",
    "present_value_surplus",
    "total_hunting_cost",
    "years_occupied",
    "collapsed",
    "extinct",
)
_DISCOUNTED = ("harvest", "revenue", "profit", "surplus")
_SAMPLED_BY_STAGE = ("stock", "harvest")
_SAMPLED = ("harvest_rate", "predation", "profit", "surplus", "wolves")
_SAMPLE_NUMBERS = 6_000_000
_LARGEST_SAMPLE = 1000


@dataclass(frozen=True)
class Moments:
    """The count, the mean and the sum of squared deviations, for each entry of an array."""

    count: int
    mean: np.ndarray
    squares: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "Moments":
        """Over the last axis."""
        mean = values.mean(axis=-1)
        deviations = values - mean[..., None]
        return cls(values.shape[-1], mean, np.square(deviations, out=deviations).sum(axis=-1))

    def __add__(self, other: "Moments") -> "Moments":
        count, gap = self.count + other.count, other.mean - self.mean
        squares = self.squares + other.squares + gap**2 * (self.count * other.count / count)
        return Moments(count, self.mean + gap * (other.count / count), squares)

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt(self.squares / (self.count - 1)) if self.count > 1 else np.full_like(self.mean, np.nan)

    @property
    def se(self) -> np.ndarray:
        return self.sd / np.sqrt(self.count)


@dataclass(frozen=True)
class Summary:
    window: Moments
    """Each replicate's mean after burn-in, by row of `Series`."""
    drift: Moments
    """Its mean in the second half of those years less its mean in the first."""
    yearly: Moments
    outcomes: Moments
    census: Moments

    def __add__(self, other: "Summary") -> "Summary":
        return Summary(*(getattr(self, part.name) + getattr(other, part.name) for part in fields(self)))

    def pooled_sd(self, burn_in: int) -> np.ndarray:
        """The standard deviation of single years, over all replicates and the years after burn-in."""
        means, count = self.yearly.mean[burn_in:], self.yearly.count
        squares = self.yearly.squares[burn_in:].sum(axis=0) + count * ((means - means.mean(axis=0)) ** 2).sum(axis=0)
        return Moments(count * len(means), means[0], squares).sd


@dataclass(frozen=True)
class Block:
    """What a block of replicates sends back."""

    summary: Summary
    outcomes: np.ndarray
    """By outcome, patch and replicate."""
    sample: np.ndarray
    """By year, sampled row and replicate; only the first replicates of a run are kept."""
    census_keys: list[tuple[str, str, int]]


def sampled_keys(series: Series) -> list[tuple[str, str, str]]:
    return [key for key in series.rows if key[1] in _SAMPLED_BY_STAGE or (key[1] in _SAMPLED and key[2] == ALL)]


def sample_size(series: Series, years: int) -> int:
    return int(np.clip(_SAMPLE_NUMBERS // (years * len(sampled_keys(series))), 1, _LARGEST_SAMPLE))


def halves(years: int, burn_in: int) -> tuple[slice, slice]:
    half = (years - burn_in) // 2
    return slice(burn_in, burn_in + half), slice(years - half, years)


class Recorder:
    """Takes a block's years one at a time."""

    def __init__(self, scenario: Scenario, years: int, burn_in: int, replicates: int, sampled: int) -> None:
        self.series = series = Series(scenario)
        self._scenario, self._years, self._burn_in = scenario, years, burn_in
        self._halves = halves(years, burn_in)
        # Sums over the first half of the kept years, the second half, an odd middle year, and the burn-in.
        self._sums = np.zeros((4, series.size, replicates))
        self._yearly = Moments(replicates, np.empty((years, series.size)), np.empty((years, series.size)))
        self._sampled = [series.rows[key] for key in sampled_keys(series)]
        self._sample = np.empty((years, len(self._sampled), sampled))
        self._rows = {name: series.across_patches(name) for name in ("stock", *_DISCOUNTED)}
        shape = (len(series.patches) + 1, replicates)
        self._running = {name: np.zeros(shape) for name in ("squares", "idle", "occupied", *_DISCOUNTED)}
        self._lowest = np.full(shape, np.inf)

    def add(self, year: int, frame: np.ndarray) -> None:
        """`year` counts from 0."""
        first, second = self._halves
        self._sums[3 if year < first.start else 0 if year < first.stop else 1 if year >= second.start else 2] += frame
        moments = Moments.of(frame)
        self._yearly.mean[year], self._yearly.squares[year] = moments.mean, moments.squares
        self._sample[year] = frame[self._sampled, : self._sample.shape[2]]
        running, weight = self._running, (1 + self._scenario.economy.discount_rate) ** -year
        for name in _DISCOUNTED:
            running[name] += weight * frame[self._rows[name]]
        stock = frame[self._rows["stock"]]
        np.minimum(self._lowest, stock, out=self._lowest)
        running["occupied"] += stock > 0
        if year >= self._burn_in:
            harvest = frame[self._rows["harvest"]]
            running["squares"] += harvest**2
            running["idle"][:-1] += harvest[:-1] == 0
            running["idle"][-1] += (harvest[:-1] == 0).any(axis=0)

    def finish(self, census: dict[tuple[str, str, int], np.ndarray], survivors: np.ndarray) -> Block:
        """`survivors` is the herd left at the end, by patch and replicate."""
        series, scenario, running = self.series, self._scenario, self._running
        kept, half = self._years - self._burn_in, max((self._years - self._burn_in) // 2, 1)
        window, whole_run = self._sums[:3].sum(axis=0) / kept, self._sums.sum(axis=0)
        outcomes = {name: window[series.across_patches(name)] for name in OUTCOMES[:5]}
        outcomes["harvest_sd"] = np.sqrt(np.maximum(running["squares"] / kept - outcomes["harvest"] ** 2, 0))
        outcomes["years_without_hunt"] = running["idle"] / kept
        outcomes["bulls_per_cow"] = np.full_like(self._lowest, np.nan)
        outcomes["years_occupied"] = running["occupied"]
        if "cow" in scenario.stages:
            bulls, cows = (window[series.across_patches("stock", stage)] for stage in ("bull", "cow"))
            np.divide(bulls, cows, out=outcomes["bulls_per_cow"], where=cows > 0)
        else:
            outcomes["years_occupied"] = whole_run[series.across_patches("occupied")]
        outcomes |= {f"present_value_{name}": running[name] for name in _DISCOUNTED}
        outcomes["total_hunting_cost"] = whole_run[series.across_patches("hunting_cost")]
        initial = np.array([[scenario.initial_total(patch)] for patch in series.patches])
        lowest = np.minimum(self._lowest[:-1], survivors)
        for name, happened in (("collapsed", lowest <= scenario.collapse_share * initial), ("extinct", survivors == 0)):
            happened = happened & (initial > 0)
            outcomes[name] = np.vstack([happened, happened.any(axis=0)])
        each = np.array([outcomes[name] for name in OUTCOMES], dtype=float)
        counts = np.array([np.broadcast_to(count, window.shape[1]) for count in census.values()], dtype=float)
        summary = Summary(
            Moments.of(window),
            Moments.of((self._sums[1] - self._sums[0]) / half),
            self._yearly,
            Moments.of(each),
            Moments.of(counts.reshape(len(census), window.shape[1])),
        )
        return Block(summary, each, self._sample, list(census))
