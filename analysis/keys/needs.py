"""What must hold for a key to matter, each with the reason to give when it does not."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from alces.abm.ecology.classes import ADULT_AGE
from alces.abm.parameters.fields import SEXES
from alces.abm.rules.registry import rule_named
from alces.analysis.keys.work import Work

# These learners are handed the game's solutions, which rest on every owner's goal.
_INFORMED_LEARNERS = {"best_response", "reciprocate"}


@dataclass(frozen=True)
class Situation:
    """One key, in one set of parameters, in one command."""

    now: Any
    """Of the model that has the key."""
    work: Work
    member: str
    """The landowner, patch or pack whose key it is, if any."""
    field: str

    @property
    def owner(self) -> Any:
        return self.now.landowners[self.member]

    def followed(self) -> list[Any]:
        """The landowners whose rules are run."""
        if not self.work.follows_rules:
            return []
        return [owner for name, owner in self.now.landowners.items() if name not in self.work.own_rules]

    def rules_in_use(self) -> set[str]:
        return {owner.rule for owner in self.followed()} | self.work.learners

    def optimises(self) -> bool:
        return self.work.optimises or "optimised" in self.rules_in_use()


class Need(NamedTuple):
    is_met: Callable[[Situation], object]
    reason: str


def _learning(case: Situation) -> bool:
    return any(rule_named(rule).learns for rule in case.rules_in_use())


def _stands_at_its_rate(case: Situation) -> bool:
    """Owners who plan for themselves take a learner to stay at the rate that it starts from."""
    others_plan = any(owner.rule == "optimised" and owner.scope == "own" for owner in case.followed())
    return rule_named(case.owner.rule).learns and (case.work.plays or others_plan)


def _rule_reads_it(case: Situation) -> bool:
    if case.field == "rate" and (case.work.learners - {"reciprocate"} or _stands_at_its_rate(case)):
        return True
    return case.field in rule_named(case.owner.rule).keys_read()


def _seeks_its_goal(case: Situation) -> bool:
    return case.work.plays or bool(case.rules_in_use() & _INFORMED_LEARNERS) or case.owner.rule == "optimised"


def _could_have_wolves(case: Situation) -> bool:
    return any(case.now.is_wolf_range(patch) for patch in case.now.patches)


def _controls_fertility(case: Situation) -> bool:
    solver_may = case.optimises() and case.now.fertility_control.effect
    return bool(solver_may or (case.followed() and case.now.owner.fertility_control))


def _owner_sets_control(case: Situation) -> bool:
    is_planned = case.owner.rule == "optimised" and case.now.fertility_control.effect
    return not is_planned or case.member in case.work.own_rules


def _chooses_by_sex(case: Situation) -> bool:
    """It also gives rows by sex to a user's own rule."""
    solver_does = "optimised" in case.rules_in_use() or (case.work.optimises and not case.work.plays)
    return bool(case.now.hunting.by_stage and (solver_does or case.work.own_rules))


def _rule_reads_growth(case: Situation) -> bool:
    """A threshold does, also as a way to follow the optimum."""
    thresholds = (
        owner.rule == "threshold" or (owner.rule == "optimised" and owner.follow != "rates")
        for owner in case.followed()
    )
    return any(thresholds) or bool(case.work.own_rules)


def _weighs_by_stage(case: Situation) -> bool:
    """Whether any animal lacks a weight by age."""
    by_age = [vars(case.now.moose).get(f"{sex}_weight_by_age", {}) for sex in SEXES]
    return not all(age in table for table in by_age for age in range(ADULT_AGE + 1))


def rule_in_use(rule: str) -> Need:
    return Need(lambda case: rule in case.rules_in_use(), f"no landowner's rule is {rule}")


def unless_wolves_hunt(need: Need) -> Need:
    """A new pack hunts whatever the keys of the other wolves say."""
    return Need(lambda case: need.is_met(case) or any(map(case.now.has_wolves, case.now.patches)), need.reason)


def unless_a_rule_may_see_it(need: Need) -> Need:
    """A user's own rule is shown the number of wolves."""
    return Need(lambda case: need.is_met(case) or case.work.own_rules, need.reason)


def response(kind: str) -> Need:
    return Need(lambda case: case.now.wolves.response == kind, f"wolves.response is not {kind}")


