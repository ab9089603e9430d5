"""Before and after, as the page shows it."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL, Scenario
from alces.analysis.execution.workers import Progress
from alces.analysis.results.words import number, percent, relative
from alces.app.answers import Illustrated, answer_html, figure_html
from alces.app.change import MEASURES, WINTER_HERD, Band, Change, Prospects, change_between
from alces.app.wording import MOST_OWN
from alces.reporting import style
from alces.reporting.maps import has_map, herd_layers, map_figure, risk_layer
from alces.reporting.tables import ReadableTable


def shown_change(base: Scenario, changed: Scenario, is_narrow: bool, progress: Progress) -> Illustrated:
    change = change_between(base, changed, progress)
    figures = [figure_html(partial(change_figure, change, is_narrow), "The herd, the harvest and the profit by year")]
    if has_map(changed):
        figures.append(figure_html(partial(change_map, change, changed)))
    leading = 2 if change.plan_years else 1  # a change in a price shows only in the second
    html = answer_html(change_findings(change), figures, change.result.warnings, change_tables(change), leading)
    return Illustrated(change.result, html)


# --- In sentences and tables


_FIRST_YEARS = 10
_EARLY = slice(0, _FIRST_YEARS)
_NAMES = {"stock": "herd", "harvest": "harvest", "profit": "profit"}
_UNITS = {"stock": "moose", "harvest": "moose a year", "profit": "NOK a year"}
_MONEY_DIGITS = 3
_FEW = 10


def _amount(measure: str, value: float) -> str:
    """Return a measure's value as text, with money to three digits."""
    if measure not in _NAMES:
        return number(value)
    if measure == "profit":
        value = float(f"{value:.{_MONEY_DIGITS}g}")
    decimals = 1 if 0 < abs(value) < _FEW else 0
    return f"{value:,.{decimals}f}"


def _step(before: float, after: float) -> str:
    """Return a change as a per cent, or nothing if the signs do not allow it."""
    is_comparable = before > 0 and after >= 0
    return percent(relative(after, before), signed=True, digits=0) if is_comparable else ""


def _outcome(change: Change, patch: str, measure: str, years: slice) -> str:
    """Return a clause on what one measure does in some years."""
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


def _collapses(change: Change, prospects: Prospects) -> str:
    count = round(prospects.collapsed[ALL] * change.settings.replicates)
    return str(count) if count else "none"


def _end_of_plan(prospects: Prospects) -> str:
    band = prospects.bands[ALL, WINTER_HERD]
    return f"{band.mean[-1]:,.0f} moose ({band.low[-1]:,.0f} to {band.high[-1]:,.0f} in 90% of the replicates)"


def _plan_findings(change: Change, years: range) -> list[str]:
    """Say where the plan's last hunt leaves the herd."""
    lead = f"If the plan is kept, the hunt of {years[-1]} leaves {_end_of_plan(change.before)}."
    if change.after:
        lead = f"With your change, the hunt of {years[-1]} leaves {_end_of_plan(change.after)}. Without it, it leaves "
        lead += f"{_end_of_plan(change.before)}."
    return [
        lead,
        f"In the mean of {change.span(change.late)}, {_outcomes(change, ALL, change.late)}. That herd is the autumn's.",
        "The simulator stops where the plan does, since a plan says nothing of later years.",
    ]


def change_findings(change: Change) -> list[str]:
    """Say what the change does in the long run, to the risk of collapse, and in the first years."""
    if change.plan_years:
        return _plan_findings(change, change.plan_years)
    within = f"Within {change.settings.years} years a herd collapses in"
    of_all = f"of the {change.settings.replicates} replicates"
    long_run = f"{_outcomes(change, ALL, change.late)}. These are means of {change.span(change.late)}."
    before = _collapses(change, change.before)
    if change.after is None:
        return [
            f"With nothing changed, {long_run} Change a setting to see before and after.",
            f"{within} {before} {of_all}.",
        ]
    risk = f"{within} {_collapses(change, change.after)} {of_all}, against {before} before."
    answer = f"With your change, {long_run}"
    is_at_risk = change.after.collapsed[ALL] or change.before.collapsed[ALL]
    opening = [f"{answer} {risk}"] if is_at_risk else [answer, risk]
    return [
        *opening,
        *(f"In {patch}, {_outcomes(change, patch, change.late)}." for patch in change.patches),
        f"In {change.span(_EARLY)}, {_outcomes(change, ALL, _EARLY)}.",
    ]


def change_tables(change: Change) -> list[ReadableTable]:
    """Return each year of a plan, or else the means of the years after burn-in and of the first years."""
    if change.plan_years:
        return [_plan_table(change, change.plan_years), _table(change, change.late)]
    return [_table(change, years) for years in (change.late, _EARLY)]


def _plan_table(change: Change, years: range) -> ReadableTable:
    shown = {", before": change.before, ", after": change.after} if change.after else {"": change.before}
    columns = {
        name + when: prospects.bands[ALL, measure].mean
        for name, measure in (("moose shot", "harvest"), ("winter herd", WINTER_HERD))
        for when, prospects in shown.items()
    }
    rows = [[str(year), *(f"{each[place]:,.0f}" for each in columns.values())] for place, year in enumerate(years)]
    note = "The winter herd is the median of the replicates, and the harvest their mean."
    return ReadableTable("The plan's years", ["year", *columns], rows, note=note)


