"""The deterministic model and an ensemble at every point of a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from alces.abm.errors import AlcesError
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.deterministic import DeterministicRun, deterministic_run
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.rare_outcomes import run_pilot
from alces.analysis.ensemble.runner import try_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.ensemble.summaries import Summary
from alces.analysis.ensemble.tables import SHARES_OF_REPLICATES, comparison, outcomes_table
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.studies.drift import drifting_patches, falls_by_collapses
from alces.analysis.studies.sweep.grid import GridPoint, point_in_words


@dataclass(frozen=True)
class SweptRows:
    rows: pd.DataFrame
    drifting: list[bool]
    """For each point at which a herd has not settled, whether collapses are the cause."""


@dataclass(frozen=True)
class SweepRunner:
    points: Sequence[GridPoint]
    settings: Settings
    tolerance: float
    pool: Workers
    progress: Progress | None

    def twins(self, scenarios: Sequence[Scenario], rules: Mapping[str, Rule] | None) -> list[DeterministicRun]:
        """`scenarios` has one for each point."""
        jobs = (
            partial(_twin, point, scenario, rules, self.settings)
            for point, scenario in zip(self.points, scenarios, strict=True)
        )
        twins = []
        for deterministic in self.pool.map(jobs, len(scenarios)):
            twins.append(deterministic)
            self._report(len(twins))
        return twins

    def ensembles(self, twins: Sequence[DeterministicRun]) -> SweptRows:
        setups = [deterministic.setup for deterministic in twins]
        check_setups(setups, self.settings, self.pool, kept=1)
        ensembles = try_ensembles(setups, self.settings, self.pool, self._report_blocks)
        parts = []
        drifting = []
        for point, deterministic, ensemble in zip(self.points, twins, ensembles, strict=True):
            if isinstance(ensemble, AlcesError):
                raise _at(point, ensemble)
            parts.append(self._rows_at(point, deterministic, ensemble.summary))
            if drifting_patches(ensemble.summary, deterministic, self.settings, self.tolerance):
                drifting.append(falls_by_collapses(ensemble.summary, deterministic.setup.row_index()))
        rows = pd.concat(parts, ignore_index=True).fillna({"verdict": ""})
        return SweptRows(rows, drifting)

    def _rows_at(self, point: GridPoint, deterministic: DeterministicRun, summary: Summary) -> pd.DataFrame:
        """The means beside the deterministic model and then the risks, with the swept keys as the first columns."""
        means = comparison(summary, deterministic, self.settings, self.tolerance, pilot=None)
        if _awaits_a_pilot(means, self.tolerance):
            pilot = run_pilot(deterministic.setup, self.settings, self.pool)
            means = comparison(summary, deterministic, self.settings, self.tolerance, pilot)
        outcomes = outcomes_table(summary, RowIndex(deterministic.setup.scenario)).assign(stage=ALL)
        risks = outcomes[outcomes.measure.isin(SHARES_OF_REPLICATES)]
        rows = pd.concat([means, risks])
        columns = [*point, *rows.columns]
        return rows.assign(**point)[columns]

    def _report_blocks(self, blocks_done: int, all_blocks: int) -> None:
        twins_done = len(self.points)
        self._report(twins_done + blocks_done)

    def _report(self, steps_done: int) -> None:
        """A step is a twin, or a block of replicates."""
        if self.progress:
            self.progress(steps_done, len(self.points) * (1 + self.settings.blocks))


def _awaits_a_pilot(rows: pd.DataFrame, tolerance: float) -> bool:
    """Whether a stock is undecided only because rare outcomes may have been missed."""
    stocks = rows[(rows.measure == "stock") & (rows.verdict == "undecided")]
    furthest = (stocks["mean"] - stocks.deterministic).abs() + (stocks.high - stocks["mean"])
    return bool((furthest <= tolerance * stocks.deterministic).any())


def _at(point: GridPoint, error: AlcesError) -> AlcesError:
    return type(error)(f"At {point_in_words(point, list(point))}: {error}")


def _twin(
    point: GridPoint, scenario: Scenario, rules: Mapping[str, Rule] | None, settings: Settings
) -> DeterministicRun:
    try:
        return deterministic_run(ResolvedRules(scenario, rules, settings.years, stability=False), settings)
    except AlcesError as error:
        raise _at(point, error) from None
