"""`alces reproduce`: the papers' tables and figures, recomputed. The calculations are in `analysis/papers`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose, listed
from alces.abm.scenario import Scenario, load_scenario, phases
from alces.abm.scenario.writing import format_value, parameters
from alces.analysis.ensemble.verdicts import checked_tolerance
from alces.analysis.keys.idle import Use, changes_after, idle_keys, key_warnings, no_part, users_values
from alces.analysis.keys.needs import PAPER_ROW
from alces.analysis.papers.cells import NOT_REPRODUCED, REPRODUCED, RecomputedRow, recomputed_rows, row_scenario
from alces.analysis.papers.survival import (
    DEFAULT_REPLICATES,
    FAILS,
    NOT_JUDGED,
    SURVIVES,
    UNDECIDED,
    run_policies,
    survival_table,
)
from alces.analysis.papers.tables import PAPERS, Paper, read_paper
from alces.analysis.requests.studies import ReproduceRequest
from alces.analysis.results.findings import Finding
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import STAGE_NAMES, label, number
from alces.analysis.studies.runner import Runner


@dataclass(frozen=True)
class ReproductionSummary:
    """The single numbers of a reproduction, as in `Result.summary`."""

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
        return _recomputed(request, papers, given, recomputed_rows(papers, given, runner.pool, runner.progress))

    settings = runner.settings(request, default_replicates=DEFAULT_REPLICATES)
    tolerance = checked_tolerance(request.tolerance)
    request = replace(request.sized(settings), tolerance=tolerance)
    recorded = _cells_settings(request, papers) | dict(asdict(settings), tolerance=tolerance)
    runner.begin(None, request, recorded)

    rows = recomputed_rows(papers, given, runner.pool, runner.progress)
    result = _recomputed(request, papers, given, rows)
    ensembles = run_policies(rows, settings, runner.pool, runner.progress)
    survival = survival_table(rows, ensembles, settings, tolerance)
    return replace(
        result,
        settings=recorded,
        tables=result.tables | {"individuals": survival},
        summary=result.summary | {"survival": _survival_counts(survival)},
        findings=[*_survival_findings(survival, tolerance), result.findings[-1]],
        again=request.rerun_command(),
    )


def _cells_settings(request: ReproduceRequest, papers: list[Paper]) -> dict[str, Any]:
    """Return the settings that decide the computed cells."""
    changes = [f"{key}={format_value(value)}" for key, value in (request.overrides or {}).items()]
    return {"papers": [paper.name for paper in papers], "overrides": changes}


def _recomputed(
    request: ReproduceRequest, papers: list[Paper], given: Mapping[str, Scenario], rows: list[RecomputedRow]
) -> ResultData:
    """Return the result that sets each printed cell beside its computed value."""
    cells = pd.DataFrame([cell for row in rows for cell in row.cells])
    tables = {"rows": cells, "tables": _table_notes(papers)}
    if request.figures:
        from alces.analysis.papers.curves import curves  # it loads the solver, which only the workers may have needed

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
        warnings=_override_warnings(first, given[first.name], request.individuals) if request.overrides else [],
        again=request.rerun_command(tolerance=None),
    )


def _paper_named(given: str) -> str:
    """Return the paper that a user means, by an author or by its scenario's name."""
    wanted = given.casefold()
    for name in PAPERS:
        if name in wanted or wanted == read_paper(name).scenario:
            return name
    return choose("paper", given, PAPERS)


def _table_notes(papers: list[Paper]) -> pd.DataFrame:
    """Return the table `tables`, with each printed table's title and tolerance."""
    notes = []
    for paper in papers:
        for table in paper.tables:
            notes.append((paper.name, paper.source, table.number, table.title, table.tolerance.why, table.note))
    return pd.DataFrame(notes, columns=["paper", "source", "table", "title", "tolerance", "note"])


def _summary(cells: pd.DataFrame) -> ReproductionSummary:
    is_unexplained = (cells.status == NOT_REPRODUCED) & (cells.reason == "")
    return ReproductionSummary(counts=cells.status.value_counts().to_dict(), unexplained=int(is_unexplained.sum()))


def _findings(papers: list[Paper], cells: pd.DataFrame, summary: ReproductionSummary, changed: bool) -> list[Finding]:
    """Count the cells of each paper by status. The last finding is on the differences that have no reason."""
    findings = []
    if len(papers) > 1:
        reproduced = summary.counts.get(REPRODUCED, 0)
        sentence = f"Of {len(cells)} numbers in the tables of {len(papers)} papers, {reproduced} are reproduced."
        findings.append(Finding("reproduce.all", sentence, cells=len(cells), reproduced=reproduced))
    for paper in papers:
        counts = cells[cells.paper == paper.name].status.value_counts().to_dict()
        sentence = f"{paper.source}: {listed(f'{count} {status}' for status, count in counts.items())}."
        findings.append(Finding("reproduce.paper", sentence, paper=paper.name, counts=counts))
    if changed:
        sentence = f"With the changed assumptions, {summary.unexplained} cells move away from the printed values."
    elif summary.unexplained:
        sentence = f"{summary.unexplained} differences are unexplained."
    else:
        sentence = "Every difference has a stated reason."
    return [*findings, Finding("reproduce.unexplained", sentence, count=summary.unexplained)]


