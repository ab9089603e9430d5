"""One owner moves first, and the others follow."""

import numpy as np

from alces.abm.errors import SolverError
from alces.analysis.equilibria.line import Payoff, line_maximum
from alces.analysis.equilibria.nash import Equilibrium, approach, settle_among
from alces.analysis.equilibria.players import Game, Profile, changed
from alces.analysis.equilibria.responses import best_by_evolution, payoff_at, rates_to_try

_EVOLUTION_ROUNDS = 20


class _Leader:
    """What each choice of rates brings the leader, once the followers have answered from `start`."""

    def __init__(self, game: Game, name: str, start: Profile) -> None:
        self._game = game
        self._start = start
        self._aim = game.aims[name]
        self._dials = game.own_dials(name)
        self._followers = [player for player in game.players if player != name]
        self._answers: dict[tuple[float, ...], Equilibrium | None] = {}

    def answer(self, rates: np.ndarray) -> Equilibrium | None:
        """The followers' equilibrium among themselves."""
        key = tuple(rates)
        if key not in self._answers:
            committed = changed(self._start, self._dials, rates)
            self._answers[key] = settle_among(self._game, self._followers, committed, dead_ends=[])
        return self._answers[key]

    def payoff(self, rates: np.ndarray) -> Payoff:
        answer = self.answer(rates)
        if answer is None:
            return Payoff(-np.inf, regime=())
        return payoff_at(self._game, self._aim, answer.profile)

    def rough_payoff(self, rates: np.ndarray) -> float:
        """Much quicker, since the followers look only nearby."""
        committed = changed(self._start, self._dials, rates)
        answered = approach(self._game, self._followers, committed)
        return self._game.worth(self._aim, answered)

    def best_rates(self) -> np.ndarray:
        present = self._start[self._dials]
        if len(present) == 1:
            rates = rates_to_try(self._game, self._dials[0], self._start, nearby=False)
            best_rate = line_maximum(lambda rate: self.payoff(np.array([rate])), rates)
            found = np.array([best_rate])
        else:
            found = best_by_evolution(self._game, self.rough_payoff, present, _EVOLUTION_ROUNDS)
        return found if self.payoff(found).value > self.payoff(present).value else present


def leading(game: Game, name: str, start: Profile) -> Equilibrium:
    """The leader commits to rates, knowing how the others will answer. The gains are the followers'."""
    leader = _Leader(game, name, start)
    answer = leader.answer(leader.best_rates())
    if answer is None:
        raise SolverError(f"The followers of {name} reach no equilibrium among themselves.")
    return Equilibrium(game.tidied(answer.profile), answer.gains)
