"""Nash equilibria: among all the owners, after a leader has chosen, and between a coalition and the rest."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from alces.abm.errors import SolverError
from alces.abm.ledger import Objective
from alces.analysis.equilibria.game import Game, Profile, changed
from alces.analysis.equilibria.neighbourhoods import Neighbourhood, neighbourhood_of
from alces.analysis.equilibria.responses import (
    best_by_evolution,
    own_response,
    payoff_at,
    rates_to_try,
    take_turns,
)
from alces.analysis.optimise.optimisers import Payoff, line_maximum

# --- Nash equilibria: strategies that no owner can gain by changing alone


# Gains as shares of `Game.payoff_scale`: one that ends the approach, and one that still counts as none.
_CALM = 1e-8
_NO_GAIN = 1e-6
_INDIFFERENT = 1e-12

_ROUNDS_OF_WHOLE_STEPS = 10
_ROUNDS_OF_HALF_STEPS = 20
_ROUNDS_BETWEEN_MEASURES = 5
_MOST_JUMPS = 8
# Herds that differ by less than this share of their size are the same.
_SAME_HERD = 5e-3
_SAME_PAYOFF = 0.02


@dataclass(frozen=True)
class Equilibrium:
    """A profile at which no player was found to gain by changing alone."""

    profile: Profile
    gains: dict[str, float]
    """The most that each player could gain by changing alone."""


@dataclass(frozen=True)
class Equilibria:
    """What a search from several starts found."""

    equilibria: list[Equilibrium]
    starts: int
    """How many profiles the search began from."""
    unsettled: int = 0
    """From how many of them it went round in circles, or ran out of steps."""

    @property
    def profiles(self) -> list[Profile]:
        return [equilibrium.profile for equilibrium in self.equilibria]


def nash_equilibria(game: Game, starts: Sequence[Profile] = (), thorough: bool = True) -> Equilibria:
    """Return the equilibria that best responses lead to from the scenario's rates, from `starts`, and from the
    extremes.
    """
    all_starts = [game.present, *starts]
    if thorough:
        all_starts += _extremes(game)
    # Any choice of an indifferent owner is a best response, so each start would give an equilibrium of its own.
    idle = [variable for name in indifferent_players(game) for variable in game.own_variables(name)]
    all_starts = [changed(start, idle, game.present[idle]) for start in all_starts]
    visited: list[Profile] = []
    equilibria = []
    unsettled = 0
    fruitful: list[bool] = []  # for each place visited, whether it lay on the way to an equilibrium
    for start in all_starts:
        found, met = _search(game, game.players, start, visited)
        converges = found is not None or (met is not None and met < len(fruitful) and fruitful[met])
        fruitful += [converges] * (len(visited) - len(fruitful))
        if found is not None:
            equilibria.append(Equilibrium(game.tidied(found.profile), found.gains))
        if not converges:
            unsettled += 1
    return Equilibria(equilibria, len(all_starts), unsettled)


def indifferent_players(game: Game) -> list[str]:
    """Return the players whose payoff is the same whatever anybody shoots, as when all their prices are zero."""
    if game.lowest_rate == game.highest_rate:
        return []
    light = game.clipped(game.present / 2)
    profiles = [game.present, light, *_extremes(game)[:2]]
    indifferent = []
    for name in game.players:
        objective = game.objectives[name]
        payoffs = (game.payoff(objective, profile) for profile in profiles)
        usual = next(payoffs)
        if all(abs(payoff - usual) <= _INDIFFERENT * game.payoff_scale(objective) for payoff in payoffs):
            indifferent.append(name)
    return indifferent


def gains(game: Game, profile: Profile) -> dict[str, float]:
    """Return the most that each player could gain by changing alone."""
    return {name: _gain(game, name, profile, own_response(game, name, profile)) for name in game.players}


def find_nash(game: Game, players: Sequence[str], profile: Profile, visited: list[Profile]) -> Equilibrium | None:
    """Return the equilibrium that is reached from `profile`, or None if the way leads to a place already `visited`.

    The places where this search ends are added to those.
    """
    found, _ = _search(game, players, profile, visited)
    return found


def _search(
    game: Game, players: Sequence[str], profile: Profile, visited: list[Profile]
) -> tuple[Equilibrium | None, int | None]:
    """Return the equilibrium reached from a profile, or else the number of the visited place that was met."""
    for _ in range(_MOST_JUMPS + (0 if game.is_large else len(players))):
        profile = approach(game, players, profile, visited)
        for number, place in enumerate(visited):
            if _same_outcome(game, profile, place):
                return None, number
        checked, jump = _look_further(game, players, profile)
        if jump is None:
            visited.append(profile)
            return Equilibrium(profile, checked), None
        if not _same_outcome(game, jump, profile):
            visited.append(profile)
        profile = jump
    return None, None


def approach(game: Game, players: Sequence[str], profile: Profile, visited: Sequence[Profile] = ()) -> Profile:
    """Return where nearby best responses lead. If they keep up a swing, half steps damp it."""
    if game.is_large:
        return _approach_among_many(game, players, profile, visited)

    def respond(name: str, present: Profile, is_damped: bool) -> tuple[Profile, bool]:
        better = own_response(game, name, present, nearby=True)
        gains = _gain(game, name, present, better) / game.payoff_scale(game.objectives[name]) >= _CALM
        halfway = (present + better) / 2
        if is_damped and _gain(game, name, present, halfway) > 0:
            return halfway, gains
        return better, gains

    for is_damped, rounds in ((False, _ROUNDS_OF_WHOLE_STEPS), (True, _ROUNDS_OF_HALF_STEPS)):
        responders = [partial(respond, name, is_damped=is_damped) for name in players]
        profile, converged = take_turns(responders, profile, rounds)
        if converged:
            break
    return profile


def _approach_among_many(game: Game, players: Sequence[str], profile: Profile, visited: Sequence[Profile]) -> Profile:
    """Return where the responses in the players' neighbourhoods lead, or the first place on the way that is `visited`.

    Whenever they come to rest, their slopes are measured on the whole landscape, and they go on if that moves any.
    """
    neighbourhoods = [neighbourhood_of(game, game.objectives[name], game.holdings[name]) for name in players]

    def respond(neighbourhood: Neighbourhood, present: Profile, steady: Profile, step: float) -> tuple[Profile, bool]:
        neighbourhood.surround(steady, present)
        rates = present[neighbourhood.variables]
        better = neighbourhood.best_nearby(rates)
        gain = neighbourhood.payoff(better).value - neighbourhood.payoff(rates).value
        if not gain > _INDIFFERENT:
            return present, False
        return changed(present, neighbourhood.variables, rates + step * (better - rates)), gain >= _CALM

    for each in neighbourhoods:
        each.forget_tilt()  # or the answer would depend on the searches before it
    is_measured = False
    for number in range(2 * _ROUNDS_OF_WHOLE_STEPS + _ROUNDS_OF_HALF_STEPS):
        step = 1.0 if number < 2 * _ROUNDS_OF_WHOLE_STEPS else 0.5
        responders = [partial(respond, each, steady=profile, step=step) for each in neighbourhoods]
        before = profile
        profile, is_calm = take_turns(responders, profile, most_rounds=1)
        if is_calm and is_measured:
            return before
        if any(_same_outcome(game, profile, place) for place in visited):
            break
        is_measured = is_calm or number % _ROUNDS_BETWEEN_MEASURES == _ROUNDS_BETWEEN_MEASURES - 1
        for each in neighbourhoods if is_measured else ():
            each.measure_tilt(profile)
    return profile


def _look_further(game: Game, players: Sequence[str], profile: Profile) -> tuple[dict[str, float], Profile | None]:
    """Return each player's gain over all rates, until one has a response worth jumping to, and that response.

    Among many, the later players then jump in turn as well.
    """
    checked = {}
    jump = None
    for name in players:
        present = profile if jump is None else jump
        better = own_response(game, name, present)
        checked[name] = _gain(game, name, present, better)
        if checked[name] > _NO_GAIN * game.payoff_scale(game.objectives[name]):
            jump = better
            if not game.is_large:
                break
    return checked, jump


def _extremes(game: Game) -> list[Profile]:
    """Return the profiles in which all shoot their least and their most, and in which each of a few shoots its most."""
    extremes = [np.full_like(game.present, game.lowest_rate), np.full_like(game.present, game.highest_rate)]
    for name in () if game.is_large else game.players:
        extremes.append(changed(game.present, game.own_variables(name), game.highest_rate))
    return extremes


def _gain(game: Game, player: str, before: Profile, after: Profile) -> float:
    """Return what a player gains by a change of profile. Anything is a gain on a herd that does not converge."""
    objective = game.objectives[player]
    payoff_before = game.payoff(objective, before)
    if payoff_before == -np.inf:
        return np.inf
    return game.payoff(objective, after) - payoff_before


def _same_outcome(game: Game, one: Profile, other: Profile) -> bool:
    """Return whether two profiles end in the same herd and, with discounting, pay much the same."""
    if game.anybody_discounts:
        for objective in game.objectives.values():
            if abs(game.payoff(objective, one) - game.payoff(objective, other)) > _SAME_PAYOFF * game.payoff_scale(
                objective
            ):
                return False
    return bool(game.layout.distance(game.steady_vector(one), game.steady_vector(other)) < _SAME_HERD)


# --- One owner moves first, and the others follow


_LEADERS_EVOLUTION_ROUNDS = 20


class _Leader:
    """What each choice of rates brings the leader, once the followers have answered from `start`."""

    def __init__(self, game: Game, name: str, start: Profile) -> None:
        self._game = game
        self._start = start
        self._objective = game.objectives[name]
        self._variables = game.own_variables(name)
        self._followers = [player for player in game.players if player != name]
        self._answers: dict[tuple[float, ...], Equilibrium | None] = {}

    def answer(self, rates: np.ndarray) -> Equilibrium | None:
        """Return the followers' equilibrium among themselves."""
        key = tuple(rates)
        if key not in self._answers:
            committed = changed(self._start, self._variables, rates)
            self._answers[key] = find_nash(self._game, self._followers, committed, visited=[])
        return self._answers[key]

    def payoff(self, rates: np.ndarray) -> Payoff:
        answer = self.answer(rates)
        if answer is None:
            return Payoff(-np.inf, regime=())
        return payoff_at(self._game, self._objective, answer.profile)

    def rough_payoff(self, rates: np.ndarray) -> float:
        """Return the leader's payoff when the followers look only nearby, which is much quicker."""
        committed = changed(self._start, self._variables, rates)
        answered = approach(self._game, self._followers, committed)
        return self._game.payoff(self._objective, answered)

    def best_rates(self) -> np.ndarray:
        """Return the leader's best commitment, or its present one if none is better."""
        present = self._start[self._variables]
        if len(present) == 1:
            rates = rates_to_try(self._game, self._variables[0], self._start, nearby=False)
            best_rate = line_maximum(lambda rate: self.payoff(np.array([rate])), rates)
            found = np.array([best_rate])
        else:
            found = best_by_evolution(self._game, self.rough_payoff, present, _LEADERS_EVOLUTION_ROUNDS)
        return found if self.payoff(found).value > self.payoff(present).value else present


