"""A changed value for every key, in settings where it matters and in settings where it does not.

A new key takes one line, in a setting that meets its needs. A new need takes one more, in a setting that does not.
"""

from dataclasses import dataclass, field
from fnmatch import fnmatch
from typing import Any, NamedTuple

import alces
from alces.analysis.keys.table import KEY_NEEDS


@dataclass(frozen=True, eq=False)
class Setting:
    """A built-in scenario with some keys set, and the changes to try in it, one at a time."""

    name: str
    built_in: str
    keys: dict[str, Any]
    changes: dict[str, Any]
    own_rule: str | None = None
    """The landowner who is given a user's function."""
    along_with: dict[str, Any] = field(default_factory=dict)
    """Keys without which the change would be refused."""
    reshuffles: bool = False
    """The change deals other random numbers from the same distribution."""
    warms_up: bool = False
    """Its rule needs years of records first, and a fit in each year after. So only a few commands try it."""


class Change(NamedTuple):
    setting: Setting
    key: str

    def __str__(self):
        return f"{self.setting.name}:{self.key}"

    @property
    def new_keys(self):
        return self.setting.along_with | {self.key: self.setting.changes[self.key]}

    @property
    def scenario(self):
        return alces.load_scenario(self.setting.built_in, self.setting.keys | self.new_keys)

    @property
    def pattern(self):
        """Its key in the table. A scheduled change has none."""
        matches = [pattern for pattern in KEY_NEEDS if fnmatch(f"{self.key}.", f"{pattern}.*")]
        return max(matches, key=len, default=None)

    def is_among(self, keys):
        """Also as a part of one of them, or as the table that holds one."""
        return any(f"{self.key}.".startswith(f"{key}.") or key.startswith(f"{self.key}.") for key in keys)


# Few animals, so that agents are quick. They start from a given herd, so that only the engine can move their numbers.
SMALL = {"scale": 0.1, "start": "initial_stock"}


def koppang(name, keys, changes, **more):
    return Setting(name, "koppang", SMALL | keys, changes, **more)


def biomass(name, keys, changes, **more):
    return Setting(f"logistic {name}", "biomass", SMALL | keys, changes, **more)


def in_both(name, keys, changes, **more):
    return [koppang(name, keys, changes, **more), biomass(name, keys, changes, **more)]


RULE = "landowners.inner.rule"
OPTIMISED = {RULE: "optimised"}
THRESHOLD = {RULE: "threshold", "landowners.inner.threshold": 1000}
FIXED_RISK = {"wolves.response": "fixed", "wolves.pressure": 1.5, "wolves.winter_risk.calf": 0.1}
LIVING = {"wolves.demography.enabled": True, "wolves.packs.neighbour.territory": [], "scale": 0.2}
WEATHER = {"weather.calving": 0.5}
CONFLICT = {"patches.outer.winters_in.inner": 0.6, "economy.browsing_cost": 900}
MAPPED = {"patches.all.area_km2": 100, "patches.all.y_km": 0, "patches.inner.x_km": 0, "patches.outer.x_km": 11}
OWN_SHARES = {
    f"patches.{home}.{key}.{host}": 0.2
    for home, host in (("inner", "outer"), ("outer", "inner"))
    for key in ("hunted_in", "winters_in", "disperses_to")
}
AVERAGED = {"moose.average_families": True, "moose.orphan_survival": 0.7}
LEARNING = {"learning.review_years": 1, "landowners.inner.rate": 0.1}
OWN_VALUES = {"count_error": 0.1, "quota_fill": 0.9, "hunting_day_cost": 1000}
FINED = {"manager.fine": 4000, "manager.shortfall_fine": 3000}
LICENSED = FINED | {"manager.rule": "proportional", "manager.rate": 0.08}
LICENCE_QUOTA = FINED | {"manager.rule": "quota", "manager.quota": 150}
LICENCE_THRESHOLD = FINED | {"manager.rule": "threshold", "manager.threshold": 1000, "manager.excess_share": 0.1}
LICENSED_OPTIMUM = FINED | {"manager.rule": "optimised", "economy.traffic_cost": 600}
SURVEYED = {"surveys.air": {"kind": "count", "every": 2}}
PLANNED = {"surveys.hunters.kind": "sightings", "scale": 0.2}
PLANNING = {"target_herd": 900, "bulls_per_cow": 0.4, "horizon": 1, "warm_up_years": 7}

