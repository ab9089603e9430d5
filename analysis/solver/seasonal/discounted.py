"""Optimal steady states under discounting, found from the undiscounted ones."""

from dataclasses import replace

import numpy as np

from alces.abm.errors import SolverError
from alces.analysis.solver.seasonal.search import SteadySearch
from alces.analysis.solver.seasonal.steady import LocalSolver, Point, keep

_MOST_SEEDS = 6
_MOST_ROUNDS = 150
_ROUNDS_REMEMBERED = 6
_SMALL_STEPS = 10
_TOLERANCE = 1e-8


def discounted_optima(search: SteadySearch, undiscounted: list[Point]) -> list[Point]:
    local = search.local
    discount = local.problem.discount
    found: list[Point] = []
    for seed in _seeds(search, undiscounted):
        point = _fixed_point(local, seed, discount) or _by_small_steps(local, seed)
        # A herd that is not worth keeping at this discount rate: try the landscape without it.
        while point is not None and point.at_floor:
            kept = local.above_floor(point.state)
            point = _fixed_point(local, replace(point, occupied=kept), discount)
        if point is None and seed is undiscounted[0]:
            raise SolverError("The solver did not converge to a discounted steady state.")
        keep(found, point)
    return found


def _seeds(search: SteadySearch, undiscounted: list[Point]) -> list[Point]:
    """The best few, and always both an empty landscape and a full one."""
    seeds = undiscounted[:_MOST_SEEDS]
    seeds += [point for point in undiscounted[_MOST_SEEDS:] if not point.occupied.any()]
    if not any((point.occupied == search.can_hold).all() for point in seeds):
        seeds.append(search.starts()[0])
    return seeds


def _by_small_steps(local: LocalSolver, point: Point) -> Point | None:
    """Raise the discount rate little by little. A patch whose steady state vanishes on the way is given up."""
    for discount in np.linspace(0, local.problem.discount, _SMALL_STEPS + 1)[1:]:
        reached = _fixed_point(local, point, discount) or _without_one_patch(local, point, discount)
        if reached is None:
            return None
        point = reached
    return point


def _without_one_patch(local: LocalSolver, point: Point, discount: float) -> Point | None:
    candidates = []
    for patch in np.flatnonzero(point.occupied & local.problem.own):
        occupied = local.problem.sources.without(point.occupied, int(patch))
        reached = _fixed_point(local, replace(point, occupied=occupied), discount)
        if reached is not None:
            candidates.append(reached)
    return max(candidates, key=lambda each: each.value, default=None)


def _fixed_point(local: LocalSolver, point: Point, discount: float) -> Point | None:
    """Find x̄ = x by Anderson's acceleration."""
    anchors = []
    moves = []
    for _ in range(_MOST_ROUNDS):
        solved = local.solve(point, discount)
        if solved is None:
            return None
        anchor = point.state * local.problem.layout.free_entries(point.occupied)
        move = solved.state - anchor
        if np.abs(move).max() < _TOLERANCE:
            return solved
        anchors.append(anchor)
        moves.append(move)

        move_changes = np.diff(moves[-_ROUNDS_REMEMBERED:], axis=0).T
        anchor_changes = np.diff(anchors[-_ROUNDS_REMEMBERED:], axis=0).T
        weights, *_ = np.linalg.lstsq(move_changes, move, rcond=1e-8)
        guess = solved.state - (anchor_changes + move_changes) @ weights
        trusted = (guess >= 0.5 * solved.state).all() and (guess <= 2 * solved.state).all()
        point = replace(solved, state=guess if trusted else solved.state)
    return None
