"""One area's harvest and sightings by year, from whichever columns the files have."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.analysis.records.columns import COLUMNS, EFFORTS, RATIOS, SEEN, WHAT_A_FIT_NEEDS, how_to_map
from alces.analysis.records.counts import herd_counts, survey_ratios
from alces.analysis.results.words import spans

HARVEST_ALONE = (
    "The files hold a harvest alone, which a small herd hunted hard and a large one hunted lightly give alike."
)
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
    blanks: dict[int, list[str]] = field(default_factory=dict)
    """By year, where a number of the harvest or the sightings is missing beside others that are given."""
    zero_years: list[int] = field(default_factory=list)
    """The years whose harvest is all zeros, and that are gaps since they were not said to be closed."""

    @property
    def pools_yearlings(self) -> bool:
        """Whether the yearlings shot are counted among the bulls and cows."""
        return not any("yearlings" in column for column in self.table)

    @property
    def area_changed(self) -> bool:
        return "hectares" in self.table and self.table.hectares.nunique() > 1

    @property
    def hectares(self) -> pd.Series:
        """The area's size by year, with gaps filled from the years around. 1 throughout if none is given."""
        given = self._column("hectares")
        return given.where(given > 0).ffill().bfill().fillna(1)

    @property
    def shot(self) -> pd.DataFrame:
        """The harvest by class."""
        return self.table.filter(regex="^shot_(?!total)")

    @property
    def undivided_harvest(self) -> pd.Series:
        """The moose of all classes shot in a year for which `shot` has gaps. NaN in the others."""
        return self._column("shot_total")

    @property
    def harvest(self) -> pd.Series:
        """The moose of all classes shot, where that is known."""
        return self.shot.sum(axis=1, skipna=False).fillna(self.undivided_harvest)

    @property
    def closed_years(self) -> list[int]:
        """The years in which there was no hunt."""
        return list(self.table.index[self._column("closed") == 1])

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
    def ratios(self) -> pd.DataFrame:
        """Calves and bulls per cow in the winter after each year's hunt. NaN where they were not surveyed."""
        return self.table.reindex(columns=list(RATIOS))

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
    shot, total_notes = _with_totals(shot, given)
    notes += total_notes
    shot = _with_closed_years(shot, given)

    counts, count_notes = herd_counts(given)
    ratios, ratio_notes = survey_ratios(given)
    notes += count_notes + ratio_notes
    if "counted" in counts and given.filter(like="seen_").empty:
        given = given.assign(**dict.fromkeys(["hunter_days", *SEEN], np.nan))
    seen = _sightings(given)
    notes += _check_total(given, "seen_total", seen[SEEN])
    if all(column in given and given[column].any() for column in EFFORTS):
        notes.append("The effort is given in both days and hours. The days are used.")
    for column in given.filter(["seen_unknown", "seen_lone_calves"]):
        blank = given.index[given[column].isna() & seen.seen_cows.notna()]
        if len(blank):
            notes.append(f"{column} is blank in {spans(blank)}, which is read as none seen.")
    if "first_week" in given and given.first_week.any():
        notes.append("The sightings are taken to be from the hunt's first week.")

    as_given = given.filter(regex="^(hectares|grounds|first_week|enough_effort|harvest_at_least|other_deaths|weigh)")
    table = pd.concat([as_given, shot, seen, counts, ratios], axis=1)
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
        trouble = HARVEST_ALONE
    else:
        return
    raise InputError(f"{trouble} {WHAT_A_FIT_NEEDS}")


