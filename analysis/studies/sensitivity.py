"""`sensitivity`: which parameters matter, by Morris's screening or Sobol's indices."""

import re
import warnings as python_warnings
from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.inputs.numbers import whole_number
from alces.abm.parameters.overrides import value_at
from alces.abm.scenario import ALL, Scenario, ScenarioLike, load_scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.blocks import Settings
from alces.analysis.ensemble.caveats import approximation_warning, overruled_warnings
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.plans import Plans
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.workers import Progress, Workers
from alces.analysis.results.result import KEYS, Result, command_line
from alces.analysis.results.storage import SCENARIO_FILE
from alces.analysis.results.words import label, listed, number, percent
from alces.analysis.solver import twin
from alces.analysis.studies.ranges import Ranges, check_keys, checked_ranges, range_options, whole_keys

DEFAULT_SAMPLES = {"morris": 20, "sobol": 128}
MOST_KEYS, MOST_RUNS = 40, 200_000
MEASURES = ("stock", "harvest", "profit", "surplus")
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


def usual_ranges(scenario: Scenario) -> Ranges:
    """A tenth either way; for a survival, a tenth of the mortality."""
    ranges = {}
    for key in _USUAL_KEYS:
        value = value_at(scenario, key)
        half = _SPREAD * (min(value, 1 - value) if "survival" in key else value) if value else 0
        if half:
            ranges[key] = float(f"{value - half:.6g}"), float(f"{value + half:.6g}")
    return ranges


def _outputs(base: Scenario, point: Mapping[str, float], settings: Settings, stochastic: bool) -> np.ndarray:
    """By measure and patch: the twin's steady state, or an ensemble's means and its risk of collapse."""
    plans = Plans(load_scenario(base, point), None, settings.years, stability=False)
    if stochastic:
        (ran,) = run_ensembles([plans.setup()], settings, Workers(1))
        return np.array([ran[measure].mean(axis=1) for measure in (*MEASURES, "collapsed")])
    steady, series = plans.steady_state(max(plans.phases)), Series(plans.scenario)
    values = steady.values
    if not steady.settled:
        setup = plans.setup()
        values = twin.path(setup.scenario, setup.rules, setup.herd, settings.years)[0][settings.burn_in :].mean(axis=0)
    return np.array([values[series.across_patches(measure)] for measure in MEASURES])


def indices(method: str, problem: dict[str, Any], design: np.ndarray, output: np.ndarray, seed: int) -> dict[str, Any]:
    """Columns with one entry for each key. The interval is for the last index."""
    from SALib.analyze import morris, sobol

    if method == "morris":
        found = morris.analyze(problem, design, output, seed=seed)
        columns, half = {"mu": found["mu"], "sigma": found["sigma"], "mu_star": found["mu_star"]}, found["mu_star_conf"]
    else:
        found = sobol.analyze(problem, output, calc_second_order=False, seed=seed)
        first, margin = found["S1"], found["S1_conf"]
        columns = {"first_order": first, "first_order_low": first - margin, "first_order_high": first + margin}
        columns["total"], half = found["ST"], found["ST_conf"]
    main = np.asarray(list(columns.values())[-1], dtype=float)
    return {name: np.asarray(values, dtype=float) for name, values in columns.items()} | {
        "low": np.maximum(main - half, 0),
        "high": main + np.asarray(half),
    }


def _design(method: str, problem: dict[str, Any], samples: int, seed: int) -> np.ndarray:
    from SALib.sample import morris, sobol

    if method == "morris":
        return morris.sample(problem, samples, seed=seed)
    if samples & (samples - 1):
        raise InputError(f"Sobol's sequence needs samples to be a power of 2, such as {1 << samples.bit_length()}.")
    return sobol.sample(problem, samples, calc_second_order=False, seed=seed)


def _findings(rows: pd.DataFrame, method: str) -> list[str]:
    findings, index = [], "mu_star" if method == "morris" else "total"
    for measure, part in rows[rows.patch == ALL].groupby("measure", sort=False):
        ranked = part.sort_values(index, ascending=False)
        top, what = ranked.iloc[0], "risk of collapse" if measure == "collapsed" else label(str(measure))
        share, low, high = (percent(min(top[end], 1), digits=0) for end in (index, "low", "high"))
        size = f"is involved in {share} of its variance (95% interval {low} to {high})"
        if method == "morris":
            size = f"moves it by {number(top[index])} over its range"
        rivals = list(ranked.key[1:][ranked.high[1:] > top.low])
        unsure = f" More samples are needed to rank it against {listed(rivals)}." if rivals else ""
        findings.append(f"The {what} depends most on {top.key}, which {size}.{unsure}")
    return findings