BOTH_EQUATIONS = {
    "weight": "usual * 0.8",
    "meat_price": "usual - 0.02 * harvest.herd / area",
    "hunting_cost": "500 * harvest.herd",
    "browsing_cost": "2 * usual",
    "utility": "-exp(-profit / 1e6 / area)",
}
SEASONAL_EQUATIONS = BOTH_EQUATIONS | {
    "calves_per_cow": "0.9 * usual",
    "winter_survival": "usual - 0.02",
    "summer_survival": "usual - 0.02",
    "winter_wolf_risk": "usual / 2 + 0.01",
    "summer_wolf_risk": "usual / 2 + 0.01",
}
LOGISTIC_EQUATIONS = BOTH_EQUATIONS | {"growth": "1.2 * usual", "predation": "usual * 1.5"}
FORAGE = {"initial": 0.9, "next": "0.5 * forage + 0.5 * exp(-bite * winter.herd / area)"}
FORAGED = {"constants.bite": 1e-4, "stocks.forage": FORAGE, "equations.weight": "usual * forage"}


def everywhere_and_in_inner(equations):
    """A patch's own utility needs one for the other owners too, and so has a setting of its own."""
    common = {f"equations.{law}": text for law, text in equations.items()}
    return common | {f"patches.inner.{key}": text for key, text in common.items() if "utility" not in key}


# `fit` and `reproduce` have hedmark in place of koppang. It needs other values of these keys.
HEDMARK = Setting(
    "hedmark",
    "hedmark",
    SMALL,
    {
        "moose.density_measure": "last_autumn",
        "moose.bull_measure": "none",
        "wolves.response": "saturating",
        "hunting.by_stage": False,
        "hunting.min_rate": 0.22,
    },
)

