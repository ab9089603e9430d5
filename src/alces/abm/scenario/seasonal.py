"""The parameters of the seasonal model, with calves, yearlings, cows and bulls."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from alces.abm.scenario import common
from alces.abm.scenario.fields import (
    STAGES,
    Amount,
    Animals,
    ByStage,
    Name,
    Names,
    Positive,
    Rates,
    Section,
    Share,
    Table,
    Whole,
    about,
)

OLDEST = 30
MOST_PATCHES = 50
ADAPTIVE_RULES = ("best_response", "trial_and_error", "imitate", "reciprocate")
UNCERTAIN = (*STAGES, "fecundity", "mortality", "density", "female_share")
Age = Annotated[int, Field(ge=1, le=OLDEST)]
AdultAge = Annotated[int, Field(ge=2, le=OLDEST)]


class Moose(Section):
    max_fecundity: Amount = about("Calves per cow at low density", "calves/cow", le=2)
    half_fecundity_stock: Positive = about("Density at which fecundity is halved", "moose")
    density_exponent: Positive = about("Steepness of the fall in fecundity", "", 2, le=20)
    density_measure: Literal["cows", "last_autumn"] = about(
        "What density counts: cows in spring, or the whole herd last_autumn", "", "cows"
    )
    bull_measure: Literal["none", "ratio", "number"] = about(
        "What limits mating: none, the ratio of bulls to cows, or their number", "", "none"
    )
    bull_effect: Amount = about("How fast mating recovers with the bull measure", "", 10)
    first_calving_age: Whole = about("Age at which cows first calve", "years", 2, ge=1, le=OLDEST)
    female_share: Share = about("Share of calves that are female", "share", 0.5, gt=0, lt=1)
    summer_survival: ByStage[Share] = about("Natural survival from calving to the hunt", "share", 1)
    winter_survival: ByStage[Share] = about("Natural survival from the hunt to calving", "share")
    weight: ByStage[Amount] = about("Slaughter weight", "kg")
    fecundity_by_age: Table[Age, Amount] = about("Multiplies fecundity from each age on", "", {})
    cow_survival_by_age: Table[AdultAge, Share] = about("Multiplies winter survival from each age on", "", {})
    bull_survival_by_age: Table[AdultAge, Share] = about("The same for bulls", "", {})

    @model_validator(mode="after")
    def _twins_at_most(self) -> Self:
        if self.max_fecundity * max(self.fecundity_by_age.values(), default=1) > 2:
            raise ValueError("max_fecundity times fecundity_by_age must be at most 2 calves (twins)")
        return self


class Pack(Section):
    territory: Names = about("Patches where the pack hunts; none for a neighbouring pack")


class Demography(Section):
    enabled: bool = about("Packs breed, die and disperse; otherwise their pressure is fixed", "", False)
    litter_size: Amount = about("Mean litter of a pair", "pups", 5, le=20)
    pup_survival: Share = about("Survival from birth to autumn", "share", 0.65)
    subadult_survival: Share = about("Survival of young wolves in a pack", "per year", 0.74)
    vagrant_survival: Share = about("Survival of wolves without a pack", "per year", 0.42)
    adult_survival: Share = about("Survival of breeders", "per year", 0.82)
    dispersal: Share = about("Share of one-year-olds that leave; the rest leave at two", "share", 0.6)
    immigration: Amount = about("Vagrants arriving from elsewhere", "wolves/year", 1, le=1000)
    settlement: Share = about("Chance that a vagrant finds a vacant breeding place", "per year", 0.8)
    reference_size: Positive = about("Pack size at which the stated kills hold", "wolves", 6, le=50)
    size_elasticity: Amount = about("Per cent more kills for 1% more wolves", "", 0.2, le=2)
    numerical_response: Amount = about("Per cent larger litters for 1% more moose", "", 0, le=2)
    population_target: Whole | None = about("Wolves above this number are culled", "wolves", None)


class Wolves(Section):
    pressure: Amount = about("Multiplies predation; 0 is none", "", 1, le=1000)
    response: Literal["fixed", "saturating"] = about("A fixed risk, or saturating kills", "", "fixed")
    summer_risk: ByStage[Share] = about("fixed: risk from one pack in summer", "share", 0)
    winter_risk: ByStage[Share] = about("fixed: risk from one pack in winter", "share", 0)
    summer_kills: Amount = about("saturating: most that a pack kills in summer", "moose", 0)
    winter_kills: Amount = about("saturating: most that a pack kills in winter", "moose", 0)
    half_saturation: Positive = about("saturating: animals of one stage and sex at half kills", "moose", 100)
    prey_share: ByStage[Share] = about("saturating: each stage's share of the kills", "share", 0)
    packs: Table[Name, Pack] = about("Wolf territories", "", {}, max_length=MOST_PATCHES)
    demography: Demography = Demography.model_validate({})

    @model_validator(mode="after")
    def _risks_are_probabilities(self) -> Self:
        highest = max(*self.summer_risk.values(), *self.winter_risk.values())
        if self.response == "fixed" and self.pressure * highest > 1:
            raise ValueError(f"pressure must be at most {1 / highest:.3g}, where a stage's risk reaches 1")
        if sum(self.prey_share.values()) > 1 + 1e-9:
            raise ValueError("prey_share adds up to more than 1")
        return self


class Patch(Section):
    area: Positive = about("Multiplies this patch's density constants", "", 1)
    initial_stock: ByStage[Amount] = about("Autumn herd that the model starts from", "moose")
    winters_in: Table[Name, Share] = about("Share of the herd that winters in another patch", "share", {})
    meat_price: Amount | None = about("Replaces economy.meat_price here", "NOK/kg", None)
    browsing_cost: ByStage[Amount] | None = about("Replaces economy.browsing_cost here", "NOK/moose", None)

    @model_validator(mode="after")
    def _no_more_migrants_than_moose(self) -> Self:
        if sum(self.winters_in.values()) > 1 + 1e-9:
            raise ValueError("the shares in winters_in add up to more than 1")
        return self


class Learning(Section):
    review_years: Whole = about("Years between changes of rate", "years", 5, ge=1, le=100)
    step: Share = about("trial_and_error: change of rate in one trial", "share", 0.005)
    tolerance: Share = about("reciprocate: departure of a rate that counts as cheating", "share", 0.02)
    punishment_years: Whole = about("reciprocate: length of a punishment", "years", 10, ge=1)


class Landowner(common.Landowner):
    rule: Literal[
        "proportional",
        "quota",
        "threshold",
        "none",
        "optimised",
        "best_response",
        "trial_and_error",
        "imitate",
        "reciprocate",
    ] = about("proportional, quota, threshold, none, optimised or a learning rule", "", "proportional")
    rate: Rates | None = about("proportional: share shot, one or by stage", "share", None)
    quota: Animals | None = about("quota: animals shot, in all or by stage", "moose", None)
    threshold: Animals | None = about("threshold: animals spared, in all or by stage", "moose", None)
    scope: Literal["all", "own"] = about("optimised: for all patches jointly, or the owner's own", "", "all")

    @model_validator(mode="after")
    def _rule_is_complete(self) -> Self:
        if self.rule in ADAPTIVE_RULES and (self.rate is None or len(set(self.rate.values())) > 1):
            raise ValueError(f"the rule {self.rule!r} needs the key rate to start from, one for all stages")
        if self.rule == "optimised" and self.scope == "own" and self.follow == "replan":
            raise ValueError('follow = "replan" plans for all patches, so it needs scope = "all"')
        return self


class Hunting(common.Hunting):
    cow_calf_rule: bool = about("No more cows are shot than calves", "", False)
    by_stage: bool = about("The solver picks a rate for each stage, not one for all", "", True)
    catchability: ByStage[Positive] = about("Share of a stage shot in a day's hunting", "per day", 1)
    min_rate: Share = about("Least share of a herd that the regulator requires shot", "share", 0)
    max_rate: Share = about("Largest share of a herd that the regulator allows shot", "share", 1)

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.min_rate > self.max_rate:
            raise ValueError("min_rate must not exceed max_rate")
        return self


class Economy(common.Economy):
    browsing_cost: ByStage[Amount] = about("Forest damage by a wintering moose", "NOK/moose", 0)
    browsing_convexity: ByStage[Amount] = about("Rise in that cost with each moose", "NOK/moose²", 0)
    traffic_cost: ByStage[Amount] = about("Collision cost of a wintering moose", "NOK/moose", 0)
    wintering_charge: Amount = about("Paid to the host of a migrant by its home patch", "NOK/moose", 0)
    profit_sharing: Share = about("Share of profit pooled and divided by area", "share", 0)


class Weather(common.Weather):
    survival: Amount = about("Weather's effect on winter survival", "probit SD", 0, le=3)
    migration: Amount = about("Weather's effect on migration", "probit SD", 0, le=3)
    patch_correlation: Share = about("Correlation between the weather of two patches", "", 1)


class Uncertainty(Section):
    draws: tuple[Annotated[tuple[Positive, ...], Field(min_length=len(UNCERTAIN), max_length=len(UNCERTAIN))], ...] = (
        about("Each replicate takes one row of factors on: " + ", ".join(UNCERTAIN), "", (), max_length=10_000)
    )


class SeasonalScenario(common.BaseScenario):
    """Checked, frozen parameters of the seasonal model."""

    stages: ClassVar[tuple[str, ...]] = STAGES

    model: Literal["seasonal"] = about("seasonal or logistic", "", "seasonal")
    moose: Moose
    wolves: Wolves = Wolves.model_validate({})
    patches: Table[Name, Patch] = about("Patches", min_length=1, max_length=MOST_PATCHES)
    landowners: Table[Name, Landowner] = about("Landowners")
    hunting: Hunting = Hunting.model_validate({})
    economy: Economy
    weather: Weather = Weather.model_validate({})
    learning: Learning = Learning.model_validate({})
    uncertainty: Uncertainty = Uncertainty.model_validate({})

    def area(self, patch: str) -> float:
        return self.scale * self.patches[patch].area

    def initial_total(self, patch: str) -> float:
        return self.scale * sum(self.patches[patch].initial_stock.values())

    @model_validator(mode="after")
    def _named_patches_exist(self) -> Self:
        for name, pack in self.wolves.packs.items():
            common.require_patches(f"wolves.packs.{name}.territory", pack.territory, self.patches)
        for name, patch in self.patches.items():
            common.require_patches(f"patches.{name}.winters_in", patch.winters_in, self.patches)
            if name in patch.winters_in:
                raise ValueError(f"patches.{name}.winters_in: list other patches only; the rest stay home")
        return self
