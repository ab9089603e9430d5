"""Tables as people read them: rounded, labelled and already text."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
from pandas.api.types import is_bool_dtype, is_float_dtype, is_numeric_dtype

from alces.abm.parameters.fields import FEW_PATCHES
from alces.abm.scenario import ALL
from alces.analysis.results.words import label, number, within_margin


@dataclass(frozen=True)
class ReadableTable:
    """A table whose cells are already text. The terminal, the report and the app all show these."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    """How many leading columns are words, not numbers."""
    note: str = ""
    last_is_text: bool = False
    is_diagnostic: bool = False
    """Whether it tells how the answer was found or tested. A report shows such tables last."""

    def is_text(self, column: int) -> bool:
        is_last = column == len(self.header) - 1
        return column < self.labels or (self.last_is_text and is_last)


def table_of(title: str, frame: pd.DataFrame) -> ReadableTable:
    """Return any data frame as a readable table, with its fractional numbers rounded."""
    formats = [number if is_float_dtype(dtype) else str for dtype in frame.dtypes]
    rows = []
    for values in frame.itertuples(index=False):
        rows.append(["" if pd.isna(value) else show(value) for show, value in zip(formats, values, strict=True)])

    labels = 0
    for dtype in frame.dtypes:
        if is_numeric_dtype(dtype) and not is_bool_dtype(dtype):
            break
        labels += 1
    return ReadableTable(title, [label(str(column)) for column in frame.columns], rows, labels=labels)


def interval_text(low: float, high: float) -> str:
    """Return an interval as text, or nothing if there is none, as with a single replicate."""
    if not math.isfinite(low):
        return ""
    margin = (high - low) / 2
    return f"{within_margin(low, margin)} to {within_margin(high, margin)}"


def estimate_text(mean: float, low: float, high: float) -> str:
    """Return a mean as text, rounded as its interval is."""
    return within_margin(mean, (high - low) / 2)


# --- Picking rows and values out of a result's tables


def select(table: pd.DataFrame, /, **wanted: str) -> pd.DataFrame:
    """Return the rows that have these values in these columns."""
    for column, value in wanted.items():
        table = table[table[column] == value]
    return table


def lookup(table: pd.DataFrame, column: str = "value") -> dict[tuple[str, str, str], float]:
    """Return a column's values by patch, measure and stage."""
    return table.set_index(["patch", "measure", "stage"])[column].to_dict()


def places(rows: pd.DataFrame) -> list[str]:
    """Return the patches, and `all` if there are several. It leads where there are many."""
    patches = [patch for patch in rows.patch.unique() if patch != ALL]
    if len(patches) > FEW_PATCHES:
        return [ALL, *patches]
    return [*patches, ALL] if len(patches) > 1 else patches


def patches_and_total(rows: pd.DataFrame) -> pd.DataFrame:
    """Return each patch's rows, and the sum over patches for the whole herd only."""
    in_place = rows.patch.isin(places(rows))
    is_stage_of_total = (rows.patch == ALL) & (rows.stage != ALL)
    shown = rows[in_place & ~is_stage_of_total]
    return (
        shown.sort_values("patch", key=lambda patch: patch != ALL, kind="stable")
        if places(rows)[:1] == [ALL]
        else shown
    )


def hunted_stock(values: Mapping[tuple[str, str, str], float], patch: str) -> float:
    """Return the moose on a patch's ground, from a `lookup`. Unless the hunt is shared, that is its own herd."""
    return values.get((patch, "hunted_stock", ALL), values[patch, "stock", ALL])
