"""`alces sweep`: one or two keys over a range, with the deterministic and the stochastic results side by side."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from alces.abm.errors import AlcesError, InputError, kind_of
from alces.abm.hunting.licences import COMPLIANCE
from alces.abm.inputs.values import listed, require_dictionary
from alces.abm.parameters.overrides import UNSET
from alces.abm.rules.own import rule_name, with_manager
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.rows import RowIndex
from alces.abm.scenario.writing import format_value
from alces.analysis.ensemble.caveats import approximation_warning, scenario_warnings
from alces.analysis.ensemble.deterministic import DeterministicRun, deterministic_run
from alces.analysis.ensemble.drift import drift_advice, drifting_patches, falls_by_collapses
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.rare_outcomes import run_pilot
from alces.analysis.ensemble.runner import KeptRecords, try_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import OwnModel, ResolvedRules
from alces.analysis.ensemble.summaries import Summary
from alces.analysis.ensemble.tables import SHARES_OF_REPLICATES, comparison, outcomes_table
from alces.analysis.ensemble.verdicts import checked_tolerance
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.formulas import scale_warning
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import SWEEP
from alces.analysis.requests.studies import SweepRequest
from alces.analysis.results.findings import Finding, coded
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import about, label, percent
from alces.analysis.studies.behaviour import new_constant_warnings, own_tables, unmanaged_years
from alces.analysis.studies.headline import (
    HEADLINE_MEASURES,
    REPLICATES,
    about_mean,
    collapse_meaning,
    mean_totals,
    mean_yields,
    starts_finding,
    years_measured,
    years_simulated,
    yields,
)
from alces.analysis.studies.runner import Runner

DEFAULT_REPLICATES = {"agents": 8, "cohorts": 200}


@dataclass(frozen=True)
class SweepSummary:
    keys: list[str]


def compute(request: SweepRequest, runner: Runner) -> ResultData:
    """Run an ensemble and the deterministic model at each point of the grid."""
    base = load_scenario(request.scenario)
    rules = with_manager(request.rules, request.manager)
    axes = _checked_axes(request.vary)
    settings = runner.settings(request, request.engine, DEFAULT_REPLICATES)
    tolerance = checked_tolerance(request.tolerance)
    request = replace(request.sized(settings), vary=axes, tolerance=tolerance)
    recorded = dict(asdict(settings), tolerance=tolerance)
    points = _grid_points(axes)
    scenarios = [load_scenario(base, point) for point in points]
    runner.own_rules(base, rules)
    model = runner.own_model(request.model, base, settings)
    if model:
        recorded["model"] = rule_name(model.source)
    runner.begin(base, request, recorded)

    grid = SweepRunner(points, settings, tolerance, runner.pool, runner.progress)
    deterministic_runs = grid.deterministic_runs(scenarios, rules)
    swept = grid.ensembles([each.beside(model) if model else each for each in deterministic_runs])
    collected, where = own_tables(list(zip(points, swept.kept, strict=True)), settings)
    summary = SweepSummary(keys=list(axes))
    uses = [use_of(each, SWEEP, settings.years, rules, model) for each in scenarios]
    warnings = scenario_warnings(uses, check_optima=False) + _warnings(scenarios, swept.drifting)
    warnings += new_constant_warnings(base, axes)
    return ResultData(
        command="sweep",
        scenario=base,
        settings=recorded,
        tables={"rows": swept.rows, **collected},
        summary=plain(summary),
        findings=_findings(swept.rows, summary.keys, tolerance, base, settings, model) + where,
        warnings=warnings + scale_warning(base, axes) + _swing_warning(points, deterministic_runs),
        again=runner.rerun_command(request),
    )


# --- The points


MOST_POINTS = 2500

GridPoint = dict[str, float | str]
GridAxes = dict[str, list[float | str]]
"""The values of each key that is swept."""


def _checked_axes(vary: Mapping[str, Iterable[object]]) -> GridAxes:
    """Return the values of each key, after refusing too many keys or points."""
    require_dictionary("vary", vary, '{"wolves.pressure": [0, 1, 2]}')
    if len(vary) not in (1, 2):
        raise InputError(f"Sweep one or two keys, not {len(vary)}. For more, use sensitivity.")
    axes = {key: _checked_axis(key, given) for key, given in vary.items()}
    points = math.prod(len(values) for values in axes.values())
    if points > MOST_POINTS:
        raise InputError(f"That is {points:,} points, and the limit is {MOST_POINTS:,}.")
    return axes


def _checked_axis(key: str, given: Iterable[object]) -> list[float | str]:
    """Return one key's values: two or more different numbers or words."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{key} needs a list of values, not {kind_of(given)}.")
    values = plain([UNSET if value is None else value for value in given])
    texts = [str(value) for value in values]
    if len(values) < 2 or len(set(texts)) < len(values):
        raise InputError(f"{key} needs two or more values, all different, not {', '.join(texts)}.")
    if not all(isinstance(value, int | float | str) for value in values):
        raise InputError(f"{key}: each value must be one number or word.")
    # A saved column holds one kind of value, so numbers among words become words.
    if any(isinstance(value, str) for value in values):
        return list(texts)
    return values


