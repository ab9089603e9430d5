"""The winner of a search beside the current rule and the optimum, on seeds that the search never saw."""

from dataclasses import dataclass

from alces.abm.scenario import Scenario
from alces.analysis.results.words import herd_totals
from alces.analysis.studies.options.named import FOLLOWING_OPTIMUM, optimised_settings, unscheduled
from alces.analysis.studies.options.option import Option
from alces.analysis.studies.options.paired import holding_name, overall
from alces.analysis.studies.options.running import OptionRuns
from alces.analysis.studies.tune.objective import TuningObjective

TUNED = "tuned"


@dataclass(frozen=True)
class TuneSummary:
    goal: str
    measure: str
    parameters: dict[str, float]
    scores: dict[str, float]
    """Each option's mean of `measure` in `patch`."""
    max_risk: float | None
    patch: str
    reference: str
    failed: dict[str, str]
    discount_rate: float
    present_value_years: int | None
    """With a discount rate, the years that present values cover."""
    starting_herd: dict[str, float]


def scored_options(base: Scenario, tuned: Option, objective: TuningObjective) -> dict[str, Option]:
    """The tuned rule comes first, so that differences are from it."""
    aim = {"goal": objective.goal}
    if len(objective.owners) < len(base.landowners):
        aim["scope"] = "own"
    without_changes = unscheduled(base, objective.owners)
    options = {TUNED: tuned, "current": Option()}
    for name, follow in FOLLOWING_OPTIMUM.items():
        options[name] = Option(optimised_settings(objective.owners, follow, **aim), scenario=without_changes)
    return options


def summarise_tuning(
    base: Scenario,
    objective: TuningObjective,
    parameters: dict[str, float],
    runs: OptionRuns,
    horizon: int,
) -> TuneSummary:
    patch = holding_name(objective.patches)
    worth = overall(runs.rows, objective.measure, patch)
    return TuneSummary(
        goal=objective.goal,
        measure=objective.measure,
        parameters=parameters,
        scores=worth["mean"].to_dict(),
        max_risk=objective.max_risk,
        patch=patch,
        reference=TUNED,
        failed=runs.failed,
        discount_rate=base.economy.discount_rate,
        present_value_years=horizon or None,
        starting_herd=herd_totals(runs.herd),
    )
