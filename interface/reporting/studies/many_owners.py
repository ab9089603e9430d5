"""A game of many owners: a row for each, their maps, and their management areas."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.games.area_sizes import LITTLE
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import about, goal_unit, number, percent
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.maps import Layer, has_map, map_figure, per_km2
from alces.reporting.panels import wrapped_panels
from alces.reporting.standouts import by_patch
from alces.reporting.studies.responses import owners_goals, payoff_unit, period_of
from alces.reporting.tables import ReadableTable, select

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# --- The tables


# At each end of a ranking.
_OWNERS_IN_BRIEF = 3
_OWNERS_DRAWN = 25


def _ends(ranked: pd.Index, count: int) -> list[str]:
    return list(dict.fromkeys([*ranked[:count], *ranked[-count:]]))


def _payoffs(result: ResultData) -> pd.DataFrame:
    """Return the payoffs with a row for each owner and for all, and a column for each solution."""
    table = result.tables["payoffs"]
    wide = table.pivot(index="owner", columns="solution", values="payoff")
    return wide.loc[[ALL, *result.summary["owners"]], table.solution.unique()]


def winners_and_losers(result: ResultData, period: str) -> Iterator[ReadableTable]:
    """Yield the owners who lose most and who gain most by acting alone."""
    payoffs = _payoffs(result)
    if "nash" not in payoffs:
        return
    changes = payoffs.nash - payoffs.unified
    shown = [ALL, *_ends(changes.drop(ALL).sort_values().index, _OWNERS_IN_BRIEF)]
    cells = [[name, *map(number, (payoffs.unified[name], payoffs.nash[name], changes[name]))] for name in shown]
    title = f"The owners at each end ({payoff_unit(result.tables['payoffs'], period)})"
    yield ReadableTable(title, ["owner", "unified", "nash", "nash less unified"], cells)


def by_owner(result: ResultData, period: str) -> Iterator[ReadableTable]:
    """Yield the rates, the stocks and the payoffs, with a column for each solution."""
    solutions = [name for name in result.rows.solution.unique() if not name.endswith("_optimises")]
    for title, measure, text in (
        ("Harvest rates in the long run", "harvest_rate", partial(percent, digits=2)),
        ("Autumn stock (moose)", "stock", number),
    ):
        rows = select(result.rows, measure=measure, stage=ALL).pivot(index="patch", columns="solution", values="value")
        cells = [[patch, *map(text, rows.loc[patch, solutions])] for patch in (ALL, *result.summary["patches"])]
        yield ReadableTable(title, ["patch", *solutions], cells)
    cells = [[owner, *map(number, row)] for owner, row in _payoffs(result)[solutions].iterrows()]
    yield ReadableTable(f"Payoffs ({payoff_unit(result.tables['payoffs'], period)})", ["owner", *solutions], cells)


def _sizes(sizes: pd.DataFrame, unit: str) -> ReadableTable:
    cells = []
    for row in sizes.itertuples():
        shares = percent(row.hunted_outside), percent(row.loss, digits=2)
        cells.append([str(row.areas), number(row.area_km2), shares[0], number(row.payoff), shares[1]])
    header = ["areas", "km² each", "hunted outside", "joint payoff", "loss"]
    return ReadableTable(f"The joint loss by the size of the areas ({unit})", header, cells, labels=0)


def area_tables(result: ResultData, period: str) -> Iterator[ReadableTable]:
    """Yield the loss by the size of the areas, what each management area gains, and each of its members."""
    unit = f"{goal_unit(result.summary['goal'])} {period}"
    if "sizes" in result.tables:
        yield _sizes(result.tables["sizes"], unit)
    if "members" not in result.tables:
        return
    cells = []
    for row in result.tables["areas"].itertuples():
        cells.append(
            [row.area, str(row.owners), *map(number, (row.area_km2, row.nash, row.as_one, row.gain, row.spare))]
        )
    note = "Spare: what is left once each member has been paid what it would get by leaving."
    header = ["area", "owners", "km²", "nash", "as one", "gain", "spare"]
    yield ReadableTable(f"The management areas ({unit})", header, cells, note=note)

    cells = []
    for row in result.tables["members"].sort_values("area", kind="stable").itertuples():
        leaves = "" if pd.isna(row.would_leave) else "yes" if row.would_leave else "no"
        amounts = map(number, (row.nash, row.gain, row.payment, row.agreed, row.leaving))
        cells.append([row.owner, "" if pd.isna(row.area) else row.area, *amounts, leaves])
    note = "Gain: over Nash, before any payment. Leaving: the payoff if it alone leaves, and all others answer that."
    header = ["owner", "area", "nash", "gain", "receives", "payoff then", "leaving", "leaves"]
    yield ReadableTable(f"Their members ({unit})", header, cells, labels=2, note=note, last_is_text=True)


# --- The figures


_AGAINST = {"areas": ("nash", "The areas as one, less Nash"), "nash": ("unified", "Nash less unified")}


def map_drawings(result: ResultData) -> Drawings:
    solutions = set(result.rows.solution)
    drawn = {}
    for solution, (baseline, title) in _AGAINST.items():
        if has_map(result.scenario) and {solution, baseline} <= solutions:
            drawn["areas" if solution == "areas" else "map"] = partial(changes_map, result, solution, baseline, title)
    return drawn


def changes_map(result: ResultData, solution: str, baseline: str, title: str) -> Figure:
    """Draw how the density, the harvest and the profit differ between two solutions."""
    scenario = result.scenario
    assert scenario
    layers = []
    for measure, name, unit, least in (
        ("stock", "Density in autumn", "Moose per km²", 0.01),
        ("harvest", "Harvest", "Moose per km² a year", 0.001),
        ("profit", "Profit in the long run", "NOK per km² a year", 1),
    ):
        ours, theirs = (by_patch(select(result.rows, solution=each), measure, "value") for each in (solution, baseline))
        changes = per_km2(scenario, {patch: ours[patch] - theirs[patch] for patch in ours})
        layers.append(Layer(name, unit, changes, is_change=True, least_top=least))
    return map_figure(scenario, title, layers, with_areas=solution == "areas")


def ranked_payoffs(result: ResultData) -> Figure:
    """Draw what each owner gains or loses against unified management, with a panel for each unit.

    Of very many owners, it shows those at each end.
    """
    payoffs = _payoffs(result).drop(ALL)
    solution = "nash" if "nash" in payoffs else "current"
    goals = owners_goals(result)
    ranked = (payoffs[solution] - payoffs.unified).sort_values()
    by_unit = ranked.groupby(lambda owner: f"{goal_unit(goals[owner])} {period_of(result, owner)}")
    groups = [changes[_ends(changes.index, _OWNERS_DRAWN)] for _, changes in by_unit]
    title = f"Who gains and who loses under {solution}, against unified management"
    size = (3.5 + 4 * len(groups), 1.4 + 0.19 * max(map(len, groups)))
    figure, panels = wrapped_panels(title, len(groups), per_row=len(groups), size=size)
    for axes, changes in zip(panels, groups, strict=True):
        first = changes.index[0]
        unit = style.goal_unit(goals[first], changes)
        axes.barh(changes.index, changes / unit.divisor, color=np.where(changes >= 0, style.BLUE, style.RED))
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
        axes.set(xlabel=f"{unit.name} {period_of(result, first)}", ylim=(-0.7, len(changes) - 0.3))
        style.thousands(axes.xaxis)
        axes.tick_params(axis="y", labelsize="small")
        axes.grid(False, axis="y")
    return figure


def sizes(result: ResultData) -> Figure:
    """Draw the joint loss against the size of the management areas."""
    table = result.tables["sizes"]
    figure, (axes,) = wrapped_panels("What acting alone costs, as the management areas grow", 1)
    axes.plot(table.area_km2, 100 * table.loss, "o-", color=style.BLUE, clip_on=False)
    axes.axhline(100 * LITTLE, color=style.GREY, linestyle="--")
    axes.set(xscale="log", xlabel="Mean size of an area (km²)", ylabel="Loss (% of the unified payoff)")
    axes.set_xticks(table.area_km2, [about(size) for size in table.area_km2])
    axes.minorticks_off()
    style.from_zero(axes)
    return figure
