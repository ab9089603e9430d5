"""Present values, by one convention for each model in the solver, the twin and the ensembles."""

import numpy as np

from alces.abm.parameters import Parameters
from alces.abm.parameters.schedule import in_force


def discount_weights(parameters: Parameters, years: int) -> np.ndarray:
    """What a yearly flow of 1 in each year is worth at the start of the first, at the rates then in force."""
    weights = np.empty(years)
    at_its_start = 1.0
    for year, now in enumerate(in_force(parameters, years)):
        weights[year] = at_its_start * now.worth_of_a_year
        at_its_start *= now.discount_factor
    return weights


def years_that_count(parameters: Parameters, least_weight: float, most: int) -> int:
    """After so many years, money is discounted to less than `least_weight` of its worth."""
    weights = discount_weights(parameters, most)
    return int((weights >= least_weight).sum())
