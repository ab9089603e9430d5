"""Finding the posterior's centre and the sizes of the noises.

Every year's herd is estimated from all the records at once, which is a smoother. The posterior is taken as
normal in the unknowns (Laplace's approximation). Its highest point would overstate the herd by a quarter or
more, so the centre minimises the misfits plus ½·log det of the precision, which allows for the volume around
a point. The noises maximise the marginal likelihood, by MacKay's iteration, with a prior worth a few years.
"""

import copy

import numpy as np
from scipy import linalg

from alces.abm.errors import SolverError
from alces.analysis.fitting.equations import FAILED, Curvature, compiled, precision_root
from alces.analysis.fitting.misfits import stacked
from alces.analysis.fitting.observations import INDICES
from alces.analysis.fitting.priors import TAILS
from alces.analysis.fitting.statespace import StateSpaceModel

PRIOR_YEARS = 5
_LEAST_ROUNDS = 4
_MOST_ROUNDS = 80
# The fit has settled when neither a noise nor the usual herd moves by this share in a round.
_STEADY = 0.003
_DAMPING = 0.6
_FIRST_GUESS_ERROR = 0.3

_WITH_TAILS = (*INDICES, "pressure", "selection")

_MOST_STEPS = 100
_MOST_HALVINGS = 30
_LONGEST_STEP = 1.0
# A step that promises less than this fall in the cost is the last of its round.
_SMALL_GAIN = 2.0
_STEPS_OF_A_DRAW = 3


