"""Warnings, by name, for the user's keys that play no part in a command's result."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from alces.abm.inputs.choices import choose
from alces.abm.parameters.overrides import BY_USER
from alces.abm.scenario import Scenario, builtin_names, load_scenario, phases
from alces.abm.scenario.limits import unusual_values
from alces.abm.scenario.writing import Parameter, parameters
from alces.analysis.keys.needs import Situation
from alces.analysis.keys.origins import assumption_warnings, is_unasked, optimum_warnings
from alces.analysis.keys.table import DESCRIPTIONS, KEY_NEEDS
from alces.analysis.keys.work import Work
from alces.analysis.results.words import listed

_NAMED_TABLES = (("landowners",), ("patches",), ("wolves", "packs"))
_REPLACED = "another value takes its place"


class Use(NamedTuple):
    scenario: Scenario
    work: Work
    replaced: frozenset[str] = frozenset()
    """The keys that an option sets, whatever the scenario said."""


class Given(NamedTuple):
    key: str
    value: str
    by_option: bool = False


def use_of(scenario: Scenario, work: Work, years: int, own_rules: Iterable[str] | None = None) -> Use:
    """For so many years, with users' own rules for these landowners, in any letter case."""
    owners = frozenset(choose("landowner", name, scenario.landowners) for name in own_rules or ())
    return Use(scenario, replace(work, years=years, own_rules=owners))


def _given(parameter: Parameter, replaced: Container[str] = ()) -> Given:
    return Given(parameter.key, repr(parameter.value), parameter.key in replaced)


def pattern_of(parameter: Parameter) -> str:
    """Its key in the table."""
    *tables, field = parameter.path
    if tuple(tables[:-1]) in _NAMED_TABLES:
        tables[-1] = "*"
    return ".".join([*tables, field])


def _reason_to_be_idle(parameter: Parameter, now: Scenario, work: Work) -> str | None:
    *tables, field = parameter.path
    case = Situation(now, work, member=tables[-1] if tables else "", field=field)
    for need in KEY_NEEDS[pattern_of(parameter)]:
        if not need.is_met(case):
            return need.reason
    return None


@cache
def _built_in_values() -> set[tuple[Given, str]]:
    """Each with its source."""
    values = set()
    for name in builtin_names():
        for now in phases(load_scenario(name)).values():
            values |= {(_given(parameter), now.source(parameter.key)) for parameter in parameters(now)}
    return values


def users_values(now: Scenario, replaced: Container[str] = ()) -> list[Given]:
    """Those that were set, or that are neither defaults nor put there by a built-in scenario, `fit` or `plan`."""
    values = []
    for parameter in parameters(now):
        inherited = (_given(parameter), now.source(parameter.key)) in _built_in_values()
        left_alone = parameter.is_default and now.source(parameter.key) != BY_USER
        if not (left_alone or inherited or is_unasked(now, parameter.key) or parameter.key in DESCRIPTIONS):
            values.append(_given(parameter, replaced))
    return values


def _phases_reached(use: Use) -> list[Scenario]:
    last_year = use.work.years
    return [now for year, now in phases(use.scenario).items() if last_year is None or year <= last_year]


def idle_keys(uses: Sequence[Use], given_in: Iterable[Use] | None = None) -> dict[str, str]:
    """The user's keys whose values matter in none of the uses, each with the reason."""
    reasons: dict[Given, str] = {}
    for use in uses if given_in is None else given_in:
        for now in (use.scenario, *_phases_reached(use)):
            reasons |= dict.fromkeys(users_values(now, use.replaced), _REPLACED)

    for use in uses:
        reached = _phases_reached(use)
        for now in reached[-1:] if use.work.long_run else reached:
            for parameter in parameters(now):
                given = _given(parameter, use.replaced)
                if given not in reasons:
                    continue
                reason = _reason_to_be_idle(parameter, now, use.work)
                if reason is None:
                    del reasons[given]
                elif reasons[given] == _REPLACED:
                    reasons[given] = reason
    return {given.key: reason for given, reason in reasons.items()}


def changes_after(last_year: int | None, scenario: Scenario) -> list[str]:
    late = []
    for year, keys in sorted(scenario.changes.items()):
        if last_year is not None and year > last_year:
            late += [f"changes.{year}.{key}" for key in keys]
    return [key for key in late if not is_unasked(scenario, key)]


def no_part(keys: list[str], work: Work, reason: str) -> str:
    plays = "plays" if len(keys) == 1 else "play"
    return f"{listed(keys)} {plays} no part in {work.name}: {reason}."


def key_warnings(uses: Sequence[Use], given_in: Iterable[Use] | None = None) -> list[str]:
    """Unusual values, what a fitted scenario assumes, and one sentence for each reason why keys are idle.

    By default the user's keys are looked for in all the uses.
    """
    work = uses[0].work
    by_reason: dict[str, list[str]] = {}
    for key, reason in idle_keys(uses, given_in).items():
        by_reason.setdefault(reason, []).append(key)
    late = dict.fromkeys(key for use in uses for key in changes_after(use.work.years, use.scenario))
    if late:
        by_reason[f"it ends with year {work.years}"] = list(late)
    idle = [no_part(keys, work, reason) for reason, keys in by_reason.items()]
    assumed = [warning for use in uses if use.work.hunts for warning in assumption_warnings(use.scenario)]
    assumed += [warning for use in uses if use.work.optimises for warning in optimum_warnings(use.scenario)]
    unusual = unusual_values(use.scenario for use in uses)
    return [*dict.fromkeys(unusual + assumed), *idle]
