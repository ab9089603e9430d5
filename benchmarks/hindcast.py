"""Fit 2000-2014 and predict 2015-2017 for 25 Norwegian municipalities.

Usage: python benchmarks/hindcast.py Elg_Felt.xls Elg_Sett.xls
"""

import sys
import time

import numpy as np
import pandas as pd
from measure import header, report

import alces

# Those with complete records for 2000-2017 and at least 100 moose shot each year.
AREAS = (
    "1804 1811 3001 3013 3016 3034 3045 3052 3415 3424 3439 3441 3448 "
    "3451 3815 3821 3824 5001 5025 5028 5035 5042 5047 5059 5418"
)


def main(files: list[str]) -> None:
    scores, times, rates = [], [], []
    for area in AREAS.split():
        start = time.perf_counter()
        result = alces.fit(files, area, since=2000, until=2014)
        times.append(time.perf_counter() - start)
        rates.append(result.rows[result.rows.measure == "harvest_rate"].high.max())
        table = result.tables["hindcast"].query("measure == 'sighting_index' and year <= 2017")
        before = table.observed.shift(fill_value=table.naive.iloc[0])
        scores.append(table.assign(area=area, lagged_error=np.log(before / table.observed)))
    table = pd.concat(scores)
    header()
    report("The slowest fit, reading included", max(times), "s", most=30)
    report("The highest harvest rate in any interval", max(rates), "", most=1)
    report("Records within the 90% interval", 100 * table.observed.between(table.low, table.high).mean(), "%", 80, 97)
    errors = table.set_index(["area", "year"])[["error", "naive_error", "lagged_error"]].abs()
    errors.columns = ["the fit", "same as 2014", "same as the year before"]
    summaries = {"median of 75": errors.median(), "mean of 75": errors.mean()}
    summaries["median of the areas' means"] = errors.groupby("area").mean().median()
    print(f"\nAbsolute log error of the sighting index\n{pd.DataFrame(summaries).round(3).to_string()}")


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
