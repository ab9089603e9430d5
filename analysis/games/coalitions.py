"""Who joins: every coalition's worth against the others' equilibrium, and what follows from it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.scenario import SeasonalScenario
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.coalitions import (
    Coalition,
    coalitions_of,
    keeping_shares,
    least_core,
    shapley,
    shortfall,
    spare,
    stability,
)
from alces.analysis.equilibria.mergers import merger_equilibria
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.games.solutions import Solution
from alces.analysis.results.words import listed

MOST_OWNERS = 8
# An owner's small error costs itself next to nothing, but moves its neighbours' payoffs by up to about this share
# of `Game.yardstick`.
_PRECISION = 1e-4


class Played(NamedTuple):
    """What comes of one coalition, before any side payment."""

    payoffs: dict[str, float]
    """Every owner's. NaN if no equilibrium was found."""
    equilibria: int
    reached: bool = True


@dataclass(frozen=True)
class Worths:
    owners: list[str]
    played: Mapping[Coalition, Played]
    tolerance: float

    def worth(self, coalition: Coalition) -> float:
        return math.fsum(self.played[coalition].payoffs[owner] for owner in coalition)

    def outside(self, coalition: Coalition, owner: str) -> float:
        return self.played[coalition].payoffs[owner]

    def joint(self, coalition: Coalition) -> float:
        return math.fsum(self.played[coalition].payoffs.values())

    def alone(self, owner: str) -> float:
        return self.worth(frozenset([owner]))

    def name(self, coalition: Coalition) -> str:
        return " + ".join(owner for owner in self.owners if owner in coalition)


def check_coalitions(game: Game) -> None:
    owners = len(game.players)
    if not 2 <= owners <= MOST_OWNERS:
        raise InputError(
            f"--coalitions is for 2 to {MOST_OWNERS} landowners, and {game.scenario.name} has {owners}. "
            "With landowners.NAME.patches, one owner can hold several patches."
        )
    goals = {aim.goal for aim in game.aims.values()}
    if len(goals) > 1 or "social" in goals:
        each = listed(f"landowners.{name}.goal = {aim.goal}" for name, aim in game.aims.items())
        raise InputError(
            f"--coalitions adds up the members' payoffs, and these cannot be added: {each}. "
            "Give all owners the same goal: profit, meat or count."
        )


def coalition_worths(game: Game, unified: Profile, nash: Sequence[Profile], pool: Workers) -> Worths:
    """One owner by itself gets what the first Nash equilibrium gives it, and all together have the unified plan."""
    owners = game.players
    *smaller, everybody = coalitions_of(owners)
    played = dict.fromkeys(smaller[: len(owners)], _played(game, nash))
    mergers = smaller[len(owners) :]
    jobs = []
    for coalition in mergers:
        members = [owner for owner in owners if owner in coalition]
        jobs.append(partial(_play, game.scenario, game.strategy.name, members, unified, nash))
    played.update(zip(mergers, pool.map(jobs, len(jobs)), strict=True))
    played[everybody] = _played(game, [unified])
    return Worths(owners, played, _PRECISION * game.yardstick(game.joint))


def _play(
    scenario: SeasonalScenario, strategy: str, members: list[str], unified: Profile, nash: Sequence[Profile]
) -> Played:
    game = Game(scenario, strategy=strategy)
    return _played(game, merger_equilibria(game, members, unified, nash))


def _played(game: Game, equilibria: Sequence[Profile]) -> Played:
    if not equilibria:
        return Played(dict.fromkeys(game.players, math.nan), 0)
    payoffs = {name: game.worth(aim, equilibria[0]) for name, aim in game.aims.items()}
    reached = not game.scenario.hunting.lags or Solution(game, equilibria[0]).is_reached
    return Played(payoffs, len(equilibria), reached)


class _CoalitionRow(NamedTuple):
    coalition: str
    size: int
    worth: float
    gain: float
    """The members', against Nash."""
    joint_gain: float
    """All owners', against Nash."""
    spare: float
    nobody_leaves: bool | None
    would_join: str
    stable: bool | None
    best: bool
    above_shapley: float
    """The worth, less the members' Shapley shares."""
    equilibria: int
    reached: bool


def coalition_tables(worths: Worths) -> dict[str, pd.DataFrame]:
    best = _best_stable(worths)
    fair = shapley(worths.owners, worths.worth)
    rows = pd.DataFrame([_row(worths, coalition, best, fair) for coalition in worths.played])
    rows = rows.astype({"nobody_leaves": "boolean", "stable": "boolean"})
    verdict, margin, in_core = _core(worths)

    in_best = dict(worths.played[best].payoffs) if best else {}
    before_payments = dict(in_best)
    if len(best) > 1:
        in_best |= keeping_shares(best, worths.worth, worths.outside)
    shares = pd.DataFrame({"owner": worths.owners})
    shares = shares.assign(
        alone=shares.owner.map(worths.alone),
        shapley=shares.owner.map(fair),
        core=shares.owner.map(in_core),
        member=shares.owner.isin(best if len(best) > 1 else []),
        stable=shares.owner.map(in_best),
        payment=shares.owner.map(in_best) - shares.owner.map(before_payments),
    )
    payoffs = []
    for coalition, played in worths.played.items():
        payoffs += [(worths.name(coalition), name, name in coalition, paid) for name, paid in played.payoffs.items()]
    return {
        "coalitions": rows,
        "shares": shares,
        "core": pd.DataFrame({"core": [verdict], "margin": margin, "tolerance": worths.tolerance}),
        "coalition_payoffs": pd.DataFrame(payoffs, columns=["coalition", "owner", "member", "payoff"]),
    }


def _row(worths: Worths, coalition: Coalition, best: Coalition, fair: Mapping[str, float]) -> _CoalitionRow:
    standing = stability(coalition, worths.owners, worths.worth, worths.outside, worths.tolerance)
    alone = {owner: worths.alone(owner) for owner in worths.owners}
    return _CoalitionRow(
        coalition=worths.name(coalition),
        size=len(coalition),
        worth=worths.worth(coalition),
        gain=shortfall(coalition, alone, worths.worth),
        joint_gain=worths.joint(coalition) - math.fsum(alone.values()),
        spare=spare(coalition, worths.worth, worths.outside),
        nobody_leaves=standing.nobody_leaves,
        would_join=", ".join(standing.joiners),
        stable=standing.stable,
        best=coalition == best,
        above_shapley=shortfall(coalition, fair, worths.worth),
        equilibria=worths.played[coalition].equilibria,
        reached=worths.played[coalition].reached,
    )


def _best_stable(worths: Worths) -> Coalition:
    """The smallest of the stable ones that give all owners most. Empty if none is known to be stable."""
    stable = []
    for coalition in worths.played:
        if stability(coalition, worths.owners, worths.worth, worths.outside, worths.tolerance).stable:
            stable.append(coalition)
    if not stable:
        return frozenset()
    enough = max(map(worths.joint, stable)) - worths.tolerance
    return next(coalition for coalition in stable if worths.joint(coalition) >= enough)


def _core(worths: Worths) -> tuple[str, float, dict[str, float]]:
    """The verdict, the margin, and a division in the core. A worth that is not known could only make it smaller."""
    if math.isnan(worths.alone(worths.owners[0])):
        return "unknown", math.nan, {}
    found = least_core(worths.owners, worths.worth)
    if found.margin < -worths.tolerance:
        return "empty", found.margin, {}
    if not all(played.equilibria for played in worths.played.values()):
        return "unknown", math.nan, {}
    return "not empty", found.margin, found.shares
