"""Fitting the state-space model: the posterior's centre, the sizes of the noises, and draws about that centre.

Every year's herd is estimated from all the records at once, which is a smoother. The posterior is taken as
normal in the unknowns (Laplace's approximation). Its highest point would overstate the herd by a quarter or
more, so the centre minimises the misfits plus ½·log det of the precision, which allows for the volume around
a point. The noises maximise the marginal likelihood, by MacKay's iteration, with a prior worth a few years.
"""

from dataclasses import dataclass

import casadi
import numpy as np
from scipy import linalg

from alces.analysis.fitting.classes import COW
from alces.analysis.fitting.equations import Curvature, MisfitEquations
from alces.analysis.fitting.expected import Visibility, room
from alces.analysis.fitting.observations import INDICES
from alces.analysis.fitting.priors import NOISES, TAILS
from alces.analysis.fitting.statespace import StateSpaceModel
from alces.analysis.fitting.unknowns import Unknowns

DRAWS = 4000
RECENT_YEARS = 3

_PRIOR_YEARS = 5
_LEAST_ROUNDS = 4
_MOST_ROUNDS = 60
# The fit has settled when neither a noise nor the usual herd moves by this share in a round.
_STEADY = 0.005
_DAMPING = 0.6
_FIRST_GUESS_ERROR = 0.3


@dataclass(frozen=True)
class Posterior:
    """Its herds are by year, class and draw."""

    model: StateSpaceModel
    centre: Unknowns
    draws: Unknowns
    noises: dict[str, float]
    freedom: dict[str, float]
    """The degrees of freedom behind each noise."""
    settled: bool

    @property
    def years(self) -> np.ndarray:
        return self.model.observed.years

    @property
    def left(self) -> np.ndarray:
        return np.exp(self.draws.left)

    @property
    def shot(self) -> np.ndarray:
        """The records where there are any; the fit only divides what they pool, and fills their gaps."""
        observed = self.model.observed
        shot = np.exp(self.draws.left + self.draws.odds)
        for column, group in observed.groups.items():
            recorded = observed.shot[column].to_numpy()
            scale = recorded[:, None] / shot[:, group].sum(axis=1)
            scale = np.where(np.isfinite(scale), scale, 1)
            shot[:, group] *= scale[:, None]
        return shot

    @property
    def autumn(self) -> np.ndarray:
        return self.left + self.shot

    def recent_harvest(self) -> np.ndarray:
        """By class and draw, the sum over RECENT_YEARS."""
        return self.shot[-RECENT_YEARS:].sum(axis=0)

    def recent_rates(self) -> np.ndarray:
        """The harvest rates by class and draw."""
        return self.recent_harvest() / self.autumn[-RECENT_YEARS:].sum(axis=0)

    def factors(self) -> dict[str, np.ndarray]:
        """On the template's parameters, as they stand in the last year."""
        draws = self.draws
        usual_cows = np.exp(draws.usual[COW])
        factors = {
            "density": room(self.model.template, usual_cows, np.exp(draws.constant["density"])),
            "female_share": np.exp(draws.constant["female_share"]),
        }
        for name, by_year in draws.drifting.items():
            factors[name] = np.exp(by_year[-1])
        return factors

    def visibility(self, log_sightability: np.ndarray) -> Visibility:
        constant = self.draws.constant
        return Visibility(
            calves=np.exp(constant["calf_visibility"]),
            bulls=np.exp(constant["bull_visibility"]),
            response=np.exp(constant["index_response"]),
            sightability=np.exp(log_sightability),
            usual_herd=np.exp(self.draws.usual).sum(axis=0),
        )


class _Estimation:
    """The centre and the noises, improved in turn. Its other arrays have an entry for each misfit."""

    curvature: Curvature
    """About the centre, once a round has been made."""

    def __init__(self, model: StateSpaceModel) -> None:
        misfits = list(model.misfits())
        values = casadi.vertcat(*[misfit.value for misfit in misfits])
        self._equations = MisfitEquations(values, model.vector, model.change_of_variables())
        self._own_variance = np.array([misfit.sd**2 for misfit in misfits])
        self._noise_names = np.array([misfit.noise for misfit in misfits])
        self._usual_herd = model.layout.places.usual

        self.centre = model.first_guess
        self.noises = dict(NOISES)
        self.freedom: dict[str, float] = {}
        self._tilt = np.zeros(len(self.centre))
        first_errors = self._equations.misfits(self.centre) / _FIRST_GUESS_ERROR
        self._trust = self._trust_at(first_errors**2)

    def settle(self) -> bool:
        """False if the rounds ran out first."""
        for rounds in range(1, _MOST_ROUNDS + 1):
            last_centre = self.centre
            last_noises = dict(self.noises)
            self._improve()
            noise_moves = [abs(self.noises[name] / last_noises[name] - 1) for name in NOISES]
            herd_move = np.abs(self.centre - last_centre)[self._usual_herd].max()
            if rounds >= _LEAST_ROUNDS and max(*noise_moves, herd_move) < _STEADY:
                return True
        return False

    def _improve(self) -> None:
        noise_variance = np.array([self.noises.get(name, 0.0) for name in self._noise_names]) ** 2
        variance = noise_variance + self._own_variance
        weights = self._trust / variance
        self.centre = self._equations.solve(self.centre, weights, self._tilt)
        self.curvature = self._equations.curvature(self.centre, weights)

        squares = self._equations.misfits(self.centre) ** 2 / variance
        self._resize_noises(squares, noise_variance / variance)
        self._trust = self._trust_at(squares + self.curvature.leverage / self._trust)
        self._tilt = self._tilt + _DAMPING * (self.curvature.volume_gradient - self._tilt)

    def _resize_noises(self, squares: np.ndarray, noise_share: np.ndarray) -> None:
        """MacKay's step. `noise_share` is the part of each misfit's variance that is due to its noise."""
        for name, usual in NOISES.items():
            share = np.where(self._noise_names == name, noise_share, 0.0)
            self.freedom[name] = float(share @ (1 - self.curvature.leverage)) + _PRIOR_YEARS
            from_records = share @ (self._trust * squares)
            from_prior = _PRIOR_YEARS * (usual / self.noises[name]) ** 2
            self.noises[name] *= float(np.sqrt((from_records + from_prior) / self.freedom[name]))

    def _trust_at(self, squares: np.ndarray) -> np.ndarray:
        """The weights that give sightings Student's tails, from the squares of the standardised misfits."""
        is_sighting = np.isin(self._noise_names, INDICES)
        return np.where(is_sighting, (TAILS + 1) / (TAILS + squares), 1.0)


def posterior(model: StateSpaceModel, rng: np.random.Generator) -> Posterior:
    estimation = _Estimation(model)
    settled = estimation.settle()
    draws = _draws_about(estimation.centre, estimation.curvature.root, rng)
    return Posterior(
        model=model,
        centre=model.layout.named(estimation.centre),
        draws=model.layout.named(draws),
        noises=estimation.noises,
        freedom=estimation.freedom,
        settled=settled,
    )


def _draws_about(centre: np.ndarray, precision_root: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Pairs of opposite draws make the medians exact."""
    standard = rng.standard_normal((len(centre), DRAWS // 2))
    spread = linalg.solve_triangular(precision_root, standard, lower=True, trans="T")
    return centre[:, None] + np.hstack([spread, -spread])
