"""The public function `run_scales`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.rules.own import rule_names
from alces.abm.scenario import load_scenario
from alces.analysis.ensemble.caveats import scenario_warnings
from alces.analysis.ensemble.deterministic import DeterministicRun, deterministic_run
from alces.analysis.ensemble.limits import check_size
from alces.analysis.ensemble.rare_outcomes import run_pilot
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.ensemble.tables import comparison
from alces.analysis.ensemble.verdicts import checked_tolerance
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import SCALES
from alces.analysis.requests.studies import ScalesRequest
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.studies.runner import Runner
from alces.analysis.studies.scales.findings import scales_findings, scales_warnings
from alces.analysis.studies.scales.trend import stock_by_scale, trend

MOST_SCALES = 20


@dataclass(frozen=True)
class ScalesSummary:
    trends: dict[str, str]
    """What the gap in each patch's stock does: shrinks, persists, none or undecided."""


def compute(request: ScalesRequest, runner: Runner) -> ResultData:
    """Run an ensemble at each scale, and judge whether its gap to the deterministic model shrinks."""
    scenario = load_scenario(request.scenario)
    rules = request.rules
    scales = sorted(set(request.scales))
    settings = runner.settings(request, request.engine)
    tolerance = checked_tolerance(request.tolerance)
    if not 2 <= len(scales) <= MOST_SCALES or settings.replicates < 2:
        raise InputError(
            f"--scales needs 2 to {MOST_SCALES} different scales, such as 1,4,16, and at least 2 replicates."
        )
    request = replace(request.sized(settings), scales=scales, tolerance=tolerance)
    recorded = dict(asdict(settings), tolerance=tolerance, scales=scales, rules=rule_names(rules))
    runner.own_rules(scenario, rules)
    runner.begin(scenario, request, recorded)

    twins = []
    for scale in scales:
        scaled = load_scenario(scenario, {"scale": scale})
        twins.append(deterministic_run(ResolvedRules(scaled, rules, settings.years), settings))
    rows = _run_at_each_scale(twins, settings, tolerance, runner.pool, runner.progress)
    trends = {patch: trend(stock_by_scale(rows, patch), settings.replicates) for patch in scenario.patches}
    warnings = scenario_warnings([use_of(scenario, SCALES, settings.years, rules)])
    return ResultData(
        command="scales",
        scenario=scenario,
        settings=recorded,
        tables={"rows": rows},
        summary=plain(ScalesSummary(trends)),
        findings=scales_findings(rows, trends),
        warnings=warnings + scales_warnings(scenario, twins, settings.burn_in),
        again=request.rerun_command(),
    )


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
