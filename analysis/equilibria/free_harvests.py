"""What an owner could earn if it were bound to no strategy, and chose each year's harvest freely.

The optimal-path solver plans against the others' strategies. Its plan is then played out under the law, and
counts for what it really earns. The solver is local, so the best harvests may be worth more still.
"""

import numpy as np

from alces.abm.ecology.state import State
from alces.abm.errors import SolverError
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.equilibria.replay import FreePlan, replay
from alces.analysis.solver.seasonal.problem import Holding
from alces.analysis.solver.seasonal.solver import SeasonalSolver


def free_gain(game: Game, owner: str, profile: Profile) -> float:
    """What an owner could add to its payoff, while the rest keep to `profile`. NaN if the search fails."""
    plan = free_plan(game, owner, profile, game.start_herd)
    if plan is None:
        return np.nan
    return max(plan.worth - game.worth(game.aims[owner], profile), 0.0)


def free_plan(game: Game, owner: str, profile: Profile, start: State) -> FreePlan | None:
    """The owner's best harvests from the herd `start`. None if the search fails."""
    aim = game.aims[owner]
    others = {name: rule for name, rule in game.rules(profile).items() if name != owner}
    alone = Game(game.scenario, others, start=start)
    holding = Holding(aim.patches, others, game.herd(profile)) if others else None
    try:
        solver = SeasonalSolver(game.scenario, aim.goal, holding)
        plan = [solver.problem.dynamics.by_target(controls.tolist()) for controls in solver.quick_plan(start)]
        ending = solver.optimum.rates
    except SolverError:
        return None
    lasting = replay(alone, aim, plan, ending)
    return None if lasting.worth == -np.inf else lasting
