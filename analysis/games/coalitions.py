"""Who should form one management area."""

import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.abm.parameters.equations import UTILITY
from alces.abm.scenario import SeasonalScenario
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
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.equilibria.nash import grouped, merger_equilibria
from alces.analysis.execution.workers import Workers
from alces.analysis.games.solutions import Solution
from alces.analysis.results.words import about_amount, payoff_period, percent

# --- Who joins: every coalition's worth against the others' equilibrium, and what follows from it


MOST_OWNERS = 8
# An owner's small error costs itself next to nothing, but moves its neighbours' payoffs by up to about this share
# of `Game.payoff_scale`.
PRECISION = 1e-4


class Played(NamedTuple):
    """What comes of one coalition, before any side payment."""

    payoffs: dict[str, float]
    """Every owner's. NaN if no equilibrium was found."""
    equilibria: int
    reached: bool = True


@dataclass(frozen=True)
class Worths:
    """The partition function: what every owner gets when each coalition forms. A gain below `tolerance` is none."""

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
    """Refuse a game with too few or too many owners, or with payoffs that cannot be added."""
    owners = len(game.players)
    if not 2 <= owners <= MOST_OWNERS:
        raise InputError(
            f"--coalitions is for 2 to {MOST_OWNERS} landowners, and {game.scenario.name} has {owners}. "
            "A management area counts as one: see --area."
        )
    check_additive(game, "--coalitions")


def check_additive(game: Game, flag: str) -> None:
    """Refuse payoffs that cannot be added, and paid from one owner to another."""
    goals = {objective.goal for objective in game.objectives.values()}
    if UTILITY in goals:
        raise InputError(
            f"{flag} rests on side payments, and equations.utility cannot be paid from one owner to another."
        )
    if len(goals) > 1 or not goals <= {"profit", "meat", "count"}:
        each = listed(f"landowners.{name}.goal = {objective.goal}" for name, objective in game.objectives.items())
        raise InputError(
            f"{flag} adds up the members' payoffs, and these cannot be added: {each}. "
            "Give all owners the same goal: profit, meat or count."
        )


def among_areas(game: Game) -> Game:
    """Return the game in which each management area is one player. Any owner outside them plays for itself."""
    areas = game.scenario.management_areas()
    outsiders = {name for name, owner in game.scenario.landowners.items() if not owner.management_area}
    for name in outsiders & set(areas):
        raise InputError(f"The management area {name} has the name of a landowner who is in none. Rename it.")
    return grouped(game, areas) if areas else game


def coalition_worths(game: Game, unified: Profile, nash: Sequence[Profile], pool: Workers) -> Worths:
    """Play every coalition. One owner alone gets the first Nash equilibrium, and all together have the unified plan."""
    owners = game.players
    *smaller, everybody = coalitions_of(owners)
    played = dict.fromkeys(smaller[: len(owners)], _played(game, nash))
    mergers = smaller[len(owners) :]
    jobs = []
    for coalition in mergers:
        members = [owner for owner in owners if owner in coalition]
        jobs.append(partial(_play, game.scenario, game.strategy.name, members, unified, nash))
    played.update(zip(mergers, pool.map(jobs, len(jobs), is_uneven=True), strict=True))
    played[everybody] = _played(game, [unified])
    return Worths(owners, played, PRECISION * game.payoff_scale(game.joint))


def load_for_coalitions() -> None:
    """Load what a worker needs to play them."""
    import scipy.stats  # noqa: F401


def _play(
    scenario: SeasonalScenario, strategy: str, members: list[str], unified: Profile, nash: Sequence[Profile]
) -> Played:
    """Play one coalition against the rest, as a job for a worker."""
    game = _game_of(scenario, strategy, threading.get_ident())
    try:
        return _played(game, merger_equilibria(game, members, unified, nash))
    finally:
        game.forget_searches()


@lru_cache(maxsize=1)
def _game_of(scenario: SeasonalScenario, strategy: str, thread: int) -> Game:
    """Return a game that a worker's jobs share, so that its year is built and compiled once."""
    return among_areas(Game(scenario, strategy=strategy))


def _played(game: Game, equilibria: Sequence[Profile]) -> Played:
    """Return the payoffs at the first of some equilibria."""
    if not equilibria:
        return Played(dict.fromkeys(game.players, math.nan), 0)
    payoffs = {name: game.payoff(objective, equilibria[0]) for name, objective in game.objectives.items()}
    reached = not game.scenario.hunting.lags or Solution(game, equilibria[0]).is_reached
    return Played(payoffs, len(equilibria), reached)


class _CoalitionRow(NamedTuple):
    """A row of the table `coalitions`."""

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
    """Return the tables of coalitions, shares, the core and every owner's payoffs."""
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
    """Return the smallest of the stable ones that give all owners most. Empty if none is known to be stable."""
    stable = []
    for coalition in worths.played:
        if stability(coalition, worths.owners, worths.worth, worths.outside, worths.tolerance).stable:
            stable.append(coalition)
    if not stable:
        return frozenset()
    enough = max(map(worths.joint, stable)) - worths.tolerance
    return next(coalition for coalition in stable if worths.joint(coalition) >= enough)


