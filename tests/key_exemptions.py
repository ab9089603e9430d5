"""Where a command may refuse a key, or neither move nor warn. Written from the manual, not from the product.

The lists are short on purpose: whatever is not here must move a number or be named in a warning.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

# They begin where `start` says, and give the years on the way.
ENSEMBLES = ("run", "compare", "tune", "validate", "sweep", "sensitivity --replicates")
STEADY_STATES_ONLY = ("sensitivity", "game", "reproduce", "solve --choose-wolves")


class Case(NamedTuple):
    command: str
    scenario: object
    has_own_rule: bool


def from_another_herd(case):
    """A steady state is the same from any herd that leads to it."""
    return not case.command.startswith(ENSEMBLES) or case.scenario.start != "initial_stock"


def shows_no_way_there(case):
    return case.command in STEADY_STATES_ONLY


def shows_only_printed_numbers(case):
    """A paper may print none that the key moves, or shoot no animal of that age or sex."""
    return case.command == "reproduce"


def without_packs(case):
    """Vagrants kill no moose, and not every command counts them."""
    return not case.scenario.wolves.packs


def no_control_is_given(case):
    """The optimum may be to use none."""
    return case.command.startswith(("solve", "reproduce")) or not case.scenario.owner.fertility_control


MAY_MOVE_NOTHING: dict[str, Callable[[Case], bool]] = {
    "patches.*.initial_stock": from_another_herd,
    "stocks.*.initial": from_another_herd,
    "stocks": shows_only_printed_numbers,
    "steps_per_year": shows_no_way_there,
    "hunting.count_delay": shows_no_way_there,
    "hunting.plan_years": shows_no_way_there,
    "landowners.*.follow": shows_no_way_there,
    "landowners.*.replan_years": shows_no_way_there,
    "manager.follow": shows_no_way_there,
    "learning.review_years": shows_no_way_there,
    "learning.step": shows_no_way_there,
    "learning.tolerance": shows_no_way_there,
    "learning.punishment_years": shows_no_way_there,
    "wolves.demography.enabled": without_packs,
    "wolves.demography.immigration": without_packs,
    "wolves.count": lambda case: case.has_own_rule,
    "fertility_control.cost": no_control_is_given,
    "fertility_control.effect": no_control_is_given,
    "economy.traffic_cost": shows_only_printed_numbers,
    "hunting.by_sex": shows_only_printed_numbers,
    "moose.female_weight_by_age": shows_only_printed_numbers,
}

_FIT_TAKES = (
    r"economy\.|hunting\.|wolves\.(pressure|summer_risk|winter_risk)"
    r"|moose\.(max_fecundity|half_fecundity_stock|density_exponent|bull_effect|female_share|(summer|winter)_survival|weight)"
)
_PLAN_REFUSES = r"hunting\.(min_rate|max_rate|plan_years|spare_mothers)"
_NEEDS_AGENTS = r"moose\.(orphan_survival|migration)|hunting\.spare_mothers|(landowners\.\w+|manager)\.follow"


def may_be_refused(command, key):
    """Whether the manual says that this command can refuse this key."""
    if command == "fit":
        return not re.match(_FIT_TAKES, key)
    if command == "plan":
        return not re.match(rf"new_pack\.|{_FIT_TAKES}", key) or bool(re.match(_PLAN_REFUSES, key))
    if command == "solve --choose-wolves":
        return bool(re.search(r"hunting_day_cost|fertility_control\.effect|equations|stocks|measures", key))
    draws_cohorts = command.startswith((*ENSEMBLES, "game --")) and not command.startswith(
        ("validate", "run --engine agents")
    )
    return draws_cohorts and bool(re.match(_NEEDS_AGENTS, key))
