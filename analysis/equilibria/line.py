"""The global maximum along one rate, of a payoff that has cliffs."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np
from scipy.optimize import minimize_scalar

_PROBE = 1e-6
# Dense where herds can last, and sparse beyond.
_WHOLE_RANGE = np.concatenate([np.linspace(0, 0.3, 25), [0.34, 0.4, 0.5, 0.7, 1]])
_NEARBY = np.array([-0.02, -0.003, 0, 0.003, 0.02])


def grid(low: float, high: float, present: float, nearby: bool) -> np.ndarray:
    points = present + _NEARBY if nearby else np.append(_WHOLE_RANGE, present)
    return np.unique(np.clip(points, low, high))


def line_maximum(evaluate: Callable[[float], tuple[float, Hashable]], points: Sequence[float] | np.ndarray) -> float:
    """`evaluate` gives the payoff and the regime, which changes at a cliff.

    Each regime is climbed by itself, since its best point may lie at its very edge, between two points.
    """
    values, regimes = zip(*map(evaluate, points), strict=True)
    best = max(zip(values, points, strict=True), key=lambda pair: pair[0])
    for n, (value, regime) in enumerate(zip(values, regimes, strict=True)):
        beside = [m for m in (n - 1, n + 1) if 0 <= m < len(points)]
        rivals = [values[m] for m in beside if regimes[m] == regime]
        if not beside or value == -np.inf or any(rival > value for rival in rivals):
            continue
        if rivals and np.allclose(rivals, value, rtol=1e-7, atol=0):
            continue  # a plateau, such as all the rates that empty the patch

        def loss(x: float, value: float = value, regime: Hashable = regime) -> float:
            payoff, its_regime = evaluate(x)
            return -payoff if its_regime == regime and payoff > -np.inf else 1e3 * (abs(value) + 1)

        bracket = [points[max(n - 1, 0)], points[n], points[min(n + 1, len(points) - 1)]]
        if len(beside) == 1:
            bracket[1] += _PROBE * np.sign(beside[0] - n)
        if bracket[0] < bracket[1] < bracket[2] and loss(bracket[1]) < min(loss(bracket[0]), loss(bracket[2])):
            found = minimize_scalar(loss, bracket=bracket, method="brent", options={"xtol": 2e-5})
            best = max(best, (-found.fun, found.x), key=lambda pair: pair[0])
    return float(best[1])
