"""The options that have names, each of which puts every landowner on one kind of rule."""

from collections.abc import Sequence

from alces.abm.inputs.values import choose
from alces.abm.parameters.overrides import for_each_member
from alces.abm.scenario import ALL, Scenario
from alces.analysis.dynamics.steady import path
from alces.analysis.studies.options.option import Option
from alces.analysis.studies.options.routine import ROUTINE_RULES, RuleSettings, routine_settings
from alces.analysis.studies.options.start import first_year_rules

# The options that follow the deterministic optimum, each with its value of a landowner's `follow`.
FOLLOWING_OPTIMUM = {"optimised": "rates", "winter_herd": "winter_herd"}
NAMED_RULES = ("current", *ROUTINE_RULES, *FOLLOWING_OPTIMUM, "none")
STANDARD_RULES = ("current", "quota", "threshold", "optimised", "winter_herd")


def named_option(scenario: Scenario, name: str) -> Option:
    """The routine rules take the scenario's own harvest in the first year."""
    british = name.casefold().replace("optimized", "optimised")
    rule = choose("rule", british, NAMED_RULES)
    if rule == "current":
        return Option()

    owners = list(scenario.landowners)
    settings: RuleSettings
    if rule == "none":
        settings = {f"landowners.{ALL}.rule": rule}
    elif rule in FOLLOWING_OPTIMUM:
        settings = optimised_settings(owners, FOLLOWING_OPTIMUM[rule])
    else:
        setup = first_year_rules(scenario).setup()
        (first_year,), _ = path(setup.scenario, setup.rules, setup.state, years=1)
        settings = routine_settings(scenario, rule, first_year, owners)
    return Option(settings, scenario=unscheduled(scenario, owners))


def optimised_settings(owners: Sequence[str], follow: str, **more_keys: str) -> RuleSettings:
    keys = {"rule": "optimised", "follow": follow, **more_keys}
    settings: RuleSettings = {}
    for owner in owners:
        for key, value in keys.items():
            settings[f"landowners.{owner}.{key}"] = value
    return settings


def unscheduled(scenario: Scenario, owners: Sequence[str]) -> Scenario | None:
    """The scenario without its changes to these owners' rules, which would undo a rule given to them.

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
