"""Running all the blocks of one ensemble, or of several side by side."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from alces.abm.errors import AlcesError
from alces.analysis.ensemble.blocks import run_block
from alces.analysis.ensemble.checkpoints import Checkpoints
from alces.analysis.ensemble.plans import Setup
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.tally import OUTCOMES, Block, Summary
from alces.analysis.ensemble.workers import Progress, Workers


@dataclass(frozen=True)
class Ensemble:
    summary: Summary
    sample: np.ndarray
    census_keys: list[tuple[str, str, int]]


def _blocks(setup: Setup, settings: Settings, workers: Workers, checkpoints: Checkpoints | None) -> Iterator[Block]:
    """In order: from the checkpoints where they have them, and otherwise made and saved."""
    numbers = range(settings.blocks)
    saved = {number for number in numbers if checkpoints.has(number)} if checkpoints else set()
    jobs = (partial(run_block, setup, settings, number) for number in numbers if number not in saved)
    with closing(workers.map(jobs, settings.blocks - len(saved))) as fresh:
        for number in numbers:
            if checkpoints and number in saved:
                yield checkpoints.read(number)
                continue
            block = next(fresh)
            if checkpoints:
                checkpoints.write(number, block)
            yield block
        next(fresh, None)  # lets the pool end in order, so that it can be used again


def run_ensemble(
    setup: Setup,
    settings: Settings,
    workers: Workers,
    progress: Progress | None = None,
    checkpoints: Checkpoints | None = None,
) -> Ensemble:
    summary = None
    samples = []
    if progress:
        progress(0, settings.replicates)
    for block in _blocks(setup, settings, workers, checkpoints):
        summary = block.summary if summary is None else summary + block.summary
        if block.sample.size:
            samples.append(block.sample)
        if progress:
            progress(summary.window.count, settings.replicates)
    assert summary is not None
    return Ensemble(summary, np.concatenate(samples, axis=2), block.census_keys)


@dataclass(frozen=True)
class Outcomes:
    """An ensemble with each replicate's outcomes, for paired comparisons."""

    summary: Summary
    each: np.ndarray

    def __getitem__(self, outcome: str) -> np.ndarray:
        """By patch, with all patches last, and by replicate."""
        return self.each[OUTCOMES.index(outcome)]


def _attempt(setup: Setup, settings: Settings, block: int) -> Block | AlcesError:
    try:
        return run_block(setup, settings, block, keep_sample=False)
    except AlcesError as error:
        return error


def try_ensembles(
    setups: Sequence[Setup],
    settings: Settings,
    workers: Workers,
    progress: Progress | None = None,
) -> Iterator[Outcomes | AlcesError]:
    """One ensemble for each setup, all with the same seed. One whose rule fails yields its error."""
    total = len(setups) * settings.blocks
    jobs = (partial(_attempt, setup, settings, number) for setup in setups for number in range(settings.blocks))
    summary = None
    outcomes = []
    failure = None
    for done, block in enumerate(workers.map(jobs, total), start=1):
        if isinstance(block, AlcesError):
            failure = failure or block
        else:
            summary = block.summary if summary is None else summary + block.summary
            outcomes.append(block.outcomes)
        if progress:
            progress(done, total)
        if done % settings.blocks:
            continue
        if failure:
            yield failure
        elif summary:
            yield Outcomes(summary, np.concatenate(outcomes, axis=2))
        summary = None
        outcomes = []
        failure = None


def run_ensembles(
    setups: Sequence[Setup],
    settings: Settings,
    workers: Workers,
    progress: Progress | None = None,
) -> list[Outcomes]:
    results = []
    for result in try_ensembles(setups, settings, workers, progress):
        if isinstance(result, AlcesError):
            raise result
        results.append(result)
    return results
