"""Births and deaths in the logistic model."""

from typing import NamedTuple

from alces.abm.arithmetic import Value, exp, total
from alces.abm.ecology.weather import Winters
from alces.abm.parameters import LogisticParameters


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


def birth_rate(now: LogisticParameters, winters: Winters) -> Value:
    """This year's r, which the weather moves between 0 and 2r."""
    return 2 * now.moose.growth_rate * winters.moved(now.patch, 0.5, -now.weather.calving)


def vital_rates(now: LogisticParameters, stock: Value, birth: Value, control: Value) -> VitalRates:
    """Births at r·exp(-e·V) and deaths at r·X/K + q + ψW. `birth` is this year's r, and `control` is V."""
    moose = now.moose
    return VitalRates(
        birth=birth * exp(-now.fertility_control.effect * control),
        natural=moose.growth_rate * stock / (moose.carrying_capacity * now.scale),
        traffic=moose.traffic_mortality,
        wolves=now.wolves.pressure * now.wolves.predation_rate,
    )


def natural_growth(now: LogisticParameters, stock: Value, birth: Value, control: Value) -> Value:
    """Births less all deaths but the harvest, in animals a year."""
    return stock * vital_rates(now, stock, birth, control).growth
