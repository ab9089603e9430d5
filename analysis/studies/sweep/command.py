"""The public function `sweep`."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from alces.abm.rules.own import rule_options
from alces.abm.rules.view import Rule
from alces.abm.scenario import ScenarioLike, load_scenario
from alces.analysis.ensemble.caveats import scenario_warnings
from alces.analysis.ensemble.study import open_study
from alces.analysis.ensemble.verdicts import DEFAULT_TOLERANCE, checked_tolerance
from alces.analysis.execution.workers import Progress
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import SWEEP
from alces.analysis.results.again import command_line
from alces.analysis.results.files import PathArg
from alces.analysis.results.result import Result
from alces.analysis.results.saving import SCENARIO_FILE
from alces.analysis.results.values import plain
from alces.analysis.studies.sweep.findings import sweep_findings, sweep_warnings
from alces.analysis.studies.sweep.grid import axis_options, checked_axes, grid_points
from alces.analysis.studies.sweep.running import SweepRunner

DEFAULT_REPLICATES = {"agents": 8, "cohorts": 200}


@dataclass(frozen=True)
class SweepSummary:
    keys: list[str]


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Iterable[Any]],
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    rules: Mapping[str, Rule] | None = None,
    tolerance: float | None = None,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run an ensemble and the deterministic model at each value of one key, or at each pair of values of two.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        vary: One or two dotted keys, each with its values, which are numbers or words.
        replicates: Runs at each point. By default 200 with cohorts and 8 with agents.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        engine: `cohorts`, the default, or `agents`.
        rules: Rules of your own, by landowner.
        tolerance: How far a mean may lie from the deterministic model's value and still agree, as a share. By default
        0.02.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the steps done and their total. A step is a twin or a block of replicates.

    Returns:
        A result whose `rows` have a column for each key. They set each mean beside the deterministic model's value, and
        give the risks of collapse and extinction.

    Example:
        >>> result = alces.sweep("koppang", {"wolves.pressure": [0, 1]}, replicates=10, years=5, seed=1, workers=1)
        >>> result.value("predation", **{"wolves.pressure": 0})
        0.0
    """
    base = load_scenario(scenario)
    with open_study("sweep", workers, scheduler, out, overwrite, resume) as study:
        axes = checked_axes(study.recall("vary", vary or None, {}))
        engine = study.recall("engine", engine, "cohorts")
        settings = study.settings(engine, replicates, years, burn_in, seed, sampler, DEFAULT_REPLICATES)
        tolerance = checked_tolerance(study.recall("tolerance", tolerance, DEFAULT_TOLERANCE))
        recorded = dict(asdict(settings), tolerance=tolerance)
        points = grid_points(axes)
        scenarios = [load_scenario(base, point) for point in points]
        study.own_rules(base, rules)
        finished = study.begin(base, recorded, vary=axes)
        if finished:
            return finished

        runner = SweepRunner(points, settings, tolerance, study.pool, progress)
        twins = runner.twins(scenarios, rules)
        swept = runner.ensembles(twins)

        summary = SweepSummary(keys=list(axes))
        uses = [use_of(each, SWEEP, settings.years, rules) for each in scenarios]
        warnings = scenario_warnings(uses, check_optima=False)
        result = Result(
            command="sweep",
            scenario=base,
            settings=recorded,
            tables={"rows": swept.rows},
            summary=plain(summary),
            findings=sweep_findings(swept.rows, summary.keys, tolerance, base, settings),
            warnings=warnings + sweep_warnings(scenarios, swept.drifting),
            again=command_line("sweep", SCENARIO_FILE, vary=axis_options(axes), rule=rule_options(rules), **recorded),
        )
        return study.finish(result)
