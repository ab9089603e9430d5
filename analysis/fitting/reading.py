"""One area's records, gathered from the user's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.choices import suggest
from alces.analysis.fitting.cells import Table, read_table
from alces.analysis.fitting.columns import COLUMNS, WORDS, Naming, folded, how_to_map
from alces.analysis.fitting.sheets import read_sheets
from alces.analysis.results.folders import PathArg
from alces.analysis.results.words import listed, spans

SEEN = ["seen_bulls", "seen_cows", "seen_calves", "seen_unknown"]
_EFFORTS = ("hunter_days", "hunter_hours")
_COWS = {"seen_cows_alone": 0, "seen_cows_one_calf": 1, "seen_cows_two_calves": 2}


@dataclass(frozen=True)
class Records:
    area: str
    table: pd.DataFrame
    """By year, with NaN for what was not reported: the shot_ columns, the effort, SEEN, and perhaps hectares."""
    register: bool
    notes: list[str]
    unknown: list[str]
    """The headers that were skipped."""

    @property
    def pools_yearlings(self) -> bool:
        return not any("yearlings" in column for column in self.table)

    @property
    def area_changed(self) -> bool:
        return "hectares" in self.table and self.table.hectares.nunique() > 1

    @property
    def shot(self) -> pd.DataFrame:
        return self.table.filter(like="shot_")

    @property
    def effort(self) -> str:
        return next(name for name in _EFFORTS if name in self.table)


def _areas(table: Table) -> pd.DataFrame:
    """Each row's name and number, and those folded for comparing."""
    areas = table.rows.reindex(columns=["area", "area_id"], fill_value="").astype(str)
    if (areas == "").all(axis=1).any() and (areas != "").any(axis=None):
        # In a grouped table, the area is named on its first row only.
        areas = areas.mask((areas == "").all(axis=1), axis=0).ffill().fillna("")
    return areas.assign(name=areas.area.map(folded), number=areas.area_id.map(folded).str.lstrip("0"))


def _label(area: pd.Series) -> str:
    return f"{area.area} ({area.area_id})" if area.area and area.area_id else area.area or area.area_id


def _rows_of(table: Table, wanted: str | None, known: pd.Series | None) -> tuple[pd.DataFrame, pd.Series | None]:
    """The area's rows, and its name and number. `known` is what an earlier table called it."""
    areas = _areas(table)
    if not (areas.name + areas.number).any():
        return table.rows, known
    key = "number" if areas.number.all() else "name"
    every = found = areas.drop_duplicates(key)
    if known is not None and known[key]:
        wanted, found = _label(known), every[every[key] == known[key]]
    elif wanted:
        asked = folded(wanted)
        found = every[
            every[key].isin(
                areas[key][
                    (areas.name == asked) | (areas.number == asked.lstrip("0")) | (areas.name + areas.number == asked)
                ]
            )
        ]
        exact = found[found.area.str.casefold() == wanted.strip().casefold()]
        found = exact if len(exact) else found if len(found) else every[every.name.str.startswith(asked)]
    if len(found) == 1:
        return table.rows[areas[key] == found[key].iloc[0]], found.iloc[0] if known is None else known
    labels = [_label(area) for _, area in (found if len(found) else every).iterrows()]
    if not len(found):
        close = suggest(str(wanted), every.area if every.name.all() else labels)
        raise InputError(f"{table.name} has no area {wanted!r}. {close[:300] + '…' if len(close) > 300 else close}")
    choices = ", ".join(labels[:12]) + (f" and {len(labels) - 12} more" if len(labels) > 12 else "")
    what = f"{wanted!r} could be any of" if wanted else f"{table.name} holds several areas:"
    raise InputError(f"{what} {choices}. Choose one with --area, by its number or its whole name.")


def _still_coming_in(table: Table) -> int | None:
    """The last year of a table of many areas, if clearly fewer of them have reported it than the year before."""
    counted = [column for column in table.headers if column.startswith(("shot_", "seen_"))]
    reported = table.rows[counted].map(lambda cell: bool(set(str(cell)) & set("123456789"))).any(axis=1)
    areas = reported.groupby(table.rows.year).sum()
    areas = areas[areas > 0]
    return (
        int(areas.index[-1])
        if len(areas) > 1 and areas.iloc[-2] >= 20 and areas.iloc[-1] < 0.95 * areas.iloc[-2]
        else None
    )


