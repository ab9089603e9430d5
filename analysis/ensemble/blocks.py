"""An ensemble as blocks of replicates, each with its own seed."""

import gc
import math
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from alces.abm.arithmetic import total
from alces.abm.chance.streams import Streams
from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.inputs.numbers import whole_number
from alces.abm.rules.base import is_replanning
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.plans import Setup, build_model
from alces.analysis.ensemble.tally import Block, Recorder, sample_size

# Part of what a seed means: with other sizes, the same seed would give other numbers.
BLOCK_SIZES = {"agents": 1, "cohorts": 1000}
DEFAULT_REPLICATES = {"agents": 32, "cohorts": 2000}
MOST_REPLICATES = 100_000_000
MOST_YEARS = 10_000


def checked_seed(seed: int | None) -> int:
    """A new seed is small enough for any JSON reader to keep exactly."""
    return secrets.randbits(31) if seed is None else whole_number("seed", seed, 0, 2**128)


@dataclass(frozen=True)
class Settings:
    engine: str
    replicates: int
    years: int
    burn_in: int
    seed: int

    @classmethod
    def checked(
        cls, engine: str, replicates: int | None, years: int | None, burn_in: int | None, seed: int | None
    ) -> "Settings":
        """With the defaults filled in. The burn-in is the first 30% of the years."""
        engine = choose("engine", engine, BLOCK_SIZES)
        replicates = DEFAULT_REPLICATES[engine] if replicates is None else replicates
        years = whole_number("years", 100 if years is None else years, 1, MOST_YEARS)
        burn_in = years * 3 // 10 if burn_in is None else burn_in
        return cls(
            engine,
            whole_number("replicates", replicates, 1, MOST_REPLICATES),
            years,
            whole_number(f"burn-in, which is part of the {years} years,", burn_in, 0, years - 1),
            checked_seed(seed),
        )

    @property
    def blocks(self) -> int:
        return math.ceil(self.replicates / BLOCK_SIZES[self.engine])

    def replicates_in(self, block: int) -> range:
        size = BLOCK_SIZES[self.engine]
        return range(block * size, min((block + 1) * size, self.replicates))

    def seed_of(self, block: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(block,))


def check_engine(setup: Setup, settings: Settings) -> None:
    for name, rule in setup.rules.items():
        if settings.engine == "cohorts" and is_replanning(rule):
            raise InputError(
                f"landowners.{name}.follow = 'replan' solves a path for each replicate, so it needs --engine agents."
            )


@contextmanager
def _cycle_collector_paused() -> Iterator[None]:
    """Dead moose are freed at once by their reference counts, so scanning the living ones only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def run_block(setup: Setup, settings: Settings, block: int, keep_sample: bool = True) -> Block:
    with _cycle_collector_paused():
        return _run_block(setup, settings, block, keep_sample)


def _run_block(setup: Setup, settings: Settings, block: int, keep_sample: bool) -> Block:
    scenario, replicates, seed = setup.scenario, settings.replicates_in(block), settings.seed_of(block)
    size = len(replicates)
    wanted = sample_size(Series(scenario), settings.years) - replicates.start if keep_sample else 0
    recorder = Recorder(scenario, settings.years, settings.burn_in, size, int(np.clip(wanted, 0, size)))
    engine: Any
    if settings.engine == "agents":
        engine = build_model(setup, seed, log=False, collect=False)
    else:
        engine = scenario.cohorts(setup.rules, setup.herd, Streams(seed, size))
    try:
        for year in range(settings.years):
            recorder.add(year, recorder.series.frame(engine.advance(), size))
        if settings.engine == "agents":
            left = [len(engine.animals(patch)) for patch in scenario.patches]
        else:
            left = [total(engine.herd[patch]) for patch in scenario.patches]
        return recorder.finish(engine.census(), np.array([np.broadcast_to(count, size) for count in left]))
    finally:
        if settings.engine == "agents":
            engine.release()
