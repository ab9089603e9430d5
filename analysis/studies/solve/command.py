"""`solve`."""

from dataclasses import replace

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose, whole_number
from alces.abm.scenario import GOALS, load_scenario
from alces.analysis.ensemble.caveats import approximation_warning, long_run_scenario
from alces.analysis.keys.idle import Use, key_warnings
from alces.analysis.keys.needs import SOLVE, WOLF_PLAN
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.requests.studies import SolveRequest
from alces.analysis.results.parts import Parts
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.studies.runner import Runner
from alces.analysis.studies.solve.paths import describe_path
from alces.analysis.studies.solve.predation import describe_ignoring_predation
from alces.analysis.studies.solve.steady import describe_all_goals, describe_diagnostics, describe_optimum
from alces.analysis.studies.solve.wolves import describe_plan_with_wolves

MOST_PATH_YEARS = 1000


def compute(request: SolveRequest, runner: Runner) -> ResultData:
    """Find the optimal steady state, and whatever else is asked about it."""
    scenario = load_scenario(request.scenario)
    goal = choose("goal", request.goal or ("social" if request.choose_wolves else "profit"), GOALS)
    path = None if request.path is None else whole_number("path", request.path, 1, MOST_PATH_YEARS)
    request = replace(request, goal=goal, path=path)
    if request.choose_wolves and (goal != "social" or path or request.all_goals or request.ignore_predation):
        raise InputError("--choose-wolves is the social planner's steady state; it takes no other options.")

    params, warnings = long_run_scenario(scenario)
    warnings += key_warnings([Use(scenario, WOLF_PLAN if request.choose_wolves else SOLVE)])
    parts = Parts(warnings=warnings)
    if request.choose_wolves:
        describe_plan_with_wolves(parts, params)
    else:
        parts.warnings += approximation_warning(params)
        optimum = find_optimum(params, goal)
        describe_optimum(parts, params, optimum)
        if request.all_goals:
            describe_all_goals(parts, params)
        if path:
            describe_path(parts, params, optimum, path)
        if request.ignore_predation:
            describe_ignoring_predation(parts, params, optimum)
        describe_diagnostics(parts, params, optimum)
    return parts.result("solve", scenario, plain(request.saved()), request.rerun_command())
