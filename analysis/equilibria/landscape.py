"""For two owners with one rate each: both payoffs over all pairs of rates, and the best-response curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.equilibria.responses import changed, own_response

_POINTS = 25


def rate_axis(game: Game, patch: str, base: Profile, points: int) -> np.ndarray:
    """From the lowest rate allowed to a little beyond the one that empties the patch."""
    (dial,), rates = game.dials([patch]), np.arange(game.low, game.high, 0.02)
    last = next((rate for rate in rates if patch in game.empty(changed(base, [dial], rate))), game.high)
    return np.linspace(game.low, min(max(last + 0.02, game.low + 0.1), game.high), points)


@dataclass(frozen=True)
class Landscape:
    contours: pd.DataFrame
    responses: pd.DataFrame
    crossings: list[Profile]
    """Pairs near which the curves may cross."""


def landscape(game: Game) -> Landscape:
    axes = [rate_axis(game, patch, game.present, _POINTS) for patch in game.patches]
    pairs = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    payoffs = [
        np.array([[game.worth(game.aims[name], pair) for pair in row] for row in pairs]) for name in game.players
    ]
    best, rows = [], []
    for own, name in enumerate(game.players):
        best.append(np.argmax(payoffs[own], axis=own))
        for theirs, ours in enumerate(best[-1]):
            start = pairs[(ours, theirs) if own == 0 else (theirs, ours)]
            pair = own_response(game, name, start, nearby=True)
            rows.append((name, *pair, game.patches[own] in game.empty(pair)))
    crossings = [pairs[ours, theirs] for theirs, ours in enumerate(best[0]) if abs(best[1][ours] - theirs) <= 1]
    contours = [
        pd.DataFrame({"owner": name, "first_rate": pairs[..., 0].ravel(), "second_rate": pairs[..., 1].ravel()}).assign(
            payoff=np.where(np.isfinite(values), values, np.nan).ravel()
        )
        for name, values in zip(game.players, payoffs, strict=True)
    ]
    responses = pd.DataFrame(rows, columns=["owner", "first_rate", "second_rate", "empties"])
    return Landscape(pd.concat(contours, ignore_index=True), responses, crossings)
