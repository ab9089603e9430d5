"""The logistic year in short steps, shared by its agents and its cohorts.

Births, deaths and the harvest of a step all follow from the stock at its start. The expected change
is then exactly (growth - harvest)·dt, so the steady state is the differential equation's own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import NEARLY_ZERO, ByStage, Value, log1p, maximum, minimum
from alces.abm.hunting.surroundings import Surroundings
from alces.abm.ledger.record import PatchYear, Year
from alces.abm.logistic.rates import VitalRates, birth_rate, natural_growth, vital_rates
from alces.abm.parameters import LogisticParameters
from alces.abm.parameters.fields import ALL


class Events(NamedTuple):
    births: Value
    natural: Value
    traffic: Value
    wolves: Value

    def deaths(self) -> dict[str, ByStage]:
        """By their names in results."""
        return {
            "predation": {ALL: self.wolves},
            "natural_deaths": {ALL: self.natural},
            "traffic_deaths": {ALL: self.traffic},
        }


@dataclass
class _Totals:
    """Sums over the steps of a year."""

    stock: Value = 0
    occupied: Value = 0
    harvest: Value = 0
    effort: Value = 0
    events: Events = Events(0, 0, 0, 0)  # noqa: RUF009

    def add(self, stock: Value, events: Events, shot: Value, effort: Value, weight: float = 1) -> None:
        self.stock = self.stock + weight * stock
        self.occupied = self.occupied + weight * (stock >= 1)
        self.harvest = self.harvest + weight * shot
        self.effort = self.effort + weight * effort
        self.events = Events(*(so_far + weight * new for so_far, new in zip(self.events, events, strict=True)))

    def record(self, step: float, control: float) -> PatchYear:
        mean_stock = {ALL: self.stock * step}
        return PatchYear(
            stock=mean_stock,
            harvest={ALL: self.harvest},
            deaths=self.events.deaths(),
            winter_stock=mean_stock,
            births=self.events.births,
            occupied=self.occupied * step,
            effort={ALL: self.effort},
            fertility_control=control,
        )


def _typical_stock(before: Value, after: Value) -> Value:
    """The logarithmic mean, so that effort adds up to ∫dX/X while a stock is driven down to one animal."""
    before = maximum(before, 1.0)
    after = maximum(after, 1.0)
    change = after / before - 1 + NEARLY_ZERO
    return before * change / log1p(change)


def _chances(rates: VitalRates, step: float) -> VitalRates:
    """The chances of each event in one step, which cannot kill more than all."""
    exposure = step * minimum(1 / (step * rates.death + NEARLY_ZERO), 1.0)
    return VitalRates(
        birth=minimum(rates.birth * step, 1.0),
        natural=rates.natural * exposure,
        traffic=rates.traffic * exposure,
        wolves=rates.wolves * exposure,
    )


def _timing(now: LogisticParameters) -> list[float]:
    """How much each step counts in a present value, against the year's average."""
    worth = now.discount_factor ** (np.arange(now.steps_per_year) / now.steps_per_year)
    return (worth / worth.mean()).tolist()


def _wolves_by_patch(now: LogisticParameters, packs: int) -> dict[str, Value]:
    return {now.patch: packs * now.wolves.count * now.scale if now.has_wolves(now.patch) else 0}


def logistic_year(
    world: Surroundings[LogisticParameters],
    stock: Value,
    live: Callable[[Value, VitalRates], Events],
    hunt: Callable[[Value, Value], Value],
    packs: int = 1,
) -> tuple[Value, Year]:
    """Run a year from `stock`. `live` draws a step's events from their chances.

    `hunt` takes the stock at the start of the step and the animals now alive, and returns those that it shot.
    Each of the `packs` has the scenario's wolves.
    """
    world.begin_year()
    now = world.now
    step = 1 / now.steps_per_year
    birth = birth_rate(now, world.winters)
    control = now.owner.fertility_control

    wolves = partial(_wolves_by_patch, packs=packs)
    known_birth = birth if now.hunting.weather_foresight else now.moose.growth_rate
    known_growth = partial(natural_growth, now, birth=known_birth, control=control)

    totals = _Totals()
    timed = _Totals()
    for weight in _timing(now):
        rates = vital_rates(now, stock, birth, control)
        world.management.observe(world.year, now, {now.patch: {ALL: stock}}, wolves, known_growth)
        events = live(stock, _chances(rates, step))
        alive = stock + events.births - events.natural - events.traffic - events.wolves
        shot = hunt(stock, alive)
        left = alive - shot
        effort = shot / _typical_stock(stock, left) if now.economy.hunting_day_cost else 0
        totals.add(stock, events, shot, effort)
        if now.economy.discount_rate:
            timed.add(stock, events, shot, effort, weight)
        stock = left

    year = Year({now.patch: totals.record(step, control)})
    if now.economy.discount_rate:
        year.timed = {now.patch: timed.record(step, control)}
    world.end_year(year)
    return stock, year
