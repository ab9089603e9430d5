"""A fit's estimates as tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alces.analysis.fitting.classes import COW
from alces.analysis.fitting.expected import expected_indices, room, visibility_from
from alces.analysis.fitting.intervals import band
from alces.analysis.fitting.posterior import Posterior
from alces.analysis.fitting.priors import Prior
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
    visibility = visibility_from(fit.logs(), fit.model.priors, fit.model.observed.shot_when_seen)
    expected = expected_indices(_classes_first(fit.autumn), _classes_first(fit.left), visibility)
    parts = []
    for name, draws in expected.items():
        observed = np.exp(fit.model.observed.log_indices[name].to_numpy())
        columns = {"year": fit.years, "measure": name, "observed": observed, **band(draws)._asdict()}
        parts.append(pd.DataFrame(columns))
    table = pd.concat(parts, ignore_index=True)
    if not fit.model.observed.has_sightings.any():
        table.loc[table.measure == "sighting_index", ["value", "low", "high"]] = np.nan
    return table


def count_rows(fit: Posterior) -> pd.DataFrame:
    """The fitted winter herd beside each count of it, and that count's relative standard error."""
    observed = fit.model.observed
    counts = {"observed": np.exp(observed.counts.log_herd), "cv": np.sqrt(np.expm1(observed.counts.sd**2))}
    table = pd.DataFrame({"year": fit.years, **counts, **band(fit.left.sum(axis=1))._asdict()})
    return table[observed.has_count].reset_index(drop=True)


def parameter_rows(fit: Posterior) -> pd.DataFrame:
    """For a parameter that drifts, this is its mean over the years."""
    priors = _prior_centres(fit)
    log_factors = fit.draws.constant | {name: by_year.mean(axis=0) for name, by_year in fit.draws.drifting.items()}
    spread_left = _spread_left(log_factors, fit.model.priors.parameters)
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
    centres = {name: prior.centre for name, prior in fit.model.priors.parameters.items()}
    return centres | {
        "fecundity": template.moose.max_fecundity,
        "density": template.moose.half_fecundity_stock * room(template, usual_cows, density=1.0),
        "mortality": 1 - template.moose.winter_survival["cow"],
        "female_share": template.moose.female_share,
    }


def _spread_left(log_factors: dict[str, np.ndarray], priors: Mapping[str, Prior]) -> dict[str, float]:
    """Each parameter's posterior spread over its prior's, if the other priors were much looser.

    Records may fix only a combination, as of fecundity and density dependence. Each would then look
    determined, but only by leaning on the other's prior.
    """
    # In these units, the precision of the priors is the identity.
    scaled = [log_factors[name] / prior.sd for name, prior in priors.items()]
    gained_precision = np.linalg.inv(np.cov(scaled)) - np.eye(len(priors))
    sizes, directions = np.linalg.eigh(gained_precision)
    from_records = (directions * np.maximum(sizes, 0)) @ directions.T

    spreads = {}
    for place, name in enumerate(priors):
        from_priors = np.full(len(priors), _LOOSER**-2)
        from_priors[place] = 1
        covariance = np.linalg.inv(from_records + np.diag(from_priors))
        spreads[name] = float(covariance[place, place]) ** 0.5
    return spreads