CHANCE = Need(lambda case: case.work.chance, "it works without chance")
FOLLOWS_RULES = Need(lambda case: case.work.follows_rules, "it chooses the harvest itself, for --goal")
IMPERFECT_HUNT = Need(lambda case: case.work.follows_rules, "its owners allow for known errors")
LAGS = Need(lambda case: case.work.follows_rules or case.work.stability, "a steady state is the same with a lag")
OPTIMISES = Need(Situation.optimises, "no harvest is optimised")
CHOOSES_BY_SEX = Need(_chooses_by_sex, "that needs hunting.by_stage and an optimum, and players choose by stage alone")
DISCOUNTS = Need(
    lambda case: case.work.present_values or "optimised" in case.rules_in_use(),
    "its results are yearly values, and no landowner's rule is optimised",
)
COLLAPSE = Need(lambda case: case.work.collapse, "it gives no risk of collapse")
STARTS = Need(lambda case: case.work.starts, "it sets the starting herd itself")
HUNTS = Need(lambda case: case.work.hunts, "that is only carried into the saved scenario")
COMING_YEARS = Need(
    lambda case: case.work.coming_years,
    "the records already hold what wolves took, so further kills begin in the saved scenario",
)
OWN_SCALE = Need(lambda case: not case.work.sets_scale, "it sets the scale itself")
CHOOSES_WOLVES = Need(lambda case: case.work.chooses_wolves, "only solve --choose-wolves uses that")
HARVEST_ALONE = Need(lambda case: not case.work.chooses_wolves, "its closed form leaves that out")

OWNERS_DIFFER = Need(lambda case: case.work.follows_rules or case.work.plays, "it manages all patches as one")
NO_OWN_RULE = Need(lambda case: case.member not in case.work.own_rules, "your own rule takes the place of the owner's")
RULE_READS_IT = Need(_rule_reads_it, "the owner's rule does not use it")
RULE_READS_GROWTH = Need(_rule_reads_growth, "the owner's rule does not look at the coming growth")
SEEKS_ITS_GOAL = Need(_seeks_its_goal, "the owner's rule is not optimised")
REPLANS = Need(lambda case: case.owner.follow == "replan" and case.now.plans_paths, "no path is planned for the owner")
LEARNING = Need(_learning, "no landowner learns")

WEIGHS_BY_STAGE = Need(_weighs_by_stage, "every animal has a weight by age")
BULLS_LIMIT = Need(lambda case: case.now.moose.bull_measure != "none", "moose.bull_measure is none")
WOLF_RANGE = Need(_could_have_wolves, "no wolves hunt in any patch")
WOLF_PRESSURE = Need(lambda case: case.now.wolves.pressure, "wolves.pressure is 0")
LIVING_WOLVES = Need(lambda case: case.now.living_wolves, "wolves.demography.enabled is false")
PACKS_ACT = Need(lambda case: case.now.wolves.pressure or case.now.living_wolves, "wolves.pressure is 0")
NEW_PACK_SETTLES = Need(lambda case: case.now.new_pack.territory, "new_pack.territory is empty")
NEW_PACK_KILLS = Need(lambda case: case.now.new_pack.kills, "new_pack.kills is 0")
HAS_PACKS = Need(lambda case: case.now.wolves.packs, "there are no packs")

WEATHER_VARIES = Need(lambda case: case.now.weather.varies, "the weather has no effect; see weather.calving")
SEVERE_WINTERS = Need(lambda case: case.now.weather.severe_chance, "weather.severe_chance is 0")
MIGRATION = Need(lambda case: case.now.has_migrants, "no moose migrate")
CHOSEN_EACH_WINTER = Need(lambda case: case.now.moose.migration == "each_winter", "habits ignore the weather")
FAMILIES = Need(lambda case: case.now.family_keys(), "no key rests on families or habits")
NEIGHBOURS = Need(lambda case: len(case.now.patches) > 1, "there is only one patch")

HUNTING_COSTS = Need(lambda case: case.now.economy.hunting_day_cost, "economy.hunting_day_cost is 0")
CROP = Need(lambda case: case.now.economy.crop_value, "economy.crop_value is 0")
NOT_ALL_LOCAL = Need(
    lambda case: any(getattr(local, case.field) is None for local in case.now.patches.values()),
    "every patch has its own",
)
FERTILITY_CONTROL = Need(_controls_fertility, "nobody uses fertility control")
OWNER_SETS_CONTROL = Need(_owner_sets_control, "an optimised owner takes the solver's level")
