"""The scenario that a fit starts from, and the one that it leaves."""

import re
from collections.abc import Mapping

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.abm.parameters.common import flatten
from alces.abm.scenario import STAGES, SeasonalScenario, load_scenario
from alces.analysis.fitting.carried import FittedHerd, Keys, herd_keys, initial_stock, local_keys, recent_rates
from alces.analysis.fitting.priors import PRIORS
from alces.analysis.fitting.region import Migration
from alces.analysis.fitting.weights import weight_keys
from alces.analysis.keys.idle import FITTED, HALVES, NO_WOLVES, WHOLE_AREA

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


def future_keys(overrides: Mapping[str, object]) -> Keys:
    return {key: value for key, value in flatten(overrides).items() if key.casefold().startswith(_OF_THE_FUTURE)}


def template_scenario(overrides: Mapping[str, object], command: str = "fit") -> SeasonalScenario:
    """Hedmark without its wolves, so that the fitted mortality is that from all causes but hunting."""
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
    """With all the user's keys. That the template has no wolves is not the user's doing, and needs no warning."""
    marked = load_scenario(template, {"sources": {"wolves.pressure": NO_WOLVES}})
    return load_scenario(marked, future_keys(overrides))


def halved_scenario(herd: FittedHerd, future: Keys) -> SeasonalScenario:
    """One area as two halves, so that `game` has two owners."""
    fitted = herd_keys(herd) | _weights([herd])
    for half in _HALVES:
        fitted[f"patches.{half}.initial_stock"] = initial_stock(herd, share=1 / len(_HALVES))
        fitted[f"landowners.{half}.rate"] = recent_rates(herd)
    sources = _sources(herd, fitted) | dict.fromkeys(_ASSUMED_LANDSCAPE, HALVES)
    keys = {**_description([herd]), **fitted, **_ASSUMED_LANDSCAPE, _TERRITORY: list(_HALVES), "sources": sources}
    return load_scenario(load_scenario(herd.fit.model.template, keys), future)


def landscape_scenario(herds: Mapping[str, FittedHerd], migration: Migration, future: Keys) -> SeasonalScenario:
    """Each area as a patch with one owner. The largest gives the rates, on which the others have factors."""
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
    """Those of the records, but for the stages whose weight the user has set."""
    template = herds[0].fit.model.template
    usual_source = load_scenario("hedmark").source("moose.weight")
    stages = [stage for stage in STAGES if template.source(f"moose.weight.{stage}") == usual_source]
    return dict(weight_keys([herd.weights for herd in herds], stages))


def _with_patches(template: SeasonalScenario, patches: list[str]) -> SeasonalScenario:
    """The template's one patch gives way to these, each still without moose."""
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
    sources = dict.fromkeys(fitted, _origin(herd))
    sources["moose.half_fecundity_stock"] += ", with a prior from Norwegian municipalities"
    sources["wolves.pressure"] = NO_WOLVES
    sources[_TERRITORY] = WHOLE_AREA
    return sources
