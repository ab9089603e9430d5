"""What becomes of each printed cell when its policy is run with individual animals."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.dynamics.steady import path, steady_state
from alces.analysis.ensemble.estimates import estimate, margin_of_error, student_interval
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.runner import Outcomes, run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup
from alces.analysis.ensemble.verdicts import judge_gap
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.optimise.optimum import at_rates
from alces.analysis.papers.cases import LEAVE, OWN, UNIFIED, by_column, measure_of
from alces.analysis.papers.cells import MISPRINT, REPRODUCED, ComparedCell, RecomputedRow
from alces.analysis.results.words import number, percent, relative

SURVIVES = "survives"
FAILS = "fails"
UNDECIDED = "undecided"
NOT_JUDGED = "not judged"
_VERDICTS = {"agrees": SURVIVES, "differs": FAILS, "undecided": UNDECIDED}
_ZERO = 1e-6


class Cause(NamedTuple):
    """A reason for a gap, or for not judging a cell."""

    name: str
    in_words: str


_POLICY = Cause("policy", "a harvest rate is the policy that is run, and no result of it")
_NOTHING = Cause("zero", "nothing of the kind is hunted, killed or kept, so noise has no part")
_INSTANT = Cause("instant cull", "the paper removes animals in an instant, which no hunt of individuals does")
_UNCOMPUTED = Cause("no value", "there is no value or policy to test")


class PolicyRun(NamedTuple):
    """A policy, and its ensemble."""

    setup: Setup
    outcomes: Outcomes


# By the name of each of a row's policies.
Runs = dict[str, PolicyRun]


class Measured(NamedTuple):
    """What an ensemble gives for a printed column."""

    mean: float
    se: float
    run: PolicyRun


class SurvivalCell(NamedTuple):
    """A row of the table `individuals`."""

    paper: str
    table: str
    row: str
    column: str
    published: bool
    """Whether the computed value is the printed one, or its known correction."""
    computed: float
    verdict: str = NOT_JUDGED
    cause: str = ""
    why: str = ""
    mean: float = math.nan
    se: float = math.nan
    low: float = math.nan
    high: float = math.nan
    gap: float = math.nan
    collapsed: float = math.nan
    replicates_needed: float = math.nan


def survival_table(rows: list[RecomputedRow], runs: list[Runs], settings: Settings, tolerance: float) -> pd.DataFrame:
    """Judge each cell against its policy's ensemble. All that are judged share the chance of being failed wrongly."""
    found = [(cell, _evidence(cell, its_runs)) for row, its_runs in zip(rows, runs, strict=True) for cell in row.cells]
    tests = sum(isinstance(evidence, Measured) for _, evidence in found)
    causes: dict[int, Cause] = {}
    table = []
    for cell, evidence in found:
        published = cell.status in (REPRODUCED, MISPRINT)
        entry = SurvivalCell(cell.paper, cell.table, cell.row, cell.column, published, cell.computed)
        if isinstance(evidence, Cause):
            table.append(entry._replace(cause=evidence.name, why=evidence.in_words))
            continue
        entry = _judged(entry, evidence, _allowed_gap(cell, tolerance), _size(cell), settings.replicates, tests)
        has_moved = not entry.low <= cell.computed <= entry.high
        if entry.verdict == FAILS or (entry.verdict == UNDECIDED and has_moved and math.isfinite(entry.se)):
            policy = id(evidence.run.setup)
            if policy not in causes:
                causes[policy] = cause_of_gap(evidence.run, settings)
            reasons = filter(None, [causes[policy].in_words, entry.why])
            entry = entry._replace(cause=causes[policy].name, why="; ".join(reasons))
        table.append(entry)
    return pd.DataFrame(table)


def _evidence(cell: ComparedCell, runs: Runs) -> Measured | Cause:
    """Return what the ensemble gives for a cell, or why it cannot judge it."""
    measure = measure_of(cell.column)
    if not math.isfinite(cell.computed):
        return _UNCOMPUTED
    if measure == "harvest_rate":
        return _POLICY
    evidence = measured(cell.column, runs)
    is_zero = abs(cell.computed) < _ZERO
    if evidence is None and cell.column in ("control:present_value", "exterminate:present_value"):
        return _INSTANT
    if evidence is None or math.isnan(evidence.mean):
        return _NOTHING if is_zero else _UNCOMPUTED
    return _NOTHING if is_zero and abs(evidence.mean) < _ZERO else evidence


