"""The public function `sensitivity`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np

from alces.abm.inputs.values import choose, whole_number
from alces.abm.scenario import ALL, Scenario, ScenarioLike, load_scenario
from alces.abm.scenario.loading import unusual_values
from alces.analysis.ensemble.caveats import approximation_warning, distinct, scenario_warnings
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.ensemble.study import open_study
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import ENSEMBLE_SENSITIVITY, STEADY_SENSITIVITY
from alces.analysis.results.again import command_line
from alces.analysis.results.files import PathArg
from alces.analysis.results.result import Result
from alces.analysis.results.saving import SCENARIO_FILE
from alces.analysis.results.values import plain
from alces.analysis.studies.headline import starts_in_words
from alces.analysis.studies.ranges import Ranges, check_keys, checked_ranges, range_options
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


def sensitivity(
    scenario: ScenarioLike,
    vary: Mapping[str, tuple[float, float]] | None = None,
    *,
    method: str | None = None,
    samples: int | None = None,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Sensitivity indices of the steady state or, with `replicates`, of an ensemble's means.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        vary: The low and high end for each dotted key. The keys are taken as uniform and independent. By
            default the main rates, wolf pressure and the meat price, a tenth either way.
        method: `morris`, the default, for a quick ranking, or `sobol` for shares of the variance.
        samples: Morris's trajectories, by default 20. Or Sobol's base samples, a power of 2, by default 128.
        replicates: If given, an ensemble of so many cohort runs takes the steady state's place at each point.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the points done and their total.

    Returns:
        A result whose `rows` hold the indices for each key, patch and measure. The table `trials` has
        every point with its outputs.

    Example:
        >>> prices = {"economy.meat_price": (70, 90), "economy.browsing_cost": (0, 300)}
        >>> result = alces.sensitivity("koppang", prices, samples=2, seed=1, workers=1)
        >>> result.findings[-1]
        'The herd and harvest did not change at all.'
    """
    base = load_scenario(scenario)
    with open_study("sensitivity", workers, scheduler, out, overwrite, resume) as study:
        method = choose("method", study.recall("method", method, "morris"), METHODS)
        vary = study.recall("vary", vary or None)
        ranges = checked_ranges(vary or usual_ranges(base), MOST_KEYS)
        replicates = study.recall("replicates", replicates)
        stochastic = replicates is not None
        settings = study.settings("cohorts", replicates, years, burn_in, seed, sampler)
        samples = _checked_samples(study.recall("samples", samples), method, ranges)
        _check_feasible(base, ranges, settings, stochastic, study.pool)
        recorded = dict(asdict(settings), replicates=replicates, method=method, samples=samples)
        finished = study.begin(base, recorded, vary=ranges if vary else None, ranges=ranges)
        if finished:
            return finished

        analysis = METHODS[method](ranges, samples, _design_seed(settings))
        points = design_points(analysis.design, base, ranges)
        outputs = design_outputs(base, points, settings, stochastic, study.pool, progress)
        rows = indices_table(analysis, outputs)

        warnings = _scenario_warnings(base, ranges, settings, stochastic)
        warnings += analysis.warnings(rows[rows.patch == ALL])
        if not vary:
            warnings.append(_USUAL_RANGES)

        findings = sensitivity_findings(rows, analysis, outputs, base)
        if stochastic:
            findings.append(starts_in_words(base))

        flags = {name: value for name, value in recorded.items() if name != "engine"}
        result = Result(
            command="sensitivity",
            scenario=base,
            settings=recorded,
            tables={"rows": rows, "ranges": ranges_table(ranges), "trials": points_table(points, outputs)},
            summary=plain(SensitivitySummary(runs=len(points))),
            findings=findings,
            warnings=warnings,
            again=command_line("sensitivity", SCENARIO_FILE, vary=range_options(ranges), **flags),
        )
        return study.finish(result)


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
