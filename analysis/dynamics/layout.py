"""A state as one vector of numbers, with the sizes that tolerances and optimisers measure it by."""

from collections.abc import Sequence
from itertools import compress, islice

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.ecology.state import MOOSE, State
from alces.abm.hunting.counts import counted_names, late_blocks
from alces.abm.scenario.models import Scenario
from alces.analysis.dynamics.sizes import stock_size

# A patch whose herd is below this share of its `small_herd` is empty.
EMPTY = 1e-6
_SMALL_HERD = 1000


def small_herd(scenario: Scenario, patch: str) -> float:
    """Return the least herd that tolerances are shares of, so that one that dies out comes to rest.

    It is no more than a real area could hold, however weak the density dependence is made.
    """
    return min(scenario.typical_stock(patch), _SMALL_HERD * scenario.scale)


class StateLayout:
    """Where each number of a `State` lies in a vector: block by block with the moose first, and then patch by patch.

    Args:
        scenario: Gives the blocks and the patches.
        units: By patch, the herd that an optimiser measures in. By default that at which density begins to act.
        lags: Whether the state includes the late counts that are yet to be acted on.
    """

    def __init__(self, scenario: Scenario, units: np.ndarray | None = None, lags: bool = False) -> None:
        self.patches = list(scenario.patches)
        self.numbers = {patch: number for number, patch in enumerate(self.patches)}
        self.units = np.array([scenario.typical_stock(patch) for patch in self.patches]) if units is None else units
        self.small = np.array([small_herd(scenario, patch) for patch in self.patches])
        self._initial = scenario.initial_state()
        self._widths = {name: len(block[self.patches[0]]) for name, block in self._initial.blocks.items()}
        late = late_blocks(scenario) if lags else []
        self._widths |= dict.fromkeys(late, len(counted_names(scenario)))

        places = np.arange(len(self.patches))
        self.patch_of = np.concatenate([np.repeat(places, width) for width in self._widths.values()])
        """The number of each entry's patch."""
        self.size = len(self.patch_of)
        self.block_of = block_of = np.repeat(
            list(self._widths), [width * len(places) for width in self._widths.values()]
        )
        self.is_moose = block_of == MOOSE
        self.is_animals = np.isin(block_of, [MOOSE, *late])
        """For each entry, whether it is a number of moose, true or counted."""
        self._has_stocks = not self.is_animals.all()

        self.typical = self.units[self.patch_of].astype(float)
        """The unit of each entry. That of a stock is the largest that it is at first."""
        for name in scenario.initial_stocks():
            self.typical[block_of == name] = stock_size(scenario, name)
        self.is_fixed = np.isin(block_of, scenario.formulas.fixed_stocks)
        """For each entry, whether it is a stock that keeps its initial value."""
        self.is_own = np.isin(block_of, list(scenario.stocks))
        """For each entry, whether it is one of the user's own stocks, which alone may be negative."""

    def entries(self, state: State) -> list[Value]:
        """Return a state's numbers in order. A stock that it lacks has its initial value."""
        blocks = {**self._initial.blocks, **state.blocks}
        return [number for name in self._widths for patch in self.patches for number in blocks[name][patch]]

    def pack(self, state: State) -> np.ndarray:
        """Return a state as a vector."""
        return np.array([np.asarray(number).item() for number in self.entries(state)], dtype=float)

    def unpack(self, vector: np.ndarray | Sequence[Value]) -> State:
        """Return the state in a vector, in a list of symbols, or in a matrix with a column for each replicate."""
        entries = iter(vector.tolist() if isinstance(vector, np.ndarray) and vector.ndim == 1 else vector)
        blocks = {}
        for name, width in self._widths.items():
            blocks[name] = {patch: list(islice(entries, width)) for patch in self.patches}
        return State(blocks)

    def for_moose(self, by_patch: np.ndarray) -> np.ndarray:
        """Return each patch's value in the entries of its moose, and zero or False in all others."""
        return by_patch[..., self.patch_of] * self.is_moose

    def free_entries(self, occupied: np.ndarray) -> np.ndarray:
        """Return which entries may differ from zero, when only the `occupied` patches have moose."""
        return occupied[self.patch_of] | ~self.is_animals

    def herds(self, vector: np.ndarray) -> np.ndarray:
        """Return each patch's number of moose, for one vector or for each row of many."""
        width = self._widths[MOOSE]
        moose = vector[..., : len(self.patches) * width]
        return moose.reshape(*vector.shape[:-1], len(self.patches), width).sum(axis=-1)

    def herd_scales(self, vector: np.ndarray) -> np.ndarray:
        """Return what each patch's tolerances are shares of: its herd, or a small herd if that is more."""
        return np.maximum(self.herds(vector), self.small)

    def scales(self, vector: np.ndarray) -> np.ndarray:
        """Return what each entry's tolerances are shares of: its patch's herd, or a stock's own size."""
        of_animals = self.herd_scales(vector)[..., self.patch_of]
        if not self._has_stocks:
            return of_animals
        return np.where(self.is_animals, of_animals, np.maximum(np.abs(vector), self.typical))

    def distance(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """Return the largest difference in an entry, as a share of its scale. For two vectors, or row by row."""
        return (np.abs(one - other) / self.scales(np.maximum(one, other))).max(axis=-1)

    def occupied(self, vector: np.ndarray) -> np.ndarray:
        """Return for each patch whether it has more than a trace of a herd."""
        return ~(self.herds(vector) < EMPTY * self.small)

    def empty(self, vector: np.ndarray) -> list[str]:
        """Return the names of the patches that are not occupied."""
        return list(compress(self.patches, ~self.occupied(vector)))

    def not_negative(self, vector: np.ndarray) -> np.ndarray:
        """Return a copy with no number of animals below zero."""
        return np.where(self.is_own, vector, np.maximum(vector, 0))

    def cleaned(self, vector: np.ndarray) -> np.ndarray:
        """Return a copy with the last traces of a dying herd set to zero."""
        vector = self.not_negative(vector)
        return vector * self.free_entries(self.occupied(vector))
