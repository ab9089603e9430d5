"""Shoot a share of the count."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from alces.abm.arithmetic import ByStage
from alces.abm.rules.base import NamedRule, scaled_table
from alces.abm.rules.view import View


@dataclass(frozen=True)
class Proportional(NamedRule):
    name = "proportional"
    needs = "rate"
    memoryless = True

    rates: Mapping[str, float]

    @classmethod
    def from_keys(cls, owner: Any, size: float) -> "Proportional":
        return cls(scaled_table(owner.rate))

    def __call__(self, view: View) -> ByStage:
        return {name: rate * view.counted(name) if rate else 0 for name, rate in self.rates.items()}
