"""Carrying the fitted herd forward, draw by draw."""

import numpy as np
import pandas as pd

from alces.analysis.fitting.classes import CALVES, SexAndAge, number_in
from alces.analysis.fitting.expected import chance_variance, expected_indices, next_herd
from alces.analysis.fitting.posterior import DRAWS, Posterior
from alces.analysis.fitting.priors import DRIFTING, MOST_SHOT, OVERDISPERSION, TAILS, sightability_jump

# These keep ratios finite where a class has died out, or has lately been spared.
_TRACE_OF_A_HERD = 1e-6
_TRACE_OF_A_HARVEST = 1e-9


def left_after(autumn: np.ndarray, shot: np.ndarray) -> np.ndarray:
    """The herd after a hunt, in which hunters get no more than MOST_SHOT of a class."""
    return autumn - np.minimum(shot, MOST_SHOT * autumn)


class Forecast:
    """It starts after the last hunt fitted. Its herds are by class and draw."""

    def __init__(self, fit: Posterior, rng: np.random.Generator) -> None:
        self.fit = fit
        self.rng = rng
        self.year = int(fit.years[-1])
        self.autumn = fit.autumn[-1]
        self.left = fit.left[-1]
        self.factors = fit.factors()
        self.log_sightability = fit.draws.sightability[-1]
        # The sizes of the noises are uncertain too.
        self.noises = {name: size * self._student_scale(fit.freedom[name]) for name, size in fit.noises.items()}

    def next_autumn(self) -> np.ndarray:
        """Move on to just before the next hunt, and give that herd."""
        self.year += 1
        self._drift()
        winter = self._noise("winter")
        calving = self._noise("calving")
        expected = next_herd(self.fit.model.template, self.autumn, self.left, self.factors)
        counts = []
        for moose_class, count in zip(SexAndAge, expected, strict=True):
            shared_luck = winter + calving if moose_class in CALVES else winter
            own_luck = self._noise("classes", chance_variance(count, moose_class))
            counts.append(count * np.exp(shared_luck + own_luck))
        self.autumn = np.array(counts) + _TRACE_OF_A_HERD
        return self.autumn

    def hunt(self, recorded: pd.Series) -> None:
        """Take what was really shot, by column. Where that is unknown, or pooled, follow the recent rates."""
        shot = self.fit.recent_rates() * self.autumn + _TRACE_OF_A_HARVEST
        for column, group in self.fit.model.observed.groups.items():
            if np.isfinite(recorded[column]):
                shot[group] *= recorded[column] / number_in(shot, group)
        self.left = left_after(self.autumn, shot)

    def sightings(self, sampling: dict[str, float]) -> dict[str, np.ndarray]:
        """Draws of each index during this year's hunt, given its variance from sampling."""
        visibility = self.fit.visibility(self.log_sightability)
        indices = {}
        for name, expected in expected_indices(self.autumn, self.left, visibility).items():
            error = self._noise(name, OVERDISPERSION * sampling[name]) * self._student_scale(TAILS)
            indices[name] = expected * np.exp(error)
        return indices

    def _drift(self) -> None:
        jump = sightability_jump(self.year, self.fit.model.method_changes)
        self.log_sightability = self.log_sightability + jump.mean + self._noise("sightability", jump.sd**2)
        for name in DRIFTING:
            self.factors[name] = self.factors[name] * np.exp(self._noise(f"{name}_drift"))

    def _noise(self, name: str, further_variance: float | np.ndarray = 0.0) -> np.ndarray:
        sd = np.sqrt(self.noises[name] ** 2 + further_variance)
        return sd * self.rng.standard_normal(DRAWS)

    def _student_scale(self, freedom: float) -> np.ndarray:
        """Factors that turn normal draws into Student's."""
        return np.sqrt(freedom / self.rng.chisquare(freedom, DRAWS))
