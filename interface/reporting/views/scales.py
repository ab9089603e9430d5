"""The stock on ever larger areas."""

from collections.abc import Iterator

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.reporting.selecting import select
from alces.reporting.tables import ReadableTable
from alces.reporting.views.run import COMPARISON_HEADER, comparison_cells, comparison_note


def tables(result: ResultData) -> Iterator[ReadableTable]:
    stocks = select(result.rows, measure="stock", stage=ALL)
    by_patch = stocks[stocks.patch != ALL].sort_values("patch", kind="stable")
    cells = [[row.patch, f"{row.scale:g}", *comparison_cells(row)] for _, row in by_patch.iterrows()]
    yield ReadableTable(
        "Stock by scale (moose)", ["patch", "scale", *COMPARISON_HEADER], cells, note=comparison_note(by_patch)
    )
