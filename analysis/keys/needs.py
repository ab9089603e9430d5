"""What each command does with a scenario, and what must hold for a key to matter."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from alces.abm.ecology.classes import ADULT_AGE
from alces.abm.parameters.equations import BY_STAGE, USUAL
from alces.abm.parameters.fields import ALL, SEXES
from alces.abm.parameters.manager import OWN_RULE
from alces.abm.rules.planned import FollowsPlan
from alces.abm.rules.registry import rule_named

# --- What a command does with a scenario. That decides which keys it can honour


@dataclass(frozen=True)
class Capabilities:
    """What a command does with a scenario. That decides which keys it can honour."""

    name: str
    """As a warning calls it."""
    years: int | None = None
    """The last year whose scheduled changes count, if there is one."""
    long_run: bool = False
    """Only the parameters after the last of those changes are used."""
    chance: bool = False
    follows_rules: bool = False
    own_rules: frozenset[str] = frozenset()
    """The landowners whose keys give way to a user's function."""
    own_manager: bool = False
    """The manager's keys give way to one."""
    own_code: bool = False
    """A rule or a model class of the user's takes part, which can read the constants."""
    brings_manager: bool = False
    """It issues licences of its own if the scenario has no manager."""
    optimises: bool = False
    plays: bool = False
    """Each landowner seeks its own goal."""
    learners: frozenset[str] = frozenset()
    """Learning rules that it puts the landowners on."""
    stability: bool = False
    present_values: bool = False
    collapse: bool = False
    starts: bool = False
    """It begins where `start` says."""
    hunts: bool = True
    """It has a hunt and accounts of its own."""
    coming_years: bool = True
    """It looks further than the next hunt."""
    forms_areas: bool = False
    """The owners of each management area act as one."""
    chooses_wolves: bool = False
    sets_scale: bool = False
    own_goals: bool = True
    """It reports the user's own measures and utility."""


_ENSEMBLES = Capabilities("", chance=True, follows_rules=True, starts=True, collapse=True)

RUN = replace(_ENSEMBLES, name="run", optimises=True, present_values=True)
SCALES = replace(_ENSEMBLES, name="run --scales", collapse=False, sets_scale=True)
COMPARE = replace(_ENSEMBLES, name="compare", present_values=True)
TUNE = replace(_ENSEMBLES, name="tune", optimises=True, present_values=True)
VALIDATE = replace(_ENSEMBLES, name="validate", optimises=True, present_values=True)
SWEEP = replace(_ENSEMBLES, name="sweep")
ENSEMBLE_SENSITIVITY = replace(_ENSEMBLES, name="sensitivity")
STEADY_SENSITIVITY = Capabilities("sensitivity without --replicates", long_run=True, follows_rules=True)
SOLVE = Capabilities("solve", long_run=True, optimises=True, stability=True, present_values=True)
WOLF_PLAN = replace(SOLVE, name="solve --choose-wolves", stability=False, chooses_wolves=True)
GAME = Capabilities("game", long_run=True, follows_rules=True, optimises=True, plays=True, present_values=True)
FIT = Capabilities("fit", long_run=True, hunts=False, coming_years=False)
PLAN = Capabilities("plan", long_run=True, hunts=False)
PAPER_ROW = replace(SOLVE, name="reproduce", stability=False, own_goals=False)


def game_capabilities(ensembles: bool, collapse: bool, learners: Iterable[str] = ()) -> Capabilities:
    return replace(GAME, chance=ensembles, collapse=collapse, learners=frozenset(learners))


# --- What must hold for a key to matter, each with the reason to give when it does not


# These learners are handed the game's solutions, which rest on every owner's goal.
_INFORMED_LEARNERS = {"best_response", "reciprocate"}


