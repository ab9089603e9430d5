"""Each printed cell beside its computed value, with a status."""

import math
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from alces.abm.ledger import GOAL_MEASURES
from alces.abm.scenario import Scenario, load_scenario
from alces.analysis.papers.cases import Values, measure_of, second_best
from alces.analysis.papers.tables import Assumptions, Paper, PrintedRow, PrintedTable, PrintedTolerance

REPRODUCED = "reproduced"
MISPRINT = "known misprint"
NOT_REPRODUCED = "not reproduced"
ILLEGIBLE = "illegible"

_UNREADABLE = "?"
# A bare 0 for a rate means no hunting, not a rate below one half.
_LEAST_DECIMALS_OF_A_RATE = 2
_ROUNDING = 1e-9


class ComparedCell(NamedTuple):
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
        """The table's tolerance, beyond the rounding of the last printed digit."""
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
    """The paper's scenario under the table's assumptions, and then the row's."""
    return _assuming(_assuming(base, table.assumptions), row.assumptions)


def row_cells(
    paper: Paper, scenario: Scenario, table: PrintedTable, row: PrintedRow, values: Values
) -> list[ComparedCell]:
    """`scenario` is the row's own, and `values` are what it gives."""
    # Only where the goal's yearly value is what was maximised is it pinned down better than the rest.
    maximised = None
    if row.case == "optimum" and not scenario.economy.discount_rate:
        maximised = GOAL_MEASURES[row.goal]
    recomputed = _Recomputed(values, table.tolerance, maximised)

    cells = []
    for column, text in row.cells.items():
        status, reason = _judged(scenario, row, column, recomputed)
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


def _judged(scenario: Scenario, row: PrintedRow, column: str, recomputed: _Recomputed) -> tuple[str, str]:
    """A cell's status, and the reason for it."""
    text = row.cells[column]
    if text == _UNREADABLE:
        return ILLEGIBLE, "the printed value could not be read"
    if recomputed.matches(column, text):
        return REPRODUCED, ""

    misprint = row.misprint
    corrected = misprint.corrected.get(column)
    if corrected and recomputed.matches(column, corrected):
        return MISPRINT, f"should be {corrected}: {misprint.why}"
    if misprint.second_best:
        runner_up = _Recomputed(second_best(scenario, row.goal), recomputed.tolerance)
        if runner_up.matches(column, text):
            return MISPRINT, misprint.why
    return NOT_REPRODUCED, row.differences.get(column, "")
