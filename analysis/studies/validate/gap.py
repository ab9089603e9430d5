"""The verdict on the deterministic result, and the explanation of its gap."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from alces.abm.random.streams import INDIVIDUALS
from alces.abm.scenario import ALL
from alces.analysis.ensemble.deterministic import DeterministicRun
from alces.analysis.ensemble.rare_outcomes import PILOT_REPLICATES, run_pilot, standard_errors
from alces.analysis.ensemble.runner import Outcomes
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.summaries import Moments, Summary
from alces.analysis.ensemble.tables import comparison
from alces.analysis.ensemble.verdicts import overall
from alces.analysis.execution.workers import Workers
from alces.analysis.studies.validate.effects import gaps_table
from alces.analysis.studies.validate.looks import Budget, looks_at
from alces.analysis.studies.validate.sources import AVERAGED, FAMILIES, Design


@dataclass(frozen=True)
class Gap:
    verdict: str
    """As `run`'s: the worst of the stocks' verdicts, with everything together."""
    rows: pd.DataFrame
    gaps: pd.DataFrame
    ensemble: Outcomes
    """With everything together."""
    pilot: Summary | None
    """The search for the outcomes that it may have missed."""
    patch: str
    """Where the stock is furthest from the deterministic model's. `all` if there is one patch."""
    main_source: str | None
    """The source that moves that stock furthest the way of its gap, if both are clear of chance."""
    is_clearly_main: bool
    """Whether the interval of its share lies above those of all the others."""

    @property
    def replicates(self) -> int:
        return self.ensemble.summary.window.count


def judged(
    summary: Summary,
    deterministic: DeterministicRun,
    settings: Settings,
    tolerance: float,
    pilot: Summary | None,
    looks: int,
) -> pd.DataFrame:
    """`run`'s rows, with intervals that allow for so many looks."""
    return comparison(
        summary, deterministic, replace(settings, replicates=summary.window.count), tolerance, pilot, looks
    )


def verdict_of(rows: pd.DataFrame) -> str:
    return overall(list(rows[rows.measure == "stock"].verdict))


def explain_gap(
    design: Design,
    deterministic: DeterministicRun,
    budget: Budget,
    settings: Settings,
    tolerance: float,
    pool: Workers,
    looked: Callable[[], None],
) -> Gap:
    """Stops at the first look where the result agrees, or differs with one source clearly the largest."""
    first_look = replace(settings, replicates=budget.spent_by(1, design.engine))
    pilot = run_pilot(deterministic.setup, first_look, pool)
    for ensembles in looks_at(design, budget, settings, pool):
        looked()
        is_small = ensembles[ALL].summary.window.count < PILOT_REPLICATES
        gap = _gap(design, ensembles, pilot if is_small else None, deterministic, settings, tolerance, budget.looks)
        is_explained = gap.is_clearly_main or not design.is_split
        if gap.verdict == "agrees" or (gap.verdict == "differs" and is_explained):
            break
    return gap


def _gap(
    design: Design,
    ensembles: Mapping[str, Outcomes],
    pilot: Summary | None,
    deterministic: DeterministicRun,
    settings: Settings,
    tolerance: float,
    looks: int,
) -> Gap:
    together = ensembles[ALL].summary
    errors = standard_errors(together, pilot, deterministic.setup.row_index())
    by_source = {}
    for source, summary in _summaries(design, ensembles, errors, deterministic, settings.burn_in).items():
        by_source[source] = judged(
            summary, deterministic, settings, tolerance, pilot if summary is together else None, looks
        )
    if FAMILIES in by_source:
        by_source[FAMILIES]["sd"] = np.nan
    rows = pd.concat(by_source, names=["source"]).reset_index(level="source").reset_index(drop=True)
    gaps = gaps_table(design, ensembles, errors, deterministic, settings.burn_in, looks)
    patch = _furthest_patch(by_source[ALL], deterministic.setup.row_index().patches)
    main_source, is_clear = _main_source(gaps, patch)
    return Gap(verdict_of(by_source[ALL]), rows, gaps, ensembles[ALL], pilot, patch, main_source, is_clear)


def _summaries(
    design: Design, ensembles: Mapping[str, Outcomes], errors: np.ndarray, deterministic: DeterministicRun, burn_in: int
) -> dict[str, Summary]:
    summaries = {ALL: ensembles[ALL].summary}
    every_chance = ensembles.get(AVERAGED, ensembles[ALL]).summary
    if design.is_split:
        summaries[INDIVIDUALS] = every_chance
    for source in design.sources:
        if source in ensembles:
            summaries[source] = ensembles[source].summary
    if AVERAGED in ensembles:
        summaries[FAMILIES] = _families_alone(
            summaries[ALL], errors, every_chance, deterministic.path[burn_in:].mean(axis=0)
        )
    return summaries


def _families_alone(followed: Summary, its_errors: np.ndarray, averaged: Summary, on_path: np.ndarray) -> Summary:
    """Families cannot exist without chance. So this is the deterministic model, plus what following them changes."""
    count = followed.window.count
    mean = on_path + followed.window.mean - averaged.window.mean
    squared_error = its_errors**2 + averaged.window.se**2
    return replace(followed, window=Moments(count, mean, squared_error * count * (count - 1)))


def _furthest_patch(rows: pd.DataFrame, patches: list[str]) -> str:
    if len(patches) == 1:
        return ALL
    herds = rows[(rows.measure == "stock") & (rows.stage == ALL) & (rows.patch != ALL)]
    # A gap is undefined where the deterministic model has no moose. None is wider than that, if the ensemble has some.
    widths = herds.gap.abs().fillna((herds.verdict == "differs").map({True: np.inf, False: 0.0}))
    return str(herds.patch[widths.idxmax()])


def _main_source(gaps: pd.DataFrame, patch: str) -> tuple[str | None, bool]:
    parts = gaps[(gaps.patch == patch) & (gaps.measure == "stock") & (gaps.source != ALL)]
    clear = parts[parts.share_low > 0]
    if clear.empty:
        return None, False
    largest = clear.share.idxmax()
    leads = parts.share_low[largest] > parts.share_high.drop(largest)
    return str(parts.source[largest]), bool(leads.all())
