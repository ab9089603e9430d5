"""The Mesa model, stepped a season at a time, and its picture."""

from collections import Counter

import mesa
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.scenario import Scenario, load_scenario
from alces.abm.seasonal.model import SeasonalModel
from alces.analysis.ensemble.plans import Plans, Setup, build_model
from alces.reporting import style

SEASONS = ("autumn", "winter", "spring", "summer")
MOST_AGENTS = 8000
_DOT_SIZES = {"calf": 3, "yearling": 6, "cow": 11, "bull": 11}
# Successive multiples of these fill a square evenly, and give each animal a place that it keeps.
_SCATTER = np.array([0.7548776662, 0.5698402910])


def watched_setup(scenario: Scenario) -> Setup:
    """On a smaller area, if the herd is too large to draw."""
    setup = Plans(scenario, None, max([100, *scenario.changes]), stability=False).setup()
    herd = sum(map(sum, setup.herd.values()))
    if herd <= MOST_AGENTS:
        return setup
    smaller = load_scenario(scenario, {"scale": float(f"{scenario.scale * MOST_AGENTS / 2 / herd:.1g}")})
    return watched_setup(smaller)


class Seasons(mesa.Model):
    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.forest = build_model(setup, None, log=False, collect=False)
        self.seasonal, self.passed = isinstance(self.forest, SeasonalModel), 0
        self.news = "The herd is about to be counted. Press Step, or ▶ to play."
        self.history = [self._herds()]

    def _herds(self) -> Counter[str]:
        return Counter(moose.home for moose in self.forest.moose)

    def _sum(self, measure: str) -> int:
        return sum(sum(getattr(record, measure).values()) for record in self.forest.record.patches.values())

    @property
    def moment(self) -> str:
        if not self.passed:
            return "Year 1, before the hunt"
        return f"Year {self.forest.year}" + (f", {SEASONS[(self.passed - 1) % 4]}" if self.seasonal else "")

    def step(self) -> None:
        season = SEASONS[self.passed % 4] if self.seasonal else "step"
        before = [self._sum(measure) if season in SEASONS[1:] else 0 for measure in ("predation", "natural_deaths")]
        getattr(self.forest, season)()
        self.passed += 1
        self.history.append(self._herds())
        killed, died = self._sum("predation") - before[0], self._sum("natural_deaths") - before[1]
        deaths = f"Wolves killed {killed}, and {died} died of other causes."
        shot = f"Hunters shot {self._sum('harvest')} moose."
        born = f"{sum(record.births for record in self.forest.record.patches.values())} calves were born."
        away = sum(moose.patch != moose.home for moose in self.forest.moose)
        self.news = {
            "autumn": shot,
            "winter": f"{away:,} moose are wintering away from home. {deaths}",
            "spring": f"The migrants went home, and {born}",
            "summer": deaths,
            "step": f"{born} {deaths} {shot}",
        }[season]

    def _draw_patch(self, axes: Axes, patch: str, colours: dict[str, str]) -> None:
        animals = self.forest.animals(patch)
        places = np.outer([moose.unique_id for moose in animals], _SCATTER) % 1
        sizes = [_DOT_SIZES[moose.stage] * (1 if moose.home == patch else 1.6) for moose in animals]
        axes.scatter(places[:, 0], places[:, 1], s=sizes, c=[colours[moose.home] for moose in animals], linewidths=0)
        packs = [pack for pack in self.forest.packs if patch in pack.territory and pack.size != 0]
        hunting = self.forest.surroundings.now.wolves.pressure > 0
        for number, pack in enumerate(packs if hunting else []):
            spot = (0.5 + (number + 1 + self.passed * 0.3) * _SCATTER) % 1 * 0.6 + 0.2
            axes.plot(*spot, "^", ms=17, mfc=style.BLACK, mec="white", label="wolf pack")
            text = ("" if pack.size is None else f"{pack.size} wolves, ") + f"{pack.kills} kills this year"
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
            axes.annotate(text, spot, (0, -22), textcoords="offset points", ha="center", fontsize=9, bbox=box)
        visitors = sum(moose.home != patch for moose in animals)
        axes.set_title(
            f"{patch}: {len(animals):,} moose" + (f", {visitors:,} visiting" if visitors else ""), fontsize=10
        )
        axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], facecolor="#f5f7f2")
        axes.spines[:].set_visible(False)

    def picture(self) -> Figure:
        patches = list(self.forest.parameters.patches)
        colours = {patch: style.COLOURS[n % 6] for n, patch in enumerate(patches)}
        columns = min(len(patches), 3)
        rows = -(-len(patches) // columns)
        figure = Figure(figsize=(9.5, 2.6 + (3.2 if rows == 1 else 2.2 * rows)), layout="constrained")
        grid = figure.add_gridspec(rows + 1, columns, height_ratios=[*[1.5 if rows == 1 else 1] * rows, 1])
        for number, patch in enumerate(patches):
            self._draw_patch(figure.add_subplot(grid[divmod(number, columns)]), patch, colours)
        axes, years = figure.add_subplot(grid[-1, :]), 1 + np.arange(len(self.history)) / (4 if self.seasonal else 1)
        for patch in patches:
            herd = [counts[patch] for counts in self.history]
            axes.plot(years, herd, "o-", ms=2.5, color=colours[patch], label=style.entry(f"born in {patch}"))
        axes.set(xlabel="Year", ylabel="Herd (moose)", xlim=(0.9, max(years[-1], 5) + 0.1))
        style.legend_below(figure, 4)
        return figure
