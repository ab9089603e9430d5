"""Every key of the two models, with what it needs in order to matter. A star stands for a name.

A command that lacks one of a key's needs warns of that key by name. The tests fail for a key that is not here.
"""

from collections.abc import Callable

from alces.abm.parameters.equations import LogisticEquations, SeasonalEquations
from alces.abm.parameters.fields import SEXES
from alces.abm.parameters.manager import LOCAL_KEYS
from alces.abm.parameters.movement import PLACE_KEYS
from alces.abm.parameters.seasonal import Demography
from alces.abm.rules.registry import RULES
from alces.abm.seasonal.year import process_sections
from alces.analysis.keys import needs
from alces.analysis.keys.needs import Need, Situation

Needs = tuple[Need, ...]

# They describe a scenario, and change no number.
DESCRIPTIONS = ("format_version", "model", "name", "title", "citation", "patches.*.label")

ALWAYS: Needs = ()
_MONEY: Needs = (needs.HUNTS,)
_RANGE: Needs = (needs.NOT_NEW_PACK_ALONE, needs.WOLF_RANGE)
_WOLVES: Needs = (*_RANGE, needs.WOLF_PRESSURE)
_ANY_WOLVES: Needs = tuple(map(needs.unless_wolves_hunt, _WOLVES))
_NEW_PACK: Needs = (needs.NEW_PACK_SETTLES, needs.NEW_PACK_KILLS)
_FIXED_RISK: Needs = (needs.COMING_YEARS, *_WOLVES, needs.response("fixed"))
_SATURATING: Needs = (*_WOLVES, needs.response("saturating"))
_LIVING: Needs = (needs.LIVING_WOLVES, needs.HAS_PACKS)
_WEATHER: Needs = (needs.CHANCE, needs.WEATHER_VARIES)
_OWNER: Needs = (needs.FOLLOWS_RULES, needs.NO_OWN_RULE)
_RULE_KEY: Needs = (*_OWNER, needs.RULE_READS_IT)
_MANAGER: Needs = (needs.HUNTS, needs.HARVEST_ALONE, needs.MANAGER_CAN_BE_FOLLOWED, needs.MANAGER_CAN_PLAN)
_MANAGERS_RULE_KEY: Needs = (*_MANAGER, needs.BUILT_IN_MANAGER, needs.HAS_MANAGER, needs.MANAGER_READS_IT)
_FINE: Needs = (*_MANAGER, needs.FINES_BREACHES, needs.BREACHES_ARE_FOUND)
_WINTER_DISTANCE: Needs = (needs.NEIGHBOURS, needs.some_patch_lacks("winters_in"))
_DISPERSAL_DISTANCE: Needs = (needs.NEIGHBOURS, needs.some_patch_lacks("disperses_to"))
_SURVEY: Needs = (needs.HUNTS, needs.FOLLOWS_SURVEYS)
_PLANNED_WOLVES: Needs = (needs.CHOOSES_WOLVES,)
_OF_VAGRANTS = [f"wolves.demography.{field}" for field in ("immigration", "vagrant_survival", "population_target")]


def _brought_by_registries() -> dict[str, Needs]:
    """Return what the keys of rules and processes need. A rule's matter to that rule, and a process's everywhere."""
    table = {}
    for rule in RULES.values():
        for field in rule.keys.model_fields if rule.keys else ():
            table[f"landowners.*.{field}"] = _RULE_KEY
            if not (rule.learns or rule.needs_licences):
                table[f"manager.{field}"] = _MANAGERS_RULE_KEY
    for name, section in process_sections().items():
        for field in section.model_fields:
            table[f"{name}.{field}"] = ALWAYS
    return table


def _of_equations() -> dict[str, Needs]:
    """Return what the user's equations need, in common and in a patch."""
    table: dict[str, Needs] = {}
    for law in (*SeasonalEquations.model_fields, *LogisticEquations.model_fields):
        own = _WOLVES if law.endswith(("wolf_risk", "predation")) else ALWAYS
        own = (needs.OWN_GOALS,) if law == "utility" else own
        table[f"equations.{law}"] = (*own, needs.HOLDS_SOMEWHERE)
        table[f"patches.*.equations.{law}"] = own
    return table


