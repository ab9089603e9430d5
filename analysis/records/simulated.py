"""What simulated years leave on file, as hunting records."""

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose, whole_number
from alces.abm.parameters.fields import ALL
from alces.analysis.records.filed import FILED, SEEN, SHOT, STATED_ERRORS

# Hunters are out for as long in every year, so the number only sets the unit of the index.
_HOURS = 10_000.0
_FIRST_YEAR = 2001
_CALENDAR = range(1900, 2100)


def as_records(filed: pd.DataFrame) -> pd.DataFrame:
    """Return the columns `FILED`, by year, as the records that a fit takes. A survey that found nothing is a gap."""
    records = filed[list(FILED)].copy()
    records.loc[records.counted == 0, ["counted", "counted_se"]] = np.nan
    records.loc[records[list(SEEN)].sum(axis=1) == 0, list(SEEN)] = np.nan
    records.insert(len(SHOT), "hunter_hours", np.where(records.seen_cows.notna(), _HOURS, np.nan))
    is_closed = records[list(SHOT)].sum(axis=1) == 0
    if is_closed.any():
        records["closed"] = is_closed.astype(int)
    return records.dropna(axis=1, how="all")


def records_of_run(table: pd.DataFrame, replicate: int, patch: str, option: str | None) -> pd.DataFrame:
    """Return one replicate's records from the table `on_file`, for a patch or for all together."""
    if "option" in table:
        options = list(dict.fromkeys(table.option))
        if option is None and len(options) > 1:
            raise InputError(f"Say whose records you want, with option={options[0]!r} or another that has surveys.")
        table = table[table.option == choose("option", option or options[0], options)]
    elif option is not None:
        raise InputError("Only a comparison has options.")
    table = table[table.replicate == 1 + whole_number("replicate", replicate, 0, int(table.replicate.max()) - 1)]
    patch = choose("patch", patch, [*dict.fromkeys(table.patch), ALL])
    if patch != ALL:
        table = table[table.patch == patch]

    # Each patch's count has an error of its own.
    filed = table.assign(counted_se=table.counted_se**2).groupby("year")[list(FILED)].sum(min_count=1)
    filed["counted_se"] = np.maximum(filed.counted_se**0.5, STATED_ERRORS[0] * filed.counted)
    filed.index += min(_FIRST_YEAR - 1, _CALENDAR[-1] - filed.index.max())
    return as_records(filed.loc[_CALENDAR[0] :]).reset_index()
