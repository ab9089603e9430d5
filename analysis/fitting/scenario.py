"""The scenario that a fit starts from, and the one that it leaves."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
from scipy.stats import norm

from alces.abm.errors import InputError
from alces.abm.parameters.common import flatten
from alces.abm.parameters.seasonal import UNCERTAIN
from alces.abm.scenario import STAGES, SeasonalScenario, load_scenario
from alces.analysis.fitting.classes import (
    BULL,
    BY_STAGE,
    COW,
    FEMALE_CALF,
    FEMALE_YEARLING,
    MALE_CALF,
    MALE_YEARLING,
    number_in,
)
from alces.analysis.fitting.posterior import DRAWS, Posterior

_SETTABLE = re.compile(
    r"economy\.|hunting\.|wolves\.(pressure|summer_risk|winter_risk)"
    r"|moose\.(max_fecundity|half_fecundity_stock|density_exponent|bull_effect|female_share|\w+er_survival|weight)",
    re.IGNORECASE,
)

_HALVES = ("inner", "outer")
_ASSUMED_LANDSCAPE = {
    "patches.inner.area": 0.5,
    "patches.outer.area": 0.5,
    "patches.outer.winters_in.inner": 0.2,
    "wolves.packs.hedmark.territory": list(_HALVES),
}

_CARRIED_DRAWS = 200
_SMALLEST_FACTOR = 1e-6
_LARGEST_WEATHER_EFFECT = 0.6
_FLATTEST_SLOPE = 1e-9
# A cow has two chances of a calf, and neither may be certain.
_HIGHEST_FECUNDITY = 1.99


def template_scenario(overrides: Mapping[str, object]) -> SeasonalScenario:
    """Hedmark without its wolves, so that the fitted mortality is that from all causes but hunting."""
    for key in flatten(overrides):
        if not _SETTABLE.match(key):
            raise InputError(
                f"fit cannot set {key}. It takes prices, hunting keys, the moose's vital rates as priors, and the "
                "wolves' pressure and risks. Set anything else when you use the fitted scenario."
            )
    return load_scenario("hedmark", {"wolves.pressure": 0, **overrides}).seasonal()


def fitted_scenario(fit: Posterior, autumn: np.ndarray, area: str) -> SeasonalScenario:
    """Starts in the autumn after the last one fitted. `autumn` is that herd by class and draw."""
    fitted = _fitted_keys(fit, autumn)
    keys = {
        "name": area,
        "title": f"Fitted to hunting records, from the autumn of {fit.years[-1] + 1}",
        "start": "initial_stock",
        **fitted,
        **_ASSUMED_LANDSCAPE,
        "sources": _sources(fit, fitted, area),
    }
    return load_scenario(fit.model.template, keys)


def _fitted_keys(fit: Posterior, autumn: np.ndarray) -> dict[str, object]:
    draws = fit.factors()
    for stage in STAGES:
        draws[stage] = number_in(autumn, BY_STAGE[stage])
    median = {name: float(np.median(draws[name])) for name in UNCERTAIN}
    against_median = np.array([draws[name] / median[name] for name in UNCERTAIN])

    moose = fit.model.template.moose
    fecundity = min(moose.max_fecundity * median["fecundity"], _HIGHEST_FECUNDITY)
    survival = {stage: _scaled_survival(rate, median["mortality"]) for stage, rate in moose.winter_survival.items()}
    keys: dict[str, object] = {
        "moose.max_fecundity": _rounded(fecundity),
        "moose.half_fecundity_stock": _rounded(moose.half_fecundity_stock * median["density"]),
        "moose.female_share": _rounded(moose.female_share * median["female_share"]),
        "weather.calving": _weather_effect(fecundity / 2, sd=fit.noises["calving"] * fecundity / 2),
        "weather.survival": _weather_effect(1 - survival["cow"], sd=fit.noises["winter"]),
        "uncertainty.draws": _carried_draws(against_median, herd_size=autumn.sum(axis=0)),
    }
    for stage, rate in survival.items():
        keys[f"moose.winter_survival.{stage}"] = rate
    for half in _HALVES:
        keys[f"patches.{half}.initial_stock"] = {stage: _rounded(median[stage] / 2) for stage in STAGES}
        keys[f"landowners.{half}.rate"] = _harvest_rates(fit)
    return keys


def _sources(fit: Posterior, fitted_keys: Iterable[str], area: str) -> dict[str, str]:
    origin = f"Fitted to the records of {area}, {fit.years[0]}-{fit.years[-1]}"
    sources = dict.fromkeys(fitted_keys, origin)
    sources["moose.half_fecundity_stock"] += ", with a prior from Skonhoft & Friberg 2021"
    for half in _HALVES:
        sources[f"landowners.{half}.rate"] += "; young males shot beyond the females' rate count as bulls"
    for key in _ASSUMED_LANDSCAPE:
        sources[key] = "Assumption: two equal halves, joined by migration as in Nilsen et al. 2009"
    if not fit.model.template.wolves.pressure:
        sources["wolves.pressure"] = "Off: the fitted survival includes what wolves take now"
    return sources


def _rounded(value: float) -> float:
    """To four significant digits."""
    return float(f"{value:.4g}")


def _scaled_survival(survival: float, mortality_factor: float) -> float:
    mortality = (1 - survival) * mortality_factor
    return _rounded(max(1 - mortality, 0))


def _harvest_rates(fit: Posterior) -> dict[str, float]:
    """The model shoots young of both sexes alike. They get the females' rate, and extra males count as bulls."""
    rates = np.median(fit.recent_rates(), axis=1)
    herd = np.median(fit.autumn[-1], axis=1)
    extra_calves = herd[MALE_CALF] * (rates[MALE_CALF] - rates[FEMALE_CALF])
    extra_yearlings = herd[MALE_YEARLING] * (rates[MALE_YEARLING] - rates[FEMALE_YEARLING])
    extra_males = extra_calves + extra_yearlings
    # Males that are spared while young swell the bulls, of whom as many must then be left as before.
    bulls_shot = max(herd[BULL] * rates[BULL] + extra_males, 0)
    bulls_left = herd[BULL] * (1 - rates[BULL])
    return {
        "calf": _rounded(rates[FEMALE_CALF]),
        "yearling": _rounded(rates[FEMALE_YEARLING]),
        "cow": _rounded(rates[COW]),
        "bull": _rounded(bulls_shot / (bulls_shot + bulls_left)),
    }


def _weather_effect(chance: float, sd: float) -> float:
    """The effect, on the probit scale, that makes a chance vary with about this standard deviation."""
    slope = max(norm.pdf(norm.ppf(chance)), _FLATTEST_SLOPE)
    return _rounded(min(sd / slope, _LARGEST_WEATHER_EFFECT))


def _carried_draws(factors: np.ndarray, herd_size: np.ndarray) -> list[list[float]]:
    """A few of the draws, evenly spaced by herd size and centred as all are, so that thinning adds no bias."""
    logs = np.log(np.maximum(factors.T, _SMALLEST_FACTOR))
    smallest_herd_first = np.argsort(herd_size)
    spacing = DRAWS // _CARRIED_DRAWS
    kept = logs[smallest_herd_first[spacing // 2 :: spacing]]
    centred = kept - kept.mean(axis=0) + logs.mean(axis=0)
    return [list(map(_rounded, draw)) for draw in np.exp(centred)]