def _size(cell: ComparedCell) -> float:
    """Return what a cell's tolerance is a share of. For a loss that is the joint profit, or 100%."""
    return 100 if cell.column == "loss" else abs(cell.computed)


def _allowed_gap(cell: ComparedCell, tolerance: float) -> float:
    """Return the gap that a cell may have: the tolerance, or half its last printed digit if that is more."""
    _, _, decimals = cell.as_printed.partition(".")
    return max(tolerance * _size(cell), 0.5 * 10 ** -len(decimals))


def _judged(
    cell: SurvivalCell, evidence: Measured, allowed: float, size: float, replicates: int, tests: int
) -> SurvivalCell:
    """Return a cell with the ensemble's numbers and the verdict on it."""
    verdict, needed = judge_gap(evidence.mean - cell.computed, allowed, size, evidence.se, replicates, tests)
    interval = student_interval(evidence.mean, evidence.se, replicates)
    return cell._replace(
        verdict=_VERDICTS[verdict],
        why=f"about {needed:,.0f} replicates would decide it" if math.isfinite(needed) else "",
        mean=evidence.mean,
        se=evidence.se,
        low=interval.low,
        high=interval.high,
        # A loss is a percentage already, and its gap is a share of the joint profit.
        gap=(evidence.mean - cell.computed) / 100 if cell.column == "loss" else relative(evidence.mean, cell.computed),
        collapsed=collapsed_share(evidence.run),
        replicates_needed=needed,
    )


# --- The rows' policies as ensembles


DEFAULT_REPLICATES = {"cohorts": 1000}
_NO_ANIMALS = 1e-6


def keeps_a_herd(setup: Setup) -> bool:
    return sum(setup.state.herds().values()) > _NO_ANIMALS


def run_policies(rows: list[RecomputedRow], settings: Settings, pool: Workers, progress: Progress | None) -> list[Runs]:
    """Run each row's policies. One that several rows share is run once, and all have the same seed."""
    setups = {id(setup): setup for row in rows for setup in row.case.policies.values() if keeps_a_herd(setup)}
    distinct = list(setups.values())
    if distinct:
        check_setups(distinct, settings, pool, kept=len(distinct))
    outcomes = dict(zip(setups, run_ensembles(distinct, settings, pool, progress), strict=True))

    runs = []
    for row in rows:
        policies = {name: setup for name, setup in row.case.policies.items() if id(setup) in outcomes}
        runs.append({name: PolicyRun(setup, outcomes[id(setup)]) for name, setup in policies.items()})
    return runs


def whole_column(column: str) -> str:
    """Return the column of a policy's own results that a programme's column stands for."""
    return column.removeprefix("control:")


def measured(column: str, runs: Runs) -> Measured | None:
    """Return what a row's ensembles give for a column, or None if no policy that gives it was run."""
    if column == f"{LEAVE}:present_value" and LEAVE in runs:
        present_value = estimate(runs[LEAVE].outcomes["present_value_profit"][-1])
        return Measured(present_value.mean, present_value.se, runs[LEAVE])
    if OWN not in runs or measure_of(column) == "present_value":
        return None
    own = runs[OWN]
    if column == "loss":
        if UNIFIED not in runs:
            return None
        kept, se = ratio_of_means(own.outcomes["profit"][-1], runs[UNIFIED].outcomes["profit"][-1])
        return Measured(100 * (1 - kept), 100 * se, own)
    window = own.outcomes.summary.window
    means = by_column(own.setup.scenario, window.mean)
    errors = by_column(own.setup.scenario, window.se)
    return Measured(means[whole_column(column)], errors[whole_column(column)], own)


