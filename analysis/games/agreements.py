"""The questions about agreements, put to a game whose unified plan and equilibria are known."""

from collections.abc import Mapping, Sequence

import pandas as pd

from alces.analysis.ensemble.settings import Settings
from alces.analysis.equilibria.game import Game
from alces.analysis.execution.workers import Workers
from alces.analysis.games.coalitions import coalition_caveats, coalition_findings, coalition_tables, coalition_worths
from alces.analysis.games.false_alarms import Watch, false_alarm_rows
from alces.analysis.games.payoffs import agreement
from alces.analysis.games.repeated import repeated_caveats, repeated_findings, repeated_tables, yearly_payments
from alces.analysis.games.solutions import NASH, UNIFIED, Solution, nash_name


def who_joins(game: Game, named: Mapping[str, Solution], equilibria: int, pool: Workers) -> dict[str, pd.DataFrame]:
    nash = [named[nash_name(number)].profile for number in range(1, equilibria + 1)]
    return coalition_tables(coalition_worths(game, named[UNIFIED].profile, nash, pool))


def would_it_last(
    game: Game, named: dict[str, Solution], delays: Sequence[int], settings: Settings, pool: Workers
) -> dict[str, pd.DataFrame]:
    """No tables if there is no equilibrium to threaten with."""
    if NASH not in named:
        return {}
    plan = named[UNIFIED]
    threat = named[NASH].profile
    payments = yearly_payments(game, agreement(game, named))
    tables = repeated_tables(game, plan.profile, threat, payments, delays, pool)
    if game.scenario.hunting.count_error:
        most_tempted = max(game.players, key=lambda name: plan.gains[name] / game.payoff_scale(game.objectives[name]))
        watch = Watch(game, plan.profile, threat, settings)
        tables["false_alarms"] = false_alarm_rows(watch, payments or {}, most_tempted, delays, pool)
    return tables


def agreement_findings(game: Game, tables: Mapping[str, pd.DataFrame], repeated: bool) -> list[str]:
    return [*coalition_findings(game, tables), *(repeated_findings(game, tables) if repeated else ())]


def agreement_caveats(game: Game, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    return [*coalition_caveats(game, tables), *repeated_caveats(game, tables)]
