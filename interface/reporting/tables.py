"""Tables as people read them: rounded, labelled and already text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from pandas.api.types import is_bool_dtype, is_float_dtype, is_numeric_dtype

from alces.analysis.results.words import label, number, within_margin


@dataclass(frozen=True)
class ReadableTable:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    """How many leading columns are words, not numbers."""
    note: str = ""
    last_is_text: bool = False

    def is_text(self, column: int) -> bool:
        is_last = column == len(self.header) - 1
        return column < self.labels or (self.last_is_text and is_last)


def table_of(title: str, frame: pd.DataFrame) -> ReadableTable:
    """Any data frame, with its fractional numbers rounded."""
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


def interval(low: float, high: float) -> str:
    """Blank if there is none, as with a single replicate."""
    if not math.isfinite(low):
        return ""
    margin = (high - low) / 2
    return f"{within_margin(low, margin)} to {within_margin(high, margin)}"


def estimate(mean: float, low: float, high: float) -> str:
    """The mean, rounded as its interval is."""
    return within_margin(mean, (high - low) / 2)
