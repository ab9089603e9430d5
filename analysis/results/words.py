"""Numbers and names as they appear in sentences and tables."""

import math
from collections.abc import Iterable, Mapping
from itertools import groupby

GOAL_NAMES = {"meat": "meat revenue", "count": "harvest", "profit": "profit", "social": "social surplus"}
STAGE_NAMES = {"calf": "calves", "yearling": "yearlings", "cow": "cows", "bull": "bulls", "all": "all"}


def number(value: float | None) -> str:
    """Three or four significant digits, or whole numbers when large."""
    if value is None or math.isnan(value):
        return ""
    size = abs(value)
    if size < 1e-7:
        return "0"
    return f"{value:,.{0 if size >= 999.95 else 1 if size >= 10 else 2 if size >= 1 else 4}f}"


def percent(share: float | None, signed: bool = False, digits: int = 1) -> str:
    if share is None or not math.isfinite(share):
        return ""
    return f"{round(share, digits + 2) + 0.0:{'+' if signed else ''},.{digits}%}"


def amount(goal: str, value: float) -> str:
    return f"{number(value)} {'moose' if goal == 'count' else 'NOK'}"


def label(measure: str) -> str:
    return measure.replace("_", " ")


def listed(items: Iterable[str]) -> str:
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def shares(rates: Mapping[str, float]) -> str:
    """Such as "22.8% of cows and 69.6% of bulls"."""
    if len(set(rates.values())) == 1:
        rate = next(iter(rates.values()))
        return "nothing" if not rate else "everything" if rate == math.inf else f"{percent(rate)} of the herd"
    return listed(f"{percent(rate)} of {STAGE_NAMES[stage]}" for stage, rate in rates.items() if rate)


def relative(value: float, reference: float) -> float:
    """How far a value lies above a reference, as a share of the reference's size."""
    return (value - reference) / abs(reference) if abs(reference) > 1e-6 else math.nan


def spans(years: Iterable[int]) -> str:
    """Such as "1985-1989 and 2003"."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(sorted(years)), lambda pair: pair[1] - pair[0])]
    return listed(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