@dataclass(frozen=True)
class Situation:
    """One key, in one set of parameters, in one command."""

    params: Any
    """Of the model that has the key."""
    capabilities: Capabilities
    member: str
    """The landowner, patch or pack whose key it is, if any."""
    field: str
    table: str = ""
    """The first part of its key."""
    stages: tuple[str, ...] = ()
    """Those that are asked about, if not all."""

    @property
    def owner(self) -> Any:
        return self.params.landowners[self.member]

    def followed(self) -> list[Any]:
        """Return the landowners whose rules are run."""
        if not self.capabilities.follows_rules:
            return []
        return [owner for name, owner in self.params.landowners.items() if name not in self.capabilities.own_rules]

    def rules_in_use(self) -> set[str]:
        return {owner.rule for owner in self.followed()} | self.capabilities.learners

    def optimises(self) -> bool:
        return self.capabilities.optimises or "optimised" in (*self.rules_in_use(), self.managers_rule)

    @property
    def managers_rule(self) -> str | None:
        """The rule by which licences are issued, if they are."""
        if self.capabilities.own_manager:
            return OWN_RULE
        return None if self.params.manager.rule == OWN_RULE else self.params.manager.rule


class Need(NamedTuple):
    """A condition for a key to matter, and the reason to give when it is not met."""

    is_met: Callable[[Situation], object]
    reason: str


def _learning(case: Situation) -> bool:
    return any(rule_named(rule).learns for rule in case.rules_in_use())


def _stands_at_its_rate(case: Situation) -> bool:
    """Return whether players or planners take a learner to stay at the rate that it starts from."""
    others_plan = any(owner.rule == "optimised" and owner.scope == "own" for owner in case.followed())
    return rule_named(case.owner.rule).learns and (case.capabilities.plays or others_plan)


def _rule_reads_it(case: Situation) -> bool:
    """Return whether the owner's rule, or a learning rule that the command puts it on, uses the key."""
    if case.field == "rate" and (case.capabilities.learners - {"reciprocate"} or _stands_at_its_rate(case)):
        return True
    return case.field in rule_named(case.owner.rule).keys_read()


def _seeks_its_goal(case: Situation) -> bool:
    return case.capabilities.plays or bool(case.rules_in_use() & _INFORMED_LEARNERS) or case.owner.rule == "optimised"


def _could_have_wolves(case: Situation) -> bool:
    return any(case.params.is_wolf_range(patch) for patch in case.params.patches)


def _controls_fertility(case: Situation) -> bool:
    solver_may = case.optimises() and case.params.fertility_control.effect
    return bool(solver_may or (case.followed() and case.params.owner.fertility_control))


def _owner_sets_control(case: Situation) -> bool:
    is_planned = case.owner.rule == "optimised" and case.params.fertility_control.effect
    return not is_planned or case.member in case.capabilities.own_rules


def _chooses_by_sex(case: Situation) -> bool:
    """Return whether rates are chosen by sex, or a user's own rule gets rows by sex."""
    solver_does = "optimised" in (*case.rules_in_use(), case.managers_rule) or (
        case.capabilities.optimises and not case.capabilities.plays
    )
    return bool(case.params.hunting.by_stage and (solver_does or case.capabilities.own_rules))


def _rule_reads_growth(case: Situation) -> bool:
    """Return whether a rule looks at the coming growth, as a threshold does, also to follow an optimum."""
    thresholds = (
        owner.rule == "threshold" or (owner.rule == "optimised" and owner.follow != "rates")
        for owner in (*case.followed(), case.params.manager)
    )
    return any(thresholds) or case.capabilities.own_code


def _weighs_by_stage(case: Situation) -> bool:
    """Return whether any animal lacks a weight by age."""
    by_age = [vars(case.params.moose).get(f"{sex}_weight_by_age", {}) for sex in SEXES]
    return not all(age in table for table in by_age for age in range(ADULT_AGE + 1))


def rule_in_use(rule: str) -> Need:
    return Need(lambda case: rule in case.rules_in_use(), f"no landowner's rule is {rule}")


def unless_wolves_hunt(need: Need) -> Need:
    """Return a need that is also met by a new pack, which hunts whatever the keys of the other wolves say."""
    return Need(lambda case: need.is_met(case) or any(map(case.params.has_wolves, case.params.patches)), need.reason)


