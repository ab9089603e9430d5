"""Running all the blocks of one ensemble, or of several side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from alces.abm.errors import AlcesError
from alces.analysis.ensemble.blocks import run_block
from alces.analysis.ensemble.plans import Setup
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.tally import OUTCOMES, BlockResult, Summary
from alces.analysis.ensemble.workers import Progress, Workers


@dataclass(frozen=True)
class Ensemble:
    summary: Summary
    sample: np.ndarray
    census_keys: list[tuple[str, str, int]]


def run_ensemble(
    setup: Setup,
    settings: Settings,
    workers: Workers,
    progress: Progress | None = None,
) -> Ensemble:
    summary = None
    samples = []
    if progress:
        progress(0, settings.replicates)
    jobs = (partial(run_block, setup, settings, number) for number in range(settings.blocks))
    for block in workers.map(jobs, settings.blocks):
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


def _attempt(setup: Setup, settings: Settings, block: int) -> BlockResult | AlcesError:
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
