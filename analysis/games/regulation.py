"""The equilibrium under an instrument, and the search for its best level."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.parameters.overrides import value_at
from alces.abm.scenario import SeasonalScenario, load_scenario
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.games.instruments import INSTRUMENTS, Instrument
from alces.analysis.games.payoffs import without_rounding
from alces.analysis.games.solutions import Solution

# By column. The columns depend on the owners and the patches.
_Row = dict[str, str | float]

_REFINEMENTS = 4
# Surpluses that differ by less than this share of `Game.yardstick` are equally good.
_AS_GOOD = 1e-5


class Trials(NamedTuple):
    table: pd.DataFrame
    """A row for every level tried."""
    profiles: list[Profile]
    """The equilibria that were found, as rates that the present law allows."""


def instrument_trials(
    game: Game,
    name: str,
    given_levels: list[float] | None,
    planned: Profile,
    equilibria: Sequence[Profile],
    pool: Workers,
) -> Trials:
    """Without `given_levels`, the best is searched for.

    `planned` has the socially best rates, and `equilibria` those without the instrument.
    """
    instrument = INSTRUMENTS[name]
    starts = [planned, *equilibria]
    levels = given_levels or _first_levels(game, instrument, planned)
    refinements = _REFINEMENTS if instrument.changes_choices and not given_levels else 0

    rows: list[_Row] = []
    profiles: list[Profile] = []
    for _ in range(1 + refinements):
        jobs = [partial(_at_level, game.scenario, game.strategy.name, name, level, starts) for level in levels]
        for row, found in pool.map(jobs, len(jobs)):
            rows.append(row)
            profiles += [game.clipped(profile) for profile in found]
        table = pd.DataFrame(rows).sort_values("level", ignore_index=True)
        best = _best_row(game, instrument, table)
        levels = [] if best is None else _levels_around(table, best)

    table["best"] = False
    if given_levels is None and best is not None:
        table.loc[best, "best"] = True
    return Trials(table, profiles)


def instrument_rows(game: Game, trials: Sequence[Trials], planned: Profile) -> pd.DataFrame:
    """With each shortfall from the best surplus under the present law. Only a looser law makes one negative."""
    table = pd.concat([each.table for each in trials], ignore_index=True)
    best_surplus = game.worth(game.social, planned)
    shortfalls = [without_rounding(game, game.social, best_surplus - surplus) for surplus in table.surplus]
    rounded = [_without_negative_zero(round(shortfall, 2)) for shortfall in shortfalls]
    table.insert(table.columns.get_loc("best"), "shortfall", rounded)
    return table


def _first_levels(game: Game, instrument: Instrument, planned: Profile) -> list[float]:
    """The scenario's own level is among them."""
    suggested = instrument.first_levels(game.scenario, game.steady_year(planned))
    if game.discounts:
        # The optimum's steady state may be an empty forest, which says nothing of the years on the way there.
        suggested = [*suggested, *instrument.first_levels(game.scenario, game.steady_year(game.present))]
    levels = {_rounded(level) for level in suggested}
    levels.add(value_at(game.scenario, instrument.key))
    return sorted(levels)


def _best_row(game: Game, instrument: Instrument, table: pd.DataFrame) -> int | None:
    """That of the mildest level that the others do not beat. None if no level has an equilibrium."""
    margin = _AS_GOOD * game.yardstick(game.social)
    unbeaten = table[table.surplus >= table.surplus.max() - margin]
    if unbeaten.empty:
        return None
    strength = (unbeaten.level - instrument.without).abs()
    return strength.idxmin()


def _levels_around(table: pd.DataFrame, best: int) -> list[float]:
    """Those not yet tried, halfway from the best to its neighbours."""
    neighbours = [table.level[row] for row in (best - 1, best + 1) if row in table.index]
    halfway = {_rounded((table.level[best] + level) / 2) for level in neighbours}
    return sorted(halfway - set(table.level))


def _rounded(level: float) -> float:
    """To four significant digits."""
    return _without_negative_zero(float(f"{level:.4g}"))


def _without_negative_zero(value: float) -> float:
    return value + 0.0


def _at_level(
    scenario: SeasonalScenario, strategy: str, name: str, level: float, starts: list[Profile]
) -> tuple[_Row, list[Profile]]:
    """Of several equilibria, the one with the lowest surplus, since a regulator cannot count on another."""
    game = Game(load_scenario(scenario, {INSTRUMENTS[name].key: level}), strategy=strategy)
    allowed_starts = [game.clipped(start) for start in starts]
    found = nash_equilibria(game, allowed_starts, thorough=False).profiles
    row: _Row = {"instrument": name, "level": level, "equilibria": len(found), "surplus": np.nan, "reached": True}
    if not found:
        return row, found

    worst = min(found, key=lambda profile: game.worth(game.social, profile))
    solution = Solution(game, worst)
    outcome = solution.shown
    row["surplus"] = solution.worth(game.social)
    row["reached"] = solution.is_reached
    row["state_cost"] = solution.state_cost
    for owner, aim in game.aims.items():
        row[f"{owner}.payoff"] = game.worth(aim, worst)
    for measure in ("harvest_rate", "stock"):
        for patch in game.patches:
            row[f"{patch}.{measure}"] = outcome.value(patch, measure)
    return row, found
