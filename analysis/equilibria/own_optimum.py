"""The plans of owners who optimise for themselves."""

from functools import lru_cache

from alces.abm.errors import SolverError
from alces.abm.scenario import Scenario
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.equilibria.players import Game, Profile, steady_scenario
from alces.analysis.equilibria.standing_rules import optimises_for_itself, standing_rule
from alces.analysis.solver.optimum import Optimum


def own_optimum(scenario: Scenario, name: str) -> Optimum:
    """An owner's best steady state for itself. Several such owners are in equilibrium with each other."""
    game, profile = _among_optimisers(scenario)
    aim = game.aims[name]
    year = game.steady_year(profile)
    year.patches = {patch: year.patches[patch] for patch in game.patches}
    return Optimum(
        goal=aim.goal,
        value=game.worth(aim, profile),
        rates=game.rates(profile),
        herd=game.herd(profile),
        year=year,
        empty=game.empty(profile),
    )


@lru_cache(maxsize=16)
def _among_optimisers(scenario: Scenario) -> tuple[Game, Profile]:
    """The game that they play, and its first equilibrium."""
    steady = steady_scenario(scenario)
    others = {}
    for name in steady.landowners:
        if not optimises_for_itself(steady, name):
            others[name] = standing_rule(steady, name)
    game = Game(steady, others)
    found = nash_equilibria(game).profiles
    if not found:
        raise SolverError('The landowners with scope = "own" reach no equilibrium in fixed rates; see alces game.')
    return game, found[0]
