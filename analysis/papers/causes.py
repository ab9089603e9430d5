"""Why an ensemble leaves the steady state of a policy."""

import math
from typing import NamedTuple

import numpy as np

from alces.abm.scenario import ALL
from alces.analysis.dynamics.steady import path, steady_state
from alces.analysis.ensemble.estimates import t_value
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup
from alces.analysis.optimise.optimum import at_rates
from alces.analysis.papers.ensembles import PolicyRun, collapsed_share
from alces.analysis.results.words import number, percent

CLIFF = "cliff"
SMALL_HERD = "small herd"
COW_CALF_RULE = "cow-calf rule"
CHANCE = "chance"

_ONE_POINT = 0.01
# In a herd of n animals, chance alone moves the stock by about 1 / sqrt(n): here by a tenth.
_SMALL_HERD = 100
_SURE = 0.999


class Cause(NamedTuple):
    name: str
    in_words: str


def cause_of_gap(run: PolicyRun, settings: Settings) -> Cause:
    cause = _main_cause(run, settings)
    remarks = [cause.in_words]
    if collapsed := collapsed_share(run):
        remarks.append(f"it collapses in {percent(collapsed)} of the runs")
    if _is_still_moving(run, settings):
        remarks.append("the path is slow, so the gap depends on the years that are run")
    return Cause(cause.name, "; ".join(remarks))


def _main_cause(run: PolicyRun, settings: Settings) -> Cause:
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
            return Cause(COW_CALF_RULE, "the rule just binds, so chance can only lower the share of cows shot")

    spread = run.outcomes.summary.pooled_sd(settings.burn_in)[rows[ALL, "stock", ALL]]
    return Cause(CHANCE, f"the herd of {sum(stocks.values()):,.0f} varies by {number(spread)} from year to year")


def _at_the_legal_limit(setup: Setup, year: np.ndarray, patch: str) -> bool:
    row_index = setup.row_index()
    if not row_index.has("harvest", "cow") or not setup.scenario.seasonal().hunting.cow_calf_rule:
        return False
    cows = year[row_index.rows[patch, "harvest", "cow"]]
    calves = year[row_index.rows[patch, "harvest", "calf"]]
    return bool(cows > 0 and math.isclose(cows, calves, rel_tol=1e-3))


def _is_still_moving(run: PolicyRun, settings: Settings) -> bool:
    """Whether a patch's mean stock clearly differs between the two halves of the years after burn-in."""
    rows = run.setup.row_index().across_patches("stock")
    drift = run.outcomes.summary.drift
    return bool((abs(drift.mean[rows]) > t_value(settings.replicates, _SURE) * drift.se[rows]).any())
