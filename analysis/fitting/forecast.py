"""Carrying the fitted herd forward, draw by draw."""

import numpy as np

from alces.analysis.fitting.classes import CALVES, SexAndAge
from alces.analysis.fitting.expected import chance_variance, expected_indices, factors_from, next_herd, visibility_from
from alces.analysis.fitting.posterior import DRAWS, RECENT_YEARS, Posterior
from alces.analysis.fitting.priors import DRIFTING, MOST_SHOT, TAILS, sightability_jump

# This keeps ratios finite where a class has died out.
_TRACE_OF_A_HERD = 1e-6


def left_after(autumn: np.ndarray, shot: np.ndarray) -> np.ndarray:
    """The herd after a hunt, in which hunters get no more than MOST_SHOT of a class."""
    return autumn - np.minimum(shot, MOST_SHOT * autumn)


class Forecast:
    """It starts after the last hunt fitted. Its herds are by class and draw, and a hunt sets `left`."""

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
        """On the template's parameters, as they stand this year."""
        return factors_from(self.logs, self.fit.model.template, self.fit.known_mortality)

    def next_autumn(self) -> np.ndarray:
        """Move on to just before the next hunt, and give that herd."""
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
        """Draws of each index during this year's hunt, if hunters report as much as lately. NaN if that is nothing."""
        model = self.fit.model
        sampling = model.observed.sampling[model.observed.has_sightings].tail(RECENT_YEARS).mean()
        visibility = visibility_from(self.logs, model.priors, model.observed.shot_when_seen)
        indices = {}
        for name, expected in expected_indices(self.autumn, self.left, visibility).items():
            error = self.noise(name, model.priors.dispersion[name] * sampling[name]) * self.student_scale(TAILS)
            indices[name] = expected * np.exp(error)
        return indices

    def noise(self, name: str, further_variance: float | np.ndarray = 0.0) -> np.ndarray:
        sd = np.sqrt(self.noises[name] ** 2 + further_variance)
        return sd * self.rng.standard_normal(DRAWS)

    def student_scale(self, freedom: float) -> np.ndarray:
        """Factors that turn normal draws into Student's of the same variance."""
        return np.sqrt((freedom - 2) / self.rng.chisquare(freedom, DRAWS))

    def _drift(self) -> None:
        model = self.fit.model
        jump = sightability_jump(self.year, model.method_changes)
        self.logs["sightability"] = self.logs["sightability"] + jump.mean + self.noise("sightability", jump.sd**2)
        for name, normal in self.normals.items():
            departure = model.priors.persistence[name] * (self.logs[name] - normal)
            self.logs[name] = normal + departure + self.noise(f"{name}_drift")
