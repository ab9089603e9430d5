"""One area's harvest and sightings by year, from whichever columns the files have."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.analysis.records.columns import COLUMNS, EFFORTS, SEEN, WHAT_A_FIT_NEEDS, how_to_map
from alces.analysis.records.counts import herd_counts
from alces.analysis.results.words import spans

_CALVES_WITH_COW = {"seen_cows_alone": 0, "seen_cows_one_calf": 1, "seen_cows_two_calves": 2}
# A total is refused if it is further from the sum of its parts than both of these.
_TOTAL_SLACK_SHARE = 0.1
_TOTAL_SLACK_ANIMALS = 2


@dataclass(frozen=True)
class Records:
    """One area's harvest, sightings and counts, as they were read."""

    area: str
    table: pd.DataFrame
    """By year, with NaN for what was not reported.

    It always has the shot_ columns, the effort and SEEN, though the last two are all NaN where there are counts but no
    sightings. It is saved with a fit, and reads back the same, so whatever the properties below give is a column of it.
    """
    register: bool
    """Whether they come from Norway's Hjorteviltregisteret."""
    notes: list[str]
    unknown: list[str]
    """The headers that were skipped."""
    warnings: list[str] = field(default_factory=list)
    """What was doubtful in the reading itself."""
    left_out: list[int] = field(default_factory=list)
    """The years that are gaps because they were only partly reported."""
    partial_notes: dict[str, int] = field(default_factory=dict)
    """Those of the notes that are on partly reported years, each with the last year that it concerns."""

    @property
    def pools_yearlings(self) -> bool:
        """Whether the yearlings shot are counted among the bulls and cows."""
        return not any("yearlings" in column for column in self.table)

    @property
    def area_changed(self) -> bool:
        return "hectares" in self.table and self.table.hectares.nunique() > 1

    @property
    def shot(self) -> pd.DataFrame:
        return self.table.filter(like="shot_")

    @property
    def effort(self) -> str:
        """The name of the column that holds the hunters' effort."""
        return next(name for name in EFFORTS if name in self.table)

    @property
    def has_sightings(self) -> bool:
        return bool(self.table.seen_cows.notna().any())

    @property
    def seen_in_first_week(self) -> bool:
        """Whether the sightings are from the hunt's first week, as in Sweden, and not from the whole hunt."""
        return bool(self._column("first_week").any())

    @property
    def counts(self) -> pd.DataFrame:
        """Counts of the herd in the winter after each year's hunt, with a row only for the years that have one.

        `counted` is in moose on that year's hectares, and `counted_se` is its standard error. Both are above zero.
        """
        return self.table.reindex(columns=["counted", "counted_se"]).dropna()

    @property
    def other_deaths(self) -> pd.Series:
        """Moose known to have died of anything but hunting, from each year's hunt to the next. NaN if not reported.

        They are of all classes and on that year's hectares. Most deaths are never found, so these are the least.
        """
        return self._column("other_deaths")

    @property
    def harvest_at_least(self) -> pd.Series:
        """The moose of all classes reported shot in a year that is only partly reported, and NaN in the others.

        It is a lower bound, on that year's hectares. `shot` has a gap in such a year, but the sightings stand.
        """
        return self._column("harvest_at_least")

    @property
    def partial_years(self) -> list[int]:
        """The years whose harvest is only a lower bound."""
        return list(self.harvest_at_least.dropna().index)

    @property
    def thin_years(self) -> list[int]:
        """The years whose sightings rest on too little effort to count, by the file's own flag or the Swedish rule."""
        is_thin = (self._column("enough_effort") == 0) & self.table.seen_cows.notna()
        return list(self.table.index[is_thin])

    def _column(self, name: str) -> pd.Series:
        return self.table.reindex(columns=[name])[name]


