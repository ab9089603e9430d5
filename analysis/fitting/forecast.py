"""Carrying the fitted herd forward, draw by draw."""

import numpy as np
import pandas as pd

from alces.analysis.fitting.posterior import DRAWS, TAILS, Posterior
from alces.analysis.fitting.series import CALVES, INDICES, Series
from alces.analysis.fitting.statespace import (
    DRIFTING,
    HIDDEN,
    METHOD_CHANGE,
    MOST_SHOT,
    OVERDISPERSION,
    chance_variance,
    following,
    seen,
)

RECENT_YEARS = 3


def recent_rates(fit: Posterior) -> np.ndarray:
    """By class and draw."""
    return fit.shot[-RECENT_YEARS:].sum(axis=0) / fit.autumn[-RECENT_YEARS:].sum(axis=0)


class Future:
    def __init__(self, fit: Posterior, rng: np.random.Generator) -> None:
        self.fit, self.rng, self.year = fit, rng, int(fit.model.series.years[-1])
        self.autumn, self.left, self.factors = fit.autumn[-1], fit.left[-1], fit.factors()
        self.sightability = fit.draws["sightability"][-1]
        # The sizes of the noises are uncertain too.
        self.noises = {
            name: size * np.sqrt(fit.freedom[name] / rng.chisquare(fit.freedom[name], DRAWS))
            for name, size in fit.noises.items()
        }

    def _noise(self, name: str, variance: float | np.ndarray = 0.0) -> np.ndarray:
        return np.sqrt(self.noises[name] ** 2 + variance) * self.rng.standard_normal(DRAWS)

    def next_autumn(self) -> np.ndarray:
        self.year += 1
        jump, sd = METHOD_CHANGE if self.year in self.fit.model.method_changes else (0, 0)
        self.sightability = self.sightability + jump + self._noise("sightability", sd**2)
        self.factors |= {name: self.factors[name] * np.exp(self._noise(f"{name}_drift")) for name in DRIFTING}
        winter, calving, classes = self._noise("winter"), self._noise("calving"), []
        expected = following(self.fit.model.template, self.autumn, self.left, self.factors)
        for number, count in enumerate(expected):
            is_calf = number in CALVES
            classes.append(
                count * np.exp(winter + is_calf * calving + self._noise("classes", chance_variance(count, is_calf)))
            )
        self.autumn = np.array(classes) + 1e-6
        return self.autumn

    def hunt(self, groups: list[list[int]], counts: np.ndarray) -> None:
        """What was really shot; where that is unknown, or pooled, it follows the recent rates."""
        shot = recent_rates(self.fit) * self.autumn + 1e-9
        for classes, count in zip(groups, counts, strict=True):
            if np.isfinite(count):
                shot[classes] *= count / shot[classes].sum(axis=0)
        self.left = self.autumn - np.minimum(shot, MOST_SHOT * self.autumn)

    def sightings(self, sampling: np.ndarray) -> np.ndarray:
        """By index and draw."""
        hidden = {name: np.exp(self.fit.draws[name]) for name in HIDDEN} | {"sightability": np.exp(self.sightability)}
        usual = np.exp(self.fit.draws["usual"]).sum(axis=0)
        errors = [
            self._noise(name, OVERDISPERSION * variance) * np.sqrt(TAILS / self.rng.chisquare(TAILS, DRAWS))
            for name, variance in zip(INDICES, sampling, strict=True)
        ]
        return np.array(seen(self.autumn, self.left, hidden, usual)) * np.exp(errors)


def band(draws: np.ndarray) -> dict[str, np.ndarray]:
    """The median and the 90% interval over the last axis."""
    return dict(zip(("value", "low", "high"), np.quantile(draws, [0.5, 0.05, 0.95], axis=-1), strict=True))


def hindcast(fit: Posterior, later: Series, rng: np.random.Generator) -> pd.DataFrame:
    """Predictions from the later harvests alone, beside the records and the last record that the fit saw."""
    series, future, rows = fit.model.series, Future(fit, rng), []
    last = np.exp(pd.DataFrame(series.indices).ffill().iloc[-1].to_numpy())
    sampling = np.nanmean(series.sampling[np.isfinite(series.indices[:, 0])][-RECENT_YEARS:], axis=0)
    for year, shot, observed in zip(later.years, later.shot, np.exp(later.indices), strict=True):
        future.next_autumn()
        future.hunt(later.groups, shot)
        for name, draws, record, naive in zip(INDICES, future.sightings(sampling), observed, last, strict=True):
            rows.append({"year": year, "measure": name, "observed": record, **band(draws), "naive": naive})
    table = pd.DataFrame(rows)
    return table.assign(error=np.log(table.value / table.observed), naive_error=np.log(table.naive / table.observed))
