"""Testing a fit on the years after it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alces.analysis.fitting.intervals import band
from alces.analysis.fitting.observations import INDICES, Observations
from alces.analysis.fitting.posterior import RECENT_YEARS, Posterior
from alces.analysis.fitting.replay import HarvestReplay


@dataclass(frozen=True)
class HindcastScore:
    """Of the sighting index. The errors are medians of sizes on the log scale."""

    years: list[int]
    error: float
    naive_error: float
    """From repeating the last record that the fit saw."""
    covered: int
    """The years whose record lies within the interval."""
    against_naive: dict[str, float]
    """For each of the three indices, the mean size of the error over that from repeating the last record."""


def hindcast(fit: Posterior, later: Observations, rng: np.random.Generator) -> pd.DataFrame:
    """Predictions from the later harvests alone, beside the records and the last record that the fit saw."""
    fitted = fit.model.observed
    last_seen = np.exp(fitted.log_indices.ffill().iloc[-1])
    recent_sampling = fitted.sampling[fitted.has_sightings].tail(RECENT_YEARS)
    sampling = {name: float(recent_sampling[name].mean()) for name in INDICES}
    recorded = np.exp(later.log_indices)

    forecast = HarvestReplay(fit, rng)
    rows = []
    for year in later.years:
        forecast.next_autumn()
        forecast.hunt(later.shot.loc[year])
        for name, draws in forecast.sightings(sampling).items():
            row = {
                "year": year,
                "measure": name,
                "observed": recorded.loc[year, name],
                **band(draws)._asdict(),
                "naive": last_seen[name],
            }
            rows.append(row)

    table = pd.DataFrame(rows)
    table["error"] = np.log(table.value / table.observed)
    table["naive_error"] = np.log(table.naive / table.observed)
    return table


def hindcast_score(table: pd.DataFrame) -> HindcastScore | None:
    """None if no later year has sightings."""
    scored = table[table.measure == "sighting_index"].dropna()
    if scored.empty:
        return None
    sizes = table.set_index("measure")[["error", "naive_error"]].abs().groupby("measure", sort=False).mean()
    return HindcastScore(
        years=list(scored.year),
        error=scored.error.abs().median(),
        naive_error=scored.naive_error.abs().median(),
        covered=scored.observed.between(scored.low, scored.high).sum(),
        against_naive=(sizes.error / sizes.naive_error).to_dict(),
    )
