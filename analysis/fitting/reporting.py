"""How much of an area reported in each year, as its grounds, effort and harvest show.

Fewer reports lower all three at once. Grounds that merge lower only their number, and a smaller quota or herd lowers
the harvest far more than the grounds, so neither is taken for a loss of reports.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.analysis.fitting.records import Records

_YEARS_COMPARED = 3
_FEWER_GROUNDS = 0.85
_LESS_EFFORT = 0.85
_LESS_HARVEST = 0.9
# Where the grounds are unknown, effort and harvest must fall further, and further still where they are unchanged.
_FAR_LESS = 2 / 3
_HALF = 0.5
# Hunters who go out as much as ever do not shoot so much less.
_HARVEST_MISSING = 0.2
_LEAST_USUAL_HARVEST = 20
_LONGEST_SLIGHT_DIP = 2
# A lasting fall could also be a change in the hunt, so it must be clearer. These are with and without fewer grounds.
_LASTING = 0.75
_LASTING_WITHOUT_GROUNDS = 0.5
_RECOVERED = 0.6


class Level(NamedTuple):
    """A year's reports, or their shares of another year's. NaN where unknown."""

    grounds: float
    effort: float
    harvest: float

    def against(self, usual: "Level") -> "Level":
        return Level(*np.divide(self, usual))


class Shortfall(NamedTuple):
    """A run of years with fewer reports than a full year beside it."""

    years: list[int]
    beside: int
    is_clear: bool
    """Whether it is too deep to be a poor season."""


def levels(records: Records) -> pd.DataFrame:
    """The fields of Level, for each year with a harvest."""
    table = records.table
    given = {
        "grounds": table.get("grounds", np.nan),
        "effort": table[records.effort],
        "harvest": records.shot.sum(axis=1, skipna=False),
    }
    by_year = pd.DataFrame(given)
    return by_year.where(by_year > 0).dropna(subset="harvest")


def per_hectare(records: Records) -> dict[int, Level]:
    """The levels, without what a change of the area itself explains."""
    by_year = levels(records)
    if records.area_changed:
        hectares = records.table.hectares.where(records.table.hectares > 0).ffill().bfill()
        by_year = by_year.mul(hectares.max() / hectares[by_year.index], axis=0)
    return {year: Level(*level) for year, *level in by_year.itertuples()}


def shortfalls(by_year: dict[int, Level], backwards: bool) -> list[Shortfall]:
    """Runs that begin with a sudden fall, or if read backwards, that end with a sudden rise."""
    full: list[int] = []
    runs: dict[int, list[int]] = {}
    usual_beside: dict[int, Level] = {}
    for year in sorted(by_year, reverse=backwards):
        if full:
            usual = usual_beside[full[-1]] = _usual([by_year[each] for each in full[-_YEARS_COMPARED:]])
            run = runs.get(full[-1], [])
            has_recovered = run and _has_recovered(by_year[year], by_year[run[-1]], usual)
            if _is_short(by_year[year], usual) and not has_recovered:
                runs[full[-1]] = [*run, year]
                continue
        full.append(year)

    found = []
    for beside, run in runs.items():
        is_clear = _is_clear([by_year[year] for year in run], usual_beside[beside])
        if is_clear or len(run) <= _LONGEST_SLIGHT_DIP:
            found.append(Shortfall(sorted(run), beside, is_clear))
    return found


def _usual(latest: list[Level]) -> Level:
    """The lower of the last year and the median, so that neither a peak nor a steady decline makes a fall."""
    last = latest[-1]
    known = np.where(np.isnan(latest), last, latest)
    return Level(*np.minimum(last, np.median(known, axis=0)))


def _is_short(level: Level, usual: Level) -> bool:
    share = level.against(usual)
    if share.harvest < _HARVEST_MISSING and usual.harvest >= _LEAST_USUAL_HARVEST and share.grounds > 0:
        return True
    if share.grounds <= _FEWER_GROUNDS and np.isnan(share.effort):
        return share.harvest <= _FAR_LESS
    if share.grounds <= _FEWER_GROUNDS:
        return share.effort <= _LESS_EFFORT and share.harvest <= _LESS_HARVEST
    # A single ground is a whole area that reports as one, and so tells nothing.
    are_grounds_known = share.grounds > 0 and level.grounds > 1
    limit = _HALF if are_grounds_known else _FAR_LESS
    return share.effort <= limit and share.harvest <= limit


def _has_recovered(level: Level, before: Level, usual: Level) -> bool:
    """Whether reports have come back at once, though the herd may have changed in the meantime."""
    return _is_short(before, level) and level.against(usual).effort > _RECOVERED


def _is_clear(run: list[Level], usual: Level) -> bool:
    """Judged by the years next to the fall, since a herd may go anywhere later."""
    share = Level(*np.median(run[:_YEARS_COMPARED], axis=0)).against(usual)
    limit = _LASTING if share.grounds <= _LASTING else _LASTING_WITHOUT_GROUNDS
    return share.harvest <= limit and not share.effort > limit
