"""The public function `run_scales`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.rules.own import rule_names, rule_options
from alces.abm.rules.view import Rule
from alces.abm.scenario import ScenarioLike, load_scenario
from alces.abm.scenario.writing import format_value
from alces.analysis.ensemble.caveats import scenario_warnings
from alces.analysis.ensemble.deterministic import DeterministicRun, deterministic_run
from alces.analysis.ensemble.limits import check_size
from alces.analysis.ensemble.rare_outcomes import run_pilot
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.ensemble.study import open_study
from alces.analysis.ensemble.tables import comparison
from alces.analysis.ensemble.verdicts import DEFAULT_TOLERANCE, checked_tolerance
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import SCALES
from alces.analysis.results.again import command_line
from alces.analysis.results.files import PathArg
from alces.analysis.results.result import Result
from alces.analysis.results.saving import SCENARIO_FILE
from alces.analysis.results.values import plain
from alces.analysis.studies.scales.findings import scales_findings, scales_warnings
from alces.analysis.studies.scales.trend import stock_by_scale, trend

DEFAULT_SCALES = (1, 4, 16, 64)
MOST_SCALES = 20


@dataclass(frozen=True)
class ScalesSummary:
    trends: dict[str, str]
    """What the gap in each patch's stock does: shrinks, persists, none or undecided."""


def run_scales(
    scenario: ScenarioLike,
    scales: Sequence[float] | None = None,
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
    """Run the scenario at each `scale`, and judge whether the gap to the deterministic model shrinks.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        scales: From 2 to 20 values of the scenario's `scale`. The smallest and the largest decide the trend.
            By default 1, 4, 16 and 64.
        replicates: Runs at each scale, at least 2. By default 2,000 with cohorts and 32 with agents.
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
        progress: Called with the blocks of replicates done and their total.

    Returns:
        A result whose `rows` set each mean beside the deterministic model's value at each `scale`. For each patch,
        `summary["trends"]` is shrinks, persists, none or undecided.

    Example:
        >>> result = alces.run_scales("hedmark", [1, 4], replicates=10, years=5, seed=1, workers=1)
        >>> list(result.summary["trends"])
        ['inner']
    """
    loaded = load_scenario(scenario)
    with open_study("scales", workers, scheduler, out, overwrite, resume) as study:
        scales = sorted(set(study.recall("scales", scales, DEFAULT_SCALES)))
        engine = study.recall("engine", engine, "cohorts")
        settings = study.settings(engine, replicates, years, burn_in, seed, sampler)
        tolerance = checked_tolerance(study.recall("tolerance", tolerance, DEFAULT_TOLERANCE))
        if not 2 <= len(scales) <= MOST_SCALES or settings.replicates < 2:
            raise InputError(
                f"--scales needs 2 to {MOST_SCALES} different scales, such as 1,4,16, and at least 2 replicates."
            )
        recorded = dict(asdict(settings), tolerance=tolerance, scales=scales, rules=rule_names(rules))
        study.own_rules(loaded, rules)
        finished = study.begin(loaded, recorded)
        if finished:
            return finished

        twins = []
        for scale in scales:
            scaled = load_scenario(loaded, {"scale": scale})
            twins.append(deterministic_run(ResolvedRules(scaled, rules, settings.years), settings))
        rows = _run_at_each_scale(twins, settings, tolerance, study.pool, progress)
        trends = {patch: trend(stock_by_scale(rows, patch), settings.replicates) for patch in loaded.patches}
        warnings = scenario_warnings([use_of(loaded, SCALES, settings.years, rules)])
        result = Result(
            command="scales",
            scenario=loaded,
            settings=recorded,
            tables={"rows": rows},
            summary=plain(ScalesSummary(trends)),
            findings=scales_findings(rows, trends),
            warnings=warnings + scales_warnings(loaded, twins, settings.burn_in),
            again=_again(scales, settings, tolerance, rules),
        )
        return study.finish(result)


def _run_at_each_scale(
    twins: Sequence[DeterministicRun],
    settings: Settings,
    tolerance: float,
    pool: Workers,
    progress: Progress | None,
) -> pd.DataFrame:
    """`twins` goes from the smallest scale to the largest."""
    largest = twins[-1]
    check_size(largest.setup, settings, pool, largest.stocks)
    ensembles = run_ensembles([deterministic.setup for deterministic in twins], settings, pool, progress)
    parts = []
    for deterministic, ensemble in zip(twins, ensembles, strict=True):
        pilot = run_pilot(deterministic.setup, settings, pool)
        rows = comparison(ensemble.summary, deterministic, settings, tolerance, pilot)
        parts.append(rows.assign(scale=float(deterministic.setup.scenario.scale)))
    return pd.concat(parts, ignore_index=True)


def _again(scales: Sequence[float], settings: Settings, tolerance: float, rules: Mapping[str, Rule] | None) -> str:
    return command_line(
        "run",
        SCENARIO_FILE,
        scales=",".join(format_value(float(scale)) for scale in scales),
        **asdict(settings),
        tolerance=tolerance,
        rule=rule_options(rules),
    )
