"""The fit of a region, shown as each of its areas would be alone."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.reporting.kinds import Drawings, Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _each_area(result: ResultData) -> Iterator[ResultData]:
    for summary in result.summary["areas"]:
        tables = {}
        for name, table in result.tables.items():
            if "patch" in table and (table.patch == summary["patch"]).any():
                tables[name] = table[table.patch == summary["patch"]].assign(patch=ALL)
        yield replace(result, summary=summary, tables=tables)


def tables_by_area(result: ResultData, of_one: Callable[[ResultData], Tables]) -> Tables:
    if "areas" not in result.summary:
        return of_one(result)
    tables = []
    for area in _each_area(result):
        tables += [replace(table, title=f"{area.summary['patch']}: {table.title}") for table in of_one(area)]
    return tables


def drawings_by_area(result: ResultData, of_one: Callable[[ResultData], Drawings]) -> Drawings:
    """Named by each area's place in the region, since its own name may not do for a file."""
    if "areas" not in result.summary:
        return of_one(result)
    drawings: dict[str, Callable[[], Figure]] = {}
    for place, area in enumerate(_each_area(result), start=1):
        drawings |= {f"{name}_{place}": draw for name, draw in of_one(area).items()}
    return drawings
