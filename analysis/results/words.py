"""Numbers and names as they appear in sentences and tables."""

import math
from collections.abc import Iterable, Mapping, Sequence

from alces.abm.ecology.state import State
from alces.abm.inputs.values import listed
from alces.abm.ledger import Year
from alces.abm.parameters.fields import FEW_PATCHES

# --- Numbers and names as they appear in sentences and tables


_GOAL_NAMES = {"meat": "meat revenue", "count": "harvest", "profit": "profit", "social": "social surplus"}
STAGE_NAMES = {
    "calf": "calves",
    "female_calf": "female calves",
    "male_calf": "male calves",
    "yearling": "yearlings",
    "female_yearling": "female yearlings",
    "male_yearling": "male yearlings",
    "cow": "cows",
    "bull": "bulls",
    "all": "all",
}
_MOST_PATCHES_NAMED = 3
_FIRST_FEW = 4
_ALL_BUT_NEUTRAL = 0.9995


def _decimals(size: float) -> int:
    """Return the decimals that give a number of this size three or four significant digits."""
    if size >= 999.95:
        return 0
    if size >= 10:
        return 1
    return 2 if size >= 1 else 4


def number(value: float | None) -> str:
    """Return a number with three or four significant digits, or whole if it is large."""
    if value is None or math.isnan(value):
        return ""
    if abs(value) < 1e-7:
        return "0"
    return f"{value:,.{_decimals(abs(value))}f}"


def percent(share: float | None, signed: bool = False, digits: int = 1) -> str:
    """Return a share as a per cent, or nothing if it is not a number."""
    if share is None or not math.isfinite(share):
        return ""
    rounded = round(share, digits + 2) + 0.0  # no negative zero
    sign = "+" if signed else ""
    return f"{rounded:{sign},.{digits}%}"


def whole_percent(share: float) -> str:
    """Return a share as a per cent without decimals."""
    return percent(share, digits=0)


def significant(value: float) -> str:
    """Return a number as `number` does, but with three digits where that would leave fewer."""
    return f"{value:.3g}" if _NOTHING <= abs(value) < 0.01 else number(value)


def goal_name(goal: str) -> str:
    """Return what a sentence calls a goal. One of the user's own goes by its name."""
    return _GOAL_NAMES.get(goal, label(goal))


def goal_unit(goal: str) -> str:
    """Return the unit of a goal's value. That of the user's own is not known."""
    if goal not in _GOAL_NAMES:
        return "units"
    return "moose" if goal == "count" else "NOK"


def amount(goal: str, value: float) -> str:
    """Return a goal's value with its unit."""
    return f"{number(value)} {goal_unit(goal)}"


def payoff_period(discounted: bool) -> str:
    """Return what follows the amount of a game's payoff."""
    return "in present value" if discounted else "a year"


def counted(count: int, one: str, several: str = "") -> str:
    """Return a count with its noun, such as "1 owner" or "3 owners"."""
    return f"{count:,} {one if count == 1 else several or f'{one}s'}"


def some_of(names: Iterable[str]) -> str:
    """Return "a, b and c" or, where there are many, the first few and how many others."""
    names = list(names)
    if len(names) <= FEW_PATCHES:
        return listed(names)
    return listed([*names[:_FIRST_FEW], f"{len(names) - _FIRST_FEW:,} others"])


def label(measure: str) -> str:
    return measure.replace("_", " ")


def herd_totals(state: State) -> dict[str, float]:
    """Return the moose in each patch, as plain numbers."""
    return {patch: float(herd) for patch, herd in state.herds().items()}


def herd_in_words(state: State) -> str:
    """Return text such as "1,492 moose in inner and 1,693 in outer". Many patches are added up."""
    totals = herd_totals(state)
    if not 1 < len(totals) <= _MOST_PATCHES_NAMED:
        return f"{sum(totals.values()):,.0f} moose"
    first, *others = (f"{count:,.0f} in {patch}" for patch, count in totals.items())
    return listed([first.replace(" in ", " moose in ", 1), *others])


