"""The harvest that leaves a target herd and sex ratio. `fit` and `plan` both set theirs here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import whole_number
from alces.analysis.fitting.classes import (
    BULL,
    BY_STAGE,
    CALVES,
    COW,
    FEMALE_YEARLING,
    FEMALES,
    MALE_YEARLING,
    MALES,
    YEARLINGS,
    YOUNG,
    ClassGroup,
    number_in,
    sex_ratio,
)
from alces.analysis.fitting.posterior import RECENT_YEARS, Posterior, left_after, median_and_interval
from alces.analysis.fitting.priors import MOST_SHOT
from alces.analysis.fitting.targets import WinterTargets

_LARGEST_HARVEST = 10**9
_LARGEST_CHANGE = 2
# A harvest may always rise as if it were this share of the usual one, or a small one could never recover.
_LEAST_BASIS = 0.25
USUAL_MAX_CHANGE = 0.4
"""Chosen by revising plans on simulated herds. See tests/analysis/planning/test_unlike_herds.py."""


@dataclass(frozen=True)
class HarvestLimits:
    """What a harvest must allow for, besides its targets."""

    calf_share: float | None = None
    """Of the animals shot. None is the recent share."""
    yearling_share: float | None = None
    max_harvest: int | None = None
    """In a year, in each area."""
    quota_fill: float = 1
    cow_calf_rule: bool = False
    max_change: float = USUAL_MAX_CHANGE
    """The share by which a year's harvest may differ from the one before."""
    continues: bool = False
    """Whether that also holds for the first year, as when a plan is revised."""

    def __post_init__(self) -> None:
        for name, share in (("calf-share", self.calf_share), ("yearling-share", self.yearling_share)):
            if share is not None and not 0 <= share <= 1:
                raise InputError(f"{name} must be a share between 0 and 1, such as 50%, not {share:g}.")
        if (self.calf_share or 0) + (self.yearling_share or 0) > 1:
            raise InputError("calf-share and yearling-share add up to more than 100%.")
        if not 0 < self.max_change <= _LARGEST_CHANGE:
            raise InputError(
                f"max-change must be a share above 0 and at most 200%, such as 30%, not {self.max_change:g}."
            )
        if self.max_harvest is not None:
            whole_number("max-harvest", self.max_harvest, 0, _LARGEST_HARVEST)

    def steadied(self, total: np.ndarray, before: np.ndarray, usual: float) -> np.ndarray:
        """Return a total harvest within `max_change` of the one `before`. After a closed year there is no limit."""
        least = np.ceil((1 - self.max_change) * before)
        most = np.floor(before + self.max_change * np.maximum(before, _LEAST_BASIS * usual))
        return np.where(before > 0, np.clip(total, least, np.maximum(most, before + 1)), total)

    def young_shares(self, fit: Posterior) -> np.ndarray:
        """Return the share of the harvest that each class of young takes, by class.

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
    """Return the share that was given for an age, or else its recent share of what the other age leaves."""
    if given is not None:
        return given
    if other_given is None or other_recent >= 1:
        return recent
    return recent * (1 - other_given) / (1 - other_recent)


def _split(recent: np.ndarray, sexes: ClassGroup) -> np.ndarray:
    """Return each sex's share of an age's harvest: as lately, or even if none were shot."""
    shot = recent[sexes].sum()
    return recent[sexes] / shot if shot else np.full(len(sexes), 1 / len(sexes))


# --- The harvest, divided by sex and age. Herds and harvests are by class and draw


_ROUNDS_FOR_THE_LAW = 20

# A revised estimate of a class or a ratio is never below this share of the median.
_LEAST_ESTIMATE = 0.05


def median_of_draws(draws: np.ndarray) -> np.ndarray:
    """Return the median, on a last axis of length one: the same estimate for every draw."""
    return np.median(draws, axis=-1, keepdims=True)


def surplus_over(
    herd: np.ndarray, autumn: np.ndarray, estimate: Callable[[np.ndarray], np.ndarray] = median_of_draws
) -> np.ndarray:
    """Return the total harvest that is expected to leave a winter `herd`.

    That and the `autumn` herd are by draw. The manager knows only what `estimate` makes of the draws.
    """
    # Each draw's own surplus is far better known than its herd, when the target is a share of last winter's.
    return estimate(autumn.sum(axis=0) - herd)


def divided_as_estimated(
    total: np.ndarray,
    ratio: np.ndarray,
    autumn: np.ndarray,
    young_shares: np.ndarray,
    limits: HarvestLimits,
    estimate: Callable[[np.ndarray], np.ndarray] = median_of_draws,
) -> np.ndarray:
    """Return a `total` harvest by class, so that it is expected to leave a sex `ratio`."""

    def positive_estimate(draws: np.ndarray) -> np.ndarray:
        return np.maximum(estimate(draws), _LEAST_ESTIMATE * median_of_draws(draws))

    return divided(total, positive_estimate(autumn), positive_estimate(ratio), young_shares, limits)


def divided(
    total: np.ndarray, autumn: np.ndarray, ratio: np.ndarray, young_shares: np.ndarray, limits: HarvestLimits
) -> np.ndarray:
    """Divide a `total` among the classes, in whole animals. The young take their shares, and the adults leave the
    `ratio`.
    """
    total = np.clip(total, 0, limits.max_harvest)
    most = MOST_SHOT * autumn
    young = np.minimum(total * young_shares[:, None], most)
    shot = _with_adults(total, young, autumn, ratio)
    for _ in range(_ROUNDS_FOR_THE_LAW if limits.cow_calf_rule else 0):
        cows_too_many = np.maximum(shot[COW] - number_in(shot, CALVES), 0)
        young[CALVES] = np.minimum(young[CALVES] + cows_too_many / (2 * len(CALVES)), most[CALVES])
        shot = _with_adults(total, young, autumn, ratio)

    shot = whole_animals(shot)
    if limits.cow_calf_rule:
        shot[COW] = np.minimum(shot[COW], number_in(shot, CALVES))
    return shot


def _with_adults(total: np.ndarray, young: np.ndarray, autumn: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    """Return the harvest with the rest of the total taken from cows and bulls, as near the ratio as can be."""
    most = MOST_SHOT * autumn
    adults = np.maximum(total - young.sum(axis=0), 0)
    males = number_in(autumn - young, MALES)
    females = number_in(autumn - young, FEMALES)
    # Solves (males - bulls) / (females - cows) = ratio, where bulls + cows = adults.
    bulls = (males - ratio * (females - adults)) / (1 + ratio)
    fewest_bulls = np.maximum(adults - most[COW], 0)
    most_bulls = np.minimum(adults, most[BULL])

    shot = young.copy()
    shot[BULL] = np.minimum(np.maximum(bulls, fewest_bulls), most_bulls)
    shot[COW] = np.minimum(adults - shot[BULL], most[COW])

    # What the adults cannot do for the ratio, the choice of the yearlings' sex does.
    room = most - shot
    most_spared = np.minimum(shot[MALE_YEARLING], room[FEMALE_YEARLING])
    most_added = np.minimum(shot[FEMALE_YEARLING], room[MALE_YEARLING])
    more_males = np.clip(bulls - shot[BULL], -most_spared, most_added)
    shot[MALE_YEARLING] += more_males
    shot[FEMALE_YEARLING] -= more_males
    return shot


def whole_animals(shot: np.ndarray) -> np.ndarray:
    """Round a harvest so that the classes add up to the rounded total. The largest remainders go up."""
    whole = np.floor(shot)
    missing = np.round(shot.sum(axis=0)) - whole.sum(axis=0)
    rank_of_remainder = np.argsort(np.argsort(whole - shot, axis=0, kind="stable"), axis=0)
    return whole + (rank_of_remainder < missing)


# --- Next year's quota, and its chance of reaching the targets


@dataclass(frozen=True)
class QuotaOutlook:
    """What the advised harvest leads to. Herds and ratios are medians."""

    year: int
    target_winter_herd: float
    target_bulls_per_cow: float
    bulls_per_cow: float
    winter_herd: float
    male_yearlings: float
    """Among the yearlings to shoot."""
    margin: float
    chance_herd: float
    chance_ratio: float
    chance_both: float
    chance_herd_at_least: float


class QuotaAdvice(NamedTuple):
    """Next year's harvest, and what it leads to."""

    table: pd.DataFrame
    """A row for each stage."""
    outlook: QuotaOutlook