def sensitivity(
    scenario: ScenarioLike,
    vary: Mapping[str, tuple[float, float]] | None = None,
    *,
    method: str = "morris",
    samples: int | None = None,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Sensitivity indices of the steady state or, with `replicates`, of an ensemble's means.

    `vary` maps keys to ranges, over which they are taken as uniform and independent.
    """
    base, pool, method = load_scenario(scenario), Workers(workers, scheduler), choose("method", method, DEFAULT_SAMPLES)
    ranges, stochastic = checked_ranges(vary or usual_ranges(base), MOST_KEYS), replicates is not None
    settings = Settings.checked("cohorts", replicates, years, burn_in, seed)
    samples = whole_number(
        "samples", DEFAULT_SAMPLES[method] if samples is None else samples, 2, MOST_RUNS // (len(ranges) + 2)
    )
    check_keys(base, ranges)
    if not stochastic and (unseen := [key for key in ranges if _THROUGH_CHANCE.match(key)]):
        raise InputError(
            f"The steady state does not depend on {listed(unseen)}. Add --replicates 200 to use ensembles."
        )
    if stochastic:
        check_setups([Plans(base, None, settings.years, stability=False).setup()], settings, pool, kept=pool.count)
    problem = {"num_vars": len(ranges), "names": list(ranges), "bounds": [list(ends) for ends in ranges.values()]}
    own_seed = int(np.random.SeedSequence(settings.seed).generate_state(1)[0])
    design, whole = _design(method, problem, samples, own_seed), whole_keys(base, ranges)
    points = [{k: round(v) if k in whole else v for k, v in zip(ranges, row, strict=True)} for row in design.tolist()]
    outputs = []
    for values in pool.map((partial(_outputs, base, point, settings, stochastic) for point in points), len(points)):
        outputs.append(values)
        if progress:
            progress(len(outputs), len(points))
    parts, runs, constant = [], pd.DataFrame(points), []
    for measure, by_patch in zip((*MEASURES, "collapsed"), np.transpose(outputs, (1, 2, 0)), strict=False):
        for patch, output in zip([*base.patches, ALL], by_patch, strict=True):
            runs[f"{patch}.{measure}"] = output
            if np.ptp(output) <= 1e-7 * np.abs(output).max():
                constant += [label(measure).replace("collapsed", "risk of collapse")] * (patch == ALL)
                continue
            with python_warnings.catch_warnings(action="ignore"):
                columns = indices(method, problem, design, output, own_seed)
            parts.append(
                pd.DataFrame({"key": list(ranges)} | dict(zip(KEYS, (patch, measure, ALL), strict=True)) | columns)
            )
    if not parts:
        raise InputError(f"Nothing changes as {listed(ranges)} vary over these ranges, so there are no indices.")
    rows = pd.concat(parts, ignore_index=True)
    findings = _findings(rows, method) + [f"The {listed(constant)} did not change at all."] * bool(constant)
    warnings = overruled_warnings(load_scenario(base, points[0])) + ([] if stochastic else approximation_warning(base))
    if method == "sobol" and (rows.high - rows.low)[rows.patch == ALL].max() > 0.5:
        warnings.append("Some intervals are very wide, and an index may even come out above 1. Raise --samples.")
    if not vary:
        warnings.append(
            "The ranges are a tenth either way of the usual keys. Indices depend on them: give yours with --vary."
        )
    described = asdict(settings) | {"replicates": replicates, "method": method, "samples": samples}
    again = command_line("sensitivity", SCENARIO_FILE, vary=range_options(ranges), **described | {"engine": None})
    ends = pd.DataFrame([(key, *ends) for key, ends in ranges.items()], columns=["key", "low", "high"])
    tables = {"rows": rows, "ranges": ends, "trials": runs}
    return Result("sensitivity", base, described, tables, {"runs": len(points)}, findings, warnings, again)
