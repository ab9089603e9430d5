"""An optimal steady state, and the path to it."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.hunting.law import solved_targets
from alces.abm.scenario import Scenario
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import STAGE_NAMES
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import panel_grid
from alces.reporting.plots import herd
from alces.reporting.selecting import select

_DOTTED = (0, (1, 1))
_LINE_STYLES = ("-", "--", "-.", _DOTTED, (0, (6, 1, 1, 1, 1, 1)), (0, (2, 3)))
_MEASURES = {"stock": "Stock (moose)", "harvest_rate": "Harvest rate (share)"}


def drawings(result: ResultData) -> Drawings:
    assert result.scenario
    drawn = {}
    if "path" in result.tables:
        drawn["path"] = partial(optimal_path, result.scenario, result.tables["path"])
    drawn["deaths"] = partial(herd.causes_of_death, result.scenario, result.rows, "value")
    drawn["accounts"] = partial(herd.owners_accounts, result.scenario, result.rows, "value")
    return drawn


def _draw_stages(axes: Axes, path: pd.DataFrame, stages: Sequence[str]) -> None:
    for stage, line_style in zip(stages, _LINE_STYLES, strict=False):
        rows = select(path, stage=stage)
        axes.plot(rows.year, rows.value, linestyle=line_style, label=STAGE_NAMES[stage])


def optimal_path(scenario: Scenario, path: pd.DataFrame) -> Figure:
    title = "The optimal path from the initial stock"
    figure, grid = panel_grid(title, rows=len(scenario.patches), columns=len(_MEASURES))
    for panels, patch in zip(grid, scenario.patches, strict=True):
        for axes, (measure, name) in zip(panels, _MEASURES.items(), strict=True):
            _draw_stages(axes, select(path, patch=patch, measure=measure), solved_targets(scenario))
            axes.set(title=patch, xlabel="Year", ylabel=name)
            axes.locator_params(axis="x", integer=True)
            style.from_zero(axes)
            style.thousands(axes.yaxis)
    style.legend_below(figure)
    return figure
