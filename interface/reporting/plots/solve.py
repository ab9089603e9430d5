from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from alces.analysis.results.result import Result
from alces.analysis.results.words import STAGE_NAMES
from alces.reporting import style
from alces.reporting.plots import herd

_LINES = ("-", "--", "-.", (0, (1, 1)))


def optimal_path(result: Result, title: str = "The optimal path from the initial stock") -> Figure:
    assert result.scenario
    path, patches = result.tables["path"], list(result.scenario.patches)
    figure, grid = style.panels(title, len(patches), 2)
    for row, patch in zip(grid, patches, strict=True):
        for axes, measure, unit in zip(
            row, ("stock", "harvest_rate"), ("Stock (moose)", "Harvest rate (share)"), strict=True
        ):
            for stage, line in zip(result.scenario.stages, _LINES, strict=False):
                part = path[(path.patch == patch) & (path.measure == measure) & (path.stage == stage)]
                axes.plot(part.year, part.value, linestyle=line, label=STAGE_NAMES[stage])
            axes.set(title=patch, xlabel="Year", ylabel=unit)
            style.thousands(axes.yaxis)
    style.legend_below(figure)
    return figure


def drawings(result: Result) -> dict[str, Callable[[], Figure]]:
    assert result.scenario
    made: dict[str, Callable[[], Figure]] = {"path": partial(optimal_path, result)} if "path" in result.tables else {}
    made["deaths"] = partial(herd.causes_of_death, result.scenario, result.rows, "value")
    made["accounts"] = partial(herd.owners_accounts, result.scenario, result.rows, "value")
    return made
