"""The state of a model: all that one year hands on to the next."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from alces.abm.arithmetic import Value, total

MOOSE = "moose"

# A list of numbers for each patch. A number may be a float, an array over replicates or a CasADi symbol.
Block = dict[str, list[Value]]


@dataclass(frozen=True)
class State:
    """Named blocks, each with numbers for every patch, just before an autumn's hunt.

    The block `moose` has a count for each of the model's classes. Only the model knows what those are: others ask the
    scenario, as in `scenario.count(state, patch)`. A process can add a block of its own; see `Stock`.
    """

    blocks: Mapping[str, Block]

    @classmethod
    def of_moose(cls, moose: Block) -> "State":
        """Return a state with no other block. A model gives any others their initial values."""
        return cls({MOOSE: moose})

    @property
    def moose(self) -> Block:
        return self.blocks[MOOSE]

    def herd(self, patch: str) -> Value:
        """Return the number of moose in a patch."""
        return total(self.moose[patch])

    def herds(self) -> dict[str, Value]:
        """Return the number of moose in each patch."""
        return {patch: self.herd(patch) for patch in self.moose}

    def with_blocks(self, blocks: Mapping[str, Block]) -> "State":
        """Return a copy in which these blocks are added or replaced."""
        return State({**self.blocks, **blocks})

    def map(self, change: Callable[[Value], Value]) -> "State":
        """Return a copy with `change` applied to every number."""
        blocks = {}
        for name, block in self.blocks.items():
            blocks[name] = {patch: [change(number) for number in numbers] for patch, numbers in block.items()}
        return State(blocks)


def stack_states(states: Sequence[State]) -> State:
    """Return one state in which each number is an array, with an entry for each of the states."""
    blocks = {}
    for name, block in states[0].blocks.items():
        blocks[name] = {patch: list(np.array([state.blocks[name][patch] for state in states]).T) for patch in block}
    return State(blocks)
