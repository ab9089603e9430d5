"""The model's own years, from one decision to the next, as a function of the state and the shocks."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.chance.draws import Expected
from alces.abm.ecology.classes import Herd
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.abm.scenario.series import Series
from alces.analysis.solver.noise.shocks import OneSource, ShockedCounts, ShockedDraws, Shocks, WholeDraws
from alces.analysis.solver.noise.weather import ShockedWinters, remembered
from alces.analysis.solver.stability import PlanPeriod

_HERDS_TO_ROUND = 256


class PeriodEnd(NamedTuple):
    """The last axis of each is whatever was varied."""

    state: np.ndarray
    """At the next decision."""
    rows: np.ndarray
    """By year of the period and row of `Series`."""


class NoisyPeriod:
    """The state is the herd, the late counts that are yet to be acted on, and the weather's memory."""

    def __init__(self, scenario: Scenario, rules: Mapping[str, Rule], herd: Herd) -> None:
        self.scenario = scenario
        self.series = Series(scenario)
        self._rules = rules
        plain = PlanPeriod(scenario, rules)
        self._vector = plain.vector
        animals = plain.steady(herd)
        self.animals = len(animals)
        """How many of the state's entries are numbers of animals."""
        self.steady = np.concatenate([animals, np.zeros(remembered(scenario))])
        self.typical = np.ones_like(self.steady)
        self.typical[: self.animals] = plain.sizes(herd)
        self._roundings = self._rounding_variances()

        counted = Shocks(lambda _: np.zeros(1))
        self.centre = self._run(self.steady[:, None], counted, ShockedDraws(counted, self._roundings))
        self.sources = counted.sources
        """Of each shock."""

    def departures(self, moves: np.ndarray, shocks: Callable[[int], Value] | None = None) -> PeriodEnd:
        """How far the outcome lies from the steady one, for each column of `moves` away from the steady state.

        `shocks` gives a shock's value in each column, from its number. By default there are none.
        """
        width = moves.shape[1]

        def after_a_calm_column(number: int) -> np.ndarray:
            values = np.zeros(width + 1)
            if shocks:
                values[1:] = shocks(number)
            return values

        inputs = Shocks(after_a_calm_column)
        states = self.steady[:, None] + np.pad(moves, ((0, 0), (1, 0)))
        outcome = self._run(states, inputs, ShockedDraws(inputs, self._roundings))
        return PeriodEnd(*(part[..., 1:] - part[..., :1] for part in outcome))

    def _rounding_variances(self) -> list[float]:
        """Means over whole herds near the steady one. The seed is fixed, so that a prediction is too."""
        rng = np.random.default_rng(0)
        states = np.repeat(self.steady[:, None], _HERDS_TO_ROUND, axis=1)
        states += np.sqrt(np.abs(states)) * rng.uniform(-2, 2, states.shape)
        states = np.rint(np.maximum(states, 0))
        draws = WholeDraws()
        self._run(states, Shocks(lambda _: rng.uniform(-0.1, 0.1, _HERDS_TO_ROUND)), draws)
        return draws.roundings

    def _run(self, states: np.ndarray, shocks: Shocks, draws: Expected) -> PeriodEnd:
        scenario = self.scenario
        vector = self._vector
        width = states.shape[1]
        classes, late_counts, memory = np.split(states, [vector.size, self.animals])
        streams = OneSource(draws, width)
        herd = {patch: list(classes[vector.part(patch)]) for patch in vector.patches}
        engine = scenario.cohorts(self._rules, herd, streams)
        winters = ShockedWinters(scenario, shocks, memory)
        counts = ShockedCounts(scenario, streams, shocks)
        counts.recall(scenario, late_counts)
        engine.surroundings.winters = winters
        engine.surroundings.management.counts = counts

        rows = [self.series.frame(engine.advance(), width) for _ in range(scenario.hunting.plan_years)]
        _acted_on, *waiting = counts.recent()
        next_herd = [np.broadcast_to(count, width) for count in vector.entries(engine.herd)]
        next_counts = [count.reshape(-1, width) for count in waiting]
        return PeriodEnd(np.vstack([*next_herd, *next_counts, winters.memory]), np.array(rows))
