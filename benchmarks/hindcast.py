"""Fit the held-out Norwegian municipalities from 2000 to each of 2008, 2011 and 2014, and predict the next three years.

Usage: python benchmarks/hindcast.py Elg_Felt.xls Elg_Sett.xls
"""

import sys

import numpy as np
import pandas as pd
from measure import header, report
from municipalities import municipalities

from alces.abm.errors import InputError, SolverError
from alces.analysis.fitting.hindcast import hindcast
from alces.analysis.fitting.observations import INDEX_NAMES, fitted_and_later
from alces.analysis.fitting.posterior import posterior
from alces.analysis.fitting.scenario import template_scenario
from alces.analysis.fitting.state_space import StateSpaceModel

FIRST = 2000
LAST_YEARS = (2008, 2011, 2014)
YEARS_AHEAD = 3
RESAMPLES = 2000


def hindcasts(shot_file: str, seen_file: str) -> pd.DataFrame:
    template = template_scenario({})
    tables = []
    for records in municipalities(shot_file, seen_file, held_out=True):
        for last in LAST_YEARS:
            rng = np.random.default_rng(1)
            try:
                observed, later = fitted_and_later(records, FIRST, last)
                fit = posterior(StateSpaceModel(observed, template, []), rng)
            except (InputError, SolverError) as error:
                print(f"No fit of {records.area} up to {last}: {error}")
                continue
            table = hindcast(fit, later.between(last + 1, last + YEARS_AHEAD), rng)
            tables.append(table.assign(area=records.area, until=last))
    table = pd.concat(tables).dropna()
    return table.assign(covered=table.observed.between(table.low, table.high))


def against_naive(table: pd.DataFrame, errors: str = "error") -> tuple[float, float]:
    """The mean absolute error over that of the last record fitted, and its standard error over municipalities."""
    by_area = table[[errors, "naive_error"]].abs().groupby(table.area).sum().to_numpy()
    resampled = np.random.default_rng(1).choice(by_area, (RESAMPLES, len(by_area))).sum(axis=1)
    ours, naive = by_area.sum(axis=0)
    return ours / naive, (resampled[:, 0] / resampled[:, 1]).std()


def main(shot_file: str, seen_file: str) -> None:
    table = hindcasts(shot_file, seen_file).reset_index()
    print(f"{table.area.nunique()} municipalities, {len(table) // len(INDEX_NAMES)} years predicted")
    header()
    for measure, name in INDEX_NAMES.items():
        rows = table[table.measure == measure]
        ratio, error = against_naive(rows)
        report(f"Error in {name}, against the last year fitted", ratio, f"± {error:.2f}")
        ratio, error = against_naive(rows, "average_error")
        report("The same for an exponential average", ratio, f"± {error:.2f}")
        ratio, error = against_naive(rows, "model_error")
        report("The same for the model alone", ratio, f"± {error:.2f}")
        ratio, error = against_naive(rows.assign(naive_error=rows.average_error))
        report("Error against that of the average", ratio, f"± {error:.3f}", most=1)
        report("The fit's mean error, on the log scale", rows.error.abs().mean(), "")
        report("Records within the 90% interval", 100 * rows.covered.mean(), "%", 85, 95)
    by_last_year = {key: against_naive(rows)[0] for key, rows in table.groupby(["until", "measure"])}
    print(f"\n{pd.Series(by_last_year).unstack().round(2)}")


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
