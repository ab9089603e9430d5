"""A fit's estimates as tables."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.fitting.classes import BY_STAGE, CALVES, COW, FEMALES, number_in, sex_ratio
from alces.analysis.fitting.expected import capacity_factor, expected_indices, visibility_from
from alces.analysis.fitting.posterior import MedianAndInterval, Posterior, median_and_interval
from alces.analysis.fitting.priors import Prior
from alces.analysis.fitting.region import added_up, by_size

# --- The herd's years as the table `rows`, for one area or for a region


class HerdHistory(NamedTuple):
    """Draws of a herd through some years, fitted or planned."""

    years: np.ndarray
    autumn: np.ndarray
    """By year, class and draw, like `shot`."""
    shot: np.ndarray
    last_autumn: np.ndarray
    """By class and draw, the last one fitted."""

    @classmethod
    def fitted(cls, fit: Posterior) -> "HerdHistory":
        return cls(fit.years, fit.autumn, fit.shot, fit.autumn[-1])


def history_rows(history: HerdHistory, patch: str = ALL) -> pd.DataFrame:
    """Return the median and interval of every measure, by year."""
    parts = []
    for (measure, stage), draws in _measures(history).items():
        columns = {
            "year": history.years,
            "patch": patch,
            "measure": measure,
            "stage": stage,
            **median_and_interval(draws)._asdict(),
        }
        parts.append(pd.DataFrame(columns))
    rows = pd.concat(parts, ignore_index=True)
    return rows.sort_values("year", kind="stable", ignore_index=True)


def region_rows(histories: Mapping[str, HerdHistory]) -> pd.DataFrame:
    """Return each area's rows if there are several, and as the patch "all" their sum in the years that all have."""
    areas = list(histories.values())
    if len(areas) == 1:
        return history_rows(areas[0])
    common = min(len(area.years) for area in areas)
    orders = [by_size(area.autumn[-common:]) for area in areas]
    whole = HerdHistory(
        years=areas[0].years[-common:],
        autumn=added_up([area.autumn[-common:] for area in areas], orders),
        shot=added_up([area.shot[-common:] for area in areas], orders),
        last_autumn=added_up([area.last_autumn for area in areas], orders),
    )
    parts = [history_rows(history, patch) for patch, history in {**histories, ALL: whole}.items()]
    return pd.concat(parts, ignore_index=True)


def herd_trend(rows: pd.DataFrame) -> MedianAndInterval:
    """Return the herd's change from the first autumn to the last, as a share of the first. `rows` are one area's."""
    then = rows[rows.measure == "stock_against_last"].iloc[0]
    return MedianAndInterval(value=1 / then.value - 1, low=1 / then.high - 1, high=1 / then.low - 1)


def _measures(history: HerdHistory) -> dict[tuple[str, str], np.ndarray]:
    """Return the values by year and draw, for each measure and stage."""
    autumn = history.autumn.swapaxes(0, 1)
    shot = history.shot.swapaxes(0, 1)
    measures = {}
    for stage, group in BY_STAGE.items():
        stock = number_in(autumn, group)
        harvest = number_in(shot, group)
        measures["stock", stage] = stock
        measures["harvest", stage] = harvest
        measures["harvest_rate", stage] = harvest / stock
        measures["winter_stock", stage] = stock - harvest
    measures["calves_per_cow", ALL] = number_in(autumn, CALVES) / number_in(autumn, FEMALES)
    measures["bulls_per_cow", ALL] = sex_ratio(autumn)
    measures["stock_against_last", ALL] = autumn.sum(axis=0) / history.last_autumn.sum(axis=0)
    return measures


# --- The other tables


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
    """Return the table `rows` for one area."""
    return history_rows(HerdHistory.fitted(fit))


def _classes_first(herds: np.ndarray) -> np.ndarray:
    """Return herds by year, class and draw as by class, year and draw."""
    return herds.swapaxes(0, 1)


def index_rows(fit: Posterior) -> pd.DataFrame:
    """Return the table `indices`: what hunters would have seen without noise, beside what they saw."""
    visibility = visibility_from(fit.logs(), fit.model.priors, fit.model.observed.shot_when_seen)
    expected = expected_indices(_classes_first(fit.autumn), _classes_first(fit.left), visibility)
    parts = []
    for name, draws in expected.items():
        observed = np.exp(fit.model.observed.log_indices[name].to_numpy())
        columns = {"year": fit.years, "measure": name, "observed": observed, **median_and_interval(draws)._asdict()}
        parts.append(pd.DataFrame(columns))
    table = pd.concat(parts, ignore_index=True)
    if not fit.model.observed.has_sightings.any():
        table.loc[table.measure == "sighting_index", ["value", "low", "high"]] = np.nan
    return table


def count_rows(fit: Posterior) -> pd.DataFrame:
    """Return the table `counts`: the fitted winter herd beside each count of it."""
    observed = fit.model.observed
    counts = {"observed": np.exp(observed.counts.log_herd), "cv": np.sqrt(np.expm1(observed.counts.sd**2))}
    table = pd.DataFrame({"year": fit.years, **counts, **median_and_interval(fit.left.sum(axis=1))._asdict()})
    return table[observed.has_count].reset_index(drop=True)


def parameter_rows(fit: Posterior) -> pd.DataFrame:
    """Return the table `parameters`. For one that drifts, it has the mean over the years."""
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
            **median_and_interval(draws)._asdict(),
            "spread_left": spread_left[name],
            "determined": spread_left[name] < UNDETERMINED,
        }
        rows.append(row)
    return pd.DataFrame(rows)


def _prior_centres(fit: Posterior) -> dict[str, float]:
    """Return the centre of each parameter's prior, in the parameter's own unit."""
    template = fit.model.template
    usual_cows = np.exp(fit.centre.usual[COW])
    centres = {name: prior.centre for name, prior in fit.model.priors.parameters.items()}
    return centres | {
        "fecundity": template.moose.max_fecundity,
        "density": template.moose.half_fecundity_stock * capacity_factor(template, usual_cows, density=1.0),
        "mortality": 1 - template.moose.winter_survival["cow"],
        "female_share": template.moose.female_share,
    }


def _spread_left(log_factors: dict[str, np.ndarray], priors: Mapping[str, Prior]) -> dict[str, float]:
    """Return each parameter's posterior spread over its prior's, if the other priors were much looser.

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
