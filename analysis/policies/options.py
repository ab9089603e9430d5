"""The alternatives that can be compared: what each changes, and the herd that they start from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from alces.abm.ecology.state import State
from alces.abm.inputs.values import choose
from alces.abm.parameters.common import flatten
from alces.abm.parameters.overrides import for_each_member
from alces.abm.rules.own import with_manager
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario, ScenarioLike, load_scenario
from alces.abm.scenario.writing import format_value
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.optimise.routine import ROUTINE_RULES, RuleSettings, routine_settings
from alces.analysis.requests.texts import rules_as_text
from alces.analysis.results.values import plain


@dataclass(frozen=True)
class Option:
    """One alternative for `compare`.

    Args:
        settings: New values by dotted key, as `--set` takes them.
        rules: Rules of your own, by landowner.
        scenario: Another scenario to start from, in place of the one given to `compare`.
        manager: A rule of your own for the manager's licences.

    Example:
        >>> options = {
        ...     "current": alces.Option(),
        ...     "no wolves": alces.Option({"wolves.pressure": 0}),
        ...     "a tenth": alces.Option(rules={"inner": lambda view: 0.1 * view.total}),
        ... }
        >>> result = alces.compare("koppang", options, replicates=10, years=5, seed=1, workers=1)
        >>> list(result.rows.option.unique())
        ['current', 'no wolves', 'a tenth']
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    rules: Mapping[str, Rule] = field(default_factory=dict)
    scenario: ScenarioLike | None = None
    manager: Rule | None = None


def rules_of(option: Option, manager: Rule | None = None) -> dict[str, Rule]:
    """Return an option's own rules, its manager's among them. `manager` is for an option that has none."""
    return with_manager(None, manager) | with_manager(option.rules, option.manager)


def scenario_of(option: Option, base: Scenario) -> Scenario:
    return load_scenario(option.scenario or base, option.settings)


def changes_of(option: Option) -> str:
    """Return an option's keys and rules, as `--option` takes them."""
    keys = [f"{key}={format_value(plain(value))}" for key, value in flatten(option.settings).items()]
    return "; ".join([*keys, *rules_as_text(rules_of(option))])


# --- The named options, each of which puts every landowner on one kind of rule


# The options that follow the deterministic optimum, each with its value of a landowner's `follow`.
FOLLOWING_OPTIMUM = {"optimised": "rates", "winter_herd": "winter_herd"}
NAMED_RULES = ("current", *ROUTINE_RULES, *FOLLOWING_OPTIMUM, "comply", "none")
STANDARD_RULES = ("current", "quota", "threshold", "optimised", "winter_herd")
RULE_MEANINGS = {
    "proportional": "shoot a fixed share of the herd",
    "quota": "shoot a fixed number each year",
    "threshold": "shoot only above a set herd",
    "optimised": "the deterministic optimum's rates",
    "winter_herd": "shoot down to the deterministic optimum's winter herd",
    "comply": "shoot the manager's licences",
    "none": "no hunting",
}


def named_option(scenario: Scenario, name: str, manager: Rule | None = None) -> Option:
    """Return the option that puts every landowner on a named rule.

    A proportional, quota or threshold rule gets the numbers that take the scenario's own harvest in the first year.
    """
    british = name.casefold().replace("optimized", "optimised")
    rule = choose("rule", british, NAMED_RULES)
    if rule == "current":
        return Option()

    owners = list(scenario.landowners)
    settings: RuleSettings
    if rule in ("none", "comply"):
        settings = {f"landowners.{ALL}.rule": rule}
    elif rule in FOLLOWING_OPTIMUM:
        settings = optimised_settings(owners, FOLLOWING_OPTIMUM[rule])
    else:
        setup = first_year_rules(scenario, manager).setup()
        (first_year,), _ = path(setup.scenario, setup.rules, setup.state, years=1)
        settings = routine_settings(scenario, rule, first_year, owners)
    return Option(settings, scenario=unscheduled(scenario, owners))


def optimised_settings(owners: Sequence[str], follow: str, **more_keys: str) -> RuleSettings:
    """Return the keys that make these owners follow the deterministic optimum."""
    keys = {"rule": "optimised", "follow": follow, **more_keys}
    settings: RuleSettings = {}
    for owner in owners:
        for key, value in keys.items():
            settings[f"landowners.{owner}.{key}"] = value
    return settings


def unscheduled(scenario: Scenario, owners: Sequence[str]) -> Scenario | None:
    """Return the scenario without its scheduled changes to these owners' rules, which would undo a rule given to them.

    None if it has no such changes.
    """
    theirs = tuple(f"landowners.{owner}.".casefold() for owner in owners)
    remaining = {}
    dropped_any = False
    for year, keys in scenario.changes.items():
        changes = for_each_member(keys, scenario)
        kept = {key: value for key, value in changes.items() if not key.casefold().startswith(theirs)}
        if len(kept) < len(changes):
            dropped_any = True
        if kept:
            remaining[year] = kept
    if not dropped_any:
        return None

    data = scenario.model_dump()
    data["changes"] = remaining
    return type(scenario).model_validate(data)


# --- The herd that all the options start from


def first_year_rules(scenario: Scenario, manager: Rule | None = None) -> ResolvedRules:
    """Return a scenario's rules for its first year, under any `manager` of the user's."""
    if manager is None:
        return _built_in_first_year(scenario)
    return ResolvedRules(scenario, with_manager(None, manager), years=1, stability=False)


@lru_cache(maxsize=8)
def _built_in_first_year(scenario: Scenario) -> ResolvedRules:
    """They are cached, since a study asks for the steady state often."""
    return ResolvedRules(scenario, None, years=1, stability=False)


def shared_herd(scenario: Scenario, base: Scenario, herd: State) -> State | None:
    """Return the base's starting `herd` for an option, or None if the option's scenario asks for a start of its own."""
    if scenario.start != base.start or scenario.initial_state() != base.initial_state():
        return None
    if any(scenario.area(patch) != base.area(patch) for patch in base.patches):
        return None
    return herd
