"""The size of an ensemble, and how it is cut into blocks with their own seeds."""

import math
import secrets
from dataclasses import dataclass, replace

import numpy as np

from alces.abm.inputs.values import choose, whole_number
from alces.abm.random.streams import SAMPLERS

# Part of what a seed means: with other sizes, the same seed would give other numbers.
BLOCK_SIZES = {"agents": 1, "cohorts": 1000}
DEFAULT_REPLICATES = {"agents": 32, "cohorts": 2000}
DEFAULT_YEARS = 100
MOST_REPLICATES = 100_000_000
MOST_YEARS = 10_000


def checked_seed(seed: int | None) -> int:
    """Return the seed, or else a new one that is small enough for any JSON reader to keep exactly."""
    return secrets.randbits(31) if seed is None else whole_number("seed", seed, 0, 2**128)


@dataclass(frozen=True)
class Settings:
    """The engine, the size and the seed of an ensemble."""

    engine: str
    replicates: int
    years: int
    burn_in: int
    seed: int
    sampler: str

    @classmethod
    def checked(
        cls,
        engine: str,
        replicates: int | None,
        years: int | None,
        burn_in: int | None,
        seed: int | None,
        sampler: str | None = None,
    ) -> "Settings":
        """Return settings with the defaults filled in.

        The burn-in is 30% of the years. Agents always draw from NumPy.
        """
        engine = choose("engine", engine, BLOCK_SIZES)
        sampler = choose("sampler", sampler or "compiled", SAMPLERS)
        if replicates is None:
            replicates = DEFAULT_REPLICATES[engine]
        years = whole_number("years", DEFAULT_YEARS if years is None else years, 1, MOST_YEARS)
        if burn_in is None:
            burn_in = years * 3 // 10
        return cls(
            engine=engine,
            replicates=whole_number("replicates", replicates, 1, MOST_REPLICATES),
            years=years,
            burn_in=whole_number(f"burn-in, which is part of the {years} years,", burn_in, 0, years - 1),
            seed=checked_seed(seed),
            sampler=sampler if engine == "cohorts" else "numpy",
        )

    @property
    def blocks(self) -> int:
        return math.ceil(self.replicates / BLOCK_SIZES[self.engine])

    def replicates_in(self, block: int) -> range:
        """Return the numbers of a block's replicates."""
        size = BLOCK_SIZES[self.engine]
        first = block * size
        return range(first, min(first + size, self.replicates))

    def seed_of(self, block: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(block,))


def reseeded(settings: Settings, *place: int) -> Settings:
    """Return the settings with a seed for one part of a study, which shares no draws with another `place`."""
    stream = np.random.SeedSequence(settings.seed, spawn_key=place)
    return replace(settings, seed=int(stream.generate_state(1, np.uint64)[0]))
