from collections.abc import Iterator

import numpy as np

from alces.analysis.results.result import Result
from alces.reporting.tables import Table


def tables(result: Result) -> Iterator[Table]:
    rows = result.rows
    for table in result.tables["tables"].itertuples():
        part = rows[(rows.paper == table.paper) & (rows.table == table.table)]
        cells = []
        for cell in part.itertuples():
            decimals = len(cell.as_printed.partition(".")[2]) + 1
            computed = f"{round(cell.computed, decimals) + 0.0:.{decimals}f}" if np.isfinite(cell.computed) else "none"
            status = f"{cell.status}: {cell.reason}" if cell.reason else cell.status
            cells.append([cell.row, cell.column, cell.as_printed, computed, status])
        money = "" if table.paper == "schulz" else "Money is in 1,000 NOK. "
        note = f"{money}Tolerance: {table.tolerance}. {table.note}".strip()
        header = ["row", "column", "printed", "computed", "status"]
        yield Table(f"{table.source}, Table {table.table}: {table.title}", header, cells, 2, note, last_is_text=True)
