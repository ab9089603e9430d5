"""`alces sensitivity`: which parameters matter, by Morris's screening or Sobol's indices."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import NamedTuple
from warnings import catch_warnings

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose, listed, whole_number
from alces.abm.parameters.overrides import value_at
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.loading import unusual_values
from alces.abm.scenario.rows import RowIndex
from alces.abm.scenario.writing import parameters
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.caveats import approximation_warning, distinct, scenario_warnings
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.sensitivity_indices import METHODS, SensitivityMethod
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.formulas import scale_warning
from alces.analysis.keys.idle import replaced_keys, use_of
from alces.analysis.keys.needs import ENSEMBLE_SENSITIVITY, STEADY_SENSITIVITY
from alces.analysis.keys.ranges import Ranges, check_keys, checked_ranges, whole_keys
from alces.analysis.requests.studies import SensitivityRequest
from alces.analysis.results.findings import Finding
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.studies.headline import starts_finding
from alces.analysis.studies.runner import Runner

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
    ranges = checked_ranges(request.vary or _usual_ranges(base), MOST_KEYS)
    replicates = request.replicates
    stochastic = replicates is not None
    settings = runner.settings(request)
    samples = _checked_samples(request.samples, method, ranges)
    _check_feasible(base, ranges, settings, stochastic, runner.pool)
    request = replace(request.sized(settings), replicates=replicates, vary=ranges, method=method, samples=samples)
    recorded = dict(asdict(settings), replicates=replicates, method=method, samples=samples)
    runner.begin(base, request, recorded, vary=None if are_usual else ranges, ranges=ranges)

    analysis = METHODS[method](ranges, samples, _design_seed(settings))
    points = _design_points(analysis.design, base, ranges)
    outputs, unsteady = _design_outputs(base, points, settings, stochastic, runner.pool, runner.progress)
    rows = _indices_table(analysis, outputs)
    warnings = _scenario_warnings(base, ranges, settings, stochastic)
    warnings += analysis.warnings(rows[rows.patch == ALL])
    warnings += scale_warning(base, ranges)
    if unsteady:
        warnings.append(
            f"At {unsteady} of the {len(points)} points the herd has no steady state, so its mean after burn-in is "
            "used. The indices then depend on --years."
        )
    if are_usual:
        warnings.append(_USUAL_RANGES)
    findings = _findings(rows, analysis, outputs, base)
    if stochastic:
        findings.append(starts_finding(base))
    return ResultData(
        command="sensitivity",
        scenario=base,
        settings=recorded,
        tables={"rows": rows, "ranges": _ranges_table(ranges), "trials": _points_table(points, outputs)},
        summary=plain(SensitivitySummary(runs=len(points))),
        findings=findings,
        warnings=warnings,
        again=request.rerun_command(),
    )


def _scenario_warnings(base: Scenario, ranges: Ranges, settings: Settings, stochastic: bool) -> list[str]:
    """Warn of keys that play no part. That is judged in the middle of the ranges, since at an end one key may switch
    another off.
    """
    middle = np.array([[(low + high) / 2 for low, high in ranges.values()]])
    (point,) = _design_points(middle, base, ranges)
    capabilities = ENSEMBLE_SENSITIVITY if stochastic else STEADY_SENSITIVITY
    warnings = scenario_warnings([use_of(load_scenario(base, point), capabilities, settings.years)], check_optima=False)
    at_the_ends = [load_scenario(base, {key: end}) for key, ends in ranges.items() for end in ends]
    warnings = distinct(unusual_values(at_the_ends) + warnings)
    if stochastic:
        return warnings
    last_change = max([year for year in base.changes if year <= settings.years], default=1)
    if last_change > 1:
        warnings.append(f"This is for the parameters from year {last_change} on.")
    return warnings + approximation_warning(base)


def _checked_samples(samples: int | None, method: str, ranges: Ranges) -> int:
    """Return the number of samples, after refusing one that would need too many runs."""
    if samples is None:
        samples = METHODS[method].default_samples
    # Sobol's method needs this many, and Morris's one fewer.
    runs_per_sample = len(ranges) + 2
    return whole_number("samples", samples, 2, MOST_RUNS // runs_per_sample)


def _check_feasible(base: Scenario, ranges: Ranges, settings: Settings, stochastic: bool, pool: Workers) -> None:
    """Refuse ranges that the scenario cannot take, and ensembles that would not fit in memory."""
    check_keys(base, ranges)
    if stochastic:
        setup = ResolvedRules(base, None, settings.years, stability=False).setup()
        check_setups([setup], settings, pool, kept=pool.count)
    else:
        _check_steady_state_feels(ranges)


def _design_seed(settings: Settings) -> int:
    """Return a seed for SALib, which takes 32 bits however many the user's seed has."""
    (seed,) = np.random.SeedSequence(settings.seed).generate_state(1)
    return int(seed)


