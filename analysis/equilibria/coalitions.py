"""The arithmetic of coalitions, for any game whose payoffs can be added and handed over.

One coalition forms at a time, and all who are outside it act alone. A worth of NaN is one that is not known.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

Coalition = frozenset[str]
Worth = Callable[[Coalition], float]
"""What the members get together."""
Outside = Callable[[Coalition, str], float]
"""What an owner gets who stays out of a coalition."""


def coalitions_of(owners: Sequence[str]) -> list[Coalition]:
    """Return every coalition but the empty one, from the smallest."""
    return [frozenset(members) for size in range(1, len(owners) + 1) for members in combinations(owners, size)]


def shapley(owners: Sequence[str], worth: Worth) -> dict[str, float]:
    """Return what each owner adds on joining, on average over all the orders in which they could join."""
    shares = dict.fromkeys(owners, 0.0)
    for coalition in coalitions_of(owners):
        chance_of_order = 1 / (len(coalition) * math.comb(len(owners), len(coalition)))
        for owner in coalition:
            before = worth(coalition - {owner}) if len(coalition) > 1 else 0.0
            shares[owner] += chance_of_order * (worth(coalition) - before)
    return shares


class LeastCore(NamedTuple):
    """The division that is hardest to break away from."""

    shares: dict[str, float]
    """A division of the worth of all that leaves the worst treated coalition as well off as can be."""
    margin: float
    """What that coalition gets above its own worth. The core is empty if this is negative."""


def least_core(owners: Sequence[str], worth: Worth) -> LeastCore:
    """Return the least core: max m, subject to x(N) = v(N) and x(S) ≥ v(S) + m for each smaller S of known worth."""
    *smaller, everybody = coalitions_of(owners)
    known = [coalition for coalition in smaller if math.isfinite(worth(coalition))]
    worths = np.array([worth(coalition) for coalition in known])
    unit = np.abs(worths).max() or 1.0
    membership = np.array([[owner in coalition for owner in owners] for coalition in known], dtype=float)
    found = linprog(
        c=[0.0] * len(owners) + [-1.0],
        A_ub=np.column_stack([-membership, np.ones(len(known))]),
        b_ub=-worths / unit,
        A_eq=[[1.0] * len(owners) + [0.0]],
        b_eq=[worth(everybody) / unit],
        bounds=(None, None),
    )
    *shares, margin = (found.x * unit).tolist()
    return LeastCore(dict(zip(owners, shares, strict=True)), margin)


def shortfall(coalition: Coalition, shares: Mapping[str, float], worth: Worth) -> float:
    """Return how much more the members would get by breaking away than from these shares."""
    return worth(coalition) - math.fsum(shares[owner] for owner in coalition)


def spare(coalition: Coalition, worth: Worth, outside: Outside) -> float:
    """Return what is left once each member has been paid what it would get by leaving while the rest stay."""
    if len(coalition) == 1:
        return 0 * worth(coalition)
    return worth(coalition) - math.fsum(outside(coalition - {owner}, owner) for owner in coalition)


def keeping_shares(coalition: Coalition, worth: Worth, outside: Outside) -> dict[str, float]:
    """Return shares that give each member what leaving would give it, and an equal part of what is spare."""
    part = spare(coalition, worth, outside) / len(coalition)
    return {owner: outside(coalition - {owner}, owner) + part for owner in coalition}


class Stability(NamedTuple):
    """Whether a coalition holds when its members get their `keeping_shares`.

    None where that rests on an unknown worth.
    """

    nobody_leaves: bool | None
    joiners: list[str]
    """The outsiders who are known to gain by joining."""
    stable: bool | None
    """Nobody wants to leave, and nobody wants to join."""


def stability(
    coalition: Coalition, owners: Sequence[str], worth: Worth, outside: Outside, tolerance: float = 0.0
) -> Stability:
    """Return whether any member would leave, or any outsider join.

    One that gains no more than `tolerance` stays put.
    """
    own = spare(coalition, worth, outside)
    nobody_leaves = None if math.isnan(own) else bool(own >= -tolerance)
    with_one_more = {owner: spare(coalition | {owner}, worth, outside) for owner in owners if owner not in coalition}
    joiners = [owner for owner, left in with_one_more.items() if left > tolerance]
    if nobody_leaves is False or joiners:
        return Stability(nobody_leaves, joiners, stable=False)
    is_known = nobody_leaves and not any(map(math.isnan, with_one_more.values()))
    return Stability(nobody_leaves, joiners, stable=True if is_known else None)
