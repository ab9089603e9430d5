"""The herds that owners aim to leave, and the way to them from the initial stock."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.abm.scenario.series import Series
from alces.analysis.equilibria.strategies import WinterHerd
from alces.analysis.games.solutions import CURRENT, OPTIMISES, Solution
from alces.analysis.solver.iteration import path

_YEARS_SHOWN = 40
# No herd comes near a target of so many times its typical size.
_OUT_OF_REACH = 100


def targets(solution: Solution) -> dict[str, dict[str, float]]:
    """By patch, the animals to leave of each stage that is hunted, or under `all`. Empty in a game of rates."""
    game = solution.game
    if not isinstance(game.strategy, WinterHerd):
        return {}
    by_patch = {}
    for patch, dials in game.by_patch(solution.profile).items():
        most = _OUT_OF_REACH * game.typical_stock[patch]
        asked = game.strategy.targets(patch, dials)
        by_patch[patch] = {stage: float(target) for stage, target in asked.items() if target < most}
    return by_patch


def winter_herd_rows(named: Mapping[str, Solution]) -> pd.DataFrame:
    """Each `target`, where there is one, and the animals really `left` after the hunt in the steady state."""
    rows = []
    for name, solution in named.items():
        scenario = solution.game.scenario
        stages = scenario.stages if solution.game.by_stage else (ALL,)
        aimed_at = targets(solution)
        for patch in scenario.patches:
            for stage in stages:
                left = solution.shown.value(patch, "stock", stage) - solution.shown.value(patch, "harvest", stage)
                rows.append((name, patch, stage, aimed_at.get(patch, {}).get(stage, np.nan), left))
    return pd.DataFrame(rows, columns=["solution", "patch", "stage", "target", "left"])


def transition_rows(named: Mapping[str, Solution]) -> pd.DataFrame:
    """The twin's first years under the solutions in which all play."""
    tables = []
    for name, solution in named.items():
        if name == CURRENT or name.endswith(OPTIMISES):
            continue
        game = solution.game
        rows = Series(game.scenario).rows
        years, _ = path(game.scenario, solution.rules, game.start_herd, _YEARS_SHOWN)
        for patch in game.scenario.patches:
            table = pd.DataFrame({"solution": name, "patch": patch, "year": np.arange(1, _YEARS_SHOWN + 1)})
            for measure in ("stock", "harvest", "profit"):
                table[measure] = years[:, rows[patch, measure, ALL]]
            tables.append(table)
    return pd.concat(tables, ignore_index=True)
