"""The verdict on the deterministic result, and the explanation of its gap."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.random.streams import INDIVIDUALS
from alces.abm.scenario import ALL
from alces.analysis.ensemble.deterministic import DeterministicRun
from alces.analysis.ensemble.estimates import shared_confidence, student_interval, t_value
from alces.analysis.ensemble.rare_outcomes import PILOT_REPLICATES, run_pilot, standard_errors
from alces.analysis.ensemble.runner import Outcomes
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.summaries import Moments, Summary
from alces.analysis.ensemble.tables import comparison
from alces.analysis.ensemble.verdicts import overall
from alces.analysis.execution.workers import Workers
from alces.analysis.results.rows import stacked
from alces.analysis.validation.design import AVERAGED, FAMILIES, INTERACTION, TRANSIENT, Budget, Design, looks_at


@dataclass(frozen=True)
class Gap:
    """The difference between the ensemble and the deterministic result, and its sources."""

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
    """Return the rows that `run` would give, with intervals that allow for so many `looks`."""
    return comparison(
        summary, deterministic, replace(settings, replicates=summary.window.count), tolerance, pilot, looks
    )


def verdict_of(rows: pd.DataFrame) -> str:
    """Return the worst verdict on any stock."""
    return overall(list(rows[rows.measure == "stock"].verdict))


def explain_gap(
    design: Design,
    deterministic: DeterministicRun,
    budget: Budget,
    settings: Settings,
    tolerance: float,
    pool: Workers,
    spent: Callable[[float], None],
) -> Gap:
    """Add replicates until the result agrees, or differs with a clear main source, or the budget is spent."""
    first_look = replace(settings, replicates=budget.spent_by(1, design.engine))
    pilot = run_pilot(deterministic.setup, first_look, pool)
    for ensembles in looks_at(design, budget, settings, pool, spent):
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
    """Judge the ensembles as they are at one look."""
    together = ensembles[ALL].summary
    errors = standard_errors(together, pilot, deterministic.setup.row_index())
    by_source = {}
    for source, summary in _summaries(design, ensembles, errors, deterministic, settings.burn_in).items():
        by_source[source] = judged(
            summary, deterministic, settings, tolerance, pilot if summary is together else None, looks
        )
    if FAMILIES in by_source:
        by_source[FAMILIES]["sd"] = np.nan
    rows = stacked(by_source, "source")
    gaps = gaps_table(design, ensembles, errors, deterministic, settings.burn_in, looks)
    patch = _furthest_patch(by_source[ALL], deterministic.setup.row_index().patches)
    main_source, is_clear = _main_source(gaps, patch)
    return Gap(verdict_of(by_source[ALL]), rows, gaps, ensembles[ALL], pilot, patch, main_source, is_clear)


def _summaries(
    design: Design, ensembles: Mapping[str, Outcomes], errors: np.ndarray, deterministic: DeterministicRun, burn_in: int
) -> dict[str, Summary]:
    """Return the summary of all the sources together, and of each alone."""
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
    """Return the deterministic model plus what following families changes, which cannot be run without noise."""
    count = followed.window.count
    mean = on_path + followed.window.mean - averaged.window.mean
    squared_error = its_errors**2 + averaged.window.se**2
    return replace(followed, window=Moments(count, mean, squared_error * count * (count - 1)))


def _furthest_patch(rows: pd.DataFrame, patches: list[str]) -> str:
    """Return the patch whose herd is furthest from the deterministic one."""
    if len(patches) == 1:
        return ALL
    herds = rows[(rows.measure == "stock") & (rows.stage == ALL) & (rows.patch != ALL)]
    # A gap is undefined where the deterministic model has no moose. None is wider than that, if the ensemble has some.
    widths = herds.gap.abs().fillna((herds.verdict == "differs").map({True: np.inf, False: 0.0}))
    return str(herds.patch[widths.idxmax()])


def _main_source(gaps: pd.DataFrame, patch: str) -> tuple[str | None, bool]:
    """Return the source with the largest share of a patch's gap, and whether it is clearly the largest."""
    parts = gaps[(gaps.patch == patch) & (gaps.measure == "stock") & (gaps.source != ALL)]
    clear = parts[parts.share_low > 0]
    if clear.empty:
        return None, False
    largest = clear.share.idxmax()
    leads = parts.share_low[largest] > parts.share_high.drop(largest)
    return str(parts.source[largest]), bool(leads.all())


# --- Each source's part in the gap, as a sum of ensembles' means, with its interval and its share


MEASURES = ("stock", "harvest", "profit")
# The deterministic model's path counts as settled within this share of its steady state.
_CONVERGED_WITHIN = 1e-5


