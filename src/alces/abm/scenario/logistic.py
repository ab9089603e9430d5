"""The parameters of the logistic model, with one stock in continuous time."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from alces.abm.scenario import common
from alces.abm.scenario.fields import ALL, Amount, Name, Positive, Section, Share, Table, Whole, about


class Moose(Section):
    growth_rate: Positive = about("Growth of a sparse stock", "per year", le=5)
    carrying_capacity: Positive = about("Stock at which births and natural deaths balance", "moose")
    traffic_mortality: Share = about("Deaths in traffic", "per year", 0)
    weight: Amount = about("Slaughter weight", "kg", 1)


class Wolves(Section):
    pressure: Amount = about("Multiplies predation; 0 is none", "", 1, le=1000)
    predation_rate: Share = about("Rate at which wolves kill moose", "per year", 0)
    count: Positive = about("Wolves behind that rate", "wolves", 8)
    growth_rate: Positive = about("--choose-wolves: growth of wolves without moose", "per year", 0.3)
    carrying_capacity: Positive = about("--choose-wolves: wolves without moose", "wolves", 12)
    numerical_response: Amount = about("--choose-wolves: added growth for each moose", "per year", 0)
    licence_price: Positive = about("--choose-wolves: price of a wolf licence", "NOK/wolf", 50_000)
    existence_value: Amount = about("--choose-wolves: value of a living wolf", "NOK/year", 0)


class Patch(Section):
    initial_stock: Amount = about("Stock that the model starts from", "moose")


class Landowner(common.Landowner):
    rule: Literal["proportional", "quota", "threshold", "none", "optimised"] = about(
        "proportional, quota, threshold, none or optimised", "", "proportional"
    )
    rate: Share | None = about("proportional: rate of shooting", "per year", None)
    quota: Amount | None = about("quota: animals shot", "moose/year", None)
    threshold: Amount | None = about("threshold: animals spared", "moose", None)
    fertility_control: Amount = about("Effort put into reducing births", "units/year", 0)


class Hunting(common.Hunting):
    catchability: Positive = about("Rate of shooting that a day's hunting gives", "per day", 1)
    capacity: Positive | None = about("Highest rate of shooting that is possible", "per year", None)


class Economy(common.Economy):
    browsing_cost: Amount = about("Forest damage by a moose", "NOK/year", 0)
    traffic_cost: Amount = about("Collision cost of a moose", "NOK/year", 0)
    crop_value: Amount = about("Profit on an undamaged crop", "NOK/year", 0)
    crop_damage: Share = about("Share of the crop that one animal destroys", "share", 0)


class FertilityControl(Section):
    cost: Positive = about("Cost of a unit of fertility control", "NOK/unit", 1)
    effect: Amount = about("Births fall by the factor exp(-effect × effort); 0 is none", "per unit", 0)


class LogisticScenario(common.BaseScenario):
    """Checked, frozen parameters of the logistic model."""

    stages: ClassVar[tuple[str, ...]] = (ALL,)

    model: Literal["logistic"] = about("seasonal or logistic")
    steps_per_year: Whole = about("Steps that stand in for continuous time", "", 12, ge=1, le=365)
    moose: Moose
    wolves: Wolves = Wolves.model_validate({})
    patches: Table[Name, Patch] = about("The one patch", min_length=1, max_length=1)
    landowners: Table[Name, Landowner] = about("Its landowner")
    hunting: Hunting = Hunting.model_validate({})
    economy: Economy
    fertility_control: FertilityControl = FertilityControl.model_validate({})
    weather: common.Weather = common.Weather.model_validate({})

    @property
    def patch(self) -> str:
        return next(iter(self.patches))

    @property
    def owner(self) -> Landowner:
        return next(iter(self.landowners.values()))

    def area(self, patch: str) -> float:
        return self.scale

    def initial_total(self, patch: str) -> float:
        return self.scale * self.patches[patch].initial_stock

    @model_validator(mode="after")
    def _steps_are_short_enough(self) -> Self:
        crowding = max(1, self.patches[self.patch].initial_stock / self.moose.carrying_capacity)
        losses = self.moose.traffic_mortality + self.wolves.pressure * self.wolves.predation_rate
        fastest = self.moose.growth_rate * crowding + losses
        if fastest > self.steps_per_year:
            raise ValueError(f"steps_per_year must be at least {fastest:.3g}, the death rate per year")
        return self