def _harvest(given: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of the harvest, by as many classes as are given."""
    _require(given, ["shot_bulls", "shot_cows"])
    calves = _young_shot(given, "calves")
    _require(calves, list(calves) or ["shot_calves"])
    return pd.concat([given[["shot_bulls", "shot_cows"]], calves, _young_shot(given, "yearlings")], axis=1)


def _young_shot(given: pd.DataFrame, young: str) -> pd.DataFrame:
    """Return the calves or yearlings shot by sex, unless some year has only their sum."""
    pooled = f"shot_{young}"
    sexes = [f"shot_female_{young}", f"shot_male_{young}"]
    if not any(column in given for column in sexes):
        return given.filter([pooled])
    if pooled not in given:
        _require(given, sexes)
        return given[sexes]
    added = given.reindex(columns=sexes).sum(axis=1, skipna=False)
    if (given[pooled].notna() & added.isna()).any():
        return given[pooled].fillna(added).to_frame()
    return given.reindex(columns=sexes)


def _with_totals(shot: pd.DataFrame, given: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the harvest with what its totals add: a class that alone is blank, or else `shot_total`."""
    if "shot_total" not in given:
        return shot, []
    blanks = shot.isna().sum(axis=1).where(given.shot_total.notna(), 0)
    rest = (given.shot_total - shot.sum(axis=1)).clip(lower=0)
    is_implied = (blanks == 1) | ((blanks > 1) & (rest == 0))
    is_undivided = (blanks > 1) & ~is_implied
    filled = shot.apply(lambda counts: counts.fillna(rest[is_implied]))
    notes = []
    if is_implied.any():
        notes.append(f"What is blank in the harvest of {spans(shot.index[is_implied])} is worked out from its total.")
    if is_undivided.any():
        filled["shot_total"] = given.shot_total.where(is_undivided)
        notes.append(f"The total harvest of {spans(shot.index[is_undivided])} is used, and divided by the fit.")
    return filled, notes


def _with_closed_years(shot: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """Return the harvest with zeros in the years that were closed, and the column `closed` if there are any."""
    is_closed = given.reindex(columns=["closed"]).closed == 1
    if not is_closed.any():
        return shot
    was_hunted = is_closed & (shot.sum(axis=1) > 0)
    if was_hunted.any():
        raise InputError(
            f"{spans(shot.index[was_hunted])} is given as closed, but moose were shot then. If only some areas were "
            "closed, say which with yes in a column closed."
        )
    closed = shot.copy()
    closed.loc[is_closed, shot.columns.drop("shot_total", errors="ignore")] = 0
    return closed.assign(closed=is_closed.astype(float))


def _sightings(given: pd.DataFrame) -> pd.DataFrame:
    """Return the effort and the bulls, cows and calves seen, from whichever columns are given."""
    seen = given.copy()
    has_sums = "seen_cows" in given and "seen_calves" in given
    if any(column in given for column in _CALVES_WITH_COW):
        _require(given, [] if has_sums else list(_CALVES_WITH_COW))
        cows = given.reindex(columns=list(_CALVES_WITH_COW))
        with_cows = (cows * _CALVES_WITH_COW).sum(axis=1, skipna=False)
        sums = {
            "seen_cows": cows.sum(axis=1, skipna=False),
            "seen_calves": with_cows + _zero_where_absent(given, "seen_lone_calves"),
        }
        seen = seen.combine_first(pd.DataFrame(sums))
    seen["seen_unknown"] = _zero_where_absent(given, "seen_unknown")

    effort = _effort_column(given)
    columns = [effort, *SEEN]
    _require(seen, columns)
    # Each index is of the cows or against them, so without them the year has none.
    seen = seen[columns].mask(seen.seen_cows.isna(), axis=0)
    seen[effort] = seen[effort].where(seen[effort] > 0)
    return seen


def _effort_column(given: pd.DataFrame) -> str:
    for column in EFFORTS:
        if column in given and given[column].any():
            return column
    return "hunter_days"


def _zero_where_absent(given: pd.DataFrame, column: str) -> pd.Series:
    return given.reindex(columns=[column]).sum(axis=1)


def _require(table: pd.DataFrame, columns: list[str]) -> None:
    missing = [column for column in columns if column not in table]
    if missing:
        raise InputError(f"No file has a column for {listed(missing)}. {how_to_map()}")


def _check_total(given: pd.DataFrame, total: str, parts: pd.DataFrame) -> list[str]:
    """Refuse a total that is far from the sum of its parts, and return a note on one that is a little off."""
    if total not in given:
        return []
    added = parts.sum(axis=1)
    # Parts that are blank may make up what the total has beyond the others.
    gap = (given[total] - added).abs().mask(parts.isna().any(axis=1) & (given[total] > added))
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


def blank_cells(given: pd.DataFrame, table: pd.DataFrame) -> list[tuple[int, str]]:
    """Return the year and column of each number that the tidy `table` lacks, though others of its kind are given."""
    cells = []
    shot = table.filter(regex="^shot_(?!total)")
    is_divided_by_the_fit = table.reindex(columns=["shot_total"]).shot_total.notna()
    for year in table.index[given.filter(regex="^shot_").notna().any(axis=1) & ~is_divided_by_the_fit]:
        cells += [(year, str(column)) for column in shot if np.isnan(shot[column][year])]

    seen = table.filter([*EFFORTS, *SEEN])
    counts = given.filter(regex="^seen_(?!unknown|lone|total)")
    for year in table.index[given.filter(regex="^seen_").notna().any(axis=1) & seen.isna().any(axis=1)]:
        blank = [str(column) for column in counts if np.isnan(counts[column][year])]
        cells += [(year, column) for column in blank or [str(seen.columns[0])]]
    return cells
