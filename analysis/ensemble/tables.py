"""An ensemble's summaries as tidy tables."""

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.blocks import Settings
from alces.analysis.ensemble.reference import Reference
from alces.analysis.ensemble.runner import Ensemble
from alces.analysis.ensemble.tally import OUTCOMES, Summary, sampled_keys
from alces.analysis.ensemble.validation import judge, t_value, wilson_interval
from alces.analysis.results.rows import by_year, tidy
from alces.analysis.results.words import relative

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
SHARES_OF_REPLICATES = ("collapsed", "extinct")


def comparison(summary: Summary, twin: Reference, settings: Settings, tolerance: float) -> pd.DataFrame:
    window, count = summary.window, settings.replicates
    half = t_value(count) * window.se
    rows = tidy(
        Series(twin.setup.scenario),
        deterministic=twin.values,
        mean=window.mean,
        se=window.se,
        sd=summary.pooled_sd(settings.burn_in),
        low=window.mean - half,
        high=window.mean + half,
    )
    rows["gap"] = list(map(relative, rows["mean"], rows["deterministic"]))
    # With one patch, or one stage, the totals repeat other rows and are no further tests.
    tests = len(rows[rows.measure == "stock"].drop_duplicates(["deterministic", "mean", "se"]))
    verdicts = [judge(row.deterministic, row.mean, row.se, count, tolerance, tests) for row in rows.itertuples()]
    rows["verdict"], rows["replicates_needed"] = zip(*verdicts, strict=True)
    return rows


def years_table(ensemble: Ensemble, twin: Reference) -> pd.DataFrame:
    series, yearly = Series(twin.setup.scenario), ensemble.summary.yearly
    quantiles = np.full((len(QUANTILES), *yearly.mean.shape), np.nan)
    sampled = [series.rows[key] for key in sampled_keys(series)]
    quantiles[:, :, sampled] = np.quantile(ensemble.sample, list(QUANTILES.values()), axis=2)
    bands = dict(zip(QUANTILES, quantiles, strict=True))
    return by_year(series, deterministic=twin.path, mean=yearly.mean, sd=yearly.sd, **bands)


def replicates_table(ensemble: Ensemble, series: Series) -> pd.DataFrame:
    """The kept replicates year by year, with a column for each measure and stage."""
    years, _, replicates = ensemble.sample.shape
    index = pd.MultiIndex.from_product([range(1, replicates + 1), range(1, years + 1)], names=["replicate", "year"])
    patches: dict[str, dict[str, np.ndarray]] = {}
    for number, (patch, measure, stage) in enumerate(sampled_keys(series)):
        column = measure if stage == ALL else f"{measure}_{stage}"
        patches.setdefault(patch, {})[column] = ensemble.sample[:, number].T.ravel()
    tables = {patch: pd.DataFrame(columns, index=index) for patch, columns in patches.items()}
    return pd.concat(tables, names=["patch"]).reset_index()


def outcomes_table(summary: Summary, series: Series) -> pd.DataFrame:
    moments, rows = summary.outcomes, []
    for number, measure in enumerate(OUTCOMES):
        for place, patch in enumerate([*series.patches, ALL]):
            mean, se = moments.mean[number, place], moments.se[number, place]
            half = t_value(moments.count) * se
            ends = (
                wilson_interval(mean, moments.count) if measure in SHARES_OF_REPLICATES else (mean - half, mean + half)
            )
            rows.append((patch, measure, mean, se, *ends))
    return pd.DataFrame(rows, columns=["patch", "measure", "mean", "se", "low", "high"]).dropna(
        subset="mean", ignore_index=True
    )


def ages_table(ensemble: Ensemble) -> pd.DataFrame:
    return pd.DataFrame(ensemble.census_keys, columns=["patch", "sex", "age"]).assign(mean=ensemble.summary.census.mean)
