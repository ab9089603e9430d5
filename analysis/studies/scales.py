"""`alces run --scales`: whether the gap to the steady state is demographic noise, or an error in a model."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.abm.rules.own import rule_names, with_manager
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.analysis.ensemble.caveats import family_warning, lasting_noise, scenario_warnings
from alces.analysis.ensemble.deterministic import DeterministicRun, deterministic_run
from alces.analysis.ensemble.estimates import margin_of_error
from alces.analysis.ensemble.limits import check_size
from alces.analysis.ensemble.rare_outcomes import run_pilot
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.ensemble.tables import comparison
from alces.analysis.ensemble.verdicts import checked_tolerance
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.formulas import scale_warning
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import SCALES
from alces.analysis.requests.studies import ScalesRequest
from alces.analysis.results.findings import Finding
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import percent, some_of
from alces.analysis.studies.headline import mean_totals, mean_yields
from alces.analysis.studies.runner import Runner

MOST_SCALES = 20


@dataclass(frozen=True)
class ScalesSummary:
    trends: dict[str, str]
    """What the gap in each patch's stock does: shrinks, persists, none or undecided."""


def compute(request: ScalesRequest, runner: Runner) -> ResultData:
    """Run an ensemble at each scale, and judge whether its gap to the deterministic model shrinks."""
    scenario = load_scenario(request.scenario)
    rules = with_manager(request.rules, request.manager)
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

    deterministic_runs = []
    for scale in scales:
        scaled = load_scenario(scenario, {"scale": scale})
        deterministic_runs.append(deterministic_run(ResolvedRules(scaled, rules, settings.years), settings))
    rows = _run_at_each_scale(deterministic_runs, settings, tolerance, runner.pool, runner.progress)
    trends = {patch: trend(_stock_by_scale(rows, patch), settings.replicates) for patch in scenario.patches}
    warnings = scenario_warnings([use_of(scenario, SCALES, settings.years, rules)])
    return ResultData(
        command="scales",
        scenario=scenario,
        settings=recorded,
        tables={"rows": rows},
        summary=plain(ScalesSummary(trends)),
        findings=_findings(rows, trends),
        warnings=warnings + _warnings(scenario, deterministic_runs, settings.burn_in),
        again=runner.rerun_command(request),
    )


def _run_at_each_scale(
    deterministic_runs: Sequence[DeterministicRun],
    settings: Settings,
    tolerance: float,
    pool: Workers,
    progress: Progress | None,
) -> pd.DataFrame:
    """Return the rows of an ensemble at each scale. The runs go from the smallest scale to the largest."""
    largest = deterministic_runs[-1]
    check_size(largest.setup, settings, pool, largest.stocks)
    ensembles = run_ensembles([deterministic.setup for deterministic in deterministic_runs], settings, pool, progress)
    parts = []
    for deterministic, ensemble in zip(deterministic_runs, ensembles, strict=True):
        pilot = run_pilot(deterministic.setup, settings, pool)
        rows = comparison(ensemble.summary, deterministic, settings, tolerance, pilot)
        parts.append(rows.assign(scale=float(deterministic.setup.scenario.scale)))
    return pd.concat(parts, ignore_index=True)


_CONFIDENCE = 0.99


def _stock_by_scale(rows: pd.DataFrame, patch: str) -> pd.DataFrame:
    """Return the rows of a patch's whole herd, from the smallest scale to the largest."""
    return rows[(rows.patch == patch) & (rows.measure == "stock") & (rows.stage == ALL)]


def trend(stocks: pd.DataFrame, replicates: int) -> str:
    """Return what the gap in a herd does as the area grows: shrinks, persists, none or undecided.

    Chance opens a gap of order 1/scale, or 1/√scale where a rule has a kink; the slower is allowed for.
    """
    smallest = stocks.iloc[0]
    largest = stocks.iloc[-1]
    small_gap, small_error = _gap_per_unit_of_scale(smallest, replicates)
    large_gap, large_error = _gap_per_unit_of_scale(largest, replicates)
    share_left_by_chance = math.sqrt(smallest.scale / largest.scale)

    unexplained = large_gap - share_left_by_chance * small_gap
    if unexplained > math.hypot(large_error, share_left_by_chance * small_error):
        return "persists"
    if small_gap <= small_error and large_gap <= large_error:
        return "none"
    if small_gap - large_gap > math.hypot(small_error, large_error):
        return "shrinks"
    return "undecided"


def _gap_per_unit_of_scale(stock: pd.Series, replicates: int) -> tuple[float, float]:
    """Return the size of a gap and its margin of error, both divided by the scale."""
    gap = abs(stock["mean"] - stock.deterministic)
    error = margin_of_error(stock.se, replicates, _CONFIDENCE)
    return gap / stock.scale, error / stock.scale


# --- The findings and warnings


_ANSWERS = {
    "persists": "The gap persists in {}, so demographic stochasticity does not explain it.",
    "shrinks": "The gap shrinks in {}, as an effect of demographic stochasticity should.",
    "undecided": "More replicates or a wider range of scales would show whether the gap shrinks in {}.",
    "none": "No gap can be seen in {} at the smallest scale or at the largest.",
}
_CONVERGED_WITHIN = 1e-3
_NO_MOOSE = 1e-9


def _findings(rows: pd.DataFrame, trends: Mapping[str, str]) -> list[Finding]:
    """Say what the gap does in each patch, and what it is at the smallest and the largest scale."""
    answers = []
    for trend, answer in _ANSWERS.items():
        patches = [patch for patch in trends if trends[patch] == trend]
        if patches:
            answers.append(answer.format(some_of(patches)))
    answers.append(
        "A gap is how far the mean herd lies from that of the deterministic model, and scale is the area's size."
    )
    smallest = rows[rows.scale == rows.scale.min()]
    largest = rows[rows.scale == rows.scale.max()]
    answer = Finding("scales.trend", " ".join(answers), trends=dict(trends))
    return [answer, _at_scale(smallest, trends), _at_scale(largest, trends)]


def _at_scale(rows: pd.DataFrame, patches: Iterable[str]) -> Finding:
    gaps = []
    for patch in patches:
        gap = percent(float(_stock_by_scale(rows, patch).gap.iloc[0]), signed=True, digits=2)
        gaps.append(f"{gap or 'undefined'} in {patch}")
    scale = rows.scale.iloc[0]
    sentence = f"At scale {scale:g} the area has on average {mean_yields(rows)}. The gap is {listed(gaps)}."
    return Finding("scales.means", sentence, scale=scale, **mean_totals(rows))


def _warnings(scenario: Scenario, deterministic_runs: Sequence[DeterministicRun], burn_in: int) -> list[str]:
    """Warn of what can leave a gap at every scale, although the model is right."""
    warnings = []
    kinds = lasting_noise(scenario)
    if kinds:
        warnings.append(f"The effects of {listed(kinds)} do not fade with scale. Switch them off to test the model.")
    warnings += scale_warning(scenario)
    warnings += family_warning(scenario)
    if any(_is_still_moving(deterministic, burn_in) for deterministic in deterministic_runs):
        warnings.append("The deterministic herd is still moving after burn-in, which can leave a gap at every scale.")
    return warnings


def _is_still_moving(deterministic: DeterministicRun, burn_in: int) -> bool:
    """Return whether the deterministic herd's mean after burn-in differs from its last year."""
    mean_stock = deterministic.stocks[burn_in:].mean()
    last_stock = max(deterministic.stocks[-1], _NO_MOOSE)
    return abs(mean_stock / last_stock - 1) > _CONVERGED_WITHIN
