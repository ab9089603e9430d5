"""The public function `sensitivity`."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from alces.abm.inputs.values import choose, whole_number
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.loading import unusual_values
from alces.analysis.ensemble.caveats import approximation_warning, distinct, scenario_warnings
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.execution.workers import Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import ENSEMBLE_SENSITIVITY, STEADY_SENSITIVITY
from alces.analysis.requests.studies import SensitivityRequest
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.studies.headline import starts_in_words
from alces.analysis.studies.ranges import Ranges, check_keys, checked_ranges
from alces.analysis.studies.runner import Runner
from alces.analysis.studies.sensitivity.findings import sensitivity_findings
from alces.analysis.studies.sensitivity.keys import check_steady_state_feels, usual_ranges
from alces.analysis.studies.sensitivity.methods import METHODS
from alces.analysis.studies.sensitivity.outputs import design_outputs, design_points
from alces.analysis.studies.sensitivity.tables import indices_table, points_table, ranges_table

MOST_KEYS = 40
MOST_RUNS = 200_000
_USUAL_RANGES = "The ranges are a tenth either way of the usual keys. Indices depend on them: give yours with --vary."


@dataclass(frozen=True)
class SensitivitySummary:
    runs: int
    """The points at which the model was run."""


def compute(request: SensitivityRequest, runner: Runner) -> ResultData:
    """Run the model at each point of a design, and work out each key's sensitivity indices."""
    base = load_scenario(request.scenario)
    method = choose("method", request.method, METHODS)
    are_usual = not request.vary
    ranges = checked_ranges(request.vary or usual_ranges(base), MOST_KEYS)
    replicates = request.replicates
    stochastic = replicates is not None
    settings = runner.settings(request)
    samples = _checked_samples(request.samples, method, ranges)
    _check_feasible(base, ranges, settings, stochastic, runner.pool)
    request = replace(request.sized(settings), replicates=replicates, vary=ranges, method=method, samples=samples)
    recorded = dict(asdict(settings), replicates=replicates, method=method, samples=samples)
    runner.begin(base, request, recorded, vary=None if are_usual else ranges, ranges=ranges)

    analysis = METHODS[method](ranges, samples, _design_seed(settings))
    points = design_points(analysis.design, base, ranges)
    outputs = design_outputs(base, points, settings, stochastic, runner.pool, runner.progress)
    rows = indices_table(analysis, outputs)
    warnings = _scenario_warnings(base, ranges, settings, stochastic)
    warnings += analysis.warnings(rows[rows.patch == ALL])
    if are_usual:
        warnings.append(_USUAL_RANGES)
    findings = sensitivity_findings(rows, analysis, outputs, base)
    if stochastic:
        findings.append(starts_in_words(base))
    return ResultData(
        command="sensitivity",
        scenario=base,
        settings=recorded,
        tables={"rows": rows, "ranges": ranges_table(ranges), "trials": points_table(points, outputs)},
        summary=plain(SensitivitySummary(runs=len(points))),
        findings=findings,
        warnings=warnings,
        again=request.rerun_command(),
    )


def _scenario_warnings(base: Scenario, ranges: Ranges, settings: Settings, stochastic: bool) -> list[str]:
    """Judged in the middle of the ranges, since at an end one key may switch another off."""
    middle = np.array([[(low + high) / 2 for low, high in ranges.values()]])
    (point,) = design_points(middle, base, ranges)
    work = ENSEMBLE_SENSITIVITY if stochastic else STEADY_SENSITIVITY
    warnings = scenario_warnings([use_of(load_scenario(base, point), work, settings.years)], check_optima=False)
    at_the_ends = [load_scenario(base, {key: end}) for key, ends in ranges.items() for end in ends]
    warnings = distinct(unusual_values(at_the_ends) + warnings)
    if stochastic:
        return warnings
    last_change = max([year for year in base.changes if year <= settings.years], default=1)
    if last_change > 1:
        warnings.append(f"This is for the parameters from year {last_change} on.")
    return warnings + approximation_warning(base)


def _checked_samples(samples: int | None, method: str, ranges: Ranges) -> int:
    if samples is None:
        samples = METHODS[method].default_samples
    # Sobol's method needs this many, and Morris's one fewer.
    runs_per_sample = len(ranges) + 2
    return whole_number("samples", samples, 2, MOST_RUNS // runs_per_sample)


def _check_feasible(base: Scenario, ranges: Ranges, settings: Settings, stochastic: bool, pool: Workers) -> None:
    check_keys(base, ranges)
    if stochastic:
        setup = ResolvedRules(base, None, settings.years, stability=False).setup()
        check_setups([setup], settings, pool, kept=pool.count)
    else:
        check_steady_state_feels(ranges)


def _design_seed(settings: Settings) -> int:
    """SALib's seed, which has 32 bits however many the user's has."""
    (seed,) = np.random.SeedSequence(settings.seed).generate_state(1)
    return int(seed)
