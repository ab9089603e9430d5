"""Testing a fit on the years after it, with the forecast that a plan uses.

The later harvests are only taken from the herd, as a plan's quotas are. They are no evidence of its size.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alces.analysis.fitting.observations import Observations
from alces.analysis.fitting.posterior import Forecast, Posterior, median_and_interval
from alces.analysis.fitting.sightings import blended

# In the exponential average of past records, each year counts half as much as the one after it.
_WEIGHT_OF_LAST_YEAR = 0.5


@dataclass(frozen=True)
class HindcastScore:
    """How well the sighting index is predicted. The errors are medians of sizes on the log scale."""

    years: list[int]
    error: float
    naive_error: float
    """From repeating the last record that the fit saw."""
    covered: int
    """The years whose record lies within the interval."""
    against_naive: dict[str, float]
    """For each of the three indices, the mean size of the error over that from repeating the last record."""
    average_against_naive: dict[str, float]
    """The same for an exponential average of the records that the fit saw, which needs no model."""
    model_against_naive: dict[str, float]
    """The same for the model alone, before it is moved towards an average."""


def hindcast(fit: Posterior, later: Observations, rng: np.random.Generator) -> pd.DataFrame:
    """Return predictions of the later sightings, beside the records and two forecasts that need no model."""
    fitted = fit.model.observed.log_indices
    last_seen = np.exp(fitted.ffill().iloc[-1])
    average = np.exp(fitted.ewm(alpha=_WEIGHT_OF_LAST_YEAR).mean().iloc[-1])
    recorded = np.exp(later.log_indices)

    forecast = Forecast(fit, rng)
    rows = []
    for year in later.years:
        autumn = forecast.next_autumn()
        forecast.hunt(_harvest_by_class(fit, later, year, autumn)[:, None])
        for name, draws in forecast.sightings().items():
            row = {
                "year": year,
                "measure": name,
                "observed": recorded.loc[year, name],
                **median_and_interval(blended(draws, fit.model, name, year))._asdict(),
                "model": np.median(draws),
                "naive": last_seen[name],
                "average": average[name],
            }
            rows.append(row)

    table = pd.DataFrame(rows)
    table["error"] = np.log(table.value / table.observed)
    table["naive_error"] = np.log(table.naive / table.observed)
    table["average_error"] = np.log(table.average / table.observed)
    table["model_error"] = np.log(table.model / table.observed)
    return table


def _harvest_by_class(fit: Posterior, later: Observations, year: int, autumn: np.ndarray) -> np.ndarray:
    """Return a year's harvest by class. The recent rates divide what the records pool, and fill their gaps."""
    recorded = later.shot.loc[year]
    shot = np.median(fit.recent_rates() * autumn, axis=1)
    for column, group in fit.model.observed.groups.items():
        if np.isfinite(recorded[column]) and shot[group].sum() > 0:
            shot[group] *= recorded[column] / shot[group].sum()
        elif np.isfinite(recorded[column]):
            shot[group] = recorded[column] / len(group)
    if np.isfinite(later.undivided[year]):
        shot *= later.undivided[year] / shot.sum()
    return shot


def hindcast_score(table: pd.DataFrame) -> HindcastScore | None:
    """Return the score of a hindcast, or None if no later year has sightings."""
    scored = table[table.measure == "sighting_index"].dropna()
    if scored.empty:
        return None
    errors = table.set_index("measure")[["error", "naive_error", "average_error", "model_error"]]
    sizes = errors.abs().groupby("measure", sort=False).mean()
    return HindcastScore(
        years=list(scored.year),
        error=scored.error.abs().median(),
        naive_error=scored.naive_error.abs().median(),
        covered=scored.observed.between(scored.low, scored.high).sum(),
        against_naive=(sizes.error / sizes.naive_error).to_dict(),
        average_against_naive=(sizes.average_error / sizes.naive_error).to_dict(),
        model_against_naive=(sizes.model_error / sizes.naive_error).to_dict(),
    )
