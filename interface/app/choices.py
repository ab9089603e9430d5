"""What the user has chosen on the page, as a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from alces.abm.errors import InputError
from alces.abm.parameters.overrides import parse_value, value_at
from alces.abm.scenario import ALL, Scenario, builtin_names, load_scenario

_first: list[Scenario] = []
NUMBER_OF = {"proportional": "rate", "quota": "quota", "threshold": "threshold"}


def offer_first(scenario: Scenario) -> None:
    _first[:] = [scenario]


def offered() -> dict[str, Scenario]:
    """The scenario that the page starts with, and then the built-in ones."""
    builtin = {name: load_scenario(name) for name in builtin_names()}
    first = _first[0] if _first else builtin["koppang"]
    return {first.name if builtin.get(first.name, first) == first else f"{first.name} (yours)": first} | builtin


def parse_settings(text: str) -> dict[str, Any]:
    settings = {}
    for part in filter(str.strip, text.split(";")):
        key, _, value = part.partition("=")
        if not value.strip():
            raise InputError(f"Write other keys as key=value, with semicolons between them, not {part.strip()!r}.")
        settings[key.strip()] = parse_value(value.strip())
    return settings


@dataclass(frozen=True)
class Choices:
    label: str
    base: Scenario
    settings: Mapping[str, Any] = field(default_factory=dict)
    typed: str = ""

    def scenario(self) -> Scenario:
        return load_scenario(load_scenario(self.base, self.settings), parse_settings(self.typed))

    def get(self, key: str) -> Any:
        """A table with one number for all stages counts as that number."""
        value = self.settings.get(key, value_at(self.base, key))
        if isinstance(value, Mapping) and (
            ALL in value or (key.endswith(("rate", "cost")) and len(set(value.values())) == 1)
        ):
            return next(iter(value.values()))
        return value

    def set(self, key: str, value: Any) -> "Choices":
        return replace(self, settings={**self.settings, key: value})

    def set_rule(self, owner: str, rule: str) -> "Choices":
        """With a number to start from, if the rule needs one that the scenario lacks."""
        chosen, herd = self.set(f"landowners.{owner}.rule", rule), self._herd(owner)
        name = number_of(rule)
        if name:
            key = f"landowners.{owner}.{name}"
            if self.get(key) is None or (rule not in NUMBER_OF and isinstance(self.get(key), Mapping)):
                chosen = chosen.set(
                    key, {"rate": 0.1, "quota": round(0.1 * herd), "threshold": round(0.9 * herd)}[name]
                )
        return chosen

    def _herd(self, owner: str) -> float:
        held = self.base.holdings()[owner]
        return sum(map(self.base.initial_total, held)) / self.base.scale


def number_of(rule: str) -> str | None:
    """The key that a rule takes its number from. Learners start from a rate."""
    return None if rule in ("none", "optimised") else NUMBER_OF.get(rule, "rate")