NEEDS_MET = [
    *in_both(
        "plain",
        {},
        {
            "scale": 0.15,
            "collapse_share": 1,
            "collapse_herd": 1e5,
            "measures.density": "winter.herd / area",
            "stocks": {"last": {"initial": 0, "next": "harvest.herd"}},
            "moose.weight": 100,
            "wolves.pressure": 2,
            "patches.inner.initial_stock": 500,
            RULE: "none",
            "landowners.inner.rate": 0.18,
            "hunting.count_error": 0.5,
            "hunting.count_bias": 1.3,
            "hunting.count_delay": 2,
            "hunting.quota_fill": 0.6,
            "hunting.plan_years": 3,
            "economy.meat_price": 100,
            "economy.browsing_cost": 400,
            "economy.discount_rate": 0.2,
            "economy.hunting_day_cost": 100_000,
            "economy.compensation": 3000,
            "economy.advance_compensation": 50_000,
            "economy.harvest_tax": 1000,
            "economy.traffic_cost": 300,
            "weather.calving": 0.5,
            "changes.2.economy.meat_price": 100,
            "landowners.inner.discount_rate": 0.2,
            "landowners.inner.hunting_day_cost": 100_000,
            "landowners.inner.count_error": 0.5,
            "landowners.inner.quota_fill": 0.6,
        },
    ),
    *in_both(
        "licences",
        LICENSED,
        {
            "manager.rule": "none",
            "manager.rate": 0.05,
            "manager.patches": {"inner": {"rate": 0.04}},
            "manager.patches.inner.rate": 0.05,
            "manager.count_error": 0.5,
            "manager.detection": 0.3,
            "manager.fine": 200,
        },
    ),
    *in_both("many licences", LICENSED | {"manager.rate": 0.45}, {"manager.shortfall_fine": 200}),
    *in_both("licence quota", LICENCE_QUOTA, {"manager.quota": 80, "manager.patches.inner.quota": 40}),
    *in_both(
        "licence threshold",
        LICENCE_THRESHOLD,
        {
            "manager.threshold": 600,
            "manager.excess_share": 0.05,
            "manager.patches.inner.threshold": 300,
            "manager.patches.inner.excess_share": 0.05,
        },
    ),
    *in_both("licensed optimum", LICENSED_OPTIMUM, {"manager.goal": "social", "manager.follow": "winter_herd"}),
    koppang("manager's replan", LICENSED_OPTIMUM | {"manager.follow": "replan"}, {"manager.replan_years": 2}),
    koppang(
        "surveys",
        SURVEYED,
        {
            "surveys": {"hunters": {"kind": "sightings"}},
            "surveys.air.kind": "sightings",
            "surveys.air.every": 1,
            "surveys.air.error": 0.5,
            "surveys.air.bias": 0.6,
            "surveys.air.cost": 500_000,
        },
    ),
    *(
        koppang(
            f"{table} plans",
            PLANNED | {table: {"rule": "plan", "target_herd": 1200, "warm_up_years": 6}},
            {f"{table}.{key}": value for key, value in PLANNING.items()},
            warms_up=True,
        )
        for table in ("landowners.inner", "manager")
    ),
    koppang("formulas", {}, everywhere_and_in_inner(SEASONAL_EQUATIONS)),
    koppang(
        "migration by formula",
        {"patches.outer.winters_in.inner": 0.2},
        {"equations.winters_in.inner": "0.4", "patches.outer.equations.winters_in.inner": "0.4"},
    ),
    biomass("formulas", {}, everywhere_and_in_inner(LOGISTIC_EQUATIONS)),
    *in_both("forage", FORAGED, {"constants.bite": 3e-4, "stocks.forage.initial": 0.3, "stocks.forage.next": "0.6"}),
    *in_both(
        "own utility",
        {},
        {"patches.inner.equations.utility": BOTH_EQUATIONS["utility"]},
        along_with={"equations.utility": "profit / 1e6"},
    ),
    *in_both("steady", {"start": "steady_state"}, {"start": "initial_stock"}),
    *in_both("quota", {RULE: "quota", "landowners.inner.quota": 100}, {"landowners.inner.quota": 60}),
    *in_both("threshold", THRESHOLD, {"landowners.inner.threshold": 800, "landowners.inner.excess_share": 0.5}),
    *in_both("optimised", OPTIMISED, {"landowners.inner.follow": "winter_herd"}),
    *in_both("optimised goal", OPTIMISED | {"economy.traffic_cost": 600}, {"landowners.inner.goal": "social"}),
    *in_both("hunting costs", {"economy.hunting_day_cost": 100_000}, {"hunting.catchability": 0.5}),
    *in_both("weather", WEATHER, {"weather.autocorrelation": 0.8, "weather.severe_chance": 0.5}),
    *in_both("severe winters", WEATHER | {"weather.severe_chance": 0.5}, {"weather.severity": 1}),
    koppang(
        "plain",
        {},
        {
            "moose.max_fecundity": 1.1,
            "moose.half_fecundity_stock": 1200,
            "moose.density_exponent": 4,
            "moose.density_measure": "cows",
            "moose.first_calving_age": 4,
            "moose.female_share": 0.4,
            "moose.summer_survival": 0.93,
            "moose.winter_survival": 0.92,
            "moose.traffic_mortality": 0.04,
            "patches.inner.traffic_mortality": 0.04,
            "bears.calf_risk": 0.2,
            "new_pack.territory": ["inner"],
            "moose.female_weight_by_age.0": 20,
            "moose.male_weight_by_age.3": 260,
            "landowners.inner.rate.male_yearling": 0.5,
            "moose.fecundity_by_age.3": 0.7,
            "moose.cow_survival_by_age.2": 0.9,
            "moose.bull_survival_by_age.2": 0.8,
            "moose.max_age": 3,
            "patches.outer.disperses_to.inner": 0.5,
            "wolves.response": "fixed",
            "wolves.summer_kills": 90,
            "wolves.winter_kills": 90,
            "wolves.half_saturation": 400,
            "wolves.prey_share": 0.25,
            "wolves.packs": {"second": {"territory": ["outer"]}},
            "wolves.packs.koppang.territory": ["outer"],
            "wolves.demography.enabled": True,
            "patches.inner.area": 1.5,
            "patches.inner.fecundity": 0.9,
            "patches.inner.mortality": 1.3,
            "patches.inner.female_share": 0.45,
            "patches.outer.winters_in.inner": 0.6,
            "patches.outer.hunted_in.inner": 0.4,
            "patches.inner.meat_price": 100,
            "patches.inner.browsing_cost": 400,
            "hunting.min_rate": 0.16,
            "hunting.max_rate": 0.06,
            "economy.browsing_convexity": 0.5,
            "economy.wintering_charge": 500,
            "economy.profit_sharing": 0.5,
            "weather.survival": 0.5,
            "weather.migration": 0.8,
            "uncertainty.draws": [[1.3] * 8, [0.7] * 8],
        },
    ),
    koppang(
        "swapped",
        {},
        {"landowners.inner.patches": ["outer"]},
        along_with={"landowners.outer.patches": ["inner"]},
    ),
    koppang(
        "new pack",
        {"wolves.pressure": 0, "new_pack.territory": ["inner"]},
        {
            "new_pack.kills": 60,
            "new_pack.summer_share": 0.1,
            "new_pack.preference": 1,
            "new_pack.max_risk": 0.05,
            "economy.compensation": 3000,
            "economy.advance_compensation": 50_000,
        },
    ),
    koppang(
        "on a map",
        MAPPED,
        {"movement.hunt_km": 8, "movement.winter_km": 8, "movement.dispersal_km": 8},
    ),
    koppang(
        "moving",
        MAPPED | {"movement.winter_km": 8, "movement.dispersal_km": 8},
        {
            "movement.winter_share": 0.3,
            "movement.dispersal_share": 0.3,
            "patches.inner.x_km": -5,
            "patches.inner.y_km": 9,
            "patches.inner.area_km2": 30,
            "patches.inner.outline": "POLYGON ((0 0, 5 0, 5 5, 0 0))",
        },
    ),
    koppang("weak bulls", {"moose.bull_effect": 2}, {"moose.bull_measure": "ratio"}),
    koppang("few bulls", {"moose.bull_measure": "ratio"}, {"moose.bull_effect": 2}),
    koppang("many cows shot", {"landowners.inner.rate": 0.15}, {"hunting.cow_calf_rule": True}),
    koppang("families", AVERAGED, {"moose.orphan_survival": 0.1, "hunting.spare_mothers": True}),
    koppang("habits", {"patches.outer.winters_in.inner": 0.6}, {"moose.migration": "inherited"}),
    koppang("orphans", {"moose.orphan_survival": 0.1}, {"moose.average_families": True}),
    koppang("fixed risk", FIXED_RISK, {"wolves.summer_risk": 0.05, "wolves.winter_risk": 0.05}),
    koppang("weather", WEATHER, {"weather.patch_correlation": 0.1}),
    koppang(
        "optimised",
        OPTIMISED | CONFLICT,
        {"landowners.inner.scope": "own", "hunting.by_stage": True},
    ),
    koppang(
        "optimised by stage",
        OPTIMISED | {"hunting.by_stage": True, "moose.bull_measure": "ratio", "moose.male_weight_by_age.1": 220},
        {"hunting.by_sex": True},
    ),
    koppang("replan", OPTIMISED | {"landowners.inner.follow": "replan"}, {"landowners.inner.replan_years": 2}),
    koppang(
        "living wolves",
        LIVING,
        {
            "wolves.demography.litter_size": 12,
            "wolves.demography.pup_survival": 0.1,
            "wolves.demography.subadult_survival": 0.1,
            "wolves.demography.vagrant_survival": 1,
            "wolves.demography.adult_survival": 0,
            "wolves.demography.dispersal": 0.05,
            "wolves.demography.immigration": 50,
            "wolves.demography.reference_size": 3,
            "wolves.demography.size_elasticity": 1.5,
            "wolves.demography.population_target": 3,
            "wolves.demography.starvation_prey": 3,
            "landowners.inner.poaching": 0.6,
        },
    ),
    koppang("no settlers", LIVING | {"wolves.demography.settlement": 0.02}, {"wolves.packs.koppang.initial_size": 0}),
    koppang(
        "hungry wolves",
        LIVING | {"wolves.demography.starvation_prey": 0.5},
        {"wolves.packs.koppang.reference_prey": 2e4},
    ),
    koppang("falling herd", LIVING | {"landowners.inner.rate": 0.5}, {"wolves.demography.numerical_response": 2}),
    koppang(
        "vacant territories",
        LIVING | {"wolves.demography.adult_survival": 0.4, "wolves.demography.immigration": 10},
        {"wolves.demography.settlement": 0.02},
    ),
    koppang(
        "trial and error", LEARNING | {RULE: "trial_and_error"}, {"learning.review_years": 2, "learning.step": 0.05}
    ),
    koppang(
        "reciprocate",
        LEARNING | CONFLICT | {RULE: "reciprocate", "landowners.outer.rate": 0.02},
        {"learning.tolerance": 0.9, "learning.punishment_years": 1},
    ),
    biomass(
        "plain",
        {},
        {
            "steps_per_year": 4,
            "moose.growth_rate": 0.6,
            "moose.carrying_capacity": 3500,
            "moose.traffic_mortality": 0.06,
            "wolves.predation_rate": 0.08,
            "hunting.capacity": 0.1,
        },
    ),
    biomass("threshold in weather", THRESHOLD | WEATHER, {"hunting.weather_foresight": True}),
    biomass(
        "wolves",
        {},
        {
            "wolves.count": 12,
            "wolves.growth_rate": 0.5,
            "wolves.carrying_capacity": 20,
            "wolves.numerical_response": 0.0002,
            "wolves.licence_price": 300_000,
            "wolves.existence_value": 200_000,
        },
    ),
    biomass(
        "crop",
        {"economy.crop_value": 1e6, "economy.crop_damage": 1e-4},
        {"economy.crop_value": 2e6, "economy.crop_damage": 2e-4},
    ),
    biomass(
        "fertility control",
        {"fertility_control.effect": 0.1, "landowners.inner.fertility_control": 2},
        {"fertility_control.effect": 0.05, "fertility_control.cost": 5000, "landowners.inner.fertility_control": 1},
    ),
]

