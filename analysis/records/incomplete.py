"""Years that are only partly reported: how they are noticed, what is done with them, and what the user is told."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.inputs.cells import Cell
from alces.abm.inputs.values import listed
from alces.analysis.records.columns import COLUMNS
from alces.analysis.records.records import Records
from alces.analysis.records.sheets import SheetTable
from alces.analysis.results.words import spans

_MANY_AREAS = 20
_CLEARLY_FEWER = 0.95
# So many years at a lower level are the area as it now reports, and enough for a fit.
_YEARS_OF_A_NEW_LEVEL = 6
_LONGEST_UNFINISHED = 2


class Reports(NamedTuple):
    """A year's reports, or their shares of another year's. NaN where unknown."""

    grounds: float
    effort: float
    harvest: float

    def against(self, usual: "Reports") -> "Reports":
        return Reports(*np.divide(self, usual))


class Shortfall(NamedTuple):
    """A run of years with fewer reports than a full year beside it."""

    years: list[int]
    beside: int
    is_clear: bool
    """Whether it is too deep to be a poor season."""


class _Incomplete(NamedTuple):
    """Years that are only partly reported, and the evidence for it."""

    years: list[int]
    reason: str
    is_lower_bound: bool = False


def with_partial_years_marked(records: Records, years_coming_in: list[int], keep_all: bool) -> Records:
    """Return the records with partial years at either end left out.

    Between full years, the harvest is a lower bound.
    """
    incomplete = list(_incomplete_years(records, years_coming_in))
    if keep_all:
        kept = [
            f"{spans(each.years)} may be incomplete, but --keep-all keeps it: {each.reason}." for each in incomplete
        ]
        return replace(records, warnings=[*records.warnings, *kept])

    table = records.table.copy()
    of_the_hunt = [*table.filter(regex="^(shot|seen|hunter)_|grounds|enough_effort|harvest_at_least")]
    notes = []
    for years, reason, is_lower_bound in incomplete:
        if is_lower_bound:
            table.loc[years, "harvest_at_least"] = records.harvest.loc[years]
            table.loc[years, table.filter(like="shot_").columns] = np.nan
            done = f"Took the harvest of {spans(years)} as incomplete, and so as a lower bound"
        else:
            table.loc[years, of_the_hunt] = np.nan
            done = f"Left out {spans(years)} as incomplete"
        notes.append(f"{done}: {reason}. To use it as it stands, add --keep-all.")
    return replace(
        records,
        table=table[[column for column in COLUMNS if column in table]],
        notes=[*records.notes, *notes],
        left_out=sorted(year for each in incomplete if not each.is_lower_bound for year in each.years),
        partial_notes={note: max(each.years) for note, each in zip(notes, incomplete, strict=True)},
    )


def _incomplete_years(records: Records, years_coming_in: list[int]) -> Iterator[_Incomplete]:
    """Yield each run of years that is only partly reported."""
    reported = records.table.filter(regex="^(shot|seen)_").dropna(how="all").index
    coming_in = [year for year in reported if year in years_coming_in]
    by_year = {year: reports for year, reports in per_hectare(records).items() if year not in coming_in}

    falls = shortfalls(by_year, backwards=False)
    if falls and falls[-1].years[-1] == max(by_year) and len(falls[-1].years) > _LONGEST_UNFINISHED:
        lasting = falls.pop()
        has_lost_grounds = by_year[lasting.years[0]].grounds < by_year[lasting.beside].grounds
        if has_lost_grounds and len(lasting.years) >= _YEARS_OF_A_NEW_LEVEL:
            earlier = [year for year in reported if year < lasting.years[0]]
            reason = f"{_comparison(records, lasting)}, so the fit is of the grounds that still report"
            yield _Incomplete(
                earlier, f"those years cover more land than the later ones. {reason[0].upper()}{reason[1:]}"
            )
            by_year = {year: by_year[year] for year in lasting.years}
            falls = shortfalls(by_year, backwards=False)
        elif has_lost_grounds:
            falls.append(lasting)

    rises = shortfalls(by_year, backwards=True)
    ends = {min(by_year, default=0), max(by_year, default=0)}
    runs = _without_overlap([*_confirmed(rises, falls, ends), *_confirmed(falls, rises, ends)])
    full = set(by_year).difference(*(run.years for run in runs))
    for run in runs:
        is_between_full_years = bool(full) and min(full) < run.years[0] < max(full)
        yield _Incomplete(run.years, _comparison(records, run), is_between_full_years)
    if coming_in:
        yield _Incomplete(coming_in, "fewer areas have reported it so far")


def _confirmed(runs: list[Shortfall], from_other_side: list[Shortfall], ends: set[int]) -> list[Shortfall]:
    """Return the shortfalls to believe. A slight dip must show from both sides, unless it has only one."""
    confirming = ends.union(*(run.years for run in from_other_side))
    return [run for run in runs if run.is_clear or confirming.intersection(run.years)]


def _without_overlap(runs: list[Shortfall]) -> list[Shortfall]:
    taken: set[int] = set()
    apart = []
    for run in runs:
        years = [year for year in run.years if year not in taken]
        taken.update(years)
        if years:
            apart.append(run._replace(years=years))
    return sorted(apart)


def _comparison(records: Records, run: Shortfall) -> str:
    """Return evidence such as "2017 has 29 grounds and 167 moose shot, against 48 and 203 in 2016"."""
    nearest = min(run.years, key=lambda year: abs(year - run.beside))
    both = reports_by_year(records).loc[[nearest, run.beside]].dropna(axis=1)
    units = {"grounds": "reporting ground(s)", "effort": records.effort.replace("_", "-"), "harvest": "moose shot"}
    short = listed(f"{value:,.0f} {units[str(name)]}" for name, value in both.loc[nearest].items())
    full = listed(f"{value:,.0f}" for value in both.loc[run.beside])
    return f"{nearest} has {short}, against {full} in {run.beside}"


def year_still_coming_in(table: SheetTable) -> int | None:
    """Return the last year of a table of many areas, if clearly fewer of them have reported it than the year before."""
    counts = [column for column in table.headers if column.startswith(("shot_", "seen_"))]
    has_reported = pd.Series([any(map(_holds_animals, row)) for row in table.rows[counts].to_numpy()], table.rows.index)
    areas_by_year = has_reported.groupby(table.rows.year).sum()
    areas_by_year = areas_by_year[areas_by_year > 0]
    if len(areas_by_year) < 2:
        return None
    year_before, last_year = areas_by_year.iloc[-2:]
    if year_before >= _MANY_AREAS and last_year < _CLEARLY_FEWER * year_before:
        return int(areas_by_year.index[-1])
    return None


def _holds_animals(cell: Cell) -> bool:
    """Return whether a cell has a digit above 0. It is not parsed, so a typing error in another area does no harm."""
    return any(character in "123456789" for character in str(cell))


# --- How much of an area reported in each year, as its grounds, effort and harvest show
#
# Fewer reports lower all three at once. Grounds that merge lower only their number, and a smaller quota or herd lowers
# the harvest far more than the grounds, so neither is taken for a loss of reports.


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


def reports_by_year(records: Records) -> pd.DataFrame:
    """Return the grounds, effort and harvest of each year with a harvest."""
    table = records.table
    given = {
        "grounds": table.get("grounds", np.nan),
        "effort": table[records.effort],
        "harvest": records.harvest,
    }
    by_year = pd.DataFrame(given)
    return by_year.where(by_year > 0).dropna(subset="harvest")


def per_hectare(records: Records) -> dict[int, Reports]:
    """Return each year's reports, without what a change of the area itself explains."""
    by_year = reports_by_year(records)
    if records.area_changed:
        hectares = records.hectares
        by_year = by_year.mul(hectares.max() / hectares[by_year.index], axis=0)
    return {year: Reports(*reports) for year, *reports in by_year.itertuples()}