def unless_a_rule_may_see_it(need: Need) -> Need:
    """Return a need that is also met by a user's own rule or formula, which can read the number of wolves."""
    return Need(
        lambda case: need.is_met(case) or case.capabilities.own_code or case.params.formulas.reading("wolves"),
        need.reason,
    )


def _is_replaced(case: Situation, law: str, parts: Iterable[str]) -> bool:
    """Return whether formulas that make no use of `usual` replace a law wherever the key holds, for all these parts."""
    formulas = case.params.formulas
    if law not in formulas.laws:
        return False
    patches = [case.member] if case.member in case.params.patches and case.table == "patches" else case.params.patches
    found = [formulas.find(law, patch, part) for patch in patches for part in parts]
    return all(formula and USUAL not in formulas.names_read(formula) for formula in found)


def unreplaced(law: str, still_matters: Callable[[Situation], object] = lambda case: False) -> Need:
    """Return the need that an equation of the user's has not taken a key's place, or that it `still_matters`."""

    def is_met(case: Situation) -> bool:
        parts = case.stages or case.params.stages if law in BY_STAGE else [ALL]
        if law == "winters_in":
            parts = case.params.links.winters_in[case.member]
        return bool(still_matters(case)) or not _is_replaced(case, law, parts)

    return Need(is_met, f"equations.{law} takes its place")


def either_unreplaced(one: str, other: str) -> Need:
    first, second = unreplaced(one), unreplaced(other)
    return Need(lambda case: first.is_met(case) or second.is_met(case), f"equations.{one} and {other} take its place")


def _holds_somewhere(case: Situation) -> bool:
    """Return whether some patch has no formula of its own in place of the common one."""
    formulas = case.params.formulas
    common = [each for each in formulas.all if each.law == case.field and each.patch == ALL]
    return any(formulas.find(each.law, patch, each.part) is each for each in common for patch in case.params.patches)


def response(kind: str) -> Need:
    return Need(lambda case: case.params.wolves.response == kind, f"wolves.response is not {kind}")


CHANCE = Need(lambda case: case.capabilities.chance, "it is deterministic")
FOLLOWS_RULES = Need(lambda case: case.capabilities.follows_rules, "it chooses the harvest itself, for --goal")
IMPERFECT_HUNT = Need(
    lambda case: case.capabilities.follows_rules or case.managers_rule, "its owners allow for known errors"
)
LAGS = Need(
    lambda case: case.capabilities.follows_rules or case.capabilities.stability, "a steady state is the same with a lag"
)
OPTIMISES = Need(Situation.optimises, "no harvest is optimised")
CHOOSES_BY_SEX = Need(_chooses_by_sex, "that needs hunting.by_stage and an optimum, and players choose by stage alone")
DISCOUNTS = Need(
    lambda case: case.capabilities.present_values or "optimised" in (*case.rules_in_use(), case.managers_rule),
    "its results are yearly values, and no landowner's rule is optimised",
)
COLLAPSE = Need(lambda case: case.capabilities.collapse, "it gives no risk of collapse")
STARTS = Need(lambda case: case.capabilities.starts, "it sets the starting herd itself")
HUNTS = Need(lambda case: case.capabilities.hunts, "that is only carried into the saved scenario")
COMING_YEARS = Need(
    lambda case: case.capabilities.coming_years,
    "the records already hold what wolves took, so further kills begin in the saved scenario",
)
OWN_SCALE = Need(lambda case: not case.capabilities.sets_scale, "it sets the scale itself")
CHOOSES_WOLVES = Need(lambda case: case.capabilities.chooses_wolves, "only solve --choose-wolves uses that")
HARVEST_ALONE = Need(lambda case: not case.capabilities.chooses_wolves, "its closed form leaves that out")

