"""The taxes, charges and quotas that a regulator has, and the levels to try first."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.ledger.record import Year
from alces.abm.scenario import ALL, Scenario, SeasonalScenario, load_scenario
from alces.abm.scenario.series import Series

Levels = Mapping[str, Sequence[float] | None]

# As shares of a moose's value. A negative tax is a bounty.
_TAXES = (-2, -1, -0.5, -0.25, 0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1)
_UP_TO_DOUBLE = (0, 0.5, 1, 1.5, 2)
# Where visitors cost nothing, the charges tried are around this share of a moose's value.
_TOKEN_CHARGE = 0.1


@dataclass(frozen=True)
class Instrument:
    key: str
    """The scenario's key that sets its level."""
    first_levels: Callable[[SeasonalScenario, Year], Sequence[float]]
    """From the scenario and its year at the social optimum."""
    without: float = 0.0
    """The level at which it does nothing."""
    unbounded: bool = False
    """Whether a stronger level than those tried is always possible."""
    changes_choices: bool = True


def _moose_value(scenario: SeasonalScenario) -> float:
    """Return the meat value of a moose in NOK, as a mean over the stages."""
    patch = next(iter(scenario.patches))
    one_of_each = scenario.state_with({patch: dict.fromkeys(scenario.stages, 1.0)})
    return float(scenario.economy.meat_price * scenario.slaughter_weight(one_of_each, patch) / one_of_each.herd(patch))


def _by_patch(scenario: SeasonalScenario, year: Year, measure: str) -> dict[str, float]:
    series = Series(scenario)
    values = series.values(year)
    return {patch: values[series.rows[patch, measure, ALL]] for patch in scenario.patches}


def _compensations(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    return [_moose_value(scenario) * factor for factor in _UP_TO_DOUBLE]


def _advances(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    """An advance changes no choice; the level shown is the value of the moose that the wolves take."""
    series = Series(scenario)
    kills = series.values(optimum)[series.rows[ALL, "predation", ALL]]
    return [0, _moose_value(scenario) * kills / scenario.scale]


def _taxes(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    return [_moose_value(scenario) * share for share in _TAXES]


def _wintering_charges(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    economy = scenario.economy
    browsing_costs = [max(scenario.browsing_price(patch).values()) for patch in scenario.patches]
    winter_stocks = _by_patch(scenario, optimum, "winter_stock")
    highest_density = max(stock / scenario.area(patch) for patch, stock in winter_stocks.items())
    crowding_cost = max(economy.browsing_convexity.values()) * highest_density
    # What one more visitor can cost: the charge that mends most lies below that.
    dearest = max(browsing_costs) + crowding_cost + max(economy.traffic_cost.values())
    if not dearest:
        dearest = _TOKEN_CHARGE * _moose_value(scenario)
    return [dearest * factor for factor in _UP_TO_DOUBLE] + browsing_costs


def _pooled_shares(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    return [0, 0.25, 0.5, 0.75, 1]


def _rates_near(scenario: SeasonalScenario, optimum: Year) -> list[float]:
    """The optimal harvest rates, and seven from a fifth below the lowest to a fifth above the highest."""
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
    "advance_compensation": Instrument("economy.advance_compensation", _advances, changes_choices=False),
    "harvest_tax": Instrument("economy.harvest_tax", _taxes, unbounded=True),
    "wintering_charge": Instrument("economy.wintering_charge", _wintering_charges, unbounded=True),
    "profit_sharing": Instrument("economy.profit_sharing", _pooled_shares),
    "min_rate": Instrument("hunting.min_rate", _least_rates),
    "max_rate": Instrument("hunting.max_rate", _most_rates, without=1.0),
}
_GROUPS = {
    ALL: tuple(INSTRUMENTS),
    "quota": ("min_rate", "max_rate"),
}


def checked_instruments(scenario: Scenario, wanted: Levels | Sequence[str] | str) -> dict[str, list[float] | None]:
    """Each instrument with the levels to try, or None to search for the best."""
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
    numbers = np.atleast_1d(levels).astype(float).tolist()
    for level in numbers:
        # The scenario refuses a level that is out of range.
        load_scenario(scenario, {instrument.key: level})
    return numbers
