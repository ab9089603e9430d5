"""The logistic model's equations, shared by its agents, its cohorts and its solver."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import NEARLY_ZERO, TINY, ByStage, Value, exp, log1p, maximum, minimum, total
from alces.abm.ecology.state import Block
from alces.abm.ecology.weather import Winters
from alces.abm.equations import NOT_NEGATIVE, Bounds, YearEquations, close_year
from alces.abm.hunting.management import Surroundings
from alces.abm.ledger import PatchYear, Year, at_own_rate
from alces.abm.parameters import LogisticParameters
from alces.abm.parameters.fields import ALL

# --- Births and deaths in the logistic model


_WITHOUT_ANIMALS = Bounds(-math.inf, 0, "animals are only born, so there can be no growth without any")
_ANIMALS_LEFT = Bounds(0, math.inf, "that is the stock a step later, which cannot be negative. Raise steps_per_year")


class VitalRates(NamedTuple):
    """Rates per animal and year."""

    birth: Value
    natural: Value
    traffic: Value
    wolves: Value

    @property
    def death(self) -> Value:
        return total([self.natural, self.traffic, self.wolves])

    @property
    def growth(self) -> Value:
        return self.birth - self.death


def birth_rate(params: LogisticParameters, winters: Winters) -> Value:
    """Return this year's r, which the weather moves between 0 and 2r."""
    return 2 * params.moose.growth_rate * winters.moved(params.patch, 0.5, -params.weather.calving)


def vital_rates(
    params: LogisticParameters, stock: Value, birth: Value, control: Value, equations: YearEquations | None = None
) -> VitalRates:
    """Return births at r·exp(-e·V) and deaths at r·X/K + q + ψW. `birth` is this year's r, and `control` is V."""
    moose = params.moose
    rates = VitalRates(
        birth=birth * exp(-params.fertility_control.effect * control),
        natural=moose.growth_rate * stock / (moose.carrying_capacity * params.scale),
        traffic=moose.traffic_mortality,
        wolves=params.wolves.pressure * params.wolves.predation_rate,
    )
    if equations is None or equations.formulas.laws.isdisjoint(("growth", "predation")):
        return rates
    return _own_rates(params, equations, stock, rates)


def _own_rates(params: LogisticParameters, equations: YearEquations, stock: Value, usual: VitalRates) -> VitalRates:
    """Return the rates under the user's formulas for the flows.

    Births stay at r, and natural deaths make up the rest of the growth. But births are more if the growth exceeds r,
    and fewer if more than all the animals would otherwise have to die in a step.
    """
    patch = params.patch
    r = params.moose.growth_rate
    local = {"stock": stock, "herd": stock}
    present = maximum(stock, TINY)
    kills = params.wolves.predation_rate * stock
    kills = equations.replaced("predation", patch, kills, local=local, bounds=NOT_NEGATIVE, applies_to=stock)
    wolves = params.wolves.pressure * kills / present
    flow = equations.replaced("growth", patch, stock * (r - usual.natural), local=local, applies_to=stock)
    growth = flow / present

    room_for_deaths = params.steps_per_year - usual.traffic - wolves
    formula = equations.formulas.find("growth", patch) or equations.formulas.find("predation", patch)
    assert formula
    equations.check(formula, [patch], flow * (stock == 0), {"stock": stock}, _WITHOUT_ANIMALS, applies_to=1)
    left = stock * (growth + room_for_deaths) / params.steps_per_year
    equations.check(formula, [patch], left, {"stock": stock}, _ANIMALS_LEFT, applies_to=stock)
    birth = maximum(minimum(maximum(growth, r), growth + room_for_deaths), 0.0)
    return VitalRates(birth * (usual.birth / r), maximum(birth - growth, 0.0), usual.traffic, wolves)


def natural_growth(
    params: LogisticParameters, stock: Value, birth: Value, control: Value, equations: YearEquations | None = None
) -> Value:
    """Return births less all deaths but the harvest, in animals a year."""
    return stock * vital_rates(params, stock, birth, control, equations).growth


def equations_at(params: LogisticParameters, stocks: Mapping[str, Block] | None = None) -> YearEquations | None:
    """Return the user's formulas for a year outside any run, by default with their stocks as at the start."""
    formulas = params.formulas
    return YearEquations(params, formulas, 1, stocks, partial(_wolves_by_patch, params, 1)) if formulas else None


# --- The logistic year in short steps, shared by its agents and its cohorts
#
# Births, deaths and the harvest of a step all follow from the stock at its start. The expected change
# is then exactly (growth - harvest)·dt, so the steady state is the differential equation's own.


