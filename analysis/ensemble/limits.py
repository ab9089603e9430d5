"""What a run will cost, checked before it starts."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from alces.abm.arithmetic import total
from alces.abm.errors import FormulaError, InputError
from alces.abm.inputs.values import listed
from alces.abm.ledger import Year
from alces.abm.parameters.manager import MANAGER
from alces.abm.rules.base import BuiltInRule, fits_records, is_replanning
from alces.abm.scenario import ALL, Scenario, phases
from alces.abm.scenario.rows import RowIndex
from alces.abm.seasonal.cohorts import refuse_families
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup
from alces.analysis.ensemble.summaries import outcome_names
from alces.analysis.execution.memory import free_in_one_process, free_memory
from alces.analysis.execution.workers import Workers

logger = logging.getLogger("alces")

_GB = 2**30
_USABLE_SHARE = 0.8
_BYTES_PER_AGENT = 900
# A herd is larger after calving than at the autumn count.
_SUMMER_PEAK = 1.3
_BYTES_PER_LOGGED_LIFE = 400
_LIVES_PER_AGENT_YEAR = 0.5
# Eight bytes, in up to three copies.
_BYTES_PER_OUTCOME = 24
_SECONDS_PER_AGENT_YEAR = 4e-6
_SECONDS_PER_PLAN = 0.2
_SECONDS_PER_FIT = 0.2
_LONG_RUN_SECONDS = 120
# NumPy's hypergeometric sampler stops at 10^9.
_MOST_ANIMALS = 5e8
_MOST_YEARLY_NUMBERS = 20_000_000
_NO_LIMIT = "Make the formulas depend on the density, or lower scale or --years."


def _replanners(setup: Setup) -> list[str]:
    return [name for name, rule in setup.rules.items() if is_replanning(rule)]


def _table_of(name: str) -> str:
    return "manager" if name == MANAGER else f"landowners.{name}"


def check_engine(setup: Setup, settings: Settings) -> None:
    """Refuse a setup that the chosen engine cannot run."""
    if settings.engine == "cohorts":
        refuse_families(setup.scenario)
    replanners = _replanners(setup)
    if settings.engine == "cohorts" and replanners:
        raise InputError(
            f"{_table_of(replanners[0])}.follow = 'replan' solves a path for each replicate, which cohorts cannot. "
            "Set it to winter_herd, or use `alces run --engine agents`."
        )


def _announce_fits(setups: Sequence[Setup], settings: Settings) -> None:
    """Log the rough time that the rule `plan` will take, if that is minutes."""
    patches = 0
    for setup in setups:
        for name in (name for name, rule in setup.rules.items() if fits_records(rule)):
            patches += len(setup.scenario.patches if name == MANAGER else setup.scenario.patches_of(name))
    fits = patches * settings.replicates * settings.years
    if fits * _SECONDS_PER_FIT > _LONG_RUN_SECONDS:
        logger.warning(
            f"The rule plan makes up to {fits:,} fits, which take roughly {fits * _SECONDS_PER_FIT / 60:,.0f} minutes "
            "on one core. Fewer --replicates or --years are quicker."
        )


def can_run_away(scenario: Scenario) -> bool:
    """Return whether the user's formulas may have taken the limit off the herd."""
    return any(params.formulas.laws & {"calves_per_cow", "growth"} for params in phases(scenario).values())


def refuse_runaway(record: Year) -> None:
    """Stop a run whose herd has grown past what can be counted."""
    herds = total(patch.whole("stock") for patch in record.patches.values())
    if np.any(herds > _MOST_ANIMALS):
        raise FormulaError(f"The herd grows past {_MOST_ANIMALS:,.0f} animals. {_NO_LIMIT}")


def check_size(setup: Setup, settings: Settings, workers: Workers, stocks: np.ndarray, log: bool = False) -> None:
    """Refuse a run that cannot fit, and announce a slow one.

    `stocks` is the deterministic model's whole herd by year.
    """
    _check_size(setup, settings, workers, stocks, log)
    _announce_fits([setup], settings)


def _check_size(setup: Setup, settings: Settings, workers: Workers, stocks: np.ndarray, log: bool = False) -> None:
    check_engine(setup, settings)
    if settings.years * RowIndex(setup.scenario).size > _MOST_YEARLY_NUMBERS:
        raise InputError("So many years of so many patches would not fit in memory; lower --years.")
    peak = float(stocks.max())
    if peak > _MOST_ANIMALS:
        advice = _NO_LIMIT if can_run_away(setup.scenario) else "Lower scale."
        raise InputError(f"The herd would reach {peak:,.0f} animals; the limit is {_MOST_ANIMALS:,.0f}. {advice}")
    if settings.engine != "agents":
        return
    at_once = 1 if workers.scheduler else min(workers.count, settings.replicates)
    _check_room_for_agents(setup, stocks, at_once, log)
    if not workers.scheduler:
        _announce_if_slow(setup, settings, stocks, at_once)


