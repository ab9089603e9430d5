"""The scenario that a fit starts from, and the one that it leaves."""

import copy
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.stats import norm

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.abm.parameters.common import flatten
from alces.abm.parameters.seasonal import UNCERTAIN
from alces.abm.scenario import STAGES, SeasonalScenario, load_scenario
from alces.analysis.fitting.areas import FittedArea
from alces.analysis.fitting.classes import BY_STAGE, TARGETS, number_in
from alces.analysis.fitting.posterior import DRAWS, Forecast, Posterior
from alces.analysis.fitting.priors import PRIORS
from alces.analysis.fitting.region import Migration
from alces.analysis.keys.idle import FITTED, HALVES, NO_WOLVES, WHOLE_AREA
from alces.analysis.records.weights import MeanWeight, weight_keys

_SETTABLE = re.compile(
    r"economy\.|hunting\.|wolves\.(pressure|summer_risk|winter_risk)"
    r"|moose\.(max_fecundity|half_fecundity_stock|density_exponent|bull_effect|female_share|\w+er_survival|weight)",
    re.IGNORECASE,
)
# The records already hold what wolves have taken. These keys add kills after the last year fitted.
_OF_THE_FUTURE = ("wolves.", "new_pack.")
_TERRITORY = "wolves.packs.hedmark.territory"

_HALVES = ("inner", "outer")
_ASSUMED_LANDSCAPE = {
    "patches.inner.area": 0.5,
    "patches.outer.area": 0.5,
    "patches.outer.winters_in.inner": 0.2,
}
Keys = dict[str, object]


@dataclass(frozen=True, eq=False)
class FittedHerd:
    """An area's herd and rates just after the years fitted, from which a scenario is made."""

    area: str
    fit: Posterior
    autumn: np.ndarray
    """By class and draw, in the autumn after the last one fitted."""
    factors: dict[str, np.ndarray]
    """By draw, those on the template's rates."""
    weights: dict[str, MeanWeight]

    @classmethod
    def ahead(cls, area: FittedArea, years: int) -> "FittedHerd":
        """Return the herd of the next autumn, with the mean rates of so many years after it, since a scenario's stay.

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
        """The draws of each name in `UNCERTAIN`: a stage's animals, or a factor on the template's rate."""
        return self.factors | {stage: number_in(self.autumn, BY_STAGE[stage]) for stage in STAGES}

    def median(self, name: str) -> float:
        return float(np.median(self.draws[name]))


def future_keys(overrides: Mapping[str, object]) -> Keys:
    """Return the user's keys that act only after the last year fitted."""
    return {key: value for key, value in flatten(overrides).items() if key.casefold().startswith(_OF_THE_FUTURE)}


def template_scenario(overrides: Mapping[str, object], command: str = "fit") -> SeasonalScenario:
    """Return the scenario that a fit's priors are centred on, with the user's keys.

    It is Hedmark without its wolves, so that the fitted mortality is that from all causes but hunting.
    """
    for key in flatten(overrides):
        if not _SETTABLE.match(key):
            raise InputError(
                f"{command} cannot set {key}. It takes prices, hunting keys, the moose's vital rates as priors, and "
                "the wolves' pressure and risks. Set anything else when you use the fitted scenario."
            )
    future = future_keys(overrides)
    past = {key: value for key, value in flatten(overrides).items() if key not in future}
    return load_scenario("hedmark", {"wolves.pressure": 0, **PRIORS.scenario_keys(), **past}).seasonal()


def as_asked(template: SeasonalScenario, overrides: Mapping[str, object]) -> SeasonalScenario:
    """Return the template with all the user's keys, to be checked for idle ones.

    Its lack of wolves needs no warning.
    """
    marked = load_scenario(template, {"sources": {"wolves.pressure": NO_WOLVES}})
    return load_scenario(marked, future_keys(overrides))


def halved_scenario(herd: FittedHerd, future: Keys) -> SeasonalScenario:
    """Return the scenario of one area, as two halves, so that `game` has two owners."""
    fitted = herd_keys(herd) | _weights([herd])
    for half in _HALVES:
        fitted[f"patches.{half}.initial_stock"] = initial_stock(herd, share=1 / len(_HALVES))
        fitted[f"landowners.{half}.rate"] = recent_rates(herd)
    sources = _sources(herd, fitted) | dict.fromkeys(_ASSUMED_LANDSCAPE, HALVES)
    keys = {**_description([herd]), **fitted, **_ASSUMED_LANDSCAPE, _TERRITORY: list(_HALVES), "sources": sources}
    return load_scenario(load_scenario(herd.fit.model.template, keys), future)