def shortfalls(by_year: dict[int, Reports], backwards: bool) -> list[Shortfall]:
    """Return the runs of years that begin with a sudden fall, or if read `backwards`, that end with a sudden rise."""
    full: list[int] = []
    runs: dict[int, list[int]] = {}
    usual_beside: dict[int, Reports] = {}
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


def _usual(latest: list[Reports]) -> Reports:
    """Return the lower of the last year and the median, so that neither a peak nor a steady decline makes a fall."""
    last = latest[-1]
    known = np.where(np.isnan(latest), last, latest)
    return Reports(*np.minimum(last, np.median(known, axis=0)))


def _is_short(reports: Reports, usual: Reports) -> bool:
    """Return whether a year has so much less than usual that reports must be missing."""
    share = reports.against(usual)
    if share.harvest < _HARVEST_MISSING and usual.harvest >= _LEAST_USUAL_HARVEST and share.grounds > 0:
        return True
    if share.grounds <= _FEWER_GROUNDS and np.isnan(share.effort):
        return share.harvest <= _FAR_LESS
    if share.grounds <= _FEWER_GROUNDS:
        return share.effort <= _LESS_EFFORT and share.harvest <= _LESS_HARVEST
    # A single ground is a whole area that reports as one, and so tells nothing.
    are_grounds_known = share.grounds > 0 and reports.grounds > 1
    limit = _HALF if are_grounds_known else _FAR_LESS
    return share.effort <= limit and share.harvest <= limit


def _has_recovered(reports: Reports, before: Reports, usual: Reports) -> bool:
    """Return whether reports have come back at once, though the herd may have changed in the meantime."""
    return _is_short(before, reports) and reports.against(usual).effort > _RECOVERED


def _is_clear(run: list[Reports], usual: Reports) -> bool:
    """Return whether a fall is too deep for a poor season, to judge by the years next to it."""
    share = Reports(*np.median(run[:_YEARS_COMPARED], axis=0)).against(usual)
    limit = _LASTING if share.grounds <= _LASTING else _LASTING_WITHOUT_GROUNDS
    return share.harvest <= limit and not share.effort > limit
