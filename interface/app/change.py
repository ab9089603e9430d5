"""What a change does: a comparison of before and after, as the page shows it."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import alces
from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.abm.parameters.fields import FEW_PATCHES
from alces.abm.scenario import ALL, Scenario, phases
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import with_average_families
from alces.analysis.execution.workers import Progress
from alces.analysis.requests.declaration import Execution
from alces.analysis.requests.studies import CompareRequest
from alces.analysis.results.words import percent, relative
from alces.app.wording import REPLICATES, SEED, Tab
from alces.reporting import style
from alces.reporting.maps import herd_layers, map_figure, risk_layer
from alces.reporting.tables import ReadableTable, select
from alces.result import Result
from alces.running import perform

SETTINGS = Settings.checked("cohorts", REPLICATES, years=None, burn_in=None, seed=SEED)
"""Those that `compare` comes to, for the sentences."""
MEASURES = ("stock", "harvest", "profit")
AVERAGED = (
    "Here mothers, calves and habits act by their average effect (moose.average_families=true), which is far quicker. "
    f"“{Tab.FOREST}” follows each family."
)


@dataclass(frozen=True)
class Band:
    """A measure's mean in each year, and the range that holds 90% of the replicates."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class Prospects:
    """What an ensemble gives for one scenario."""

    bands: dict[tuple[str, str], Band]
    """By patch and measure."""
    collapsed: dict[str, float]
    """By patch, the share of the replicates in which its herd does so. For all patches, in which any herd does."""

    def mean(self, patch: str, measure: str, years: slice) -> float:
        return float(self.bands[patch, measure].mean[years].mean())


@dataclass(frozen=True)
class Change:
    """The prospects before and after the user's change."""

    before: Prospects
    after: Prospects | None
    """None if nothing has been changed."""
    warnings: list[str]

    @property
    def patches(self) -> list[str]:
        """The patches that are shown one by one. There are none if the area is a single patch, or very many."""
        named = [patch for patch in self.before.collapsed if patch != ALL]
        return named if 1 < len(named) <= FEW_PATCHES else []


def follows_families(scenario: Scenario) -> bool:
    """Return whether only agents can run a scenario exactly, in any of its years."""
    return any(params.follows_families for params in phases(scenario).values())


def _comparison(base: Scenario, changed: Scenario, progress: Progress | None = None) -> Result:
    """Run `compare` on the scenario before and after a change, year by year. The ensemble before it is run once."""
    options = {"before": alces.Option(), "after": alces.Option(scenario=with_average_families(changed))}
    request = CompareRequest(scenario=with_average_families(base), options=options, replicates=REPLICATES, seed=SEED)
    return perform(request, Execution(workers=1, progress=progress, remember=True))


def _prospects(result: Result, option: str) -> Prospects:
    years = select(result.tables["years"], option=option, stage=ALL)
    bands = {}
    for key, rows in years[years.measure.isin(MEASURES)].groupby(["patch", "measure"]):
        bands[key] = Band(rows["mean"].to_numpy(), rows.q05.to_numpy(), rows.q95.to_numpy())
    risks = select(result.rows, option=option, measure="collapsed")
    return Prospects(bands, dict(zip(risks.patch, risks["mean"], strict=True)))


def change_between(base: Scenario, changed: Scenario, progress: Progress | None = None) -> Change:
    """Return the prospects before and after a change, from the same herd and through the same winters."""
    result = _comparison(base, changed, progress)
    for reason in result.summary["failed"].values():
        raise InputError(reason)
    after = None if changed == base else _prospects(result, "after")
    return Change(_prospects(result, "before"), after, result.warnings)


def in_full(base: Scenario, changed: Scenario) -> Result:
    """Return the same replicates for a report: as a result of `compare`, or of `run` if nothing has been changed."""
    if changed == base:
        return alces.run(with_average_families(base), engine="cohorts", replicates=REPLICATES, seed=SEED, workers=1)
    return _comparison(base, changed)


# --- In sentences and tables


_FIRST_YEARS = 10
_EARLY = slice(0, _FIRST_YEARS)
_LATE = slice(SETTINGS.burn_in, SETTINGS.years)
_NAMES = {"stock": "herd", "harvest": "harvest", "profit": "profit"}
_UNITS = {"stock": "moose", "harvest": "moose a year", "profit": "NOK a year"}
_MONEY_DIGITS = 3
_FEW = 10


def _amount(measure: str, value: float) -> str:
    """Return a measure's value as text, with money to three digits."""
    if measure == "profit":
        value = float(f"{value:.{_MONEY_DIGITS}g}")
    decimals = 1 if 0 < abs(value) < _FEW else 0
    return f"{value:,.{decimals}f}"


def _span(years: slice) -> str:
    return f"years {years.start + 1}-{years.stop}"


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


def _collapses(prospects: Prospects) -> str:
    count = round(prospects.collapsed[ALL] * SETTINGS.replicates)
    return str(count) if count else "none"


def change_findings(change: Change) -> list[str]:
    """Say what the change does in the long run, to the risk of collapse, and in the first years."""
    within = f"Within {SETTINGS.years} years a herd collapses in"
    of_all = f"of the {SETTINGS.replicates} replicates"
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
    """Return the means of the years after burn-in, and of the first years."""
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
    panels += [(ALL, "harvest", "Harvest (moose a year)"), (ALL, "profit", f"Profit ({money.name} a year)")]

    figure, all_axes = _empty_panels(len(panels), is_narrow)
    for axes, (patch, measure, title) in zip(all_axes, panels, strict=True):
        divisor = money.divisor if measure == "profit" else 1
        name = "before" if change.after else "unchanged"
        _draw(axes, change.before.bands[patch, measure], divisor, name, style.GREY if change.after else style.BLUE)
        if change.after:
            _draw(axes, change.after.bands[patch, measure], divisor, "after", style.RED)
        low, high = axes.dataLim.intervaly
        axes.set_ylim(_HEADROOM * min(low, 0), _HEADROOM * max(high, 0) or 1)
        axes.set_title(title, y=1)
        axes.locator_params(nbins=4)
        style.thousands(axes.yaxis)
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


def _draw(axes: Axes, band: Band, divisor: float, name: str, colour: str) -> None:
    years = np.arange(1, len(band.mean) + 1)
    axes.plot(years, band.mean / divisor, color=colour, label=f"{name}: mean")
    low = band.low / divisor
    high = band.high / divisor
    axes.fill_between(years, low, high, color=colour, alpha=0.22, linewidth=0, label="90% of replicates")
    axes.set_xlim(0, len(years))


def change_map(change: Change, scenario: Scenario) -> Figure:
    """Draw the density, the harvest and the risk of collapse in each patch, after any change."""
    prospects = change.after or change.before

    def means(measure: str) -> dict[str, float]:
        return {patch: prospects.mean(patch, measure, _LATE) for patch in scenario.patches}

    layers = [*herd_layers(scenario, means), risk_layer(prospects.collapsed, SETTINGS.years)]
    title = f"{'With your change' if change.after else 'Unchanged'}: the means of {_span(_LATE)}"
    return map_figure(scenario, title, layers)
