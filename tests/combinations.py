"""Scenarios with random combinations of keys, in realistic ranges.

To add a key, add a line to `SHARED`, `SEASONAL` or `LOGISTIC`. Each line has its own random stream,
so a new line leaves every seed's other keys as they were.
"""

import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import alces
from alces.abm.scenario import GOALS, STAGES

PATCHES = ("inner", "outer", "ridge")
HERD = {"calf": 400, "yearling": 300, "cow": 650, "bull": 350}


class Dice:
    def __init__(self, seed, name):
        self.rng = np.random.default_rng([seed, zlib.crc32(name.encode())])

    def chance(self, probability):
        return self.rng.random() < probability

    def between(self, low, high):
        """To three digits, so that a combination is easy to type again."""
        return float(f"{self.rng.uniform(low, high):.3g}")

    def pick(self, *options):
        return options[self.rng.integers(len(options))]


class Key(NamedTuple):
    """`{patch}` in a name stands for each patch in turn, and `{other}` for each of its neighbours."""

    name: str
    chance: float
    value: Callable[[Dice], object]


def between(low, high):
    return lambda dice: dice.between(low, high)


def one_of(*options):
    return lambda dice: dice.pick(*options)


def each_stage(low, high):
    return lambda dice: {stage: dice.between(low, high) for stage in STAGES}


def mating(dice):
    measure, effect = dice.pick(("none", 10), ("ratio", 10), ("number", 0.015))
    return {"bull_measure": measure, "bull_effect": effect * dice.between(0.6, 1.5)}


def fixed_risk(dice):
    calf = dice.between(0.02, 0.15)
    return {"response": "fixed", "winter_risk": {"calf": calf, "yearling": 0.02, "cow": 0.01, "bull": 0}}


def saturating_kills(dice):
    return {
        "response": "saturating",
        "summer_kills": dice.between(20, 70),
        "winter_kills": dice.between(20, 70),
        "half_saturation": dice.between(25, 150),
        "prey_share": {"calf": 0.6, "yearling": 0.3, "cow": 0.1, "bull": 0},
    }


def living_wolves(dice):
    rates = {"enabled": True, "numerical_response": dice.pick(0, 0.2), "population_target": dice.pick(8, 16)}
    return rates | {"starvation_prey": dice.pick(0, 0.25, 0.8)}


def manager(dice):
    rule = dice.pick(
        {"rule": "none"},
        {"rule": "proportional", "rate": dice.between(0.05, 0.25)},
        {"rule": "quota", "quota": dice.between(100, 500)},
        {"rule": "threshold", "threshold": dice.between(1000, 2500), "excess_share": 0.2},
    )
    fines = {"fine": dice.between(0, 8000), "shortfall_fine": dice.pick(0, dice.between(0, 3000))}
    return rule | fines | {"detection": dice.pick(1, dice.between(0.2, 0.9))}


def dispersal(dice):
    return {"female": dice.pick(0, dice.between(0.02, 0.2)), "male": dice.between(0.05, 0.4)}


def fertility_control(dice):
    return {"cost": dice.between(500, 20_000), "effect": dice.between(0.005, 0.1)}


