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
from alces.abm.hunting.licences import COMPLIANCE
from alces.abm.inputs.values import choose, listed, whole_number
from alces.abm.parameters.overrides import value_at
from alces.abm.rules.own import rule_name, with_manager
from alces.abm.rules.view import Rule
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
from alces.analysis.ensemble.setups import OwnModel, ResolvedRules, Setup
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.formulas import scale_warning
from alces.analysis.keys.idle import replaced_keys, use_of
from alces.analysis.keys.needs import ENSEMBLE_SENSITIVITY, STEADY_SENSITIVITY
from alces.analysis.keys.ranges import Ranges, check_keys, checked_ranges, whole_keys
from alces.analysis.requests.studies import SensitivityRequest
from alces.analysis.results.findings import Finding
from alces.analysis.results.result import ResultData
from alces.analysis.results.saving import COLLECTED
from alces.analysis.results.values import plain
from alces.analysis.studies.behaviour import new_constant_warnings, own_tables
from alces.analysis.studies.headline import starts_finding
from alces.analysis.studies.runner import Runner

MOST_KEYS = 40
MOST_RUNS = 200_000
_AGENT_REPLICATES = 4
_USUAL_RANGES = "The ranges are a tenth either way of the usual keys. Indices depend on them: give yours with --vary."


@dataclass(frozen=True)
class SensitivitySummary:
    runs: int
    """The points at which the model was run."""


@dataclass(frozen=True)
class _Model:
    """What is run at each point: the scenario, with the user's own rules and any model class."""

    base: Scenario
    rules: Mapping[str, Rule]
    model: OwnModel | None
    settings: Settings

    def resolved(self, point: Mapping[str, float]) -> ResolvedRules:
        return ResolvedRules(load_scenario(self.base, point), self.rules, self.settings.years, stability=False)

    def setup(self, point: Mapping[str, float]) -> Setup:
        return replace(self.resolved(point).setup(), model=self.model)


def compute(request: SensitivityRequest, runner: Runner) -> ResultData:
    """Run the model at each point of a design, and work out each key's sensitivity indices."""
    base = load_scenario(request.scenario)
    method = choose("method", request.method, METHODS)
    rules = with_manager(request.rules, request.manager)
    has_own_code = bool(rules or request.model)
    are_usual = not request.vary
    ranges = checked_ranges(request.vary or _usual_ranges(base, has_own_code), MOST_KEYS)
    engine = "cohorts" if request.model is None else "agents"
    settings = runner.settings(request, engine, {"agents": _AGENT_REPLICATES})
    stochastic = request.replicates is not None or request.model is not None
    replicates = settings.replicates if stochastic else None
    samples = _checked_samples(request.samples, method, ranges)
    runner.own_rules(base, rules)
    study = _Model(base, rules, runner.own_model(request.model, base, settings), settings)
    _check_feasible(study, ranges, stochastic, runner.pool)
    request = replace(request.sized(settings), replicates=replicates, vary=ranges, method=method, samples=samples)
    recorded = dict(asdict(settings), replicates=replicates, method=method, samples=samples)
    if study.model:
        recorded["model"] = rule_name(study.model.source)
    runner.begin(base, request, recorded, vary=None if are_usual else ranges, ranges=ranges)

    analysis = METHODS[method](ranges, samples, _design_seed(settings))
    points = _design_points(analysis.design, base, ranges)
    outputs, by_point = _design_outputs(study, points, stochastic, runner.pool, runner.progress)
    unsteady = sum(each.lacks_steady_state for each in by_point)
    rows = _indices_table(analysis, outputs)
    warnings = _scenario_warnings(study, ranges, stochastic)
    if left_out := dict.fromkeys(name for each in by_point for name in each.left_out):
        warnings.append(f"Only numbers about the whole model have indices, so {listed(left_out)} is left out here.")
    warnings += analysis.warnings(rows[rows.patch == ALL])
    warnings += scale_warning(base, ranges) + new_constant_warnings(base, ranges)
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
        again=runner.rerun_command(request),
    )


def _scenario_warnings(study: _Model, ranges: Ranges, stochastic: bool) -> list[str]:
    """Warn of keys that play no part. That is judged in the middle of the ranges, since at an end one key may switch
    another off.
    """
    base, settings = study.base, study.settings
    middle = np.array([[(low + high) / 2 for low, high in ranges.values()]])
    (point,) = _design_points(middle, base, ranges)
    capabilities = ENSEMBLE_SENSITIVITY if stochastic else STEADY_SENSITIVITY
    use = use_of(load_scenario(base, point), capabilities, settings.years, study.rules, study.model)
    warnings = scenario_warnings([use], check_optima=False)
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


