"""Each printed cell beside its computed value, with a status."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from alces.abm.ledger import GOAL_MEASURES
from alces.abm.scenario import Scenario, load_scenario, phases
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.optimise.methods import licensed
from alces.analysis.papers.cases import CASES, Case, Values, measure_of
from alces.analysis.papers.tables import Assumptions, Paper, PrintedRow, PrintedTable, PrintedTolerance

REPRODUCED = "reproduced"
MISPRINT = "known misprint"
NOT_REPRODUCED = "not reproduced"
ILLEGIBLE = "illegible"

_UNREADABLE = "?"
# A bare 0 for a rate means no hunting, not a rate below one half.
_LEAST_DECIMALS_OF_A_RATE = 2
_ROUNDING = 1e-9
_SECONDS_FOR_A_CASE = 0.02


class ComparedCell(NamedTuple):
    """A row of the result's main table."""

    paper: str
    table: str
    row: str
    column: str
    printed: float
    computed: float
    status: str
    reason: str
    as_printed: str


@dataclass(frozen=True)
class _Recomputed:
    """A row's computed values, to hold printed ones against."""

    values: Values
    tolerance: PrintedTolerance
    maximised: str | None = None
    """The column that the row is the maximum of, if any."""

    def value(self, column: str) -> float:
        return self.values.get(column, math.nan)

    def matches(self, column: str, text: str) -> bool:
        return abs(self.value(column) - float(text)) <= self._allowed_gap(column, text) + _ROUNDING

    def _allowed_gap(self, column: str, text: str) -> float:
        """Return how far a computed value may be from a printed one: the table's tolerance, plus the rounding."""
        tolerance = self.tolerance
        measure = measure_of(column)
        if measure in tolerance.absolute:
            return tolerance.absolute[measure]

        share = tolerance.relative
        if column == self.maximised and tolerance.goal is not None:
            share = tolerance.goal
        size = float(text) if tolerance.of is None else self.values.get(tolerance.of, 0)

        _, _, fraction = text.partition(".")
        decimals = len(fraction)
        if measure == "harvest_rate":
            decimals = max(decimals, _LEAST_DECIMALS_OF_A_RATE)
        return abs(size) * share + tolerance.digits * 10**-decimals


def row_scenario(base: Scenario, table: PrintedTable, row: PrintedRow) -> Scenario:
    """Return the paper's scenario under the table's assumptions, and then the row's."""
    return _assuming(_assuming(base, table.assumptions), row.assumptions)


def row_cells(paper: Paper, scenario: Scenario, table: PrintedTable, row: PrintedRow, case: Case) -> list[ComparedCell]:
    """Judge each cell of a printed row against what the row's own `scenario` gives."""
    # Only where the goal's yearly value is what was maximised is it pinned down better than the rest.
    maximised = None
    if row.case == "optimum" and not scenario.economy.discount_rate:
        maximised = GOAL_MEASURES[row.goal]
    recomputed = _Recomputed(case.values, table.tolerance, maximised)
    runner_up = _Recomputed(case.second_best or {}, table.tolerance)

    cells = []
    for column, text in row.cells.items():
        status, reason = _judged(row, column, recomputed, runner_up)
        cell = ComparedCell(
            paper=paper.name,
            table=table.number,
            row=row.label,
            column=column,
            printed=math.nan if text == _UNREADABLE else float(text),
            computed=recomputed.value(column),
            status=status,
            reason=reason,
            as_printed=text,
        )
        cells.append(cell)
    return cells


def _assuming(scenario: Scenario, assumptions: Assumptions) -> Scenario:
    overrides = dict(assumptions.values)
    for key, factor in assumptions.factors.items():
        by_stage = attrgetter(key)(scenario)
        overrides[key] = {stage: factor * value for stage, value in by_stage.items()}
    return load_scenario(scenario, overrides)


def _judged(row: PrintedRow, column: str, recomputed: _Recomputed, runner_up: _Recomputed) -> tuple[str, str]:
    """Return a cell's status, and the reason for it."""
    text = row.cells[column]
    if text == _UNREADABLE:
        return ILLEGIBLE, "the printed value could not be read"
    if recomputed.matches(column, text):
        return REPRODUCED, ""

    misprint = row.misprint
    corrected = misprint.corrected.get(column)
    if corrected and recomputed.matches(column, corrected):
        return MISPRINT, f"should be {corrected}: {misprint.why}"
    if misprint.second_best and runner_up.matches(column, text):
        return MISPRINT, misprint.why
    return NOT_REPRODUCED, row.differences.get(column, "")


class RecomputedRow(NamedTuple):
    """A printed row's judged cells, and the calculation behind them."""

    cells: list[ComparedCell]
    case: Case


def recomputed_rows(
    papers: list[Paper], scenarios: Mapping[str, Scenario], pool: Workers, progress: Progress | None
) -> list[RecomputedRow]:
    """Recompute every printed row. Rows of several tables that ask the same question share one `Case`."""
    printed_rows = []
    for paper in papers:
        for table in paper.tables:
            printed_rows += [(paper, table, row) for row in table.rows]

    first_years = {name: phases(scenario)[1] for name, scenario in scenarios.items()}
    asked = []
    jobs: dict[tuple[str, str, str], Callable[[], Case]] = {}
    for paper, table, row in printed_rows:
        scenario = licensed(row_scenario(first_years[paper.name], table, row))
        question = (scenario.model_dump_json(exclude={"sources"}), row.case, row.goal)
        jobs.setdefault(question, partial(CASES[row.case], scenario, row.goal))
        asked.append((scenario, question))

    cases = {}
    seconds = len(jobs) * _SECONDS_FOR_A_CASE
    for question, case in zip(jobs, pool.map(jobs.values(), len(jobs), seconds, is_uneven=True), strict=True):
        cases[question] = case
        if progress:
            progress(len(cases), len(jobs))

    rows = []
    for (paper, table, row), (scenario, question) in zip(printed_rows, asked, strict=True):
        case = cases[question]
        rows.append(RecomputedRow(row_cells(paper, scenario, table, row, case), case))
    return rows
