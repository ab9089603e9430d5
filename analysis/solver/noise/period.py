"""The model's own years, from one decision to the next, as a function of the state and the shocks."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.chance.draws import Expected
from alces.abm.ecology.state import State
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.abm.scenario.series import Series
from alces.analysis.dynamics.year import Dynamics
from alces.analysis.solver.noise.shocks import OneSource, ShockedCounts, ShockedDraws, Shocks, WholeDraws
from alces.analysis.solver.noise.weather import ShockedWinters, remembered

_HERDS_TO_ROUND = 256


class PeriodEnd(NamedTuple):
    """The last axis of each is whatever was varied."""

    state: np.ndarray
    """At the next decision."""
    rows: np.ndarray
    """By year of the period and row of `Series`."""


class NoisyPeriod:
    """The state is the herd, the late counts that are yet to be acted on, and the weather's memory."""

    def __init__(self, scenario: Scenario, rules: Mapping[str, Rule], state: State) -> None:
        self.scenario = scenario
        self.series = Series(scenario)
        self.dynamics = Dynamics(scenario, rules, lags=True)
        layout = self.dynamics.layout
        steady = self.dynamics.with_late_counts(state)
        memory = remembered(scenario)
        self.steady = np.concatenate([steady, np.zeros(memory)])
        self.typical = np.concatenate([layout.scales(steady), np.ones(memory)])
        self.is_animals = np.concatenate([layout.is_animals, np.zeros(memory, dtype=bool)])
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
        nearby = states + np.sqrt(np.abs(states)) * rng.uniform(-2, 2, states.shape)
        states = np.where(self.is_animals[:, None], np.rint(np.maximum(nearby, 0)), states)
        draws = WholeDraws()
        self._run(states, Shocks(lambda _: rng.uniform(-0.1, 0.1, _HERDS_TO_ROUND)), draws)
        return draws.roundings

    def _run(self, states: np.ndarray, shocks: Shocks, draws: Expected) -> PeriodEnd:
        """Run the period from each column of `states`, with the weather and the counts driven by `shocks`."""
        scenario = self.scenario
        layout = self.dynamics.layout
        width = states.shape[1]
        vectors, memory = np.split(states, [layout.size])
        state = layout.unpack(vectors)

        streams = OneSource(draws, width)
        winters = ShockedWinters(scenario, shocks, memory)
        engine = scenario.cohorts(self.dynamics.rules, state, streams)
        engine.surroundings.winters = winters
        engine.surroundings.management.counts = ShockedCounts(scenario, streams, shocks)
        following, records = self.dynamics.run_engine(engine, state)

        entries = [np.broadcast_to(entry, width) for entry in layout.entries(following)]
        rows = [self.series.frame(record, width) for record in records]
        return PeriodEnd(np.vstack([*entries, winters.memory]), np.array(rows))
