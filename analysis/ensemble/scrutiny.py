"""What every command that runs the landowners' rules must say about them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from alces.abm.errors import SolverError
from alces.abm.parameters.fields import SEXES_OF
from alces.abm.rules.registry import rule_named
from alces.abm.scenario import Scenario, phases
from alces.analysis.ensemble.caveats import (
    NO_BULLS_NEEDED,
    RESPONSE_KEY,
    family_warning,
    overruled_warnings,
    wolves_follow_prey,
)
from alces.analysis.ensemble.following import following_warnings, lag_keys
from alces.analysis.keys.idle import Use, key_warnings, users_values
from alces.analysis.results.words import listed
from alces.analysis.solver.methods import find_optimum


def distinct(warnings: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(warnings))


def scenario_warnings(uses: Sequence[Use], check_optima: bool = True, rivals: Sequence[Use] = ()) -> list[str]:
    """Idle and overruled keys, and the limits of the rules. `check_optima` runs the twin for each optimum followed.

    `rivals` have rules that the command made up. A key that matters to one of them is not idle.
    """
    warnings = key_warnings([*uses, *rivals], given_in=uses)
    for use in uses:
        warnings += overruled_warnings(use.scenario)
        warnings += _moved_reference_for_wolves(use)
        if use.scenario.averages_families:
            warnings += family_warning(use.scenario)
        for year, now in phases(use.scenario).items():
            if use.work.years is not None and year > use.work.years:
                continue
            owners = {name: owner for name, owner in now.landowners.items() if name not in use.work.own_rules}
            warnings += _bulls(now, owners)
            warnings += _overshooting_thresholds(now, owners)
            warnings += _impatient_learners(now, owners)
            if check_optima:
                warnings += _unreached_optimum(now, owners)
                warnings += _own_plans(now, owners)
    return distinct(warnings)


def _moved_reference_for_wolves(use: Use) -> list[str]:
    """Whoever changes the initial stock expects to change only where a run begins."""
    if not (use.work.chance and wolves_follow_prey(use.scenario)):
        return []
    keys = [given.key for given in users_values(use.scenario) if given.key.endswith(".initial_stock")]
    in_wolf_range = [key for key in keys if use.scenario.is_wolf_range(key.split(".")[1])]
    if not in_wolf_range:
        return []
    return [
        f"With {RESPONSE_KEY}, {listed(in_wolf_range)} is also the herd at which wolves have their usual litters, "
        "so it changes the predation in all years."
    ]


def _overshooting_thresholds(now: Scenario, owners: Mapping[str, Any]) -> list[str]:
    """An excess that is shot twice over leaves as large a deficit, so the herd's swings never fade."""
    times = now.hunting.plan_years + now.hunting.count_delay
    names = [name for name, owner in owners.items() if owner.rule == "threshold" and owner.excess_share * times >= 2]
    if not names:
        return []
    keys = listed(f"landowners.{name}.excess_share" for name in names)
    return [
        f"With {lag_keys(now)}, the threshold of {listed(names)} shoots the same excess {times} times, so the "
        f"herd swings and may collapse. Set {keys} to about {1 / times:.2f}, and lower the threshold to keep the "
        "same herd."
    ]


def _singles_out_bulls(now: Scenario, owner: Any) -> bool:
    if owner.rule == "optimised":
        return now.hunting.by_stage
    if owner.rule == "proportional":
        rate = owner.rate
        more_young_males = any(
            rate.get(male, rate[stage]) > rate.get(female, rate[stage]) for stage, (female, male) in SEXES_OF.items()
        )
        return bool(rate["bull"] > rate["cow"] or more_young_males)
    key = rule_named(owner.rule).needs
    numbers = getattr(owner, key) if key else None
    return isinstance(numbers, Mapping) and any(name in numbers for name in ("bull", "male_yearling", "male_calf"))


def _bulls(now: Scenario, owners: Mapping[str, Any]) -> list[str]:
    if now.calves_without_bulls and any(_singles_out_bulls(now, owner) for owner in owners.values()):
        return [NO_BULLS_NEEDED]
    return []


def _impatient_learners(now: Scenario, owners: Mapping[str, Any]) -> list[str]:
    learners = [name for name, owner in owners.items() if rule_named(owner.rule).learns]
    if not learners or not now.economy.discount_rate:
        return []
    return [f"Learning rules go by yearly results, so economy.discount_rate does not sway {listed(learners)}."]


def _unreached_optimum(now: Scenario, owners: Mapping[str, Any]) -> list[str]:
    """Where all the landowners follow one optimum in one way."""
    ways = {(owner.rule, owner.scope, owner.goal, owner.follow) for owner in owners.values()}
    if len(ways) != 1 or len(owners) < len(now.landowners):
        return []
    ((rule, scope, goal, follow),) = ways
    for_all_patches = scope != "own" or len(owners) == 1
    if rule != "optimised" or follow == "replan" or not for_all_patches:
        return []
    try:
        return following_warnings(now, find_optimum(now, goal), follow)
    except SolverError:
        return []  # the run itself has reported that


def _own_plans(now: Scenario, owners: Mapping[str, Any]) -> list[str]:
    if not any(owner.rule == "optimised" and owner.scope == "own" for owner in owners.values()):
        return []
    from alces.analysis.equilibria.own_optimum import own_plan_warnings

    return own_plan_warnings(now)