def _grid_points(axes: GridAxes) -> list[GridPoint]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _point_in_words(point: Mapping[str, object], keys: Iterable[str]) -> str:
    """Return the keys' values at a point, which may also be a row of the sweep's table."""
    return " and ".join(f"{key} = {format_value(plain(point[key]))}" for key in keys)


# --- Running them


@dataclass(frozen=True)
class SweptRows:
    rows: pd.DataFrame
    drifting: list[bool]
    """For each point at which a herd has not settled, whether collapses are the cause."""
    kept: list[KeptRecords]
    """For each point."""


@dataclass(frozen=True)
class SweepRunner:
    """Runs the deterministic model at every point, and then an ensemble at every point."""

    points: Sequence[GridPoint]
    settings: Settings
    tolerance: float
    pool: Workers
    progress: Progress | None

    def deterministic_runs(
        self, scenarios: Sequence[Scenario], rules: Mapping[str, Rule] | None
    ) -> list[DeterministicRun]:
        """Run the deterministic model on each point's scenario."""
        jobs = (
            partial(_deterministic_at, point, scenario, rules, self.settings)
            for point, scenario in zip(self.points, scenarios, strict=True)
        )
        deterministic_runs = []
        for deterministic in self.pool.map(jobs, len(scenarios)):
            deterministic_runs.append(deterministic)
            self._report(len(deterministic_runs))
        return deterministic_runs

    def ensembles(self, deterministic_runs: Sequence[DeterministicRun]) -> SweptRows:
        """Run an ensemble at each point, all with the same seed, and return their rows."""
        setups = [deterministic.setup for deterministic in deterministic_runs]
        check_setups(setups, self.settings, self.pool, kept=1)
        ensembles = try_ensembles(setups, self.settings, self.pool, self._report_blocks)
        parts = []
        drifting = []
        kept = []
        for point, deterministic, ensemble in zip(self.points, deterministic_runs, ensembles, strict=True):
            if isinstance(ensemble, AlcesError):
                raise _at(point, ensemble)
            parts.append(self._rows_at(point, deterministic, ensemble.summary))
            kept.append(ensemble.kept)
            if drifting_patches(ensemble.summary, deterministic, self.settings, self.tolerance):
                drifting.append(falls_by_collapses(ensemble.summary, deterministic.setup.row_index()))
        rows = pd.concat(parts, ignore_index=True).fillna({"verdict": ""})
        return SweptRows(rows, drifting, kept)

    def _rows_at(self, point: GridPoint, deterministic: DeterministicRun, summary: Summary) -> pd.DataFrame:
        """Return one point's means and risks, with the swept keys as the first columns."""
        means = comparison(summary, deterministic, self.settings, self.tolerance, pilot=None)
        if _awaits_a_pilot(means, self.tolerance):
            pilot = run_pilot(deterministic.setup, self.settings, self.pool)
            means = comparison(summary, deterministic, self.settings, self.tolerance, pilot)
        outcomes = outcomes_table(summary, RowIndex(deterministic.setup.scenario)).assign(stage=ALL)
        risks = outcomes[outcomes.measure.isin(SHARES_OF_REPLICATES)]
        rows = pd.concat([means, risks])
        columns = [*point, *rows.columns]
        return rows.assign(**point)[columns]

    def _report_blocks(self, blocks_done: int, all_blocks: int) -> None:
        self._report(len(self.points) + blocks_done)

    def _report(self, steps_done: int) -> None:
        """Report the progress. A step is a deterministic run, or a block of replicates."""
        if self.progress:
            self.progress(steps_done, len(self.points) * (1 + self.settings.blocks))


def _awaits_a_pilot(rows: pd.DataFrame, tolerance: float) -> bool:
    """Return whether a stock is undecided only because rare outcomes may have been missed."""
    stocks = rows[(rows.measure == "stock") & (rows.verdict == "undecided")]
    furthest = (stocks["mean"] - stocks.deterministic).abs() + (stocks.high - stocks["mean"])
    return bool((furthest <= tolerance * stocks.deterministic).any())


def _at(point: GridPoint, error: AlcesError) -> AlcesError:
    """Return an error that names the point at which it arose."""
    return type(error)(f"At {_point_in_words(point, list(point))}: {error}")