def _check_room_for_agents(setup: Setup, stocks: np.ndarray, at_once: int, log: bool) -> None:
    """Refuse agents that would not fit in memory, with `at_once` replicates running."""
    peak = float(stocks.max())
    one_herd = _SUMMER_PEAK * peak * _BYTES_PER_AGENT
    logged = _LIVES_PER_AGENT_YEAR * stocks.sum() * _BYTES_PER_LOGGED_LIFE if log else 0
    demands = [
        (f"each of {at_once} workers" if at_once > 1 else "one process", one_herd * at_once + logged, free_memory()),
        ("one process", one_herd + logged, free_in_one_process()),
    ]
    for where, needed, free in demands:
        if needed > _USABLE_SHARE * free:
            one_worker_would_fit = one_herd + logged < _USABLE_SHARE * free
            advice = "Lower scale or --workers" if one_worker_would_fit else "Lower scale"
            raise InputError(
                f"{peak:,.0f} agents in {where} need about {needed / _GB:,.1f} GB of memory, and at most "
                f"{_USABLE_SHARE * free / _GB:.1f} GB may be used. {advice}. {_way_to_cohorts(setup)}"
            )


def _way_to_cohorts(setup: Setup) -> str:
    """Return a sentence on what the user would have to change for cohorts to run it."""
    if setup.model:
        return "Only agents can run a model class of your own."
    changes = []
    if any(params.follows_families for params in phases(setup.scenario).values()):
        changes.append("moose.average_families = true")
    if _replanners(setup):
        changes.append("follow = winter_herd")
    if changes:
        return f"With {listed(changes)}, cohorts could run it, which are far smaller and faster."
    if not all(isinstance(rule, BuiltInRule) for rule in setup.rules.values()):
        return "Cohorts are far smaller and faster, and can run a rule of your own that takes arrays."
    return "--engine cohorts gives the same distribution, and is far smaller and faster."


def _announce_if_slow(setup: Setup, settings: Settings, stocks: np.ndarray, at_once: int) -> None:
    """Log the rough time of an agents' run that will take minutes."""
    replanners = _replanners(setup)
    planners = {**setup.scenario.landowners, MANAGER: setup.scenario.manager}
    replans = sum(settings.years / planners[name].replan_years for name in replanners)
    one_replicate = stocks.sum() * _SECONDS_PER_AGENT_YEAR + replans * _SECONDS_PER_PLAN
    seconds = one_replicate * settings.replicates / at_once
    if seconds <= _LONG_RUN_SECONDS:
        return
    logger.warning(f"This run will take roughly {seconds / 60:,.0f} minutes. {_way_to_cohorts(setup)}")


def _animals(setup: Setup) -> float:
    return float(sum(setup.state.herds().values()))


def check_setups(setups: Sequence[Setup], settings: Settings, workers: Workers, kept: int) -> None:
    """Refuse ensembles that cannot fit, judged by their starting herds. `kept` of them hold all outcomes at once."""
    if not setups:
        return
    for setup in setups:
        check_engine(setup, settings)
    largest = max(setups, key=_animals)
    outcomes = (
        len(outcome_names(largest.row_index())) * (len(largest.scenario.patches) + 1) * settings.replicates * kept
    )
    needed = _BYTES_PER_OUTCOME * outcomes
    if needed > _USABLE_SHARE * min(free_memory(), free_in_one_process()):
        raise InputError(f"So many replicates would need about {needed / _GB:,.1f} GB of memory; lower --replicates.")
    all_together = replace(settings, replicates=settings.replicates * len(setups))
    _check_size(largest, all_together, workers, np.full(settings.years, _animals(largest)))
    _announce_fits(setups, settings)
    for setup in setups:
        if settings.engine == "agents" and can_run_away(setup.scenario):
            _check_room_to_grow(setup, settings, workers)


def _check_room_to_grow(setup: Setup, settings: Settings, workers: Workers) -> None:
    """Refuse agents whose deterministic herd outgrows the memory. Counts are stopped on the way instead."""
    with suppress(FormulaError):  # the ensemble itself names a formula that fails
        values, _ = path(setup.scenario, setup.rules, setup.state, max(settings.years, setup.horizon))
        stocks = values[:, RowIndex(setup.scenario).rows[ALL, "stock", ALL]]
        _check_room_for_agents(setup, stocks, min(workers.count, settings.replicates), log=False)
