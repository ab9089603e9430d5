"""What every command that runs the landowners' rules must say about them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from alces.abm.errors import SolverError
from alces.abm.parameters.fields import SEXES_OF
from alces.abm.rules.registry import rule_named
from alces.abm.scenario import Scenario, phases
from alces.analysis.ensemble.caveats import NO_BULLS_NEEDED, family_warning, overruled_warnings
from alces.analysis.ensemble.following import following_warnings
from alces.analysis.keys.idle import Use, key_warnings
from alces.analysis.results.words import listed
from alces.analysis.solver.methods import find_optimum


def distinct(warnings: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(warnings))


def scenario_warnings(uses: Sequence[Use], check_optima: bool = True) -> list[str]:
    """Idle and overruled keys, and the limits of the rules. `check_optima` runs the twin for each optimum followed."""
    warnings = key_warnings(uses)
    for use in uses:
        warnings += overruled_warnings(use.scenario)
        if use.scenario.averages_families:
            warnings += family_warning(use.scenario)
        for year, now in phases(use.scenario).items():
            if use.work.years is not None and year > use.work.years:
                continue
            owners = {name: owner for name, owner in now.landowners.items() if name not in use.work.own_rules}
            warnings += _bulls(now, owners)
            warnings += _impatient_learners(now, owners)
            if check_optima:
                warnings += _unreached_optimum(now, owners)
                warnings += _own_plans(now, owners)
    return distinct(warnings)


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