_CAPABILITIES_OF_CASE = {
    "rule": replace(PAPER_ROW, follows_rules=True, optimises=False, present_values=False),
    "ignoring_predation": replace(PAPER_ROW, stability=True),
    "nash": replace(PAPER_ROW, plays=True),
}


def _override_warnings(paper: Paper, scenario: Scenario, individuals: bool) -> list[str]:
    """Warn of changed assumptions that a paper's tables do not take up."""
    warnings = _first_year_warnings(paper, phases(scenario)[1], individuals)
    if later := changes_after(1, scenario):
        warnings.append(no_part(later, PAPER_ROW, "the papers' parameters are the same in every year"))
    return warnings


def _first_year_warnings(paper: Paper, base: Scenario, individuals: bool) -> list[str]:
    """Warn of the keys that no row uses, and of those that a table sets itself."""
    uses = []
    for table in paper.tables:
        for row in table.rows:
            capabilities = _CAPABILITIES_OF_CASE.get(row.case, PAPER_ROW)
            if individuals:
                capabilities = replace(capabilities, chance=True, collapse=True, stability=True)
            uses.append(Use(row_scenario(base, table, row), capabilities))
    given_in = [Use(base, PAPER_ROW)]
    warnings = key_warnings(uses, given_in)

    idle = idle_keys(uses, given_in)
    in_rows = [{parameter.key: repr(parameter.value) for parameter in parameters(use.scenario)} for use in uses]
    for key, value, _ in users_values(base):
        replaced = sum(values.get(key) != value for values in in_rows)
        if replaced and key not in idle:
            warnings.append(f"In {replaced} of the {len(uses)} rows, the table itself sets or multiplies {key}.")
    return warnings


# --- Which published results survive with individual animals


_NOT_JUDGED_ARE = {
    "policy": "harvest rates, which are the policy itself",
    "zero": "zeros that noise cannot move",
    "instant cull": "present values of an instant cull",
    "no value": "cells without a policy to run",
}


def _survival_counts(cells: pd.DataFrame) -> dict[str, int]:
    """Count the verdicts on the cells that are reproduced or are known misprints."""
    verdicts = cells[cells.published].verdict
    return {verdict: int((verdicts == verdict).sum()) for verdict in (SURVIVES, FAILS, UNDECIDED, NOT_JUDGED)}


def _survival_findings(cells: pd.DataFrame, tolerance: float) -> list[Finding]:
    """Say how many published results survive with individual animals, and why the others do not."""
    counts = _survival_counts(cells)
    judged = counts[SURVIVES] + counts[FAILS] + counts[UNDECIDED]
    answer = (
        f"With individual animals, {counts[SURVIVES]} of {judged} published results stay within "
        f"{100 * tolerance:g}% and {counts[FAILS]} do not."
    )
    if counts[UNDECIDED]:
        answer += f" Undecided: {counts[UNDECIDED]}."
    findings = [Finding("individuals.survival", answer, counts=counts)]

    published = cells[cells.published]
    for (paper, cause), failed in published[published.verdict == FAILS].groupby(["paper", "cause"], sort=False):
        sentence = f"In {paper}, {_failures(failed, cause)}"
        findings.append(Finding("individuals.fails", sentence, paper=paper, cause=cause, count=len(failed)))
    doubtful = published[(published.verdict == UNDECIDED) & (published.cause != "")]
    if len(doubtful):
        groups = doubtful.groupby(["paper", "cause"], sort=False).size()
        kinds = [f"{count} in {paper} ({cause})" for (paper, cause), count in groups.items()]
        sentence = f"Clearly moved, but too near the tolerance to decide: {listed(kinds)}."
        findings.append(Finding("individuals.moved", sentence, count=len(doubtful)))
    others = cells[~cells.published & (cells.verdict == FAILS)]
    if len(others):
        sentence = f"Of the cells that are not as printed, {_failures(others, listed(others.cause.unique()))}"
        findings.append(Finding("individuals.unpublished", sentence, count=len(others)))
    unjudged = published[published.verdict == NOT_JUDGED].cause.value_counts()
    if len(unjudged):
        kinds = [f"{count} {_NOT_JUDGED_ARE[cause]}" for cause, count in unjudged.items()]
        sentence = f"An ensemble cannot judge {'; '.join(kinds)}."
        findings.append(Finding("individuals.not_judged", sentence, counts=unjudged.to_dict()))
    return findings


def _in_words(column: str) -> str:
    """Return a column's name in words, such as "the stock of cows" or "the stock (inner)"."""
    place, _, rest = column.rpartition(":")
    measure, _, stage = rest.partition(".")
    name = f"the {label(measure)} of {STAGE_NAMES[stage]}" if stage else f"the {label(measure)}"
    return f"{name} ({place})" if place else name


def _failures(failed: pd.DataFrame, cause: str) -> str:
    """Say how many cells fail for a cause, and which of them moves most."""
    worst = failed.loc[failed.gap.abs().fillna(0).idxmax()]
    count = "1 fails" if len(failed) == 1 else f"{len(failed)} fail"
    return (
        f"{count} ({cause}). Furthest off is {_in_words(worst.column)} in Table {worst.table}, {worst.row}: "
        f"{number(worst['mean'])} against {number(worst.computed)}. {worst.why[0].upper()}{worst.why[1:]}."
    )
