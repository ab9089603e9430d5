"""The public function `sweep`."""

from dataclasses import asdict, dataclass, replace

from alces.abm.scenario import load_scenario
from alces.analysis.ensemble.caveats import scenario_warnings
from alces.analysis.ensemble.verdicts import checked_tolerance
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import SWEEP
from alces.analysis.requests.studies import SweepRequest
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.studies.runner import Runner
from alces.analysis.studies.sweep.findings import sweep_findings, sweep_warnings
from alces.analysis.studies.sweep.grid import checked_axes, grid_points
from alces.analysis.studies.sweep.running import SweepRunner

DEFAULT_REPLICATES = {"agents": 8, "cohorts": 200}


@dataclass(frozen=True)
class SweepSummary:
    keys: list[str]


def compute(request: SweepRequest, runner: Runner) -> ResultData:
    """Run an ensemble and the deterministic model at each point of the grid."""
    base = load_scenario(request.scenario)
    rules = request.rules
    axes = checked_axes(request.vary)
    settings = runner.settings(request, request.engine, DEFAULT_REPLICATES)
    tolerance = checked_tolerance(request.tolerance)
    request = replace(request.sized(settings), vary=axes, tolerance=tolerance)
    recorded = dict(asdict(settings), tolerance=tolerance)
    points = grid_points(axes)
    scenarios = [load_scenario(base, point) for point in points]
    runner.own_rules(base, rules)
    runner.begin(base, request, recorded)

    grid = SweepRunner(points, settings, tolerance, runner.pool, runner.progress)
    swept = grid.ensembles(grid.twins(scenarios, rules))
    summary = SweepSummary(keys=list(axes))
    uses = [use_of(each, SWEEP, settings.years, rules) for each in scenarios]
    return ResultData(
        command="sweep",
        scenario=base,
        settings=recorded,
        tables={"rows": swept.rows},
        summary=plain(summary),
        findings=sweep_findings(swept.rows, summary.keys, tolerance, base, settings),
        warnings=scenario_warnings(uses, check_optima=False) + sweep_warnings(scenarios, swept.drifting),
        again=request.rerun_command(),
    )