def shares(rates: Mapping[str, float]) -> str:
    """Return harvest rates as text, such as "22.8% of cows and 69.6% of bulls"."""
    distinct = set(rates.values())
    if len(distinct) > 1:
        return listed(f"{percent(rate)} of {STAGE_NAMES[stage]}" for stage, rate in rates.items() if rate)
    (rate,) = distinct
    if rate == math.inf:
        return "everything"
    return f"{percent(rate)} of the herd" if rate else "nothing"


def hunt_in_brief(year: Year, patches: Sequence[str], empty: Sequence[str]) -> str:
    """Return a clause on the hunt in many patches: the range of its rates, and where no herd is left."""
    rates = {}
    for patch in patches:
        record = year.patches[patch]
        if patch not in empty and record.whole("hunted_stock"):
            rates[patch] = record.whole("harvest") / record.whole("hunted_stock")
    if not rates:
        return "no herd is kept"
    lowest, highest = min(rates, key=rates.__getitem__), max(rates, key=rates.__getitem__)
    clause = f"{percent(rates[lowest])} of the moose are shot in each patch"
    if percent(rates[lowest]) != percent(rates[highest]):
        clause = (
            f"the share shot runs from {percent(rates[lowest])} in {lowest} to {percent(rates[highest])} in {highest}"
        )
    emptied = [patch for patch in patches if patch in empty]
    if not emptied:
        return clause
    has_visitors = any(year.patches[patch].whole("harvest") > _NOTHING for patch in emptied)
    clause += f", but in {some_of(emptied)} the herd is shot out"
    return f"{clause} and only visitors are hunted" if has_visitors else clause


def relative(value: float, reference: float) -> float:
    """Return how far a value lies above a reference, as a share of the reference's size."""
    return (value - reference) / abs(reference) if abs(reference) > 1e-6 else math.nan


def spans(years: Iterable[int]) -> str:
    """Return years as text, such as "1985-1989 and 2003"."""
    runs: list[list[int]] = []
    for year in sorted(years):
        if runs and runs[-1][-1] == year - 1:
            runs[-1].append(year)
        else:
            runs.append([year])
    return listed(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def fading(radius: float) -> str:
    """Return what becomes of a disturbance of a stable steady state."""
    if radius > _ALL_BUT_NEUTRAL:
        return "fades by less than 0.05% a year, so in practice it stays"
    return f"fades by {percent(1 - radius)} a year"


# --- Estimates with no more digits than they can bear. A margin is half the width of an interval


_MILLION = 1e6
_NOTHING = 1e-7


def _first_place(value: float) -> int:
    """Return the power of ten of the first digit."""
    return math.floor(math.log10(abs(value)))


def _is_a_size(value: float | None) -> bool:
    return value is not None and math.isfinite(value) and abs(value) >= _NOTHING


def _to_place(value: float, place: int) -> str:
    rounded = round(value, -place) + 0.0  # no negative zero
    return f"{rounded:,.{max(-place, 0)}f}"


def within_margin(value: float, margin: float) -> str:
    """Return an estimate for a table: to the margin's second digit, and never finer than `number`."""
    exact = number(value)
    if not (_is_a_size(value) and _is_a_size(margin)):
        return exact
    _, _, decimals = exact.partition(".")
    return _to_place(value, max(_first_place(margin) - 1, -len(decimals)))


def about(value: float, margin: float = 0) -> str:
    """Return an estimate such as "3.17 million": three digits, or two if the margin reaches the second."""
    if not _is_a_size(value):
        return number(value)
    is_rough = _is_a_size(margin) and _first_place(margin) >= _first_place(value) - 1
    digits = 2 if is_rough else 3
    rounded = float(f"{value:.{digits}g}")
    unit = ""
    if abs(rounded) >= _MILLION:
        rounded /= _MILLION
        unit = " million"
    return _to_place(rounded, _first_place(rounded) - digits + 1) + unit


def about_amount(goal: str, value: float, margin: float = 0) -> str:
    is_own_and_tiny = goal not in _GOAL_NAMES and 0 < abs(value) < _NOTHING
    return f"{f'{value:.3g}' if is_own_and_tiny else about(value, margin)} {goal_unit(goal)}"
