"""A stream of random draws for each process, so that changing one process leaves the others' numbers alone."""

import zlib

import numpy as np

from alces.abm.random.draws import Averages, Draws, Expected, generator

# --- The kinds of chance, each of which can be left at its average while the others are drawn


INDIVIDUALS = "individuals"
WEATHER = "weather"
WOLVES = "wolves"
MANAGEMENT = "management"
DECISIONS = "decisions"
PARAMETERS = "parameters"

EVERY_SOURCE = frozenset({INDIVIDUALS, WEATHER, WOLVES, MANAGEMENT, DECISIONS, PARAMETERS})

OF_A_SURVEY = "survey "
"""Before a survey's name, this names its stream."""

# Every other stream counts out single animals or licences.
SOURCE_OF_STREAM = {
    "weather": WEATHER,
    **dict.fromkeys(("wolves", "starvation", "poaching"), WOLVES),
    **dict.fromkeys(("counts", "manager's counts", "inspections"), MANAGEMENT),
    **dict.fromkeys(("learning", "manager's decisions"), DECISIONS),
}


# --- The streams


SAMPLERS = ("compiled", "numpy")

# A stream's place here is part of what a seed means.
_NUMBERED = (
    "weather",
    "calving",
    "hunt",
    "migration",
    "predation",
    "mortality",
    "wolves",
    "counts",
    "learning",
    "parameters",
)


def _stream_number(name: str) -> int:
    """Return a stream's place in the seed.

    Further streams follow the numbered ones, at places that their names decide.
    """
    if name in _NUMBERED:
        return _NUMBERED.index(name)
    return len(_NUMBERED) + zlib.crc32(name.encode())


class Streams:
    """The streams of one seed. With no seed, every process takes its expected value.

    So do the kinds of chance that are left out of `sources`.
    """

    def __init__(
        self,
        seed: np.random.SeedSequence | None = None,
        size: int | None = None,
        sampler: str = "numpy",
        sources: frozenset[str] = EVERY_SOURCE,
    ) -> None:
        self._sampler = sampler
        self.random = seed is not None
        self._sources = sources
        self.size = size
        self._seed = seed
        self._streams: dict[str, Expected] = {}
        self.weather = self.named("weather")
        self.calving = self.named("calving")
        self.hunt = self.named("hunt")
        self.migration = self.named("migration")
        self.predation = self.named("predation")
        self.mortality = self.named("mortality")
        self.wolves = self.named("wolves")
        self.counts = self.named("counts")
        self.learning = self.named("learning")
        self.parameters = self.named("parameters")

    def draws(self, source: str) -> bool:
        """Return whether a source of noise is drawn, and not left at its mean."""
        return self.random and source in self._sources

    def named(self, name: str) -> Expected:
        """Return the stream of this name, which is made when it is first asked for."""
        if name not in self._streams:
            self._streams[name] = self._new_stream(name)
        return self._streams[name]

    def reseed(self, seed: np.random.SeedSequence) -> None:
        """Start every stream afresh, in place, since others hold on to them."""
        self._seed = seed
        for name, stream in self._streams.items():
            generator(stream).bit_generator.state = generator(self._new_stream(name)).bit_generator.state

    def _new_stream(self, name: str) -> Expected:
        if self._seed is None:
            return Expected()
        rng = self._generator(name)
        if not self.draws(MANAGEMENT if name.startswith(OF_A_SURVEY) else SOURCE_OF_STREAM.get(name, INDIVIDUALS)):
            return Averages(rng, self.size)
        return self._drawing(rng)

    def _generator(self, name: str) -> np.random.Generator:
        assert self._seed
        # Unlike seed.spawn, this gives the same children however often the seed is used.
        spawn_key = (*self._seed.spawn_key, _stream_number(name))
        return np.random.default_rng(np.random.SeedSequence(self._seed.entropy, spawn_key=spawn_key))

    def _drawing(self, rng: np.random.Generator) -> Draws:
        if self._sampler == "numpy" or self.size is None:
            return Draws(rng, self.size)
        from alces.abm.random.compiled.draws import CompiledDraws

        return CompiledDraws(rng, self.size)
