"""What a simulated year leaves on file, as the columns of hunting records."""

import numpy as np
import pandas as pd

from alces.abm.arithmetic import Value
from alces.abm.errors import InputError
from alces.abm.hunting.surveys import pooled
from alces.abm.inputs.values import choose, whole_number
from alces.abm.parameters.fields import ALL, STAGES
from alces.abm.rules.view import YearOnFile

_SHOT = {
    "shot_female_calves": "female_calf",
    "shot_male_calves": "male_calf",
    "shot_female_yearlings": "female_yearling",
    "shot_male_yearlings": "male_yearling",
    "shot_cows": "cow",
    "shot_bulls": "bull",
}
_SEEN = ("seen_bulls", "seen_cows", "seen_calves")
FILED = (*_SHOT, *_SEEN, "counted", "counted_se")
# Hunters are out for as long in every year, so the number only sets the unit of the index.
_HOURS = 10_000.0
# The errors that a count is stated with. They are a little within those that a fit takes.
_STATED_ERRORS = (0.011, 0.99)
_FIRST_YEAR = 2001
_CALENDAR = range(1900, 2100)


def filed_numbers(entry: YearOnFile) -> list[Value]:
    """Return a year's number in each of the columns `FILED`. NaN where there was no survey."""
    seen: list[Value] = [np.nan] * len(_SEEN)
    if entry.sightings:
        found = entry.sightings.stock | entry.sightings.young
        seen = [found["bull"] + found["male_yearling"], found["cow"] + found["female_yearling"], found["calf"]]
    counted = error = np.nan
    if entry.counts:
        herd, spread = pooled(entry.counts)
        counted = np.round(sum(herd[stage] for stage in STAGES))
        error = counted * np.clip(spread, *_STATED_ERRORS)
    return [*(np.round(entry.shot[name]) for name in _SHOT.values()), *map(np.round, seen), counted, error]


def as_records(filed: pd.DataFrame) -> pd.DataFrame:
    """Return the columns `FILED`, by year, as the records that a fit takes. A survey that found nothing is a gap."""
    records = filed[list(FILED)].copy()
    records.loc[records.counted == 0, ["counted", "counted_se"]] = np.nan
    records.loc[records[list(_SEEN)].sum(axis=1) == 0, list(_SEEN)] = np.nan
    records.insert(len(_SHOT), "hunter_hours", np.where(records.seen_cows.notna(), _HOURS, np.nan))
    is_closed = records[list(_SHOT)].sum(axis=1) == 0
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
    filed["counted_se"] = np.maximum(filed.counted_se**0.5, _STATED_ERRORS[0] * filed.counted)
    filed.index += min(_FIRST_YEAR - 1, _CALENDAR[-1] - filed.index.max())
    return as_records(filed.loc[_CALENDAR[0] :]).reset_index()
