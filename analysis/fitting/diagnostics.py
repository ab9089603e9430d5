"""The tables that stock assessors judge a fit by: refits with less, from elsewhere or held fast, and residuals."""

import numpy as np
import pandas as pd

from alces.abm.errors import SolverError
from alces.analysis.fitting.estimation import Estimation
from alces.analysis.fitting.hindcast import hindcast
from alces.analysis.fitting.observations import INDICES
from alces.analysis.fitting.posterior import Posterior, posterior
from alces.analysis.fitting.statespace import StateSpaceModel

MOST_PEELS = 5
OTHER_STARTS = (1.0, 10.0)
"""Moose left for each one shot."""
FURTHEST_COUNT = 3.0
"""The standard deviations by which a count may differ from the other records."""
_STEPS_IN_PROFILE = 4
_WIDEST_FACTOR = 1.6
_SOURCES = {"sightings": INDICES, "counts": ("count",), "priors": ("prior",)}


def peeled_fits(fit: Posterior, rng: np.random.Generator) -> list[Posterior]:
    """The fits that would have been made one year earlier, two years earlier, and so on."""
    model = fit.model
    fits = []
    for last in fit.years[-2::-1][:MOST_PEELS]:
        observed = model.observed.between(fit.years[0], last)
        if observed.is_enough:
            fits.append(posterior(StateSpaceModel(observed, model.template, model.method_changes, model.priors), rng))
    return fits


def retrospective(fit: Posterior, peeled: list[Posterior]) -> pd.DataFrame:
    """The autumn herd by each fit, and its share of what the whole fit makes it."""
    whole = _median_herd(fit)
    parts = []
    for each in (fit, *peeled):
        herd = _median_herd(each)
        columns = {
            "until": each.years[-1],
            "year": each.years,
            "value": herd,
            "against_whole": herd / whole[: len(herd)],
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _median_herd(fit: Posterior) -> np.ndarray:
    return np.median(fit.autumn.sum(axis=1), axis=-1)


def year_ahead_errors(fit: Posterior, peeled: list[Posterior], rng: np.random.Generator) -> pd.DataFrame:
    """Each earlier fit's hindcast of the next year's sightings, where there are any."""
    tables = [pd.DataFrame({"error": [], "naive_error": []})]
    for each in peeled:
        next_year = each.years[-1] + 1
        tables.append(hindcast(each, fit.model.observed.between(next_year, next_year), rng))
    return pd.concat(tables, ignore_index=True)[["error", "naive_error"]].dropna()


def one_step_residuals(fit: Posterior) -> pd.DataFrame:
    """Each sighting less its prediction from the earlier ones and all other records, in standard deviations.

    With S the covariance of the sightings given the other records, these are the sightings whitened by S's Cholesky
    root. In the linearised model, S⁻¹ = W - W·V·W, for their weights W and their fitted values' covariance V.
    """
    estimation = fit.estimation
    by_index = [np.flatnonzero(estimation.misfits.names == name) for name in INDICES]
    rows = np.column_stack(by_index).ravel()
    table = pd.DataFrame({"year": np.repeat(fit.years, len(INDICES)), "measure": np.tile(INDICES, len(fit.years))})
    table = table[estimation.is_recorded[rows]]
    rows = rows[estimation.is_recorded[rows]]

    weights = estimation.weights[rows]
    precision = np.diag(weights) - np.outer(weights, weights) * estimation.covariance_of(rows)
    root = np.linalg.cholesky(np.linalg.inv(precision))
    table = table.assign(residual=root.T @ (weights * -estimation.errors()[rows]))
    # The first year has only the priors before it.
    return table[table.year > table.year.min()].reset_index(drop=True)


def count_residuals(fit: Posterior) -> np.ndarray:
    """Each count less its prediction from all other records, in standard deviations."""
    estimation = fit.estimation
    misfits = estimation.misfits
    residuals = []
    for row in np.flatnonzero((misfits.names == "count") & estimation.is_recorded).tolist():
        without = estimation.with_target(row, np.nan)
        variance = without.covariance_of(np.array([row])).item() + misfits.sds[row] ** 2
        residuals.append((misfits.targets[row] - without.values()[row]) / np.sqrt(variance))
    return np.array(residuals)


def other_starts(fit: Posterior) -> list[float]:
    """From each of OTHER_STARTS, the last winter's herd as a share of the fit's. NaN if that start fails."""
    model = fit.model
    shares = []
    for left_per_shot in OTHER_STARTS:
        estimation = Estimation(model, model.first_guess(left_per_shot))
        try:
            estimation.settle()
        except SolverError:
            shares.append(np.nan)
        else:
            last_winter = estimation.centre[model.layout.places.left[-1]]
            shares.append(float(np.exp(last_winter).sum() / np.exp(fit.centre.left[-1]).sum()))
    return shares


def level_profile(fit: Posterior) -> pd.DataFrame:
    """The cost of holding the usual herd at other levels, in all and by source, against that at the fit's level.

    A cost is minus the logarithm of a probability. Levels that the records rule out altogether have no row.
    """
    usual_herd = np.exp(fit.centre.usual).sum()
    (level,) = np.flatnonzero(fit.estimation.misfits.names == "level").tolist()
    costs = {}
    for furthest in (1 / _WIDEST_FACTOR, _WIDEST_FACTOR):
        estimation = fit.estimation
        for herd in usual_herd * np.geomspace(1, furthest, _STEPS_IN_PROFILE + 1):
            try:
                estimation = estimation.with_target(level, np.log(herd))
            except SolverError:
                break
            costs[herd] = _costs(estimation)
    table = pd.DataFrame.from_dict(costs, orient="index").sort_index()
    return (table - table.loc[usual_herd]).rename_axis("herd").reset_index()


def _costs(estimation: Estimation) -> dict[str, float]:
    by_misfit = estimation.weights * estimation.errors() ** 2 / 2
    costs = {source: by_misfit[np.isin(estimation.misfits.names, names)].sum() for source, names in _SOURCES.items()}
    total = estimation.marginal_cost()
    return {"total": total, **costs, "harvest_and_dynamics": total - sum(costs.values())}
