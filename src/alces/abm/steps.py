"""The logistic year in short steps, shared by its agents and its cohorts.

Births, deaths and the harvest of a step all follow from the stock at its start. The expected change
is then exactly (growth - harvest)·dt, so the steady state is the differential equation's own.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import Value, minimum
from alces.abm.ecology import VitalRates, vital_rates
from alces.abm.record import PatchYear, Year
from alces.abm.scenario import ALL, LogisticScenario
from alces.abm.simulation import Surroundings


class Events(NamedTuple):
    births: Value
    natural: Value
    traffic: Value
    wolves: Value


def _typical_stock(before: Value, after: Value) -> Value:
    """The logarithmic mean, so that effort adds up to ∫dX/X while a stock is driven down to one animal."""
    before, after = np.maximum(before, 1.0), np.maximum(after, 1.0)
    change = after / before - 1 + 1e-300
    return before * change / np.log1p(change)


def logistic_year(
    world: Surroundings[LogisticScenario],
    stock: Value,
    live: Callable[[Value, VitalRates], Events],
    shoot: Callable[[Value], None],
) -> tuple[Value, Year]:
    """Run a year from `stock`. `live` draws a step's events from their chances; `shoot` removes a harvest."""
    world.begin_year()
    now, patch = world.now, world.now.patch
    step, birth, control = 1 / now.steps_per_year, world.conditions.birth_rate(), now.owner.fertility_control
    sums: list[Value] = [0] * 8
    for _ in range(now.steps_per_year):
        rates = vital_rates(now, stock, birth, control)
        world.management.observe(world.year, now, {patch: {ALL: stock}}, stock * rates.growth)
        shrink = step * minimum(1 / (step * rates.death + 1e-300), 1.0)  # a step cannot kill more than all
        events = live(stock, VitalRates(minimum(rates.birth * step, 1.0), *(r * shrink for r in rates[1:])))
        left = stock + events.births - events.natural - events.traffic - events.wolves
        shot = world.management.harvest(patch, {ALL: stock}, {ALL: left})[ALL]
        shoot(shot)
        effort = shot / _typical_stock(stock, left - shot) if now.economy.hunting_day_cost else 0
        sums = [a + b for a, b in zip(sums, (stock, 1 * (stock >= 1), shot, effort, *events), strict=True)]
        stock = left - shot
    animal_steps, occupied, harvest, effort, births, natural, traffic, wolves = sums
    mean = {ALL: animal_steps * step}
    record = PatchYear(
        stock=mean,
        harvest={ALL: harvest},
        predation={ALL: wolves},
        natural_deaths={ALL: natural},
        winter_stock=mean,
        births=births,
        traffic_deaths=traffic,
        occupied=occupied * step,
        effort={ALL: effort},
        fertility_control=control,
    )
    year = Year({patch: record})
    world.end_year(year)
    return stock, year
