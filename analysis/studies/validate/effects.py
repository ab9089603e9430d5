"""Each source's part in the gap, as a sum of ensembles' means, with its interval and its share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.random.streams import INDIVIDUALS
from alces.abm.scenario import ALL
from alces.analysis.ensemble.deterministic import DeterministicRun
from alces.analysis.ensemble.estimates import shared_confidence, t_value
from alces.analysis.ensemble.runner import Outcomes
from alces.analysis.studies.validate.sources import AVERAGED, FAMILIES, INTERACTION, SETTLING, Design

MEASURES = ("stock", "harvest", "profit")
# The deterministic model's path counts as settled within this share of its steady state.
_SETTLED = 1e-5


@dataclass(frozen=True)
class Effect:
    """A constant, plus the mean over each engine's replicates. Those of two engines are independent."""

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
        """Of the two means."""
        covariance = self.missed * other.missed
        for engine, values in self.by_engine.items():
            if engine in other.by_engine:
                covariance += float(np.cov(values, other.by_engine[engine])[0, 1]) / len(values)
        return covariance

    @property
    def se(self) -> float:
        return math.sqrt(self.covariance(self))


def share_of(part: Effect, whole: Effect, t: float) -> tuple[float, float, float]:
    """The ratio, and Fieller's interval: every s for which part - s·whole is within t standard errors of 0.

    There is none unless the whole is clearly not 0.
    """
    square = whole.mean**2 - t**2 * whole.se**2
    if square <= 0:
        return math.nan, math.nan, math.nan
    cross = part.mean * whole.mean - t**2 * part.covariance(whole)
    constant = part.mean**2 - t**2 * part.se**2
    root = math.sqrt(max(cross**2 - square * constant, 0.0))
    return part.mean / whole.mean, (cross - root) / square, (cross + root) / square


class _GapRow(NamedTuple):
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
    """They add up to the one under `all`. Chance is measured from the deterministic model's path in the same years."""
    path = Effect(on_path, {})
    effects = {SETTLING: Effect(on_path - steady, {})}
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
    """A row for each source, patch and measure. `errors` are the standard errors of the ensemble of all sources."""
    missed = np.sqrt(errors**2 - ensembles[ALL].summary.window.se ** 2)
    row_index = deterministic.setup.row_index()
    on_path = deterministic.path[burn_in:].mean(axis=0)
    watched = [row for measure in MEASURES for row in row_index.across_patches(measure)]
    is_settled = np.allclose(on_path[watched], deterministic.values[watched], rtol=_SETTLED, atol=_SETTLED)
    if is_settled:
        on_path = deterministic.values
    t = t_value(ensembles[ALL].summary.window.count, shared_confidence(looks))

    rows = []
    for measure in MEASURES:
        for place, patch in enumerate([*row_index.patches, ALL]):
            row = row_index.rows[patch, measure, ALL]
            means = {}
            for name, outcomes in ensembles.items():
                means[name] = Effect(0.0, {design.runs[name].engine: outcomes[measure][place]})
            means[ALL] = replace(means[ALL], missed=float(missed[row]))
            effects = _effects(design, means, deterministic.values[row], on_path[row])
            if is_settled:
                del effects[SETTLING]
            for source, effect in effects.items():
                size = (effect.mean, effect.se, effect.mean - t * effect.se, effect.mean + t * effect.se)
                share = share_of(effect, effects[ALL], t)
                rows.append(_GapRow(source, patch, measure, deterministic.values[row], *size, *share))
    return pd.DataFrame(rows)
