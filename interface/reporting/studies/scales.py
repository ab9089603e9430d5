"""The gap between the ensemble and the deterministic stock, on ever larger areas."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.standouts import titled
from alces.reporting.studies.run import COMPARISON_HEADER, comparison_cells, comparison_note
from alces.reporting.tables import ReadableTable, select

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# --- The tables


def tables(result: ResultData) -> Iterator[ReadableTable]:
    stocks = select(result.rows, measure="stock", stage=ALL)
    by_patch = stocks[stocks.patch != ALL].sort_values("patch", kind="stable")
    cells = [[row.patch, f"{row.scale:g}", *comparison_cells(row)] for _, row in by_patch.iterrows()]
    yield ReadableTable(
        "Stock by scale (moose)", ["patch", "scale", *COMPARISON_HEADER], cells, note=comparison_note(by_patch, result)
    )


# --- The figures


def drawings(result: ResultData) -> Drawings:
    return {"scales": partial(gaps, result)}


def gaps(result: ResultData) -> Figure:
    """Draw each patch's gap against the scale."""
    assert result.scenario
    patches = titled(result.scenario, {})
    figure, panels = wrapped_panels("The gap to the deterministic stock as the area grows", len(patches))
    for axes, patch in zip(panels, patches, strict=True):
        rows = select(result.rows, patch=patch, measure="stock", stage=ALL)
        deterministic = rows.deterministic.where(rows.deterministic > 0)
        margins = 100 * (rows.high - rows["mean"]) / deterministic
        axes.errorbar(rows.scale, 100 * rows.gap, margins, fmt="o", capsize=3, label="gap, with 95% interval")

        scales = np.geomspace(rows.scale.min(), rows.scale.max())
        first_gap = 100 * rows.gap.iloc[0]
        axes.plot(scales, first_gap * scales[0] / scales, "--", color=style.GREY, label="falling as 1/scale")
        axes.axhline(0, color=style.BLACK, linewidth=0.8)
        axes.set(title=patches[patch], xscale="log", xlabel="Scale (times the area)", ylabel="Gap (%)")
        axes.set_xticks(rows.scale, [f"{scale:g}" for scale in rows.scale])
        axes.minorticks_off()
    style.legend_below(figure)
    return figure