KEY_NEEDS: dict[str, Needs] = {
    **_of_equations(),
    "constants": (needs.CONSTANT_IS_READ,),
    "measures": (needs.OWN_GOALS,),
    "stocks": ALWAYS,
    "stocks.*.initial": ALWAYS,
    "stocks.*.next": ALWAYS,
    **_brought_by_registries(),
    "scale": (needs.OWN_SCALE,),
    "start": (needs.STARTS,),
    "collapse_share": (needs.COLLAPSE, needs.NO_COLLAPSE_HERD),
    "collapse_herd": (needs.COLLAPSE,),
    "steps_per_year": (needs.HARVEST_ALONE,),
    # Moose
    "moose.max_fecundity": ALWAYS,
    "moose.half_fecundity_stock": ALWAYS,
    "moose.density_exponent": ALWAYS,
    "moose.density_measure": ALWAYS,
    "moose.bull_measure": ALWAYS,
    "moose.bull_effect": (needs.BULLS_LIMIT,),
    "moose.first_calving_age": ALWAYS,
    "moose.female_share": ALWAYS,
    "moose.summer_survival": ALWAYS,
    "moose.winter_survival": ALWAYS,
    "moose.weight": (*_MONEY, needs.WEIGHS_BY_STAGE),
    "moose.female_weight_by_age": _MONEY,
    "moose.male_weight_by_age": _MONEY,
    "moose.fecundity_by_age": ALWAYS,
    "moose.cow_survival_by_age": ALWAYS,
    "moose.bull_survival_by_age": ALWAYS,
    "moose.max_age": ALWAYS,
    "moose.migration": (needs.MIGRATION,),
    "moose.orphan_survival": ALWAYS,
    "moose.average_families": (needs.CHANCE, needs.FAMILIES),
    "moose.growth_rate": ALWAYS,
    "moose.carrying_capacity": ALWAYS,
    "moose.traffic_mortality": (needs.NOT_ALL_LOCAL,),
    "bears.calf_risk": ALWAYS,
    # Wolves
    "wolves.pressure": (needs.COMING_YEARS, *_RANGE),
    "wolves.response": _WOLVES,
    "wolves.summer_risk": _FIXED_RISK,
    "wolves.winter_risk": _FIXED_RISK,
    "wolves.summer_kills": _SATURATING,
    "wolves.winter_kills": _SATURATING,
    "wolves.half_saturation": _SATURATING,
    "wolves.prey_share": _SATURATING,
    "wolves.packs": (needs.PACKS_ACT,),
    "wolves.packs.*.territory": (needs.PACKS_ACT,),
    "wolves.packs.*.initial_size": (needs.LIVING_WOLVES,),
    "wolves.packs.*.reference_prey": (needs.LIVING_WOLVES, needs.FOLLOWS_PREY),
    **{f"wolves.demography.{field}": _LIVING for field in Demography.model_fields},
    "wolves.demography.enabled": ALWAYS,
    **dict.fromkeys(_OF_VAGRANTS, (needs.LIVING_WOLVES,)),
    "wolves.demography.reference_size": tuple(map(needs.unless_a_rule_may_see_it, _LIVING)),
    "wolves.demography.size_elasticity": (*_LIVING, *_WOLVES),
    "wolves.demography.numerical_response": (*_LIVING, *_RANGE),
    "wolves.demography.starvation_prey": (*_LIVING, *_RANGE),
    "wolves.predation_rate": (needs.WOLF_PRESSURE,),
    "wolves.count": (needs.unless_a_rule_may_see_it(needs.CHOOSES_WOLVES),),
    "wolves.growth_rate": _PLANNED_WOLVES,
    "wolves.carrying_capacity": _PLANNED_WOLVES,
    "wolves.numerical_response": _PLANNED_WOLVES,
    "wolves.licence_price": _PLANNED_WOLVES,
    "wolves.existence_value": _PLANNED_WOLVES,
    "new_pack.territory": (needs.NEW_PACK_KILLS,),
    "new_pack.kills": (needs.NEW_PACK_SETTLES,),
    "new_pack.summer_share": _NEW_PACK,
    "new_pack.preference": _NEW_PACK,
    "new_pack.max_risk": _NEW_PACK,
    # Patches
    "patches.*.area": ALWAYS,
    "patches.*.initial_stock": (needs.HARVEST_ALONE,),
    **{f"patches.*.{field}": ALWAYS for field in PLACE_KEYS},
    "patches.*.hunted_in": (needs.HUNTS,),
    "patches.*.winters_in": ALWAYS,
    "patches.*.traffic_mortality": ALWAYS,
    "patches.*.fecundity": ALWAYS,
    "patches.*.mortality": ALWAYS,
    "patches.*.female_share": ALWAYS,
    "patches.*.disperses_to": ALWAYS,
    "patches.*.meat_price": _MONEY,
    "patches.*.browsing_cost": _MONEY,
    "movement.hunt_km": (needs.HUNTS, needs.NEIGHBOURS, needs.some_patch_lacks("hunted_in")),
    "movement.winter_km": (*_WINTER_DISTANCE, needs.movement_key("winter_share")),
    "movement.winter_share": (*_WINTER_DISTANCE, needs.movement_key("winter_km")),
    "movement.dispersal_km": (*_DISPERSAL_DISTANCE, needs.movement_key("dispersal_share")),
    "movement.dispersal_share": (*_DISPERSAL_DISTANCE, needs.movement_key("dispersal_km")),
    # Landowners
    "landowners.*.patches": (needs.NEIGHBOURS, needs.OWNERS_DIFFER),
    "landowners.*.rule": _OWNER,
    "landowners.*.rate": _RULE_KEY,
    "landowners.*.quota": _RULE_KEY,
    "landowners.*.threshold": _RULE_KEY,
    "landowners.*.excess_share": _RULE_KEY,
    "landowners.*.goal": (*_OWNER, needs.SEEKS_ITS_GOAL),
    "landowners.*.follow": _RULE_KEY,
    "landowners.*.scope": _RULE_KEY,
    "landowners.*.replan_years": (*_RULE_KEY, needs.REPLANS),
    "landowners.*.fertility_control": (needs.FOLLOWS_RULES, needs.OWNER_SETS_CONTROL),
    "landowners.*.management_area": (needs.FORMS_AREAS,),
    "landowners.*.poaching": (needs.LIVING_WOLVES, needs.MEETS_WOLVES),
    "landowners.*.discount_rate": (*_MONEY, needs.DISCOUNTS_FOR_ITSELF),
    "landowners.*.hunting_day_cost": _MONEY,
    "landowners.*.count_error": (needs.HUNTS, needs.CHANCE, needs.NO_SURVEYS),
    "landowners.*.quota_fill": (needs.HUNTS, needs.IMPERFECT_HUNT),
    "learning.review_years": (needs.LEARNING,),
    "learning.step": (needs.rule_in_use("trial_and_error"),),
    "learning.tolerance": (needs.rule_in_use("reciprocate"),),
    "learning.punishment_years": (needs.rule_in_use("reciprocate"),),
    # The manager
    "manager.rule": (*_MANAGER, needs.BUILT_IN_MANAGER),
    **{f"manager.{field}": (*_MANAGERS_RULE_KEY, needs.HOLDS_IN_SOME_PATCH) for field in LOCAL_KEYS},
    **{f"manager.patches.*.{field}": _MANAGERS_RULE_KEY for field in LOCAL_KEYS},
    "manager.patches": (*_MANAGER, needs.HAS_MANAGER),
    "manager.goal": _MANAGERS_RULE_KEY,
    "manager.follow": _MANAGERS_RULE_KEY,
    "manager.replan_years": (*_MANAGERS_RULE_KEY, needs.MANAGER_REPLANS),
    "manager.count_error": (*_MANAGER, needs.HAS_MANAGER, needs.HAS_LICENCES, needs.CHANCE, needs.NO_SURVEYS),
    "manager.detection": (*_MANAGER, needs.FINES_BREACHES, needs.HAS_A_FINE),
    "manager.fine": _FINE,
    "manager.shortfall_fine": (*_FINE, needs.HAS_LICENCES),
    # Surveys
    "surveys": _SURVEY,
    **{f"surveys.*.{field}": _SURVEY for field in ("kind", "every", "bias", "cost")},
    "surveys.*.error": (*_SURVEY, needs.CHANCE),
    # The hunt
    "hunting.count_error": (needs.HUNTS, needs.CHANCE, needs.NO_SURVEYS, needs.SOMEONE_COUNTS_WITH_IT),
    "hunting.count_bias": (needs.HUNTS, needs.IMPERFECT_HUNT, needs.NO_SURVEYS),
    "hunting.quota_fill": (needs.HUNTS, needs.IMPERFECT_HUNT, needs.NOT_ALL_OWN),
    "hunting.count_delay": (needs.HUNTS, needs.LAGS),
    "hunting.plan_years": (needs.HUNTS, needs.LAGS),
    "hunting.cow_calf_rule": (needs.HUNTS,),
    "hunting.spare_mothers": (needs.HUNTS,),
    "hunting.min_rate": (needs.HUNTS,),
    "hunting.max_rate": (needs.HUNTS,),
    "hunting.capacity": (needs.HARVEST_ALONE,),
    "hunting.weather_foresight": (needs.HUNTS, *_WEATHER, needs.RULE_READS_GROWTH),
    "hunting.by_stage": (needs.HUNTS, needs.OPTIMISES),
    "hunting.by_sex": (needs.HUNTS, needs.CHOOSES_BY_SEX),
    "hunting.catchability": (needs.HUNTS, needs.HUNTING_COSTS),
    "fertility_control.cost": (needs.FERTILITY_CONTROL,),
    "fertility_control.effect": (needs.FERTILITY_CONTROL,),
    # Money
    "economy.meat_price": (*_MONEY, needs.NOT_ALL_LOCAL),
    "economy.browsing_cost": (*_MONEY, needs.NOT_ALL_LOCAL),
    "economy.discount_rate": (*_MONEY, needs.DISCOUNTS),
    "economy.hunting_day_cost": (*_MONEY, needs.NOT_ALL_OWN),
    "economy.compensation": (*_MONEY, *_ANY_WOLVES),
    "economy.advance_compensation": (*_MONEY, *_ANY_WOLVES),
    "economy.harvest_tax": _MONEY,
    "economy.browsing_convexity": _MONEY,
    "economy.traffic_cost": _MONEY,
    "economy.wintering_charge": (*_MONEY, needs.MIGRATION),
    "economy.profit_sharing": (*_MONEY, needs.NEIGHBOURS),
    "economy.crop_value": _MONEY,
    "economy.crop_damage": (*_MONEY, needs.CROP),
    # Chance
    "weather.calving": (needs.CHANCE,),
    "weather.survival": (needs.CHANCE,),
    "weather.migration": (needs.CHANCE, needs.MIGRATION, needs.CHOSEN_EACH_WINTER),
    "weather.autocorrelation": _WEATHER,
    "weather.severe_chance": _WEATHER,
    "weather.severity": (*_WEATHER, needs.SEVERE_WINTERS),
    "weather.patch_correlation": (*_WEATHER, needs.NEIGHBOURS),
    "uncertainty.draws": (needs.CHANCE,),
}


