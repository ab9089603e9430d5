"""Searching a rule's parameters on ensembles, by CMA-ES.

The candidates of a generation meet the same winters, and each generation meets new ones, so the search
cannot fit itself to one sample. Only ranks are used, which is what lets it cope with a cliff and a cap.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from cmaes import CMA

from alces.analysis.ensemble.blocks import Settings
from alces.analysis.ensemble.plans import Setup
from alces.analysis.ensemble.runner import Outcomes, run_ensembles
from alces.analysis.ensemble.workers import Progress, Workers

_FINALISTS = 4
_SEARCH_SHARE = 8
# Far beyond any block's number, so that the search shares no stream with the scoring.
_SEARCH_STREAM = 2**40


class Dial(NamedTuple):
    key: str
    start: float
    step: float
    low: float
    high: float
    whole: bool = False

    def at(self, position: float) -> float:
        """To four significant digits, so that the winner can be written down exactly."""
        value = min(max(float(f"{self.start + self.step * position:.4g}"), self.low), self.high)
        return round(value) if self.whole else value


class Trial(NamedTuple):
    generation: int
    values: dict[str, float]
    goal: float
    risk: float
    excess_risk: float
    """By how much the risk, plus one standard error, exceeds the cap."""
    stock: float

    @property
    def rank(self) -> tuple[float, float]:
        # Where every replicate collapses, only the stock shows the way back.
        return self.excess_risk, -(self.stock if self.excess_risk else self.goal)


@dataclass
class Search:
    dials: Sequence[Dial]
    build: Callable[[dict[str, float]], Setup]
    worth: Callable[[Outcomes], float]
    max_risk: float | None
    places: list[int]
    """The patches whose collapse counts, as rows of the outcomes."""
    pool: Workers

    def _try(self, generation: int, positions: Sequence[np.ndarray], settings: Settings) -> list[Trial]:
        candidates = [{dial.key: dial.at(x) for dial, x in zip(self.dials, each, strict=True)} for each in positions]
        trials = []
        for values, ran in zip(
            candidates, run_ensembles(list(map(self.build, candidates)), settings, self.pool), strict=True
        ):
            risk = float(ran["collapsed"][self.places].max(axis=0).mean())
            cautious = risk + math.sqrt(risk * (1 - risk) / settings.replicates)
            excess = 0.0 if self.max_risk is None else max(min(cautious, 1 + risk / 1e3) - self.max_risk, 0.0)
            trials.append(
                Trial(generation, values, self.worth(ran), risk, excess, float(ran["stock"][self.places].mean()))
            )
        return trials

    def run(self, settings: Settings, generations: int, progress: Progress) -> tuple[Trial, list[Trial]]:
        """The winner of a final round at the full number of replicates, and every trial."""
        stream = np.random.SeedSequence(settings.seed, spawn_key=(_SEARCH_STREAM,))
        *seeds, final_seed, own_seed = stream.generate_state(generations + 2).tolist()
        size = len(self.dials)
        # CMA-ES needs two dimensions; a spare one does no harm.
        strategy = CMA(
            np.zeros(max(size, 2)), 1.0, seed=own_seed, population_size=2 * math.ceil(2 + math.log(size + 1))
        )
        few = replace(settings, replicates=max(settings.replicates // _SEARCH_SHARE, min(settings.replicates, 20)))
        history, leaders = [], []
        for generation, seed in enumerate(seeds, start=1):
            progress(generation - 1, generations + 1)
            asked = [strategy.ask() for _ in range(strategy.population_size)]
            trials = self._try(generation, [x[:size] for x in asked], replace(few, seed=seed))
            order = sorted(range(len(asked)), key=lambda n: trials[n].rank)
            strategy.tell([(asked[n], float(place)) for place, n in enumerate(order)])
            history += trials
            leaders.append(asked[order[0]][:size])
        progress(generations, generations + 1)
        finalists = [strategy.mean[:size], *leaders[1 - _FINALISTS :]]
        if self.max_risk is not None:
            # The leaders sit at the cap, and may all turn out to be above it.
            safe = min(history[-3 * strategy.population_size :], key=lambda trial: (trial.risk, -trial.goal))
            finalists[1] = np.array([(safe.values[dial.key] - dial.start) / dial.step for dial in self.dials])
        final = self._try(generations + 1, finalists, replace(settings, seed=final_seed))
        return min(final, key=lambda trial: trial.rank), history + final
