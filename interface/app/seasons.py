"""The Mesa model, stepped a season at a time."""

from collections import Counter
from typing import NamedTuple

import mesa

from alces.abm.agents.pack import WolfPack
from alces.abm.scenario import Scenario, load_scenario
from alces.analysis.ensemble.setups import ResolvedRules, Setup, build_model
from alces.analysis.execution.workers import Progress
from alces.analysis.policies.options import first_year_rules, shared_herd

MOST_AGENTS = 8000
_YEARS_PLANNED = 100


def setup_after(base: Scenario, changed: Scenario, years: int) -> Setup:
    """Return what the engines need for a changed scenario, from the unchanged one's herd where that fits."""
    herd = shared_herd(changed, base, first_year_rules(base).starting_state())
    return ResolvedRules(changed, None, years, stability=False).setup(herd)


def watched_setup(base: Scenario, scenario: Scenario, _: Progress | None = None) -> Setup:
    """Return the setup of the forest that is shown, on a smaller area if it has too many animals to draw."""
    years = max([_YEARS_PLANNED, *scenario.changes])
    setup = setup_after(base, scenario, years)
    animals = sum(setup.state.herds().values())
    if animals <= MOST_AGENTS:
        return setup
    scale_for_half_the_limit = scenario.scale * MOST_AGENTS / 2 / animals
    round_scale = float(f"{scale_for_half_the_limit:.1g}")
    smaller = {"scale": round_scale}
    return watched_setup(load_scenario(base, smaller), load_scenario(scenario, smaller))


class _Deaths(NamedTuple):
    by_wolves: int
    otherwise: int


class Seasons(mesa.Model):
    """A forest whose step is one season, which in the logistic model is a whole year."""

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.setup = setup
        self.forest = build_model(setup, None, log=False, collect=False)
        self.seasons_passed = 0
        self.news = "The herd is about to be counted. Press Step, or ▶ to play."
        self.history = [self._herds()]
        """The number of animals from each patch, at the start and after each step."""
        self.own_stocks: dict[str, list[float]] = {name: [] for name in setup.scenario.stocks}
        """The user's own stocks in each year that has ended, as means by area."""

    @property
    def moment(self) -> str:
        """The year and the season that have just passed, in words."""
        if not self.seasons_passed:
            return "Year 1, before the hunt"
        if len(self.forest.seasons) == 1:
            return f"Year {self.forest.year}"
        return f"Year {self.forest.year}, {self._season(self.seasons_passed - 1)}"

    def step(self) -> None:
        season = self._season(self.seasons_passed)
        begins_year = season == self.forest.seasons[0]
        before = _Deaths(0, 0) if begins_year else self._deaths_this_year()
        were_away = self._away()
        self.forest.pass_season(season)
        self.seasons_passed += 1
        self.history.append(self._herds())
        self.news = self._news(season, before, were_away)
        if season == self.forest.seasons[-1]:
            for name, values in self.own_stocks.items():
                values.append(self._mean_by_area(name))

    def kills_this_year(self, pack: WolfPack) -> int:
        """Return a pack's kills since this year's hunt. Its own count is last year's until the winter begins."""
        return 0 if self._season(self.seasons_passed - 1) == "autumn" else pack.kills

    def _away(self) -> int:
        return sum(moose.patch != moose.home for moose in self.forest.moose)

    def _season(self, steps_from_start: int) -> str:
        seasons = self.forest.seasons
        return seasons[steps_from_start % len(seasons)]

    def _herds(self) -> Counter[str]:
        return Counter(moose.home for moose in self.forest.moose)

    def _this_year(self, measure: str) -> int:
        return sum(record.whole(measure) for record in self.forest.record.patches.values())

    def _mean_by_area(self, measure: str) -> float:
        records = self.forest.record.patches
        shares = self.setup.scenario.area_shares(tuple(records))
        return sum(share * record.whole(measure) for share, record in zip(shares, records.values(), strict=True))

    def _deaths_this_year(self) -> _Deaths:
        by_wolves = self._this_year("predation")
        in_all = sum(record.whole(cause) for record in self.forest.record.patches.values() for cause in record.deaths)
        return _Deaths(by_wolves, in_all - by_wolves)

    def _news(self, season: str, before: _Deaths, were_away: int) -> str:
        """Return a sentence on what happened in a season."""
        after = self._deaths_this_year()
        killed = after.by_wolves - before.by_wolves
        died = after.otherwise - before.otherwise
        away = self._away()

        deaths = f"Wolves killed {killed}, and {died} died of other causes."
        shot = f"Hunters shot {self._this_year('harvest')} moose."
        born = f"{self._this_year('births')} calves were born."
        by_season = {
            "autumn": shot,
            "winter": f"{away:,} moose are wintering away from home. {deaths}" if away else deaths,
            "spring": f"{were_away:,} migrants went home, and {born}" if were_away else born,
            "summer": deaths,
            "year": f"{born} {deaths} {shot}",
        }
        return by_season[season]
