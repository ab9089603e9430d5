"""An ensemble's summaries as tidy tables."""

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.deterministic import DeterministicRun
from alces.analysis.ensemble.estimates import shared_confidence, student_interval, wilson_interval
from alces.analysis.ensemble.rare_outcomes import cautious_errors, standard_errors
from alces.analysis.ensemble.runner import Ensemble, Outcomes
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.summaries import Summary, outcome_names, sampled_keys
from alces.analysis.ensemble.verdicts import UNTESTED, judge
from alces.analysis.results.rows import by_year, tidy
from alces.analysis.results.words import relative

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
SHARES_OF_REPLICATES = ("collapsed", "extinct")


def comparison(
    summary: Summary,
    deterministic: DeterministicRun,
    settings: Settings,
    tolerance: float,
    pilot: Summary | None,
    looks: int = 1,
) -> pd.DataFrame:
    """Return the ensemble's means beside the deterministic values, each with its verdict.

    For `pilot`, see `run_pilot`.
    """
    row_index = deterministic.setup.row_index()
    window = summary.window
    se = standard_errors(summary, pilot, row_index)
    interval = student_interval(window.mean, se, settings.replicates, shared_confidence(looks))
    rows = tidy(
        row_index,
        deterministic=deterministic.values,
        mean=window.mean,
        se=se,
        sd=summary.pooled_sd(settings.burn_in),
        low=np.asarray(interval.low),
        high=np.asarray(interval.high),
    )
    rows["gap"] = list(map(relative, rows["mean"], rows["deterministic"]))

    if deterministic.setup.model:
        return rows.assign(verdict=UNTESTED, replicates_needed=np.nan)
    if deterministic.is_chaotic:
        return rows.assign(verdict="undecided", replicates_needed=np.nan)

    # With one patch, or one stage, the totals repeat other rows and are no further tests.
    stocks = rows[rows.measure == "stock"]
    tests = len(stocks.drop_duplicates(["deterministic", "mean", "se"]))
    searched = pilot.window.count if pilot else 0
    errors = tidy(row_index, se=cautious_errors(summary, pilot)).se
    verdicts = [
        judge(row.deterministic, row.mean, error, settings.replicates, tolerance, tests, looks, searched)
        for row, error in zip(rows.itertuples(), errors, strict=True)
    ]
    rows["verdict"] = [each.verdict for each in verdicts]
    rows["replicates_needed"] = [each.replicates_needed for each in verdicts]
    return rows


def years_table(summary: Summary, sample: np.ndarray, row_index: RowIndex, **first: np.ndarray) -> pd.DataFrame:
    """Return each year's mean and spread, and the quantiles of the `sample`, after any `first` columns."""
    yearly = summary.yearly
    sampled_rows = [row_index.rows[key] for key in sampled_keys(row_index)]
    quantiles = np.full((len(QUANTILES), *yearly.mean.shape), np.nan)
    in_order = np.sort(sample)  # over twice as quick as the selection that NumPy would make for each quantile
    quantiles[:, :, sampled_rows] = np.quantile(in_order, list(QUANTILES.values()), axis=2, overwrite_input=True)
    bands = dict(zip(QUANTILES, quantiles, strict=True))
    return by_year(row_index, **first, mean=yearly.mean, sd=yearly.sd, **bands)


def replicates_table(ensemble: Ensemble | Outcomes, row_index: RowIndex) -> pd.DataFrame:
    """Return the kept replicates year by year, with a column for each measure and stage."""
    assert ensemble.sample is not None
    years, _, replicates = ensemble.sample.shape
    patches = [*row_index.patches, ALL]
    columns: dict[str, np.ndarray] = {}
    for number, (patch, measure, stage) in enumerate(sampled_keys(row_index)):
        name = measure if stage == ALL else f"{measure}_{stage}"
        if name not in columns:
            columns[name] = np.full((len(patches), replicates, years), np.nan)
        columns[name][patches.index(patch)] = ensemble.sample[:, number].T
    keys = {
        "patch": pd.Index(patches).repeat(replicates * years),
        "replicate": np.tile(np.arange(1, replicates + 1).repeat(years), len(patches)),
        "year": np.tile(np.arange(1, years + 1), len(patches) * replicates),
    }
    return pd.DataFrame(keys | {name: values.ravel() for name, values in columns.items()}, copy=False)


def outcomes_table(summary: Summary, row_index: RowIndex) -> pd.DataFrame:
    """Return the mean of each of the replicates' outcomes, with its interval."""
    moments = summary.outcomes
    rows = []
    for number, measure in enumerate(outcome_names(row_index)):
        for place, patch in enumerate([*row_index.patches, ALL]):
            mean = moments.mean[number, place]
            se = moments.se[number, place]
            if measure in SHARES_OF_REPLICATES:
                low, high = wilson_interval(mean, moments.count)
            else:
                _, _, low, high = student_interval(mean, se, moments.count)
            rows.append((patch, measure, mean, se, low, high))
    table = pd.DataFrame(rows, columns=["patch", "measure", "mean", "se", "low", "high"])
    return table.dropna(subset="mean", ignore_index=True)


def ages_table(ensemble: Ensemble) -> pd.DataFrame:
    table = pd.DataFrame(ensemble.census_keys, columns=["patch", "sex", "age"])
    return table.assign(mean=ensemble.summary.census.mean)
