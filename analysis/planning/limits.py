"""What a plan must allow for, besides its targets."""

from dataclasses import dataclass

import numpy as np

from alces.abm.errors import InputError
from alces.abm.inputs.values import whole_number
from alces.analysis.fitting.classes import CALVES, YEARLINGS, YOUNG, ClassGroup
from alces.analysis.fitting.posterior import Posterior

_LARGEST_HARVEST = 10**9


@dataclass(frozen=True)
class HarvestLimits:
    calf_share: float | None
    """Of the animals shot. None is the recent share."""
    yearling_share: float | None
    max_harvest: int | None
    """In a year, in each area."""
    quota_fill: float
    cow_calf_rule: bool

    def __post_init__(self) -> None:
        for name, share in (("calf-share", self.calf_share), ("yearling-share", self.yearling_share)):
            if share is not None and not 0 <= share <= 1:
                raise InputError(f"{name} must be a share between 0 and 1, such as 50%, not {share:g}.")
        if (self.calf_share or 0) + (self.yearling_share or 0) > 1:
            raise InputError("calf-share and yearling-share add up to more than 100%.")
        if self.max_harvest is not None:
            whole_number("max-harvest", self.max_harvest, 0, _LARGEST_HARVEST)

    def young_shares(self, fit: Posterior) -> np.ndarray:
        """By class, the share of the harvest that each class of young takes.

        If only one age has a share given, the other keeps its recent share of the rest.
        """
        recent = np.median(fit.recent_harvest(), axis=1)
        recent = recent / recent.sum()
        calves = recent[CALVES].sum()
        yearlings = recent[YEARLINGS].sum()
        calf_share = _share(self.calf_share, calves, self.yearling_share, yearlings)
        yearling_share = _share(self.yearling_share, yearlings, self.calf_share, calves)

        shares = np.zeros_like(recent)
        shares[CALVES] = calf_share * _split(recent, CALVES)
        shares[YEARLINGS] = yearling_share * _split(recent, YEARLINGS)
        return shares / max(shares[YOUNG].sum(), 1)


def _share(given: float | None, recent: float, other_given: float | None, other_recent: float) -> float:
    if given is not None:
        return given
    if other_given is None or other_recent >= 1:
        return recent
    return recent * (1 - other_given) / (1 - other_recent)


def _split(recent: np.ndarray, sexes: ClassGroup) -> np.ndarray:
    """As lately, or evenly if none were shot."""
    shot = recent[sexes].sum()
    return recent[sexes] / shot if shot else np.full(len(sexes), 1 / len(sexes))
