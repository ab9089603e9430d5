"""The public function `run`."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.rules.own import rule_name, rule_names, rule_options
from alces.abm.rules.view import Rule
from alces.abm.scenario import GOALS, Scenario, ScenarioLike, load_scenario
from alces.analysis.ensemble.caveats import distinct, scenario_warnings
from alces.analysis.ensemble.deterministic import DeterministicRun, deterministic_run
from alces.analysis.ensemble.limits import check_size
from alces.analysis.ensemble.rare_outcomes import run_pilot
from alces.analysis.ensemble.runner import run_ensemble
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import OwnModel, ResolvedRules, default_goal
from alces.analysis.ensemble.study import open_study
from alces.analysis.ensemble.verdicts import DEFAULT_TOLERANCE, checked_tolerance
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import RUN
from alces.analysis.results.again import command_line
from alces.analysis.results.files import PathArg
from alces.analysis.results.result import Result
from alces.analysis.results.saving import SCENARIO_FILE
from alces.analysis.results.values import plain
from alces.analysis.studies.run.conclusions import animals_of_first_replicate, conclude_run


def run(
    scenario: ScenarioLike,
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    rules: Mapping[str, Rule] | None = None,
    model: Callable[..., object] | None = None,
    tolerance: float | None = None,
    goal: str | None = None,
    log: bool = False,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run an ensemble and test it against the deterministic model.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        replicates: Independent runs. By default 32 with agents and 2,000 with cohorts.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        engine: `agents`, the default, or `cohorts`, which draws counts with the same distribution.
        rules: Rules of your own, by landowner.
        model: A subclass of `SeasonalMesaModel` or `LogisticMesaModel` of your own. It needs agents.
        tolerance: How far a mean may lie from the deterministic model's value and still agree, as a share. By default
        0.02.
        goal: What the optimum beside the ensemble is best at: meat, count, profit or social. By default the
            goal of the first optimising landowner, or else profit.
        log: Add the table `animals`, with every life in the first replicate. It needs agents.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the replicates done and their total.

    Returns:
        A result whose `rows` set each mean beside the deterministic model's value and the optimum, and whose
        `summary["verdict"]` is agrees, differs or undecided; or untested, with a model of your own.

    Example:
        >>> result = alces.run("hedmark", engine="cohorts", replicates=50, years=10, seed=1, workers=1)
        >>> result.summary["deterministic_is"]
        'steady_state'
        >>> abs(result.value("stock", column="gap")) < 0.02
        True
    """
    loaded = load_scenario(scenario)
    with open_study("run", workers, scheduler, out, overwrite, resume) as study:
        tolerance = checked_tolerance(study.recall("tolerance", tolerance, DEFAULT_TOLERANCE))
        goal = choose("goal", study.recall("optimum_goal", goal or None, default_goal(loaded)), GOALS)
        log = study.recall("log", log or None, False)
        engine = study.recall("engine", engine or None, "agents")
        settings = study.settings(engine, replicates, years, burn_in, seed, sampler)
        recorded = dict(asdict(settings), tolerance=tolerance, rules=rule_names(rules))
        study.own_rules(loaded, rules)
        own_model = None if model is None else OwnModel.checked(model, loaded, settings.engine)

        deterministic = _twin_of_feasible_run(loaded, rules, settings, study.pool, log)
        if own_model:
            study.own_model(own_model)
            recorded["model"] = rule_name(own_model.source)
            deterministic = deterministic.beside(own_model)
        # A rule may also depend on what its code does not show, such as a file that it reads.
        twin_herd = f"{deterministic.stocks.sum():.6e}" if rules else None
        finished = study.begin(loaded, recorded, optimum_goal=goal, log=log, deterministic=twin_herd)
        if finished:
            return finished
        ensemble = run_ensemble(deterministic.setup, settings, study.pool, progress)
        pilot = run_pilot(deterministic.setup, settings, study.pool)

        warnings = scenario_warnings([use_of(loaded, RUN, settings.years, rules)])
        conclusions = conclude_run(ensemble, pilot, deterministic, settings, tolerance, goal)
        if log:
            logged = partial(animals_of_first_replicate, deterministic.setup, settings)
            conclusions.tables["animals"] = study.pool.repeat_first(logged)
        result = Result(
            command="run",
            scenario=loaded,
            settings=recorded,
            tables=conclusions.tables,
            summary=plain(conclusions.summary),
            findings=conclusions.findings,
            warnings=distinct(warnings + conclusions.warnings),
            again=_again(settings, tolerance, goal, log, rules, study.rule_files.name(model) if model else None),
        )
        return study.finish(result)


def _twin_of_feasible_run(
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


def _again(
    settings: Settings, tolerance: float, goal: str, log: bool, rules: Mapping[str, Rule] | None, model: str | None
) -> str:
    return command_line(
        "run",
        SCENARIO_FILE,
        **asdict(settings),
        tolerance=tolerance,
        goal=goal,
        log=log,
        rule=rule_options(rules),
        model=model,
    )
