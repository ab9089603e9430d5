"""A year's harvest divided by sex and age. Herds and harvests are by class and draw."""

import numpy as np

from alces.analysis.fitting.classes import (
    BULL,
    CALVES,
    COW,
    FEMALE_YEARLING,
    FEMALES,
    MALE_YEARLING,
    MALES,
    number_in,
)
from alces.analysis.fitting.priors import MOST_SHOT
from alces.analysis.planning.limits import HarvestLimits

_ROUNDS_FOR_THE_LAW = 20


def divided(
    total: np.ndarray, autumn: np.ndarray, ratio: np.ndarray, young_shares: np.ndarray, limits: HarvestLimits
) -> np.ndarray:
    """Whole animals. The young take their shares, and the adults are split to leave the sex ratio."""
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
    """Rounded so that the classes add up to the rounded total: the largest remainders go up."""
    whole = np.floor(shot)
    missing = np.round(shot.sum(axis=0)) - whole.sum(axis=0)
    rank_of_remainder = np.argsort(np.argsort(whole - shot, axis=0, kind="stable"), axis=0)
    return whole + (rank_of_remainder < missing)
