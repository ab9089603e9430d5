"""`fit --check`: the diagnostics held against their limits, and the verdict."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from alces.abm.errors import SolverError
from alces.abm.inputs.values import listed
from alces.analysis.fitting.estimation import OF_COUNTS, Estimation
from alces.analysis.fitting.hindcast import hindcast
from alces.analysis.fitting.observations import INDEX_NAMES, INDICES
from alces.analysis.fitting.posterior import Posterior, posterior
from alces.analysis.fitting.state_space import StateSpaceModel
from alces.analysis.results.findings import Finding
from alces.analysis.results.words import percent

# The limits that stock assessors use for long-lived species.
_MOHNS_RHO = (-0.15, 0.20)
_LEAST_PEELS = 3
_LEAST_RESIDUALS = 5
# The chance that a sound fit fails any of the six tests of its residuals.
_FALSE_ALARMS = 0.05
_RESIDUAL_TESTS = 6
_SAME_ANSWER = 0.02
# A profile may dip this far below the fit's own level by rounding alone.
_SLIGHT_COST = 0.2


class Check(NamedTuple):
    """One diagnostic, with the limits that it should lie within."""

    check: str
    value: float
    """NaN if the records are too few for it."""
    low: float
    high: float
    trouble: str
    """What it means if the value is outside those limits."""

    @property
    def outcome(self) -> str:
        if np.isnan(self.value):
            return "too few records"
        return "passed" if self.low <= self.value <= self.high else "failed"


class CheckedFit(NamedTuple):
    """The tables of a fit's diagnostics, and the verdict on them."""

    tables: dict[str, pd.DataFrame]
    verdict: Finding


def checked(fit: Posterior, rng: np.random.Generator) -> CheckedFit:
    """Make all the diagnostics of a fit."""
    peeled = peeled_fits(fit, rng)
    tables = {
        "retrospective": retrospective(fit, peeled),
        "residuals": one_step_residuals(fit),
        "profile": level_profile(fit),
    }
    checks = [
        _retrospective_bias(tables["retrospective"]),
        *_residuals(tables["residuals"]),
        _forecast_skill(year_ahead_errors(fit, peeled, rng), len(peeled)),
        _starts(other_starts(fit)),
        _profile(tables["profile"]),
        *_counts(count_residuals(fit)),
    ]
    table = pd.DataFrame(checks).drop(columns="trouble").assign(outcome=[check.outcome for check in checks])
    return CheckedFit({"checks": table, **tables}, _verdict(checks, fit))


def _retrospective_bias(table: pd.DataFrame) -> Check:
    """Check Mohn's rho: how far earlier fits' last herds lie from the whole fit's, on average."""
    last_years = table[(table.year == table.until) & (table.until < table.until.max())]
    rho = last_years.against_whole.mean() - 1 if len(last_years) >= _LEAST_PEELS else np.nan
    trouble = f"earlier fits put their last herd {percent(abs(rho), digits=0)} too {'high' if rho > 0 else 'low'}"
    return Check("retrospective bias (Mohn's rho)", rho, *_MOHNS_RHO, trouble)


def _residuals(table: pd.DataFrame) -> Iterator[Check]:
    """Check each index's residuals by a t-test of the mean, and by Ljung and Box's test at a lag of one record."""
    least = _FALSE_ALARMS / _RESIDUAL_TESTS
    for measure, name in INDEX_NAMES.items():
        residuals = table.residual[table.measure == measure].to_numpy()
        unbiased = unrelated = np.nan
        if (count := len(residuals)) >= _LEAST_RESIDUALS:
            unbiased = stats.ttest_1samp(residuals, 0).pvalue
            centred = residuals - residuals.mean()
            correlation = centred[1:] @ centred[:-1] / (centred @ centred)
            unrelated = stats.chi2.sf(count * (count + 2) * correlation**2 / (count - 1), 1)
        yield Check(f"no bias in {name} (p)", unbiased, least, 1, f"it keeps missing {name} on the same side")
        yield Check(f"no autocorrelation in {name} (p)", unrelated, least, 1, f"its misses of {name} follow a pattern")


def _forecast_skill(errors: pd.DataFrame, peels: int) -> Check:
    """Check the mean absolute scaled error of forecasts one year ahead."""
    is_enough = peels >= _LEAST_PEELS and len(errors) >= _LEAST_RESIDUALS
    mase = errors.error.abs().mean() / errors.naive_error.abs().mean() if is_enough else np.nan
    trouble = 'it has lately predicted sightings no better than "same as last year"'
    return Check("error a year ahead, against last year's record (MASE)", mase, 0, 1, trouble)


def _starts(shares: list[float]) -> Check:
    """Check that other starts give the same herd. One that fails counts as missing the whole herd."""
    furthest = np.nan_to_num(np.abs(np.array(shares) - 1), nan=1).max()
    return Check("change in the herd from other starts", furthest, 0, _SAME_ANSWER, "other starts give another herd")


def _profile(table: pd.DataFrame) -> Check:
    """Check that no other level of the herd fits better."""
    gain = abs(table.total.min())
    return Check("gain from another level of the herd", gain, 0, _SLIGHT_COST, "another level of the herd fits better")