def ratio_of_means(values: np.ndarray, references: np.ndarray) -> tuple[float, float]:
    """Return the ratio of two paired means, and its standard error by the delta method."""
    reference = float(references.mean())
    if not reference:
        return math.nan, math.nan
    ratio = float(values.mean()) / reference
    return ratio, estimate(values - ratio * references).se / abs(reference)


def collapsed_share(run: PolicyRun) -> float:
    """Return the share of replicates in which any patch that begins with a herd collapses."""
    has_herd = [herd > _NO_ANIMALS for herd in run.setup.state.herds().values()]
    return float(run.outcomes["collapsed"][:-1][has_herd].any(axis=0).mean())


# --- Why an ensemble leaves the steady state of a policy


CLIFF = "cliff"
SMALL_HERD = "small herd"
COW_CALF_RULE = "cow-calf rule"
CHANCE = "chance"

_ONE_POINT = 0.01
# In a herd of n animals, chance alone moves the stock by about 1 / sqrt(n): here by a tenth.
_SMALL_HERD = 100
_SURE = 0.999


def cause_of_gap(run: PolicyRun, settings: Settings) -> Cause:
    """Return why an ensemble leaves the steady state of its policy."""
    cause = _main_cause(run, settings)
    remarks = [cause.in_words]
    if collapsed := collapsed_share(run):
        remarks.append(f"it collapses in {percent(collapsed)} of the runs")
    if _is_still_moving(run, settings):
        remarks.append("the path is slow, so the gap depends on the years that are run")
    return Cause(cause.name, "; ".join(remarks))


def _main_cause(run: PolicyRun, settings: Settings) -> Cause:
    """Return the first cause that applies: a small herd, a cliff, the cow-calf rule, or else plain noise."""
    setup = run.setup
    rows = setup.row_index().rows
    (year,), _ = path(setup.scenario, setup.rules, setup.state, 1)
    stocks = {patch: year[rows[patch, "stock", ALL]] for patch in setup.scenario.patches}
    occupied = [patch for patch, stock in stocks.items() if stock >= 1]
    smallest = min((stocks[patch] for patch in occupied), default=0)
    if smallest <= _SMALL_HERD * (1 + 1e-6):
        return Cause(SMALL_HERD, f"the herd has only {smallest:,.0f} animals")

    raised = {}
    for patch in setup.scenario.patches:
        rates = {stage: year[rows[patch, "harvest_rate", stage]] for stage in setup.scenario.stages}
        raised[patch] = {stage: min(rate + _ONE_POINT, 1) if rate else 0 for stage, rate in rates.items()}
    rules = dict.fromkeys(setup.scenario.landowners, at_rates(setup.scenario, raised))
    emptied = steady_state(setup.scenario, rules, setup.state, stability=False).empty
    for patch in occupied:
        if patch in emptied:
            return Cause(CLIFF, f"rates one point higher would wipe out the {patch} herd")

    for patch in occupied:
        if _at_the_legal_limit(setup, year, patch):
            return Cause(COW_CALF_RULE, "the rule just binds, so noise can only lower the share of cows shot")

    spread = run.outcomes.summary.pooled_sd(settings.burn_in)[rows[ALL, "stock", ALL]]
    return Cause(CHANCE, f"the herd of {sum(stocks.values()):,.0f} varies by {number(spread)} from year to year")


def _at_the_legal_limit(setup: Setup, year: np.ndarray, patch: str) -> bool:
    """Return whether just as many cows as calves are shot under the cow-calf rule."""
    row_index = setup.row_index()
    if not row_index.has("harvest", "cow") or not setup.scenario.seasonal().hunting.cow_calf_rule:
        return False
    cows = year[row_index.rows[patch, "harvest", "cow"]]
    calves = year[row_index.rows[patch, "harvest", "calf"]]
    return bool(cows > 0 and math.isclose(cows, calves, rel_tol=1e-3))


def _is_still_moving(run: PolicyRun, settings: Settings) -> bool:
    """Return whether a patch's mean stock clearly differs between the two halves of the years after burn-in."""
    rows = run.setup.row_index().across_patches("stock")
    drift = run.outcomes.summary.drift
    return bool((abs(drift.mean[rows]) > margin_of_error(drift.se[rows], settings.replicates, _SURE)).any())
