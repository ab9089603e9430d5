"""Searching a rule's parameters on ensembles, by CMA-ES.

The candidates of a generation meet the same winters, and each generation meets new ones, so the search
cannot fit itself to one sample. Only ranks are used, which is what lets it cope with a cliff and a cap.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alces.abm.errors import AlcesError, FormulaError
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.runner import Outcomes, try_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules, Setup
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.optimise.optimisers import evolve
from alces.analysis.policies.families import RuleFamily, positions_of, values_at
from alces.analysis.policies.objectives import TuningObjective, valued_years
from alces.analysis.policies.options import first_year_rules, rules_of, scenario_of

# The finalists are the search's last mean and the leaders of its last generations.
_LAST_GENERATIONS = 3
_FINALISTS = 1 + _LAST_GENERATIONS
# Before the final, a candidate gets an eighth of the replicates, but no fewer than 20.
_SEARCH_SHARE = 8
_FEWEST_REPLICATES = 20
# Far beyond any block's number, so that the search shares no stream with the scoring.
_SEARCH_STREAM = 2**40
MOST_GENERATIONS = 1000
# A routine rule's numbers then go from a tenth of their start to three times it.
_SCANNED_POSITIONS = np.concatenate([np.arange(-4.5, 2, 0.25), np.arange(2, 10.1, 0.5)])


class Trial(NamedTuple):
    """One candidate of the search, with what its ensemble gave."""

    generation: int
    values: dict[str, float]
    goal: float
    risk: float
    excess_risk: float
    """By how much the risk, plus one standard error, exceeds the cap."""
    stock: float

    @property
    def rank(self) -> tuple[float, float]:
        """A key by which better trials sort first. Those within the cap on risk come before all others."""
        # Where every replicate collapses, only the stock shows the way back.
        merit = self.stock if self.excess_risk else self.goal
        return self.excess_risk, -merit


class RuleSearch:
    """The search for a family's best rule. A candidate is an array of positions, one for each variable."""

    def __init__(
        self,
        base: Scenario,
        family: RuleFamily,
        objective: TuningObjective,
        settings: Settings,
        pool: Workers,
        manager: Rule | None = None,
    ) -> None:
        self._manager = manager
        self._base = base
        self._family = family
        self._objective = objective
        self._settings = settings
        self._pool = pool
        self._horizon = valued_years(base, settings, objective)
        self._failures: list[FormulaError] = []
        self._size = len(family.variables)
        self._herd = first_year_rules(base, manager).starting_state()

    def run(self, generations: int, progress: Progress) -> tuple[Trial, list[Trial]]:
        """Search, and return the winner of a final round at the full number of replicates, and every trial."""
        self._check_size()
        stream = np.random.SeedSequence(self._settings.seed, spawn_key=(_SEARCH_STREAM,))
        *generation_seeds, final_seed, strategy_seed = stream.generate_state(generations + 2).tolist()
        rounds = generations + 1
        few = max(self._settings.replicates // _SEARCH_SHARE, min(self._settings.replicates, _FEWEST_REPLICATES))
        history: list[Trial] = []
        leaders: list[np.ndarray] = []

        def places(candidates: list[np.ndarray]) -> list[float]:
            """Try one generation, and return each candidate's place in it."""
            done = len(leaders)
            progress(done, rounds)
            trials = self._try(
                done + 1, candidates, replace(self._settings, replicates=few, seed=generation_seeds[done])
            )
            best_first = sorted(range(len(trials)), key=lambda number: trials[number].rank)
            leaders.append(candidates[best_first[0]])
            history.extend(trials)
            return np.argsort(best_first).astype(float).tolist()

        population = 2 * math.ceil(2 + math.log(self._size + 1))
        start = np.zeros(self._size)
        if self._objective.solved_goal != self._objective.goal:
            start, scanned = self._best_of_a_scan(replace(self._settings, replicates=few, seed=strategy_seed))
            history.extend(scanned)
        mean = evolve(places, start, 1.0, generations, strategy_seed, population)

        progress(generations, rounds)
        finalists = [mean, *self._last_leaders(leaders, history[-_LAST_GENERATIONS * population :])]
        final = self._try(rounds, finalists, replace(self._settings, seed=final_seed))
        winner = min(final, key=lambda trial: trial.rank)
        if math.isinf(winner.excess_risk):
            raise FormulaError(f"A formula failed under every rule that the search ended with. {self._failures[-1]}")
        return winner, history + final

    def _best_of_a_scan(self, settings: Settings) -> tuple[np.ndarray, list[Trial]]:
        """Return a start for a goal that jumps, and the trials of a scan from much less of each variable to much more.

        Such a goal can be level all around the optimum for profit, which would leave the search no way to go.
        """
        is_scanned = np.array([not variable.key.endswith(".excess_share") for variable in self._family.variables])
        candidates = [position * is_scanned for position in sorted(_SCANNED_POSITIONS, key=abs)]
        trials = self._try(0, candidates, settings)
        return candidates[min(range(len(trials)), key=lambda number: trials[number].rank)], trials

    def _check_size(self) -> None:
        start = values_at(self._family.variables, np.zeros(self._size))
        check_setups([self.setup(start)], self._settings, self._pool, kept=_FINALISTS)

    def _last_leaders(self, leaders: list[np.ndarray], recent: list[Trial]) -> list[np.ndarray]:
        """Return the leaders of the last generations, whose trials are `recent`."""
        last_leaders = leaders[-_LAST_GENERATIONS:]
        if self._objective.max_risk is not None:
            # The leaders sit at the cap, and may all turn out to be above it. So the oldest gives way.
            safest = min(recent, key=lambda trial: (trial.risk, -trial.goal))
            last_leaders[0] = positions_of(self._family.variables, safest.values)
        return last_leaders

    def _try(self, generation: int, candidates: Sequence[np.ndarray], settings: Settings) -> list[Trial]:
        """Run an ensemble for each candidate, with common random numbers."""
        tried = [values_at(self._family.variables, positions) for positions in candidates]
        setups = [self.setup(values) for values in tried]
        trials = []
        for values, outcomes in zip(tried, try_ensembles(setups, settings, self._pool), strict=True):
            if isinstance(outcomes, FormulaError):
                self._failures.append(outcomes)
                trials.append(Trial(generation, values, math.nan, math.nan, excess_risk=math.inf, stock=0.0))
            elif isinstance(outcomes, AlcesError):
                raise outcomes
            else:
                trials.append(self._trial(generation, values, outcomes, settings.replicates))
        return trials

    @property
    def warnings(self) -> list[str]:
        """On the candidates that took one of the user's formulas where it has no value. They rank last."""
        if not self._failures:
            return []
        return [
            f"{len(self._failures)} of the rules tried were passed over, since a formula failed. {self._failures[0]}"
        ]

    def setup(self, values: dict[str, float]) -> Setup:
        """Return what the engines need to run the rule with these values."""
        option = self._family.option(values)
        resolved = ResolvedRules(
            scenario_of(option, self._base), rules_of(option, self._manager), max(self._settings.years, self._horizon)
        )
        return resolved.setup(self._herd, self._horizon)

    def _trial(self, generation: int, values: dict[str, float], outcomes: Outcomes, replicates: int) -> Trial:
        risk = self._objective.risk(outcomes)
        return Trial(
            generation=generation,
            values=values,
            goal=self._objective.worth(outcomes),
            risk=risk,
            excess_risk=_excess_risk(risk, replicates, self._objective.max_risk),
            stock=self._objective.stock(outcomes),
        )


def _excess_risk(risk: float, replicates: int, cap: float | None) -> float:
    """Return by how much a risk, plus one standard error, exceeds the cap."""
    if cap is None:
        return 0.0
    standard_error = math.sqrt(risk * (1 - risk) / replicates)
    # The ceiling rises a little with the risk, so that candidates which reach it keep their order.
    ceiling = 1 + risk / 1e3
    cautious_risk = min(risk + standard_error, ceiling)
    return max(cautious_risk - cap, 0.0)
