"""Learn the fit's priors from the Norwegian municipalities that are not held out, and from their years up to 2008.

Usage: python benchmarks/learn_priors.py Elg_Felt.xls Elg_Sett.xls

All are fitted side by side. Between their rounds, the priors take a step towards the highest marginal likelihood
of them all (empirical Bayes). What it prints goes into analysis/fitting/priors.py.
"""

import sys
from collections.abc import Iterable

import numpy as np
from municipalities import municipalities

from alces.analysis.fitting.estimation import PRIOR_YEARS, Estimation
from alces.analysis.fitting.observations import Observations, fitted_and_later
from alces.analysis.fitting.priors import PRIORS, Prior, Priors
from alces.analysis.fitting.scenario import template_scenario
from alces.analysis.fitting.state_space import StateSpaceModel
from alces.analysis.records.records import Records

FIRST, LAST = 1995, 2008
# Records cannot tell the other parameters from the herd's level, so learning those would only echo the model's faults.
LEARNED = ["fecundity", "density", "female_share", "index_response"]
STEPS = 10
# An effort that changes by more than this factor in a year means that other hunting grounds have reported.
STEADY_EFFORT = 1.5
DAMPING = 0.7
LONGEST_STEP = 0.3
PERSISTENCE_RANGE = (0.0, 0.97)
# So that an area's own records can always overrule what the others show.
LEAST_NOISE = 0.01
# These also leave room for herds unlike Norway's: with less, the intervals of simulated ones are too narrow.
LEAST_NOISES = {"winter": 0.02}
LEAST_SD = {"fecundity": 0.2, "density": 1.0, "female_share": 0.02, "index_response": 0.25}


def teaching_years(areas: Iterable[Records]) -> list[Observations]:
    chosen = []
    for records in areas:
        years = range(FIRST, LAST + 1)
        effort = records.table[records.effort].reindex(years)
        is_steady = np.log(effort).diff().abs().max() < np.log(STEADY_EFFORT)
        if is_steady and effort.notna().all() and records.shot.reindex(years).notna().all(axis=None):
            chosen.append(fitted_and_later(records, FIRST, LAST)[0])
    return chosen


def bounded(step: np.ndarray) -> np.ndarray:
    return DAMPING * step / max(1, np.abs(step).max() / LONGEST_STEP)


def better_parameters(fits: list[Estimation], priors: Priors) -> dict[str, Prior]:
    """Newton's step for the centres, and MacKay's for the spreads."""
    rows = np.flatnonzero(fits[0].residuals.names == "prior")[[list(priors.parameters).index(name) for name in LEARNED]]
    centres, sds = np.array([priors.parameters[name] for name in LEARNED]).T
    departures = np.array([fit.errors()[rows] / sds for fit in fits])
    spreads = np.array([fit.covariance_of(rows) / np.outer(sds, sds) for fit in fits])
    information = (np.eye(len(LEARNED)) - spreads).sum(axis=0)
    centres = centres * np.exp(bounded(sds * np.linalg.solve(information, departures.sum(axis=0))))
    scatter = len(fits) * departures.var(axis=0) / np.diag(information)
    sds = sds * np.exp(bounded(np.log(scatter) / 2))
    learned = {
        name: Prior(centre, max(sd, LEAST_SD[name])) for name, centre, sd in zip(LEARNED, centres, sds, strict=True)
    }
    return {**priors.parameters, **learned}


def better_noise(fits: list[Estimation], name: str, usual: float) -> float:
    """Each area's own size is shrunk towards the usual one. This undoes that for their mean."""
    departure = sum(np.log(fit.noises[name] / usual) for fit in fits)
    from_records = sum(1 - PRIOR_YEARS / fit.freedom[name] for fit in fits)
    return max(usual * float(np.exp(bounded(np.array(departure / from_records)))), LEAST_NOISES.get(name, LEAST_NOISE))


def better_dispersion(fits: list[Estimation], name: str, dispersion: float) -> float:
    """MacKay's step again, for the part of each variance that comes from counting."""
    if name == "sighting_index":
        return dispersion  # counting is too small a part of its noise to be told from the rest
    squares = freedom = 0.0
    for fit in fits:
        rows = (fit.residuals.names == name) & fit.is_recorded
        counting = fit.residuals.sds[rows] ** 2
        share = counting / (counting + fit.noises[name] ** 2)
        squares += share @ (fit.weights * fit.errors() ** 2)[rows]
        freedom += share @ (1 - fit.curvature.leverage[rows])
    return dispersion * squares / freedom


def better_persistence(fits: list[Estimation], name: str, persistence: float) -> float:
    """A scoring step: news should be unrelated to the departure that it follows."""
    years = LAST - FIRST + 1
    lags = np.subtract.outer(np.arange(years), np.arange(years))
    to_departures = np.tril(persistence ** np.abs(lags))
    to_departures[:, 0] /= np.sqrt(1 - persistence**2)
    score = information = 0.0
    for fit in fits:
        errors = fit.errors()
        is_news = np.isin(fit.residuals.names, [name, f"{name}_drift"])
        for rows in np.flatnonzero(is_news).reshape(-1, years):
            moments = np.outer(errors[rows], errors[rows]) + fit.covariance_of(rows)
            weights = fit.weights[rows]
            score += weights[1:] @ np.diag(to_departures @ moments, 1)
            score += persistence / (1 - persistence**2) * (weights[0] * moments[0, 0] - 1)
            information += weights[1:] @ (to_departures @ errors[rows])[:-1] ** 2
    return float(np.clip(persistence + bounded(np.array(score / information)) / 2, *PERSISTENCE_RANGE))


def learn(areas: list[Observations], priors: Priors = PRIORS, steps: int = STEPS) -> Priors:
    def models() -> list[StateSpaceModel]:
        template = template_scenario(priors.scenario_keys())
        return [StateSpaceModel(observed, template, [], priors) for observed in areas]

    fits = [Estimation(model) for model in models()]
    for fit in fits:
        fit.converge()
    for _ in range(steps):
        last = priors
        priors = Priors(
            better_parameters(fits, last),
            {name: better_noise(fits, name, size) for name, size in last.noises.items()},
            {name: better_persistence(fits, name, share) for name, share in last.persistence.items()},
            {name: better_dispersion(fits, name, factor) for name, factor in last.dispersion.items()},
        )
        show(priors)
        for fit, model in zip(fits, models(), strict=True):
            fit.use_model(model)
            fit.noises = {name: size * priors.noises[name] / last.noises[name] for name, size in fit.noises.items()}
            for _ in range(3):
                fit.improve()
    return priors


def show(priors: Priors) -> None:
    print(
        ", ".join(f"{name} {priors.parameters[name].centre:.4g} ± {priors.parameters[name].sd:.2g}" for name in LEARNED)
    )
    print("  noises:", ", ".join(f"{name} {size:.2g}" for name, size in priors.noises.items()))
    print("  dispersion:", ", ".join(f"{name} {factor:.2f}" for name, factor in priors.dispersion.items()))
    print("  persistence:", ", ".join(f"{name} {share:.2f}" for name, share in priors.persistence.items()), flush=True)


def main(shot_file: str, seen_file: str) -> None:
    areas = teaching_years(municipalities(shot_file, seen_file, held_out=False))
    print(f"{len(areas)} municipalities, {FIRST}-{LAST}")
    learn(areas)


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
