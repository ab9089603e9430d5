"""The linear noise approximation, and the shift in the mean to second order.

A period takes the state z and the shocks ε to the next state F(z, ε), and gives the rows G(z, ε). With their
slopes A = ∂F/∂z, B = ∂F/∂ε, C = ∂G/∂z and D = ∂G/∂ε at the steady state,

    P = A·P·Aᵀ + B·Bᵀ                 is the state's stationary covariance,
    C·P·Cᵀ + D·Dᵀ                     that of the rows, and
    g + C·(I - A)⁻¹·f                 the shift in the rows' means,

where f = ½·tr(P·∂²F/∂z²) + ½·Σ ∂²F/∂ε² is what curvature adds to the state in a period, and g is the same for G.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from alces.abm.arithmetic import Value
from alces.analysis.solver.noise.period import NoisyPeriod, PeriodEnd
from alces.analysis.solver.noise.shocks import Source

# In standard deviations.
STEP = 0.01
# As shares of a patch's herd.
_NUDGE = 1e-7
_NO_ANIMALS = 1e-12
# Bounds the memory that one run takes.
_SHOCKS_AT_ONCE = 1000


def slopes_and_bends(
    period: NoisyPeriod, moves: np.ndarray, shocks: Callable[[int], Value] | None = None, step: float = STEP
) -> tuple[PeriodEnd, PeriodEnd]:
    """The first derivative along each column, and half the second, by central differences."""

    def both_ways(values: np.ndarray) -> np.ndarray:
        return step * np.concatenate([values, -1.0 * values], axis=-1)

    outcome = period.departures(both_ways(moves), (lambda number: both_ways(shocks(number))) if shocks else None)
    halves = [np.split(part, 2, axis=-1) for part in outcome]
    slopes = PeriodEnd(*((up - down) / (2 * step) for up, down in halves))
    bends = PeriodEnd(*((up + down) / (2 * step**2) for up, down in halves))
    return slopes, bends


def _joined(parts: list[PeriodEnd]) -> PeriodEnd:
    return PeriodEnd(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


class Expansion:
    """Variances and shifts are by row of `Series`, over all years of the period."""

    def __init__(self, period: NoisyPeriod) -> None:
        self.period = period
        self.by_state = self._state_slopes()
        self.by_shock, self._shock_bends = self._shock_derivatives()

    def _state_slopes(self) -> PeriodEnd:
        """A class that is always empty never moves, and is left out."""
        period = self.period
        can_move = (period.steady > _NO_ANIMALS * period.typical) | ~period.is_animals
        slopes, _ = slopes_and_bends(period, np.diag(period.typical * can_move), step=_NUDGE)
        return PeriodEnd(*(part / period.typical for part in slopes))

    def _shock_derivatives(self) -> tuple[PeriodEnd, PeriodEnd]:
        period = self.period
        numbers = np.arange(len(period.sources))
        batches = np.array_split(numbers, len(numbers) // _SHOCKS_AT_ONCE + 1)
        found = [slopes_and_bends(period, np.zeros((len(period.steady), len(some))), some.__eq__) for some in batches]
        return _joined([slopes for slopes, _ in found]), _joined([bends for _, bends in found])

    @cached_property
    def radius(self) -> float:
        """The yearly factor by which the slowest disturbance of the herd fades."""
        dynamics = self.period.dynamics
        size = dynamics.layout.size
        return dynamics.dominant_mode(self.by_state.state[:size, :size]).growth

    def accumulated(self, added: np.ndarray) -> np.ndarray:
        """The state's covariance in the long run, if each period adds this to it."""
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
        slopes = self.by_state.rows
        return np.sum(slopes @ covariance * slopes, axis=-1).mean(axis=0)

    def variance(self, source: Source) -> np.ndarray:
        within_period = np.sum(self.by_shock.rows[..., self._is_from(source)] ** 2, axis=-1).mean(axis=0)
        return np.maximum(self.variance_from_state(self._covariances[source]) + within_period, 0)

    def lasting_shift(self, added: PeriodEnd) -> np.ndarray:
        """The shift in the long run, if each period adds this to the state and to the rows."""
        slopes = self.by_state
        state = np.linalg.solve(np.eye(len(slopes.state)) - slopes.state, added.state)
        return (added.rows + slopes.rows @ state).mean(axis=0)

    def shift(self, source: Source) -> np.ndarray:
        _, state_bends = slopes_and_bends(self.period, self.axes(self._covariances[source]))
        shock_bends = PeriodEnd(*(part[..., self._is_from(source)] for part in self._shock_bends))
        bends = _joined([state_bends, shock_bends])
        return self.lasting_shift(PeriodEnd(*(part.sum(axis=-1) for part in bends)))

    def variance_yet_to_come(self, years: range) -> np.ndarray:
        """What these years, counted from 0, lack on average in runs that all began at the steady state."""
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