def tidy_records(given: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return `Records.table` from all the columns that were given, and notes on it."""
    _refuse_too_little(given)
    notes = []
    shot = _harvest(given)
    if not any("yearlings" in column for column in shot):
        notes.append("No yearlings are given, so the bulls and cows shot are taken to include them.")
    notes += _check_total(given, "shot_total", shot)

    counts, count_notes = herd_counts(given)
    notes += count_notes
    if "counted" in counts and given.filter(like="seen_").empty:
        given = given.assign(**dict.fromkeys(["hunter_days", *SEEN], np.nan))
    seen = _sightings(given)
    notes += _check_total(given, "seen_total", seen[SEEN])
    for column in given.filter(["seen_unknown", "seen_lone_calves"]):
        blank = given.index[given[column].isna() & seen.seen_cows.notna()]
        if len(blank):
            notes.append(f"{column} is blank in {spans(blank)}, which is read as none seen.")
    if "first_week" in given and given.first_week.any():
        notes.append("The sightings are taken to be from the hunt's first week.")

    as_given = given.filter(regex="^(hectares|grounds|first_week|enough_effort|harvest_at_least|other_deaths|weigh)")
    table = pd.concat([as_given, shot, seen, counts], axis=1)
    in_usual_order = [column for column in COLUMNS if column in table]
    return table[in_usual_order], notes


def _refuse_too_little(given: pd.DataFrame) -> None:
    """Refuse records without a harvest by class, or with nothing but a harvest."""
    shot = list(given.filter(regex="^shot_"))
    has_more = not given.filter(regex="^(seen_|counted)").empty
    if not shot:
        kinds = {"sightings": "^seen_", "counts": "^counted", "carcass weights": "^weight_", "other deaths": "^other_"}
        held = listed(kind for kind, start in kinds.items() if not given.filter(regex=start).empty)
        trouble = f"The files hold {held}, but no harvest." if held else f"The files hold no harvest. {how_to_map()}"
    elif shot == ["shot_total"]:
        trouble = "The files hold only the total harvest, without sex or age."
    elif not has_more:
        trouble = (
            "The files hold a harvest alone, which a small herd hunted hard and a large one hunted lightly give alike."
        )
    else:
        return
    raise InputError(f"{trouble} {WHAT_A_FIT_NEEDS}")


def _harvest(given: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of the harvest, by as many classes as are given."""
    calves = _columns_of_young(given, "calves") or ["shot_calves"]
    yearlings = _columns_of_young(given, "yearlings")
    columns = ["shot_bulls", "shot_cows", *calves, *yearlings]
    _require(given, columns)
    return _whole_years(given[columns], columns)


def _columns_of_young(given: pd.DataFrame, young: str) -> list[str]:
    """Return the columns of calves or yearlings by sex, unless the one for both sexes has fewer gaps."""
    pooled = f"shot_{young}"
    by_sex = [f"shot_female_{young}", f"shot_male_{young}"]
    has_sexes = any(column in given for column in by_sex)
    if pooled not in given:
        return by_sex if has_sexes else []
    gaps_by_sex = given.reindex(columns=by_sex).isna().sum().max()
    gaps_pooled = given[pooled].isna().sum()
    if has_sexes and gaps_by_sex <= gaps_pooled:
        return by_sex
    return [pooled]


def _sightings(given: pd.DataFrame) -> pd.DataFrame:
    """Return the effort and the bulls, cows and calves seen, from whichever columns are given."""
    seen = given.copy()
    has_cows_by_litter = any(column in given for column in _CALVES_WITH_COW)
    has_sums = "seen_cows" in given and "seen_calves" in given
    if has_cows_by_litter and not has_sums:
        _require(given, list(_CALVES_WITH_COW))
        seen["seen_cows"] = given[list(_CALVES_WITH_COW)].sum(axis=1, skipna=False)
        if "seen_calves" not in given:
            with_cows = sum(calves * given[column] for column, calves in _CALVES_WITH_COW.items())
            seen["seen_calves"] = with_cows + _zero_where_absent(given, "seen_lone_calves")
    seen["seen_unknown"] = _zero_where_absent(given, "seen_unknown")

    effort = _effort_column(given)
    columns = [effort, *SEEN]
    _require(seen, columns)
    seen = _whole_years(seen[columns], SEEN)
    seen[effort] = seen[effort].where(seen[effort] > 0)
    return seen


def _effort_column(given: pd.DataFrame) -> str:
    for column in EFFORTS:
        if column in given and given[column].any():
            return column
    return "hunter_days"


def _zero_where_absent(given: pd.DataFrame, column: str) -> pd.Series:
    return given.reindex(columns=[column]).sum(axis=1)


def _whole_years(table: pd.DataFrame, needed: list[str]) -> pd.DataFrame:
    """Return a table in which a year that lacks one of the needed numbers is a gap in them all."""
    is_incomplete = table[needed].isna().any(axis=1)
    return table.mask(is_incomplete, axis=0)


def _require(table: pd.DataFrame, columns: list[str]) -> None:
    missing = [column for column in columns if column not in table]
    if missing:
        raise InputError(f"No file has a column for {listed(missing)}. {how_to_map()}")


def _check_total(given: pd.DataFrame, total: str, parts: pd.DataFrame) -> list[str]:
    """Refuse a total that is far from the sum of its parts, and return a note on one that is a little off."""
    if total not in given:
        return []
    added = parts.sum(axis=1, skipna=False)
    gap = (given[total] - added).abs()
    slack = np.maximum(_TOTAL_SLACK_SHARE * added, _TOTAL_SLACK_ANIMALS)
    if (gap > slack).any():
        year = gap.idxmax()
        raise InputError(
            f"In {year}, {total} is {given[total][year]:g} but its parts add up to {added[year]:g}. "
            "Is a column missing or mistyped?"
        )
    years_off = list(given.index[gap > 0])
    if years_off:
        return [f"{total} is not quite the sum of its parts in {spans(years_off)}; the parts are used."]
    return []
