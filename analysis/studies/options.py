"""The alternatives that are compared: what each one is, and how it becomes a setup."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from alces.abm.ecology.classes import Herd
from alces.abm.inputs.choices import choose
from alces.abm.parameters.overrides import for_each_member
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.plans import Plans
from alces.analysis.solver import twin
from alces.analysis.solver.policies import holding_threshold

NAMED_RULES = ("current", "proportional", "quota", "threshold", "optimised", "winter_herd", "none")
STANDARD_RULES = ("current", "quota", "threshold", "optimised", "winter_herd")
MOST_OPTIONS = 50


@dataclass(frozen=True)
class Option:
    """One alternative for `compare`: scenario keys to change, and rules of your own by landowner."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    rules: Mapping[str, Rule] = field(default_factory=dict)
    scenario: Any = None
    """Another scenario to start from, in place of the first."""


@lru_cache(maxsize=8)
def first_year_plans(scenario: Scenario) -> Plans:
    """Kept, since the scenario's own steady state is asked for several times in one study."""
    return Plans(scenario, None, 1, stability=False)


def routine_settings(scenario: Scenario, rule: str, values: np.ndarray, owners: Sequence[str]) -> dict[str, Any]:
    """The numbers with which a routine rule holds a given steady year, by row of `Series`.

    They allow for biased counts and unfilled quotas. A patch without moose is shot out.
    """
    rows, hunting = Series(scenario).rows, scenario.hunting
    settings: dict[str, Any] = {}
    for owner in owners:
        held = scenario.holdings()[owner]
        stock, harvest = (
            {stage: float(np.sum([values[rows[p, measure, stage]] for p in held])) for stage in (*scenario.stages, ALL)}
            for measure in ("stock", "harvest")
        )
        rates = [harvest[stage] / stock[stage] for stage in scenario.stages if stock[stage]]
        alike = not rates or np.ptp(rates) < 1e-6 or not getattr(hunting, "by_stage", False)
        hunted = [ALL] if alike else [stage for stage in scenario.stages if harvest[stage] > 0]
        counted = {stage: stock[stage] * hunting.count_bias for stage in hunted}
        licences = {stage: harvest[stage] / hunting.quota_fill for stage in hunted}
        # The zero comes first, so that stages which are not named are not hunted.
        settings |= {f"landowners.{owner}.rule": rule, _number_key(owner, rule, ALL): 0}
        if rule == "proportional":
            numbers = {stage: min(licences[stage] / counted[stage], 1.0) if counted[stage] else 1.0 for stage in hunted}
        elif rule == "quota":
            numbers = {stage: shot / scenario.scale for stage, shot in licences.items()}
        else:
            if scenario.model == "logistic":  # the growth that its rule reckons with is the real one
                yearly = hunting.plan_years + hunting.count_delay > 1
                counted[ALL] += (harvest[ALL] - licences[ALL]) / (1 if yearly else scenario.steps_per_year)
            threshold = holding_threshold(scenario, counted, licences)
            numbers = {stage: level / scenario.scale for stage, level in threshold.levels.items()}
            settings[f"landowners.{owner}.excess_share"] = threshold.excess_share
        settings |= {_number_key(owner, rule, stage): number for stage, number in numbers.items()}
    return settings


def _number_key(owner: str, rule: str, stage: str) -> str:
    name = "rate" if rule == "proportional" else rule
    return f"landowners.{owner}.{name}" + ("" if stage == ALL else f".{stage}")


def optimised_settings(owners: Sequence[str], follow: str, **more: str) -> dict[str, Any]:
    keys = {"rule": "optimised", "follow": follow} | more
    return {f"landowners.{owner}.{key}": value for owner in owners for key, value in keys.items()}


def unscheduled(scenario: Scenario, owners: Sequence[str]) -> Scenario | None:
    """The scenario without its changes to these owners' rules, which would undo a rule given to them; if it has any."""
    theirs = tuple(f"landowners.{owner}.".casefold() for owner in owners)
    changes = {
        year: {
            key: value
            for key, value in for_each_member(keys, scenario).items()
            if not key.casefold().startswith(theirs)
        }
        for year, keys in scenario.changes.items()
    }
    if all(len(changes[year]) == len(for_each_member(keys, scenario)) for year, keys in scenario.changes.items()):
        return None
    return type(scenario).model_validate(scenario.model_dump() | {"changes": {y: k for y, k in changes.items() if k}})


def named_option(scenario: Scenario, name: str) -> Option:
    """Every landowner on one kind of rule. The routine ones take the scenario's own harvest in the first year."""
    name, owners = (
        choose("rule", name.casefold().replace("optimized", "optimised"), NAMED_RULES),
        list(scenario.landowners),
    )
    if name == "current":
        return Option()
    if name == "none":
        settings: dict[str, Any] = {f"landowners.{ALL}.rule": name}
    elif name in ("optimised", "winter_herd"):
        settings = optimised_settings(owners, "rates" if name == "optimised" else name)
    else:
        setup = first_year_plans(scenario).setup()
        settings = routine_settings(scenario, name, twin.path(setup.scenario, setup.rules, setup.herd, 1)[0][0], owners)
    return Option(settings, scenario=unscheduled(scenario, owners))


def scenario_of(option: Option, base: Scenario) -> Scenario:
    return load_scenario(option.scenario or base, option.settings)


def shared_herd(scenario: Scenario, base: Scenario, herd: Herd) -> Herd | None:
    """The base's starting herd, unless the scenario asks for a start of its own."""
    same = scenario.start == base.start and scenario.initial_herd() == base.initial_herd()
    return herd if same and all(scenario.area(patch) == base.area(patch) for patch in base.patches) else None
