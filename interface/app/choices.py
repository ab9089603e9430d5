"""What the user has chosen on the page, as a scenario."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from alces.abm.errors import InputError
from alces.abm.inputs.values import parse_count, parse_number
from alces.abm.parameters.common import flatten
from alces.abm.parameters.manager import MANAGER
from alces.abm.parameters.overrides import has_manager, member_keys, parse_value, value_at
from alces.abm.rules.registry import rule_named
from alces.abm.rules.routine import Comply, Proportional
from alces.abm.scenario import ALL, Scenario, builtin_names, load_scenario, phases

USUAL_SCENARIO = "koppang"
_NUMBER_NAMES = {"rate": "share shot (0 to 1)", "quota": "moose shot a year", "threshold": "moose spared"}
# Shares of an owner's herd, for a rule that the scenario gives no number.
_SHARE_SHOT = 0.1
_SHARE_SPARED = 0.9
_COUNTED = re.compile(r"\.(quota|threshold|initial_stock|kills|(shortfall_)?fine)(\.\w+)?$", re.IGNORECASE)

_first: Scenario | None = None


def offer_first(scenario: Scenario) -> None:
    """Set the scenario that every visit starts with."""
    global _first
    _first = scenario


def offered() -> dict[str, Scenario]:
    """Return the scenarios by their labels: the one that the page starts with, and then the built-in ones."""
    builtin = {name: load_scenario(name) for name in builtin_names()}
    first = _first or builtin[USUAL_SCENARIO]
    differs_from_namesake = first.name in builtin and builtin[first.name] != first
    label = f"{first.name} (yours)" if differs_from_namesake else first.name
    return {label: first, **builtin}


def parse_settings(text: str) -> dict[str, object]:
    """Return the keys and values in text such as "a=1; b=2"."""
    settings = {}
    for part in text.split(";"):
        if not part.strip():
            continue
        key, _, value = part.partition("=")
        if not value.strip():
            raise InputError(f"Write other keys as key=value, with semicolons between them, not {part.strip()!r}.")
        key, value = key.strip(), value.strip()
        count = typed_number(key, value) if _is_counted(key) else None
        settings[key] = count if isinstance(count, float) else parse_value(value)
    return settings


def _is_counted(key: str) -> bool:
    """Return whether a key holds a number of moose or a fine, which has no decimals worth typing."""
    return bool(_COUNTED.search(key)) and not key.casefold().startswith("constants.")


def typed_number(key: str, text: str) -> object:
    """Return a field's text as a number, or else as it is, for the scenario to refuse."""
    try:
        return parse_count(text) if _is_counted(key) else parse_number(text)
    except ValueError:
        return text.strip()


def key_of_number(rule: str) -> str | None:
    """Return the key that a rule takes its number from. Learners start from a rate."""
    kind = rule_named(rule)
    return "rate" if kind.learns else kind.needs


def name_of_number(key: str) -> str:
    return _NUMBER_NAMES.get(key, key.replace("_", " "))


def _is_one_number(key: str, by_stage: Mapping[str, float]) -> bool:
    """Return whether values by stage can be shown as one. Equal rates can, but equal quotas add up."""
    if ALL in by_stage:
        return True
    return key.endswith(("rate", "cost")) and len(set(by_stage.values())) == 1


