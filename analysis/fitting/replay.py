"""A forecast through harvests that really happened.

A real harvest is not a quota set blind: hunters get more of a class where there are more. So each year's harvest is
both taken from the herd and weighed as evidence of it, by an ensemble Kalman filter with the fit's model of the hunt.
"""

import numpy as np
import pandas as pd

from alces.analysis.fitting.classes import number_in
from alces.analysis.fitting.forecast import Forecast, left_after
from alces.analysis.fitting.hunters import NEARLY_NONE, luck_of_hunt
from alces.analysis.fitting.posterior import RECENT_YEARS, Posterior
from alces.analysis.fitting.priors import TAILS


class HarvestReplay(Forecast):
    """Its logarithms of harvest rates are by class and draw."""

    def __init__(self, fit: Posterior, rng: np.random.Generator) -> None:
        super().__init__(fit, rng)
        self._log_rates = -np.log1p(np.exp(-fit.draws.odds[-1]))
        self._log_normal_rates = fit.draws.normal_rates + fit.draws.pressure.sum(axis=0)
        self._groups = fit.model.observed.groups
        self._recent_shot = fit.model.observed.shot.dropna().tail(RECENT_YEARS).mean()

    def hunt(self, recorded: pd.Series) -> None:
        """Take what was really shot, by column. Where that is unknown, or pooled, follow the hunters' habits."""
        self._follow_habits(recorded.fillna(self._recent_shot))
        is_known = recorded.notna().all()
        self._change_pressure(self._unexplained_square(recorded) if is_known else 0.0)
        if is_known:
            self._correct(self._surprises(recorded))
        shot = self._shot()
        if is_known:
            for column, group in self._groups.items():
                shot[group] *= recorded[column] / number_in(shot, group)
        self.left = left_after(self.autumn, shot)

    def _shot(self) -> np.ndarray:
        return self.autumn * np.exp(self._log_rates)

    def _follow_habits(self, counts: pd.Series) -> None:
        persistence = self.fit.model.priors.persistence["selection"]
        news = np.empty_like(self._log_rates)
        for column, group in self._groups.items():
            luck = luck_of_hunt(counts[column], self._recent_shot[column], self.fit.model.priors)
            for each in group:
                news[each] = self.noise("selection", luck) * self.student_scale(TAILS)
        self._log_rates = self._log_normal_rates + persistence * (self._log_rates - self._log_normal_rates) + news

    def _unexplained_square(self, recorded: pd.Series) -> float:
        """Of the surprise in the whole harvest, beyond what the herd's uncertainty and luck account for."""
        surprise = np.log(self._shot().sum(axis=0) / max(recorded.sum(), NEARLY_NONE))
        return max(surprise.mean() ** 2 - surprise.var(), 0.0)

    def _change_pressure(self, unexplained_square: float) -> None:
        """As Student's tails have it, a large change in the whole harvest is more likely one of policy."""
        variance = (TAILS * self.noises["pressure"] ** 2 + unexplained_square) / (TAILS + 1)
        change = np.sqrt(variance) * self.rng.standard_normal(len(variance))
        self._log_normal_rates = self._log_normal_rates + change
        self._log_rates = self._log_rates + change

    def _surprises(self, recorded: pd.Series) -> np.ndarray:
        """By column and draw, the logarithm of the harvest drawn over that recorded."""
        shot = self._shot()
        drawn = np.array([number_in(shot, group) for group in self._groups.values()])
        return np.log(drawn / np.maximum(recorded[list(self._groups)].to_numpy(), NEARLY_NONE)[:, None])

    def _correct(self, surprises: np.ndarray) -> None:
        """Take from each draw of everything the part that goes with its surprises."""
        to_slopes = np.linalg.pinv(surprises - surprises.mean(axis=1, keepdims=True))

        def corrected(draws: np.ndarray) -> np.ndarray:
            return draws - (draws @ to_slopes) @ surprises

        self.autumn = np.exp(corrected(np.log(self.autumn)))
        self.logs = {name: corrected(draws) for name, draws in self.logs.items()}
        self.normals = {name: corrected(draws) for name, draws in self.normals.items()}
        self._log_rates = corrected(self._log_rates)
        self._log_normal_rates = corrected(self._log_normal_rates)
