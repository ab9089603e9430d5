"""What the owners lose by acting alone, under more or less migration."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.scenario import SeasonalScenario, load_scenario
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.equilibria.unified import unbeaten, unified
from alces.analysis.execution.workers import Workers
from alces.analysis.games.solutions import Solution

MIGRATING_SHARES = [tenths / 10 for tenths in range(11)]


class _MigrationRow(NamedTuple):
    """A row of the table `migration`."""

    migration: float
    unified: float
    nash: float
    """The joint payoff at the worst equilibrium."""
    loss: float
    equilibria: int
    reached: bool
    """Whether both steady states are reached in spite of late counts and standing quotas."""


def migration_rows(game: Game, pool: Workers) -> pd.DataFrame:
    jobs = [partial(_at_migration, game.before_licences, game.strategy.name, share) for share in MIGRATING_SHARES]
    return pd.DataFrame(list(pool.map(jobs, len(jobs))))


def _with_migration(scenario: SeasonalScenario, share: float) -> SeasonalScenario:
    """Return the scenario in which each sending patch sends this share, divided among its hosts as before."""
    overrides = {}
    for name, hosts in scenario.links.winters_in.items():
        sent = sum(hosts.values())
        for host, to_host in hosts.items():
            if to_host:
                overrides[f"patches.{name}.winters_in.{host}"] = share * to_host / sent
    return load_scenario(scenario, overrides)


def _at_migration(scenario: SeasonalScenario, strategy: str, share: float) -> _MigrationRow:
    """Solve the game at one share of migration, as a job for a worker."""
    game = Game(_with_migration(scenario, share), strategy=strategy)
    together = unified(game, game.joint)
    found = nash_equilibria(game, [together], thorough=False).profiles
    together = unbeaten(game, game.joint, together, found)
    worst = sorted(found, key=lambda profile: game.payoff(game.joint, profile))[:1]
    best = game.payoff(game.joint, together)
    apart = game.payoff(game.joint, worst[0]) if worst else np.nan
    return _MigrationRow(
        migration=share,
        unified=best,
        nash=apart,
        loss=(best - apart) / best if best > 0 else np.nan,
        equilibria=len(found),
        reached=all(Solution(game, profile).is_reached for profile in [together, *worst]),
    )
