"""The keys of the manager, who issues licences and fines those who depart from them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from alces.abm.parameters.fields import (
    ALL,
    COUNT_ERROR,
    MOST_PATCHES,
    YEARS_OF_A_PLAN,
    Amount,
    Animals,
    Goal,
    Name,
    Rates,
    Section,
    Share,
    Table,
    Whole,
    about,
)

MANAGER = "manager.rule"
"""Stands for the manager in a table of rules by landowner. No landowner's name has a full stop."""

OWN_RULE = "own"
"""The manager's `rule` when it is a function of the user's."""


class SeasonalLicences(Section):
    """The numbers of the manager's rule in one patch."""

    rate: Rates | None = about("Replaces manager.rate here", "share", None)
    quota: Animals | None = about("Replaces this patch's share of manager.quota", "moose", None)
    threshold: Animals | None = about("Replaces this patch's share of manager.threshold", "moose", None)
    excess_share: Share | None = about("Replaces manager.excess_share here", "share", None)


LOCAL_KEYS = tuple(SeasonalLicences.model_fields)


class LogisticLicences(Section):
    """The numbers of the manager's rule in the one patch."""

    rate: Share | None = about("Replaces manager.rate here", "per year", None)
    quota: Amount | None = about("Replaces manager.quota here", "moose/year", None)
    threshold: Amount | None = about("Replaces manager.threshold here", "moose", None)
    excess_share: Share | None = about("Replaces manager.excess_share here", "share", None)


class SharedManager(Section):
    """The keys under `manager` that both models have."""

    rule: str | None = about("The rule that licences follow", "", None)
    excess_share: Share = about("threshold: share of the excess that is licensed", "share", 1)
    goal: Goal = about("optimised: meat, count, profit, social or a measure", "", "profit")
    follow: Literal["rates", "winter_herd", "replan"] = about("optimised: rates, winter_herd or replan", "", "rates")
    replan_years: Whole = about("replan: years between plans", "years", 5, YEARS_OF_A_PLAN)
    count_error: Amount | None = about("Replaces hunting.count_error in the manager's count", "", None, COUNT_ERROR)
    detection: Share = about("Chance that an owner's breach of its licences is found", "per year", 1)
    fine: Amount = about("Fine for each moose shot above the licences", "NOK/moose", 0)
    shortfall_fine: Amount = about("Fine for each licence that is not filled", "NOK/moose", 0)

    scope: ClassVar[str] = ALL

    if TYPE_CHECKING:
        patches: Mapping[str, Any]

    @property
    def fines(self) -> bool:
        """Whether a breach can cost anything."""
        return bool(self.rule and self.detection and (self.fine or self.shortfall_fine))

    @property
    def issues_licences(self) -> bool:
        return self.rule not in (None, "none")

    @property
    def fines_have_kinks(self) -> bool:
        """Whether fines set in at some harvest. Without licences they are only a tax."""
        return self.fines and self.issues_licences

    @property
    def inspects(self) -> bool:
        """Whether a fine is a matter of luck."""
        return self.fines and self.detection < 1

    def local_keys(self, patch: str) -> dict[str, Any]:
        """Return the numbers of its rule that a patch has of its own."""
        local = vars(self.patches[patch]) if patch in self.patches else {}
        return {key: value for key, value in local.items() if value is not None}

    def in_patch(self, patch: str) -> Self:
        """Return the keys as they hold in one patch."""
        local = self.local_keys(patch)
        return self.model_copy(update=local) if local else self


class SeasonalManager(SharedManager):
    """The keys under `manager`."""

    rate: Rates | None = about("proportional: share licensed, one or by stage", "share", None)
    quota: Animals | None = about("quota: licences for all patches, in all or by stage", "moose", None)
    threshold: Animals | None = about("threshold: animals spared in all patches, in all or by stage", "moose", None)
    patches: Table[Name, SeasonalLicences] = about("Patches with numbers of their own", "", {}, max_length=MOST_PATCHES)


class LogisticManager(SharedManager):
    """The keys under `manager`."""

    rate: Share | None = about("proportional: rate that is licensed", "per year", None)
    quota: Amount | None = about("quota: licences", "moose/year", None)
    threshold: Amount | None = about("threshold: animals spared", "moose", None)
    patches: Table[Name, LogisticLicences] = about("Patches with numbers of their own", "", {}, max_length=1)
