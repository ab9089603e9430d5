"""`reproduce`: the papers' tables and figures, recomputed."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose, listed
from alces.abm.scenario import Scenario, load_scenario, phases
from alces.abm.scenario.writing import format_value
from alces.analysis.ensemble.verdicts import checked_tolerance
from alces.analysis.papers.cells import NOT_REPRODUCED
from alces.analysis.papers.curves import curves
from alces.analysis.papers.ensembles import DEFAULT_REPLICATES, run_policies
from alces.analysis.papers.overrides import override_warnings
from alces.analysis.papers.rows import RecomputedRow, recomputed_rows
from alces.analysis.papers.survival import survival_table
from alces.analysis.papers.survival_findings import survival_counts, survival_findings
from alces.analysis.papers.tables import PAPERS, Paper, read_paper
from alces.analysis.requests.studies import ReproduceRequest
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.studies.runner import Runner


@dataclass(frozen=True)
class ReproductionSummary:
    counts: dict[str, int]
    """Of cells, by status."""
    unexplained: int
    """The cells that are not reproduced, and have no stated reason."""


def compute(request: ReproduceRequest, runner: Runner) -> ResultData:
    """Recompute the papers' tables, and with `individuals` run each row's policy as an ensemble."""
    if request.overrides and request.paper is None:
        raise InputError(f"To change an assumption, name one paper: {', '.join(PAPERS)}.")
    paper = None if request.paper is None else _paper_named(request.paper)
    request = replace(request, paper=paper)
    papers = [read_paper(name) for name in ([paper] if paper else PAPERS)]
    given = {each.name: load_scenario(each.scenario, request.overrides) for each in papers}
    if not request.individuals:
        return _recomputed(request, papers, given, recomputed_rows(papers, given, runner.progress))

    settings = runner.settings(request, default_replicates=DEFAULT_REPLICATES)
    tolerance = checked_tolerance(request.tolerance)
    request = replace(request.sized(settings), tolerance=tolerance)
    recorded = _cells_settings(request, papers) | dict(asdict(settings), tolerance=tolerance)
    runner.begin(None, request, recorded)

    rows = recomputed_rows(papers, given, runner.progress)
    result = _recomputed(request, papers, given, rows)
    ensembles = run_policies(rows, settings, runner.pool, runner.progress)
    survival = survival_table(rows, ensembles, settings, tolerance)
    return replace(
        result,
        settings=recorded,
        tables=result.tables | {"individuals": survival},
        summary=result.summary | {"survival": survival_counts(survival)},
        findings=[*survival_findings(survival, tolerance), result.findings[-1]],
        again=request.rerun_command(),
    )


def _cells_settings(request: ReproduceRequest, papers: list[Paper]) -> dict[str, Any]:
    changes = [f"{key}={format_value(value)}" for key, value in (request.overrides or {}).items()]
    return {"papers": [paper.name for paper in papers], "overrides": changes}


def _recomputed(
    request: ReproduceRequest, papers: list[Paper], given: Mapping[str, Scenario], rows: list[RecomputedRow]
) -> ResultData:
    """Return the result that sets each printed cell beside its computed value."""
    cells = pd.DataFrame([cell for row in rows for cell in row.cells])
    tables = {"rows": cells, "tables": _table_notes(papers)}
    if request.figures:
        all_curves = [curves(name, phases(scenario)[1]) for name, scenario in given.items()]
        drawn = [points for points in all_curves if not points.empty]
        if drawn:
            tables["curves"] = pd.concat(drawn, ignore_index=True)

    summary = _summary(cells)
    first = papers[0]
    return ResultData(
        command="reproduce",
        scenario=None,
        settings=_cells_settings(request, papers),
        tables=tables,
        summary=plain(summary),
        findings=_findings(papers, cells, summary, changed=bool(request.overrides)),
        warnings=override_warnings(first, given[first.name], request.individuals) if request.overrides else [],
        again=request.rerun_command(tolerance=None),
    )


def _paper_named(given: str) -> str:
    wanted = given.casefold()
    for name in PAPERS:
        if name in wanted or wanted == read_paper(name).scenario:
            return name
    return choose("paper", given, PAPERS)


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
    if len(papers) > 1:
        reproduced = (cells.status == "reproduced").sum()
        findings.append(f"Of {len(cells)} numbers in the tables of {len(papers)} papers, {reproduced} are reproduced.")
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
