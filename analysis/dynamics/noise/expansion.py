"""The noise around a steady state, expanded in the size of the shocks."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from alces.abm.arithmetic import Value
from alces.abm.ecology.state import State
from alces.abm.random.draws import Expected
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.noise.shocks import (
    OneSource,
    ShockedCounts,
    ShockedDraws,
    ShockedWinters,
    Shocks,
    Source,
    WholeDraws,
    remembered,
)
from alces.analysis.dynamics.year import Dynamics

# --- The model's own years, from one decision to the next, as a function of the state and the shocks


_HERDS_TO_ROUND = 256


class PeriodEnd(NamedTuple):
    """What a period leads to. The last axis of each array is whatever was varied."""

    state: np.ndarray
    """At the next decision."""
    rows: np.ndarray
    """By year of the period and row of `RowIndex`."""


class NoisyPeriod:
    """The model's years from one decision to the next, as a function of the state and the shocks.

    Its state is that of `Dynamics` with late counts, followed by the weather's memory.
    """

    def __init__(self, scenario: Scenario, rules: Mapping[str, Rule], state: State) -> None:
        self.scenario = scenario
        self.row_index = RowIndex(scenario)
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
        """Return how far the outcome lies from the steady one, for each column of `moves` away from the steady state.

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
        """Return the variance of each random rounding, as a mean over whole herds near the steady one.

        The seed is fixed.
        """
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
        # A fixed stock cannot be disturbed.
        state = layout.unpack(np.where(layout.is_fixed[:, None], self.steady[: layout.size, None], vectors))

        streams = OneSource(draws, width)
        winters = ShockedWinters(scenario, shocks, memory)
        engine = scenario.cohorts(self.dynamics.rules, state, streams)
        engine.surroundings.winters = winters
        management = engine.surroundings.management
        management.counts = ShockedCounts(scenario, streams, shocks)
        management.licensing.counts = ShockedCounts(scenario, streams, shocks, of_manager=True)
        following, records = self.dynamics.run_engine(engine, state)

        entries = [np.broadcast_to(entry, width) for entry in layout.entries(following)]
        rows = [self.row_index.frame(record, width) for record in records]
        return PeriodEnd(np.vstack([*entries, winters.memory]), np.array(rows))


# --- The linear noise approximation, and the shift in the mean to second order
#
# A period takes the state z and the shocks ε to the next state F(z, ε), and gives the rows G(z, ε). With their
# slopes A = ∂F/∂z, B = ∂F/∂ε, C = ∂G/∂z and D = ∂G/∂ε at the steady state,
#
#     P = A·P·Aᵀ + B·Bᵀ                 is the state's stationary covariance,
#     C·P·Cᵀ + D·Dᵀ                     that of the rows, and
#     g + C·(I - A)⁻¹·f                 the shift in the rows' means,
#
# where f = ½·tr(P·∂²F/∂z²) + ½·Σ ∂²F/∂ε² is what curvature adds to the state in a period, and g is the same for G.


# In standard deviations.
STEP = 0.01
# As shares of a patch's herd.
_NUDGE = 1e-7
_NO_ANIMALS = 1e-12
# Bounds the memory that one run takes.
_SHOCKS_AT_ONCE = 1000


def central_differences(
    period: NoisyPeriod, moves: np.ndarray, shocks: Callable[[int], Value] | None = None, step: float = STEP
) -> tuple[PeriodEnd, PeriodEnd]:
    """Return the first derivative along each column of `moves` and `shocks`, and half the second."""

    def both_ways(values: np.ndarray) -> np.ndarray:
        return step * np.concatenate([values, -1.0 * values], axis=-1)

    outcome = period.departures(both_ways(moves), (lambda number: both_ways(shocks(number))) if shocks else None)
    halves = [np.split(part, 2, axis=-1) for part in outcome]
    slopes = PeriodEnd(*((up - down) / (2 * step) for up, down in halves))
    curvatures = PeriodEnd(*((up + down) / (2 * step**2) for up, down in halves))
    return slopes, curvatures


