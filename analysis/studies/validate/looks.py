"""Adding replicates in rounds, with a look at the verdict after each.

The looks are fixed before the first draw, and share the 5% chance of error equally. By Bonferroni's inequality an
interval then holds at every look at once in 95% of studies, and so at whichever look the study stops.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from alces.analysis.ensemble.runner import Outcomes, run_ensembles
from alces.analysis.ensemble.settings import BLOCK_SIZES, Settings, reseeded
from alces.analysis.execution.workers import Workers
from alces.analysis.studies.validate.sources import Design

DEFAULT_BUDGETS = {"agents": 128, "cohorts": 4000}
_MOST_LOOKS = 4
# Student's interval needs means that are nearly normal.
_FEWEST_AT_A_LOOK = 16
_COHORTS_PER_AGENT_RUN = 32

# Each part of the study has seeds of its own.
ROUND_SEEDS, SEARCH_SEEDS, SCORING_SEEDS, AREA_SEEDS = range(4)


@dataclass(frozen=True)
class Budget:
    most: int
    """Replicates of the ensemble that gives the verdict."""
    engine: str

    @property
    def looks(self) -> int:
        """Each has twice the replicates of the one before, and the last spends the budget."""
        halvings = [number for number in range(1, _MOST_LOOKS) if self.most // 2**number >= _FEWEST_AT_A_LOOK]
        return 1 + len(halvings)

    def most_on(self, engine: str) -> int:
        """Beside agents, cohorts are cheap enough to add little to the error."""
        if engine == self.engine:
            return self.most
        return max(min(_COHORTS_PER_AGENT_RUN * self.most, DEFAULT_BUDGETS["cohorts"]), self.most)

    def spent_by(self, look: int, engine: str) -> int:
        """Looks count from 1."""
        if look == 0:
            return 0
        return int(self.most_on(engine) // 2 ** (self.looks - look))


def _joined(earlier: Outcomes | None, more: Outcomes) -> Outcomes:
    if earlier is None:
        return more
    return Outcomes(earlier.summary + more.summary, np.concatenate([earlier.each, more.each], axis=2))


def looks_at(design: Design, budget: Budget, settings: Settings, pool: Workers) -> Iterator[Mapping[str, Outcomes]]:
    """Every run's replicates so far, at each look. The runs of one engine meet the same winters."""
    so_far: dict[str, Outcomes] = {}
    for look in range(1, budget.looks + 1):
        for number, engine in enumerate(BLOCK_SIZES):
            setups = {name: run.setup for name, run in design.runs.items() if run.engine == engine}
            if not setups:
                continue
            more = budget.spent_by(look, engine) - budget.spent_by(look - 1, engine)
            sampler = settings.sampler if engine == "cohorts" else "numpy"
            this_round = replace(settings, engine=engine, replicates=more, sampler=sampler)
            ensembles = run_ensembles(list(setups.values()), reseeded(this_round, ROUND_SEEDS, look, number), pool)
            for name, outcomes in zip(setups, ensembles, strict=True):
                so_far[name] = _joined(so_far.get(name), outcomes)
        yield dict(so_far)
