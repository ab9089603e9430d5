"""The plan that chooses the wolves too, in a table and in words."""

from dataclasses import dataclass

from alces.abm.scenario import ALL, Scenario
from alces.analysis.results.parts import Parts
from alces.analysis.results.rows import year_rows
from alces.analysis.results.words import number


@dataclass(frozen=True)
class WolfPlanSummary:
    value: float
    converged: bool
    wolves: float
    wolves_culled: float
    wolf_value: float


def describe_plan_with_wolves(parts: Parts, scenario: Scenario) -> None:
    from alces.analysis.optimise.wolf_planner import plan_with_wolves

    params = scenario.logistic("--choose-wolves is for the logistic model, such as the scenario biomass.")
    plan = plan_with_wolves(params)
    record = plan.year.patches[params.patch]
    value = record.money.surplus + plan.wolf_value

    wolf_rows = {
        (ALL, "wolves", ALL): plan.wolves,
        (ALL, "wolves_culled", ALL): plan.wolf_harvest,
        (ALL, "wolf_value", ALL): plan.wolf_value,
    }
    parts.tables["rows"] = year_rows(params, plan.year, wolf_rows)
    parts.summarise(WolfPlanSummary(value, True, plan.wolves, plan.wolf_harvest, plan.wolf_value))
    parts.findings.append(
        f"The planner keeps {number(record.stock[ALL])} moose and {number(plan.wolves)} wolves, and has "
        f"{number(record.harvest[ALL])} moose and {number(plan.wolf_harvest)} wolves shot a year. The surplus, "
        f"with the value of wolves, is {number(value)} NOK a year."
    )
    if params.source("wolves.existence_value").startswith("Assumption"):
        parts.warnings.append("The wolves' growth, licence price and existence value are assumptions.")
