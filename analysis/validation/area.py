"""The smallest area for which the deterministic result is within the tolerance.

An endless area has no chance among individuals, and so can be run exactly. If even that differs, no area is large
enough. Otherwise the areas 2^k times the scenario's are searched by bisection, taking the gap to fade with area.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from alces.abm.random.streams import EVERY_SOURCE, INDIVIDUALS
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, load_scenario
from alces.analysis.ensemble.deterministic import DeterministicRun, deterministic_run
from alces.analysis.ensemble.rare_outcomes import run_pilot
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings, reseeded
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.ensemble.verdicts import UNTESTED
from alces.analysis.execution.workers import Workers
from alces.analysis.validation.design import AREA_SEEDS, FAMILIES, Design
from alces.analysis.validation.gap import Gap, judged, verdict_of

_MOST_DOUBLINGS = 15
# The endless area, and the bisection's steps.
_MOST_TRIES = 1 + math.ceil(math.log2(_MOST_DOUBLINGS + 1))
_FEWEST_MOOSE = 1
_MOST_MOOSE = 1e7
_SMALLEST_SCALE = 1e-4
_LARGEST_SCALE = 1e6


@dataclass(frozen=True)
class SmallestArea:
    """The outcome of the search for the smallest area."""

    verdict: str
    """found; none, if the gap does not fade with area; undecided; or untested."""
    scale: float | None = None
    """The smallest value of `scale` that was shown to agree."""
    moose: float | None = None
    """The deterministic model's whole herd there."""
    differs_at_scale: float | None = None
    """The largest that was shown to differ."""


class _Tried(NamedTuple):
    """A row of the table `areas`."""

    scale: float | None
    """None for an endless area."""
    moose: float | None
    widest_gap: float
    verdict: str


def _whole_herd(deterministic: DeterministicRun) -> float:
    return float(deterministic.values[deterministic.setup.row_index().rows[ALL, "stock", ALL]])


def _tried(rows: pd.DataFrame, scale: float | None, moose: float | None) -> _Tried:
    gaps = rows[rows.measure == "stock"].gap.dropna()
    return _Tried(scale, moose, max(gaps, key=abs, default=math.nan), verdict_of(rows))


@dataclass(frozen=True)
class AreaSearch:
    """The search for the smallest area at which the deterministic result is within the tolerance."""

    design: Design
    deterministic: DeterministicRun
    rules: Mapping[str, Rule] | None
    settings: Settings
    tolerance: float
    pool: Workers

    def run(self, gap: Gap) -> tuple[SmallestArea, pd.DataFrame]:
        """Return the smallest area, and a table of every area that was tried."""
        here = _tried(
            gap.rows[gap.rows.source == ALL], self.deterministic.setup.scenario.scale, _whole_herd(self.deterministic)
        )
        tried = [here]
        area = self._search(here, tried, gap.replicates)
        return area, pd.DataFrame(tried).astype({"scale": float, "moose": float}).sort_values(
            "scale", ignore_index=True
        )

    def _search(self, here: _Tried, tried: list[_Tried], replicates_here: int) -> SmallestArea:
        """Search downwards from an area that agrees, or upwards from one that does not. Each try is added to `tried`.

        Cohorts cannot tell whether a gap that families open would fade.
        """
        agrees_here = here.verdict == "agrees"
        needs_agents = self.design.on_cohorts is None or (FAMILIES in self.design.sources and not agrees_here)
        if needs_agents or _whole_herd(self.deterministic) < _FEWEST_MOOSE:
            return SmallestArea(UNTESTED)
        if agrees_here:
            self._bisect(self._fewest_doublings() - 1, 0, tried)
        else:
            as_precise = replace(self.settings, replicates=max(self.settings.replicates, replicates_here))
            endless = replace(self, settings=as_precise)._endless()
            tried.append(endless)
            if endless.verdict != "agrees":
                return SmallestArea("none" if endless.verdict == "differs" else "undecided")
            self._bisect(0, self._most_doublings() + 1, tried)

        agreeing = [(each.scale, each.moose) for each in tried if each.scale and each.verdict == "agrees"]
        if not agreeing:
            return SmallestArea("undecided")
        differing = [each.scale for each in tried if each.scale and each.verdict == "differs"]
        scale, moose = min(agreeing)
        return SmallestArea("found", scale, moose, max(differing, default=None))

    def _fewest_doublings(self) -> int:
        least = max(
            _FEWEST_MOOSE / _whole_herd(self.deterministic), _SMALLEST_SCALE / self.deterministic.setup.scenario.scale
        )
        return max(math.ceil(math.log2(least)), -_MOST_DOUBLINGS)

    def _most_doublings(self) -> int:
        most = min(
            _MOST_MOOSE / self.deterministic.stocks.max(), _LARGEST_SCALE / self.deterministic.setup.scenario.scale
        )
        return min(math.floor(math.log2(most)), _MOST_DOUBLINGS)

    def _bisect(self, too_small: int, large_enough: int, tried: list[_Tried]) -> None:
        """Narrow down the number of doublings between one that is too small and one that is large enough."""
        while large_enough - too_small > 1:
            middle = (too_small + large_enough) // 2
            tried.append(self._doubled(middle, step=len(tried)))
            if tried[-1].verdict == "agrees":
                large_enough = middle
            else:
                too_small = middle

    def _endless(self) -> _Tried:
        """Try an endless area, by drawing everything but the luck of individuals."""
        assert self.design.on_cohorts
        setup = replace(self.design.on_cohorts, sources=EVERY_SOURCE - {INDIVIDUALS})
        return _tried(self._rows(replace(self.deterministic, setup=setup), step=0), scale=None, moose=None)

    def _doubled(self, times: int, step: int) -> _Tried:
        """Try the area doubled so many times, against a deterministic run of its own, since a user's rule need not
        scale.
        """
        assert self.design.on_cohorts
        scenario = self.design.on_cohorts.scenario
        scale = scenario.scale * 2.0**times
        resolved = ResolvedRules(
            load_scenario(scenario, {"scale": scale}), self.rules, self.settings.years, stability=False
        )
        deterministic = deterministic_run(resolved, self.settings)
        return _tried(self._rows(deterministic, step), scale, _whole_herd(deterministic))

    def _rows(self, deterministic: DeterministicRun, step: int) -> pd.DataFrame:
        (outcomes,) = run_ensembles([deterministic.setup], reseeded(self.settings, AREA_SEEDS, step), self.pool)
        pilot = run_pilot(deterministic.setup, self.settings, self.pool)
        return judged(outcomes.summary, deterministic, self.settings, self.tolerance, pilot, _MOST_TRIES)
