"""For two owners with one rate each: both payoffs over all pairs of rates, and the best-response curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alces.analysis.equilibria.game import Game, Profile, changed
from alces.analysis.equilibria.responses import own_response

_POINTS = 25
_RATE_STEP = 0.02
_SHORTEST_AXIS = 0.1


@dataclass(frozen=True)
class PayoffSurface:
    """Two owners' payoffs over a grid of rates, and their best-response curves."""

    contours: pd.DataFrame
    responses: pd.DataFrame
    crossings: list[Profile]
    """Pairs near which the curves may cross."""
    summits: list[Profile]
    """The pairs with the highest joint payoff and the highest surplus."""


def payoff_surface(game: Game) -> PayoffSurface:
    """Tabulate both owners' payoffs over a grid of their two rates, with each one's best responses."""
    first, second = game.players
    first_rates, second_rates = [rate_axis(game, patch, game.present, _POINTS) for patch in game.patches]
    # The first owner picks the row, and the second the column.
    pairs = np.stack(np.meshgrid(first_rates, second_rates, indexing="ij"), axis=-1)
    payoffs = {name: _payoffs(game, name, pairs) for name in game.players}
    best_row = np.argmax(payoffs[first], axis=0)
    best_column = np.argmax(payoffs[second], axis=1)

    first_answers = [pairs[row, column] for column, row in enumerate(best_row)]
    second_answers = [pairs[row, column] for row, column in enumerate(best_column)]
    responses = [_response_curve(game, first, first_answers), _response_curve(game, second, second_answers)]
    contours = [_contour(name, pairs, payoffs[name]) for name in game.players]

    crossings = []
    for column, row in enumerate(best_row):
        if abs(best_column[row] - column) <= 1:
            crossings.append(pairs[row, column])
    summits = [game.best_of(objective, list(pairs.reshape(-1, 2))) for objective in (game.joint, game.social)]
    return PayoffSurface(
        pd.concat(contours, ignore_index=True), pd.concat(responses, ignore_index=True), crossings, summits
    )


def rate_axis(game: Game, patch: str, base: Profile, points: int) -> np.ndarray:
    """Return rates from the lowest allowed to a little beyond the last one that makes a difference."""
    end = _last_useful_rate(game, patch, base) + _RATE_STEP
    end = max(end, game.lowest_rate + _SHORTEST_AXIS)
    end = min(end, game.highest_rate)
    return np.linspace(game.lowest_rate, end, points)


def _last_useful_rate(game: Game, patch: str, base: Profile) -> float:
    """Return the first rate that empties the patch, or takes all that the law allows."""
    for rate in np.arange(game.lowest_rate, game.highest_rate, _RATE_STEP):
        profile = changed(base, game.variables([patch]), rate)
        if patch in game.empty_grounds(profile) or game.limit_met(patch, profile) > 0:
            return float(rate)
    return game.highest_rate


def _payoffs(game: Game, owner: str, pairs: np.ndarray) -> np.ndarray:
    objective = game.objectives[owner]
    rows = []
    for row in pairs:
        rows.append([game.payoff(objective, pair) for pair in row])
    return np.array(rows)


def _contour(owner: str, pairs: np.ndarray, payoffs: np.ndarray) -> pd.DataFrame:
    first_rates, second_rates = pairs.reshape(-1, 2).T
    return pd.DataFrame(
        {
            "owner": owner,
            "first_rate": first_rates,
            "second_rate": second_rates,
            "payoff": np.where(np.isfinite(payoffs), payoffs, np.nan).ravel(),
        }
    )


def _response_curve(game: Game, owner: str, rough_answers: list[Profile]) -> pd.DataFrame:
    """Return the owner's best answers on the grid, each refined."""
    rows = []
    for rough in rough_answers:
        # The grid ends where a patch is emptied. With discounting, it matters how fast.
        may_lie_beyond = game.discounts and game.empties_any(game.holdings[owner], rough)
        pair = game.as_enforced(own_response(game, owner, rough, nearby=not may_lie_beyond), game.holdings[owner])
        rows.append((owner, *pair, game.empties_any(game.holdings[owner], pair)))
    return pd.DataFrame(rows, columns=["owner", "first_rate", "second_rate", "empties"])
