"""Running ensembles, in blocks of replicates."""

import gc
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.ecology.classes import Census
from alces.abm.errors import AlcesError
from alces.abm.hunting.management import Surroundings
from alces.abm.ledger import Year
from alces.abm.random.streams import Streams
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.decision_log import DecisionLog
from alces.analysis.ensemble.limits import can_run_away, refuse_runaway
from alces.analysis.ensemble.replayed import can_be_traced, is_worth_tracing, replayed_block, years_to_repay
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup, build_model
from alces.analysis.ensemble.summaries import BlockResult, Recorder, Summary, outcome_names, sample_size
from alces.analysis.execution.workers import Progress, Workers

if TYPE_CHECKING:
    from alces.analysis.ensemble.collected import Collection

# --- Running one block of replicates


class Engine(Protocol):
    """What the agents and the cohorts of both models can do."""

    surroundings: Surroundings[Any]

    def advance(self) -> Year: ...

    def survivors(self, patch: str) -> Value: ...

    def census(self) -> Census: ...

    def release(self) -> None: ...


@contextmanager
def _cycle_collector_paused() -> Iterator[None]:
    """Pause Python's cycle collector. Dead moose are freed at once, so scanning the living ones only costs time."""
    was_on = gc.isenabled()
    if was_on:  # or else another thread may just have turned it on again
        gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _streams(setup: Setup, settings: Settings, block: int) -> Streams:
    return Streams(settings.seed_of(block), len(settings.replicates_in(block)), settings.sampler, setup.sources)


def _engine(setup: Setup, settings: Settings, block: int) -> Engine:
    if settings.engine == "agents":
        return build_model(setup, settings.seed_of(block), log=False, collect=False, may_run_users_code=False)
    return setup.scenario.cohorts(setup.rules, setup.state, _streams(setup, settings, block))


def _sampled_in(setup: Setup, settings: Settings, block: int, ensembles: int) -> int:
    """Return how many of a block's replicates are among the first of the run, which are kept year by year."""
    replicates = settings.replicates_in(block)
    still_wanted = sample_size(RowIndex(setup.scenario), settings.years, ensembles) - replicates.start
    return int(np.clip(still_wanted, 0, len(replicates)))


def _herds(engine: Engine, setup: Setup, size: int) -> np.ndarray:
    """Return the animals alive now, by patch and replicate."""
    return np.array([np.broadcast_to(engine.survivors(patch), size) for patch in setup.scenario.patches])


def _next_year(engine: Engine, is_watched: bool) -> Year:
    record = engine.advance()
    if is_watched:
        refuse_runaway(record)
    return record


def _collection(model: Engine) -> "Collection":
    from alces.analysis.ensemble.collected import Collection  # it loads Mesa

    return Collection(model)


def run_block(
    setup: Setup, settings: Settings, block: int, keep_sample: bool = True, ensembles: int = 1
) -> BlockResult:
    """Run one block of replicates, and return its summaries. Several `ensembles` share the room for their samples."""
    sampled = _sampled_in(setup, settings, block, ensembles) if keep_sample else 0
    return replayed(setup, settings, block, sampled) or stepped(setup, settings, block, sampled)


def _records(setup: Setup, settings: Settings, block: int, sampled: int) -> tuple[Recorder, DecisionLog | None]:
    size = len(settings.replicates_in(block))
    log = None
    if sampled and setup.decisions is not None:
        log = DecisionLog(setup.scenario, setup.decisions, settings.years, size, sampled)
    return Recorder(setup, settings, size, sampled), log


def replayed(setup: Setup, settings: Settings, block: int, sampled: int) -> BlockResult | None:
    """Return what `stepped` would, but from a tape. None where that cannot be done, or would be slower."""
    if not is_worth_tracing(setup, settings):
        return None
    with _cycle_collector_paused():
        streams = _streams(setup, settings, block)
        return replayed_block(setup, settings.years, streams, *_records(setup, settings, block, sampled))


def stepped(setup: Setup, settings: Settings, block: int, sampled: int) -> BlockResult:
    """Run a block by the engine's own years, and keep its first `sampled` replicates year by year."""
    size = len(settings.replicates_in(block))
    recorder, log = _records(setup, settings, block, sampled)
    is_watched = can_run_away(setup.scenario)
    with _cycle_collector_paused():
        engine = _engine(setup, settings, block)
        try:
            founders = _herds(engine, setup, size)
            collection = _collection(engine) if setup.model else None
            for year in range(settings.years):
                record = _next_year(engine, is_watched)
                recorder.add(year, record)
                if log:
                    log.add(year, record, engine.surroundings.management)
                if collection:
                    collection.note_year()
            collected = collection.columns() if collection else None
            survivors = _herds(engine, setup, size)
            census = engine.census()
            for year in range(settings.years, setup.horizon):
                recorder.add(year, _next_year(engine, is_watched))
            block_result = recorder.finish(census, founders, survivors)
            return replace(block_result, decisions=log.values if log else None, collected=collected)
        finally:
            engine.release()


# --- Running all the blocks of one ensemble, or of several side by side


T = TypeVar("T")

# Of what users' own models collect, in all the ensembles of a study.
_MOST_COLLECTED_ROWS = 2_000_000


# A block from a tape: for each class of each patch in a replicate's year, and for tracing one year of it.
_SECONDS_FOR_A_CLASS = 3.5e-8
_SECONDS_TO_TRACE_A_CLASS = 4e-5


