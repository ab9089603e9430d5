"""Years that look only partly reported."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alces.abm.inputs.cells import Cell
from alces.analysis.fitting.records import Records
from alces.analysis.fitting.tables import SheetTable
from alces.analysis.results.words import spans

_MANY_AREAS = 20
_CLEARLY_FEWER = 0.95
_YEARS_AROUND = 7
_LEAST_YEARS_AROUND = 3


def without_incomplete_years(records: Records, sources: list[SheetTable]) -> Records:
    """The records with gaps for those years, and notes that say why."""
    last_years = {_year_still_coming_in(source) for source in sources}
    years_by_reason = {
        "fewer areas have reported it so far": [year for year in records.table.index if year in last_years],
        "both harvest and effort are under half the usual": _partly_reported(records),
    }
    table = records.table.copy()
    notes = list(records.notes)
    for reason, years in years_by_reason.items():
        if years:
            table.loc[years, table.columns != "hectares"] = np.nan
            notes.append(f"Left out {spans(years)} as incomplete: {reason}. To use it, add --keep-all.")
    return replace(records, table=table, notes=notes)


def _year_still_coming_in(table: SheetTable) -> int | None:
    """The last year of a table of many areas, if clearly fewer of them have reported it than the year before."""
    counts = [column for column in table.headers if column.startswith(("shot_", "seen_"))]
    has_reported = table.rows[counts].map(_holds_animals).any(axis=1)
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


def _partly_reported(records: Records) -> list[int]:
    """Years in which both the harvest and the effort are under half of those around them."""
    harvest = records.shot.sum(axis=1, skipna=False)
    effort = records.table[records.effort]
    both = pd.DataFrame({"harvest": harvest, "effort": effort}).dropna()
    usual = both.rolling(_YEARS_AROUND, center=True, min_periods=_LEAST_YEARS_AROUND).median()
    is_low = (both < usual / 2).all(axis=1)
    return list(both.index[is_low])