def _counts(residuals: np.ndarray) -> Iterator[Check]:
    """Check that no count of the herd disagrees with the other records."""
    if len(residuals):
        trouble = "a count disagrees with the other records"
        yield Check(
            "furthest count from the other records (SDs)",
            np.abs(residuals).max(),
            0,
            FURTHEST_COUNT,
            trouble,
        )


def _verdict(checks: list[Check], fit: Posterior) -> Finding:
    """Say which checks the fit fails, and which could not be made."""
    troubles = [check.trouble for check in checks if check.outcome == "failed"]
    made = sum(check.outcome != "too few records" for check in checks)
    if troubles:
        verdict = f"Verdict: use this fit with care. It fails {len(troubles)} of {made} checks: {listed(troubles)}."
    elif made < len(checks):
        verdict = f"Verdict: this fit is only partly tested. It passes {made} checks."
    else:
        verdict = f"Verdict: this fit passes all {made} checks."
    if made < len(checks):
        verdict += f" The records are too few for {len(checks) - made} more."
    if not fit.model.observed.has_count.any():
        verdict += (
            " No check can confirm the herd's level, which rests on the priors until you give a count (--survey)."
        )
    return Finding("fit.verdict", verdict, checks=made, failed=len(troubles))


# --- The diagnostics: refits with less, from elsewhere or held fast, and residuals


MOST_PEELS = 5
OTHER_STARTS = (1.0, 10.0)
"""Moose left for each one shot."""
FURTHEST_COUNT = 3.0
"""The standard deviations by which a count may differ from the other records."""
_STEPS_IN_PROFILE = 4
_WIDEST_FACTOR = 1.6
_SOURCES = {"sightings": INDICES, "counts": OF_COUNTS, "priors": ("prior",)}


def peeled_fits(fit: Posterior, rng: np.random.Generator) -> list[Posterior]:
    """Return the fits that would have been made one year earlier, two years earlier, and so on."""
    model = fit.model
    fits = []
    for last in fit.years[-2::-1][:MOST_PEELS]:
        observed = model.observed.between(fit.years[0], last)
        if observed.is_enough:
            earlier = StateSpaceModel(observed, model.template, model.method_changes, model.priors, model.planned_since)
            fits.append(posterior(earlier, rng))
    return fits


def retrospective(fit: Posterior, peeled: list[Posterior]) -> pd.DataFrame:
    """Return the autumn herd by each fit, and its share of what the whole fit makes it."""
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
    """Return the errors of each earlier fit's hindcast of the next year's sightings."""
    tables = [pd.DataFrame({"error": [], "naive_error": []})]
    for each in peeled:
        next_year = each.years[-1] + 1
        tables.append(hindcast(each, fit.model.observed.between(next_year, next_year), rng))
    return pd.concat(tables, ignore_index=True)[["error", "naive_error"]].dropna()


def one_step_residuals(fit: Posterior) -> pd.DataFrame:
    """Return each sighting less its prediction from the earlier ones and all other records, in standard deviations.

    With S the covariance of the sightings given the other records, these are the sightings whitened by S's Cholesky
    root. In the linearised model, S⁻¹ = W - W·V·W, for their weights W and their fitted values' covariance V.
    """
    estimation = fit.estimation
    by_index = [np.flatnonzero(estimation.residuals.names == name) for name in INDICES]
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
    """Return each count less its prediction from all other records, in standard deviations."""
    estimation = fit.estimation
    residuals = estimation.residuals
    standardised = []
    for row in np.flatnonzero((residuals.names == "count") & estimation.is_recorded).tolist():
        without = estimation.with_target(row, np.nan)
        variance = without.covariance_of(np.array([row])).item() + residuals.sds[row] ** 2
        standardised.append((residuals.targets[row] - without.values()[row]) / np.sqrt(variance))
    return np.array(standardised)


def other_starts(fit: Posterior) -> list[float]:
    """Return the last winter's herd from each of `OTHER_STARTS`, as a share of the fit's. NaN if that start fails."""
    model = fit.model
    shares = []
    for left_per_shot in OTHER_STARTS:
        estimation = Estimation(model, model.first_guess(left_per_shot))
        try:
            estimation.fit()
        except SolverError:
            shares.append(np.nan)
        else:
            last_winter = estimation.centre[model.layout.places.left[-1]]
            shares.append(float(np.exp(last_winter).sum() / np.exp(fit.centre.left[-1]).sum()))
    return shares


def level_profile(fit: Posterior) -> pd.DataFrame:
    """Return the cost of holding the usual herd at other levels, in all and by source, against that at the fit's level.

    A cost is minus the logarithm of a probability. Levels that the records rule out altogether have no row.
    """
    usual_herd = np.exp(fit.centre.usual).sum()
    (level,) = np.flatnonzero(fit.estimation.residuals.names == "level").tolist()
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
    """Return an estimation's cost, in all and by the kind of evidence."""
    by_residual = estimation.weights * estimation.errors() ** 2 / 2
    costs = {
        source: by_residual[np.isin(estimation.residuals.names, names)].sum() for source, names in _SOURCES.items()
    }
    total = estimation.marginal_cost()
    return {"total": total, **costs, "harvest_and_dynamics": total - sum(costs.values())}
