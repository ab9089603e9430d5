"""Warnings about a scenario's keys: those that play no part in a result, and those that rest on an assumption."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from alces.abm.inputs.values import listed
from alces.abm.parameters.fields import FEW_PATCHES
from alces.abm.parameters.manager import MANAGER
from alces.abm.parameters.overrides import BY_USER
from alces.abm.rules.own import ruled_by
from alces.abm.scenario import Scenario, builtin_names, load_scenario, phases
from alces.abm.scenario.loading import unusual_values
from alces.abm.scenario.writing import Parameter, parameters
from alces.analysis.keys.formulas import kink_warning, shared_hunt_warning, utility_warning
from alces.analysis.keys.needs import SOLVE, Capabilities, Situation
from alces.analysis.keys.table import DESCRIPTIONS, KEY_NEEDS

# --- What `fit`, `plan` and `landscape` put into a scenario unasked, and the warnings for results that rest on it
#
# It is known by its source, which a user's own value replaces.


FITTED = "Fitted to the records of"
PLANNED = "Planned for"
HALVES = "Assumption: two equal halves, joined by migration as in Nilsen et al. 2009"
WHOLE_AREA = "Assumption: any further wolves hunt in the whole area"
AREAS_OF_A_MAP = "The management areas of"
OWNERS_OF_A_MAP = "The owners of"
NO_WOLVES = "Off: the fitted survival includes what wolves take now"

_FOR_EVERY_OWNER = (".patches", ".rule", ".rate", ".quota", ".threshold")
_OLD_PRICES = "(2010 prices)"
_PRICES = ("economy.meat_price", "economy.browsing_cost")


def is_unasked(scenario: Scenario, key: str) -> bool:
    """Return whether a value is there only so that other commands can work, so that nobody expects it to matter."""
    of_its_parts = [source for part, source in scenario.sources.items() if part.startswith(f"{key}.")]
    sources = of_its_parts or [scenario.source(key)]
    openings = [PLANNED, AREAS_OF_A_MAP]
    if key.endswith(_FOR_EVERY_OWNER):
        openings.append(OWNERS_OF_A_MAP)
    return all(source in (HALVES, WHOLE_AREA, NO_WOLVES) or source.startswith(tuple(openings)) for source in sources)


def assumption_warnings(scenario: Scenario) -> list[str]:
    """Warn of what `fit` assumed that the records did not say."""
    sources = scenario.sources
    if not any(source.startswith(FITTED) for source in sources.values()):
        return []
    warnings = []
    if sources.get("patches.outer.area") == HALVES:
        warnings.append(
            "The owners inner and outer are two equal halves that fit invented, so what is said of each, or of their "
            "conflict, is not from the records. A number in landowners.all.quota is shot once in each half. For real "
            "owners give fit or plan several --area."
        )
    borrowed = [key for key in _PRICES if scenario.source(key).endswith(_OLD_PRICES)]
    if borrowed:
        warnings.append(
            f"Sums of money, and any harvest chosen for them, rest on Hedmark's prices of 2010. Set {listed(borrowed)}."
        )
    return warnings


def optimum_warnings(scenario: Scenario) -> list[str]:
    """Warn that an optimum in a fitted scenario may lie beyond what the records show."""
    if not scenario.sources.get("moose.half_fecundity_stock", "").startswith(FITTED):
        return []
    return [
        "Records show how crowding cuts calving at once, but not the slow harm of overbrowsing. So an optimal herd far "
        "above the fitted one is not to be trusted. To allow for that harm, lower moose.half_fecundity_stock."
    ]


# --- Warnings, by name, for the user's keys that play no part in a command's result


_NAMED_TABLES = (("landowners",), ("patches",), ("stocks",), ("surveys",), ("wolves", "packs"), ("manager", "patches"))
_MEMBERS_NAME = re.compile(r"^(patches|landowners)\.[^.]+\.")
_REPLACED = "another value takes its place"


class Use(NamedTuple):
    """A scenario as one command uses it."""

    scenario: Scenario
    capabilities: Capabilities
    replaced: frozenset[str] = frozenset()
    """The keys that an option sets, whatever the scenario said."""
    model: Any = None
    """Any model of the user's own."""


