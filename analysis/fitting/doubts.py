"""Warnings about the records and the fit."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from alces.analysis.fitting.posterior import Posterior
from alces.analysis.fitting.reading import Records
from alces.analysis.fitting.statespace import NOISES
from alces.analysis.results.words import listed, percent, relative, spans

_ODD_FACTOR = 3
# The square root of a Poisson count has a standard deviation of about a half.
_BEYOND_LUCK = 3
_ODD_SPREADS = 4
_NEIGHBOURS = 4
_APART = 0.2


def _odd_harvests(shot: pd.DataFrame) -> Iterator[str]:
    """Counts that are several times off those of the nearest years, and further than luck takes small numbers."""
    for column, counts in shot.dropna().items():
        for year, count in counts.items():
            others = counts.drop(year)
            near = others.iloc[np.argsort(np.abs(others.index - year), kind="stable")[:_NEIGHBOURS]]
            nearest = np.clip(count, near.min(), near.max())
            if (
                max(count, nearest) > _ODD_FACTOR * min(count, nearest)
                and abs(count**0.5 - nearest**0.5) > _BEYOND_LUCK
            ):
                yield f"{column} is {count:,.0f} in {year}, against about {near.median():,.0f} in the years around"


def _about_records(records: Records, fit: Posterior) -> Iterator[str]:
    series = fit.model.series
    if odd := list(_odd_harvests(records.shot.loc[series.years])):
        yield f"The fit takes the harvest as exact, so check it: {'; '.join(odd[:5])}{' and more' * (len(odd) > 5)}."
    if records.unknown and records.pools_yearlings:
        yield (
            f"No yearlings were found, and {listed(records.unknown)} went unread. If that holds moose shot, the herd "
            "and the quota are too low: name it with --column."
        )
    if unreported := list(series.years[series.years > series.years[np.isfinite(series.harvest)][-1]]):
        yield f"No harvest is reported for {spans(unreported)}, so the latest herd and the quota rest on a guess at it."


def _about_fit(fit: Posterior, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    index = tables["indices"].query("measure == 'sighting_index'")
    spread = np.sqrt(fit.noises["sighting_index"] ** 2 + 2 * fit.model.series.sampling[:, 0])
    if odd := list(index.year[np.abs(np.log(index.observed / index.value)) > _ODD_SPREADS * spread]):
        yield f"The sightings of {spans(odd)} lie far from the rest and get little weight. Check those records."
    herd = tables["rows"].query("measure == 'stock' and stage == 'all'")
    seen, grown = (relative(table.value.iloc[-1], table.value.iloc[0]) for table in (index, herd))
    if seen * grown < 0 and abs(seen - grown) > _APART:
        yield (
            f"The sighting index has changed by {percent(seen, signed=True, digits=0)}, but the estimated herd by "
            f"{percent(grown, signed=True, digits=0)}. The fit puts that down to how easily moose are seen. If it is "
            "wrong in that, so are the trend and the quota."
        )
    if any(fit.noises[name] > _ODD_FACTOR * NOISES[name] for name in ("winter", "classes", "sightability", "pressure")):
        yield (
            "The records change more abruptly than a herd can, perhaps because the area or its reporting changed. "
            "Look at the figure, and try a later --since."
        )
    if not fit.settled:
        yield "The fit had not quite settled after its last round, so treat its numbers as rough."


def warnings(records: Records, fit: Posterior, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    return [*_about_records(records, fit), *_about_fit(fit, tables)]