def _core(worths: Worths) -> tuple[str, float, dict[str, float]]:
    """Return the verdict, the margin, and a division in the core.

    A worth that is not known could only make it smaller.
    """
    if math.isnan(worths.alone(worths.owners[0])):
        return "unknown", math.nan, {}
    found = least_core(worths.owners, worths.worth)
    if found.margin < -worths.tolerance:
        return "empty", found.margin, {}
    if not all(played.equilibria for played in worths.played.values()):
        return "unknown", math.nan, {}
    return "not empty", found.margin, found.shares


# --- Who should form one management area, in plain words


_MOST_NAMED = 3


def coalition_findings(game: Game, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Say which management area would hold, and how the gain could be divided."""
    if "coalitions" not in tables:
        return
    coalitions = tables["coalitions"]
    core = tables["core"].iloc[0]
    if coalitions.joint_gain.abs().max(skipna=False) <= core.tolerance:
        yield f"No management area is worth forming: no coalition gains more than {_sum(game, core.tolerance)}."
        return
    yield from _area(game, coalitions, tables["shares"])
    yield from _division(game, coalitions, core)
    if len(game.players) > 2:
        yield (
            "Owners outside a coalition are assumed to act each for itself, and to answer it as best they can. They "
            "form no second coalition, and do not set out to punish."
        )


def _sum(game: Game, value: float) -> str:
    return f"{about_amount(game.joint.goal, value)} {payoff_period(game.discounts)}"


def _some(names: pd.Series) -> str:
    named = "; ".join(names.iloc[:_MOST_NAMED])
    return f"{named}; and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else named


def _area(game: Game, coalitions: pd.DataFrame, shares: pd.DataFrame) -> Iterator[str]:
    """Say which coalition is the best that holds, and why all owners do not join it."""
    if not coalitions.best.any():
        yield "No coalition is known to be stable, since some have no equilibrium that was found."
        return
    best = coalitions[coalitions.best].iloc[0]
    everybody = coalitions.iloc[-1]
    if not shares.member.any():
        yield "No management area that gains anything would hold: some member would always do better outside it."
        return

    gain = _sum(game, best.joint_gain)
    if shares.member.all():
        yield (
            f"All the owners should form one management area. It gains {gain}, and with side payments "
            "nobody does better by leaving."
        )
        return
    said = (
        f"One management area of {listed(shares.owner[shares.member])} is the best that holds: with side payments "
        f"no member wants to leave, and nobody else wants to join. The owners gain {gain} in all"
    )
    if everybody.joint_gain > 0:
        said += f", which is {percent(best.joint_gain / everybody.joint_gain, digits=0)} of what one plan would gain"
    yield f"{said}."
    if everybody.spare < 0 and not everybody.nobody_leaves:
        yield (
            f"An area of all the owners would not hold. It is {_sum(game, -everybody.spare)} short of paying each "
            "what it would get by leaving while the rest stay."
        )
    others = coalitions[coalitions.stable.fillna(False) & ~coalitions.best]
    if len(others):
        yield f"Also stable: {_some(others.sort_values('joint_gain', ascending=False).coalition)}."


def _division(game: Game, coalitions: pd.DataFrame, core: pd.Series) -> Iterator[str]:
    """Say whether the core is empty, and whether the Shapley shares lie in it."""
    if core.core == "unknown":
        yield "The Shapley shares, and whether the core is empty, are not known without every coalition's worth."
        return
    if core.core == "empty":
        yield (
            "The core is empty: however the unified payoff is divided, some group gets at least "
            f"{_sum(game, -core.margin)} more by breaking away."
        )
        return
    said = "The core is not empty: the unified payoff can be divided so that no group gains by breaking away"
    if len(game.players) > 2:
        said += ", if the rest then fall apart"
    worst = coalitions.loc[coalitions.above_shapley.idxmax()]
    if worst.above_shapley <= core.tolerance:
        yield f"{said}. The Shapley shares are such a division."
    else:
        yield (
            f"{said}. The Shapley shares are no such division: {worst.coalition} would get "
            f"{_sum(game, worst.above_shapley)} more apart."
        )


def coalition_caveats(game: Game, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Warn of coalitions with no equilibrium or several, and of steady states that are not reached."""
    if "coalitions" not in tables:
        return
    coalitions = tables["coalitions"]
    without = coalitions[coalitions.equilibria == 0]
    if len(without):
        yield f"No equilibrium was found with these coalitions, so their worth is blank: {_some(without.coalition)}."
    several = coalitions[coalitions.equilibria > 1]
    if (several["size"] == 1).any():
        yield "There are several Nash equilibria. What an owner gets alone is taken from the first."
    several = several[several["size"] > 1]
    if len(several):
        yield f"These coalitions have several equilibria, and get the worst for them: {_some(several.coalition)}."
    if not coalitions.reached.all():
        yield (
            "With late counts or standing quotas, the steady states of these coalitions are not reached from the "
            f"initial stock: {_some(coalitions.coalition[~coalitions.reached])}."
        )
    better = coalitions[coalitions.joint_gain > coalitions.joint_gain.iloc[-1] + tables["core"].tolerance.iloc[0]]
    if len(better):
        yield f"The unified plan is not the best there is. All owners get more with {_some(better.coalition)}."