class Events(NamedTuple):
    """The numbers of births, and of deaths by each cause."""

    births: Value
    natural: Value
    traffic: Value
    wolves: Value

    def deaths(self) -> dict[str, ByStage]:
        """Return the deaths by their names in results."""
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
        """Return the sums as a year's record, in which stocks are means over the steps."""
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
    """Return the logarithmic mean, so that effort adds up to ∫dX/X while a stock is driven down to one animal."""
    before = maximum(before, 1.0)
    after = maximum(after, 1.0)
    change = after / before - 1 + NEARLY_ZERO
    return before * change / log1p(change)


def _chances(rates: VitalRates, step: float, has_litters: bool) -> VitalRates:
    """Return the chances of each event in one step, which cannot kill more than all.

    With `has_litters`, that of a birth is the mean number of young, and can exceed 1.
    """
    exposure = step / maximum(step * rates.death, 1.0)
    return VitalRates(
        birth=rates.birth * step if has_litters else minimum(rates.birth * step, 1.0),
        natural=rates.natural * exposure,
        traffic=rates.traffic * exposure,
        wolves=rates.wolves * exposure,
    )


def _timing(params: LogisticParameters) -> list[float]:
    """Return how much each step counts in a present value, against the year's average."""
    worth = params.discount_factor ** (np.arange(params.steps_per_year) / params.steps_per_year)
    return (worth / worth.mean()).tolist()


def _timings(params: LogisticParameters) -> dict[str, list[float]]:
    """Return the steps' weights at any "common" discount rate, and at any that is the owner's "own"."""
    timings = {"common": _timing(params)} if params.economy.discount_rate else {}
    for owner in params.with_own_values("discount_rate"):
        timings["own"] = _timing(at_own_rate(params, owner))
    return timings


def _wolves_by_patch(params: LogisticParameters, packs: int) -> dict[str, Value]:
    return {params.patch: packs * params.wolves.count * params.scale if params.has_wolves(params.patch) else 0}


def logistic_year(
    world: Surroundings[LogisticParameters],
    stock: Value,
    blocks: Mapping[str, Block],
    live: Callable[[Value, VitalRates], Events],
    hunt: Callable[[Value, Value], Value],
    packs: int = 1,
) -> tuple[Value, Year]:
    """Run a year from `stock`, and from the user's own stocks in `blocks`.

    `live` draws a step's events from their chances.
    `hunt` takes the stock at the start of the step and the animals now alive, and returns those that it shot.
    Each of the `packs` has the scenario's wolves.
    """
    world.begin_year()
    params = world.params
    step = 1 / params.steps_per_year
    birth = birth_rate(params, world.winters)
    control = params.owner.fertility_control

    wolves = partial(_wolves_by_patch, packs=packs)
    world.open_equations(blocks, wolves)
    equations = world.equations
    has_litters = bool(equations and "growth" in equations.formulas.laws)
    known_birth = birth if params.hunting.weather_foresight else params.moose.growth_rate
    known_growth = partial(natural_growth, params, birth=known_birth, control=control, equations=equations)

    costs_days = params.by_patch("hunting_day_cost")[params.patch] > 0
    totals = _Totals()
    timings = _timings(params)
    timed = {name: _Totals() for name in timings}
    for number in range(params.steps_per_year):
        rates = vital_rates(params, stock, birth, control, equations)
        world.management.observe(world.year, params, {params.patch: {ALL: stock}}, wolves, known_growth)
        events = live(stock, _chances(rates, step, has_litters))
        alive = stock + events.births - events.natural - events.traffic - events.wolves
        shot = hunt(stock, alive)
        left = alive - shot
        effort = shot / _typical_stock(stock, left) if costs_days else 0
        totals.add(stock, events, shot, effort)
        for name, weights in timings.items():
            timed[name].add(stock, events, shot, effort, weights[number])
        stock = left

    records = {name: {params.patch: each.record(step, control)} for name, each in timed.items()}
    year = Year({params.patch: totals.record(step, control)}, None, records.get("common"), records.get("own"))
    world.end_year(year)
    return stock, year


# --- A year of the logistic model at a constant stock


def steady_year(
    params: LogisticParameters,
    stock: Value,
    control: float = 0.0,
    *,
    wolves: float = 1.0,
    harvest: Value | None = None,
    effort: float | None = None,
    equations: YearEquations | None = None,
) -> Year:
    """Return a year at a constant stock.

    The harvest is the stock's growth unless given, and `wolves` multiplies predation.
    """
    rates = vital_rates(params, stock, params.moose.growth_rate, control, equations)
    rates = rates._replace(wolves=rates.wolves * wolves)
    events = Events(*(stock * rate for rate in rates))
    if harvest is None:
        harvest = stock * rates.growth
    record = PatchYear(
        stock={ALL: stock},
        harvest={ALL: harvest},
        deaths=events.deaths(),
        winter_stock={ALL: stock},
        births=events.births,
        occupied=1.0 * (stock >= 1),
        effort=None if effort is None else {ALL: effort},
        fertility_control=control,
    )
    year = Year({params.patch: record})
    close_year(params, year, equations)
    return year
