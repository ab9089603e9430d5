from collections.abc import Callable
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.analysis.results.result import Result
from alces.analysis.results.words import GOAL_NAMES, label
from alces.reporting import style
from alces.reporting.plots import herd

_UNITS = {"min_rate": "share", "max_rate": "share", "profit_sharing": "share", "advance_compensation": "NOK a year"}


def _unit(goal: str, values: object) -> tuple[float, str]:
    return (1.0, "moose") if goal == "count" else style.money_unit(values)


def _goals(result: Result) -> dict[str, str]:
    return dict(zip(result.tables["payoffs"].owner, result.tables["payoffs"].goal, strict=True))


def best_responses(result: Result) -> Figure:
    owners, patches, responses = result.summary["owners"], result.summary["patches"], result.tables["responses"]
    figure, grid = style.grid_of("Best responses over each owner's payoff", 2, size=(10.5, 5.2))
    rows = result.rows[(result.rows.stage == ALL) & result.rows.solution.str.fullmatch(r"unified|nash(_\d+)?|.*_leads")]
    for axes, owner in zip(grid, owners, strict=True):
        table = result.tables["contours"][result.tables["contours"].owner == owner]
        payoff = table.pivot(index="second_rate", columns="first_rate", values="payoff")
        payoff = payoff.interpolate(limit_direction="both")  # where the herd does not settle
        goal = _goals(result)[owner]
        divisor, unit = _unit(goal, table.payoff)
        tops = 100 * np.array([payoff.columns.max(), payoff.index.max()])
        # The deep losses of an unhunted herd would take up all the colours.
        floor, top = np.nanquantile(payoff, 0.25) / divisor, np.nanmax(payoff) / divisor
        levels = style.round_levels(floor, top)
        filled = axes.contourf(
            100 * payoff.columns, 100 * payoff.index, payoff / divisor, levels, extend="min", alpha=0.6
        )
        figure.colorbar(filled, label=f"{GOAL_NAMES[goal].capitalize()} ({unit} a year)")
        for own, (name, colour, dashes) in enumerate(zip(owners, (style.BLUE, style.RED), ("-", "--"), strict=True)):
            part = responses[responses.owner == name]
            curve = 100 * part[["first_rate", "second_rate"]].to_numpy()
            curve[part.empties.to_numpy(), own] = tops[own]
            curve = np.insert(curve, np.flatnonzero(np.diff(part.empties)) + 1, np.nan, axis=0)
            axes.plot(
                *curve.T,
                dashes,
                color=colour,
                linewidth=2.2,
                clip_on=False,
                label=style.entry(f"{name}'s best response"),
            )
        for (name, part), marker in zip(rows.groupby("solution", sort=False), cycle("*oDs^v"), strict=False):
            at = part.set_index(["measure", "patch"]).value
            point = [
                100 * at["harvest_rate", p] if at["stock", p] else top for p, top in zip(patches, tops, strict=True)
            ]
            size, face = (15, "white") if marker == "*" else (7, style.BLACK)
            axes.plot(*point, marker, ms=size, mfc=face, mec=style.BLACK, label=style.entry(name), clip_on=False)
        axes.set(title=owner, xlabel=f"Harvest rate in {patches[0]} (%)", ylabel=f"Harvest rate in {patches[1]} (%)")
        axes.grid(False)
    style.legend_below(figure)
    return figure


