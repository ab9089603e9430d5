"""The general optimisers besides IPOPT, each behind one function."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from cmaes import CMA
from scipy.optimize import minimize


class BoxMinimum(NamedTuple):
    """Where a local search within bounds ended."""

    point: np.ndarray
    loss: float
    converged: bool


def minimise_in_box(
    loss: Callable[[np.ndarray], Any],
    start: np.ndarray,
    bounds: tuple[float, float],
    *,
    has_gradient: bool,
    unit: float = 1.0,
    **options: float,
) -> BoxMinimum:
    """Find a local minimum by L-BFGS-B, with every variable within the same bounds.

    With `has_gradient`, `loss` returns its gradient after its value. The search's first step is about one `unit`
    long, which keeps it from leaping over a cliff. `options` are SciPy's.
    """

    def in_units(steps: np.ndarray) -> Any:
        if not has_gradient:
            return loss(steps * unit)
        value, gradient = loss(steps * unit)
        return value, np.nan_to_num(gradient) * unit

    box = [(bounds[0] / unit, bounds[1] / unit)] * len(start)
    found = minimize(in_units, start / unit, jac=has_gradient, method="L-BFGS-B", bounds=box, options=options)
    return BoxMinimum(np.clip(found.x * unit, *bounds), float(found.fun), bool(found.success))


def evolve(
    losses: Callable[[list[np.ndarray]], Sequence[float]],
    start: np.ndarray,
    first_step: float,
    generations: int,
    seed: int,
    population: int | None = None,
) -> np.ndarray:
    """Search by CMA-ES, which needs no derivatives, and return the mean of its last generation.

    `losses` is given each generation's candidates. Only the order of its answers counts, and lower is better.
    """
    # CMA-ES needs two dimensions; a spare one does no harm.
    mean = np.pad(start.astype(float), (0, max(2 - len(start), 0)))
    strategy = CMA(mean, first_step, seed=seed, population_size=population)
    for _ in range(generations):
        asked = [strategy.ask() for _ in range(strategy.population_size)]
        found = losses([candidate[: len(start)] for candidate in asked])
        strategy.tell(list(zip(asked, found, strict=True)))
    return np.asarray(strategy.mean[: len(start)])
