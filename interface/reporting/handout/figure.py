"""The handout's one figure: the winter herd above the harvest, before and during the plan."""

import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.reporting import style
from alces.reporting.handout.wording import Wording
from alces.reporting.panels import panel_grid
from alces.reporting.selecting import select

_PAST_YEARS = 8


def herd_by_year(result: ResultData, patch: str) -> pd.DataFrame:
    """The winter herd, as fitted and then as planned."""
    herds = pd.concat([result.tables["history"], result.rows])
    return select(herds, patch=patch, measure="winter_stock", stage=ALL).set_index("year")


def herd_and_harvest(result: ResultData, patch: str, target: float, words: Wording) -> Figure:
    start = result.summary["first_year"]
    herd = herd_by_year(result, patch).loc[start - _PAST_YEARS :]
    shot = select(result.tables["history"], patch=patch, measure="harvest", stage=ALL)
    shot = shot[shot.year >= start - _PAST_YEARS]
    planned = select(result.tables["harvest"], patch=patch).query("planned")

    with rc_context(style.STYLE):
        figure, grid = panel_grid(words.say("figure"), 1, 1, size=(8, 3.3))
        axes = grid[0, 0]
        axes.plot(herd.index, herd.value, color=style.BLUE, label=words.say("winter_herd"))
        axes.fill_between(herd.index, herd.low, herd.high, alpha=0.18, linewidth=0, label=words.say("interval"))
        axes.plot(herd.index[-1], target, "*", color=style.BLACK, markersize=11, label=words.say("target"))
        axes.bar(shot.year, shot.value, color=style.GREY, label=words.say("shot"))
        axes.bar(planned.year, planned[ALL], color=style.RED, label=words.say("planned"))
        axes.axvline(start - 0.5, color=style.GREY, linestyle=":")
        axes.set(ylabel=words.say("moose"), ylim=(0, None), xticks=herd.index)
        axes.tick_params(labelsize=9)
        axes.grid(visible=False, axis="x")
        axes.locator_params(axis="y", integer=True)
        axes.yaxis.set_major_formatter(lambda value, _: words.whole(value))
        style.legend_below(figure)
    return figure
