"""A regulator's instruments, and the equilibrium under each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.ledger import Year
from alces.abm.parameters.overrides import value_at
from alces.abm.scenario import ALL, Scenario, SeasonalScenario, load_scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.sizes import own_value_of_a_moose
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.execution.workers import Workers
from alces.analysis.games.fines import FINE, FineAnswers
from alces.analysis.games.payoffs import without_rounding
from alces.analysis.games.solutions import Solution
from alces.analysis.results.measures import SHARE

# --- The taxes, charges and quotas that a regulator has, and the levels to try first


Levels = Mapping[str, Sequence[float] | None]

# As shares of a moose's value. A negative tax is a bounty.
_TAXES = (-2, -1, -0.5, -0.25, 0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1)
_UP_TO_DOUBLE = (0, 0.5, 1, 1.5, 2)
# Where visitors cost nothing, the charges tried are around this share of a moose's value.
_TOKEN_CHARGE = 0.1


@dataclass(frozen=True)
class Instrument:
    """A tax, charge or limit that a regulator can set."""

    key: str
    """The scenario's key that sets its level."""
    first_levels: Callable[[SeasonalScenario, Year], Sequence[float]]
    """From the scenario and its year at the social optimum."""
    without: float = 0.0
    """The level at which it does nothing."""
    unbounded: bool = False
    """Whether a stronger level than those tried is always possible."""
    changes_choices: bool = True
    unit: str = "NOK a moose"


def _moose_value(scenario: SeasonalScenario) -> float:
    """Return the meat value of a moose in NOK, as a mean over the stages."""
    if by_formulas := own_value_of_a_moose(scenario):
        return by_formulas
    patch = next(iter(scenario.patches))
    one_of_each = scenario.state_with({patch: dict.fromkeys(scenario.stages, 1.0)})
    return float(scenario.economy.meat_price * scenario.slaughter_weight(one_of_each, patch) / one_of_each.herd(patch))


def _by_patch(scenario: SeasonalScenario, year: Year, measure: str) -> dict[str, float]:
    row_index = RowIndex(scenario)
    values = row_index.values(year)
    return {patch: values[row_index.rows[patch, measure, ALL]] for patch in scenario.patches}


