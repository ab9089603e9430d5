"""An optimal steady state, and the path to it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from alces.abm.hunting.law import solved_targets
from alces.abm.ledger import MONEY
from alces.abm.scenario import ALL, Scenario
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import STAGE_NAMES, goal_unit, label, number
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.maps import has_map, herd_layers, map_figure
from alces.reporting.panels import panel_grid, wrapped_panels
from alces.reporting.standouts import by_patch, extremes, has_many, titled
from alces.reporting.studies import herd, own
from alces.reporting.tables import ReadableTable, lookup, patches_and_total, places, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# --- The tables


_MOST_OPTIMA = 8
_YEARS_OF_PATH = (1, 2, 3, 4, 5, 10, 20, 50)


def tables(result: ResultData) -> Iterator[ReadableTable]:
    assert result.scenario
    made = result.tables
    yield _steady_state(result.rows, result.settings["goal"])
    yield from own.optimum_table(result)
    yield _accounts(result.rows)
    if "optima" in made and len(made["optima"]) > 1:
        yield _local_optima(made["optima"])
    if "goals" in made:
        yield _goals(made["goals"], solved_targets(result.scenario), result.scenario.hunting.by_stage)
    if "path" in made:
        yield _path(made["path"])


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """Yield what a flag asked for, and then the optimum. Several patches are not split by stage."""
    assert result.scenario
    made = result.tables
    if "goals" in made:
        yield _goals(made["goals"], solved_targets(result.scenario), result.scenario.hunting.by_stage)
    if "path" in made:
        yield _path(select(made["path"], patch=ALL))
    if has_many(result):
        yield _by_patch(result.rows, titled(result.scenario, extremes(result.scenario, result.rows, "value")))
    elif len(result.scenario.patches) > 1:
        yield _by_patch(result.rows, {patch: patch for patch in places(result.rows)})
    else:
        yield _steady_state(result.rows, result.settings["goal"])
    yield from own.optimum_table(result)
    yield _accounts(result.rows)


def _by_patch(rows: pd.DataFrame, names: Mapping[str, str]) -> ReadableTable:
    measures = ("stock", "harvest", "harvest_rate", "predation", "profit")
    values = lookup(rows)
    cells = [[name, *(number(values.get((patch, each, ALL))) for each in measures)] for patch, name in names.items()]
    header = ["patch", "herd", "harvest", "harvest rate", "killed by wolves", "profit"]
    return ReadableTable("Optimal steady state (moose, and NOK a year)", header, cells)


def _steady_state(rows: pd.DataFrame, goal: str) -> ReadableTable:
    measures = ("stock", "harvest", "harvest_rate", "predation", "shadow_price")
    values = lookup(rows)
    cells = []
    for row in select(patches_and_total(rows), measure="stock").itertuples():
        numbers = [number(values.get((row.patch, measure, row.stage))) for measure in measures]
        cells.append([row.patch, row.stage, *numbers])

    note = f"A shadow price is the worth, in {goal_unit(goal)}, of one more animal just before the hunt."
    for row in select(rows, measure="cow_calf_shadow_price").itertuples():
        note += f" One cow shot beyond the cow-calf rule in {row.patch} would be worth {number(row.value)}."
    header = ["patch", "stage", *map(label, measures)]
    return ReadableTable("Optimal steady state (moose)", header, cells, labels=2, note=note)


def _accounts(rows: pd.DataFrame) -> ReadableTable:
    values = lookup(rows)
    patches = places(rows)
    cells = []
    for measure in MONEY:
        amounts = [values.get((patch, measure, ALL)) for patch in patches]
        if any(amounts) or measure in ("profit", "surplus"):
            cells.append([label(measure), *map(number, amounts)])
    if patches[:1] == [ALL]:  # too many to be columns
        headings, *columns = zip(*cells, strict=True)
        cells = [[patch, *amounts] for patch, amounts in zip(patches, columns, strict=True)]
        return ReadableTable("Accounts (NOK a year)", ["patch", *headings], cells)
    return ReadableTable("Accounts (NOK a year)", ["", *patches], cells)


def _local_optima(optima: pd.DataFrame) -> ReadableTable:
    """Return the best local optima, with present values if the scenario discounts."""
    best = optima.head(_MOST_OPTIMA).dropna(axis="columns", how="all")
    cells = [[policy, *map(number, values)] for policy, *values in best.itertuples(index=False)]
    header = ["policy", "yearly value", "present value"]
    return ReadableTable("Local optima, best first", header[: len(best.columns)], cells, is_diagnostic=True)


def _goals(goals: pd.DataFrame, stages: list[str], by_stage: bool) -> ReadableTable:
    measures = ("stock", "harvest", "revenue", "profit", "surplus")
    cells = []
    for (cow_calf_rule, goal), rows in goals.groupby(["cow_calf_rule", "goal"], sort=False):
        values = lookup(rows)
        for patch in places(rows):
            rates = [number(values[patch, "harvest_rate", stage]) for stage in stages]
            totals = [number(values[patch, measure, ALL]) for measure in measures]
            cells.append([goal, "on" if cow_calf_rule else "off", patch, *rates, *totals])

    header = ["goal", "cow-calf", "patch", *(f"{label(stage)} rate" for stage in stages), *measures]
    note = ""
    if goals.cow_calf_rule.any() and not by_stage:
        note = "With one rate for all stages, the cow-calf rule is a way to spare cows, so it can raise the yield."
    return ReadableTable("Every goal (moose, and NOK a year)", header, cells, labels=3, note=note)


def _path(path: pd.DataFrame) -> ReadableTable:
    last_year = path.year.max()
    years = [year for year in _YEARS_OF_PATH if year < last_year]
    years.append(last_year)
    measures = ("stock", "harvest", "profit")
    cells = []
    for patch in places(path) or [ALL]:
        for year in years:
            values = lookup(path[path.year == year])
            totals = [number(values[patch, measure, ALL]) for measure in measures]
            cells.append([str(year), patch, *totals])
    return ReadableTable("Optimal path (moose, and NOK a year)", ["year", "patch", *measures], cells, labels=2)


# --- The figures


_DOTTED = (0, (1, 1))
_LINE_STYLES = ("-", "--", "-.", _DOTTED, (0, (6, 1, 1, 1, 1, 1)), (0, (2, 3)))
_MEASURES = {"stock": "Stock (moose)", "harvest_rate": "Harvest rate (share)"}


def drawings(result: ResultData) -> Drawings:
    assert result.scenario
    drawn = {}
    if "path" in result.tables:
        drawn["path"] = partial(optimal_path, result.scenario, result.tables["path"])
    if "path" in result.tables and own.own_names(result):
        drawn["own"] = partial(own_path, result)
    if has_map(result.scenario):
        layers = herd_layers(result.scenario, partial(by_patch, result.rows, column="value"))
        drawn["map"] = partial(map_figure, result.scenario, "The optimal steady state", layers)
    drawn["deaths"] = partial(herd.causes_of_death, result.scenario, result.rows, "value")
    drawn["accounts"] = partial(herd.owners_accounts, result.scenario, result.rows, "value")
    return drawn


def _draw_stages(axes: Axes, path: pd.DataFrame, stages: Sequence[str]) -> None:
    for stage, line_style in zip(stages, _LINE_STYLES, strict=False):
        rows = select(path, stage=stage)
        axes.plot(rows.year, rows.value, linestyle=line_style, label=STAGE_NAMES[stage])


def optimal_path(scenario: Scenario, path: pd.DataFrame) -> Figure:
    """Draw each patch's stock and harvest rates along the optimal path."""
    title = "The optimal path from the initial stock"
    titles = titled(scenario, {})
    figure, grid = panel_grid(title, rows=len(titles), columns=len(_MEASURES))
    for panels, patch in zip(grid, titles, strict=True):
        for axes, (measure, name) in zip(panels, _MEASURES.items(), strict=True):
            _draw_stages(axes, select(path, patch=patch, measure=measure), solved_targets(scenario))
            axes.set(title=titles[patch], xlabel="Year", ylabel=name)
            axes.locator_params(axis="x", integer=True)
            style.from_zero(axes)
            style.thousands(axes.yaxis)
    style.legend_below(figure)
    return figure


def own_path(result: ResultData) -> Figure:
    """Draw each of the user's own stocks and measures along the optimal path."""
    path = own.own_rows(result, result.tables["path"])
    if has_many(result):
        path = select(path, patch=ALL)
    figure, panels = wrapped_panels(f"{own.TITLE} on the optimal path", path.measure.nunique(), per_row=2)
    for axes, (name, rows) in zip(panels, path.groupby("measure", sort=False), strict=True):
        for patch, line in rows.groupby("patch", sort=False):
            axes.plot(line.year, line.value, label=style.legend_entry(patch))
        axes.set(xlabel="Year", ylabel=label(name))
        axes.locator_params(axis="x", integer=True)
        style.thousands(axes.yaxis)
    style.legend_below(figure)
    return figure
