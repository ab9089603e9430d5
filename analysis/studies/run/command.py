"""The public function `run`."""

from collections.abc import Mapping
from dataclasses import asdict

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.rules.own import rule_names, rule_options
from alces.abm.rules.view import Rule
from alces.abm.scenario import GOALS, Scenario, ScenarioLike, load_scenario
from alces.analysis.ensemble.limits import check_size
from alces.analysis.ensemble.plans import Plans, default_goal
from alces.analysis.ensemble.reference import Reference, reference
from alces.analysis.ensemble.runner import run_ensemble
from alces.analysis.ensemble.scrutiny import distinct, scenario_warnings
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.validation import checked_tolerance
from alces.analysis.ensemble.workers import Progress, Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.work import RUN
from alces.analysis.results.again import command_line
from alces.analysis.results.folders import PathArg
from alces.analysis.results.loading import load_results
from alces.analysis.results.result import Result
from alces.analysis.results.saving import SCENARIO_FILE, save
from alces.analysis.results.values import plain
from alces.analysis.studies.run.conclusions import animals_of_first_replicate, conclude_run
from alces.analysis.studies.run.resume import AskedSettings, RunSettings, earlier_run, open_checkpoints, output_folder


def run(
    scenario: ScenarioLike,
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    rules: Mapping[str, Rule] | None = None,
    tolerance: float = 0.02,
    goal: str | None = None,
    log: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run an ensemble and test it against the deterministic twin.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        replicates: Independent runs. By default 32 with agents and 2,000 with cohorts.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        engine: `agents`, the default, or `cohorts`, which draws counts with the same distribution.
        rules: Rules of your own, by landowner.
        tolerance: How far a mean may lie from the twin's value and still agree, as a share.
        goal: What the optimum beside the ensemble is best at: meat, count, profit or social. By default the
            goal of the first optimising landowner, or else profit.
        log: Add the table `animals`, with every life in the first replicate. It needs agents.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished blocks of replicates are saved there as they come.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the blocks in `out`, and take from there the engine, replicates, years, burn-in
            and seed if they are not given.
        progress: Called with the replicates done and their total.

    Returns:
        A result whose `rows` set each mean beside the twin's value and the optimum, and whose
        `summary["verdict"]` is agrees, differs or undecided.

    Example:
        >>> result = alces.run("hedmark", engine="cohorts", replicates=50, years=10, seed=1, workers=1)
        >>> result.summary["deterministic_is"]
        'steady_state'
        >>> abs(result.value("stock", column="gap")) < 0.02
        True
    """
    loaded = load_scenario(scenario)
    tolerance = checked_tolerance(tolerance)
    pool = Workers(workers, scheduler)
    goal = choose("goal", goal or default_goal(loaded), GOALS)
    asked = AskedSettings(engine.casefold() if engine else engine, replicates, years, burn_in, seed)

    folder = output_folder(out, overwrite, resume)
    earlier = earlier_run(folder, loaded, asked, rule_names(rules)) if folder and resume else None
    if earlier:
        if earlier.answers(tolerance, goal):
            return load_results(earlier.folder)
        asked = earlier.settings()

    settings = asked.checked()
    recorded = RunSettings(**asdict(settings), tolerance=tolerance, rules=rule_names(rules))
    twin = _twin_of_feasible_run(loaded, rules, settings, pool, log)
    checkpoints = open_checkpoints(folder, earlier, loaded, recorded, twin) if folder else None
    ensemble = run_ensemble(twin.setup, settings, pool, progress, checkpoints)

    warnings = scenario_warnings([use_of(loaded, RUN, settings.years, rules)])
    conclusions = conclude_run(ensemble, twin, settings, tolerance, goal)
    if log:
        conclusions.tables["animals"] = animals_of_first_replicate(twin.setup, settings)
    result = Result(
        command="run",
        scenario=loaded,
        settings=plain(recorded),
        tables=conclusions.tables,
        summary=plain(conclusions.summary),
        findings=conclusions.findings,
        warnings=distinct(warnings + conclusions.warnings),
        again=_again(settings, tolerance, goal, log, rules),
    )
    if folder:
        save(result, folder, overwrite=True)
    return result


def _twin_of_feasible_run(
    scenario: Scenario,
    rules: Mapping[str, Rule] | None,
    settings: Settings,
    pool: Workers,
    log: bool,
) -> Reference:
    """The twin shows how large the herd gets, and so whether the run will fit."""
    if log and settings.engine != "agents":
        raise InputError("--log follows single animals, so it needs --engine agents.")
    twin = reference(Plans(scenario, rules, settings.years), settings)
    check_size(twin.setup, settings, pool, twin.stocks, log)
    return twin


def _again(settings: Settings, tolerance: float, goal: str, log: bool, rules: Mapping[str, Rule] | None) -> str:
    return command_line(
        "run",
        SCENARIO_FILE,
        **asdict(settings),
        tolerance=tolerance,
        goal=goal,
        log=log,
        rule=rule_options(rules),
    )