def advise_quota(fit: Posterior, autumn: np.ndarray, targets: WinterTargets) -> QuotaAdvice:
    """Return the harvest that a plan of one year would give. `autumn` is next year's herd by class and draw."""
    last_winter = fit.left[-1]
    wanted_herd = targets.herd.wanted(last_winter.sum(axis=0))
    wanted_ratio = targets.sex_ratio.wanted(sex_ratio(last_winter))
    target_ratio = float(np.median(wanted_ratio))
    recent = np.median(fit.recent_harvest(), axis=1)
    limits = HarvestLimits()
    surplus = surplus_over(wanted_herd, autumn)
    shot = divided_as_estimated(surplus, wanted_ratio, autumn, limits.young_shares(fit), limits)[:, 0]

    left = left_after(autumn, shot[:, None])
    winter_herd = left.sum(axis=0)
    is_near_herd = np.abs(winter_herd / wanted_herd - 1) <= targets.margin
    is_near_ratio = np.abs(sex_ratio(left) / wanted_ratio - 1) <= targets.margin
    outlook = QuotaOutlook(
        year=int(fit.years[-1]) + 1,
        target_winter_herd=float(np.median(wanted_herd)),
        target_bulls_per_cow=target_ratio,
        bulls_per_cow=float(np.median(sex_ratio(left))),
        winter_herd=float(np.median(winter_herd)),
        male_yearlings=shot[MALE_YEARLING],
        margin=targets.margin,
        chance_herd=is_near_herd.mean(),
        chance_ratio=is_near_ratio.mean(),
        chance_both=(is_near_herd & is_near_ratio).mean(),
        chance_herd_at_least=(winter_herd >= wanted_herd).mean(),
    )
    return QuotaAdvice(_table_by_stage(shot, recent, autumn, left), outlook)


def _table_by_stage(shot: np.ndarray, recent: np.ndarray, autumn: np.ndarray, left: np.ndarray) -> pd.DataFrame:
    """Return the table `quota`."""
    rows = []
    for stage, group in BY_STAGE.items():
        stock = median_and_interval(number_in(autumn, group))
        winter_stock = median_and_interval(number_in(left, group))
        row = {
            "stage": stage,
            "harvest": number_in(shot, group),
            "recent_harvest": number_in(recent, group) / RECENT_YEARS,
            "stock": stock.value,
            "stock_low": stock.low,
            "stock_high": stock.high,
            "winter_stock": winter_stock.value,
            "winter_stock_low": winter_stock.low,
            "winter_stock_high": winter_stock.high,
        }
        rows.append(row)
    return pd.DataFrame(rows)