def _is_moved_by(effect: str) -> Callable[[Situation], object]:
    """Return whether the weather moves a built-in rate, and so a formula by the same factor."""
    return lambda case: case.capabilities.chance and getattr(case.params.weather, effect)


def _is_uncertain(case: Situation) -> bool:
    return case.capabilities.chance and case.params.uncertain


def _has_weights_by_age(case: Situation) -> bool:
    return any(vars(case.params.moose).get(f"{sex}_weight_by_age") for sex in SEXES)


# The keys whose place an equation of the user's can take.
_REPLACEABLE: dict[Need, tuple[str, ...]] = {
    needs.unreplaced("calves_per_cow", _is_moved_by("calving")): ("moose.max_fecundity",),
    needs.unreplaced("calves_per_cow", _is_uncertain): (
        *("moose.half_fecundity_stock", "moose.density_exponent", "moose.density_measure"),
    ),
    needs.unreplaced("calves_per_cow"): ("moose.bull_measure", "moose.bull_effect"),
    needs.unreplaced("winter_survival", _is_moved_by("survival")): ("moose.winter_survival",),
    needs.unreplaced("summer_survival"): ("moose.summer_survival",),
    needs.unreplaced("winter_wolf_risk"): ("wolves.winter_risk", "wolves.winter_kills"),
    needs.unreplaced("summer_wolf_risk"): ("wolves.summer_risk", "wolves.summer_kills"),
    needs.either_unreplaced("winter_wolf_risk", "summer_wolf_risk"): (
        *("wolves.response", "wolves.half_saturation", "wolves.prey_share"),
    ),
    needs.unreplaced("winters_in", _is_moved_by("migration")): ("patches.*.winters_in",),
    needs.unreplaced("weight", _has_weights_by_age): ("moose.weight",),
    needs.unreplaced("meat_price"): ("economy.meat_price", "patches.*.meat_price"),
    needs.unreplaced("hunting_cost"): (
        "economy.hunting_day_cost",
        "landowners.*.hunting_day_cost",
        "hunting.catchability",
    ),
    needs.unreplaced("browsing_cost"): (
        "economy.browsing_cost",
        "economy.browsing_convexity",
        "patches.*.browsing_cost",
    ),
    needs.unreplaced("growth"): ("moose.carrying_capacity",),
    needs.unreplaced("predation"): ("wolves.predation_rate",),
}
for need, keys in _REPLACEABLE.items():
    for key in keys:
        KEY_NEEDS[key] = (need, *KEY_NEEDS[key])
