"""What each replicate's course through the years comes to, where that is more than a mean."""

from collections.abc import Sequence

import numpy as np

from alces.abm.ledger import discount_weights, owners_with_own_rates
from alces.abm.scenario import Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup

# Few enough to stay in the processor's cache.
_NUMBERS_WAITING = 50_000


def _weights_by_row(scenario: Scenario, years: int, measures: Sequence[str]) -> np.ndarray:
    """Return the discount weights by year, measure and patch.

    A patch's are its owner's. Those of all patches together, and of the social surplus, are at the common rate.
    """
    weights = np.tile(
        discount_weights(scenario, years)[:, None, None, None], (1, len(measures), len(scenario.patches) + 1, 1)
    )
    is_private = np.array([measure != "surplus" for measure in measures])
    for owner in owners_with_own_rates(scenario):
        own = discount_weights(scenario, years, owner)
        for patch in scenario.patches_of(owner):
            weights[:, is_private, list(scenario.patches).index(patch), 0] = own[:, None]
    return weights


def _add_in_turn(sums: np.ndarray, by_year: np.ndarray) -> None:
    """Add the years one after the other, so that the sums do not depend on how many come at a time."""
    for values in by_year:
        sums += values


class Courses:
    """Each replicate's present values, lowest herd and the like, by patch with all patches last.

    Years wait until there are several, since NumPy is quicker at few large arrays. Call `catch_up` before reading.
    """

    def __init__(
        self, setup: Setup, row_index: RowIndex, settings: Settings, replicates: int, discounted: Sequence[str]
    ) -> None:
        self._settings = settings
        self._weights = _weights_by_row(setup.scenario, max(settings.years, setup.horizon), discounted)
        rows = [*map(row_index.across_patches, ("stock", "harvest")), *map(row_index.timed_rows, discounted)]
        self._rows = np.array(rows)
        years_waiting = np.clip(_NUMBERS_WAITING // (self._rows.size * replicates), 1, len(self._weights))
        self._waiting = np.empty((years_waiting, *self._rows.shape, replicates))
        self._years_taken = 0
        self._years_done = 0

        by_patch = (len(row_index.patches) + 1, replicates)
        self.present_values = np.zeros((len(discounted), *by_patch))
        self.lowest_stock = np.full(by_patch, np.inf)
        self.years_with_moose = np.zeros(by_patch, dtype=np.int16)
        self.harvest_squares = np.zeros(by_patch)
        """After burn-in, as are the `years_without_hunt`."""
        self.years_without_hunt = np.zeros(by_patch, dtype=np.int16)

    def add(self, frame: np.ndarray) -> None:
        """Take in the next year, as its rows by replicates."""
        self._waiting[self._years_taken - self._years_done] = frame[self._rows]
        self._years_taken += 1
        if self._years_taken - self._years_done == len(self._waiting):
            self.catch_up()

    def catch_up(self) -> None:
        """Go through the years that wait. Those between the end of the run and its horizon have only present values."""
        first, stop = self._years_done, self._years_taken
        self._years_done = stop
        waiting = self._waiting[: stop - first]
        _add_in_turn(self.present_values, self._weights[first:stop] * waiting[:, 2:])

        of_the_run = waiting[: max(self._settings.years - first, 0)]
        stock = of_the_run[:, 0]
        np.minimum(self.lowest_stock, stock.min(axis=0, initial=np.inf), out=self.lowest_stock)
        self.years_with_moose += (stock > 0).sum(axis=0, dtype=np.int16)

        harvest = of_the_run[max(self._settings.burn_in - first, 0) :, 1]
        _add_in_turn(self.harvest_squares, harvest * harvest)
        no_hunt = harvest == 0
        no_hunt[:, -1] = no_hunt[:, :-1].any(axis=1)
        self.years_without_hunt += no_hunt.sum(axis=0, dtype=np.int16)