@dataclass(frozen=True)
class Choices:
    """A scenario, with the changes that the user has made to it."""

    label: str
    base: Scenario
    settings: Mapping[str, object] = field(default_factory=dict)
    """From the controls, by dotted key."""
    typed: str = ""
    """Further keys, as the user wrote them."""

    @cached_property
    def _controlled(self) -> Scenario:
        """The scenario with the controls' values, but without the typed keys."""
        return load_scenario(self.base, self.settings)

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario with all the changes. It raises an InputError if one is wrong."""
        return load_scenario(self._controlled, parse_settings(self.typed))

    @cached_property
    def _phases(self) -> Mapping[int, Scenario]:
        """The parameters from each year of change on. Empty while something is wrong."""
        try:
            return phases(self.scenario)
        except InputError:
            return {}

    def is_typed(self, key: str) -> bool:
        """Return whether the typed keys overrule this control, however they are spelt."""
        if not (self.typed and self._phases):
            return False
        named = [each for given in flatten(parse_settings(self.typed)) for each in member_keys(given, self.base)]
        is_named = key.casefold() in map(str.casefold, named)
        return is_named or value_at(self.scenario, key) != value_at(self._controlled, key)

    def overruled(self, key: str) -> str:
        """Return a sentence on what takes the place of this control's value, or nothing."""
        if self.is_typed(key):
            return "Set under “Other keys”. Remove it there to use this control."
        for year, params in self._phases.items():
            if params is not self.scenario and value_at(params, key) != value_at(self.scenario, key):
                return f"From year {year} a scheduled change takes its place."
        return ""

    def get(self, key: str) -> Any:
        """Return the value in force. A table with one number for all stages counts as that number."""
        if self.is_typed(key):
            value = value_at(self.scenario, key)
        else:
            value = self.settings.get(key, value_at(self.base, key))
        if isinstance(value, Mapping) and _is_one_number(key, value):
            return next(iter(value.values()))
        return value

    def set(self, key: str, value: object) -> "Choices":
        return replace(self, settings={**self.settings, key: value})

    def _without(self, start: str, but: str = "") -> "Choices":
        """Return the choices without the settings whose keys start so."""
        kept = {key: value for key, value in self.settings.items() if key == but or not key.startswith(start)}
        return replace(self, settings=kept)

    def leaving(self, owner: str) -> "Choices":
        """Return the choices for when an owner's fields go out of sight. If one of them is wrong, they are undone."""
        try:
            load_scenario(self.base, self.settings)
        except InputError:
            return self._without(f"landowners.{owner}.")
        return self

    @cached_property
    def is_given_a_manager(self) -> bool:
        """Whether the scenario has a manager, of its own or from the typed keys."""
        try:
            return has_manager(load_scenario(self.base, parse_settings(self.typed)))
        except InputError:  # a slip in typing takes no manager away
            return has_manager(self.base) or (MANAGER not in self.settings and MANAGER in self.typed.casefold())

    @property
    def has_manager(self) -> bool:
        return self.is_given_a_manager or MANAGER in self.settings

    def set_manager(self, is_wanted: bool) -> "Choices":
        """Return the choices with a manager who licenses a share, or else without all that was set for one."""
        if is_wanted:
            return self.set(MANAGER, Proportional.name).set("manager.rate", _SHARE_SHOT)
        kept = {key: value for key, value in self._without("manager.").settings.items() if value != Comply.name}
        return replace(self, settings=kept)

    def set_typed(self, text: str) -> "Choices":
        """Return the choices with other typed keys. If those take the manager away, its settings go too."""
        chosen = replace(self, typed=text)
        return chosen if chosen.has_manager else chosen.set_manager(False)

    def set_rule(self, owner: str, rule: str) -> "Choices":
        """Return the choices with an owner on a rule, and with a number to start from if the scenario has none.

        What was set for another rule goes with its field.
        """
        name = key_of_number(rule)
        chosen = self._without(f"landowners.{owner}.", but=f"landowners.{owner}.{name}")
        chosen = chosen.set(f"landowners.{owner}.rule", rule)
        suggested = self._starting_numbers(owner)
        if name not in suggested:
            return chosen
        key = f"landowners.{owner}.{name}"
        number = self.get(key)
        takes_stages = not rule_named(rule).learns
        if number is None or (isinstance(number, Mapping) and not takes_stages):
            return chosen.set(key, suggested[name])
        return chosen

    def _starting_numbers(self, owner: str) -> dict[str, float]:
        held = self.base.holdings()[owner]
        herd = sum(self.base.initial_total(patch) for patch in held) / self.base.scale
        return {
            "rate": _SHARE_SHOT,
            "quota": round(_SHARE_SHOT * herd),
            "threshold": round(_SHARE_SPARED * herd),
        }
