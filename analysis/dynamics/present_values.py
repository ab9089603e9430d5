"""Present values, and the one rule for the years after the last: a path's last cycle repeats for ever.

A path that converges has a cycle of one year. A late count, a quota that stands for years or a pulse harvest can give
it a longer one. With the discount factor ρ, each of the c years of the last cycle counts 1/(1 - ρ^c) times.
"""

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.ledger import discount_weights, goal_measure
from alces.abm.scenario.models import Scenario
from alces.abm.scenario.rows import RowIndex

# A cycle is looked for in this share of a path.
_LATE_SHARE = 0.25


def annuity_weights(discount_factor: float | np.ndarray, years: int, cycle: int = 1) -> np.ndarray:
    """Return weights that turn some years' values into the equal yearly amount that is worth the same for ever.

    They add up to 1. Without discounting only the last cycle counts. For several factors, each gets a row.
    """
    factor = np.asarray(discount_factor, dtype=float)[..., np.newaxis]
    weights = factor ** np.arange(years)
    weights[..., :-cycle] *= 1 - factor
    weights[..., -cycle:] /= (factor ** np.arange(cycle)).sum(axis=-1, keepdims=True)
    return weights


def perpetuity(scenario: Scenario) -> float:
    """Return the present value of 1 a year for ever. Without discounting it is 1, and payoffs are yearly values."""
    if not scenario.economy.discount_rate:
        return 1.0
    return scenario.worth_of_a_year / (1 - scenario.discount_factor)


def lasting_weights(scenario: Scenario, years: int, cycle: int = 1) -> np.ndarray:
    """Return what each year's value counts for in the present value of all years to come."""
    return perpetuity(scenario) * annuity_weights(scenario.discount_factor, years, cycle)


def cycle_length(values: np.ndarray) -> int:
    """Return the years after which the late part of a path comes nearest to repeating. Years are the first axis."""
    late = int(_LATE_SHARE * len(values))
    mismatches = [np.abs(values[-late:] - values[-late - lag : -lag]).sum() for lag in range(1, late + 1)]
    return 1 + int(np.argmin(mismatches)) if mismatches else 1


def present_value(scenario: Scenario, values: np.ndarray) -> Value:
    """Return the present value for ever of a deterministic path. Years are the first axis."""
    return lasting_weights(scenario, len(values), cycle_length(values)) @ values


def earnings(scenario: Scenario, goal: str, path: np.ndarray) -> np.ndarray:
    """Return a goal's value over all patches in each year of a path, as present values count it."""
    *_, all_patches = RowIndex(scenario).timed_rows(goal_measure(goal))
    return path[:, all_patches]


def path_value(scenario: Scenario, goal: str, path: np.ndarray) -> float:
    """Return a goal's present value over the years of a path alone."""
    return float(earnings(scenario, goal, path) @ discount_weights(scenario, len(path)))


def lasting_value(scenario: Scenario, goal: str, path: np.ndarray) -> float:
    """Return a goal's present value over the years of a path and all that follow."""
    return float(present_value(scenario, earnings(scenario, goal, path)))
