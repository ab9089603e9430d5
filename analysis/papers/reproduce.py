"""`reproduce`: the papers' tables and figures, recomputed."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.scenario import load_scenario
from alces.abm.scenario.writing import format_value
from alces.analysis.ensemble.workers import Progress
from alces.analysis.papers.cells import NOT_REPRODUCED, PAPERS, printed, row_cells
from alces.analysis.papers.curves import curves
from alces.analysis.results.again import command_line
from alces.analysis.results.result import Result
from alces.analysis.results.words import listed


def _paper_named(name: str) -> str:
    for paper in PAPERS:
        if paper in name.casefold() or name.casefold() == printed(paper)["scenario"]:
            return paper
    return choose("paper", name, PAPERS)


def reproduce(
    paper: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    figures: bool = True,
    progress: Progress | None = None,
) -> Result:
    """Recompute every result table of one paper, named by an author or its scenario, or of all five.

    `overrides` changes the paper's assumptions; a key that a table itself varies keeps the table's value.
    """
    if overrides and paper is None:
        raise InputError(f"To change an assumption, name one paper: {', '.join(PAPERS)}.")
    papers = list(PAPERS) if paper is None else [_paper_named(paper)]
    bases = {name: load_scenario(printed(name)["scenario"], overrides) for name in papers}
    tables = [(name, number, table) for name in papers for number, table in printed(name)["tables"].items()]
    jobs = [(name, number, row) for name, number, table in tables for row in table["rows"]]
    cells = []
    for done, (name, number, row) in enumerate(jobs, start=1):
        cells += list(row_cells(name, bases[name], number, row))
        if progress:
            progress(done, len(jobs))
    rows = pd.DataFrame(cells)
    notes = [
        (
            name,
            printed(name)["name"],
            number,
            table["title"],
            printed(name)["tolerances"][table["tolerance"]]["why"],
            table.get("note", ""),
        )
        for name, number, table in tables
    ]
    made = {
        "rows": rows,
        "tables": pd.DataFrame(notes, columns=["paper", "source", "table", "title", "tolerance", "note"]),
    }
    drawn = [table for name in papers if figures and len(table := curves(name, bases[name]))]
    if drawn:
        made["curves"] = pd.concat(drawn, ignore_index=True)

    unexplained = int(((rows.status == NOT_REPRODUCED) & (rows.reason == "")).sum())
    findings = [
        f"{printed(name)['name']}: {listed(f'{n} {status}' for status, n in part.status.value_counts().items())}."
        for name, part in rows.groupby("paper", sort=False)
    ]
    if overrides:
        findings.append(f"With the changed assumptions, {unexplained} cells move away from the printed values.")
    else:
        findings.append(
            f"{unexplained} differences are unexplained." if unexplained else "Every difference has a stated reason."
        )
    summary = {"counts": rows.status.value_counts().to_dict(), "unexplained": unexplained}
    changed = [f"{key}={format_value(value)}" for key, value in (overrides or {}).items()]
    again = command_line("reproduce", *(papers if paper else []), set=changed)
    return Result("reproduce", None, {"papers": papers, "overrides": changed}, made, summary, findings, [], again)