_SPREAD = 0.1
_USUAL_KEYS = (
    "moose.max_fecundity",
    "moose.half_fecundity_stock",
    "moose.winter_survival.calf",
    "moose.winter_survival.cow",
    "moose.growth_rate",
    "moose.carrying_capacity",
    "wolves.pressure",
    "economy.meat_price",
)
_THROUGH_CHANCE = re.compile(r"weather\.|hunting\.count_error", re.IGNORECASE)


def _usual_ranges(scenario: Scenario) -> Ranges:
    """Return the ranges to use when none are given: a tenth either way of any constants and the usual keys.

    For a survival it is a tenth of the mortality. Keys that the model lacks, or that a formula replaces, are left out.
    """
    ranges: Ranges = {}
    replaced = replaced_keys(scenario)
    constants = [f"constants.{name}" for name in scenario.constants if scenario.formulas.reading(name)]
    for key in [*constants, *_USUAL_KEYS]:
        value = value_at(scenario, key)
        if not value or key.startswith(replaced) or len(ranges) == MOST_KEYS:
            continue
        size = min(value, 1 - value) if key.startswith("moose.winter_survival") else abs(value)
        half_width = _SPREAD * size
        if half_width:
            ranges[key] = (_to_six_digits(value - half_width), _to_six_digits(value + half_width))
    return ranges


def _to_six_digits(value: float) -> float:
    return float(f"{value:.6g}")


def _check_steady_state_feels(ranges: Ranges) -> None:
    """Refuse keys that act only through noise, which the steady state lacks."""
    unfelt = [key for key in ranges if _THROUGH_CHANCE.match(key)]
    if unfelt:
        raise InputError(
            f"The steady state does not depend on {listed(unfelt)}. Add --replicates 200 to use ensembles."
        )


# --- What the model gives at each point of the design


STEADY_MEASURES = ("stock", "harvest", "profit", "surplus")
ENSEMBLE_MEASURES = (*STEADY_MEASURES, "collapsed")

DesignOutputs = dict[tuple[str, str], np.ndarray]
"""By patch and measure, a value for each point."""


def _design_points(design: np.ndarray, base: Scenario, ranges: Ranges) -> list[dict[str, float]]:
    """Return each row of the design as scenario keys, rounded where a key takes whole numbers."""
    whole = whole_keys(base, ranges)
    points = []
    for row in design.tolist():
        point = dict(zip(ranges, row, strict=True))
        for key in whole:
            point[key] = round(point[key])
        points.append(point)
    return points


class _AtPoint(NamedTuple):
    """The model's outputs at one point of the design."""

    values: dict[str, np.ndarray]
    """By measure: for each patch, and last for all patches."""
    lacks_steady_state: bool = False


def _design_outputs(
    base: Scenario,
    points: Sequence[Mapping[str, float]],
    settings: Settings,
    stochastic: bool,
    pool: Workers,
    progress: Progress | None,
) -> tuple[DesignOutputs, int]:
    """Run the model at each point. Return its outputs, and at how many points it lacked a steady state."""
    evaluate = _ensemble_means if stochastic else _steady_values
    jobs = (partial(evaluate, base, point, settings) for point in points)
    by_point = []
    for values in pool.map(jobs, len(points)):
        by_point.append(values)
        if progress:
            progress(len(by_point), len(points))

    outputs = {}
    for measure in (*(ENSEMBLE_MEASURES if stochastic else STEADY_MEASURES), *RowIndex(base).own):
        for place, patch in enumerate([*base.patches, ALL]):
            outputs[patch, measure] = np.array([each.values[measure][place] for each in by_point])
    return outputs, sum(each.lacks_steady_state for each in by_point)


def _rules_at(base: Scenario, point: Mapping[str, float], settings: Settings) -> ResolvedRules:
    return ResolvedRules(load_scenario(base, point), None, settings.years, stability=False)


def _ensemble_means(base: Scenario, point: Mapping[str, float], settings: Settings) -> _AtPoint:
    """Return each measure's mean in an ensemble at one point."""
    setup = _rules_at(base, point, settings).setup()
    (outcomes,) = run_ensembles([setup], settings, Workers(1))
    measures = (*ENSEMBLE_MEASURES, *setup.row_index().own)
    return _AtPoint({measure: outcomes[measure].mean(axis=1) for measure in measures})


