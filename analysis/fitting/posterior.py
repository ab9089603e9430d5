"""Fitting the state-space model: the posterior's centre, the sizes of the noises, and draws about that centre.

Every year's herd is estimated from all the records at once, which is a smoother. The posterior is taken as
normal in the unknowns (Laplace's approximation). Its highest point would overstate the herd by a quarter or
more, so the centre minimises the misfits plus ½·log det of the precision, which allows for the volume around
a point. The noises maximise the marginal likelihood, by MacKay's iteration, with a prior worth a few years.
"""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from scipy import linalg

from alces.abm.errors import SolverError
from alces.analysis.fitting.series import INDICES
from alces.analysis.fitting.statespace import DRIFTING, NOISES, Model
from alces.analysis.solver.ipopt import converged, ipopt

DRAWS = 4000
_PRIOR_YEARS = 5
# Sightings get Student's tails, so that one odd autumn does not bend the whole history.
TAILS = 6
_MOST_ROUNDS, _STEADY, _DAMPING = 60, 0.005, 0.6
_FIRST_GUESS_ERROR = 0.3
_FAILED = "The fit did not converge. Look for a mistyped number, or try a later --since."


@dataclass(frozen=True)
class Posterior:
    model: Model
    centre: dict[str, Any]
    draws: dict[str, Any]
    """Each unknown, with the draws on the last axis."""
    noises: dict[str, float]
    freedom: dict[str, float]
    """The degrees of freedom behind each noise."""
    settled: bool

    @property
    def left(self) -> np.ndarray:
        """By year, class and draw."""
        return np.exp(self.draws["left"])

    @property
    def shot(self) -> np.ndarray:
        """The records where there are any; the fit only divides what they pool, and fills their gaps."""
        shot, series = np.exp(self.draws["left"] + self.draws["odds"]), self.model.series
        for classes, counts in zip(series.groups, series.shot.T, strict=True):
            scale = counts[:, None] / shot[:, classes].sum(axis=1)
            shot[:, classes] *= np.where(np.isfinite(scale), scale, 1)[:, None]
        return shot

    @property
    def autumn(self) -> np.ndarray:
        return self.left + self.shot

    def factors(self) -> dict[str, np.ndarray]:
        """On the template's parameters, as they stand in the last year."""
        density = self.model.room(np.exp(self.draws["usual"][2]), np.exp(self.draws["density"]))
        factors = {"density": density, "female_share": np.exp(self.draws["female_share"])}
        return factors | {name: np.exp(self.draws[name][-1]) for name in DRIFTING}


class _Equations:
    """The misfits as compiled functions of the unknowns."""

    def __init__(self, misfits: casadi.SX, unknowns: casadi.SX, more: casadi.SX) -> None:
        slopes = casadi.jacobian(misfits, unknowns)
        weights, tilt = casadi.SX.sym("weights", misfits.numel()), casadi.SX.sym("tilt", unknowns.numel())
        cost = casadi.dot(weights, misfits**2) / 2 + more + casadi.dot(tilt, unknowns)
        self._solver = ipopt(
            {"x": unknowns, "p": casadi.vertcat(weights, tilt), "f": cost}, tol=1e-6, acceptable_tol=1e-3
        )
        self._linearised = casadi.Function("linearised", [unknowns], [misfits, slopes])
        along = casadi.SX.sym("along", slopes.sparsity())
        self._bend = casadi.Function("bend", [unknowns, along], [casadi.gradient(casadi.dot(along, slopes), unknowns)])
        self._sparsity = slopes.sparsity()

    def solve(self, start: np.ndarray, weights: np.ndarray, tilt: np.ndarray) -> np.ndarray:
        found = self._solver(x0=start, p=np.concatenate([weights, tilt]))["x"].full().ravel()
        if not converged(self._solver):
            raise SolverError(_FAILED)
        return found

    def misfits(self, point: np.ndarray) -> np.ndarray:
        return self._linearised(point)[0].full().ravel()

    def curvature(self, point: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The Cholesky root of the precision P, each misfit's leverage, and the gradient of ½·log det P."""
        slopes = self._linearised(point)[1].sparse()
        weighted = slopes.multiply(weights[:, None]).tocsr()
        try:
            root = linalg.cholesky((slopes.T @ weighted).toarray(), lower=True)
        except ValueError:
            raise SolverError(_FAILED) from None
        influence = weighted @ linalg.cho_solve((root, True), np.eye(len(point)))
        along = casadi.DM(self._sparsity, influence[tuple(self._sparsity.get_triplet())])
        return root, np.asarray(slopes.multiply(influence).sum(axis=1)).ravel(), self._bend(point, along).full().ravel()


def posterior(model: Model, rng: np.random.Generator) -> Posterior:
    values, own, kinds = zip(*model.misfits, strict=True)
    equations, kind = _Equations(casadi.vertcat(*values), model.unknowns, model.change_of_variables), np.array(kinds)
    noises, freedom, centre, tilt = dict(NOISES), {}, model.start, np.zeros(len(model.start))

    def trusted(squares: np.ndarray) -> np.ndarray:
        return np.where(np.isin(kind, INDICES), (TAILS + 1) / (TAILS + squares), 1.0)

    trust = trusted((equations.misfits(centre) / _FIRST_GUESS_ERROR) ** 2)
    for round_ in range(_MOST_ROUNDS):
        shared = np.array([noises.get(name, 0.0) for name in kinds]) ** 2
        variance, earlier = shared + own, centre
        centre = equations.solve(centre, trust / variance, tilt)
        root, leverage, pull = equations.curvature(centre, trust / variance)
        squares, before = equations.misfits(centre) ** 2 / variance, dict(noises)
        for name, usual in NOISES.items():
            part = (kind == name) * shared / variance
            freedom[name] = float(part @ (1 - leverage)) + _PRIOR_YEARS
            observed = part @ (trust * squares) + _PRIOR_YEARS * (usual / noises[name]) ** 2
            noises[name] *= float(np.sqrt(observed / freedom[name]))
        trust, tilt = trusted(squares + leverage / trust), tilt + _DAMPING * (pull - tilt)
        moves = [abs(noises[name] / before[name] - 1) for name in noises] + [
            np.abs(centre - earlier)[model.blocks["usual"]].max()
        ]
        if round_ > 2 and max(moves) < _STEADY:
            break
    # Pairs of opposite draws make the medians exact.
    spread = linalg.solve_triangular(root, rng.standard_normal((len(centre), DRAWS // 2)), lower=True, trans="T")
    draws = centre[:, None] + np.hstack([spread, -spread])
    return Posterior(model, model.named(centre), model.named(draws), noises, freedom, max(moves) < _STEADY)
