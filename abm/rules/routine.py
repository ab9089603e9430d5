"""The routine rules: a share of the count, a fixed number, all above a threshold, the licences, or nothing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from alces.abm.arithmetic import ByStage, is_zero, maximum
from alces.abm.errors import InputError
from alces.abm.parameters.fields import ALL
from alces.abm.rules.base import NamedRule, scaled_table
from alces.abm.rules.view import View


@dataclass(frozen=True)
class Proportional(NamedRule):
    """Shoot a share of the count, by stage."""

    name = "proportional"
    needs = "rate"
    memoryless = True

    rates: Mapping[str, float]

    @classmethod
    def from_keys(cls, owner: Any, size: float) -> "Proportional":
        return cls(scaled_table(owner.rate))

    def __call__(self, view: View) -> ByStage:
        return {name: 0 if is_zero(rate) else rate * view.counted(name) for name, rate in self.rates.items()}


@dataclass(frozen=True)
class Quota(NamedRule):
    """Shoot a fixed number."""

    name = "quota"
    needs = "quota"
    memoryless = True

    numbers: Mapping[str, float]

    @classmethod
    def from_keys(cls, owner: Any, size: float) -> "Quota":
        return cls(scaled_table(owner.quota, size))

    def __call__(self, view: View) -> ByStage:
        return dict(self.numbers)


@dataclass(frozen=True)
class Threshold(NamedRule):
    """Shoot a share of what exceeds each level. A stage with no level is not hunted."""

    name = "threshold"
    needs = "threshold"
    reads = ("excess_share",)
    memoryless = True

    levels: Mapping[str, float]
    excess_share: float = 1.0

    @classmethod
    def from_keys(cls, owner: Any, size: float) -> "Threshold":
        return cls(scaled_table(owner.threshold, size), owner.excess_share)

    def __call__(self, view: View) -> ByStage:
        # The share is per year; in short steps, the same share of a standing excess goes in a year.
        share_in_period = 1 - (1 - self.excess_share) ** view.period
        pace = share_in_period / view.period
        harvest = {}
        for stage, level in self.levels.items():
            counted = view.total if stage == ALL else view.counted(stage)
            expected = counted + view.growth * view.period
            harvest[stage] = pace * maximum(expected - level, 0.0)
        return harvest


@dataclass(frozen=True)
class Comply(NamedRule):
    """Shoot the manager's licences."""

    name = "comply"
    needs_licences = True
    memoryless = True

    @classmethod
    def from_keys(cls, owner: Any, size: float) -> "Comply":
        return cls()

    def __call__(self, view: View) -> ByStage:
        if view.licences is None:
            raise InputError(
                f'landowners.{view.owner}.rule = "comply" needs licences, and in year {view.year} there is no manager. '
                "Set manager.rule."
            )
        return view.licences | view.young_licences


class NoHunt(NamedRule):
    """Shoot nothing."""

    name = "none"

    @classmethod
    def from_keys(cls, owner: Any, size: float) -> Quota:
        return Quota({})