SHARED = [
    Key("scale", 0.3, one_of(0.3, 2, 25)),
    Key("wolves.pressure", 0.4, one_of(0, 0.5, 1.5, 2)),
    Key("hunting.count_bias", 0.3, between(0.7, 1.3)),
    Key("hunting.quota_fill", 0.3, between(0.6, 1)),
    Key("hunting.count_delay", 0.2, one_of(1, 2)),
    Key("hunting.plan_years", 0.2, one_of(2, 3, 5)),
    Key("economy.discount_rate", 0.4, between(0.02, 0.1)),
    Key("economy.meat_price", 0.5, between(40, 120)),
    Key("economy.browsing_cost", 0.5, between(0, 1500)),
    Key("economy.traffic_cost", 0.4, between(0, 2000)),
    Key("economy.hunting_day_cost", 0.3, between(100, 1000)),
    Key("economy.harvest_tax", 0.3, between(-1000, 2000)),
    Key("economy.compensation", 0.3, between(0, 8000)),
    Key("economy.advance_compensation", 0.2, between(0, 300_000)),
    Key("manager", 0.2, manager),
    Key("landowners.inner.quota_fill", 0.1, between(0.6, 1)),
    Key("landowners.inner.hunting_day_cost", 0.1, between(100, 1000)),
]
SEASONAL = [
    Key("hunting.by_stage", 1, one_of(True, False)),
    Key("hunting.by_sex", 0.25, one_of(True)),
    Key("hunting.cow_calf_rule", 0.4, one_of(True)),
    Key("hunting.min_rate", 0.25, between(0.03, 0.15)),
    Key("hunting.max_rate", 0.25, lambda dice: dice.pick(dice.between(0.05, 0.15), dice.between(0.15, 0.3))),
    Key("hunting.catchability", 1, one_of(0.0002, 0.0005, 0.001)),
    Key("moose", 0.7, mating),
    Key("moose.max_fecundity", 0.5, between(0.9, 1.4)),
    Key("moose.density_measure", 0.4, one_of("last_autumn")),
    Key("moose.first_calving_age", 0.25, one_of(3)),
    Key("moose.summer_survival", 0.3, each_stage(0.9, 1)),
    Key("moose.fecundity_by_age", 0.12, one_of({2: 0.6, 4: 1.1}, {8: 0.75})),
    Key("moose.female_weight_by_age", 0.1, one_of({0: 59, 1: 123}, {2: 150, 3: 170})),
    Key("moose.male_weight_by_age", 0.15, one_of({1: 190}, {2: 160, 3: 190, 5: 230})),
    Key("moose.cow_survival_by_age", 0.1, one_of({6: 0.9}, {9: 0.8})),
    Key("moose.bull_survival_by_age", 0.1, one_of({5: 0.85})),
    Key("moose.max_age", 0.06, one_of(9, 12)),
    Key("moose.orphan_survival", 0.15, between(0.3, 0.9)),
    Key("hunting.spare_mothers", 0.15, one_of(True)),
    Key("moose.migration", 0.1, one_of("for_life", "inherited")),
    Key("moose.average_families", 1, one_of(True)),
    Key("patches.{patch}.disperses_to.{other}", 0.2, dispersal),
    Key("wolves", 1, lambda dice: dice.pick(fixed_risk, saturating_kills)(dice)),
    Key("wolves.demography", 0.15, living_wolves),
    Key("landowners.inner.poaching", 0.4, between(0.05, 0.3)),
    Key("new_pack", 0.2, lambda dice: {"territory": ["inner"], "kills": dice.between(30, 130)}),
    Key("bears.calf_risk", 0.2, between(0.05, 0.26)),
    Key("moose.traffic_mortality", 0.2, between(0.005, 0.045)),
    Key("patches.{patch}.traffic_mortality", 0.1, each_stage(0, 0.05)),
    Key("patches.{patch}.area", 0.3, between(0.5, 2)),
    Key("patches.{patch}.initial_stock", 0.25, each_stage(100, 900)),
    Key("patches.{patch}.hunted_in.{other}", 0.15, between(0.05, 0.4)),
    Key("patches.{patch}.winters_in.{other}", 0.4, between(0.05, 0.5)),
    Key("patches.{patch}.meat_price", 0.2, between(40, 120)),
    Key("patches.{patch}.browsing_cost", 0.2, between(0, 2000)),
    Key("patches.{patch}.fecundity", 0.1, between(0.8, 1.2)),
    Key("patches.{patch}.mortality", 0.1, between(0.5, 1.5)),
    Key("patches.{patch}.female_share", 0.1, between(0.45, 0.55)),
    Key("economy.browsing_convexity", 0.25, between(0.1, 1.5)),
    Key("economy.wintering_charge", 0.3, between(0, 1500)),
    Key("economy.profit_sharing", 0.3, between(0, 1)),
]
LOGISTIC = [
    Key("steps_per_year", 0.3, one_of(4, 24)),
    Key("moose.growth_rate", 0.5, between(0.25, 0.55)),
    Key("patches.{patch}.initial_stock", 0.6, between(200, 5000)),
    Key("hunting.catchability", 1, one_of(0.0002, 0.0005, 0.001)),
    Key("hunting.capacity", 0.35, between(0.1, 1)),
    Key("hunting.weather_foresight", 0.3, one_of(True)),
    Key("fertility_control", 0.3, fertility_control),
]


def _names(template, patches):
    names = [template.format(patch=patch, other=other) for patch in patches for other in PATCHES if other != patch]
    absent = [patch for patch in PATCHES if patch not in patches]
    return [name for name in dict.fromkeys(names) if name.split(".")[-1] not in absent]


def _drawn_keys(seed, keys, patches):
    settings = {}
    for key in keys:
        for name in _names(key.name, patches):
            dice = Dice(seed, name)
            if dice.chance(key.chance):
                settings[name] = key.value(dice)
    if "hunting.min_rate" in settings and "hunting.max_rate" in settings:
        limits = sorted([settings["hunting.min_rate"], settings["hunting.max_rate"]])
        settings["hunting.min_rate"], settings["hunting.max_rate"] = limits
    return settings


def _landscape(dice, patches):
    """Hedmark's moose on more patches, of which `inner`'s owner may hold any."""
    settings = {"landowners.inner.patches": ["inner"], "wolves.packs.hedmark.territory": ["inner"]}
    for patch in patches[1:]:
        settings[f"patches.{patch}"] = {"initial_stock": HERD}
        if dice.chance(0.3):
            settings["landowners.inner.patches"].append(patch)
        else:
            settings[f"landowners.{patch}.rate"] = 0.15
        if dice.chance(0.3):
            settings["wolves.packs.hedmark.territory"].append(patch)
    return settings


class Combination(NamedTuple):
    """A built-in scenario, the keys that change it, and the goal of its owners."""

    seed: int
    base: str
    settings: dict[str, object]
    goal: str

    @property
    def owners(self):
        return 1 + sum(f"landowners.{patch}.rate" in self.settings for patch in PATCHES)

    def scenario(self):
        """With every owner following the optimum's rates."""
        changed = alces.load_scenario(self.base, self.settings)
        return alces.load_scenario(changed, {"landowners.all.rule": "optimised", "landowners.all.goal": self.goal})


def combination(seed):
    dice = Dice(seed, "layout")
    goal = dice.pick("profit", "profit", *GOALS)
    if dice.chance(0.25):
        return Combination(seed, "biomass", _drawn_keys(seed, SHARED + LOGISTIC, ["inner"]), goal)
    patches = PATCHES[: dice.pick(1, 1, 2, 2, 3)]
    settings = _landscape(dice, patches) | _drawn_keys(seed, SHARED + SEASONAL, patches)
    return Combination(seed, "hedmark", settings, goal)
