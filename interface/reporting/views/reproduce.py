"""Each printed table beside what was computed."""

import math
from collections.abc import Iterator

from alces.analysis.results.result import Result
from alces.reporting.selecting import select
from alces.reporting.tables import ReadableTable

_PAPERS_IN_OTHER_UNITS = ("schulz",)


def tables(result: Result) -> Iterator[ReadableTable]:
    for printed in result.tables["tables"].itertuples():
        cells = []
        for cell in select(result.rows, paper=printed.paper, table=printed.table).itertuples():
            computed = _one_more_decimal(cell.computed, cell.as_printed)
            status = f"{cell.status}: {cell.reason}" if cell.reason else cell.status
            cells.append([cell.row, cell.column, cell.as_printed, computed, status])
        unit = "" if printed.paper in _PAPERS_IN_OTHER_UNITS else "Money is in 1,000 NOK. "
        yield ReadableTable(
            f"{printed.source}, Table {printed.table}: {printed.title}",
            ["row", "column", "printed", "computed", "status"],
            cells,
            labels=2,
            note=f"{unit}Tolerance: {printed.tolerance}. {printed.note}".strip(),
            last_is_text=True,
        )


def _one_more_decimal(computed: float, as_printed: str) -> str:
    if not math.isfinite(computed):
        return "none"
    _, _, printed_decimals = as_printed.partition(".")
    decimals = len(printed_decimals) + 1
    rounded = round(computed, decimals) + 0.0  # adding zero drops the sign of -0.0
    return f"{rounded:.{decimals}f}"
