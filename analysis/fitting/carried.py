"""A fit's herd and rates as the values of scenario keys."""

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.stats import norm

from alces.abm.parameters.seasonal import UNCERTAIN
from alces.abm.scenario import STAGES
from alces.analysis.fitting.classes import BY_STAGE, TARGETS, number_in
from alces.analysis.fitting.forecast import Forecast
from alces.analysis.fitting.posterior import DRAWS, Posterior
from alces.analysis.fitting.request import FittedArea
from alces.analysis.fitting.weights import MeanWeight

Keys = dict[str, object]

_CARRIED_DRAWS = 200
_SMALLEST_FACTOR = 1e-6
_LARGEST_WEATHER_EFFECT = 0.6
_FLATTEST_SLOPE = 1e-9
# A cow has two chances of a calf, and neither may be certain.
_HIGHEST_FECUNDITY = 1.99


@dataclass(frozen=True, eq=False)
class FittedHerd:
    area: str
    fit: Posterior
    autumn: np.ndarray
    """By class and draw, in the autumn after the last one fitted."""
    factors: dict[str, np.ndarray]
    """By draw, those on the template's rates."""
    weights: dict[str, MeanWeight]

    @classmethod
    def ahead(cls, area: FittedArea, years: int) -> "FittedHerd":
        """With the mean rates of so many years after that autumn, since rates drift and a scenario's stay.

        It makes the draws that a `Forecast` would, and leaves the area's generator as it is.
        """
        forecast = Forecast(area.posterior, copy.deepcopy(area.rng))
        autumn = forecast.next_autumn()
        each_year = []
        for _ in range(years):
            forecast.next_autumn()
            each_year.append(dict(forecast.factors))
        factors = {name: np.mean([year[name] for year in each_year], axis=0) for name in forecast.factors}
        return cls(area.records.area, area.posterior, autumn, factors, area.weights())

    @cached_property
    def draws(self) -> dict[str, np.ndarray]:
        """Of each name in UNCERTAIN: a stage's animals, or a factor on the template's rate."""
        return self.factors | {stage: number_in(self.autumn, BY_STAGE[stage]) for stage in STAGES}

    def median(self, name: str) -> float:
        return float(np.median(self.draws[name]))


def rounded(value: float) -> float:
    """To four significant digits."""
    return float(f"{value:.4g}")


def herd_keys(herd: FittedHerd) -> Keys:
    """The vital rates, the weather that moves them, and how uncertain they and the herd are."""
    moose = herd.fit.model.template.moose
    noises = herd.fit.noises
    fecundity = min(moose.max_fecundity * herd.median("fecundity"), _HIGHEST_FECUNDITY)
    mortality = herd.median("mortality")
    survival = {stage: _scaled_survival(rate, mortality) for stage, rate in moose.winter_survival.items()}
    # A scenario's rates do not drift, so its weather also stands in for one year's drift.
    calving_sd = np.hypot(noises["calving"], noises["fecundity_drift"])
    winter_sd = np.hypot(noises["winter"], noises["mortality_drift"] * (1 - survival["cow"]))
    keys: Keys = {
        "moose.max_fecundity": rounded(fecundity),
        "moose.half_fecundity_stock": rounded(moose.half_fecundity_stock * herd.median("density")),
        "moose.female_share": rounded(moose.female_share * herd.median("female_share")),
        "weather.calving": _weather_effect(fecundity / 2, sd=calving_sd * fecundity / 2),
        "weather.survival": _weather_effect(1 - survival["cow"], sd=winter_sd),
        "uncertainty.draws": _carried_draws(herd),
    }
    for stage, rate in survival.items():
        keys[f"moose.winter_survival.{stage}"] = rate
    return keys


def local_keys(herd: FittedHerd, reference: FittedHerd) -> Keys:
    """The keys of a patch that has its own herd's rates, in a scenario with those of `reference`."""
    female_share = herd.fit.model.template.moose.female_share * herd.median("female_share")
    return {
        "area": rounded(herd.median("density") / reference.median("density")),
        "fecundity": rounded(herd.median("fecundity") / reference.median("fecundity")),
        "mortality": rounded(herd.median("mortality") / reference.median("mortality")),
        "female_share": rounded(female_share),
    }


def initial_stock(herd: FittedHerd, share: float = 1) -> dict[str, float]:
    return {stage: rounded(share * herd.median(stage)) for stage in STAGES}


def recent_rates(herd: FittedHerd) -> dict[str, float]:
    return rates_by_target(np.median(herd.fit.recent_rates(), axis=1))


def rates_by_target(rates: np.ndarray) -> dict[str, float]:
    """From rates by class. The young also have their stage's rate, for a command that does not tell their sexes."""
    by_stage = {stage: rounded(rates[BY_STAGE[stage]].mean()) for stage in STAGES}
    return by_stage | {target: rounded(rates[each]) for each, target in TARGETS.items()}


def _scaled_survival(survival: float, mortality_factor: float) -> float:
    mortality = (1 - survival) * mortality_factor
    return rounded(max(1 - mortality, 0))


def _weather_effect(chance: float, sd: float) -> float:
    """The effect, on the probit scale, that makes a chance vary with about this standard deviation."""
    slope = max(norm.pdf(norm.ppf(chance)), _FLATTEST_SLOPE)
    return rounded(min(sd / slope, _LARGEST_WEATHER_EFFECT))


def _carried_draws(herd: FittedHerd) -> list[list[float]]:
    """A few of the draws, evenly spaced by herd size and centred as all are, so that thinning adds no bias."""
    against_median = np.array([herd.draws[name] / herd.median(name) for name in UNCERTAIN])
    logs = np.log(np.maximum(against_median.T, _SMALLEST_FACTOR))
    smallest_herd_first = np.argsort(herd.autumn.sum(axis=0))
    spacing = DRAWS // _CARRIED_DRAWS
    kept = logs[smallest_herd_first[spacing // 2 :: spacing]]
    centred = kept - kept.mean(axis=0) + logs.mean(axis=0)
    return [list(map(rounded, draw)) for draw in np.exp(centred)]
