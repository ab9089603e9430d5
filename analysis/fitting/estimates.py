"""A fit's estimates as tables."""

import numpy as np
import pandas as pd

from alces.analysis.fitting.classes import COW
from alces.analysis.fitting.expected import expected_indices, room
from alces.analysis.fitting.intervals import band
from alces.analysis.fitting.posterior import Posterior
from alces.analysis.fitting.priors import DRIFTING, PRIORS, USUAL_RESPONSE
from alces.analysis.fitting.rows import HerdHistory, history_rows

# Records that leave more than this share of a prior's spread have not determined the parameter.
UNDETERMINED = 0.7
# How many times wider the other priors are made, to judge that.
_LOOSER = 3.0

_MEANINGS = {
    "fecundity": "calves per cow at low density",
    "density": "cows at which calving is halved",
    "mortality": "yearly deaths of adults, hunting aside",
    "female_share": "share of calves that are female",
    "calf_visibility": "how often a calf is seen, against a cow",
    "bull_visibility": "how often a bull is seen, against a cow",
    "index_response": "per cent more sightings for 1% more moose",
}


def herd_rows(fit: Posterior) -> pd.DataFrame:
    return history_rows(HerdHistory.fitted(fit))


def _classes_first(herds: np.ndarray) -> np.ndarray:
    """From year, class and draw to class, year and draw."""
    return herds.swapaxes(0, 1)


def index_rows(fit: Posterior) -> pd.DataFrame:
    """What hunters would have seen without noise, beside what they saw."""
    visibility = fit.visibility(fit.draws.sightability)
    expected = expected_indices(_classes_first(fit.autumn), _classes_first(fit.left), visibility)
    parts = []
    for name, draws in expected.items():
        observed = np.exp(fit.model.observed.log_indices[name].to_numpy())
        columns = {"year": fit.years, "measure": name, "observed": observed, **band(draws)._asdict()}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def parameter_rows(fit: Posterior) -> pd.DataFrame:
    """Fecundity and mortality drift; these are their means over the years."""
    priors = _prior_centres(fit)
    log_factors = _log_factors(fit)
    spread_left = _spread_left(log_factors)
    # This prior is in proportion to the usual number of cows, which is uncertain too.
    cows_against_centre = fit.draws.usual[COW] - fit.centre.usual[COW]
    log_factors["density"] = log_factors["density"] + cows_against_centre

    rows = []
    for name, meaning in _MEANINGS.items():
        draws = priors[name] * np.exp(log_factors[name])
        row = {
            "parameter": name,
            "meaning": meaning,
            "prior": priors[name],
            **band(draws)._asdict(),
            "spread_left": spread_left[name],
            "determined": spread_left[name] < UNDETERMINED,
        }
        rows.append(row)
    return pd.DataFrame(rows)


def _prior_centres(fit: Posterior) -> dict[str, float]:
    template = fit.model.template
    usual_cows = np.exp(fit.centre.usual[COW])
    return {
        "fecundity": template.moose.max_fecundity,
        "density": template.moose.half_fecundity_stock * room(template, usual_cows, density=1.0),
        "mortality": 1 - template.moose.winter_survival["cow"],
        "female_share": template.moose.female_share,
        "calf_visibility": 1.0,
        "bull_visibility": 1.0,
        "index_response": USUAL_RESPONSE,
    }


def _log_factors(fit: Posterior) -> dict[str, np.ndarray]:
    """The draws of each parameter in PRIORS."""
    log_factors = dict(fit.draws.constant)
    for name in DRIFTING:
        log_factors[name] = fit.draws.drifting[name].mean(axis=0)
    return log_factors


def _spread_left(log_factors: dict[str, np.ndarray]) -> dict[str, float]:
    """Each parameter's posterior spread over its prior's, if the other priors were much looser.

    Records may fix only a combination, as of fecundity and density dependence. Each would then look
    determined, but only by leaning on the other's prior.
    """
    # In these units, the precision of the priors is the identity.
    scaled = [log_factors[name] / sd for name, sd in PRIORS.items()]
    gained_precision = np.linalg.inv(np.cov(scaled)) - np.eye(len(PRIORS))
    sizes, directions = np.linalg.eigh(gained_precision)
    from_records = (directions * np.maximum(sizes, 0)) @ directions.T

    spreads = {}
    for place, name in enumerate(PRIORS):
        from_priors = np.full(len(PRIORS), _LOOSER**-2)
        from_priors[place] = 1
        covariance = np.linalg.inv(from_records + np.diag(from_priors))
        spreads[name] = float(covariance[place, place]) ** 0.5
    return spreads
