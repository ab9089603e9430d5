"""The fitted state-space model, as draws of all its unknowns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alces.abm.arithmetic import TINY
from alces.analysis.fitting.classes import COW
from alces.analysis.fitting.estimation import Estimation
from alces.analysis.fitting.expected import usual_deaths
from alces.analysis.fitting.statespace import StateSpaceModel
from alces.analysis.fitting.unknowns import Unknowns

DRAWS = 4000
RECENT_YEARS = 3


@dataclass(frozen=True)
class Posterior:
    """Its herds are by year, class and draw."""

    model: StateSpaceModel
    estimation: Estimation
    centre: Unknowns
    draws: Unknowns
    noises: dict[str, float]
    freedom: dict[str, float]
    """The degrees of freedom behind each noise."""
    settled: bool

    @property
    def years(self) -> np.ndarray:
        return self.model.observed.years

    @cached_property
    def left(self) -> np.ndarray:
        return np.exp(self.draws.left)

    @cached_property
    def shot(self) -> np.ndarray:
        """The records where there are any; the fit only divides what they pool, and fills their gaps."""
        observed = self.model.observed
        shot = np.exp(self.draws.left + self.draws.odds)
        for column, group in observed.groups.items():
            recorded = observed.shot[column].to_numpy()
            scale = recorded[:, None] / shot[:, group].sum(axis=1)
            scale = np.where(np.isfinite(scale), scale, 1)
            shot[:, group] *= scale[:, None]
        at_least = observed.at_least.fillna(0).to_numpy()
        return shot * np.maximum(at_least[:, None] / (shot.sum(axis=1) + TINY), 1)[:, None]

    @cached_property
    def autumn(self) -> np.ndarray:
        return self.left + self.shot

    def recent_harvest(self) -> np.ndarray:
        """By class and draw, the sum over RECENT_YEARS."""
        return self.shot[-RECENT_YEARS:].sum(axis=0)

    def recent_rates(self) -> np.ndarray:
        """The harvest rates by class and draw."""
        return self.recent_harvest() / self.autumn[-RECENT_YEARS:].sum(axis=0)

    @cached_property
    def known_mortality(self) -> np.ndarray:
        """By draw, what the known deaths of RECENT_YEARS add to the factor on mortality."""
        left = self.left[-RECENT_YEARS:].sum(axis=0)
        return self.model.observed.known_deaths[-RECENT_YEARS:].sum() / usual_deaths(self.model.template, left)

    def logs(self) -> dict[str, np.ndarray]:
        """The logarithms of all parameters and of the usual herd, by name. Those that drift are by year and draw."""
        draws = self.draws
        usual = {"usual_cows": draws.usual[COW], "usual_herd": np.log(np.exp(draws.usual).sum(axis=0))}
        return draws.constant | draws.drifting | usual | {"sightability": draws.sightability}

    def latest_logs(self) -> dict[str, np.ndarray]:
        return {name: np.atleast_2d(draws)[-1] for name, draws in self.logs().items()}


def posterior(model: StateSpaceModel, rng: np.random.Generator) -> Posterior:
    estimation = Estimation(model)
    settled = estimation.settle()
    draws = estimation.draws(DRAWS, rng)
    return Posterior(
        model=model,
        estimation=estimation,
        centre=model.layout.named(estimation.centre),
        draws=model.layout.named(draws),
        noises=estimation.noises,
        freedom=estimation.freedom,
        settled=settled,
    )
