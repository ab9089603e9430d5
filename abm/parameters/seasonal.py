"""The parameters of the seasonal model, with calves, yearlings, cows and bulls."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from alces.abm.arithmetic import ByStage, Value
from alces.abm.parameters import common
from alces.abm.parameters.equations import USUAL, SeasonalEquations
from alces.abm.parameters.fields import (
    MOST_PATCHES,
    SEXES,
    STAGES,
    WEATHER_EFFECT,
    WOLF_PRESSURE,
    YOUNG,
    Amount,
    Animals,
    Interval,
    Limits,
    Name,
    Names,
    PerSex,
    PerStage,
    Positive,
    Rates,
    Section,
    Share,
    Table,
    Whole,
    about,
    none_in_words,
)
from alces.abm.parameters.manager import SeasonalManager
from alces.abm.parameters.movement import Links, Movement, OnTheMap, check_places, links_between
from alces.abm.parameters.surveys import MOST_SURVEYS, Surveys

# --- The keys of bears, and of a wolf pack that settles


# The name of its table of keys, and of its agent.
NEW_PACK = "new_pack"
# The winter risks of Skonhoft & Friberg 2021, Table 1, over that of a calf.
_PREFERENCE = {"calf": 1.0, "yearling": 0.17, "cow": 0.13, "bull": 0.0}


class Bears(Section):
    """The keys under `bears`."""

    calf_risk: Share = about("Share of newborn calves that bears kill", "share", 0)


class NewPack(Section):
    """The keys of a pack that settles, and kills a given number while prey is plentiful."""

    territory: Names = about("Patches where a further pack hunts, whatever wolves.pressure is", "", ())
    kills: Amount = about("What it kills while prey is plentiful", "moose/year", 120, Limits(Interval(0, 1e6)))
    summer_share: Share = about("Share of those kills made between calving and the hunt", "share", 0.55)
    preference: PerStage[Share] = about("Each stage's risk, relative to the others'", "", _PREFERENCE)
    max_risk: Share = about(
        "Most of its favourite stage that it can kill in a season",
        "share",
        0.8,
        Limits(Interval(0.01, 1), Interval(0, is_open=True)),
    )

    @property
    def hunts(self) -> bool:
        return bool(self.territory and self.kills)

    @model_validator(mode="after")
    def _has_some_prey(self) -> Self:
        if not any(self.preference.values()):
            raise ValueError("preference must be above 0 for some stage")
        return self


# --- The keys of moose, wolves, patches and people


OLDEST = 30
UNCERTAIN = (*STAGES, "fecundity", "mortality", "density", "female_share")
Age = Annotated[int, Field(ge=1, le=OLDEST)]
AnyAge = Annotated[int, Field(ge=0, le=OLDEST)]
AdultAge = Annotated[int, Field(ge=2, le=OLDEST)]
GreatestAge = Annotated[Annotated[Whole, Field(ge=2, le=OLDEST)] | None, BeforeValidator(none_in_words)]
_BOTH_SEXES = Limits(Interval(0, 1, is_open=True))
_ELASTICITY = Limits(Interval(0, 2), Interval(0, 100), is_fraction=True)
_LOCAL_FACTOR = Limits(Interval(0, 10), is_fraction=True)


class SeasonalMoose(Section):
    """The keys under `moose`."""

    max_fecundity: Amount = about(
        "Calves per cow at low density", "calves/cow", limits=Limits(possible=Interval(0, 2), is_fraction=True)
    )
    half_fecundity_stock: Positive = about("Density at which fecundity is halved", "moose")
    density_exponent: Positive = about(
        "Steepness of the fall in fecundity", "", 2, Limits(Interval(0, 20), Interval(0, 100))
    )
    density_measure: Literal["cows", "last_autumn"] = about(
        "What density counts: cows in spring, or the whole herd last_autumn", "", "cows"
    )
    bull_measure: Literal["none", "ratio", "number"] = about(
        "What limits mating: none, the ratio of bulls to cows, or their number", "", "none"
    )
    bull_effect: Amount = about("How fast mating recovers with the bull measure", "", 10)
    first_calving_age: Whole = about(
        "Age at which cows first calve", "years", 2, Limits(Interval(1, OLDEST), Interval(1, 100))
    )
    female_share: Share = about("Share of calves that are female", "share", 0.5, _BOTH_SEXES)
    summer_survival: PerStage[Share] = about("Natural survival from calving to the hunt", "share", 1)
    winter_survival: PerStage[Share] = about("Natural survival from the hunt to calving", "share")
    traffic_mortality: PerStage[Share] = about("Share of the wintering herd that traffic kills", "share", 0)
    weight: PerStage[Amount] = about("Slaughter weight", "kg")
    female_weight_by_age: Table[AnyAge, Amount] = about("Replaces weight from each age on, within its stage", "kg", {})
    male_weight_by_age: Table[AnyAge, Amount] = about("The same for males", "kg", {})
    fecundity_by_age: Table[Age, Amount] = about("Multiplies fecundity from each age on", "", {})
    cow_survival_by_age: Table[AdultAge, Share] = about("Multiplies winter survival from each age on", "", {})
    bull_survival_by_age: Table[AdultAge, Share] = about("The same for bulls", "", {})
    max_age: GreatestAge = about("An animal dies in the winter in which it has this age", "years", None)
    migration: Literal["each_winter", "for_life", "inherited"] = about(
        "When an animal's winter range is decided: each_winter, for_life or inherited", "", "each_winter"
    )
    orphan_survival: Share = about("Multiplies the winter survival of a calf whose mother is dead", "share", 1)
    average_families: bool = about("Families and habits act by their average, so that cohorts can run them", "", False)

    @model_validator(mode="after")
    def _cows_live_to_calve(self) -> Self:
        if self.max_age is not None and self.max_age < self.first_calving_age:
            raise ValueError("max_age is below first_calving_age, so no cow would live to calve")
        return self

    @model_validator(mode="after")
    def _twins_at_most(self) -> Self:
        if self.max_fecundity * max(self.fecundity_by_age.values(), default=1) > 2:
            raise ValueError("max_fecundity times fecundity_by_age must be at most 2 calves (twins)")
        return self


class Territory(Section):
    """The keys of one pack."""

    territory: Names = about("Patches where the pack hunts; none for a neighbouring pack")
    initial_size: Whole | None = about(
        "Living wolves at the start; 0 for an empty territory",
        "wolves",
        None,
        Limits(Interval(0, 50), Interval(0, 1e4)),
    )
    reference_prey: Positive | None = about(
        "Autumn herd at which the pack has its usual litters; by default the initial stock", "moose", None
    )


class Demography(Section):
    """The keys under `wolves.demography`, for packs that breed and die."""

    enabled: bool = about("Packs breed, die and disperse; otherwise their pressure is fixed", "", False)
    litter_size: Amount = about("Mean litter of a pair", "pups", 5, Limits(Interval(0, 20), Interval(0, 1000)))
    pup_survival: Share = about("Survival from birth to autumn", "share", 0.65)
    subadult_survival: Share = about("Survival of young wolves in a pack", "per year", 0.74)
    vagrant_survival: Share = about("Survival of wolves without a pack", "per year", 0.42)
    adult_survival: Share = about("Survival of breeders", "per year", 0.82)
    dispersal: Share = about("Share of one-year-olds that leave; the rest leave at two", "share", 0.6)
    immigration: Amount = about(
        "Vagrants arriving from elsewhere", "wolves/year", 1, Limits(Interval(0, 1000), Interval(0, 1e6))
    )
    settlement: Share = about("Chance that a vagrant finds a vacant breeding place", "per year", 0.8)
    reference_size: Positive = about(
        "Pack size at which the stated kills hold", "wolves", 6, Limits(Interval(0, 50), Interval(0.01, 1e4))
    )
    size_elasticity: Amount = about("Per cent more kills for 1% more wolves", "", 0.2, _ELASTICITY)
    numerical_response: Amount = about("Per cent larger litters for 1% more moose", "", 0, _ELASTICITY)
    starvation_prey: Amount = about(
        "Share of the reference prey below which wolves starve and stay away; 0 is never", "", 0, _LOCAL_FACTOR
    )
    population_target: Whole | None = about("Wolves above this number are culled", "wolves", None)


class SeasonalWolves(Section):
    """The keys under `wolves`."""

    pressure: Amount = about("Multiplies predation; 0 is none", "", 1, WOLF_PRESSURE)
    response: Literal["fixed", "saturating"] = about("A fixed risk, or saturating kills", "", "fixed")
    summer_risk: PerStage[Share] = about("fixed: risk from one pack in summer", "share", 0)
    winter_risk: PerStage[Share] = about("fixed: risk from one pack in winter", "share", 0)
    summer_kills: Amount = about("saturating: most that a pack kills in summer", "moose", 0)
    winter_kills: Amount = about("saturating: most that a pack kills in winter", "moose", 0)
    half_saturation: Positive = about("saturating: animals of one stage and sex at half kills", "moose", 100)
    prey_share: PerStage[Share] = about("saturating: each stage's share of the kills", "share", 0)
    packs: Table[Name, Territory] = about("Wolf territories", "", {}, max_length=MOST_PATCHES)
    demography: Demography = Demography.model_validate({})

    @model_validator(mode="after")
    def _risks_are_probabilities(self) -> Self:
        highest = max(*self.summer_risk.values(), *self.winter_risk.values())
        if self.response == "fixed" and self.pressure * highest > 1:
            raise ValueError(f"pressure must be at most {1 / highest:.3g}, where a stage's risk reaches 1")
        if sum(self.prey_share.values()) > 1 + 1e-9:
            raise ValueError("prey_share adds up to more than 1")
        return self


class SeasonalPatch(OnTheMap):
    """The keys of one patch."""

    area: Positive = about("Multiplies this patch's density constants", "", 1)
    initial_stock: PerStage[Amount] = about("Autumn herd that the model starts from", "moose")
    hunted_in: Table[Name, Share] = about("Share of the herd that is in another patch during the hunt", "share", {})
    winters_in: Table[Name, Share] = about("Share of the herd that winters in another patch", "share", {})
    disperses_to: Table[Name, PerSex[Share]] = about(
        "Share of one-year-olds that settle in another patch: one, or female and male", "share", {}
    )
    fecundity: Amount = about("Multiplies moose.max_fecundity here", "", 1, _LOCAL_FACTOR)
    mortality: Amount = about(
        "Multiplies the natural winter deaths of its herd, wherever it winters", "", 1, _LOCAL_FACTOR
    )
    female_share: Share | None = about("Replaces moose.female_share for calves born here", "share", None, _BOTH_SEXES)
    meat_price: Amount | None = about("Replaces economy.meat_price here", "NOK/kg", None)
    browsing_cost: PerStage[Amount] | None = about("Replaces economy.browsing_cost here", "NOK/moose", None)
    traffic_mortality: PerStage[Share] | None = about("Replaces moose.traffic_mortality here", "share", None)
    equations: SeasonalEquations = SeasonalEquations.model_validate({})

    @model_validator(mode="after")
    def _no_more_migrants_than_moose(self) -> Self:
        for key in ("hunted_in", "winters_in"):
            if sum(getattr(self, key).values()) > 1 + 1e-9:
                raise ValueError(f"the shares in {key} add up to more than 1")
        for sex in SEXES:
            if sum(shares[sex] for shares in self.disperses_to.values()) > 1 + 1e-9:
                raise ValueError(f"the shares of {sex}s in disperses_to add up to more than 1")
        return self


class Learning(Section):
    """The keys under `learning`, for landowners who learn."""

    review_years: Whole = about("Years between changes of rate", "years", 5, Limits(Interval(1, 100), Interval(1)))
    step: Share = about("trial_and_error: change of rate in one trial", "share", 0.005)
    tolerance: Share = about("reciprocate: departure of a rate that counts as cheating", "share", 0.02)
    punishment_years: Whole = about("reciprocate: length of a punishment", "years", 10, Limits(Interval(1)))


class SeasonalLandowner(common.SharedLandowner):
    """The keys of one landowner."""

    rate: Rates | None = about("proportional: share shot, one or by stage", "share", None)
    quota: Animals | None = about("quota: animals shot, in all or by stage", "moose", None)
    threshold: Animals | None = about("threshold: animals spared, in all or by stage", "moose", None)
    scope: Literal["all", "own"] = about("optimised: for all patches jointly, or the owner's own", "", "all")
    poaching: Share = about("Chance that each living wolf in its patches is killed illegally", "per year", 0)
    management_area: Name | None = about("game --areas: the owners with the same name here act as one", "", None)


def _names_a_sex(keys: Any) -> bool:
    """Return whether young females or males have a rate, quota or threshold of their own."""
    tables = (keys.rate or {}, keys.quota or {}, keys.threshold or {})
    return any(name in YOUNG for table in tables for name in table)


class SeasonalHunting(common.SharedHunting):
    """The keys under `hunting`."""

    cow_calf_rule: bool = about("No more cows are shot than calves", "", False)
    spare_mothers: bool = about("A cow is shot only if she has no living calf", "", False)
    by_stage: bool = about("The solver picks a rate for each stage, not one for all", "", True)
    by_sex: bool = about("The solver also picks rates for each sex of calves and yearlings", "", False)
    catchability: PerStage[Positive] = about("Share of a stage shot in a day's hunting", "per day", 1)
    min_rate: Share = about("Least share of a herd that the regulator requires shot", "share", 0)
    max_rate: Share = about("Largest share of a herd that the regulator allows shot", "share", 1)

    capacity: ClassVar[None] = None

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.min_rate > self.max_rate:
            raise ValueError("min_rate must not exceed max_rate")
        return self


class SeasonalEconomy(common.SharedEconomy):
    """The keys under `economy`."""

    browsing_cost: PerStage[Amount] = about("Forest damage by a wintering moose", "NOK/moose", 0)
    browsing_convexity: PerStage[Amount] = about("Rise in that cost with each moose", "NOK/moose²", 0)
    traffic_cost: PerStage[Amount] = about("Collision cost of a wintering moose", "NOK/moose", 0)
    wintering_charge: Amount = about("Paid to the host of a migrant by its home patch", "NOK/moose", 0)
    profit_sharing: Share = about("Share of profit pooled and divided by area", "share", 0)

    crop_value: ClassVar[float] = 0
    crop_damage: ClassVar[float] = 0


class SeasonalWeather(common.SharedWeather):
    """The keys under `weather`."""

    survival: Amount = about("Weather's effect on winter survival", "probit SD", 0, WEATHER_EFFECT)
    migration: Amount = about("Weather's effect on migration", "probit SD", 0, WEATHER_EFFECT)
    patch_correlation: Share = about("Correlation between the weather of two patches", "", 1)

    @property
    def varies(self) -> bool:
        return any([self.calving, self.survival, self.migration])


UncertainFactors = Annotated[tuple[Positive, ...], Field(min_length=len(UNCERTAIN), max_length=len(UNCERTAIN))]


class Uncertainty(Section):
    """The keys that give each replicate parameters of its own."""

    draws: tuple[UncertainFactors, ...] = about(
        f"Each replicate takes one row of factors on: {', '.join(UNCERTAIN)}", "", (), max_length=10_000
    )


class SeasonalParameters(common.SharedParameters):
    """Checked, frozen parameters of the seasonal model."""

    stages: ClassVar[tuple[str, ...]] = STAGES
    further_names: ClassVar[tuple[str, ...]] = ()
    """Those that only this model's formulas can read."""
    decisions_per_year: ClassVar[int] = 1
    hunts_per_year: ClassVar[int] = 1
    plans_paths: ClassVar[bool] = True
    """Whether the best way to the optimum has to be solved for."""
    without_wolves: ClassVar[Mapping[str, object]] = {"wolves.pressure": 0, "new_pack.territory": ()}
    """The keys that end all predation by wolves."""

    model: Literal["seasonal"] = about("seasonal or logistic", "", "seasonal")
    moose: SeasonalMoose
    wolves: SeasonalWolves = SeasonalWolves.model_validate({})
    new_pack: NewPack = NewPack.model_validate({})
    bears: Bears = Bears.model_validate({})
    movement: Movement = Movement.model_validate({})
    patches: Table[Name, SeasonalPatch] = about("Patches", min_length=1, max_length=MOST_PATCHES)
    landowners: Table[Name, SeasonalLandowner] = about("Landowners")
    manager: SeasonalManager = SeasonalManager.model_validate({})
    hunting: SeasonalHunting = SeasonalHunting.model_validate({})
    surveys: Surveys = about("What is observed of the herds", "", {}, max_length=MOST_SURVEYS)
    economy: SeasonalEconomy
    weather: SeasonalWeather = SeasonalWeather.model_validate({})
    learning: Learning = Learning.model_validate({})
    uncertainty: Uncertainty = Uncertainty.model_validate({})
    equations: SeasonalEquations = SeasonalEquations.model_validate({})

    def area(self, patch: str) -> float:
        return self.scale * self.patches[patch].area

    def initial_total(self, patch: str) -> float:
        return self.scale * sum(self.patches[patch].initial_stock.values())

    def typical_stock(self, patch: str) -> float:
        """Return the size of herd at which density acts in a patch."""
        return self.moose.half_fecundity_stock * self.area(patch)

    def members(self) -> list[list[str]]:
        return [*super().members(), list(self.wolves.packs), list(self.surveys)]

    @property
    def living_wolves(self) -> bool:
        return self.wolves.demography.enabled

    @property
    def hunts_by_sex(self) -> bool:
        """Whether calves and yearlings are counted, and have rows in results, by sex."""
        is_solved_so = self.hunting.by_stage and self.hunting.by_sex
        managers = (self.manager, *self.manager.patches.values()) if self.manager.rule else ()
        return is_solved_so or any(map(_names_a_sex, (*self.landowners.values(), *managers)))

    @property
    def uncertain(self) -> bool:
        """Whether each replicate has parameters of its own."""
        return bool(self.uncertainty.draws)

    @property
    def discount_factor(self) -> float:
        return 1 / (1 + self.economy.discount_rate)

    @property
    def worth_of_a_year(self) -> float:
        """The present value of a year's flow of 1, at its start: all of it, since that is when the hunt is."""
        return 1.0

    @property
    def calves_without_bulls(self) -> bool:
        formulas = self.formulas
        for patch in self.patches:
            formula = formulas.find("calves_per_cow", patch)
            names = formulas.names_read(formula) if formula else [USUAL]
            by_the_usual_law = USUAL in names and self.moose.bull_measure != "none"
            if not by_the_usual_law and not any(name.endswith("bull") for name in names):
                return True
        return False

    @cached_property
    def links(self) -> Links:
        """The shares that move between the patches."""
        return links_between(self.patches, self.movement)

    @property
    def has_map(self) -> bool:
        return all(patch.place for patch in self.patches.values())

    @cached_property
    def shares_the_hunt(self) -> bool:
        """Whether any patch's moose can be shot in another. A share of 0 counts, so that it has the same rows."""
        return bool(self.movement.hunt_km) or any(patch.hunted_in for patch in self.patches.values())

    @cached_property
    def has_migrants(self) -> bool:
        by_keys = any(any(shares.values()) for shares in self.links.winters_in.values())
        return by_keys or "winters_in" in self.formulas.laws

    @property
    def feels_weather(self) -> bool:
        moves_migrants = self.weather.migration and self.has_migrants and not self.has_habits
        return any([self.weather.calving, self.weather.survival, moves_migrants])

    @property
    def has_habits(self) -> bool:
        return self.moose.migration != "each_winter" and self.has_migrants

    @property
    def has_dispersal(self) -> bool:
        return any(any(by_sex.values()) for shares in self.links.disperses_to.values() for by_sex in shares.values())

    def family_keys(self) -> list[str]:
        """Return the keys in use that rest on who is whose mother, or on what each animal did before."""
        in_use = {
            "moose.orphan_survival": self.moose.orphan_survival < 1,
            "hunting.spare_mothers": self.hunting.spare_mothers,
            "moose.migration": self.has_habits,
        }
        return [key for key, is_on in in_use.items() if is_on]

    @property
    def averages_families(self) -> bool:
        return self.moose.average_families

    @property
    def follows_families(self) -> bool:
        """Whether mothers or habits are followed animal by animal, so that only agents can run it."""
        return bool(self.family_keys()) and not self.moose.average_families

    def management_areas(self) -> dict[str, list[str]]:
        """Return the landowners of each management area."""
        areas: dict[str, list[str]] = {}
        for name, owner in self.landowners.items():
            if owner.management_area:
                areas.setdefault(owner.management_area, []).append(name)
        return areas

    def is_wolf_range(self, patch: str) -> bool:
        """Return whether a patch lies in the territory of one of `wolves.packs`."""
        return patch in self._wolf_range

    @cached_property
    def _wolf_range(self) -> frozenset[str]:
        return frozenset(patch for pack in self.wolves.packs.values() for patch in pack.territory)

    def has_wolves(self, patch: str) -> bool:
        """Return whether any wolves really hunt in a patch."""
        if self.new_pack.hunts and patch in self.new_pack.territory:
            return True
        return self.wolves.pressure > 0 and self.is_wolf_range(patch)

    def reference_prey(self, pack: str) -> float:
        """Return the autumn herd in a pack's territory at which it has its usual litters."""
        keys = self.wolves.packs[pack]
        if keys.reference_prey is None:
            return sum(map(self.initial_total, keys.territory))
        return self.scale * keys.reference_prey

    def traffic_risk(self, patch: str) -> Mapping[str, float]:
        return self.patches[patch].traffic_mortality or self.moose.traffic_mortality

    def meat_price(self, patch: str) -> float:
        local = self.patches[patch].meat_price
        return self.economy.meat_price if local is None else local

    def browsing_price(self, patch: str) -> Mapping[str, float]:
        return self.patches[patch].browsing_cost or self.economy.browsing_cost

    def control_cost(self, patch: str, effort: Value) -> Value:
        """Return the cost of fertility control, which this model lacks."""
        return 0

    def quota_for_step(self, quota: ByStage, stock: ByStage) -> ByStage:
        """Return the part of a year's quota that one hunt takes: all of it."""
        return quota

    def growth_while_hunted(self, steady_harvest: float) -> float:
        """Return what a steady herd gains during a year's hunting: nothing, since the hunt is instant."""
        return 0.0

    @model_validator(mode="after")
    def _named_patches_exist(self) -> Self:
        common.require_patches("new_pack.territory", self.new_pack.territory, self.patches)
        if self.new_pack.territory and NEW_PACK in self.wolves.packs:
            raise ValueError(f"wolves.packs.{NEW_PACK} has the name of the pack that settles; give it another")
        for name, pack in self.wolves.packs.items():
            common.require_patches(f"wolves.packs.{name}.territory", pack.territory, self.patches)
        for name, patch in self.patches.items():
            for key in Links._fields:
                others = getattr(patch, key)
                common.require_patches(f"patches.{name}.{key}", others, self.patches)
                if name in others:
                    raise ValueError(f"patches.{name}.{key}: list other patches only; the rest stay home")
        check_places(self.patches, self.movement)
        return self

    @model_validator(mode="after")
    def _wolves_that_can_starve_have_a_reference(self) -> Self:
        if self.living_wolves and self.wolves.demography.starvation_prey:
            for name, pack in self.wolves.packs.items():
                if pack.territory and not self.reference_prey(name):
                    raise ValueError(
                        f"the territory of {name} starts without moose: set wolves.packs.{name}.reference_prey"
                    )
        return self

    @model_validator(mode="after")
    def _other_features_can_honour_the_formulas(self) -> Self:
        formulas = self.formulas
        families = [key for key in self.family_keys() if key != "moose.migration"]
        for formula in formulas.all:
            if formula.law == "winters_in":
                common.require_patches(formula.key, [formula.part], self.patches)
                if formula.part == formula.patch or len(self.patches) == 1:
                    raise ValueError(f"{formula.key}: list other patches only; the rest stay home")
                if self.moose.migration != "each_winter":
                    raise ValueError(
                        f"{formula.key} needs moose.migration = each_winter, since habits follow no formula"
                    )
            # Mothers are counted by working last summer backwards, and last year's hunt and winter are then unknown.
            earlier = [name for name in formulas.names_read(formula) if "." in name and name != "total.area"]
            if families and earlier and formula.law.startswith("summer_"):
                raise ValueError(f"{formula.key} cannot read {earlier[0]} together with {families[0]}")
        return self
