"""A model's misfits as compiled functions of its unknowns."""

from typing import NamedTuple

import casadi
import numpy as np
from scipy import linalg

from alces.abm.errors import SolverError
from alces.analysis.solver.ipopt import converged, ipopt

_FAILED = "The fit did not converge. Look for a mistyped number, or try a later --since."


class Curvature(NamedTuple):
    """About a point, where the precision of the unknowns is P."""

    root: np.ndarray
    """The lower Cholesky root of P."""
    leverage: np.ndarray
    """For each misfit, the share of it that the unknowns take up."""
    volume_gradient: np.ndarray
    """Of ½·log det P."""


class MisfitEquations:
    def __init__(self, misfits: casadi.SX, unknowns: casadi.SX, further_cost: casadi.SX) -> None:
        slopes = casadi.jacobian(misfits, unknowns)
        self._sparsity = slopes.sparsity()
        self._linearised = casadi.Function("linearised", [unknowns], [misfits, slopes])

        weights = casadi.SX.sym("weights", misfits.numel())
        tilt = casadi.SX.sym("tilt", unknowns.numel())
        cost = casadi.dot(weights, misfits**2) / 2 + further_cost + casadi.dot(tilt, unknowns)
        problem = {"x": unknowns, "p": casadi.vertcat(weights, tilt), "f": cost}
        self._solver = ipopt(problem, tol=1e-6, acceptable_tol=1e-3)

        along = casadi.SX.sym("along", self._sparsity)
        change_of_slopes = casadi.gradient(casadi.dot(along, slopes), unknowns)
        self._bend = casadi.Function("bend", [unknowns, along], [change_of_slopes])

    def solve(self, start: np.ndarray, weights: np.ndarray, tilt: np.ndarray) -> np.ndarray:
        """The point with the least weighted squares, when `tilt` is added to the gradient of that cost."""
        solution = self._solver(x0=start, p=np.concatenate([weights, tilt]))
        if not converged(self._solver):
            raise SolverError(_FAILED)
        return solution["x"].full().ravel()

    def misfits(self, point: np.ndarray) -> np.ndarray:
        misfits, _ = self._linearised(point)
        return misfits.full().ravel()

    def curvature(self, point: np.ndarray, weights: np.ndarray) -> Curvature:
        _, jacobian = self._linearised(point)
        slopes = jacobian.sparse()
        weighted = slopes.multiply(weights[:, None]).tocsr()
        precision = (slopes.T @ weighted).toarray()
        try:
            root = linalg.cholesky(precision, lower=True)
        except ValueError:
            raise SolverError(_FAILED) from None

        covariance = linalg.cho_solve((root, True), np.eye(len(point)))
        influence = weighted @ covariance
        leverage = np.asarray(slopes.multiply(influence).sum(axis=1)).ravel()

        rows, columns = self._sparsity.get_triplet()
        along = casadi.DM(self._sparsity, influence[rows, columns])
        volume_gradient = self._bend(point, along).full().ravel()
        return Curvature(root, leverage, volume_gradient)
