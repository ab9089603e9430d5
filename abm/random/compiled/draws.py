"""The compiled samplers as a source of draws."""

import threading
from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.native.code import Procedure
from alces.abm.native.machine import Compiled, Memory, compiled, once, padded
from alces.abm.native.steps import Row
from alces.abm.random.compiled.binomial import binomial
from alces.abm.random.compiled.hypergeometric import hypergeometric
from alces.abm.random.compiled.sampling import rounded_at_random, workspace
from alces.abm.random.compiled.uniforms import seeded_lanes
from alces.abm.random.draws import Draws

SAMPLERS: dict[str, Procedure] = {"binomial": binomial, "hypergeometric": hypergeometric, "rounded": rounded_at_random}
_REFUSALS = {
    "binomial": "a binomial draw needs a whole number of trials, and a chance from 0 to 1",
    "hypergeometric": "a sample cannot be larger than its herd, and each count must be whole",
}
_GENERATORS = Row._fields.index("generators")


@once
def sampler(name: str) -> Compiled:
    """Return the kernel of one of the `SAMPLERS`. Only those that a run uses are compiled."""
    (kernel,) = compiled([SAMPLERS[name]])
    return kernel


class _Bench:
    """The memory for one draw at a time in so many replicates."""

    def __init__(self, size: int) -> None:
        self._columns = [Memory(padded(size)) for _ in range(4)]
        self._workspace = workspace(size)
        self._result, *self._operands = (column.array[:size] for column in self._columns)
        row = Row(0, size, *(column.address for column in self._columns))._replace(workspace=self._workspace.address)
        self._row = Memory.of(np.array(row, np.int64))

    def draw(self, name: str, generators: Memory, *parameters: Value) -> np.ndarray:
        for operand, values in zip(self._operands, parameters, strict=False):
            operand[:] = values
        self._row.array[_GENERATORS] = generators.address
        if sampler(name).call(self._row.address):
            raise ValueError(_REFUSALS[name])
        return self._result.copy()


@lru_cache(maxsize=4)
def _bench(size: int, thread: int) -> _Bench:
    return _Bench(size)


class SamplerDraws(Draws, ABC):
    """Draws that are each left to one of the `SAMPLERS`."""

    @abstractmethod
    def _draw(self, name: str, *parameters: Value) -> Value: ...

    def _binomial(self, trials: Value, chance: Value) -> Value:
        return self._draw("binomial", trials, chance)

    def _hypergeometric(self, group: Value, others: Value, sample: Value) -> Value:
        return self._draw("hypergeometric", group, others, sample)

    def _rounded(self, amount: Value) -> Value:
        return self._draw("rounded", amount)


class CompiledDraws(SamplerDraws):
    """Draws from the compiled samplers. Normal and Poisson draws are few, and stay NumPy's."""

    size: int

    def __init__(self, rng: np.random.Generator, size: int) -> None:
        super().__init__(rng, size)
        self.generators = seeded_lanes(rng)

    def _draw(self, name: str, *parameters: Value) -> np.ndarray:
        return _bench(self.size, threading.get_ident()).draw(name, self.generators, *parameters)
