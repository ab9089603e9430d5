"""Running summaries of replicates, which merge without keeping the replicates."""

from dataclasses import dataclass

import numpy as np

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
class Summary:
    window: Moments
    """Each replicate's mean after burn-in, by row of `Series`."""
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
        """The standard deviation of single years, over all replicates and the years after burn-in."""
        means = self.yearly.mean[burn_in:]
        overall = means.mean(axis=0)
        within_years = self.yearly.squares[burn_in:].sum(axis=0)
        between_years = self.yearly.count * ((means - overall) ** 2).sum(axis=0)
        return Moments(self.yearly.count * len(means), overall, within_years + between_years).sd


@dataclass(frozen=True)
class BlockResult:
    """What a block of replicates sends back."""

    summary: Summary
    outcomes: np.ndarray
    """By outcome, patch and replicate."""
    sample: np.ndarray
    """By year, sampled row and replicate; only the first replicates of a run are kept."""
    census_keys: list[tuple[str, str, int]]
