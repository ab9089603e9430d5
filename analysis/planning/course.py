"""One area's herd through the years of a plan, draw by draw."""

import copy

import numpy as np

from alces.analysis.fitting.classes import CALVES, COW, number_in, sex_ratio
from alces.analysis.fitting.forecast import Forecast
from alces.analysis.fitting.observations import INDICES
from alces.analysis.fitting.request import FittedArea
from alces.analysis.fitting.targets import WinterTargets
from alces.analysis.planning.division import divided
from alces.analysis.planning.learning import estimated
from alces.analysis.planning.limits import HarvestLimits

# A revised estimate of a class or a ratio is never below this share of the median.
_LEAST_ESTIMATE = 0.05


class Course:
    """Its lists have an entry for each year so far. Herds are by class and draw."""

    def __init__(
        self, area: FittedArea, targets: WinterTargets, base: np.ndarray, limits: HarvestLimits, revises: bool
    ) -> None:
        """It begins just before the plan's first hunt. `base` is the winter herd that targets may be shares of."""
        self.fit = area.posterior
        self.limits = limits
        self.revises = revises
        # A kept and a revised plan meet the same luck, so the hunters' luck has a stream of its own.
        self._hunters = copy.deepcopy(area.rng).spawn(1)[0]
        self.forecast = Forecast(self.fit, copy.deepcopy(area.rng))
        self.forecast.next_autumn()
        self.last_winter = self.fit.left[-1]
        self.wanted_herd = targets.herd.wanted(base.sum(axis=0))
        self.wanted_ratio = targets.sex_ratio.wanted(sex_ratio(base))
        self._young_shares = limits.young_shares(self.fit)

        self.autumns: list[np.ndarray] = []
        self.planned: list[np.ndarray] = []
        """The harvest aimed at."""
        self.licences: list[np.ndarray] = []
        self.winters: list[np.ndarray] = []
        self.ran_short: list[np.ndarray] = []
        """Whether a class had too few animals for the hunters to get what they otherwise would."""
        self.sightings: list[dict[str, np.ndarray]] = []

    def hunt(self, years_left: int) -> None:
        """Set this autumn's licences, and hunt."""
        autumn = self.forecast.autumn
        planned = self.next_step(years_left)
        licences = np.round(planned / self.limits.quota_fill)
        filled = self._hunters.binomial(licences.astype(int), self.limits.quota_fill, size=autumn.shape)
        if self.limits.cow_calf_rule:
            filled[COW] = np.minimum(filled[COW], number_in(filled, CALVES))
        self.forecast.hunt(filled)

        self.autumns.append(autumn)
        self.planned.append(planned)
        self.licences.append(licences)
        self.winters.append(self.forecast.left)
        self.ran_short.append(filled - (autumn - self.forecast.left) >= 1)
        seen = self.forecast.sightings()
        self.sightings.append({name: seen[name] for name in INDICES if np.isfinite(seen[name]).all()})

    def next_step(self, years_left: int) -> np.ndarray:
        """The harvest that takes the herd and its sex ratio an even share of the way that is left."""
        autumn = self.forecast.autumn
        winter = self.forecast.left
        herd = winter.sum(axis=0)
        ratio = sex_ratio(winter)
        herd_aimed_at = herd + (self.wanted_herd - herd) / years_left
        ratio_aimed_at = ratio + (self.wanted_ratio - ratio) / years_left
        surplus = self._known(autumn.sum(axis=0)) - self._known(herd_aimed_at)
        known_autumn = self._known_and_positive(autumn)
        known_ratio = self._known_and_positive(ratio_aimed_at)
        return divided(surplus, known_autumn, known_ratio, self._young_shares, self.limits)

    def _known(self, truth: np.ndarray) -> np.ndarray:
        """As the manager has it: one value for all draws, unless the plan is revised by what each has shown."""
        if not self.revises:
            return np.median(truth, axis=-1, keepdims=True)
        return estimated(truth, [index for year in self.sightings for index in year.values()])

    def _known_and_positive(self, truth: np.ndarray) -> np.ndarray:
        return np.maximum(self._known(truth), _LEAST_ESTIMATE * np.median(truth, axis=-1, keepdims=True))
