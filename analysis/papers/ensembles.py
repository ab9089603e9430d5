"""The rows' policies as ensembles, and what those give for a printed column."""

import math
from typing import NamedTuple

import numpy as np

from alces.analysis.ensemble.estimates import estimate
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.runner import Outcomes, run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.papers.cases import LEAVE, OWN, UNIFIED, by_column, measure_of
from alces.analysis.papers.rows import RecomputedRow

DEFAULT_REPLICATES = {"cohorts": 1000}
_NO_ANIMALS = 1e-6


class PolicyRun(NamedTuple):
    setup: Setup
    outcomes: Outcomes


# By the name of each of a row's policies.
Runs = dict[str, PolicyRun]


class Measured(NamedTuple):
    mean: float
    se: float
    run: PolicyRun


def keeps_a_herd(setup: Setup) -> bool:
    return sum(setup.state.herds().values()) > _NO_ANIMALS


def run_policies(rows: list[RecomputedRow], settings: Settings, pool: Workers, progress: Progress | None) -> list[Runs]:
    """For each row. A policy that several rows share is run once, and all have the same seed."""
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


def series_column(column: str) -> str:
    """The stock that a programme controls is its policy's whole stock."""
    return column.removeprefix("control:")


def measured(column: str, runs: Runs) -> Measured | None:
    """None if no policy that gives the column was run."""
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
    return Measured(means[series_column(column)], errors[series_column(column)], own)


def ratio_of_means(values: np.ndarray, references: np.ndarray) -> tuple[float, float]:
    """With its standard error by the delta method. The replicates are paired, since they share a seed."""
    reference = float(references.mean())
    if not reference:
        return math.nan, math.nan
    ratio = float(values.mean()) / reference
    return ratio, estimate(values - ratio * references).se / abs(reference)


def collapsed_share(run: PolicyRun) -> float:
    """Of the replicates, in any patch that begins with a herd."""
    has_herd = [herd > _NO_ANIMALS for herd in run.setup.state.herds().values()]
    return float(run.outcomes["collapsed"][:-1][has_herd].any(axis=0).mean())
