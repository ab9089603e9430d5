"""The public function `run`."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.rules.own import rule_name, rule_names
from alces.abm.rules.view import Rule
from alces.abm.scenario import GOALS, Scenario, load_scenario
from alces.analysis.ensemble.caveats import distinct, scenario_warnings
from alces.analysis.ensemble.deterministic import DeterministicRun, deterministic_run
from alces.analysis.ensemble.limits import check_size
from alces.analysis.ensemble.rare_outcomes import run_pilot
from alces.analysis.ensemble.runner import run_ensemble
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import OwnModel, ResolvedRules, default_goal
from alces.analysis.ensemble.verdicts import checked_tolerance
from alces.analysis.execution.workers import Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import RUN
from alces.analysis.requests.studies import RunRequest
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.studies.run.conclusions import animals_of_first_replicate, conclude_run
from alces.analysis.studies.runner import Runner


def compute(request: RunRequest, runner: Runner) -> ResultData:
    """Run the ensemble, and judge it against the deterministic model."""
    scenario = load_scenario(request.scenario)
    rules = request.rules
    tolerance = checked_tolerance(request.tolerance)
    goal = choose("goal", request.goal or default_goal(scenario), GOALS)
    settings = runner.settings(request, request.engine)
    request = replace(request.sized(settings), tolerance=tolerance, goal=goal)
    recorded = dict(asdict(settings), tolerance=tolerance, rules=rule_names(rules))
    runner.own_rules(scenario, rules)
    own_model = None if request.model is None else OwnModel.checked(request.model, scenario, settings.engine)
    deterministic = _checked_deterministic_run(scenario, rules, settings, runner.pool, request.log)
    if own_model:
        runner.own_model(own_model)
        recorded["model"] = rule_name(own_model.source)
        deterministic = deterministic.beside(own_model)
    runner.begin(scenario, request, recorded, twin=deterministic.digest if rules else None)

    ensemble = run_ensemble(deterministic.setup, settings, runner.pool, runner.progress)
    pilot = run_pilot(deterministic.setup, settings, runner.pool)
    warnings = scenario_warnings([use_of(scenario, RUN, settings.years, rules)])
    conclusions = conclude_run(ensemble, pilot, deterministic, settings, tolerance, goal)
    if request.log:
        logged = partial(animals_of_first_replicate, deterministic.setup, settings)
        conclusions.tables["animals"] = runner.pool.repeat_first(logged)
    return ResultData(
        command="run",
        scenario=scenario,
        settings=recorded,
        tables=conclusions.tables,
        summary=plain(conclusions.summary),
        findings=conclusions.findings,
        warnings=distinct(warnings + conclusions.warnings),
        again=request.rerun_command(model=runner.rule_files.name(request.model) if own_model else None),
    )


def _checked_deterministic_run(
    scenario: Scenario,
    rules: Mapping[str, Rule] | None,
    settings: Settings,
    pool: Workers,
    log: bool,
) -> DeterministicRun:
    """The deterministic model shows how large the herd gets, and so whether the run will fit."""
    if log and settings.engine != "agents":
        raise InputError("--log follows single animals, so it needs --engine agents.")
    deterministic = deterministic_run(ResolvedRules(scenario, rules, settings.years), settings)
    check_size(deterministic.setup, settings, pool, deterministic.stocks, log)
    return deterministic
