"""Every printed row, recomputed."""

from collections.abc import Mapping
from typing import NamedTuple

from alces.abm.scenario import Scenario, phases
from alces.analysis.execution.workers import Progress
from alces.analysis.papers.cases import CASES, Case
from alces.analysis.papers.cells import ComparedCell, row_cells, row_scenario
from alces.analysis.papers.tables import Paper


class RecomputedRow(NamedTuple):
    cells: list[ComparedCell]
    case: Case


def recomputed_rows(
    papers: list[Paper], scenarios: Mapping[str, Scenario], progress: Progress | None
) -> list[RecomputedRow]:
    """Rows of several tables that ask the same question share one `Case`."""
    printed_rows = []
    for paper in papers:
        for table in paper.tables:
            printed_rows += [(paper, table, row) for row in table.rows]
    first_years = {name: phases(scenario)[1] for name, scenario in scenarios.items()}

    cases: dict[tuple[str, str, str], Case] = {}
    rows = []
    for paper, table, row in printed_rows:
        scenario = row_scenario(first_years[paper.name], table, row)
        question = (scenario.model_dump_json(exclude={"sources"}), row.case, row.goal)
        if question not in cases:
            cases[question] = CASES[row.case](scenario, row.goal)
        case = cases[question]
        rows.append(RecomputedRow(row_cells(paper, scenario, table, row, case.values), case))
        if progress:
            progress(len(rows), len(printed_rows))
    return rows