def _by_year(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    numbers = table.numbers(rows).drop_duplicates()
    if (again := numbers.year.duplicated(keep=False)).any():
        year = numbers.year[again].iloc[0]
        lines = listed(map(str, numbers.index[numbers.year == year][:4]))
        raise InputError(f"{table.name}: {year} has different records on lines {lines}. Give one row for each year.")
    numbers = numbers.set_index(numbers.year.astype(int)).drop(columns="year")
    if not any(column.startswith("seen_") for column in numbers) and any(c.startswith("shot_") for c in numbers):
        numbers = numbers.drop(columns=list(_EFFORTS), errors="ignore")  # the sightings have an effort of their own
    for kind in ("shot_", "seen_"):
        own = [column for column in numbers if column.startswith(kind)]
        if own:
            numbers.loc[numbers[own].sum(axis=1) == 0, own] = np.nan
    return numbers


def _require(table: pd.DataFrame, *columns: str) -> None:
    if missing := [column for column in columns if column not in table]:
        raise InputError(
            f"No file has a column for {listed(missing)}. Both the harvest and the sightings are needed. {how_to_map()}"
        )


def _check_total(table: pd.DataFrame, total: str, parts: pd.Series) -> list[str]:
    if total not in table:
        return []
    off = table.index[(table[total] - parts).abs() > 0]
    if ((table[total] - parts).abs() > np.maximum(0.1 * parts, 2)).any():
        year = (table[total] - parts).abs().idxmax()
        raise InputError(
            f"In {year}, {total} is {table[total][year]:g} but its parts add up to {parts[year]:g}. "
            "Is a column missing or mistyped?"
        )
    return [f"{total} is not quite the sum of its parts in {spans(off)}; the parts are used."] * bool(len(off))


def _harvest(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    columns = ["shot_bulls", "shot_cows"]
    for young in ("calves", "yearlings"):
        sexes = [f"shot_female_{young}", f"shot_male_{young}"]
        if any(sex in table for sex in sexes) and not (
            f"shot_{young}" in table
            and table.reindex(columns=sexes).isna().sum().max() > table[f"shot_{young}"].isna().sum()
        ):
            columns += sexes
        elif young == "calves" or f"shot_{young}" in table:
            columns.append(f"shot_{young}")
        else:
            notes.append("No yearlings are given, so the bulls and cows shot are taken to include them.")
    _require(table, *columns)
    shot = table[columns].mask(table[columns].isna().any(axis=1), axis=0)
    notes += _check_total(table, "shot_total", shot.sum(axis=1, skipna=False))
    return shot


def _sightings(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    seen, effort = table.copy(), next((name for name in _EFFORTS if name in table and table[name].any()), "hunter_days")
    if any(column in seen for column in _COWS) and not {"seen_cows", "seen_calves"} <= set(seen):
        _require(seen, *_COWS)
        seen["seen_cows"] = seen[list(_COWS)].sum(axis=1, skipna=False)
        calves = sum(calves * seen[column] for column, calves in _COWS.items())
        seen["seen_calves"] = seen.get("seen_calves", calves + seen.reindex(columns=["seen_lone_calves"]).sum(axis=1))
    seen["seen_unknown"] = seen.reindex(columns=["seen_unknown"]).sum(axis=1)
    _require(seen, effort, *SEEN)
    seen = seen[[effort, *SEEN]].mask(seen[SEEN].isna().any(axis=1), axis=0)
    notes += _check_total(table, "seen_total", seen[SEEN].sum(axis=1, skipna=False))
    return seen.assign(**{effort: seen[effort].where(seen[effort] > 0)})


def _partly_reported(records: Records) -> list[int]:
    """Years in which both the harvest and the effort are under half of those around them."""
    both = pd.DataFrame(
        {"shot": records.shot.sum(axis=1, skipna=False), "effort": records.table[records.effort]}
    ).dropna()
    usual = both.rolling(7, center=True, min_periods=3).median()
    return list(both.index[(both < 0.5 * usual).all(axis=1)])


def read_records(
    files: Sequence[PathArg], area: str | None, columns: Mapping[str, str] | None, keep_all: bool = False
) -> Records:
    naming, notes = Naming(columns), []
    tables: list[Table] = []
    for file in files:
        sheets = read_sheets(Path(file))
        read = [read_table(sheet, naming) for sheet in sheets]
        if not any(read):
            first = next((row for sheet in sheets for row in sheet.rows if sum(map(bool, row)) > 2), [])
            found = (
                f"no known column among {', '.join(map(str, first))[:300]}. {how_to_map()}" if first else "no table."
            )
            raise InputError(f"{file} has {found}")
        notes += [
            f"Skipped {sheet.name}, which has no known column."
            for sheet, table in zip(sheets, read, strict=True)
            if not table
        ]
        tables += filter(None, read)
    if naming.unmet:
        raise InputError(f"--column: no file has a column {next(iter(naming.unmet.values()))!r}.")
    merged, known, unfinished = pd.DataFrame(), None, set()
    for table in tables:
        rows, known = _rows_of(table, area, known)
        numbers = _by_year(table, rows)
        clash = (numbers - merged).abs().gt(0).stack() if len(merged) else pd.Series(dtype=bool)
        if clash.any():
            year, column = clash.idxmax()
            raise InputError(f"{table.name} and an earlier table disagree on {column} in {year}.")
        merged = merged.combine_first(numbers) if len(merged) else numbers
        unfinished.add(_still_coming_in(table))
        notes += [f"Read {table.name}: {len(numbers)} years of {listed(table.headers.values())}.", *table.notes]
    merged = merged.reindex(pd.RangeIndex(merged.index.min(), merged.index.max() + 1, name="year"))
    whole = pd.concat([merged.filter(["hectares"]), _harvest(merged, notes), _sightings(merged, notes)], axis=1)
    name = area or Path(files[0]).stem if known is None else _label(known)
    if known is not None:
        nameless = [table.name for table in tables if table.headers.keys().isdisjoint(WORDS)]
        notes += [f"{each} names no area, and is taken to be of {name}." for each in nameless]
    register, unknown = any(table.register for table in tables), [each for table in tables for each in table.unknown]
    records = Records(name, whole[[c for c in COLUMNS if c in whole]], register, notes, unknown)
    reasons = {
        "fewer areas have reported it so far": sorted(filter(None, unfinished)),
        "both harvest and effort are under half the usual": _partly_reported(records),
    }
    for reason, years in reasons.items():
        if not keep_all and (years := [year for year in years if year in whole.index]):
            records.table.loc[years, records.table.columns != "hectares"] = np.nan
            notes.append(f"Left out {spans(years)} as incomplete: {reason}. To use it, add --keep-all.")
    return records
