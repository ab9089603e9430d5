"""Running one block of replicates."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.chance.streams import Streams
from alces.abm.ecology.classes import Census
from alces.abm.ledger.record import Year
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.plans import Setup, build_model
from alces.analysis.ensemble.recorder import Recorder, sample_size
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.tally import BlockResult


class Engine(Protocol):
    """What the agents and the cohorts of both models can do."""

    def advance(self) -> Year: ...

    def survivors(self, patch: str) -> Value: ...

    def census(self) -> Census: ...

    def release(self) -> None: ...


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


def _engine(setup: Setup, settings: Settings, block: int) -> Engine:
    seed = settings.seed_of(block)
    if settings.engine == "agents":
        return build_model(setup, seed, log=False, collect=False)
    streams = Streams(seed, len(settings.replicates_in(block)), settings.sampler, setup.sources)
    return setup.scenario.cohorts(setup.rules, setup.state, streams)


def _sampled_in(setup: Setup, settings: Settings, block: int) -> int:
    """How many of a block's replicates are among the first of the run, which are kept year by year."""
    replicates = settings.replicates_in(block)
    still_wanted = sample_size(Series(setup.scenario), settings.years) - replicates.start
    return int(np.clip(still_wanted, 0, len(replicates)))


def _herds(engine: Engine, setup: Setup, size: int) -> np.ndarray:
    """The animals alive now, by patch and replicate."""
    return np.array([np.broadcast_to(engine.survivors(patch), size) for patch in setup.scenario.patches])


def run_block(setup: Setup, settings: Settings, block: int, keep_sample: bool = True) -> BlockResult:
    size = len(settings.replicates_in(block))
    sampled = _sampled_in(setup, settings, block) if keep_sample else 0
    recorder = Recorder(setup, settings, size, sampled)
    with _cycle_collector_paused():
        engine = _engine(setup, settings, block)
        try:
            founders = _herds(engine, setup, size)
            for year in range(settings.years):
                recorder.add(year, engine.advance())
            survivors = _herds(engine, setup, size)
            census = engine.census()
            for year in range(settings.years, setup.horizon):
                recorder.add(year, engine.advance())
            return recorder.finish(census, founders, survivors)
        finally:
            engine.release()