NEEDS_UNMET = [
    *in_both(
        "idle",
        {},
        {
            "landowners.inner.threshold": 800,
            "landowners.inner.quota": 60,
            "landowners.inner.excess_share": 0.5,
            "landowners.inner.goal": "count",
            "landowners.inner.follow": "winter_herd",
            "landowners.inner.replan_years": 2,
            "hunting.catchability": 0.5,
            "weather.autocorrelation": 0.8,
            "changes.50.economy.meat_price": 100,
            "manager.rate": 0.1,
            "manager.fine": 5000,
            "manager.count_error": 0.5,
        },
    ),
    *in_both("idle, licences", LICENSED, {"manager.quota": 80, "manager.goal": "social"}),
    *in_both("idle, own licences", LICENSED | {"manager.patches.all.rate": 0.1}, {"manager.rate": 0.05}),
    *in_both("idle, no inspections", LICENSED | {"manager.detection": 0}, {"manager.fine": 200}),
    *in_both("idle, no fines", {"manager.rule": "quota", "manager.quota": 100}, {"manager.detection": 0.3}),
    *in_both("idle, no licences", FINED | {"manager.rule": "none"}, {"manager.shortfall_fine": 200}),
    *in_both("idle, licensed optimum", LICENSED_OPTIMUM, {"manager.replan_years": 2}),
    *in_both(
        "idle, owners' own",
        {f"landowners.{owner}.{key}": value for owner in ("all", "inner") for key, value in OWN_VALUES.items()},
        {"hunting.count_error": 0.5, "hunting.quota_fill": 0.6, "economy.hunting_day_cost": 100_000},
    ),
    koppang("idle, wolves", LIVING, {"landowners.outer.poaching": 0.6, "wolves.packs.koppang.reference_prey": 2e4}),
    *in_both("idle, formulas", {"collapse_herd": 500}, {"collapse_share": 1, "constants.unread": 1}),
    koppang(
        "idle, replaced",
        {
            "equations": {
                "calves_per_cow": "1.2 / (1 + (autumn.herd / 1500 / area)^2)",
                **dict.fromkeys(("winter_survival", "summer_survival"), "0.97"),
                **dict.fromkeys(("winter_wolf_risk", "summer_wolf_risk"), "0.01"),
                "winters_in.inner": "0.3",
                "weight": "120",
                "meat_price": "70",
                "hunting_cost": "100 * harvest.herd",
                "browsing_cost": "200 * winter.herd",
            }
        },
        {
            "moose.max_fecundity": 1.1,
            "moose.density_exponent": 4,
            "moose.bull_measure": "ratio",
            "moose.winter_survival": 0.92,
            "moose.summer_survival": 0.93,
            "wolves.winter_kills": 90,
            "wolves.summer_kills": 90,
            "wolves.half_saturation": 400,
            "patches.outer.winters_in.inner": 0.6,
            "moose.weight": 100,
            "economy.meat_price": 100,
            "economy.hunting_day_cost": 100_000,
            "economy.browsing_cost": 400,
        },
    ),
    biomass(
        "idle, replaced",
        {"equations.growth": "0.5 * stock * (1 - stock / 4000 / area)", "equations.predation": "0.04 * stock"},
        {"moose.carrying_capacity": 3500, "wolves.predation_rate": 0.08},
    ),
    biomass("idle, a formula in every patch", {"patches.inner.equations.weight": "120"}, {"equations.weight": "100"}),
    koppang("idle, one rate", OPTIMISED, {"hunting.by_sex": True}),
    koppang(
        "idle, all weighed by age",
        {f"moose.{sex}_weight_by_age": {0: 60, 1: 125, 2: 180} for sex in ("female", "male")},
        {"moose.weight": 100},
    ),
    *in_both("idle, steady", {"start": "steady_state"}, {"patches.inner.initial_stock": 500}),
    *in_both("idle, threshold", THRESHOLD, {"landowners.inner.rate": 0.18}),
    *in_both("idle, optimised", OPTIMISED, {"landowners.inner.rate": 0.18, "landowners.inner.replan_years": 2}),
    *in_both("idle, own rule", {}, {"landowners.inner.rate": 0.18, RULE: "none"}, own_rule="inner"),
    *in_both("idle, mild winters", WEATHER, {"weather.severity": 1}),
    *in_both(
        "idle, no wolves",
        {"wolves.pressure": 0},
        {"economy.compensation": 3000, "economy.advance_compensation": 50_000},
    ),
    koppang(
        "idle",
        {},
        {
            "moose.bull_effect": 2,
            "moose.average_families": True,
            "wolves.winter_risk": 0.05,
            "new_pack.kills": 60,
            "wolves.demography.litter_size": 12,
            "wolves.packs.koppang.initial_size": 0,
            "landowners.inner.poaching": 0.6,
            "landowners.inner.scope": "own",
            "hunting.by_stage": True,
            "learning.review_years": 1,
            "learning.step": 0.05,
            "learning.tolerance": 0.9,
        },
    ),
    koppang("idle, surveys", SURVEYED, {"hunting.count_error": 0.5, "hunting.count_bias": 1.3}),
    koppang("idle, no kills", {"new_pack.kills": 0}, {"new_pack.territory": ["inner"]}),
    koppang("idle, local traffic", {"patches.all.traffic_mortality": 0.02}, {"moose.traffic_mortality": 0.04}),
    koppang("idle, habits", AVERAGED | {"moose.migration": "for_life"}, {"weather.migration": 0.8}),
    koppang("idle, fixed risk", FIXED_RISK, {"wolves.winter_kills": 90}),
    koppang(
        "idle, no wolves",
        {"wolves.pressure": 0},
        {"wolves.winter_kills": 90, "wolves.packs.koppang.territory": ["outer"]},
    ),
    koppang("idle, no territory", {"wolves.packs.koppang.territory": []}, {"wolves.pressure": 2}),
    koppang(
        "idle, no migration",
        {"patches.outer.winters_in.inner": 0},
        {"economy.wintering_charge": 500, "weather.migration": 0.8},
    ),
    koppang("idle, no areas are formed", {}, {"landowners.inner.management_area": "north"}),
    koppang("idle, no distance", MAPPED, {"movement.winter_share": 0.3, "movement.dispersal_share": 0.3}),
    koppang(
        "idle, nobody moves",
        MAPPED | {"movement.winter_share": 0, "movement.dispersal_share": 0},
        {"movement.winter_km": 8, "movement.dispersal_km": 8},
    ),
    koppang(
        "idle, own shares",
        MAPPED | OWN_SHARES,
        {"movement.hunt_km": 8, "movement.winter_km": 8, "movement.dispersal_km": 8},
    ),
    koppang("idle, local prices", {"patches.all.meat_price": 90}, {"economy.meat_price": 100}),
    koppang("idle, reciprocate", LEARNING | {RULE: "reciprocate"}, {"landowners.inner.rate": 0.18}),
    Setting("idle, one patch", "hedmark", SMALL, {"economy.profit_sharing": 0.5}),
    Setting("idle, one patch", "hedmark", SMALL | WEATHER, {"weather.patch_correlation": 0.1}, reshuffles=True),
    Setting(
        "idle, only vagrants",
        "norway",
        {"scale": 0.002, "wolves.demography.enabled": True, "wolves.demography.immigration": 10},
        {"wolves.demography.litter_size": 12, "wolves.demography.immigration": 50},
    ),
    Setting("idle, no packs", "norway", {"scale": 0.002}, {"wolves.demography.enabled": True}),
    biomass(
        "idle",
        {},
        {
            "economy.crop_damage": 2e-4,
            "fertility_control.cost": 5000,
            "fertility_control.effect": 0.3,
            "landowners.inner.patches": ["inner"],
        },
    ),
    biomass("idle, no weather", THRESHOLD, {"hunting.weather_foresight": True}),
    biomass("idle, fixed rate", WEATHER, {"hunting.weather_foresight": True}),
    biomass("idle, no wolves", {"wolves.pressure": 0}, {"wolves.predation_rate": 0.08}),
    biomass("idle, no predation", {"wolves.predation_rate": 0}, {"wolves.pressure": 2}),
    biomass("idle, replan", OPTIMISED | {"landowners.inner.follow": "replan"}, {"landowners.inner.replan_years": 2}),
    biomass(
        "idle, planned control",
        OPTIMISED | {"fertility_control.effect": 0.1},
        {"landowners.inner.fertility_control": 4},
    ),
]


SETTINGS = [*NEEDS_MET, *NEEDS_UNMET, HEDMARK]


def changes_in(settings):
    return [Change(setting, key) for setting in settings for key in setting.changes]
