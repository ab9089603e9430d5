"""`reproduce`: the papers' tables and figures, recomputed."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.scenario import Scenario, load_scenario, phases
from alces.abm.scenario.writing import format_value
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.study import Study, open_study
from alces.analysis.ensemble.verdicts import DEFAULT_TOLERANCE, checked_tolerance
from alces.analysis.execution.workers import Progress
from alces.analysis.papers.cells import NOT_REPRODUCED
from alces.analysis.papers.curves import curves
from alces.analysis.papers.ensembles import DEFAULT_REPLICATES, run_policies
from alces.analysis.papers.overrides import override_warnings
from alces.analysis.papers.rows import RecomputedRow, recomputed_rows
from alces.analysis.papers.survival import survival_table
from alces.analysis.papers.survival_findings import survival_counts, survival_findings
from alces.analysis.papers.tables import PAPERS, Paper, read_paper
from alces.analysis.results.again import command_line
from alces.analysis.results.files import PathArg
from alces.analysis.results.result import Result
from alces.analysis.results.values import plain
from alces.analysis.results.words import listed


@dataclass(frozen=True)
class ReproductionSummary:
    counts: dict[str, int]
    """Of cells, by status."""
    unexplained: int
    """The cells that are not reproduced, and have no stated reason."""


@dataclass(frozen=True)
class _CellsAsked:
    papers: list[Paper]
    overrides: Mapping[str, Any]
    figures: bool
    all_papers: bool

    @property
    def settings(self) -> dict[str, list[str]]:
        changes = [f"{key}={format_value(value)}" for key, value in self.overrides.items()]
        return {"papers": [paper.name for paper in self.papers], "overrides": changes}

    def again(self, **options: object) -> str:
        arguments = [] if self.all_papers else self.settings["papers"]
        return command_line("reproduce", *arguments, set=self.settings["overrides"], **options)


def reproduce(
    paper: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    figures: bool = True,
    individuals: bool = False,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    tolerance: float | None = None,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Recompute every result table of one paper, or of all five.

    Args:
        paper: An author (`friberg`, `olaussen`, `nilsen`, `solstad` or `schulz`), or the name of the paper's
            scenario. By default all five.
        overrides: Changes to one paper's assumptions, by dotted key. A key that a table itself varies keeps the
            table's value.
        figures: Whether to compute the numbers behind the paper's figures too.
        individuals: Also run each row's policy as an ensemble of cohorts, and say which results survive.
        replicates: With `individuals`, the runs of each policy. By default 1,000.
        years: With `individuals`, the length of each run, including the burn-in. By default 100.
        burn_in: With `individuals`, the first years, which are left out of the means. By default 30% of the years.
        seed: With `individuals`, the same seed gives the same numbers. By default a new one, which is recorded.
        tolerance: With `individuals`, how far a mean may lie from the computed value, as a share. By default 0.02.
        sampler: With `individuals`, how cohorts draw: `compiled`, the default, or `numpy`.
        workers: With `individuals`, the processes to use. By default one for each core.
        scheduler: With `individuals`, the address of a Dask scheduler to use in place of local processes.
        out: A folder for the results. Finished ensembles are saved there as they come.
        overwrite: Replace the results that `out` already holds.
        resume: With `individuals`, go on from the work in `out`, and take from there the settings not given.
        progress: Called with the printed rows done and their total; then likewise with the blocks of replicates.

    Returns:
        A result whose `rows` set each printed cell beside its computed value, with a status and the reason for
        any difference. Its `summary` counts the cells by status. With `individuals`, the table `individuals` gives
        each cell's mean, interval, verdict and cause, and `summary["survival"]` counts the verdicts.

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
    asked = _CellsAsked([read_paper(name) for name in names], overrides or {}, figures, all_papers=paper is None)
    if not individuals:
        _refuse_unused(
            replicates=replicates,
            years=years,
            burn_in=burn_in,
            seed=seed,
            tolerance=tolerance,
            sampler=sampler,
            workers=workers,
            scheduler=scheduler,
            resume=resume or None,
        )
    given = {each.name: load_scenario(each.scenario, overrides) for each in asked.papers}

    with open_study("reproduce", workers, scheduler, out, overwrite, resume) as study:
        if not individuals:
            rows = recomputed_rows(asked.papers, given, progress)
            return study.finish(_recomputed(asked, given, rows, individuals=False))
        settings = study.settings("cohorts", replicates, years, burn_in, seed, sampler, DEFAULT_REPLICATES)
        tolerance = checked_tolerance(study.recall("tolerance", tolerance, DEFAULT_TOLERANCE))
        return _with_individuals(study, asked, given, settings, tolerance, progress)


def _refuse_unused(**options: object) -> None:
    given = [f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None]
    if given:
        raise InputError(f"Without --individuals no ensemble is run, so {listed(given)} would play no part.")


def _recomputed(
    asked: _CellsAsked, given: Mapping[str, Scenario], rows: list[RecomputedRow], individuals: bool
) -> Result:
    cells = pd.DataFrame([cell for row in rows for cell in row.cells])
    tables = {"rows": cells, "tables": _table_notes(asked.papers)}
    if asked.figures:
        all_curves = [curves(name, phases(scenario)[1]) for name, scenario in given.items()]
        drawn = [points for points in all_curves if not points.empty]
        if drawn:
            tables["curves"] = pd.concat(drawn, ignore_index=True)

    summary = _summary(cells)
    first = asked.papers[0]
    return Result(
        command="reproduce",
        scenario=None,
        settings=asked.settings,
        tables=tables,
        summary=plain(summary),
        findings=_findings(asked.papers, cells, summary, changed=bool(asked.overrides)),
        warnings=override_warnings(first, given[first.name], individuals) if asked.overrides else [],
        again=asked.again(),
    )


def _with_individuals(
    study: Study,
    asked: _CellsAsked,
    given: Mapping[str, Scenario],
    settings: Settings,
    tolerance: float,
    progress: Progress | None,
) -> Result:
    options = dict(asdict(settings), tolerance=tolerance)
    recorded = asked.settings | options
    finished = study.begin(None, recorded)
    if finished:
        return finished

    rows = recomputed_rows(asked.papers, given, progress)
    result = _recomputed(asked, given, rows, individuals=True)
    ensembles = run_policies(rows, settings, study.pool, progress)
    survival = survival_table(rows, ensembles, settings, tolerance)
    del options["engine"]
    result = replace(
        result,
        settings=recorded,
        tables=result.tables | {"individuals": survival},
        summary=result.summary | {"survival": survival_counts(survival)},
        findings=[*survival_findings(survival, tolerance), result.findings[-1]],
        again=asked.again(individuals=True, **options),
    )
    return study.finish(result)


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