def _steady_values(base: Scenario, point: Mapping[str, float], settings: Settings) -> _AtPoint:
    """Return each measure in the steady state at one point, or its mean after burn-in if the herd never converges."""
    resolved = _rules_at(base, point, settings)
    last_phase = max(resolved.phases)
    steady = resolved.steady_state(last_phase)
    if steady.converged:
        values = steady.values
    else:
        setup = resolved.setup()
        years, _ = path(setup.scenario, setup.rules, setup.state, settings.years)
        values = years[settings.burn_in :].mean(axis=0)
    row_index = RowIndex(resolved.scenario)
    measures = (*STEADY_MEASURES, *row_index.own)
    return _AtPoint({measure: values[row_index.across_patches(measure)] for measure in measures}, not steady.converged)


# --- The tables and findings


_ROUNDING = 1e-7


def _is_constant(output: np.ndarray) -> bool:
    return bool(np.ptp(output) <= _ROUNDING * np.abs(output).max())


def _indices_table(method: SensitivityMethod, outputs: DesignOutputs) -> pd.DataFrame:
    """Return a row for each key, patch and measure. An output that does not change has no indices."""
    parts = []
    for (patch, measure), output in outputs.items():
        if _is_constant(output):
            continue
        with catch_warnings(action="ignore"):
            indices = method.indices(output)
        parts.append(pd.DataFrame({"key": method.keys, "patch": patch, "measure": measure, "stage": ALL, **indices}))
    if not parts and (outputs[ALL, "stock"] < 1).all():
        raise InputError("No herd is left anywhere in these ranges, so there are no indices.")
    if not parts:
        raise InputError(f"Nothing changes over the given ranges of {listed(method.keys)}, so there are no indices.")
    return pd.concat(parts, ignore_index=True)


def _ranges_table(ranges: Ranges) -> pd.DataFrame:
    rows = [(key, low, high) for key, (low, high) in ranges.items()]
    return pd.DataFrame(rows, columns=["key", "low", "high"])


def _points_table(points: Sequence[Mapping[str, float]], outputs: DesignOutputs) -> pd.DataFrame:
    """Return a row for each point, with its keys and then its outputs."""
    table = pd.DataFrame(points)
    for (patch, measure), output in outputs.items():
        table[f"{patch}.{measure}"] = output
    return table


_MEASURE_NAMES = {"stock": "herd", "surplus": "social surplus", "collapsed": "risk of collapse"}


def _findings(rows: pd.DataFrame, method: SensitivityMethod, outputs: DesignOutputs, base: Scenario) -> list[Finding]:
    """Say which key matters most for each measure."""
    findings = []
    unexplained = {parameter.key: parameter.meaning for parameter in parameters(base)}
    totals = rows[rows.patch == ALL]
    if np.array_equal(outputs[ALL, "surplus"], outputs[ALL, "profit"]):
        totals = totals[totals.measure != "surplus"]
    for _, indices in totals.groupby("measure", sort=False):
        ranked = indices.sort_values(method.main_index, ascending=False)
        meaning = unexplained.pop(ranked.key.iloc[0], "")
        top = ranked.iloc[0]
        sentence = _most_important_key(ranked, meaning, method)
        findings.append(Finding("sensitivity.most", sentence, measure=top.measure, key=top.key))

    unchanged = []
    for (patch, measure), output in outputs.items():
        if patch == ALL and _is_constant(output):
            unchanged.append(_measure_in_words(measure))
    if unchanged:
        sentence = f"The {listed(unchanged)} did not change at all."
        findings.append(Finding("sensitivity.unchanged", sentence, measures=unchanged))
    return findings


def _most_important_key(ranked: pd.DataFrame, meaning: str, method: SensitivityMethod) -> str:
    """Say what the first of the ranked keys does, and which others may rival it."""
    top = ranked.iloc[0]
    others = ranked.iloc[1:]
    key = f"{top.key} ({meaning[0].lower()}{meaning[1:]})" if meaning else top.key
    sentence = f"The {_measure_in_words(top.measure)} depends most on {key}, which {method.effect_in_words(top)}."
    rivals = others[others.high > top.low]
    if rivals.empty:
        return sentence
    return f"{sentence} More samples are needed to rank it against {listed(rivals.key)}."


def _measure_in_words(measure: str) -> str:
    return _MEASURE_NAMES.get(measure, measure)
