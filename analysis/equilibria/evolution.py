"""A search over several rates at once, for where there are no derivatives."""

from collections.abc import Callable

import numpy as np
from cmaes import CMA

_FIRST_STEP = 0.01
# Stands for the infinite loss of a herd that does not settle.
_GREATEST_LOSS = 1e30


def evolve(worth: Callable[[np.ndarray], float], start: np.ndarray, low: float, high: float, rounds: int) -> np.ndarray:
    """The best rates that CMA-ES finds near `start`. Its seed is fixed, so the answer is too."""
    strategy = CMA(start.astype(float), _FIRST_STEP, seed=0)
    best_rates = start
    best_value = worth(start)
    for _ in range(rounds):
        losses = []
        for _ in range(strategy.population_size):
            asked = strategy.ask()
            allowed = np.clip(asked, low, high)
            value = worth(allowed)
            losses.append((asked, min(-value, _GREATEST_LOSS)))
            if value > best_value:
                best_rates = allowed
                best_value = value
        strategy.tell(losses)
    return best_rates
