"""Finding the posterior's centre and the sizes of the noises.

Every year's herd is estimated from all the records at once, which is a smoother. The posterior is taken as
normal in the unknowns (Laplace's approximation). Its highest point would overstate the herd by a quarter or
more, so the centre minimises the residuals plus ½·log det of the precision, which allows for the volume around
a point. The noises maximise the marginal likelihood, by MacKay's iteration, with a prior worth a few years.
"""

import copy
from functools import lru_cache
from typing import NamedTuple

import casadi
import numpy as np
from scipy import linalg, sparse
from scipy.linalg import lapack

from alces.abm.errors import SolverError
from alces.analysis.fitting.observations import INDICES
from alces.analysis.fitting.priors import TAILS
from alces.analysis.fitting.state_space import StateSpaceModel
from alces.analysis.fitting.unknowns import stacked

PRIOR_YEARS = 5
_LEAST_ROUNDS = 4
_MOST_ROUNDS = 80
# The fit has converged when neither a noise nor the usual herd moves by this share in a round.
_STEADY = 0.003
_DAMPING = 0.6
_FIRST_GUESS_ERROR = 0.3

WITH_TAILS = (*INDICES, "pressure", "selection")
OF_COUNTS = ("count", "surveyed_ratio")

_MOST_STEPS = 100
_MOST_HALVINGS = 30
_LONGEST_STEP = 1.0
# A step that promises less than this fall in the cost is the last of its round.
_SMALL_GAIN = 2.0
_STEPS_OF_A_DRAW = 3


class Linearised(NamedTuple):
    """The residuals' values at a point, their Jacobian, and the gradient of the further cost."""

    values: np.ndarray
    slopes: sparse.csc_array
    further_slope: np.ndarray


class Curvature(NamedTuple):
    """The posterior's normal approximation about a point, where the precision of the unknowns is P."""

    root: np.ndarray
    """The lower Cholesky root of P."""
    covariance: np.ndarray
    slopes: sparse.csc_array
    leverage: np.ndarray
    """For each residual, the share of it that the unknowns take up."""
    volume_gradient: np.ndarray
    """Of ½·log det P."""