def _deterministic_at(
    point: GridPoint, scenario: Scenario, rules: Mapping[str, Rule] | None, settings: Settings
) -> DeterministicRun:
    try:
        return deterministic_run(ResolvedRules(scenario, rules, settings.years, stability=False), settings)
    except AlcesError as error:
        raise _at(point, error) from None


# --- The findings and warnings


_MOST_OWN_NAMED = 3
_SAME_PROFIT = 1e-6
_ROUNDING = 1e-9


def _findings(
    rows: pd.DataFrame, keys: list[str], tolerance: float, base: Scenario, settings: Settings, model: OwnModel | None
) -> list[Finding]:
    """Say where the profit is highest, how far the results range, and where the deterministic model holds."""
    totals = rows[(rows.patch == ALL) & (rows.stage == ALL)]
    risks = totals[totals.measure == "collapsed"]
    return [
        *(each for each in _best_profit(totals, keys) if not model or each.code != "sweep.deterministic_best"),
        Finding("sweep.range", _spread(totals, settings)),
        *_compliance(totals, keys, unmanaged_years([base], settings)),
        *_own_ranges(totals, keys, base),
        *coded("sweep.collapse", _collapses(risks, keys, base, settings), highest=risks["mean"].max()),
        *([] if "start" in keys else [starts_finding(base)]),
        _untested(model) if model else _agreement(rows, keys, tolerance),
    ]


def _untested(model: OwnModel) -> Finding:
    sentence = f"The deterministic model knows nothing of {model.name}, so nothing is tested against it."
    return Finding("sweep.own_model", sentence, model=model.name)


def _compliance(totals: pd.DataFrame, keys: list[str], note: str) -> list[Finding]:
    """Say how often the owners stay within any licences, at the worst point and at the best."""
    rows = totals[totals.measure == COMPLIANCE]
    if rows.empty:
        return []
    lowest, highest = rows.loc[rows["mean"].idxmin()], _highest(rows, "mean")
    sentence = f"Owners stay within their licences in {percent(lowest['mean'])} of years at every point."
    if percent(lowest["mean"]) != percent(highest["mean"]):
        ends = [f"{percent(row['mean'])} at {_point_in_words(row, keys)}" for row in (lowest, highest)]
        sentence = f"The share of years in which owners stay within their licences goes from {ends[0]} to {ends[1]}."
    return [Finding("sweep.compliance", sentence + note, lowest=lowest["mean"], highest=highest["mean"])]


def _swing_warning(points: Sequence[GridPoint], runs: Sequence[DeterministicRun]) -> list[str]:
    """Warn of the points at which the user's formulas give cycles or chaos."""
    kinds = [run.attractor.kind if run.attractor else None for run in runs]
    clauses = []
    for kind, verb in (("cycle", "cycles"), ("chaos", "is chaotic")):
        if kind in kinds:
            first = points[kinds.index(kind)]
            clauses.append(f"{verb} at {kinds.count(kind)} of the points, first at {_point_in_words(first, first)}")
    if not clauses:
        return []
    return [f"The deterministic model {listed(clauses)}. No single number describes it there."]


def _own_ranges(totals: pd.DataFrame, keys: list[str], base: Scenario) -> Iterator[Finding]:
    """Say how far the first few of the user's own stocks and measures range, and where each is highest."""
    for name in RowIndex(base).own[:_MOST_OWN_NAMED]:
        rows = totals[totals.measure == name]
        lowest, highest = rows.loc[rows["mean"].idxmin()], _highest(rows, "mean")
        sentence = f"The mean {label(name)} is {about_mean(lowest)} at every point."
        if about_mean(lowest) != about_mean(highest):
            where = _point_in_words(highest, keys)
            sentence = f"The mean {label(name)} goes from {about_mean(lowest)} up to {about_mean(highest)}, at {where}."
        yield Finding("sweep.own_measure", sentence, measure=name, point=highest[keys].to_dict())


def _spread(totals: pd.DataFrame, settings: Settings) -> str:
    """Say how far the herd, the harvest and the profit range over all points."""
    spans = []
    for measure in HEADLINE_MEASURES:
        rows = totals[totals.measure == measure]
        lowest = about_mean(rows.loc[rows["mean"].idxmin()])
        highest = about_mean(_highest(rows, "mean"))
        spans.append(lowest if lowest == highest else f"{lowest} to {highest}")
    return f"Over all the points tried, the means of {years_measured(settings)} span {yields(*spans)}."


