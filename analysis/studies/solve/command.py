"""`solve`."""

from dataclasses import dataclass

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose, whole_number
from alces.abm.scenario import GOALS, ScenarioLike, load_scenario
from alces.analysis.ensemble.caveats import approximation_warning, long_run_scenario
from alces.analysis.execution.interrupts import interruptible
from alces.analysis.keys.idle import Use, key_warnings
from alces.analysis.keys.needs import SOLVE, WOLF_PLAN
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.results.again import command_line
from alces.analysis.results.parts import Parts
from alces.analysis.results.result import Result
from alces.analysis.results.saving import SCENARIO_FILE
from alces.analysis.results.values import plain
from alces.analysis.studies.solve.paths import describe_path
from alces.analysis.studies.solve.predation import describe_ignoring_predation
from alces.analysis.studies.solve.steady import describe_all_goals, describe_diagnostics, describe_optimum
from alces.analysis.studies.solve.wolves import describe_plan_with_wolves

MOST_PATH_YEARS = 1000


@dataclass(frozen=True)
class SolveSettings:
    goal: str
    all_goals: bool
    ignore_predation: bool
    choose_wolves: bool
    path_years: int | None


@interruptible()
def solve(
    scenario: ScenarioLike,
    goal: str | None = None,
    *,
    path: int | None = None,
    all_goals: bool = False,
    ignore_predation: bool = False,
    choose_wolves: bool = False,
) -> Result:
    """Find the best steady state over all patches, without chance.

    Args:
        scenario: A built-in name, the path of a TOML file, or a scenario.
        goal: "meat", "count", "profit" (the default) or "social".
        path: Also give so many years of the optimal path from the initial stock.
        all_goals: Also give every goal, with and without the cow-calf rule.
        ignore_predation: Also give the loss from hunting as if there were no wolves.
        choose_wolves: Let the social planner of the logistic model choose the wolves too.

    Returns:
        A result whose `rows` hold the optimum, and whose `summary["value"]` is the goal's yearly value.

    Example:
        >>> best = alces.solve("hedmark")
        >>> round(best.value("harvest_rate", stage="cow"), 2)
        0.23
    """
    loaded = load_scenario(scenario)
    goal = choose("goal", goal or ("social" if choose_wolves else "profit"), GOALS)
    if path is not None:
        path = whole_number("path", path, 1, MOST_PATH_YEARS)
    if choose_wolves and (goal != "social" or path or all_goals or ignore_predation):
        raise InputError("--choose-wolves is the social planner's steady state; it takes no other options.")

    params, warnings = long_run_scenario(loaded)
    warnings += key_warnings([Use(loaded, WOLF_PLAN if choose_wolves else SOLVE)])
    parts = Parts(warnings=warnings)
    if choose_wolves:
        describe_plan_with_wolves(parts, params)
    else:
        parts.warnings += approximation_warning(params)
        optimum = find_optimum(params, goal)
        describe_optimum(parts, params, optimum)
        if all_goals:
            describe_all_goals(parts, params)
        if path:
            describe_path(parts, params, optimum, path)
        if ignore_predation:
            describe_ignoring_predation(parts, params, optimum)
        describe_diagnostics(parts, params, optimum)

    settings = SolveSettings(goal, all_goals, ignore_predation, choose_wolves, path)
    again = command_line(
        "solve",
        SCENARIO_FILE,
        goal=goal,
        all_goals=all_goals,
        ignore_predation=ignore_predation,
        choose_wolves=choose_wolves,
        path=path,
    )
    return parts.result("solve", loaded, plain(settings), again)