class Estimation:
    """The centre and the noises, improved in turn. Its other arrays have an entry for each misfit."""

    curvature: Curvature
    """About the centre, once a round has been made."""
    weights: np.ndarray

    def __init__(self, model: StateSpaceModel, start: np.ndarray | None = None) -> None:
        self.take_up(model)
        self.centre = model.first_guess() if start is None else start
        self.noises = dict(model.priors.noises)
        self.freedom: dict[str, float] = {}
        self._tilt = np.zeros(len(self.centre))
        self._trust = self._trust_at((self.errors() / _FIRST_GUESS_ERROR) ** 2)

    def take_up(self, model: StateSpaceModel) -> None:
        """Carry on with this model. It must have the same records as the last, but may have other priors."""
        self.model = model
        self.misfits = stacked(model.misfits())
        self._equations = compiled(self.misfits.values, model.further_cost(), model.symbols.vector)

    @property
    def is_recorded(self) -> np.ndarray:
        return np.isfinite(self.misfits.targets)

    def errors(self) -> np.ndarray:
        """At the centre, each misfit's value less its target. A gap in the records has none."""
        return self._errors_of(self.values())

    def values(self) -> np.ndarray:
        """At the centre."""
        values, _ = self._equations.values(self.centre)
        return values

    def draws(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """From the posterior, by unknown and draw. They come in opposite pairs, which steadies the medians."""
        standard = rng.standard_normal((len(self.centre), count // 2))
        spread = linalg.solve_triangular(self.curvature.root, standard, lower=True, trans="T")
        return self._on_the_equations(np.vstack([spread.T, -spread.T])).T

    @np.errstate(over="ignore", invalid="ignore")  # a step that overflows does not help
    def _on_the_equations(self, spread: np.ndarray) -> np.ndarray:
        """Normal draws, one to a row, moved so that their misfits are those that the linearised model gave them.

        The herd's balance is curved in the logarithms, so a straight step from the centre leaves it: such draws have
        too few calves for their harvest. Gauss-Newton steps bring each back. One that does not help is halved.
        """
        slopes = self.curvature.slopes.toarray().T
        step_per_miss = (self.curvature.covariance @ slopes * self.weights).T
        intended = self.values() + spread @ slopes

        def misses_of(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            misses = self._equations.values_of_draws(draws) - intended
            return misses, misses**2 @ self.weights

        draws = self.centre + spread
        misses, costs = misses_of(draws)
        lengths = np.ones((len(draws), 1))
        for _ in range(_STEPS_OF_A_DRAW):
            moved = draws - lengths * (misses @ step_per_miss)
            its_misses, its_costs = misses_of(moved)
            helps = its_costs < costs
            draws[helps] = moved[helps]
            misses[helps] = its_misses[helps]
            costs[helps] = its_costs[helps]
            lengths[~helps] /= 2
        return draws

    def covariance_of(self, rows: np.ndarray) -> np.ndarray:
        """The posterior covariance of the values of some misfits."""
        slopes = self.curvature.slopes[rows, :]
        return slopes @ (slopes @ self.curvature.covariance).T

    def settle(self, resize: bool = True) -> bool:
        """False if the rounds ran out first. Without `resize`, each misfit keeps the weight that it has."""
        usual_herd = self.model.layout.places.usual
        for rounds in range(1, _MOST_ROUNDS + 1):
            last_centre = self.centre
            last_noises = dict(self.noises)
            self.improve(resize)
            noise_moves = [abs(self.noises[name] / size - 1) for name, size in last_noises.items()]
            herd_move = np.abs(self.centre - last_centre)[usual_herd].max()
            if rounds >= _LEAST_ROUNDS and max(*noise_moves, herd_move) < _STEADY:
                return True
        return False

    def improve(self, resize: bool = True) -> None:
        """One round."""
        noise_variance = self._noise_variance()
        variance = noise_variance + self.misfits.sds**2
        self.weights = np.where(self.is_recorded, self._trust / variance, 0.0)
        self._descend()
        self.curvature = self._equations.curvature(self.centre, self.weights)
        self._tilt = self._tilt + _DAMPING * (self.curvature.volume_gradient - self._tilt)
        if resize:
            squares = self.errors() ** 2 / variance
            self._resize_noises(squares, np.where(self.is_recorded, noise_variance / variance, 0.0))
            self._trust = self._trust_at(squares + self.curvature.leverage / self._trust)

    def with_target(self, row: int, target: float) -> "Estimation":
        """A copy, settled with the same weights but another target for one misfit. NaN leaves that misfit out."""
        changed = copy.copy(self)
        changed.misfits = self.misfits._replace(targets=self.misfits.targets.copy())
        changed.misfits.targets[row] = target
        changed.settle(resize=False)
        return changed

    def marginal_cost(self) -> float:
        """Minus the logarithm of the posterior's mass about the centre, up to a constant for given weights."""
        _, further_cost = self._equations.values(self.centre)
        volume = np.log(np.diag(self.curvature.root)).sum()
        return float(self.weights @ self.errors() ** 2 / 2 + further_cost + volume)

    def _errors_of(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.is_recorded, values - self.misfits.targets, 0.0)

    def _noise_variance(self) -> np.ndarray:
        variance = np.zeros(len(self.misfits.noises))
        for name, size in self.noises.items():
            variance[self.misfits.noises == name] = size**2
        return variance

    def _cost(self, point: np.ndarray) -> float:
        values, further_cost = self._equations.values(point)
        with np.errstate(over="ignore", invalid="ignore"):
            return float(self.weights @ self._errors_of(values) ** 2 / 2 + further_cost + self._tilt @ point)

    def _descend(self) -> None:
        """Gauss-Newton steps on the cost."""
        for _ in range(_MOST_STEPS):
            values, slopes, further_slope = self._equations.linearised(self.centre)
            gradient = slopes.T @ (self.weights * self._errors_of(values)) + further_slope + self._tilt
            step = -linalg.cho_solve((precision_root(slopes, self.weights), True), gradient, check_finite=False)
            promised_gain = -gradient @ step / 2
            self._step_downhill(step / max(1, np.abs(step).max() / _LONGEST_STEP))
            if promised_gain < _SMALL_GAIN:
                return
        raise SolverError(FAILED)

    def _step_downhill(self, step: np.ndarray) -> None:
        cost = self._cost(self.centre)
        for _ in range(_MOST_HALVINGS):
            if self._cost(self.centre + step) <= cost:
                self.centre = self.centre + step
                return
            step = step / 2

    def _resize_noises(self, squares: np.ndarray, noise_share: np.ndarray) -> None:
        """MacKay's step. `noise_share` is the part of each misfit's variance that is due to its noise."""
        for name, usual in self.model.priors.noises.items():
            share = np.where(self.misfits.noises == name, noise_share, 0.0)
            self.freedom[name] = float(share @ (1 - self.curvature.leverage)) + PRIOR_YEARS
            from_records = share @ (self._trust * squares)
            from_prior = PRIOR_YEARS * (usual / self.noises[name]) ** 2
            self.noises[name] *= float(np.sqrt((from_records + from_prior) / self.freedom[name]))

    def _trust_at(self, squares: np.ndarray) -> np.ndarray:
        """The weights that give Student's tails, from the squares of the standardised misfits."""
        has_tails = np.isin(self.misfits.names, _WITH_TAILS)
        return np.where(has_tails, (TAILS + 1) / (TAILS + squares), 1.0)