OWNERS_DIFFER = Need(
    lambda case: case.capabilities.follows_rules or case.capabilities.plays, "it manages all patches as one"
)
NO_OWN_RULE = Need(
    lambda case: case.member not in case.capabilities.own_rules, "your own rule takes the place of the owner's"
)
RULE_READS_IT = Need(_rule_reads_it, "the owner's rule does not use it")
RULE_READS_GROWTH = Need(_rule_reads_growth, "the owner's rule does not look at the coming growth")
SEEKS_ITS_GOAL = Need(_seeks_its_goal, "the owner's rule is not optimised")
REPLANS = Need(
    lambda case: case.owner.follow == "replan" and case.params.plans_paths, "no path is planned for the owner"
)
LEARNING = Need(_learning, "no landowner learns")

WEIGHS_BY_STAGE = Need(_weighs_by_stage, "every animal has a weight by age")
BULLS_LIMIT = Need(lambda case: case.params.moose.bull_measure != "none", "moose.bull_measure is none")
WOLF_RANGE = Need(_could_have_wolves, "no wolves hunt in any patch")
NOT_NEW_PACK_ALONE = Need(
    lambda case: _could_have_wolves(case) or not any(map(case.params.has_wolves, case.params.patches)),
    "the only wolves are those of new_pack, whose kills are set by new_pack.kills",
)
WOLF_PRESSURE = Need(lambda case: case.params.wolves.pressure, "wolves.pressure is 0")
LIVING_WOLVES = Need(lambda case: case.params.living_wolves, "wolves.demography.enabled is false")
PACKS_ACT = Need(lambda case: case.params.wolves.pressure or case.params.living_wolves, "wolves.pressure is 0")
NEW_PACK_SETTLES = Need(lambda case: case.params.new_pack.territory, "new_pack.territory is empty")
NEW_PACK_KILLS = Need(lambda case: case.params.new_pack.kills, "new_pack.kills is 0")
HAS_PACKS = Need(lambda case: case.params.wolves.packs, "there are no packs")

WEATHER_VARIES = Need(lambda case: case.params.weather.varies, "the weather has no effect; see weather.calving")
SEVERE_WINTERS = Need(lambda case: case.params.weather.severe_chance, "weather.severe_chance is 0")
MIGRATION = Need(lambda case: case.params.has_migrants, "no moose migrate")
CHOSEN_EACH_WINTER = Need(lambda case: case.params.moose.migration == "each_winter", "habits ignore the weather")
FAMILIES = Need(lambda case: case.params.family_keys(), "no key rests on families or habits")
NEIGHBOURS = Need(lambda case: len(case.params.patches) > 1, "there is only one patch")

HUNTING_COSTS = Need(
    lambda case: any(case.params.by_patch("hunting_day_cost").values()), "economy.hunting_day_cost is 0"
)
CROP = Need(lambda case: case.params.economy.crop_value, "economy.crop_value is 0")
NOT_ALL_LOCAL = Need(
    lambda case: any(getattr(local, case.field) is None for local in case.params.patches.values()),
    "every patch has its own",
)
NOT_ALL_OWN = Need(
    lambda case: any(getattr(owner, case.field) is None for owner in case.params.landowners.values()),
    "every landowner has its own",
)
CONSTANT_IS_READ = Need(
    lambda case: case.capabilities.own_code or case.params.formulas.reading(case.field), "no formula reads it"
)
OWN_GOALS = Need(
    lambda case: case.capabilities.own_goals or case.params.formulas.reading(case.field),
    "it keeps to the papers' goals",
)
HOLDS_SOMEWHERE = Need(_holds_somewhere, "every patch has its own")
NO_COLLAPSE_HERD = Need(lambda case: case.params.collapse_herd is None, "collapse_herd takes its place")
FERTILITY_CONTROL = Need(_controls_fertility, "nobody uses fertility control")
OWNER_SETS_CONTROL = Need(_owner_sets_control, "an optimised owner takes the solver's level")


# --- The manager, poaching, and what owners have of their own


def _manager_reads_it(case: Situation) -> bool:
    return case.field in rule_named(case.params.manager.rule).keys_read()


def _holds_in_some_patch(case: Situation) -> bool:
    return any(case.field not in case.params.manager.local_keys(patch) for patch in case.params.patches)


