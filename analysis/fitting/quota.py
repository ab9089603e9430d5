"""Next year's harvest for a target winter herd and sex ratio, and the chance of reaching them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.analysis.fitting.classes import (
    BULL,
    BY_STAGE,
    COW,
    FEMALES,
    MALE_YEARLING,
    MALES,
    YOUNG,
    number_in,
    sex_ratio,
)
from alces.analysis.fitting.forecast import left_after
from alces.analysis.fitting.intervals import band
from alces.analysis.fitting.posterior import RECENT_YEARS, Posterior
from alces.analysis.fitting.priors import MOST_SHOT
from alces.analysis.fitting.targets import WinterTargets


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
    table: pd.DataFrame
    """A row for each stage."""
    outlook: QuotaOutlook


def advise_quota(fit: Posterior, autumn: np.ndarray, targets: WinterTargets) -> QuotaAdvice:
    """`autumn` is next year's herd by class and draw. The harvest makes a miss as likely on either side."""
    last_winter = fit.left[-1]
    wanted_herd = targets.herd.wanted(last_winter.sum(axis=0))
    wanted_ratio = targets.sex_ratio.wanted(sex_ratio(last_winter))
    target_ratio = float(np.median(wanted_ratio))
    surplus = float(np.median(autumn.sum(axis=0) - wanted_herd))
    recent = np.median(fit.recent_harvest(), axis=1)
    shot = _divide_among_classes(max(surplus, 0), recent / recent.sum(), np.median(autumn, axis=1), target_ratio)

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


def _divide_among_classes(total: float, recent_shares: np.ndarray, autumn: np.ndarray, ratio: float) -> np.ndarray:
    """The young take their recent share. The rest is split to give the sex ratio, as far as it can."""
    most = MOST_SHOT * autumn
    shot = np.zeros_like(autumn)
    shot[YOUNG] = np.minimum(total * recent_shares[YOUNG], most[YOUNG])
    adults = total - shot[YOUNG].sum()

    males = number_in(autumn - shot, MALES)
    females = number_in(autumn - shot, FEMALES)
    # Solves (males - bulls) / (females - cows) = ratio, where bulls + cows = adults.
    bulls = float((males - ratio * (females - adults)) / (1 + ratio))
    fewest_bulls = max(adults - most[COW], 0)
    most_bulls = min(adults, most[BULL])
    shot[BULL] = min(max(bulls, fewest_bulls), most_bulls)
    shot[COW] = min(adults - shot[BULL], most[COW])
    return np.round(shot)


def _table_by_stage(shot: np.ndarray, recent: np.ndarray, autumn: np.ndarray, left: np.ndarray) -> pd.DataFrame:
    rows = []
    for stage, group in BY_STAGE.items():
        stock = band(number_in(autumn, group))
        winter_stock = band(number_in(left, group))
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
