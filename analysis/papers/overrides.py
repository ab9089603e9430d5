"""Warnings for changed assumptions that a paper's tables do not take up."""

from dataclasses import replace

from alces.abm.scenario import Scenario, phases
from alces.abm.scenario.writing import parameters
from alces.analysis.keys.idle import Use, changes_after, idle_keys, key_warnings, no_part, users_values
from alces.analysis.keys.needs import PAPER_ROW
from alces.analysis.papers.cells import row_scenario
from alces.analysis.papers.tables import Paper

_WORK_OF_CASE = {
    "rule": replace(PAPER_ROW, follows_rules=True, optimises=False, present_values=False),
    "ignoring_predation": replace(PAPER_ROW, stability=True),
    "nash": replace(PAPER_ROW, plays=True),
}


def override_warnings(paper: Paper, scenario: Scenario, individuals: bool) -> list[str]:
    warnings = _first_year_warnings(paper, phases(scenario)[1], individuals)
    if later := changes_after(1, scenario):
        warnings.append(no_part(later, PAPER_ROW, "the papers' parameters are the same in every year"))
    return warnings


def _first_year_warnings(paper: Paper, base: Scenario, individuals: bool) -> list[str]:
    uses = []
    for table in paper.tables:
        for row in table.rows:
            work = _WORK_OF_CASE.get(row.case, PAPER_ROW)
            if individuals:
                work = replace(work, chance=True, collapse=True, stability=True)
            uses.append(Use(row_scenario(base, table, row), work))
    given_in = [Use(base, PAPER_ROW)]
    warnings = key_warnings(uses, given_in)

    idle = idle_keys(uses, given_in)
    in_rows = [{parameter.key: repr(parameter.value) for parameter in parameters(use.scenario)} for use in uses]
    for key, value, _ in users_values(base):
        replaced = sum(values.get(key) != value for values in in_rows)
        if replaced and key not in idle:
            warnings.append(f"In {replaced} of the {len(uses)} rows, the table itself sets or multiplies {key}.")
    return warnings