def _someone_counts_with_it(case: Situation) -> bool:
    """Return whether the common count error is some owner's or the manager's."""
    return bool(NOT_ALL_OWN.is_met(case) or (case.managers_rule and case.params.manager.count_error is None))


def _discounts_for_itself(case: Situation) -> bool:
    capabilities = case.capabilities
    if not capabilities.follows_rules:
        return False
    plans_alone = case.owner.rule == "optimised" and (case.owner.scope == "own" or len(case.params.landowners) == 1)
    return capabilities.present_values or (plans_alone and case.member not in capabilities.own_rules)


def _meets_wolves(case: Situation) -> bool:
    return any(map(case.params.is_wolf_range, case.params.patches_of(case.member)))


def _follows_prey(case: Situation) -> bool:
    rates = case.params.wolves.demography
    return bool(case.params.wolves.packs[case.member].territory and (rates.numerical_response or rates.starvation_prey))


BUILT_IN_MANAGER = Need(
    lambda case: not case.capabilities.own_manager or case.params.manager.rule == OWN_RULE,
    "your own rule takes the place of the manager's",
)
MANAGER_CAN_BE_FOLLOWED = Need(
    lambda case: case.params.manager.rule != OWN_RULE or case.capabilities.own_manager,
    "it cannot follow a manager's rule of your own",
)
HAS_MANAGER = Need(lambda case: case.managers_rule, "there is no manager; see manager.rule")
FINES_BREACHES = Need(
    lambda case: case.managers_rule or case.capabilities.brings_manager, "there is no manager; see manager.rule"
)
MANAGER_READS_IT = Need(
    lambda case: case.managers_rule != OWN_RULE and _manager_reads_it(case), "the manager's rule does not use it"
)
HOLDS_IN_SOME_PATCH = Need(_holds_in_some_patch, "every patch has its own")
MANAGER_REPLANS = Need(
    lambda case: case.params.manager.follow == "replan" and case.params.plans_paths and case.capabilities.starts,
    "no path is planned for the manager",
)
BREACHES_ARE_FOUND = Need(lambda case: case.params.manager.detection, "manager.detection is 0")
HAS_A_FINE = Need(
    lambda case: case.params.manager.fine or case.params.manager.shortfall_fine or case.capabilities.brings_manager,
    "there is no fine",
)
HAS_LICENCES = Need(lambda case: case.managers_rule != "none", "the manager issues no licences")
SOMEONE_COUNTS_WITH_IT = Need(_someone_counts_with_it, "every landowner has its own")
DISCOUNTS_FOR_ITSELF = Need(_discounts_for_itself, "it values nothing for that owner alone")
MEETS_WOLVES = Need(_meets_wolves, "no pack hunts in the owner's patches")
FOLLOWS_PREY = Need(_follows_prey, "neither the pack's litters nor its survival follow its prey")


# --- Surveys


FOLLOWS_SURVEYS = Need(
    lambda case: case.capabilities.follows_rules and not case.capabilities.plays, "it sees the autumn herd itself"
)
NO_SURVEYS = Need(
    lambda case: not (case.params.surveys and FOLLOWS_SURVEYS.is_met(case)), "the surveys take the place of that count"
)
MANAGER_CAN_PLAN = Need(
    lambda case: case.managers_rule != FollowsPlan.name or case.capabilities.follows_rules,
    "it cannot follow a manager who fits records",
)


# --- Maps


FORMS_AREAS = Need(lambda case: case.capabilities.forms_areas, "only game --areas and --coalitions form areas")


def some_patch_lacks(key: str) -> Need:
    """Return the need that some patch leaves its shares to the distance."""
    return Need(
        lambda case: not all(getattr(patch, key) for patch in case.params.patches.values()),
        f"every patch has its own {key}",
    )


def movement_key(key: str) -> Need:
    """Return the need that a key under `movement` is above 0, for some sex if it goes by sex."""

    def is_met(case: Situation) -> bool:
        value = getattr(case.params.movement, key)
        return any(value.values()) if isinstance(value, Mapping) else bool(value)

    return Need(is_met, f"movement.{key} is 0")