def _joined(parts: list[PeriodEnd]) -> PeriodEnd:
    return PeriodEnd(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


class Expansion:
    """The linear noise approximation of a period. Variances and shifts are by row, as means over the period's years."""

    def __init__(self, period: NoisyPeriod) -> None:
        self.period = period
        self.by_state = self._state_slopes()
        self.by_shock, self._shock_curvatures = self._shock_derivatives()

    def _state_slopes(self) -> PeriodEnd:
        """Return A and C. A class that is always empty never moves, and is left out."""
        period = self.period
        can_move = (period.steady > _NO_ANIMALS * period.typical) | ~period.is_animals
        slopes, _ = central_differences(period, np.diag(period.typical * can_move), step=_NUDGE)
        return PeriodEnd(*(part / period.typical for part in slopes))

    def _shock_derivatives(self) -> tuple[PeriodEnd, PeriodEnd]:
        """Return B and D, and half the second derivatives with respect to each shock."""
        period = self.period
        numbers = np.arange(len(period.sources))
        batches = np.array_split(numbers, len(numbers) // _SHOCKS_AT_ONCE + 1)
        found = [
            central_differences(period, np.zeros((len(period.steady), len(some))), some.__eq__) for some in batches
        ]
        return _joined([slopes for slopes, _ in found]), _joined([curvatures for _, curvatures in found])

    @cached_property
    def radius(self) -> float:
        """The yearly factor by which the slowest disturbance of the herd fades."""
        dynamics = self.period.dynamics
        size = dynamics.layout.size
        return dynamics.dominant_mode(self.by_state.state[:size, :size]).growth

    def accumulated(self, added: np.ndarray) -> np.ndarray:
        """Return the state's covariance in the long run, if each period adds this to it."""
        typical = self.period.typical
        units = np.outer(typical, typical)
        slopes = self.by_state.state * typical / typical[:, None]
        return units * solve_discrete_lyapunov(slopes, added / units, method="bilinear")

    def _is_from(self, source: Source) -> np.ndarray:
        return np.array([each is source for each in self.period.sources], dtype=bool)

    @cached_property
    def _covariances(self) -> dict[Source, np.ndarray]:
        loadings = {source: self.by_shock.state[:, self._is_from(source)] for source in Source}
        return {source: self.accumulated(each @ each.T) for source, each in loadings.items()}

    @property
    def covariance(self) -> np.ndarray:
        return np.sum(list(self._covariances.values()), axis=0)

    def axes(self, covariance: np.ndarray) -> np.ndarray:
        """Columns L, one standard deviation long, for which L·Lᵀ is the covariance."""
        typical = self.period.typical
        variances, directions = np.linalg.eigh(covariance / np.outer(typical, typical))
        can_move = self.by_state.state.any(axis=0) | self.by_state.rows.any(axis=(0, 1))
        return (typical * can_move)[:, None] * directions * np.sqrt(np.maximum(variances, 0))

    def variance_from_state(self, covariance: np.ndarray) -> np.ndarray:
        """Return the rows' variances that follow from a covariance of the state."""
        slopes = self.by_state.rows
        return np.sum(slopes @ covariance * slopes, axis=-1).mean(axis=0)

    def variance(self, source: Source) -> np.ndarray:
        """Return the rows' stationary variances from one source of noise."""
        within_period = np.sum(self.by_shock.rows[..., self._is_from(source)] ** 2, axis=-1).mean(axis=0)
        return np.maximum(self.variance_from_state(self._covariances[source]) + within_period, 0)

    def lasting_shift(self, added: PeriodEnd) -> np.ndarray:
        """Return the shift in the long run, if each period adds this to the state and to the rows."""
        slopes = self.by_state
        state = np.linalg.solve(np.eye(len(slopes.state)) - slopes.state, added.state)
        return (added.rows + slopes.rows @ state).mean(axis=0)

    def shift(self, source: Source) -> np.ndarray:
        """Return how far one source of noise moves the rows' means."""
        _, state_curvatures = central_differences(self.period, self.axes(self._covariances[source]))
        shock_curvatures = PeriodEnd(*(part[..., self._is_from(source)] for part in self._shock_curvatures))
        curvatures = _joined([state_curvatures, shock_curvatures])
        return self.lasting_shift(PeriodEnd(*(part.sum(axis=-1) for part in curvatures)))

    def variance_yet_to_come(self, years: range) -> np.ndarray:
        """Return the variance that these years, counted from 0, lack in runs that began at the steady state."""
        plan_years = self.period.scenario.hunting.plan_years
        slopes = self.by_state.state
        lacking = self.covariance
        summed = np.zeros_like(lacking)
        for year in range(years.stop):
            if year and year % plan_years == 0:
                lacking = slopes @ lacking @ slopes.T
            if year >= years.start:
                summed += lacking
        return self.variance_from_state(summed / len(years))


# --- What the expansion leaves out, found by running one period from states as far out as it predicts
#
# Derivatives know nothing of a kink a little way off, and are meaningless on one. Either shows here.


_PAIRS = 500
# In standard deviations. If dx/dt = -a·x - b·x², a cliff that is d of them away is crossed at a rate
# of about a·exp(-d²/6) / 2π: here once in ten thousand years, if a is a quarter.
_SAFE_DISTANCE = 6
_YEARS_TO_RETURN = 30
_A_TRACE = 1e-7


class Remainder(NamedTuple):
    """Rough errors of the prediction, by row of `RowIndex`."""

    variance: np.ndarray
    shift: np.ndarray


def remainder(expansion: Expansion) -> Remainder:
    """Estimate the expansion's errors from a sample of states.

    Its seed is fixed, and no predicted number rests on it.
    """
    period = expansion.period
    rng = np.random.default_rng(0)
    moves = expansion.axes(expansion.covariance) @ rng.standard_normal((len(period.steady), _PAIRS))
    shocks = rng.standard_normal((len(period.sources), _PAIRS))
    near_slopes, near_curvatures = central_differences(period, moves, shocks.__getitem__)
    far_slopes, far_curvatures = central_differences(period, moves, shocks.__getitem__, step=1.0)

    missed = PeriodEnd(*((far - near).mean(axis=-1) for far, near in zip(far_curvatures, near_curvatures, strict=True)))

    # Each pair of opposite moves lands at bend ± slope.
    curvatures = PeriodEnd(*(part - part.mean(axis=-1, keepdims=True) for part in far_curvatures))
    in_state = _products(far_slopes.state) + _products(curvatures.state) - _products(near_slopes.state)
    in_rows = np.mean(far_slopes.rows**2 + curvatures.rows**2 - near_slopes.rows**2, axis=(0, -1))
    if not np.isfinite(in_state).all():
        return Remainder(np.full_like(in_rows, np.inf), np.full_like(in_rows, np.inf))
    variance = in_rows + expansion.variance_from_state(expansion.accumulated(in_state))
    return Remainder(variance, expansion.lasting_shift(missed))


def is_near_a_cliff(expansion: Expansion, herds: list[int]) -> bool:
    """Return whether any of these herds fails to head back from a very bad spell, without further noise."""
    period = expansion.period
    slopes = expansion.by_state.rows[0, herds]
    together = expansion.covariance @ slopes.T
    sd = np.sqrt(np.sum(slopes.T * together, axis=0))
    steady = period.steady[:, None]
    # In proportion, so that no class falls below zero. The weather is left as it usually is.
    share = np.divide(together, steady * sd, out=np.zeros_like(together), where=steady * sd > 0)
    moves = steady * np.expm1(-_SAFE_DISTANCE * share)
    at_first = np.diag(slopes @ moves)
    for _ in range(math.ceil(_YEARS_TO_RETURN / period.scenario.hunting.plan_years)):
        moves = period.departures(moves).state
    return bool(np.any(np.diag(slopes @ moves) < at_first - _A_TRACE * period.centre.rows[0, herds, 0]))


def _products(columns: np.ndarray) -> np.ndarray:
    return columns @ columns.T / columns.shape[1]