@dataclass(frozen=True)
class Effect:
    """A part of the gap: a constant, plus a mean over each engine's replicates. Two engines' replicates are
    independent.
    """

    constant: float
    by_engine: Mapping[str, np.ndarray]
    missed: float = 0.0
    """The standard error from outcomes that the ensemble of all sources missed, with that ensemble's sign."""

    def __sub__(self, other: "Effect") -> "Effect":
        by_engine = dict(self.by_engine)
        for engine, values in other.by_engine.items():
            by_engine[engine] = by_engine.get(engine, 0.0) - values
        return Effect(self.constant - other.constant, by_engine, self.missed - other.missed)

    @property
    def mean(self) -> float:
        return self.constant + sum(float(values.mean()) for values in self.by_engine.values())

    def covariance(self, other: "Effect") -> float:
        """Return the covariance of this mean and another."""
        covariance = self.missed * other.missed
        for engine, values in self.by_engine.items():
            if engine in other.by_engine:
                covariance += float(np.cov(values, other.by_engine[engine])[0, 1]) / len(values)
        return covariance

    @property
    def se(self) -> float:
        return math.sqrt(self.covariance(self))


def share_of(part: Effect, whole: Effect, t: float) -> tuple[float, float, float]:
    """Return a part's share of the whole, and the ends of Fieller's interval for it.

    That interval is every s for which part - s·whole is within t standard errors of 0. There is none unless the whole
    is clearly not 0.
    """
    square = whole.mean**2 - t**2 * whole.se**2
    if square <= 0:
        return math.nan, math.nan, math.nan
    cross = part.mean * whole.mean - t**2 * part.covariance(whole)
    constant = part.mean**2 - t**2 * part.se**2
    root = math.sqrt(max(cross**2 - square * constant, 0.0))
    return part.mean / whole.mean, (cross - root) / square, (cross + root) / square


class _GapRow(NamedTuple):
    """A row of the table `gaps`."""

    source: str
    patch: str
    measure: str
    deterministic: float
    effect: float
    se: float
    low: float
    high: float
    share: float
    share_low: float
    share_high: float


def _effects(design: Design, means: Mapping[str, Effect], steady: float, on_path: float) -> dict[str, Effect]:
    """Return each source's effect. They add up to the one under `all`.

    Noise is measured from the deterministic path in the same years.
    """
    path = Effect(on_path, {})
    effects = {TRANSIENT: Effect(on_path - steady, {})}
    every_chance = means.get(AVERAGED, means[ALL])
    alone = [source for source in design.sources if source in means]
    if alone:
        left = every_chance - path
        for source in alone:
            effects[source] = means[source] - path
            left = left - effects[source]
        effects[INTERACTION] = left
    elif design.is_split:
        effects[INDIVIDUALS] = every_chance - path
    if AVERAGED in means:
        effects[FAMILIES] = means[ALL] - every_chance
    effects[ALL] = means[ALL] - Effect(steady, {})
    return effects


def gaps_table(
    design: Design,
    ensembles: Mapping[str, Outcomes],
    errors: np.ndarray,
    deterministic: DeterministicRun,
    burn_in: int,
    looks: int,
) -> pd.DataFrame:
    """Return the table `gaps`, by source, patch and measure. `errors` are those of the ensemble of all sources."""
    missed = np.sqrt(errors**2 - ensembles[ALL].summary.window.se ** 2)
    row_index = deterministic.setup.row_index()
    on_path = deterministic.path[burn_in:].mean(axis=0)
    watched = [row for measure in MEASURES for row in row_index.across_patches(measure)]
    has_converged = np.allclose(
        on_path[watched], deterministic.values[watched], rtol=_CONVERGED_WITHIN, atol=_CONVERGED_WITHIN
    )
    if has_converged:
        on_path = deterministic.values
    replicates = ensembles[ALL].summary.window.count
    confidence = shared_confidence(looks)

    rows = []
    for measure in MEASURES:
        for place, patch in enumerate([*row_index.patches, ALL]):
            row = row_index.rows[patch, measure, ALL]
            means = {}
            for name, outcomes in ensembles.items():
                means[name] = Effect(0.0, {design.runs[name].engine: outcomes[measure][place]})
            means[ALL] = replace(means[ALL], missed=float(missed[row]))
            effects = _effects(design, means, deterministic.values[row], on_path[row])
            if has_converged:
                del effects[TRANSIENT]
            for source, effect in effects.items():
                size = student_interval(effect.mean, effect.se, replicates, confidence)
                share = share_of(effect, effects[ALL], t_value(replicates, confidence))
                rows.append(_GapRow(source, patch, measure, deterministic.values[row], *size, *share))
    return pd.DataFrame(rows)
