"""`reproduce`: the papers' tables and figures, recomputed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.scenario import Scenario, load_scenario, phases
from alces.abm.scenario.writing import format_value
from alces.analysis.ensemble.workers import Progress
from alces.analysis.papers.cells import NOT_REPRODUCED, row_cells
from alces.analysis.papers.curves import curves
from alces.analysis.papers.overrides import override_warnings
from alces.analysis.papers.tables import PAPERS, Paper, read_paper
from alces.analysis.results.again import command_line
from alces.analysis.results.result import Result
from alces.analysis.results.values import plain
from alces.analysis.results.words import listed
from alces.analysis.solver.interrupts import interruptible


@dataclass(frozen=True)
class ReproductionSummary:
    counts: dict[str, int]
    """Of cells, by status."""
    unexplained: int
    """The cells that are not reproduced, and have no stated reason."""


@interruptible()
def reproduce(
    paper: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    figures: bool = True,
    progress: Progress | None = None,
) -> Result:
    """Recompute every result table of one paper, or of all five.

    Args:
        paper: An author (`friberg`, `olaussen`, `nilsen`, `solstad` or `schulz`), or the name of the paper's
            scenario. By default all five.
        overrides: Changes to one paper's assumptions, by dotted key. A key that a table itself varies keeps the
            table's value.
        figures: Whether to compute the numbers behind the paper's figures too.
        progress: Called with the number of printed rows done, and their total.

    Returns:
        A result whose `rows` set each printed cell beside its computed value, with a status and the reason for
        any difference. Its `summary` counts the cells by status.

    Example:
        >>> result = alces.reproduce("schulz")
        >>> len(result.rows)
        24
        >>> result.summary["unexplained"]
        0
    """
    if overrides and paper is None:
        raise InputError(f"To change an assumption, name one paper: {', '.join(PAPERS)}.")
    names = list(PAPERS) if paper is None else [_paper_named(paper)]
    papers = [read_paper(name) for name in names]
    given = {each.name: load_scenario(each.scenario, overrides) for each in papers}
    scenarios = {name: phases(scenario)[1] for name, scenario in given.items()}

    cells = _cells(papers, scenarios, progress)
    tables = {"rows": cells, "tables": _table_notes(papers)}
    if figures:
        all_curves = [curves(name, scenario) for name, scenario in scenarios.items()]
        drawn = [points for points in all_curves if not points.empty]
        if drawn:
            tables["curves"] = pd.concat(drawn, ignore_index=True)

    summary = _summary(cells)
    changes = [f"{key}={format_value(value)}" for key, value in (overrides or {}).items()]
    arguments = [] if paper is None else names
    return Result(
        command="reproduce",
        scenario=None,
        settings={"papers": names, "overrides": changes},
        tables=tables,
        summary=plain(summary),
        findings=_findings(papers, cells, summary, changed=bool(overrides)),
        warnings=override_warnings(papers[0], given[names[0]]) if overrides else [],
        again=command_line("reproduce", *arguments, set=changes),
    )


def _paper_named(given: str) -> str:
    wanted = given.casefold()
    for name in PAPERS:
        if name in wanted or wanted == read_paper(name).scenario:
            return name
    return choose("paper", given, PAPERS)


def _cells(papers: list[Paper], scenarios: Mapping[str, Scenario], progress: Progress | None) -> pd.DataFrame:
    printed_rows = []
    for paper in papers:
        for table in paper.tables:
            printed_rows += [(paper, table, row) for row in table.rows]

    cells = []
    for done, (paper, table, row) in enumerate(printed_rows, start=1):
        cells += row_cells(paper, scenarios[paper.name], table, row)
        if progress:
            progress(done, len(printed_rows))
    return pd.DataFrame(cells)


def _table_notes(papers: list[Paper]) -> pd.DataFrame:
    notes = []
    for paper in papers:
        for table in paper.tables:
            notes.append((paper.name, paper.source, table.number, table.title, table.tolerance.why, table.note))
    return pd.DataFrame(notes, columns=["paper", "source", "table", "title", "tolerance", "note"])


def _summary(cells: pd.DataFrame) -> ReproductionSummary:
    is_unexplained = (cells.status == NOT_REPRODUCED) & (cells.reason == "")
    return ReproductionSummary(counts=cells.status.value_counts().to_dict(), unexplained=int(is_unexplained.sum()))


def _findings(papers: list[Paper], cells: pd.DataFrame, summary: ReproductionSummary, changed: bool) -> list[str]:
    findings = []
    for paper in papers:
        statuses = cells[cells.paper == paper.name].status
        counts = [f"{count} {status}" for status, count in statuses.value_counts().items()]
        findings.append(f"{paper.source}: {listed(counts)}.")

    if changed:
        findings.append(f"With the changed assumptions, {summary.unexplained} cells move away from the printed values.")
    elif summary.unexplained:
        findings.append(f"{summary.unexplained} differences are unexplained.")
    else:
        findings.append("Every difference has a stated reason.")
    return findings
