"""The figure of compliance and fines."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import pandas as pd

from alces.abm.hunting.licences import COMPLIANCE
from alces.reporting import style
from alces.reporting.panels import wrapped_panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def over_time(lines: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw compliance, fines and breaches year by year. Each line is from some rows of the table `years`."""
    means = {name: rows.pivot_table(index="year", columns="measure", values="mean") for name, rows in lines.items()}
    figure, panels = wrapped_panels("Licences and fines: the ensemble's means, year by year", 4, per_row=2)
    money = style.money_unit(pd.concat([table["fines"] for table in means.values()]))
    shown = {
        COMPLIANCE: ("Within the licences (%)", 0.01),
        "fines": (f"Fines ({money.name} a year)", money.divisor),
        "above_licences": ("Shot above the licences (moose)", 1),
        "below_licences": ("Licences not filled (moose)", 1),
    }
    for axes, (measure, (meaning, divisor)) in zip(panels, shown.items(), strict=True):
        for (name, table), colour, marker in zip(means.items(), cycle(style.COLOURS), cycle(style.MARKERS)):
            has_licences_or_breaches = table["licences"] + table["above_licences"] > 0
            values = table[measure].where(has_licences_or_breaches) / divisor
            marks: dict[str, Any] = {"marker": marker, "markersize": 4, "markevery": max(len(values) // 10, 1)}
            axes.plot(values.index, values, color=colour, label=style.legend_entry(name), **marks)
        axes.set(xlabel="Year", ylabel=meaning)
        axes.locator_params(axis="x", integer=True)
        style.from_zero(axes)
        style.thousands(axes.yaxis)
    panels[0].set_ylim(-3, 103)
    style.legend_below(figure)
    return figure
