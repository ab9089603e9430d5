"""The parameters of the logistic model, with one stock in continuous time."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from alces.abm.arithmetic import ByStage, Value, minimum
from alces.abm.parameters import common
from alces.abm.parameters.equations import LogisticEquations
from alces.abm.parameters.fields import (
    ALL,
    WOLF_PRESSURE,
    Amount,
    Interval,
    Limits,
    Name,
    Positive,
    Section,
    Share,
    Table,
    Whole,
    about,
)
from alces.abm.parameters.manager import LogisticManager


class LogisticMoose(Section):
    """The keys under `moose`."""

    growth_rate: Positive = about(
        "Growth of a sparse stock", "per year", limits=Limits(Interval(0, 5), is_fraction=True)
    )
    carrying_capacity: Positive = about("Stock at which births and natural deaths balance", "moose")
    traffic_mortality: Share = about("Deaths in traffic", "per year", 0)
    weight: Amount = about("Slaughter weight", "kg", 1)


class LogisticWolves(Section):
    """The keys under `wolves`."""

    pressure: Amount = about("Multiplies predation; 0 is none", "", 1, WOLF_PRESSURE)
    predation_rate: Share = about("Rate at which wolves kill moose", "per year", 0)
    count: Positive = about("Wolves behind that rate", "wolves", 8)
    growth_rate: Positive = about("--choose-wolves: growth of wolves without moose", "per year", 0.3)
    carrying_capacity: Positive = about("--choose-wolves: wolves without moose", "wolves", 12)
    numerical_response: Amount = about("--choose-wolves: added growth for each moose", "per year", 0)
    licence_price: Positive = about("--choose-wolves: price of a wolf licence", "NOK/wolf", 50_000)
    existence_value: Amount = about("--choose-wolves: value of a living wolf", "NOK/year", 0)


class LogisticPatch(Section):
    """The keys of the one patch."""

    initial_stock: Amount = about("Stock that the model starts from", "moose")
    equations: LogisticEquations = LogisticEquations.model_validate({})

    winters_in: ClassVar[Mapping[str, float]] = {}
    meat_price: ClassVar[None] = None
    browsing_cost: ClassVar[None] = None
    traffic_mortality: ClassVar[None] = None


class LogisticLandowner(common.SharedLandowner):
    """The keys of the landowner."""

    rate: Share | None = about("proportional: rate of shooting", "per year", None)
    quota: Amount | None = about("quota: animals shot", "moose/year", None)
    threshold: Amount | None = about("threshold: animals spared", "moose", None)
    fertility_control: Amount = about("Effort put into reducing births", "units/year", 0)

    scope: ClassVar[str] = ALL


class LogisticHunting(common.SharedHunting):
    """The keys under `hunting`."""

    catchability: Positive = about("Rate of shooting that a day's hunting gives", "per day", 1)
    capacity: Positive | None = about("Highest rate of shooting that is possible", "per year", None)
    weather_foresight: bool = about("Landowners know the year's weather when they decide", "", False)

    cow_calf_rule: ClassVar[bool] = False
    by_stage: ClassVar[bool] = False
    by_sex: ClassVar[bool] = False
    min_rate: ClassVar[float] = 0
    max_rate: ClassVar[float] = 1


class LogisticEconomy(common.SharedEconomy):
    """The keys under `economy`."""

    browsing_cost: Amount = about("Forest damage by a moose", "NOK/year", 0)
    traffic_cost: Amount = about("Collision cost of a moose", "NOK/year", 0)
    crop_value: Amount = about("Profit on an undamaged crop", "NOK/year", 0)
    crop_damage: Share = about("Share of the crop that one animal destroys", "share", 0)

    browsing_convexity: ClassVar[float] = 0
    wintering_charge: ClassVar[float] = 0
    profit_sharing: ClassVar[float] = 0


class LogisticWeather(common.SharedWeather):
    patch_correlation: ClassVar[float] = 1


class FertilityControl(Section):
    cost: Positive = about("Cost of a unit of fertility control", "NOK/unit", 1)
    effect: Amount = about("Births fall by the factor exp(-effect × effort); 0 is none", "per unit", 0)


class LogisticParameters(common.SharedParameters):
    """Checked, frozen parameters of the logistic model."""

    without_wolves: ClassVar[Mapping[str, object]] = {"wolves.pressure": 0}
    stages: ClassVar[tuple[str, ...]] = (ALL,)
    further_names: ClassVar[tuple[str, ...]] = ("stock",)
    surveys: ClassVar[Mapping[str, Any]] = {}
    living_wolves: ClassVar[bool] = False
    hunts_by_sex: ClassVar[bool] = False
    uncertain: ClassVar[bool] = False
    averages_families: ClassVar[bool] = False
    follows_families: ClassVar[bool] = False
    shares_the_hunt: ClassVar[bool] = False
    has_map: ClassVar[bool] = False
    calves_without_bulls: ClassVar[bool] = False
    plans_paths: ClassVar[bool] = False

    model: Literal["logistic"] = about("seasonal or logistic")
    steps_per_year: Whole = about(
        "Steps that stand in for continuous time", "", 12, Limits(Interval(1, 365), Interval(1, 10_000))
    )
    moose: LogisticMoose
    wolves: LogisticWolves = LogisticWolves.model_validate({})
    patches: Table[Name, LogisticPatch] = about("The one patch", min_length=1, max_length=1)
    landowners: Table[Name, LogisticLandowner] = about("Its landowner")
    manager: LogisticManager = LogisticManager.model_validate({})
    hunting: LogisticHunting = LogisticHunting.model_validate({})
    economy: LogisticEconomy
    fertility_control: FertilityControl = FertilityControl.model_validate({})
    weather: LogisticWeather = LogisticWeather.model_validate({})
    equations: LogisticEquations = LogisticEquations.model_validate({})

    @property
    def patch(self) -> str:
        return next(iter(self.patches))

    @property
    def owner(self) -> LogisticLandowner:
        return next(iter(self.landowners.values()))

    def area(self, patch: str) -> float:
        return self.scale

    def initial_total(self, patch: str) -> float:
        return self.scale * self.patches[patch].initial_stock

    def typical_stock(self, patch: str) -> float:
        return self.moose.carrying_capacity * self.scale

    @property
    def hunts_per_year(self) -> int:
        return self.steps_per_year

    @property
    def decisions_per_year(self) -> int:
        """How often the owner decides: at every step, or once a year with a late count or a standing quota."""
        return 1 if self.hunting.lags else self.steps_per_year

    @property
    def discount_factor(self) -> float:
        """What 1 is worth a year earlier. Time is continuous, as in the papers."""
        return math.exp(-self.economy.discount_rate)

    @property
    def feels_weather(self) -> bool:
        return self.weather.varies

    @property
    def worth_of_a_year(self) -> float:
        """The present value of a flow of 1 through a year, at its start."""
        rate = self.economy.discount_rate
        return -math.expm1(-rate) / rate if rate else 1.0

    def is_wolf_range(self, patch: str) -> bool:
        return self.wolves.predation_rate > 0 or "predation" in self.formulas.laws

    def family_keys(self) -> list[str]:
        return []

    def has_wolves(self, patch: str) -> bool:
        return self.wolves.pressure > 0 and self.is_wolf_range(patch)

    def meat_price(self, patch: str) -> float:
        return self.economy.meat_price

    def browsing_price(self, patch: str) -> float:
        return self.economy.browsing_cost

    def control_cost(self, patch: str, effort: Value) -> Value:
        return self.fertility_control.cost * self.area(patch) * effort

    def quota_for_step(self, quota: ByStage, stock: ByStage) -> ByStage:
        """Return the part of a year's quota that one step takes, as far as the hunters' capacity allows."""
        per_year = quota[ALL]
        if self.hunting.capacity is not None:
            most_licences = self.hunting.capacity * stock[ALL] / self.by_patch("quota_fill")[self.patch]
            per_year = minimum(per_year, most_licences)
        step = 1 / self.steps_per_year
        return {ALL: per_year * step}

    def growth_while_hunted(self, steady_harvest: float) -> float:
        """Return what a steady herd gains during a year's hunting: as much as is shot."""
        return steady_harvest

    @model_validator(mode="after")
    def _steps_are_short_enough(self) -> Self:
        """Refuse steps so long that more than all the animals could die in one."""
        crowding = max(1, self.patches[self.patch].initial_stock / self.moose.carrying_capacity)
        losses = self.moose.traffic_mortality + self.wolves.pressure * self.wolves.predation_rate
        fastest = self.moose.growth_rate * crowding + losses
        if fastest > self.steps_per_year and "growth" not in self.formulas.laws:
            raise ValueError(
                f"steps_per_year must be at least {fastest:.3g}, the death rate per year that follows from "
                f"moose.growth_rate = {self.moose.growth_rate:g} and the other losses"
            )
        return self