class Given(NamedTuple):
    """A key with a value that the user gave it."""

    key: str
    value: str
    by_option: bool = False


def use_of(
    scenario: Scenario,
    capabilities: Capabilities,
    years: int,
    own_rules: Iterable[str] | None = None,
    own_model: object = None,
) -> Use:
    """Return the use of a scenario for so many years, with users' own rules for these landowners or `MANAGER`."""
    names = {name for given in own_rules or () for name in ruled_by(given, scenario.landowners)}
    owners = frozenset(names - {MANAGER})
    with_own_code = replace(
        capabilities, own_rules=owners, own_manager=MANAGER in names, own_code=bool(names or own_model)
    )
    return Use(scenario, replace(with_own_code, years=years), model=own_model)


def _given(parameter: Parameter, replaced: Container[str] = ()) -> Given:
    return Given(parameter.key, repr(parameter.value), parameter.key in replaced)


def pattern_of(parameter: Parameter) -> str:
    """Return a parameter's key in the table of needs, with a star for any member's name."""
    path = list(parameter.path)
    if path[0] in ("constants", "measures"):
        return path[0]
    for table in _NAMED_TABLES:
        if tuple(path[: len(table)]) == table and len(path) > len(table) + 1:
            path[len(table)] = "*"
    return ".".join(path)


def _reason_to_be_idle(parameter: Parameter, params: Scenario, capabilities: Capabilities) -> str | None:
    """Return why a parameter plays no part, or None if it does."""
    *tables, field = parameter.path
    case = Situation(params, capabilities, member=tables[-1] if tables else "", field=field, table=parameter.path[0])
    for need in KEY_NEEDS[pattern_of(parameter)]:
        if not need.is_met(case):
            return need.reason
    return None


@cache
def _built_in_values() -> set[tuple[Given, str]]:
    """Return every value in a built-in scenario, each with its source."""
    values = set()
    for name in builtin_names():
        for params in phases(load_scenario(name)).values():
            values |= {(_given(parameter), params.source(parameter.key)) for parameter in parameters(params)}
    return values


def users_values(params: Scenario, replaced: Container[str] = ()) -> list[Given]:
    """Return the values that were set, or that are neither defaults nor put there by a built-in scenario, `fit` or
    `plan`.
    """
    values = []
    for parameter in parameters(params):
        inherited = (_given(parameter), params.source(parameter.key)) in _built_in_values()
        left_alone = parameter.is_default and params.source(parameter.key) != BY_USER
        if not (left_alone or inherited or is_unasked(params, parameter.key) or pattern_of(parameter) in DESCRIPTIONS):
            values.append(_given(parameter, replaced))
    return values


def _phases_reached(use: Use) -> list[Scenario]:
    last_year = use.capabilities.years
    return [params for year, params in phases(use.scenario).items() if last_year is None or year <= last_year]


def idle_keys(uses: Sequence[Use], given_in: Iterable[Use] | None = None) -> dict[str, str]:
    """Return the user's keys whose values matter in none of the uses, each with the reason."""
    reasons: dict[Given, str] = {}
    for use in uses if given_in is None else given_in:
        for params in (use.scenario, *_phases_reached(use)):
            reasons |= dict.fromkeys(users_values(params, use.replaced), _REPLACED)

    for use in uses:
        reached = _phases_reached(use)
        for params in reached[-1:] if use.capabilities.long_run else reached:
            for parameter in parameters(params):
                given = _given(parameter, use.replaced)
                if given not in reasons:
                    continue
                reason = _reason_to_be_idle(parameter, params, use.capabilities)
                if reason is None:
                    del reasons[given]
                elif reasons[given] == _REPLACED:
                    reasons[given] = reason
    return {given.key: reason for given, reason in reasons.items()}


def replaced_keys(scenario: Scenario) -> tuple[str, ...]:
    """Return the keys whose place the user's equations have wholly taken, in the deterministic model."""
    numbers = [each for each in parameters(scenario) if pattern_of(each) not in DESCRIPTIONS]
    reasons = {each.key: _reason_to_be_idle(each, scenario, SOLVE) or "" for each in numbers}
    return tuple(key for key, reason in reasons.items() if reason.startswith("equations."))