def leading(game: Game, name: str, start: Profile) -> Equilibrium:
    """Return the Stackelberg solution: the leader commits, knowing how the others will answer.

    The gains are the followers'.
    """
    leader = _Leader(game, name, start)
    answer = leader.answer(leader.best_rates())
    if answer is None:
        raise SolverError(f"The followers of {name} reach no equilibrium among themselves.")
    return Equilibrium(game.tidied(answer.profile), answer.gains)


# --- Games in which some owners hunt as one, and each of the others for itself


def grouped(game: Game, groups: Mapping[str, Sequence[str]]) -> Game:
    """Return the game in which each group of players is one player, under the group's name.

    It shares its profiles and its memory with `game`.
    """
    members = {name for group in groups.values() for name in group}
    outsiders = [name for name in game.players if name not in members]
    held = {name: tuple(patch for member in group for patch in game.holdings[member]) for name, group in groups.items()}

    together = copy.copy(game)
    together.present = game.present
    together.players = [*groups, *outsiders]
    together.holdings = held | {name: game.holdings[name] for name in outsiders}
    together.objectives = {name: Objective.of(game.scenario, game.joint.goal, held[name]) for name in groups}
    together.objectives |= {name: game.objectives[name] for name in outsiders}
    return together


def merged(game: Game, members: Sequence[str]) -> Game:
    """Return the game in which the first member plays for all of them."""
    return grouped(game, {members[0]: members})


def merger_equilibria(game: Game, members: Sequence[str], unified: Profile, nash: Sequence[Profile]) -> list[Profile]:
    """Return the equilibria when some owners hunt as one, with the worst for them first.

    The search starts with the members on the unified plan and the rest at Nash, from the unified plan, and from
    each further Nash equilibrium.
    """
    together = merged(game, members)
    variables = together.own_variables(members[0])
    starts = [changed(profile, variables, unified[variables]) for profile in nash[:1]]
    starts += [unified, *nash[1:]]

    visited: list[Profile] = []
    profiles = []
    for start in starts:
        found = find_nash(together, together.players, start, visited)
        if found is not None:
            profiles.append(found.profile)
    return sorted(profiles, key=lambda profile: game.payoff(together.objectives[members[0]], profile))
