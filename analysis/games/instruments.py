"""The equilibrium under taxes, charges and quotas, and under more or less migration."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.ledger.record import Year
from alces.abm.parameters.overrides import value_at
from alces.abm.scenario import ALL, Scenario, SeasonalScenario, load_scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.equilibria import nash_equilibria, unified
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.games.solutions import social_aim

INSTRUMENTS = {
    "compensation": "economy.compensation",
    "advance_compensation": "economy.advance_compensation",
    "harvest_tax": "economy.harvest_tax",
    "wintering_charge": "economy.wintering_charge",
    "profit_sharing": "economy.profit_sharing",
    "min_rate": "hunting.min_rate",
    "max_rate": "hunting.max_rate",
}
_GROUPS = {ALL: tuple(INSTRUMENTS), "quota": ("min_rate", "max_rate")}
_REFINEMENTS = 4
Levels = Mapping[str, Sequence[float] | None]


def checked_instruments(scenario: Scenario, wanted: Levels | Sequence[str] | str) -> dict[str, list[float] | None]:
    """Each instrument with the levels to try, or None to search for the best."""
    wanted = [wanted] if isinstance(wanted, str) else wanted
    chosen: dict[str, list[float] | None] = {}
    for given, levels in (wanted if isinstance(wanted, Mapping) else dict.fromkeys(wanted)).items():
        name = choose("instrument", given.replace("-", "_"), [*INSTRUMENTS, *_GROUPS])
        if name in _GROUPS and levels is not None:
            raise InputError(f"Give a level for one instrument, such as {_GROUPS[name][0]}, not for {name}.")
        for each in _GROUPS.get(name, [name]):
            chosen[each] = None if levels is None else np.atleast_1d(levels).astype(float).tolist()
            for level in chosen[each] or []:
                load_scenario(scenario, {INSTRUMENTS[each]: level})
    return chosen


def _levels(game: Game, name: str, planned: Profile) -> list[float]:
    scenario, economy, hunting = game.scenario, game.scenario.economy, game.scenario.hunting
    moose = economy.meat_price * float(np.mean(list(scenario.moose.weight.values())))
    browsing = [max((patch.browsing_cost or economy.browsing_cost).values()) for patch in scenario.patches.values()]
    series = Series(scenario)
    year = series.frame(game.steady_year(planned))[:, 0]
    wintering = year[series.across_patches("winter_stock")[:-1]] / list(map(scenario.area, scenario.patches))
    # What one more visitor can cost: the charge that mends most lies below that.
    dearest = (
        max(browsing) + max(economy.browsing_convexity.values()) * wintering.max() + max(economy.traffic_cost.values())
    )
    rates = year[series.across_patches("harvest_rate")[:-1]]
    near = np.linspace(0.8 * rates.min(), min(1.2 * rates.max(), 1), 7)
    levels = {
        "compensation": moose * np.linspace(0, 2, 5),
        # It changes no choice; the level shown is the value of the moose that the wolves take.
        "advance_compensation": [0, moose * year[series.rows[ALL, "predation", ALL]] / scenario.scale],
        "harvest_tax": moose * np.array([-2, -1, -0.5, -0.25, 0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1]),
        "wintering_charge": [*(dearest or 0.1 * moose) * np.linspace(0, 2, 5), *browsing],
        "profit_sharing": np.linspace(0, 1, 5),
        "min_rate": np.minimum([0, *near, *rates], hunting.max_rate),
        "max_rate": np.maximum([1, *near, *rates], hunting.min_rate),
    }[name]
    return sorted({_rounded(level) for level in levels} | {value_at(scenario, INSTRUMENTS[name])})


def _rounded(level: float) -> float:
    return float(f"{level:.4g}") + 0.0


def state_cost(year: Year) -> float:
    return float(sum(patch.money["compensation"] - patch.money["tax"] for patch in year.patches.values()))


def _under(scenario: SeasonalScenario, name: str, level: float, starts: list[Profile]) -> dict[str, Any]:
    """Of several equilibria, the one with the lowest surplus, since a regulator cannot count on another."""
    game = Game(load_scenario(scenario, {INSTRUMENTS[name]: level}))
    found = nash_equilibria(game, [np.clip(start, game.low, game.high) for start in starts], thorough=False).equilibria
    row: dict[str, Any] = {"instrument": name, "level": level, "equilibria": len(found), "surplus": np.nan}
    if found:
        profile = min((each.profile for each in found), key=lambda each: game.worth(social_aim(game), each))
        series = Series(game.scenario)
        values = series.frame(game.steady_year(profile))[:, 0]
        row["surplus"] = values[series.rows[ALL, "surplus", ALL]]
        row["state_cost"] = state_cost(game.steady_year(profile))
        row |= {f"{owner}.payoff": game.worth(aim, profile) for owner, aim in game.aims.items()}
        for measure in ("harvest_rate", "stock"):
            row |= {f"{patch}.{measure}": values[series.rows[patch, measure, ALL]] for patch in game.patches}
    return row


def instrument_rows(
    game: Game, chosen: Mapping[str, list[float] | None], planned: Profile, starts: list[Profile], pool: Workers
) -> Iterator[pd.DataFrame]:
    """For each instrument, every level tried. The best is the mildest that the others do not beat."""
    best_surplus, margin = game.worth(social_aim(game), planned), 1e-5 * game.yardstick(social_aim(game))
    for name, given in chosen.items():
        levels, none = given or _levels(game, name, planned), float(name == "max_rate")
        rows: list[dict[str, Any]] = []
        for _ in range(1 if given or name == "advance_compensation" else 1 + _REFINEMENTS):
            rows += pool.map((partial(_under, game.scenario, name, level, starts) for level in levels), len(levels))
            table = pd.DataFrame(rows).sort_values("level", ignore_index=True)
            good = table[table.surplus >= table.surplus.max() - margin]
            best = (good.level - none).abs().idxmin() if len(good) else -1
            beside = [table.level[n] for n in (best - 1, best + 1) if best >= 0 and n in table.index]
            levels = sorted({_rounded((table.level[best] + level) / 2) for level in beside} - set(table.level))
        yield table.assign(
            shortfall=(best_surplus - table.surplus).round(2) + 0.0, best=(table.index == best) & (given is None)
        )


def _at_migration(scenario: SeasonalScenario, share: float) -> dict[str, float]:
    settings = {
        f"patches.{name}.winters_in.{host}": share * part / sum(patch.winters_in.values())
        for name, patch in scenario.patches.items()
        for host, part in patch.winters_in.items()
        if part
    }
    game = Game(load_scenario(scenario, settings))
    together = unified(game, game.joint)
    found = [game.worth(game.joint, each.profile) for each in nash_equilibria(game, [together], False).equilibria]
    best, apart = game.worth(game.joint, together), min(found, default=np.nan)
    loss = (best - apart) / best if best > 0 else np.nan
    return {"migration": share, "unified": best, "nash": apart, "loss": loss, "equilibria": len(found)}


def migration_rows(game: Game, pool: Workers) -> pd.DataFrame:
    """Every patch that sends migrants sends the same share, divided among its hosts as before."""
    shares = [n / 10 for n in range(11)]
    return pd.DataFrame(list(pool.map((partial(_at_migration, game.scenario, share) for share in shares), len(shares))))
