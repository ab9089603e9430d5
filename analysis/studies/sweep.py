"""`sweep`: one or two keys over a range, deterministic and stochastic side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from alces.abm.errors import AlcesError, InputError
from alces.abm.rules.own import rule_options
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario, ScenarioLike, load_scenario
from alces.abm.scenario.series import Series
from alces.abm.scenario.writing import format_value
from alces.analysis.ensemble import tables
from alces.analysis.ensemble.blocks import Settings
from alces.analysis.ensemble.caveats import approximation_warning, overruled_warnings
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.plans import Plans
from alces.analysis.ensemble.reference import Reference, reference
from alces.analysis.ensemble.runner import try_ensembles
from alces.analysis.ensemble.validation import checked_tolerance
from alces.analysis.ensemble.workers import Progress, Workers
from alces.analysis.results.result import Result, command_line, plain
from alces.analysis.results.storage import SCENARIO_FILE
from alces.analysis.results.words import number, percent
from alces.analysis.studies.run_findings import drifting_patches

MOST_POINTS = 2500
DEFAULT_REPLICATES = {"agents": 8, "cohorts": 200}


def _reference(scenario: Scenario, rules: Mapping[str, Rule] | None, settings: Settings) -> Reference:
    return reference(Plans(scenario, rules, settings.years, stability=False), settings)


def _checked(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if len(vary) not in (1, 2):
        raise InputError(f"Sweep one or two keys, not {len(vary)}. For more, use sensitivity.")
    axes = {key: plain(list(values)) for key, values in vary.items()}
    for key, values in axes.items():
        if len(values) < 2 or len(set(map(str, values))) < len(values):
            raise InputError(f"{key} needs two or more values, all different, not {', '.join(map(str, values))}.")
        if not all(isinstance(value, int | float | str) for value in values):
            raise InputError(f"{key}: each value must be one number or word.")
        if len({isinstance(value, str) for value in values}) > 1:
            axes[key] = list(map(str, values))
    if (points := int(np.prod([len(values) for values in axes.values()]))) > MOST_POINTS:
        raise InputError(f"That is {points:,} points, and the limit is {MOST_POINTS:,}.")
    return axes


def _at(row: Any, keys: Iterable[str]) -> str:
    return " and ".join(f"{key} = {format_value(plain(row[key]))}" for key in keys)


def _findings(rows: pd.DataFrame, keys: list[str], tolerance: float) -> list[str]:
    totals = rows[(rows.patch == ALL) & (rows.stage == ALL)]
    profit, risk = (totals[totals.measure == measure] for measure in ("profit", "collapsed"))
    chance, paper = (profit.loc[profit[column].idxmax()] for column in ("mean", "deterministic"))
    findings = [f"The mean profit is highest at {_at(chance, keys)}: {number(chance['mean'])} NOK a year."]
    if rivals := int((profit.high >= chance.low).sum()) - 1 if np.isfinite(chance.low) else 0:
        findings[0] += f" Its 95% interval overlaps that of {rivals} other point{'s' * (rivals > 1)}."
    if paper.deterministic - chance.deterministic > 1e-6 * abs(paper.deterministic):
        findings.append(
            f"Without chance the best is {_at(paper, keys)}, which promises {number(paper.deterministic)} NOK and "
            f"gives {number(paper['mean'])}."
        )
    stocks = rows[(rows.measure == "stock") & (rows.stage == ALL)]
    verdicts = stocks.groupby(keys, sort=False).verdict.agg(set)
    agree, differ = sum(each == {"agrees"} for each in verdicts), sum("differs" in each for each in verdicts)
    findings.append(
        f"Points at which every patch's mean stock is within {tolerance * 100:g}% of the deterministic one: {agree} of "
        f"{len(verdicts)}. Differing: {differ}. Undecided: {len(verdicts) - agree - differ}."
    )
    if risk["mean"].any():
        worst = risk.loc[risk["mean"].idxmax()]
        findings.append(
            f"A herd collapsed at {(risk['mean'] > 0).sum()} of them; at {_at(worst, keys)}, in "
            f"{percent(worst['mean'])} of replicates."
        )
    return findings


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Iterable[Any]],
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str = "cohorts",
    rules: Mapping[str, Rule] | None = None,
    tolerance: float = 0.02,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run an ensemble and the twin at each value of one key, or at each pair of values of two."""
    base, pool, axes = load_scenario(scenario), Workers(workers, scheduler), _checked(vary)
    count = DEFAULT_REPLICATES.get(engine.casefold()) if replicates is None else replicates
    settings, tolerance = Settings.checked(engine, count, years, burn_in, seed), checked_tolerance(tolerance)
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    scenarios = [load_scenario(base, point) for point in points]
    report, total = progress or (lambda done, total: None), len(points) * (1 + settings.blocks)
    twins: list[Reference] = []
    for twin in pool.map((partial(_reference, each, rules, settings) for each in scenarios), len(points)):
        twins.append(twin)
        report(len(twins), total)
    setups = [twin.setup for twin in twins]
    check_setups(setups, settings, pool, kept=1)
    parts, drifting = [], 0
    ensembles = try_ensembles(setups, settings, pool, lambda done, _: report(len(points) + done, total))
    for point, twin, ran in zip(points, twins, ensembles, strict=True):
        if isinstance(ran, AlcesError):
            raise type(ran)(f"At {_at(point, axes)}: {ran}")
        risks = tables.outcomes_table(ran.summary, Series(twin.setup.scenario)).assign(stage=ALL)
        part = pd.concat(
            [
                tables.comparison(ran.summary, twin, settings, tolerance),
                risks[risks.measure.isin(tables.SHARES_OF_REPLICATES)],
            ]
        )
        parts.append(part.assign(**point)[[*point, *part.columns]])
        drifting += bool(drifting_patches(ran.summary, twin, settings, tolerance))
    rows = pd.concat(parts, ignore_index=True).fillna({"verdict": ""})
    warnings = overruled_warnings(scenarios[0]) + max(
        map(approximation_warning, scenarios), key=lambda said: len(str(said))
    )
    if drifting:
        warnings.append(
            f"At {drifting} of the points a herd is still drifting after burn-in. Raise --years and --burn-in."
        )
    specs = [f"{key}={';'.join(map(format_value, values))}" for key, values in axes.items()]
    described = asdict(settings) | {"tolerance": tolerance}
    again = command_line("sweep", SCENARIO_FILE, vary=specs, rule=rule_options(rules), **described)
    findings = _findings(rows, list(axes), tolerance)
    return Result("sweep", base, described, {"rows": rows}, {"keys": list(axes)}, findings, warnings, again)
