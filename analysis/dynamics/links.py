"""The links between patches as matrices, and which patches' herds and hunts rest on animals from others."""

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from alces.abm.scenario import SeasonalScenario


def link_matrix(shares: Mapping[str, Mapping[str, float]]) -> np.ndarray:
    """Return shares by home and host as a matrix, with a row for each home."""
    numbers = {patch: number for number, patch in enumerate(shares)}
    matrix = np.zeros((len(numbers), len(numbers)))
    for home, hosts in shares.items():
        matrix[numbers[home], [numbers[host] for host in hosts]] = list(hosts.values())
    return matrix


def mixing_matrix(scenario: SeasonalScenario) -> np.ndarray:
    """Return the matrix that turns the herds by home into the animals on each ground during the hunt."""
    away = link_matrix(scenario.links.hunted_in)
    return (away + np.diag(1 - away.sum(axis=1))).T


def settling_matrix(scenario: SeasonalScenario) -> np.ndarray:
    """Return the share of each patch's yearlings that settles in each other one, as the mean of the sexes."""
    shares = {}
    for home, hosts in scenario.links.disperses_to.items():
        shares[home] = {host: sum(by_sex.values()) / len(by_sex) for host, by_sex in hosts.items()}
    return link_matrix(shares)


class Sources:
    """Which patches send yearlings to which, and whose moose are hunted where. A set of patches is an array of truths.

    `matrix[a, b]` is 1 if b is a, or sends it yearlings by any route. `own` are the patches that are being planned for.
    """

    def __init__(self, scenario: SeasonalScenario, own: np.ndarray) -> None:
        steps = shortest_path(csr_array(settling_matrix(scenario).T > 0), unweighted=True)
        self.matrix = np.isfinite(steps).astype(float)
        self._visits = link_matrix(scenario.links.hunted_in)
        self._own = own

    def fed_by(self, occupied: np.ndarray) -> np.ndarray:
        """Return these patches, and all that their yearlings reach."""
        return self.matrix @ occupied > 0

    def without(self, occupied: np.ndarray, patch: int) -> np.ndarray:
        """Return the occupied patches when one is emptied, and with it those of the owner's that send it yearlings."""
        emptied = (self.matrix[patch] > 0) & self._own
        return occupied & ~emptied

    def grounds_of(self, occupied: np.ndarray) -> np.ndarray:
        """Return these patches, and all in which their moose are hunted."""
        return occupied | (self._visits.T @ occupied > 0)

    def hunted_with(self, occupied: np.ndarray) -> np.ndarray:
        """Return the patches whose moose are hunted on any of the same grounds as those of these."""
        grounds = self.grounds_of(occupied)
        return grounds | (self._visits @ grounds > 0)
