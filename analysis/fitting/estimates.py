"""A fit's estimates as tables."""

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.fitting.forecast import band
from alces.analysis.fitting.posterior import Posterior
from alces.analysis.fitting.quota import sex_ratio
from alces.analysis.fitting.series import BY_STAGE, CALVES, FEMALES, INDICES
from alces.analysis.fitting.statespace import DRIFTING, HIDDEN, PRIORS, USUAL_RESPONSE, seen

# Records that leave more than this share of a prior's spread have not determined the parameter.
UNDETERMINED = 0.7
_LOOSER = 3.0


def herd_rows(fit: Posterior) -> pd.DataFrame:
    autumn, shot = fit.autumn.transpose(1, 0, 2), fit.shot.transpose(1, 0, 2)
    draws: dict[tuple[str, str], np.ndarray] = {}
    for stage, classes in BY_STAGE.items():
        stock, harvest = autumn[classes].sum(axis=0), shot[classes].sum(axis=0)
        measures = {
            "stock": stock,
            "harvest": harvest,
            "harvest_rate": harvest / stock,
            "winter_stock": stock - harvest,
        }
        draws |= {(measure, stage): values for measure, values in measures.items()}
    draws["calves_per_cow", ALL] = autumn[CALVES].sum(axis=0) / autumn[FEMALES].sum(axis=0)
    draws["bulls_per_cow", ALL] = sex_ratio(autumn)
    draws["stock_against_last", ALL] = autumn.sum(axis=0) / autumn[:, -1].sum(axis=0)
    years = fit.model.series.years
    parts = [
        pd.DataFrame({"year": years, "patch": ALL, "measure": measure, "stage": stage} | band(values))
        for (measure, stage), values in draws.items()
    ]
    return pd.concat(parts, ignore_index=True).sort_values("year", kind="stable", ignore_index=True)


def against_records(fit: Posterior) -> pd.DataFrame:
    """What hunters would have seen without noise, beside what they saw."""
    series, draws = fit.model.series, fit.draws
    hidden = {name: np.exp(draws[name]) for name in (*HIDDEN, "sightability")}
    expected = seen(
        fit.autumn.transpose(1, 0, 2), fit.left.transpose(1, 0, 2), hidden, np.exp(draws["usual"]).sum(axis=0)
    )
    parts = [
        pd.DataFrame({"year": series.years, "measure": name, "observed": np.exp(observed)} | band(values))
        for name, observed, values in zip(INDICES, series.indices.T, expected, strict=True)
    ]
    return pd.concat(parts, ignore_index=True)


def _logs(fit: Posterior) -> dict[str, np.ndarray]:
    return {name: fit.draws[name].mean(axis=0) if name in DRIFTING else fit.draws[name] for name in PRIORS}


def _spread_left(fit: Posterior) -> dict[str, float]:
    """Each parameter's posterior spread over its prior's, if the other priors were much looser.

    Records may fix only a combination, as of fecundity and density dependence. Each would then look
    determined, but only by leaning on the other's prior.
    """
    scaled = [values / PRIORS[name] for name, values in _logs(fit).items()]
    sizes, directions = np.linalg.eigh(np.linalg.inv(np.cov(scaled)) - np.eye(len(PRIORS)))
    from_records = directions * np.maximum(sizes, 0) @ directions.T
    priors = np.where(np.eye(len(PRIORS)), 1, _LOOSER**-2)
    return {name: float(np.linalg.inv(from_records + np.diag(priors[n]))[n, n]) ** 0.5 for n, name in enumerate(PRIORS)}


def parameter_rows(fit: Posterior) -> pd.DataFrame:
    """Fecundity and mortality drift; these are their means over the years."""
    moose = fit.model.template.moose
    half_stock = moose.half_fecundity_stock * fit.model.room(np.exp(fit.centre["usual"][2]), 1.0)
    meanings = {
        "fecundity": ("calves per cow at low density", moose.max_fecundity),
        "density": ("cows at which calving is halved", half_stock),
        "mortality": ("yearly deaths of adults, hunting aside", 1 - moose.winter_survival["cow"]),
        "female_share": ("share of calves that are female", moose.female_share),
        "calf_visibility": ("how often a calf is seen, against a cow", 1.0),
        "bull_visibility": ("how often a bull is seen, against a cow", 1.0),
        "index_response": ("per cent more sightings for 1% more moose", USUAL_RESPONSE),
    }
    rows, spreads = [], _spread_left(fit)
    for name, (meaning, prior) in meanings.items():
        logs, left = _logs(fit)[name], spreads[name]
        values = prior * np.exp(logs + (fit.draws["usual"][2] - fit.centre["usual"][2]) * (name == "density"))
        ends = {end: float(value) for end, value in band(values).items()}
        rows.append(
            {
                "parameter": name,
                "meaning": meaning,
                "prior": prior,
                **ends,
                "spread_left": left,
                "determined": left < UNDETERMINED,
            }
        )
    return pd.DataFrame(rows)