def _table(change: Change, years: slice) -> ReadableTable:
    rows = []
    for patch in [*change.patches, ALL]:
        for measure in (*MEASURES, *(change.own_measures if patch == ALL else ())):
            before = change.before.mean(patch, measure, years)
            name = f"{_NAMES[measure]} ({_UNITS[measure]})" if measure in _NAMES else measure
            row = [patch, name, _amount(measure, before)]
            if change.after:
                after = change.after.mean(patch, measure, years)
                row += [_amount(measure, after), _step(before, after)]
            rows.append(row)
    numbers = ["before", "after", "change"] if change.after else ["mean"]
    note = "The herd is counted before the hunt, or is the year's mean in a model that runs in continuous time."
    return ReadableTable(f"Means of {change.span(years)}", ["patch", "", *numbers], rows, labels=2, note=note)


# --- In a figure


# With more patches than this, their herds are shown together.
_MOST_PATCHES = 3
# Margins are fixed, in inches, since finding them would double the time that a slider takes.
_LEFT = 0.65
_RIGHT = 0.2
_TOP = 0.3
_BOTTOM = 0.85
_HEADROOM = 1.08


def change_figure(change: Change, is_narrow: bool) -> Figure:
    """Draw the herd, the harvest and the profit before and after, year by year."""
    patches = change.patches if 0 < len(change.patches) <= _MOST_PATCHES else [ALL]
    money = style.money_unit(change.before.bands[ALL, "profit"].mean)
    panels = [(patch, "stock", "Herd (moose)" if patch == ALL else f"Herd in {patch} (moose)") for patch in patches]
    if change.plan_years:
        panels = [(ALL, WINTER_HERD, "Herd after the hunt (median)")]
    panels += [(ALL, "harvest", "Harvest (moose a year)"), (ALL, "profit", f"Profit ({money.name} a year)")]
    panels += [(ALL, name, name) for name in change.own_measures[:MOST_OWN]]
    of_line = "" if change.plan_years else ": mean"
    years = np.array(change.plan_years or range(1, change.settings.years + 1))

    figure, all_axes = _empty_panels(len(panels), is_narrow)
    for axes, (patch, measure, title) in zip(all_axes, panels, strict=True):
        divisor = money.divisor if measure == "profit" else 1
        name = ("before" if change.after else "unchanged") + of_line
        colour = style.GREY if change.after else style.BLUE
        _draw(axes, years, change.before.bands[patch, measure], divisor, name, colour)
        if change.after:
            _draw(axes, years, change.after.bands[patch, measure], divisor, f"after{of_line}", style.RED)
        low, high = axes.dataLim.intervaly
        axes.set_ylim(_HEADROOM * min(low, 0), _HEADROOM * max(high, 0) or 1)
        axes.set_title(title, y=1)
        axes.locator_params(nbins=4)
        style.thousands(axes.yaxis)
        axes.xaxis.set_major_locator(MaxNLocator(nbins=4, integer=True, min_n_ticks=1))
    handles, labels = all_axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="lower center", ncols=2 if is_narrow else 4, fontsize=9, borderaxespad=0)
    return figure


def _empty_panels(count: int, is_narrow: bool) -> tuple[Figure, list[Axes]]:
    on_a_wide_screen = 2 if count == 4 else 3
    columns = 1 if is_narrow else on_a_wide_screen
    rows = math.ceil(count / columns)
    width, height = (3.7, 0.7 + 1.8 * rows) if is_narrow else (9.6, 2.6 + 1.2 * rows)
    figure = Figure(figsize=(width, height))
    grid = figure.add_gridspec(
        rows,
        columns,
        left=_LEFT / width,
        right=1 - _RIGHT / width,
        top=1 - _TOP / height,
        bottom=_BOTTOM / height,
        hspace=0.45,
        wspace=0.22,
    )
    panels = [figure.add_subplot(grid[place]) for place in range(count)]
    for axes in panels[-columns:]:
        axes.set_xlabel("Year")
    return figure, panels


def _draw(axes: Axes, years: np.ndarray, band: Band, divisor: float, name: str, colour: str) -> None:
    marker = "o" if len(years) <= _FIRST_YEARS else ""
    axes.plot(years, band.mean / divisor, color=colour, marker=marker, markersize=4, label=name)
    low = band.low / divisor
    high = band.high / divisor
    axes.fill_between(years, low, high, color=colour, alpha=0.22, linewidth=0, label="90% of replicates")
    axes.set_xlim(years[0] - 0.5, years[-1] + 0.5)


def change_map(change: Change, scenario: Scenario) -> Figure:
    """Draw the density, the harvest and the risk of collapse in each patch, after any change."""
    prospects = change.after or change.before

    def means(measure: str) -> dict[str, float]:
        return {patch: prospects.mean(patch, measure, change.late) for patch in scenario.patches}

    layers = [*herd_layers(scenario, means), risk_layer(prospects.collapsed, change.settings.years)]
    title = f"{'With your change' if change.after else 'Unchanged'}: the means of {change.span(change.late)}"
    return map_figure(scenario, title, layers)