def expected_seconds(setups: Sequence[Setup], settings: Settings) -> float:
    """Return roughly what some ensembles take on one core. That is known only of small landscapes on a tape."""
    seconds = 0.0
    for setup in setups:
        if setup.scenario.has_many_patches or not is_worth_tracing(setup, settings):
            return math.inf
        classes = sum(map(len, setup.state.moose.values())) * setup.scenario.hunts_per_year
        running = settings.replicates * max(settings.years, setup.horizon) * _SECONDS_FOR_A_CLASS
        tracing = years_to_repay(setup, settings) * _SECONDS_TO_TRACE_A_CLASS
        seconds += classes * (running + tracing)
    return seconds if all(can_be_traced(first, settings) for first in setups[:1]) else math.inf


def _blocks(
    workers: Workers, jobs: Iterable[Callable[[], T]], setups: Sequence[Setup], settings: Settings
) -> Iterator[T]:
    """Yield the results of the jobs for each block of some ensembles."""
    seconds = expected_seconds(setups, settings) if workers.goes_by_time else math.inf
    return workers.map(jobs, len(setups) * settings.blocks, seconds, in_machine_code=True)


class KeptRecords:
    """The records of an ensemble's first replicates, block after block. Several `ensembles` share the room."""

    def __init__(self, ensembles: int = 1) -> None:
        self.collected: list[dict[str, dict[str, np.ndarray]]] = []
        """By replicate. That of the first is always kept."""
        self.decisions: list[np.ndarray] = []
        """Each block's log."""
        self._samples: list[np.ndarray] = []
        self._rows_left = _MOST_COLLECTED_ROWS // ensembles

    def add(self, block: BlockResult) -> None:
        if block.sample.size:
            self._samples.append(block.sample)
        if block.decisions is not None:
            self.decisions.append(block.decisions)
        if block.collected is not None:
            self._rows_left -= sum(max(map(len, table.values())) for table in block.collected.values())
            if self._rows_left >= 0 or not self.collected:
                self.collected.append(block.collected)

    def take_sample(self) -> np.ndarray | None:
        """Return the replicates that were kept year by year, if any, and let go of their parts."""
        samples, self._samples = self._samples, []
        return np.concatenate(samples, axis=2) if samples else None


@dataclass(frozen=True)
class Ensemble:
    """A finished ensemble: its summary, and the first replicates year by year."""

    summary: Summary
    sample: np.ndarray
    census_keys: list[tuple[str, str, int]]
    kept: KeptRecords = field(default_factory=KeptRecords)


def run_ensemble(
    setup: Setup,
    settings: Settings,
    workers: Workers,
    progress: Progress | None = None,
) -> Ensemble:
    """Run all the blocks of one ensemble."""
    summary = None
    kept = KeptRecords()
    if progress:
        progress(0, settings.replicates)
    jobs = (partial(run_block, setup, settings, number) for number in range(settings.blocks))
    for block in _blocks(workers, jobs, [setup], settings):
        summary = block.summary if summary is None else summary + block.summary
        kept.add(block)
        if progress:
            progress(summary.window.count, settings.replicates)
    sample = kept.take_sample()
    assert summary is not None and sample is not None
    return Ensemble(summary, sample, block.census_keys, kept)


@dataclass(frozen=True)
class Outcomes:
    """An ensemble with each replicate's outcomes, for paired comparisons."""

    summary: Summary
    each: np.ndarray
    names: tuple[str, ...]
    """Of the outcomes, in their order in `each`."""
    sample: np.ndarray | None = None
    """The first replicates year by year, if those were asked for."""
    kept: KeptRecords = field(default_factory=KeptRecords)

    def __getitem__(self, outcome: str) -> np.ndarray:
        """Return one outcome by patch, with all patches last, and by replicate."""
        return self.each[self.names.index(outcome)]


def _attempt(
    setup: Setup, settings: Settings, block: int, keep_sample: bool, ensembles: int
) -> BlockResult | AlcesError:
    """Return a block's result, or the error of a rule that failed in it."""
    try:
        return run_block(setup, settings, block, keep_sample, ensembles)
    except AlcesError as error:
        return error


def try_ensembles(
    setups: Sequence[Setup],
    settings: Settings,
    workers: Workers,
    progress: Progress | None = None,
    keep_sample: bool = False,
) -> Iterator[Outcomes | AlcesError]:
    """Yield one ensemble for each setup, all with the same seed. One whose rule fails yields its error."""
    total = len(setups) * settings.blocks
    jobs = (
        partial(_attempt, setup, settings, number, keep_sample, len(setups))
        for setup in setups
        for number in range(settings.blocks)
    )
    summary = None
    outcomes = []
    kept = KeptRecords(max(len(setups), 1))
    failure = None
    for done, block in enumerate(_blocks(workers, jobs, setups, settings), start=1):
        if isinstance(block, AlcesError):
            failure = failure or block
        else:
            summary = block.summary if summary is None else summary + block.summary
            outcomes.append(block.outcomes)
            kept.add(block)
        if progress:
            progress(done, total)
        if done % settings.blocks:
            continue
        if failure:
            yield failure
        elif summary:
            names = outcome_names(setups[done // settings.blocks - 1].row_index())
            yield Outcomes(summary, np.concatenate(outcomes, axis=2), names, kept.take_sample(), kept)
        summary = None
        outcomes = []
        kept = KeptRecords(len(setups))
        failure = None


def run_ensembles(
    setups: Sequence[Setup],
    settings: Settings,
    workers: Workers,
    progress: Progress | None = None,
) -> list[Outcomes]:
    """Run one ensemble for each setup, all with the same seed."""
    results = []
    for result in try_ensembles(setups, settings, workers, progress):
        if isinstance(result, AlcesError):
            raise result
        results.append(result)
    return results
