"""Shoot a fixed number, or nothing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from alces.abm.arithmetic import ByStage
from alces.abm.rules.base import NamedRule, scaled_table
from alces.abm.rules.view import View


@dataclass(frozen=True)
class Quota(NamedRule):
    name = "quota"
    needs = "quota"
    memoryless = True

    numbers: Mapping[str, float]

    @classmethod
    def from_keys(cls, owner: Any, size: float) -> "Quota":
        return cls(scaled_table(owner.quota, size))

    def __call__(self, view: View) -> ByStage:
        return dict(self.numbers)


class NoHunt(NamedRule):
    name = "none"

    @classmethod
    def from_keys(cls, owner: Any, size: float) -> Quota:
        return Quota({})
