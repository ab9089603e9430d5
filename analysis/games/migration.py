"""What the owners lose by acting alone, under more or less migration."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.scenario import SeasonalScenario, load_scenario
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.equilibria.players import Game
from alces.analysis.equilibria.unified import unified

_SHARES = [tenths / 10 for tenths in range(11)]


class _MigrationRow(NamedTuple):
    migration: float
    unified: float
    nash: float
    """The joint payoff at the worst equilibrium."""
    loss: float
    equilibria: int


def has_migrants(scenario: SeasonalScenario) -> bool:
    return any(any(patch.winters_in.values()) for patch in scenario.patches.values())


def migration_rows(game: Game, pool: Workers) -> pd.DataFrame:
    jobs = [partial(_at_migration, game.scenario, share) for share in _SHARES]
    return pd.DataFrame(list(pool.map(jobs, len(jobs))))


def _with_migration(scenario: SeasonalScenario, share: float) -> SeasonalScenario:
    """Every patch that sends migrants sends the same share, divided among its hosts as before."""
    overrides = {}
    for name, patch in scenario.patches.items():
        sent = sum(patch.winters_in.values())
        for host, to_host in patch.winters_in.items():
            if to_host:
                overrides[f"patches.{name}.winters_in.{host}"] = share * to_host / sent
    return load_scenario(scenario, overrides)


def _at_migration(scenario: SeasonalScenario, share: float) -> _MigrationRow:
    game = Game(_with_migration(scenario, share))
    together = unified(game, game.joint)
    found = nash_equilibria(game, [together], thorough=False).profiles
    best = game.worth(game.joint, together)
    apart = min((game.worth(game.joint, profile) for profile in found), default=np.nan)
    loss = (best - apart) / best if best > 0 else np.nan
    return _MigrationRow(migration=share, unified=best, nash=apart, loss=loss, equilibria=len(found))
