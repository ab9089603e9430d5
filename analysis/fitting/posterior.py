"""The fitted state-space model as draws of all its unknowns, and carrying those forward."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import TINY
from alces.analysis.fitting.classes import CALVES, COW, SexAndAge
from alces.analysis.fitting.estimation import Estimation
from alces.analysis.fitting.expected import (
    chance_variance,
    expected_indices,
    factors_from,
    next_herd,
    usual_deaths,
    visibility_from,
)
from alces.analysis.fitting.priors import DRIFTING, MOST_SHOT, TAILS, sightability_jump
from alces.analysis.fitting.state_space import StateSpaceModel
from alces.analysis.fitting.unknowns import Unknowns

DRAWS = 4000
RECENT_YEARS = 3


@dataclass(frozen=True)
class Posterior:
    """Draws from a fitted model. Its herds are by year, class and draw."""

    model: StateSpaceModel
    estimation: Estimation
    centre: Unknowns
    draws: Unknowns
    noises: dict[str, float]
    freedom: dict[str, float]
    """The degrees of freedom behind each noise."""
    converged: bool

    @property
    def years(self) -> np.ndarray:
        return self.model.observed.years

    @cached_property
    def left(self) -> np.ndarray:
        """The herd after each hunt."""
        return np.exp(self.draws.left)

    @cached_property
    def shot(self) -> np.ndarray:
        """The harvest. It is the records where there are any: the fit only divides what they pool, and fills their
        gaps.
        """
        observed = self.model.observed
        shot = np.exp(self.draws.left + self.draws.odds)
        is_recorded = np.zeros(shot.shape[:2], dtype=bool)
        for column, group in observed.groups.items():
            recorded = observed.shot[column].to_numpy()
            is_recorded[:, group] = np.isfinite(recorded)[:, None]
            shot[:, group] *= np.nan_to_num(recorded[:, None] / shot[:, group].sum(axis=1), nan=1)[:, None]

        known = np.where(is_recorded[..., None], shot, 0)
        guessed = shot - known
        at_least = np.maximum(observed.at_least.fillna(0).to_numpy()[:, None], shot.sum(axis=1))
        undivided = observed.undivided.to_numpy()[:, None]
        rest = np.where(np.isfinite(undivided), undivided, at_least) - known.sum(axis=1)
        return known + guessed * (rest / (guessed.sum(axis=1) + TINY))[:, None]

    @cached_property
    def autumn(self) -> np.ndarray:
        """The herd before each hunt."""
        return self.left + self.shot

    @property
    def _recent_hunts(self) -> np.ndarray:
        """The places of the last `RECENT_YEARS` that were not closed."""
        return np.flatnonzero(~self.model.observed.is_closed)[-RECENT_YEARS:]

    def recent_harvest(self) -> np.ndarray:
        """Return the harvest of the last `RECENT_YEARS` with a hunt together, by class and draw."""
        return self.shot[self._recent_hunts].sum(axis=0)

    def recent_rates(self) -> np.ndarray:
        """Return the harvest rates of those years, by class and draw."""
        return self.recent_harvest() / self.autumn[self._recent_hunts].sum(axis=0)

    @cached_property
    def known_mortality(self) -> np.ndarray:
        """By draw, what the known deaths of RECENT_YEARS add to the factor on mortality."""
        left = self.left[-RECENT_YEARS:].sum(axis=0)
        return self.model.observed.known_deaths[-RECENT_YEARS:].sum() / usual_deaths(self.model.template, left)

    def logs(self) -> dict[str, np.ndarray]:
        """Return the logarithms of all parameters and of the usual herd, by name. Those that drift are by year and
        draw.
        """
        draws = self.draws
        usual = {"usual_cows": draws.usual[COW], "usual_herd": np.log(np.exp(draws.usual).sum(axis=0))}
        return draws.constant | draws.drifting | usual | {"sightability": draws.sightability}

    def latest_logs(self) -> dict[str, np.ndarray]:
        """Return the same logarithms for the last year alone."""
        return {name: np.atleast_2d(draws)[-1] for name, draws in self.logs().items()}


def posterior(model: StateSpaceModel, rng: np.random.Generator, count: int = DRAWS) -> Posterior:
    """Fit a model, and draw from its posterior."""
    estimation = Estimation(model)
    converged = estimation.fit()
    draws = estimation.draws(count, rng)
    return Posterior(
        model=model,
        estimation=estimation,
        centre=model.layout.named(estimation.centre),
        draws=model.layout.named(draws),
        noises=estimation.noises,
        freedom=estimation.freedom,
        converged=converged,
    )


class MedianAndInterval(NamedTuple):
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray


def median_and_interval(draws: np.ndarray) -> MedianAndInterval:
    """Return the median and the ends of the 90% interval, over the last axis."""
    value, low, high = np.quantile(draws, [0.5, 0.05, 0.95], axis=-1)
    return MedianAndInterval(value, low, high)


# --- The forecast


# This keeps ratios finite where a class has died out.
_TRACE_OF_A_HERD = 1e-6


def left_after(autumn: np.ndarray, shot: np.ndarray) -> np.ndarray:
    """Return the herd after a hunt, in which hunters get no more than `MOST_SHOT` of a class."""
    return autumn - np.minimum(shot, MOST_SHOT * autumn)


class Forecast:
    """The fitted herd carried forward from the last hunt, with each draw's own rates and luck.

    Its herds are by class and draw.
    """

    def __init__(self, fit: Posterior, rng: np.random.Generator) -> None:
        self.fit = fit
        self.rng = rng
        self.year = int(fit.years[-1])
        self.autumn = fit.autumn[-1]
        self.left = fit.left[-1]
        self.logs = fit.latest_logs()
        self.normals = {name: fit.draws.constant[name] for name in DRIFTING}
        # The sizes of the noises are uncertain too.
        self.noises = {name: size * self.student_scale(fit.freedom[name]) for name, size in fit.noises.items()}

    @property
    def factors(self) -> dict[str, np.ndarray]:
        """This year's factors on the template's parameters."""
        return factors_from(self.logs, self.fit.model.template, self.fit.known_mortality)

    def next_autumn(self) -> np.ndarray:
        """Move on to just before the next hunt, and return that herd."""
        self.year += 1
        self._drift()
        winter = self.noise("winter")
        calving = self.noise("calving")
        expected = next_herd(self.fit.model.template, self.autumn, self.left, self.factors)
        counts = []
        for moose_class, count in zip(SexAndAge, expected, strict=True):
            shared_luck = winter + calving if moose_class in CALVES else winter
            own_luck = self.noise("classes", chance_variance(count, moose_class))
            counts.append(count * np.exp(shared_luck + own_luck))
        self.autumn = np.array(counts) + _TRACE_OF_A_HERD
        return self.autumn

    def hunt(self, shot: np.ndarray) -> None:
        """Take a harvest, by class and draw, from this autumn's herd."""
        self.left = left_after(self.autumn, shot)

    def sightings(self) -> dict[str, np.ndarray]:
        """Draw each index for this year's hunt, if hunters report as much as lately.

        It is NaN if they report nothing.
        """
        model = self.fit.model
        sampling = model.observed.sampling[model.observed.has_sightings].tail(RECENT_YEARS).mean()
        visibility = visibility_from(self.logs, model.priors, model.observed.shot_when_seen)
        indices = {}
        for name, expected in expected_indices(self.autumn, self.left, visibility).items():
            error = self.noise(name, model.priors.dispersion[name] * sampling[name]) * self.student_scale(TAILS)
            indices[name] = expected * np.exp(error)
        return indices

    def noise(self, name: str, further_variance: float | np.ndarray = 0.0) -> np.ndarray:
        """Draw one of the model's noises, on the log scale."""
        sd = np.sqrt(self.noises[name] ** 2 + further_variance)
        return sd * self.rng.standard_normal(self.left.shape[-1])

    def student_scale(self, freedom: float) -> np.ndarray:
        """Draw the factors that turn normal draws into Student's of the same variance."""
        return np.sqrt((freedom - 2) / self.rng.chisquare(freedom, self.left.shape[-1]))

    def _drift(self) -> None:
        """Move the sightability and the drifting parameters on by a year."""
        model = self.fit.model
        jump = sightability_jump(self.year, model.method_changes)
        self.logs["sightability"] = self.logs["sightability"] + jump.mean + self.noise("sightability", jump.sd**2)
        for name, normal in self.normals.items():
            departure = model.priors.persistence[name] * (self.logs[name] - normal)
            self.logs[name] = normal + departure + self.noise(f"{name}_drift")