def changes_after(last_year: int | None, scenario: Scenario) -> list[str]:
    """Return the user's scheduled changes that come after a command's last year."""
    late = []
    for year, keys in sorted(scenario.changes.items()):
        if last_year is not None and year > last_year:
            late += [f"changes.{year}.{key}" for key in keys]
    return [key for key in late if not is_unasked(scenario, key)]


def no_part(keys: list[str], capabilities: Capabilities, reason: str) -> str:
    """Return the sentence that says why some keys play no part."""
    names = _alike_together(keys)
    plays = "plays" if len(names) == 1 else "play"
    return f"{listed(names)} {plays} no part in {capabilities.name}: {reason}."


def _alike_together(keys: list[str]) -> list[str]:
    """Return the keys, with one that is set for many patches or landowners named once."""
    alike: dict[str, list[str]] = {}
    for key in keys:
        alike.setdefault(_MEMBERS_NAME.sub(r"\1.NAME.", key), []).append(key)
    said = {key: key for key in keys}
    for name, group in alike.items():
        if len(group) > FEW_PATCHES:
            said |= dict.fromkeys(group, f"{name} (for {len(group)})")
    return list(dict.fromkeys(said.values()))


# The keys by stage whose stages an equation can replace one at a time.
_BY_STAGE = {
    "winter_survival": "moose.winter_survival",
    "summer_survival": "moose.summer_survival",
    "winter_wolf_risk": "wolves.winter_risk",
    "summer_wolf_risk": "wolves.summer_risk",
    "weight": "moose.weight",
}


def _replaced_stages(use: Use) -> Iterator[str]:
    """Warn of a single stage that the user set and a formula replaces, in a key that still matters for the others."""
    scenario = use.scenario
    for parameter in parameters(scenario):
        law = next((law for law, key in _BY_STAGE.items() if key == parameter.key), None)
        if law not in scenario.formulas.laws or _reason_to_be_idle(parameter, scenario, use.capabilities):
            continue
        case = Situation(scenario, use.capabilities, member="", field=parameter.path[-1])
        for stage in scenario.stages:
            key = f"{parameter.key}.{stage}"
            was_set = scenario.sources.get(key, "").startswith((BY_USER, "set in "))
            if was_set and not KEY_NEEDS[parameter.key][0].is_met(replace(case, stages=(stage,))):
                yield no_part([key], use.capabilities, f"equations.{law}.{stage} takes its place")


def _formula_warnings(use: Use) -> Iterator[str]:
    """Warn of what the user's formulas mean for this command's answer."""
    scenario, capabilities = use.scenario, use.capabilities
    if not scenario.formulas:
        return
    yield from _replaced_stages(use)
    yield from shared_hunt_warning(scenario)
    planners = [name for name, owner in scenario.landowners.items() if owner.rule == "optimised" or capabilities.plays]
    yield from kink_warning(scenario, map(scenario.goal_of, planners if capabilities.follows_rules else ()))
    if capabilities.optimises and capabilities.follows_rules:
        yield from utility_warning(scenario)


def key_warnings(uses: Sequence[Use], given_in: Iterable[Use] | None = None) -> list[str]:
    """Unusual values, what a fitted scenario assumes, and one sentence for each reason why keys are idle.

    By default the user's keys are looked for in all the uses.
    """
    capabilities = uses[0].capabilities
    by_reason: dict[str, list[str]] = {}
    for key, reason in idle_keys(uses, given_in).items():
        by_reason.setdefault(reason, []).append(key)
    late = dict.fromkeys(key for use in uses for key in changes_after(use.capabilities.years, use.scenario))
    if late:
        by_reason[f"it ends with year {capabilities.years}"] = list(late)
    idle = [no_part(keys, capabilities, reason) for reason, keys in by_reason.items()]
    assumed = [warning for use in uses if use.capabilities.hunts for warning in assumption_warnings(use.scenario)]
    assumed += [warning for use in uses if use.capabilities.optimises for warning in optimum_warnings(use.scenario)]
    unusual = unusual_values(use.scenario for use in uses)
    of_formulas = [warning for use in uses for warning in _formula_warnings(use)]
    return [*dict.fromkeys(unusual + assumed + of_formulas), *idle]
