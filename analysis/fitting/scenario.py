"""The scenario that a fit starts from, and the one that it leaves."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.stats import norm

from alces.abm.errors import InputError
from alces.abm.parameters.common import flatten
from alces.abm.parameters.seasonal import UNCERTAIN
from alces.abm.scenario import STAGES, SeasonalScenario, load_scenario
from alces.analysis.fitting.forecast import recent_rates
from alces.analysis.fitting.posterior import DRAWS, Posterior
from alces.analysis.fitting.series import BY_STAGE

_CARRIED_DRAWS = 200
_LARGEST_EFFECT = 0.6
_SETTABLE = re.compile(
    r"economy\.|hunting\.|wolves\.(pressure|summer_risk|winter_risk)"
    r"|moose\.(max_fecundity|half_fecundity_stock|density_exponent|bull_effect|female_share|\w+er_survival|weight)",
    re.IGNORECASE,
)


def template(overrides: Mapping[str, Any] | None) -> SeasonalScenario:
    """Hedmark without its wolves, so that the fitted mortality is that from all causes but hunting."""
    for key in flatten(overrides or {}):
        if not _SETTABLE.match(key):
            raise InputError(
                f"fit cannot set {key}. It takes prices, hunting keys, the moose's vital rates as priors, and the "
                "wolves' pressure and risks. Set anything else when you use the fitted scenario."
            )
    return load_scenario("hedmark", {"wolves.pressure": 0, **(overrides or {})})  # type: ignore[return-value]


def _short(value: float) -> float:
    return float(f"{value:.4g}")


def _rates(fit: Posterior) -> dict[str, float]:
    """The model shoots young of both sexes alike. They get the females' rate, and extra males count as bulls."""
    rates, herd = np.median(recent_rates(fit), axis=1), np.median(fit.autumn[-1], axis=1)
    extra = herd[3] * (rates[3] - rates[0]) + herd[4] * (rates[4] - rates[1])
    # Males that are spared while young swell the bulls, of whom as many must then be left as before.
    shot, left = max(herd[5] * rates[5] + extra, 0), herd[5] * (1 - rates[5])
    return dict(zip(STAGES, map(_short, (*rates[:3], shot / (shot + left))), strict=True))


def _probit_effect(chance: float, spread: float) -> float:
    """The weather's effect that gives a chance about this standard deviation."""
    return _short(min(spread / max(norm.pdf(norm.ppf(chance)), 1e-9), _LARGEST_EFFECT))


def _carried(factors: np.ndarray, herd: np.ndarray) -> list[list[float]]:
    """A few of the draws, evenly spaced by herd size and centred as all are, so that thinning adds no bias."""
    gap, logs = DRAWS // _CARRIED_DRAWS, np.log(np.maximum(factors.T, 1e-6))
    kept = logs[np.argsort(herd)[gap // 2 :: gap]]
    return [list(map(_short, row)) for row in np.exp(kept - kept.mean(axis=0) + logs.mean(axis=0))]


def fitted_scenario(fit: Posterior, autumn: np.ndarray, area: str) -> SeasonalScenario:
    """Starts in the autumn after the last one fitted. `autumn` is that herd by class and draw."""
    base, years, factors = fit.model.template, fit.model.series.years, fit.factors()
    moose, drawn = base.moose, {stage: autumn[BY_STAGE[stage]].sum(axis=0) for stage in STAGES} | factors
    middle = {name: float(np.median(drawn[name])) for name in UNCERTAIN}
    fecundity = min(moose.max_fecundity * middle["fecundity"], 1.99)
    survival = {s: _short(max(1 - (1 - rate) * middle["mortality"], 0)) for s, rate in moose.winter_survival.items()}
    fitted = {
        "moose.max_fecundity": _short(fecundity),
        "moose.half_fecundity_stock": _short(moose.half_fecundity_stock * middle["density"]),
        "moose.female_share": _short(moose.female_share * middle["female_share"]),
        "weather.calving": _probit_effect(fecundity / 2, fit.noises["calving"] * fecundity / 2),
        "weather.survival": _probit_effect(1 - survival["cow"], fit.noises["winter"]),
        "uncertainty.draws": _carried(np.array([drawn[name] / middle[name] for name in UNCERTAIN]), autumn.sum(axis=0)),
    } | {f"moose.winter_survival.{stage}": rate for stage, rate in survival.items()}
    halves: dict[str, Any] = {}
    for patch in ("inner", "outer"):
        fitted[f"patches.{patch}.initial_stock"] = {stage: _short(middle[stage] / 2) for stage in STAGES}
        fitted[f"landowners.{patch}.rate"] = _rates(fit)
        halves[f"patches.{patch}.area"] = 0.5
    halves |= {"patches.outer.winters_in.inner": 0.2, "wolves.packs.hedmark.territory": ["inner", "outer"]}
    origin = f"Fitted to the records of {area}, {years[0]}-{years[-1]}"
    sources = dict.fromkeys(fitted, origin) | dict.fromkeys(
        halves, "Assumption: two equal halves, joined by migration as in Nilsen et al. 2009"
    )
    sources["moose.half_fecundity_stock"] = f"{origin}, with a prior from Skonhoft & Friberg 2021"
    for patch in ("inner", "outer"):
        sources[f"landowners.{patch}.rate"] += "; young males shot beyond the females' rate count as bulls"
    if not base.wolves.pressure:
        sources["wolves.pressure"] = "Off: the fitted survival includes what wolves take now"
    words = {
        "name": area,
        "title": f"Fitted to hunting records, from the autumn of {years[-1] + 1}",
        "start": "initial_stock",
    }
    return load_scenario(base, words | fitted | halves | {"sources": sources})  # type: ignore[return-value]