def _check_feasible(study: _Model, ranges: Ranges, stochastic: bool, pool: Workers) -> None:
    """Refuse ranges that the scenario cannot take, and ensembles that would not fit in memory."""
    check_keys(study.base, ranges)
    if stochastic:
        check_setups([study.setup({})], study.settings, pool, kept=pool.count)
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
_THROUGH_CHANCE = re.compile(r"weather\.|.*\.count_error$", re.IGNORECASE)


def _usual_ranges(scenario: Scenario, has_own_code: bool) -> Ranges:
    """Return the ranges to use when none are given: a tenth either way of any constants and the usual keys.

    For a survival it is a tenth of the mortality. Keys that the model lacks, or that a formula replaces, are left out.
    """
    ranges: Ranges = {}
    replaced = replaced_keys(scenario)
    constants = [f"constants.{name}" for name in scenario.constants if has_own_code or scenario.formulas.reading(name)]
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
    collected: dict[str, float] | None = None
    """The means after burn-in of the numbers that a user's own model collects about itself."""
    left_out: tuple[str, ...] = ()
    """Whatever else it collects."""


def _design_outputs(
    study: _Model, points: Sequence[Mapping[str, float]], stochastic: bool, pool: Workers, progress: Progress | None
) -> tuple[DesignOutputs, list[_AtPoint]]:
    """Run the model at each point, and return its outputs: together, and point by point."""
    evaluate = _ensemble_means if stochastic else _steady_values
    jobs = (partial(evaluate, study, point) for point in points)
    by_point: list[_AtPoint] = []
    for values in pool.map(jobs, len(points)):
        by_point.append(values)
        if progress:
            progress(len(by_point), len(points))

    outputs = {}
    for measure in by_point[0].values:
        for place, patch in enumerate([*study.base.patches, ALL]):
            outputs[patch, measure] = np.array([each.values[measure][place] for each in by_point])
    collected = pd.DataFrame([each.collected or {} for each in by_point]).dropna(axis="columns")
    for name, means in collected.items():
        outputs[ALL, f"own_{name}" if (ALL, name) in outputs else str(name)] = means.to_numpy()
    return outputs, by_point


def _ensemble_means(study: _Model, point: Mapping[str, float]) -> _AtPoint:
    """Return each measure's mean in an ensemble at one point."""
    setup = study.setup(point)
    (outcomes,) = run_ensembles([setup], study.settings, Workers(1))
    measures = (*ENSEMBLE_MEASURES, *_further_measures(setup.row_index()))
    means = {measure: outcomes[measure].mean(axis=1) for measure in measures}
    tables, _ = own_tables([({}, outcomes.kept)], study.settings)
    of_model = tables.pop(COLLECTED, pd.DataFrame({"replicate": [], "year": []})).set_index(["replicate", "year"])
    numbers = of_model.select_dtypes(["number", "bool"])
    after_burn_in = numbers[numbers.index.get_level_values("year") > study.settings.burn_in]
    left_out = (*of_model.columns.difference(numbers.columns), *(f"the table {name}" for name in tables))
    return _AtPoint(means, False, {name: float(mean) for name, mean in after_burn_in.mean().items()}, left_out)


def _steady_values(study: _Model, point: Mapping[str, float]) -> _AtPoint:
    """Return each measure in the steady state at one point, or its mean after burn-in if the herd never converges."""
    resolved = study.resolved(point)
    last_phase = max(resolved.phases)
    steady = resolved.steady_state(last_phase)
    if steady.converged:
        values = steady.values
    else:
        setup = resolved.setup()
        years, _ = path(setup.scenario, setup.rules, setup.state, study.settings.years)
        values = years[study.settings.burn_in :].mean(axis=0)
    row_index = RowIndex(resolved.scenario)
    measures = (*STEADY_MEASURES, *_further_measures(row_index))
    return _AtPoint({measure: values[row_index.across_patches(measure)] for measure in measures}, not steady.converged)


def _further_measures(row_index: RowIndex) -> tuple[str, ...]:
    return (*([COMPLIANCE] if row_index.has(COMPLIANCE) else []), *row_index.own)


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
    by_output = {f"{patch}.{measure}": output for (patch, measure), output in outputs.items()}
    return pd.DataFrame(pd.DataFrame(points).to_dict("series") | by_output)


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
