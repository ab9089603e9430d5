"""What a path of the twin is worth today."""

import numpy as np

from alces.abm.ledger.accounts import GOAL_MEASURES
from alces.abm.ledger.discounting import discount_weights
from alces.abm.scenario import Scenario
from alces.abm.scenario.series import Series


def earnings(scenario: Scenario, goal: str, path: np.ndarray) -> np.ndarray:
    """The goal's value in each year of a path over all patches, as present values count it."""
    *_, all_patches = Series(scenario).timed_rows(GOAL_MEASURES[goal])
    return path[:, all_patches]


def path_value(scenario: Scenario, goal: str, path: np.ndarray) -> float:
    """The present value of the path's years alone."""
    return float(earnings(scenario, goal, path) @ discount_weights(scenario, len(path)))


def lasting_value(scenario: Scenario, goal: str, path: np.ndarray) -> float:
    """The same for ever, if the mean of the path's last quarter goes on. It needs a discount rate."""
    late = earnings(scenario, goal, path)[-max(len(path) // 4, 1) :].mean()
    first_year_after = discount_weights(scenario, len(path) + 1)[-1]
    return path_value(scenario, goal, path) + float(late * first_year_after / (1 - scenario.discount_factor))