def landscape_scenario(herds: Mapping[str, FittedHerd], migration: Migration, future: Keys) -> SeasonalScenario:
    """Return the scenario with each area as a patch. The largest gives the rates, on which the others have factors."""
    largest = max(herds.values(), key=lambda herd: herd.autumn.sum())
    keys = herd_keys(largest)
    sources = _sources(largest, keys)
    weights = _weights(list(herds.values()))
    keys |= weights
    sources |= dict.fromkeys(weights, f"{FITTED} {listed(herd.area for herd in herds.values() if herd.weights)}")
    for patch, herd in herds.items():
        own: Keys = {f"patches.{patch}.initial_stock": initial_stock(herd)}
        own[f"landowners.{patch}.rate"] = recent_rates(herd)
        if herd is not largest:
            own |= {f"patches.{patch}.{field}": value for field, value in local_keys(herd, largest).items()}
        keys |= own
        sources |= dict.fromkeys(own, _origin(herd))
    keys |= {**_description(list(herds.values())), "sources": sources}
    moves: Keys = {f"patches.{home}.winters_in": dict(shares) for home, shares in migration.items()}
    scenario = load_scenario(_with_patches(largest.fit.model.template, list(herds)), keys)
    return load_scenario(scenario, moves | future)


def _weights(herds: list[FittedHerd]) -> Keys:
    """Return the keys of the recorded weights, but for the stages whose weight the user has set."""
    template = herds[0].fit.model.template
    usual_source = load_scenario("hedmark").source("moose.weight")
    stages = [stage for stage in STAGES if template.source(f"moose.weight.{stage}") == usual_source]
    return dict(weight_keys([herd.weights for herd in herds], stages))


def _with_patches(template: SeasonalScenario, patches: list[str]) -> SeasonalScenario:
    """Return the template with these patches in place of its own, each still without moose."""
    data = template.model_dump()
    data["patches"] = {patch: {"initial_stock": 0} for patch in patches}
    data["landowners"] = {patch: {"rate": 0} for patch in patches}
    data["wolves"]["packs"] = {"hedmark": {"territory": patches}}
    for key in template.sources:
        if key.startswith(("patches.", "landowners.")):
            del data["sources"][key]
    return type(template).model_validate(data)


def _description(herds: list[FittedHerd]) -> Keys:
    return {
        "name": listed(herd.area for herd in herds),
        "title": f"Fitted to hunting records, from the autumn of {herds[0].fit.years[-1] + 1}",
        "start": "initial_stock",
    }


def _origin(herd: FittedHerd) -> str:
    return f"{FITTED} {herd.area}, {herd.fit.years[0]}-{herd.fit.years[-1]}"


def _sources(herd: FittedHerd, fitted: Keys) -> dict[str, str]:
    """Return where each of the fitted keys comes from."""
    sources = dict.fromkeys(fitted, _origin(herd))
    sources["moose.half_fecundity_stock"] += ", with a prior from Norwegian municipalities"
    sources["wolves.pressure"] = NO_WOLVES
    sources[_TERRITORY] = WHOLE_AREA
    return sources


# --- A fit's herd and rates as the values of scenario keys


_CARRIED_DRAWS = 200
_SMALLEST_FACTOR = 1e-6
_LARGEST_WEATHER_EFFECT = 0.6
_FLATTEST_SLOPE = 1e-9
# A cow has two chances of a calf, and neither may be certain.
_HIGHEST_FECUNDITY = 1.99


def rounded(value: float) -> float:
    """Return a value to four significant digits."""
    return float(f"{value:.4g}")


def herd_keys(herd: FittedHerd) -> Keys:
    """Return the keys for the vital rates, the weather that moves them, and how uncertain they and the herd are."""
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
    """Return the keys of a patch that has its own herd's rates, in a scenario with those of `reference`."""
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
    """Return rates by class as a scenario takes them. The young also have one for both sexes."""
    by_stage = {stage: rounded(rates[BY_STAGE[stage]].mean()) for stage in STAGES}
    return by_stage | {target: rounded(rates[each]) for each, target in TARGETS.items()}


def _scaled_survival(survival: float, mortality_factor: float) -> float:
    mortality = (1 - survival) * mortality_factor
    return rounded(max(1 - mortality, 0))


def _weather_effect(chance: float, sd: float) -> float:
    """Return the effect, on the probit scale, that makes a chance vary with about this standard deviation."""
    slope = max(norm.pdf(norm.ppf(chance)), _FLATTEST_SLOPE)
    return rounded(min(sd / slope, _LARGEST_WEATHER_EFFECT))


def _carried_draws(herd: FittedHerd) -> list[list[float]]:
    """Return a few of the draws, evenly spaced by herd size and centred as all are, so that thinning adds no bias."""
    against_median = np.array([herd.draws[name] / herd.median(name) for name in UNCERTAIN])
    logs = np.log(np.maximum(against_median.T, _SMALLEST_FACTOR))
    smallest_herd_first = np.argsort(herd.autumn.sum(axis=0))
    spacing = DRAWS // _CARRIED_DRAWS
    kept = logs[smallest_herd_first[spacing // 2 :: spacing]]
    centred = kept - kept.mean(axis=0) + logs.mean(axis=0)
    return [list(map(rounded, draw)) for draw in np.exp(centred)]
