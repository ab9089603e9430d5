"""What a run will cost, checked before it starts."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import psutil

from alces.abm.errors import InputError
from alces.abm.rules.base import is_replanning
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.blocks import Settings, check_engine
from alces.analysis.ensemble.plans import Setup
from alces.analysis.ensemble.tally import OUTCOMES
from alces.analysis.ensemble.workers import Workers

logger = logging.getLogger("alces")

_BYTES_PER_AGENT = 900
_BYTES_PER_LOGGED_LIFE = 400
_SECONDS_PER_AGENT_YEAR = 4e-6
_SECONDS_PER_PLAN = 0.2
_LONG_RUN_SECONDS = 120
# NumPy's hypergeometric sampler stops at 10^9.
_MOST_ANIMALS = 5e8
_MOST_YEARLY_NUMBERS = 20_000_000


def check_size(setup: Setup, settings: Settings, workers: Workers, stocks: np.ndarray, log: bool = False) -> None:
    """Refuse a run that cannot fit, and announce a slow one. `stocks` is the twin's whole herd by year."""
    check_engine(setup, settings)
    if settings.years * Series(setup.scenario).size > _MOST_YEARLY_NUMBERS:
        raise InputError("So many years of so many patches would not fit in memory; lower --years.")
    peak = float(stocks.max())
    if peak > _MOST_ANIMALS:
        raise InputError(f"The herd would reach {peak:,.0f} animals; the limit is {_MOST_ANIMALS:,.0f}. Lower scale.")
    if settings.engine != "agents":
        return
    at_once = 1 if workers.scheduler else min(workers.count, settings.replicates)
    needed = 1.3 * peak * _BYTES_PER_AGENT * at_once + log * 0.5 * stocks.sum() * _BYTES_PER_LOGGED_LIFE
    free = psutil.virtual_memory().available
    if needed > 0.8 * free:
        raise InputError(
            f"{peak:,.0f} agents in each of {at_once} workers need about {needed / 2**30:,.1f} GB of memory, and "
            f"{free / 2**30:.1f} GB is free. Use --engine cohorts, or lower scale."
        )
    planners = [owner for name, owner in setup.scenario.landowners.items() if is_replanning(setup.rules.get(name, id))]
    planning = sum(_SECONDS_PER_PLAN * settings.years / owner.replan_years for owner in planners)
    seconds = (stocks.sum() * _SECONDS_PER_AGENT_YEAR + planning) * settings.replicates / at_once
    if seconds > _LONG_RUN_SECONDS and not workers.scheduler:
        faster = "follow = winter_herd with --engine cohorts" if planners else "--engine cohorts"
        advice = "is far faster" if planners else "gives the same distribution far faster"
        logger.warning(f"This run will take roughly {seconds / 60:,.0f} minutes. {faster} {advice}.")


def check_setups(setups: Sequence[Setup], settings: Settings, workers: Workers, kept: int) -> None:
    """The same for many ensembles, judged by their starting herds. `kept` hold every replicate's outcomes at once."""
    if not setups:
        return
    for setup in setups:
        check_engine(setup, settings)
    sizes = [sum(map(sum, setup.herd.values())) for setup in setups]
    largest = setups[int(np.argmax(sizes))]
    needed = 3 * 8 * len(OUTCOMES) * (len(largest.scenario.patches) + 1) * settings.replicates * kept
    if needed > 0.8 * psutil.virtual_memory().available:
        raise InputError(f"So many replicates would need about {needed / 2**30:,.0f} GB of memory; lower --replicates.")
    everything = replace(settings, replicates=settings.replicates * len(setups))
    check_size(largest, everything, workers, np.full(settings.years, max(sizes)))
