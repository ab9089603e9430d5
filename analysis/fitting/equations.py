"""A model's misfits as compiled functions of its unknowns."""

from functools import lru_cache
from typing import NamedTuple

import casadi
import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from alces.abm.errors import SolverError

FAILED = "The fit did not converge. Look for a mistyped number, or try a later --since."
_MODELS_KEPT = 16


class Linearised(NamedTuple):
    """The misfits' values about a point, and the slope of the further cost."""

    values: np.ndarray
    slopes: sparse.csc_array
    further_slope: np.ndarray


class Curvature(NamedTuple):
    """About a point, where the precision of the unknowns is P."""

    root: np.ndarray
    """The lower Cholesky root of P."""
    covariance: np.ndarray
    slopes: sparse.csc_array
    leverage: np.ndarray
    """For each misfit, the share of it that the unknowns take up."""
    volume_gradient: np.ndarray
    """Of ½·log det P."""


def _evaluate(function: casadi.Function, *arguments: np.ndarray) -> list[np.ndarray]:
    """The nonzeros of each output. CasADi's own conversion to NumPy would take longer than the sums do."""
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
    precision = (slopes.T @ (sparse.diags_array(weights) @ slopes)).toarray()
    root, failure = lapack.dpotrf(precision, lower=True, overwrite_a=True)
    if failure or not np.isfinite(np.diag(root)).all():
        raise SolverError(FAILED)
    return root


class MisfitEquations:
    """`model` gives the misfits' values and a further cost from the unknowns."""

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
        self._bend = casadi.Function("bend", [unknowns, along], [change_of_slopes])

    def values(self, point: np.ndarray) -> tuple[np.ndarray, float]:
        """And the further cost."""
        values, further_cost = _evaluate(self._model, point)
        return values, further_cost.item()

    def values_of_draws(self, draws: np.ndarray) -> np.ndarray:
        """The values for many points at once. Both have a row for each draw."""
        values, _ = _evaluate(self._model.map(len(draws)), draws)
        return values.reshape(len(draws), -1)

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
        (volume_gradient,) = _evaluate(self._bend, point, influence)
        return Curvature(root, covariance, slopes, leverage, volume_gradient)


def compiled(values: casadi.SX, further_cost: casadi.SX, unknowns: casadi.SX) -> MisfitEquations:
    """Differentiating takes longer than fitting, so the same expressions are differentiated only once."""
    model = casadi.Function("model", [unknowns], [casadi.densify(values), further_cost])
    return _compiled(model.serialize())


@lru_cache(_MODELS_KEPT)
def _compiled(model: str) -> MisfitEquations:
    return MisfitEquations(casadi.Function.deserialize(model))