def _moves_the_profit(profit: pd.DataFrame, key: str, keys: list[str]) -> bool:
    """Return whether the profit changes along one key, at any value of the other."""
    others = [other for other in keys if other != key]
    along_key = [part for _, part in profit.groupby(others)] if others else [profit]
    return any(np.ptp(part["mean"]) > _ROUNDING * part["mean"].abs().max() for part in along_key)


def _best_profit(totals: pd.DataFrame, keys: list[str]) -> list[Finding]:
    """Say where the profit is highest. No best value is named for a key that makes no difference."""
    profit = totals[totals.measure == "profit"]
    moving = [key for key in keys if _moves_the_profit(profit, key, keys)]
    unmoving = [key for key in keys if key not in moving]
    findings = []
    if unmoving:
        sentence = f"The mean profit does not change with {listed(unmoving)}, so no value is best."
        findings.append(Finding("sweep.indifferent", sentence, keys=unmoving))
    if moving:
        distinct = profit.drop_duplicates(moving)
        best = _highest(distinct, "mean")
        at_best = totals[(totals[keys] == best[keys]).all(axis="columns")]
        sentence = _best_with_chance(distinct, moving, mean_yields(at_best))
        findings.append(Finding("sweep.best", sentence, point=best[moving].to_dict(), **mean_totals(at_best)))
        findings += coded("sweep.deterministic_best", _best_without_chance(distinct, moving))
    return findings


def _highest(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows.loc[rows[column].idxmax()]


def _best_with_chance(profit: pd.DataFrame, keys: list[str], outcome: str) -> str:
    """Say at which point the mean profit is highest, and how many points rival it."""
    best = _highest(profit, "mean")
    sentence = f"The mean profit is highest at {_point_in_words(best, keys)}, with {outcome}."
    if not np.isfinite(best.low):
        return sentence
    others = profit.drop(index=best.name)
    rivals = int((others.high >= best.low).sum())
    if rivals == 0:
        return sentence
    points = "point" if rivals == 1 else "points"
    return f"{sentence} Its 95% interval overlaps that of {rivals} other {points}."


def _best_without_chance(profit: pd.DataFrame, keys: list[str]) -> list[str]:
    """Say which point the deterministic model prefers, if that is another."""
    with_chance = _highest(profit, "mean")
    on_paper = _highest(profit, "deterministic")
    promised_gain = on_paper.deterministic - with_chance.deterministic
    if promised_gain <= _SAME_PROFIT * abs(on_paper.deterministic):
        return []
    return [
        f"In the deterministic model the best is {_point_in_words(on_paper, keys)}, which promises "
        f"{about(on_paper.deterministic)} NOK and gives {about_mean(on_paper)}."
    ]


def _agreement(rows: pd.DataFrame, keys: list[str], tolerance: float) -> Finding:
    """Count the points by their verdict on the deterministic result."""
    stocks = rows[(rows.measure == "stock") & (rows.stage == ALL)]
    by_point = stocks.groupby(keys, sort=False).verdict.agg(set)
    agreeing = sum(verdicts == {"agrees"} for verdicts in by_point)
    differing = sum("differs" in verdicts for verdicts in by_point)
    undecided = len(by_point) - agreeing - differing
    sentence = (
        f"Points at which every patch's mean stock is within {tolerance * 100:g}% of the deterministic one: "
        f"{agreeing} of {len(by_point)}. Differing: {differing}. Undecided: {undecided}."
    )
    return Finding("sweep.verdicts", sentence, agrees=agreeing, differs=differing, undecided=undecided)


def _collapses(risk: pd.DataFrame, keys: list[str], base: Scenario, settings: Settings) -> list[str]:
    """Say at how many points a herd collapsed, and where most often."""
    risky_points = (risk["mean"] > 0).sum()
    if not risky_points:
        return []
    worst = _highest(risk, "mean")
    meaning = "" if any(key.startswith("collapse_") for key in keys) else f" ({collapse_meaning(base)})"
    return [
        f"Within {years_simulated(settings)} a herd collapsed{meaning} at {risky_points} of the {len(risk)} points; "
        f"at {_point_in_words(worst, keys)}, in {percent(worst['mean'])} of the {REPLICATES}."
    ]


def _warnings(scenarios: Sequence[Scenario], drifting: Sequence[bool]) -> list[str]:
    """Warn of what the deterministic model only approximates, and of drift."""
    warnings = []
    approximations = []
    for scenario in scenarios:
        approximations += approximation_warning(scenario)
    if approximations:
        # The longest names the most kinds of chance.
        warnings.append(max(approximations, key=len))

    if drifting:
        advice = drift_advice(all(drifting))
        warnings.append(f"At {len(drifting)} of the points a herd is still drifting after burn-in. {advice}")
    return warnings
