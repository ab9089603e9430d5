"""The papers in brief, and each printed table beside what was computed."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from alces.analysis.papers.verdicts import FAILS, NOT_JUDGED, SURVIVES, UNDECIDED
from alces.analysis.results.result import ResultData
from alces.reporting.selecting import select
from alces.reporting.tables import ReadableTable

_PAPERS_IN_OTHER_UNITS = ("schulz",)
_WHERE_THE_REST_IS = "--cells prints every cell, with the reasons. So does a report."


def brief(result: ResultData) -> Iterator[ReadableTable]:
    if "individuals" in result.tables:
        yield _survival_by_paper(result)
    else:
        yield _differences_by_table(result.rows)


def tables(result: ResultData) -> Iterator[ReadableTable]:
    if "individuals" in result.tables:
        yield replace(_survival_by_paper(result), note="")
    yield from cell_tables(result)


def _differences_by_table(cells: pd.DataFrame) -> ReadableTable:
    rows = []
    for paper, in_paper in cells.groupby("paper", sort=False):
        differing = in_paper[in_paper.status != "reproduced"]
        reproduced = len(in_paper) - len(differing)
        rows.append([paper, str(len(in_paper)), str(reproduced), ", ".join(differing.table.unique())])
    header = ["paper", "cells", "reproduced", "the others are in table"]
    return ReadableTable("Cells of the papers' tables", header, rows, note=_WHERE_THE_REST_IS, last_is_text=True)


def _survival_by_paper(result: ResultData) -> ReadableTable:
    sources = result.tables["tables"].groupby("paper").source.first()
    rows = []
    for paper, cells in result.tables["individuals"].groupby("paper", sort=False):
        verdicts = cells[cells.published].verdict
        counts = [(verdicts == verdict).sum() for verdict in (SURVIVES, FAILS, UNDECIDED, NOT_JUDGED)]
        rows.append([sources[paper], str(len(verdicts)), *map(str, counts)])
    header = ["paper", "cells", "survive", "fail", "undecided", "not judged"]
    return ReadableTable("The reproduced results, with individual animals", header, rows, note=_WHERE_THE_REST_IS)


def cell_tables(result: ResultData) -> Iterator[ReadableTable]:
    survival = result.tables.get("individuals")
    for printed in result.tables["tables"].itertuples():
        header = ["row", "column", "printed", "computed", "status"]
        cells = []
        for cell in select(result.rows, paper=printed.paper, table=printed.table).itertuples():
            computed = _one_more_decimal(cell.computed, cell.as_printed)
            status = f"{cell.status}: {cell.reason}" if cell.reason else cell.status
            line = [cell.row, cell.column, cell.as_printed, computed, status]
            if survival is not None:
                mean, interval, verdict = _with_individuals(survival.loc[cell.Index], cell.as_printed)
                line[-1:] = [mean, interval, f"{status}; {verdict}"]
            cells.append(line)
        if survival is not None:
            header[-1:] = ["ensemble", "95% interval", "status; with individuals"]
        unit = "" if printed.paper in _PAPERS_IN_OTHER_UNITS else "Money is in 1,000 NOK. "
        yield ReadableTable(
            f"{printed.source}, Table {printed.table}: {printed.title}",
            header,
            cells,
            labels=2,
            note=f"{unit}Tolerance: {printed.tolerance}. {printed.note}".strip(),
            last_is_text=True,
        )


def _with_individuals(cell: pd.Series, as_printed: str) -> tuple[str, str, str]:
    verdict = f"{cell.verdict}: {cell.why}" if cell.why else cell.verdict
    if cell.verdict == NOT_JUDGED:
        return "", "", verdict
    mean, low, high = (_one_more_decimal(cell[name], as_printed) for name in ("mean", "low", "high"))
    return mean, f"{low} to {high}", verdict


def _one_more_decimal(computed: float, as_printed: str) -> str:
    if not math.isfinite(computed):
        return "none"
    _, _, printed_decimals = as_printed.partition(".")
    decimals = len(printed_decimals) + 1
    rounded = round(computed, decimals) + 0.0  # adding zero drops the sign of -0.0
    return f"{rounded:.{decimals}f}"