def _compensations(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    return [_moose_value(scenario) * factor for factor in _UP_TO_DOUBLE]


def _advances(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    """Return the level of an advance: the value of the moose that the wolves take. No level changes any choice."""
    row_index = RowIndex(scenario)
    kills = row_index.values(optimum)[row_index.rows[ALL, "predation", ALL]]
    return [0, _moose_value(scenario) * kills / scenario.scale]


def _taxes(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    return [_moose_value(scenario) * share for share in _TAXES]


def _wintering_charges(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    """Return the charges to try first: up to twice what one more visitor can cost."""
    economy = scenario.economy
    browsing_costs = [max(scenario.browsing_price(patch).values()) for patch in scenario.patches]
    winter_stocks = _by_patch(scenario, optimum, "winter_stock")
    if "browsing_cost" in scenario.formulas.laws:
        whole_costs = _by_patch(scenario, optimum, "browsing_cost")
        browsing_costs = [whole_costs[patch] / stock for patch, stock in winter_stocks.items() if stock] or [0]
    highest_density = max(stock / scenario.area(patch) for patch, stock in winter_stocks.items())
    crowding_cost = max(economy.browsing_convexity.values()) * highest_density
    # What one more visitor can cost: the charge that mends most lies below that.
    dearest = max(browsing_costs) + crowding_cost + max(economy.traffic_cost.values())
    if not dearest:
        dearest = _TOKEN_CHARGE * _moose_value(scenario)
    return [dearest * factor for factor in _UP_TO_DOUBLE] + browsing_costs


def _fines(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    """Return the fines to try where none is sufficient: up to twice a moose's value, when they are paid on average."""
    return [_moose_value(scenario) * factor / (scenario.manager.detection or 1) for factor in _UP_TO_DOUBLE]


def _pooled_shares(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    return [0, 0.25, 0.5, 0.75, 1]


def _rates_near(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    """Return the optimal harvest rates, and seven from a fifth below the lowest to a fifth above the highest."""
    rates = _by_patch(scenario, optimum, "harvest_rate").values()
    lowest = 0.8 * min(rates)
    highest = min(1.2 * max(rates), 1)
    return [*np.linspace(lowest, highest, 7), *rates]


def _least_rates(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    return [min(rate, scenario.hunting.max_rate) for rate in [0, *_rates_near(scenario, optimum)]]


def _most_rates(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    return [max(rate, scenario.hunting.min_rate) for rate in [1, *_rates_near(scenario, optimum)]]


INSTRUMENTS = {
    "compensation": Instrument("economy.compensation", _compensations, unbounded=True),
    "advance_compensation": Instrument(
        "economy.advance_compensation", _advances, changes_choices=False, unit="NOK a year"
    ),
    "harvest_tax": Instrument("economy.harvest_tax", _taxes, unbounded=True),
    "wintering_charge": Instrument("economy.wintering_charge", _wintering_charges, unbounded=True),
    "profit_sharing": Instrument("economy.profit_sharing", _pooled_shares, unit=SHARE),
    "min_rate": Instrument("hunting.min_rate", _least_rates, unit=SHARE),
    "max_rate": Instrument("hunting.max_rate", _most_rates, without=1.0, unit=SHARE),
    "fine": Instrument(FINE, _fines),
}
_GROUPS = {
    ALL: tuple(INSTRUMENTS),
    "quota": ("min_rate", "max_rate"),
}


def checked_instruments(scenario: Scenario, wanted: Levels | Sequence[str] | str) -> dict[str, list[float] | None]:
    """Return each instrument with the levels to try, or with None to search for the best."""
    if isinstance(wanted, str):
        wanted = [wanted]
    if not isinstance(wanted, Mapping):
        wanted = dict.fromkeys(wanted)

    chosen: dict[str, list[float] | None] = {}
    for given, levels in wanted.items():
        name = choose("instrument", given.replace("-", "_"), [*INSTRUMENTS, *_GROUPS])
        if levels is None:
            for member in _GROUPS.get(name, [name]):
                chosen[member] = None
        elif name in _GROUPS:
            raise InputError(f"Give a level for one instrument, such as {_GROUPS[name][0]}, not for {name}.")
        else:
            chosen[name] = _checked_levels(scenario, INSTRUMENTS[name], levels)
    return chosen


def _checked_levels(scenario: Scenario, instrument: Instrument, levels: Sequence[float]) -> list[float]:
    """Return an instrument's levels as numbers, after checking that the scenario allows each."""
    numbers = np.atleast_1d(levels).astype(float).tolist()
    for level in numbers:
        # The scenario refuses a level that is out of range.
        load_scenario(scenario, {instrument.key: level})
    return numbers


# --- The equilibrium under an instrument, and the search for its best level


# By column. The columns depend on the owners and the patches.
_Row = dict[str, str | float]

_REFINEMENTS = 4
_OF_THE_LEAST_FINE = (0, 0.25, 0.5, 0.75, 1, 2)
# Surpluses that differ by less than this share of `Game.payoff_scale` are equally good.
_AS_GOOD = 1e-5


class Trials(NamedTuple):
    """What came of trying an instrument's levels."""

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
    fine: FineAnswers | None = None,
) -> Trials:
    """Find the equilibrium at each of `given_levels`, or else search for the best level.

    `planned` has the socially best rates, and `equilibria` those without the instrument. A `fine` brings the
    licences that it enforces. If one is sufficient, the levels tried are shares of it.
    """
    instrument = INSTRUMENTS[name]
    starts = [planned, *equilibria]
    levels = given_levels or _first_levels(game, instrument, planned)
    refinements = _REFINEMENTS if instrument.changes_choices and not given_levels else 0
    scenario, keys = game.before_licences, [instrument.key]
    if fine:
        fining, least, nearby = fine
        scenario, keys = fining.scenario, list(fining.keys)
        starts += [] if fining.plan is None else [fining.plan]
        if nearby.level and not given_levels:
            levels = [_rounded(nearby.level * share) for share in _OF_THE_LEAST_FINE]
            refinements = 0 if least.level else refinements

    rows: list[_Row] = []
    profiles: list[Profile] = []
    for _ in range(1 + refinements):
        at_levels = {level: load_scenario(scenario, dict.fromkeys(keys, level)) for level in levels}
        jobs = [partial(_at_level, at_levels[level], game.strategy.name, name, level, starts) for level in levels]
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
    """Return the table `instruments`, with each level's shortfall from the best surplus under the present law."""
    table = pd.concat([each.table for each in trials], ignore_index=True)
    best_surplus = game.payoff(game.social, planned)
    shortfalls = [without_rounding(game, game.social, best_surplus - surplus) for surplus in table.surplus]
    rounded = [_without_negative_zero(round(shortfall, 2)) for shortfall in shortfalls]
    table.insert(table.columns.get_loc("best"), "shortfall", rounded)
    return table


def _first_levels(game: Game, instrument: Instrument, planned: Profile) -> list[float]:
    """Return the levels to try first. The scenario's own is among them."""
    suggested = instrument.first_levels(game.scenario, game.steady_year(planned))
    if game.discounts:
        # The optimum's steady state may be an empty forest, which says nothing of the years on the way there.
        suggested = [*suggested, *instrument.first_levels(game.scenario, game.steady_year(game.present))]
    levels = {_rounded(level) for level in suggested}
    levels.add(value_at(game.scenario, instrument.key))
    return sorted(levels)


def _best_row(game: Game, instrument: Instrument, table: pd.DataFrame) -> int | None:
    """Return the row of the mildest level that no other beats. None if no level has an equilibrium."""
    margin = _AS_GOOD * game.payoff_scale(game.social)
    unbeaten = table[table.surplus >= table.surplus.max() - margin]
    if unbeaten.empty:
        return None
    strength = (unbeaten.level - instrument.without).abs()
    return strength.idxmin()


def _levels_around(table: pd.DataFrame, best: int) -> list[float]:
    """Return the untried levels halfway from the best to its neighbours."""
    neighbours = [table.level[row] for row in (best - 1, best + 1) if row in table.index]
    halfway = {_rounded((table.level[best] + level) / 2) for level in neighbours}
    return sorted(halfway - set(table.level))


def _rounded(level: float) -> float:
    """Return a level to four significant digits."""
    return _without_negative_zero(float(f"{level:.4g}"))


def _without_negative_zero(value: float) -> float:
    return value + 0.0


def _at_level(
    scenario: SeasonalScenario, strategy: str, name: str, level: float, starts: list[Profile]
) -> tuple[_Row, list[Profile]]:
    """Return the row and the equilibria of a scenario that has an instrument at a level.

    The row is for the lowest surplus, since a regulator cannot count on more.
    """
    game = Game(scenario, strategy=strategy)
    allowed_starts = [game.clipped(start) for start in starts]
    found = nash_equilibria(game, allowed_starts, thorough=False).profiles
    row: _Row = {"instrument": name, "level": level, "equilibria": len(found), "surplus": np.nan, "reached": True}
    if not found:
        return row, found

    worst = min(found, key=lambda profile: game.payoff(game.social, profile))
    solution = Solution(game, worst)
    outcome = solution.shown
    row["surplus"] = solution.payoff(game.social)
    row["reached"] = solution.is_reached
    row["state_cost"] = solution.state_cost
    for owner, objective in game.objectives.items():
        row[f"{owner}.payoff"] = game.payoff(objective, worst)
    for measure in ("harvest_rate", "stock"):
        for patch in game.patches:
            row[f"{patch}.{measure}"] = outcome.value(patch, measure)
    return row, found
