"""Streams whose draws are noted on a tape, and not yet made."""

from typing import Any

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.random.compiled.draws import SamplerDraws
from alces.abm.random.draws import Draws
from alces.abm.random.streams import Streams
from alces.abm.tape import Draw, GeneratorCall, Tape, Traced


class _TracedGenerator:
    """Stands for a stream's NumPy generator, with the methods that the built-in year uses."""

    def __init__(self, tape: Tape, stream: str) -> None:
        self.tape = tape
        self.stream = stream

    def _call(self, method: str, *arguments: Value) -> Traced:
        return self.tape.drawn(GeneratorCall(method, self.stream), *arguments)

    def random(self, size: int) -> Traced:
        return self._call("random")

    def standard_normal(self, size: int) -> Traced:
        return self._call("standard_normal")

    def poisson(self, mean: Value, size: int) -> Traced:
        return self._call("poisson", mean)

    def integers(self, stop: int, size: int) -> Traced:
        return self._call("integers", stop)


class _TracedDraws(SamplerDraws):
    """Notes what `CompiledDraws` would draw."""

    rng: Any

    def _draw(self, name: str, *parameters: Value) -> Traced:
        return self.rng.tape.drawn(Draw(name, self.rng.stream), *parameters)


class TracedStreams(Streams):
    """The streams of any seed and any number of replicates. To the year's code they seem to have one."""

    def __init__(self, tape: Tape, sources: frozenset[str]) -> None:
        self._tape = tape
        super().__init__(np.random.SeedSequence(0), size=1, sources=sources)

    def _generator(self, name: str) -> Any:
        return _TracedGenerator(self._tape, name)

    def _drawing(self, rng: np.random.Generator) -> Draws:
        return _TracedDraws(rng, self.size)