def payoffs(result: Result) -> Figure:
    table = result.tables["payoffs"]
    height = 1.4 + 0.28 * table.solution.nunique()
    size = (12, 0.6 + height * -(-table.owner.nunique() // 3))
    figure, grid = style.grid_of(
        "Who gains and who loses, against unified management", table.owner.nunique(), sharey=True, size=size
    )
    for axes, (owner, part) in zip(grid, table[table.solution != "unified"].groupby("owner", sort=False), strict=True):
        divisor, unit = _unit(part.goal.iloc[0], table.change_from_unified)
        change = part.change_from_unified / divisor
        axes.barh(part.solution, change, 0.6, color=np.where(change >= 0, style.BLUE, style.RED))
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
        axes.set(title=owner, xlabel=f"{unit} a year")
        axes.grid(False, axis="y")
    grid[0].invert_yaxis()
    return figure


def learners(result: Result) -> Figure:
    ends = result.tables["learners"]
    figure, grid = style.grid_of("The learners' paths", len(ends))
    for axes, (_, end) in zip(grid, ends.iterrows(), strict=True):
        path = result.tables["paths"][result.tables["paths"].patch == end.patch]
        axes.fill_between(
            path.year, 100 * path.q05, 100 * path.q95, color=style.SKY, alpha=0.4, lw=0, label="90% of replicates"
        )
        axes.plot(path.year, 100 * path["mean"], label="mean")
        for name, colour, dashes in (("nash", style.BLACK, "--"), ("unified", style.RED, ":")):
            if name in end:
                axes.axhline(100 * end[name], color=colour, linestyle=dashes, label=name)
        axes.set(title=f"{end.patch}: {label(end.rule)}", xlabel="Year", ylabel="Harvest rate (%)")
    style.legend_below(figure)
    return figure


def tournament(result: Result) -> Figure:
    table = result.tables["tournament"]
    owners, names = table.owner.unique(), table.first_plays.unique()
    figure, grid = style.grid_of(
        "Yearly payoffs in the tournament", len(owners), 2, size=(12, 5.2 * -(-len(owners) // 2))
    )
    for axes, owner in zip(grid, owners, strict=True):
        means = table[table.owner == owner]["mean"].to_numpy().reshape(len(names), -1)
        divisor, unit = _unit(_goals(result)[owner], means)
        axes.imshow(means, aspect="auto")
        for (row, column), value in np.ndenumerate(means):
            ink = "black" if value > (means.min() + means.max()) / 2 else "white"
            axes.text(
                column, row, f"{value / divisor:,.{0 if divisor < 1e6 else 2}f}", ha="center", va="center", color=ink
            )
        axes.set_xticks(range(len(names)), map(label, names), rotation=30, ha="right")
        axes.set_yticks(range(len(names)), map(label, names))
        others = f"{owners[1]} plays" if len(owners) == 2 else "the others play"
        axes.set(title=f"{owner} ({unit})", xlabel=others, ylabel=f"{owners[0]} plays")
        axes.grid(False)
    return figure


def instruments(result: Result) -> Figure:
    table = result.tables["instruments"]
    figure, grid = style.grid_of("The equilibrium's social surplus under each instrument", table.instrument.nunique())
    divisor, unit = style.money_unit(table.surplus)
    for axes, (name, part) in zip(grid, table.groupby("instrument", sort=False), strict=True):
        axes.plot(part.level, part.surplus / divisor, "o-", ms=4, label="equilibrium")
        axes.plot(
            part.level[part.best], part.surplus[part.best] / divisor, "*", ms=14, color=style.GREEN, label="best level"
        )
        axes.axhline((table.surplus + table.shortfall).max() / divisor, color=style.RED, ls=":", label="social optimum")
        axes.set(
            title=label(name), xlabel=f"Level ({_UNITS.get(name, 'NOK a moose')})", ylabel=f"Surplus ({unit} a year)"
        )
        axes.locator_params(axis="x", nbins=5)
        style.thousands(axes.xaxis)
    style.legend_below(figure)
    return figure


def migration(result: Result) -> Figure:
    table, goal = result.tables["migration"], result.summary["goal"]
    figure, (left, right) = style.grid_of("What acting alone costs, as more moose migrate", 2)
    divisor, unit = _unit(goal, table.unified)
    left.plot(100 * table.migration, table.unified / divisor, "s:", color=style.RED, label="unified")
    left.plot(100 * table.migration, table.nash / divisor, "o-", color=style.BLUE, label="nash")
    right.plot(100 * table.migration, 100 * table.loss, "o-", color=style.BLACK)
    left.set(xlabel="Share that migrates (%)", ylabel=f"Joint {GOAL_NAMES[goal]} ({unit} a year)")
    right.set(xlabel="Share that migrates (%)", ylabel="Loss (% of the unified payoff)")
    style.legend_below(figure)
    return figure


def drawings(result: Result) -> dict[str, Callable[[], Figure]]:
    drawn = {"responses": best_responses} | {
        each.__name__: each for each in (payoffs, learners, tournament, instruments, migration)
    }
    made: dict[str, Callable[[], Figure]]
    made = {each.__name__: partial(each, result) for table, each in drawn.items() if table in result.tables}
    nash = result.rows[result.rows.solution == "nash"]
    if len(nash) and result.scenario:
        made["accounts"] = partial(herd.owners_accounts, result.scenario, nash, "value", " at the Nash equilibrium")
    return made
