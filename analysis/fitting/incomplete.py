"""What is done with years that are only partly reported, and what the user is told."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.inputs.cells import Cell
from alces.abm.inputs.values import listed
from alces.analysis.fitting.columns import COLUMNS
from alces.analysis.fitting.records import Records
from alces.analysis.fitting.reporting import Shortfall, levels, per_hectare, shortfalls
from alces.analysis.fitting.tables import SheetTable
from alces.analysis.results.words import spans

_MANY_AREAS = 20
_CLEARLY_FEWER = 0.95
# So many years at a lower level are the area as it now reports, and enough for a fit.
_YEARS_OF_A_NEW_LEVEL = 6
_LONGEST_UNFINISHED = 2


class _Finding(NamedTuple):
    years: list[int]
    reason: str
    is_lower_bound: bool = False


def with_partial_years_marked(records: Records, years_coming_in: list[int], keep_all: bool) -> Records:
    """Partial years at either end are left out. Between full years, the harvest becomes a lower bound."""
    findings = list(_findings(records, years_coming_in))
    if keep_all:
        kept = [f"{spans(each.years)} may be incomplete, but --keep-all keeps it: {each.reason}." for each in findings]
        return replace(records, warnings=[*records.warnings, *kept])

    table = records.table.copy()
    of_the_hunt = [*table.filter(regex="^(shot|seen|hunter)_|grounds|enough_effort|harvest_at_least")]
    notes = []
    for years, reason, is_lower_bound in findings:
        if is_lower_bound:
            table.loc[years, "harvest_at_least"] = records.shot.loc[years].sum(axis=1)
            table.loc[years, records.shot.columns] = np.nan
            done = f"Took the harvest of {spans(years)} as incomplete, and so as a lower bound"
        else:
            table.loc[years, of_the_hunt] = np.nan
            done = f"Left out {spans(years)} as incomplete"
        notes.append(f"{done}: {reason}. To use it as it stands, add --keep-all.")
    return replace(
        records,
        table=table[[column for column in COLUMNS if column in table]],
        notes=[*records.notes, *notes],
        left_out=sorted(year for each in findings if not each.is_lower_bound for year in each.years),
        partial_notes={note: max(each.years) for note, each in zip(notes, findings, strict=True)},
    )


def _findings(records: Records, years_coming_in: list[int]) -> Iterator[_Finding]:
    reported = records.table.filter(regex="^(shot|seen)_").dropna(how="all").index
    coming_in = [year for year in reported if year in years_coming_in]
    by_year = {year: level for year, level in per_hectare(records).items() if year not in coming_in}

    falls = shortfalls(by_year, backwards=False)
    if falls and falls[-1].years[-1] == max(by_year) and len(falls[-1].years) > _LONGEST_UNFINISHED:
        lasting = falls.pop()
        has_lost_grounds = by_year[lasting.years[0]].grounds < by_year[lasting.beside].grounds
        if has_lost_grounds and len(lasting.years) >= _YEARS_OF_A_NEW_LEVEL:
            earlier = [year for year in reported if year < lasting.years[0]]
            reason = f"{_comparison(records, lasting)}, so the fit is of the grounds that still report"
            yield _Finding(earlier, f"those years cover more land than the later ones. {reason[0].upper()}{reason[1:]}")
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
        yield _Finding(run.years, _comparison(records, run), is_between_full_years)
    if coming_in:
        yield _Finding(coming_in, "fewer areas have reported it so far")


def _confirmed(runs: list[Shortfall], from_other_side: list[Shortfall], ends: set[int]) -> list[Shortfall]:
    """A slight dip must show from both sides, unless it has only one."""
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
    """Such as "2017 has 29 grounds and 167 moose shot, against 48 and 203 in 2016"."""
    nearest = min(run.years, key=lambda year: abs(year - run.beside))
    both = levels(records).loc[[nearest, run.beside]].dropna(axis=1)
    units = {"grounds": "reporting ground(s)", "effort": records.effort.replace("_", "-"), "harvest": "moose shot"}
    short = listed(f"{value:,.0f} {units[str(name)]}" for name, value in both.loc[nearest].items())
    full = listed(f"{value:,.0f}" for value in both.loc[run.beside])
    return f"{nearest} has {short}, against {full} in {run.beside}"


def year_still_coming_in(table: SheetTable) -> int | None:
    """The last year of a table of many areas, if clearly fewer of them have reported it than the year before."""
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
    """Judged without parsing it, so that a slip in another area's row does no harm."""
    return any(character in "123456789" for character in str(cell))