class Estimation:
    """The posterior's centre and the sizes of the noises, improved in turn. Its other arrays are by residual."""

    curvature: Curvature
    """About the centre, once a round has been made."""
    weights: np.ndarray

    def __init__(self, model: StateSpaceModel, start: np.ndarray | None = None) -> None:
        self.use_model(model)
        self.centre = model.first_guess() if start is None else start
        self.noises = dict(model.priors.noises)
        self.freedom: dict[str, float] = {}
        self._count_weights = np.ones(len(self.residuals.names))
        self._volume_slope = np.zeros(len(self.centre))
        self._robust_weights = self._student_t_weights((self.errors() / _FIRST_GUESS_ERROR) ** 2)

    def use_model(self, model: StateSpaceModel) -> None:
        """Carry on with this model. It must have the same records as the last, but may have other priors."""
        self.model = model
        self.residuals = stacked(model.residuals())
        self._equations = compiled(self.residuals.values, model.further_cost(), model.symbols.vector)

    @property
    def is_recorded(self) -> np.ndarray:
        """Whether each residual has a target, and is not a gap in the records."""
        return np.isfinite(self.residuals.targets)

    def errors(self) -> np.ndarray:
        """Return each residual's value at the centre, less its target. A gap in the records gives 0."""
        return self._errors_of(self.values())

    def values(self) -> np.ndarray:
        """Return each residual's value at the centre."""
        values, _ = self._equations.values(self.centre)
        return values

    def draws(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return draws from the posterior, by unknown and draw. They come in antithetic pairs, which steadies the
        medians.
        """
        weights = self.weights * self._information_kept() / self._count_weights
        curvature = self._equations.curvature(self.centre, weights)
        standard = rng.standard_normal((len(self.centre), count // 2))
        spread = linalg.solve_triangular(curvature.root, standard, lower=True, trans="T")
        return self._on_the_equations(np.vstack([spread.T, -spread.T]), curvature, weights).T

    def fit(self) -> bool:
        """Find the noises and the centre, and return whether they settled.

        The records hold less information than their weights stand for, and counts of the herd do not. So the centre
        then gives any counts that much more weight, and they move it as far as its intervals imply.
        """
        has_settled = self.converge()
        is_count = np.isin(self.residuals.names, OF_COUNTS) & self.is_recorded
        if not is_count.any():
            return has_settled
        is_of_noise = (self.residuals.noises != "") & self.is_recorded
        self._count_weights = np.where(is_count, 1 / self._information_kept()[is_of_noise].mean(), 1.0)
        self._robust_weights = self._robust_weights * self._count_weights
        return self.converge(resize=False) and has_settled

    def _information_kept(self) -> np.ndarray:
        """Return the share of each residual's weight that it really holds.

        A noise that is estimated with f degrees of freedom has a mean variance f / (f - 2) times its estimate. And a
        record with Student's tails holds only (df + 1) / (df + 3) of the information that its weight stands for.
        """
        likely = {
            name: size * np.sqrt(self.freedom[name] / (self.freedom[name] - 2)) for name, size in self.noises.items()
        }
        known_variance = self.residuals.sds**2
        as_estimated = self._noise_variance(self.noises) + known_variance
        of_tails = np.where(np.isin(self.residuals.names, WITH_TAILS), (TAILS + 1) / (TAILS + 3), 1.0)
        return of_tails * as_estimated / (self._noise_variance(likely) + known_variance)

    @np.errstate(over="ignore", invalid="ignore")  # a step that overflows does not help
    def _on_the_equations(self, spread: np.ndarray, curvature: Curvature, weights: np.ndarray) -> np.ndarray:
        """Return normal draws, one to a row, moved so that their residuals are those of the linearised model.

        The herd's balance is curved in the logarithms, so a straight step from the centre leaves it: such draws have
        too few calves for their harvest. Gauss-Newton steps bring each back. One that does not help is halved.
        """
        step_per_miss = weights[:, None] * (curvature.slopes @ curvature.covariance)
        intended = self.values() + (curvature.slopes @ spread.T).T

        def misses_of(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            misses = self._equations.values_of_draws(draws) - intended
            return misses, misses**2 @ weights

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
        """Return the posterior covariance of the values of some residuals."""
        slopes = self.curvature.slopes[rows, :]
        return slopes @ (slopes @ self.curvature.covariance).T

    def converge(self, resize: bool = True) -> bool:
        """Improve until nothing moves, and return False if the rounds ran out first.

        Without `resize`, each residual keeps the weight that it has.
        """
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
        """Make one round: move the centre at the present weights, and with `resize` update the noises and weights."""
        noise_variance = self._noise_variance(self.noises)
        variance = noise_variance + self.residuals.sds**2
        self.weights = np.where(self.is_recorded, self._robust_weights / variance, 0.0)
        self._descend()
        self.curvature = self._equations.curvature(self.centre, self.weights)
        self._volume_slope = self._volume_slope + _DAMPING * (self.curvature.volume_gradient - self._volume_slope)
        if resize:
            squares = self.errors() ** 2 / variance
            self._resize_noises(squares, np.where(self.is_recorded, noise_variance / variance, 0.0))
            self._robust_weights = self._student_t_weights(squares + self.curvature.leverage / self._robust_weights)

    def with_target(self, row: int, target: float) -> "Estimation":
        """Return a copy that has converged with the same weights, but another target for one residual. NaN leaves it
        out.
        """
        changed = copy.copy(self)
        changed.residuals = self.residuals._replace(targets=self.residuals.targets.copy())
        changed.residuals.targets[row] = target
        changed.converge(resize=False)
        return changed

    def marginal_cost(self) -> float:
        """Return minus the logarithm of the posterior's mass about the centre, up to a constant for given weights."""
        _, further_cost = self._equations.values(self.centre)
        volume = np.log(np.diag(self.curvature.root)).sum()
        return float(self.weights @ self.errors() ** 2 / 2 + further_cost + volume)

    def _errors_of(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.is_recorded, values - self.residuals.targets, 0.0)

    def _noise_variance(self, noises: dict[str, float]) -> np.ndarray:
        """Return the variance that each residual has from its noise."""
        variance = np.zeros(len(self.residuals.noises))
        for name, size in noises.items():
            variance[self.residuals.noises == name] = size**2
        return variance

    def _cost(self, point: np.ndarray) -> float:
        """Return what the centre minimises, with ½·log det of the precision taken as linear."""
        values, further_cost = self._equations.values(point)
        with np.errstate(over="ignore", invalid="ignore"):
            return float(self.weights @ self._errors_of(values) ** 2 / 2 + further_cost + self._volume_slope @ point)

    def _descend(self) -> None:
        """Take Gauss-Newton steps on the cost, until one gains little."""
        for _ in range(_MOST_STEPS):
            values, slopes, further_slope = self._equations.linearised(self.centre)
            gradient = slopes.T @ (self.weights * self._errors_of(values)) + further_slope + self._volume_slope
            step = -linalg.cho_solve((precision_root(slopes, self.weights), True), gradient, check_finite=False)
            promised_gain = -gradient @ step / 2
            self._step_downhill(step / max(1, np.abs(step).max() / _LONGEST_STEP))
            if promised_gain < _SMALL_GAIN:
                return
        raise SolverError(FAILED)

    def _step_downhill(self, step: np.ndarray) -> None:
        """Take a step, halved until it lowers the cost."""
        cost = self._cost(self.centre)
        for _ in range(_MOST_HALVINGS):
            if self._cost(self.centre + step) <= cost:
                self.centre = self.centre + step
                return
            step = step / 2

    def _resize_noises(self, squares: np.ndarray, noise_share: np.ndarray) -> None:
        """Update the noises by MacKay's step.

        `noise_share` is the part of each residual's variance that is its noise.
        """
        for name, usual in self.model.priors.noises.items():
            share = np.where(self.residuals.noises == name, noise_share, 0.0)
            self.freedom[name] = float(share @ (1 - self.curvature.leverage)) + PRIOR_YEARS
            from_records = share @ (self._robust_weights * squares)
            from_prior = PRIOR_YEARS * (usual / self.noises[name]) ** 2
            self.noises[name] *= float(np.sqrt((from_records + from_prior) / self.freedom[name]))

    def _student_t_weights(self, squares: np.ndarray) -> np.ndarray:
        """Return robust regression weights, (df + 1) / (df + r²), for the residuals that have Student's tails."""
        has_tails = np.isin(self.residuals.names, WITH_TAILS)
        return np.where(has_tails, (TAILS + 1) / (TAILS + squares), 1.0)


# --- The residuals as compiled functions of the unknowns


FAILED = "The fit did not converge. Look for a mistyped number, or try a later --since."
_MODELS_KEPT = 32


def _evaluate(function: casadi.Function, *arguments: np.ndarray) -> list[np.ndarray]:
    """Call a CasADi function, and return the nonzeros of each output.

    CasADi's own conversion is slower than the sums.
    """
    buffer, call = function.buffer()
    inputs = [np.ascontiguousarray(argument, dtype=float) for argument in arguments]
    outputs = [np.empty(function.nnz_out(place)) for place in range(function.n_out())]
    for place, array in enumerate(inputs):
        buffer.set_arg(place, array.data)
    for place, array in enumerate(outputs):
        buffer.set_res(place, array.data)
    call()
    return outputs


def precision_root(slopes: sparse.csc_array, weights: np.ndarray) -> np.ndarray:
    """Return the lower Cholesky root of JᵀWJ, for the residuals' Jacobian J and weights W."""
    precision = (slopes.T @ (sparse.diags_array(weights) @ slopes)).toarray()
    root, failure = lapack.dpotrf(precision, lower=True, overwrite_a=True)
    if failure or not np.isfinite(np.diag(root)).all():
        raise SolverError(FAILED)
    return root


class ResidualEquations:
    """The residuals and their derivatives, from a `model` that gives their values and a further cost."""

    def __init__(self, model: casadi.Function) -> None:
        unknowns = casadi.SX.sym("unknowns", model.numel_in(0))
        values, further_cost = model(unknowns)
        slopes = casadi.jacobian(values, unknowns)
        further_slope = casadi.densify(casadi.gradient(further_cost, unknowns))
        self._model = model
        self._linearised = casadi.Function("linearised", [unknowns], [values, slopes, further_slope])

        sparsity = slopes.sparsity()
        self._shape = sparsity.shape
        self._rows, self._columns = map(np.array, sparsity.get_triplet())
        self._column_starts = np.array(sparsity.colind())
        along = casadi.SX.sym("along", sparsity)
        change_of_slopes = casadi.densify(casadi.gradient(casadi.dot(along, slopes), unknowns))
        self._second_derivatives = casadi.Function("second_derivatives", [unknowns, along], [change_of_slopes])

    def values(self, point: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the residuals' values at a point, and the further cost there."""
        values, further_cost = _evaluate(self._model, point)
        return values, further_cost.item()

    def values_of_draws(self, draws: np.ndarray) -> np.ndarray:
        """Return the residuals' values at many points at once. Both arrays have a row for each draw."""
        values = np.empty((len(draws), self._shape[0]))
        buffer, call = self._model.buffer()
        # CasADi's own `map` takes longer to set up than these calls take to run.
        for draw, its_values in zip(np.ascontiguousarray(draws), values, strict=True):
            buffer.set_arg(0, draw.data)
            buffer.set_res(0, its_values.data)
            call()
        return values

    def linearised(self, point: np.ndarray) -> Linearised:
        values, slopes, further_slope = _evaluate(self._linearised, point)
        matrix = sparse.csc_array((slopes, self._rows, self._column_starts), shape=self._shape)
        return Linearised(values, matrix, further_slope)

    def curvature(self, point: np.ndarray, weights: np.ndarray) -> Curvature:
        slopes = self.linearised(point).slopes
        root = precision_root(slopes, weights)
        lower_half, _ = lapack.dpotri(root, lower=True)
        covariance = lower_half + np.tril(lower_half, -1).T
        influence = weights[self._rows] * (slopes @ covariance)[self._rows, self._columns]
        leverage = np.bincount(self._rows, slopes.data * influence, minlength=len(weights))
        (volume_gradient,) = _evaluate(self._second_derivatives, point, influence)
        return Curvature(root, covariance, slopes, leverage, volume_gradient)


def compiled(values: casadi.SX, further_cost: casadi.SX, unknowns: casadi.SX) -> ResidualEquations:
    """Return the equations for these expressions. They are cached, since differentiating takes longer than fitting."""
    model = casadi.Function("model", [unknowns], [casadi.densify(values), further_cost])
    return _compiled(model.serialize())


@lru_cache(_MODELS_KEPT)
def _compiled(model: str) -> ResidualEquations:
    return ResidualEquations(casadi.Function.deserialize(model))
