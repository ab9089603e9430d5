"""Before and after, in sentences and a table."""

from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL
from alces.analysis.results.words import percent, relative
from alces.app.change import MEASURES, SETTINGS, Change, Prospects
from alces.reporting.tables import ReadableTable

_FIRST_YEARS = 10
_EARLY = slice(0, _FIRST_YEARS)
_LATE = slice(SETTINGS.burn_in, SETTINGS.years)
_NAMES = {"stock": "herd", "harvest": "harvest", "profit": "profit"}
_UNITS = {"stock": "moose", "harvest": "moose a year", "profit": "NOK a year"}
_MONEY_DIGITS = 3
_FEW = 10


def _amount(measure: str, value: float) -> str:
    if measure == "profit":
        value = float(f"{value:.{_MONEY_DIGITS}g}")
    decimals = 1 if 0 < abs(value) < _FEW else 0
    return f"{value:,.{decimals}f}"


def _span(years: slice) -> str:
    return f"years {years.start + 1}-{years.stop}"


def _step(before: float, after: float) -> str:
    """As a share, where the two have a sign that allows it."""
    is_comparable = before > 0 and after >= 0
    return percent(relative(after, before), signed=True, digits=0) if is_comparable else ""


def _outcome(change: Change, patch: str, measure: str, years: slice) -> str:
    before = change.before.mean(patch, measure, years)
    name = _NAMES[measure]
    unit = _UNITS[measure]
    if change.after is None:
        return f"the {name} is {_amount(measure, before)} {unit}"
    after = change.after.mean(patch, measure, years)
    if _amount(measure, before) == _amount(measure, after):
        return f"the {name} stays at {_amount(measure, before)} {unit}"
    step = _step(before, after)
    moved = f"the {name} goes from {_amount(measure, before)} to {_amount(measure, after)} {unit}"
    return f"{moved} ({step})" if step else moved


def _outcomes(change: Change, patch: str, years: slice) -> str:
    return listed(_outcome(change, patch, measure, years) for measure in MEASURES)


def _collapses(futures: Prospects) -> str:
    count = round(futures.collapsed[ALL] * SETTINGS.replicates)
    return str(count) if count else "none"


def change_findings(change: Change) -> list[str]:
    within = f"Within {SETTINGS.years} years a herd collapses in"
    of_all = f"of the {SETTINGS.replicates} futures"
    long_run = f"{_outcomes(change, ALL, _LATE)}. These are means of {_span(_LATE)}."
    if change.after is None:
        return [
            f"With nothing changed, {long_run} Change a setting to see before and after.",
            f"{within} {_collapses(change.before)} {of_all}.",
        ]
    risk = f"{within} {_collapses(change.after)} {of_all}, against {_collapses(change.before)} before."
    answer = f"With your change, {long_run}"
    is_at_risk = change.after.collapsed[ALL] or change.before.collapsed[ALL]
    opening = [f"{answer} {risk}"] if is_at_risk else [answer, risk]
    return [
        *opening,
        *(f"In {patch}, {_outcomes(change, patch, _LATE)}." for patch in change.patches),
        f"In {_span(_EARLY)}, {_outcomes(change, ALL, _EARLY)}.",
    ]


def change_tables(change: Change) -> list[ReadableTable]:
    return [_table(change, years) for years in (_LATE, _EARLY)]


def _table(change: Change, years: slice) -> ReadableTable:
    rows = []
    for patch in [*change.patches, ALL]:
        for measure in MEASURES:
            before = change.before.mean(patch, measure, years)
            row = [patch, f"{_NAMES[measure]} ({_UNITS[measure]})", _amount(measure, before)]
            if change.after:
                after = change.after.mean(patch, measure, years)
                row += [_amount(measure, after), _step(before, after)]
            rows.append(row)
    numbers = ["before", "after", "change"] if change.after else ["mean"]
    note = "The herd is counted before the hunt, or is the year's mean in a model that runs in continuous time."
    return ReadableTable(f"Means of {_span(years)}", ["patch", "", *numbers], rows, labels=2, note=note)
