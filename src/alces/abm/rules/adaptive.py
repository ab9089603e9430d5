"""Landowners who change their one harvest rate as they learn."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from alces.abm.arithmetic import ByStage
from alces.abm.rules.view import View
from alces.abm.scenario.seasonal import Learning

SHOOT_OUT = 1.0
# Two neighbouring entries of a table that differ by more than this lie on either side of a jump.
_JUMP = 0.05


@dataclass(frozen=True)
class Review:
    """Means since the last review, by patch, the learner's own included."""

    rates: dict[str, np.ndarray]
    profits: dict[str, np.ndarray]


@dataclass(frozen=True)
class Learner:
    start: float
    learning: Learning

    def revised(self, rate: np.ndarray, review: Review, view: View, memory: dict[str, Any]) -> np.ndarray:
        raise NotImplementedError

    def __call__(self, view: View) -> ByStage:
        memory = view.memory.setdefault(type(self).__name__, {"since": view.year, "notes": []})
        rate = memory.setdefault("rate", np.full(np.shape(view.total), self.start))
        seen = {view.patch: view, **view.neighbours}
        if view.year > memory["since"]:
            # Nothing is shot in an empty patch, but that is no sign of restraint.
            rates = [np.where(each.total > 0, each.last_rate, SHOOT_OUT) for each in seen.values()]
            memory["notes"].append([rates, [each.last_profit for each in seen.values()]])
        if view.year - memory["since"] >= self.learning.review_years:
            review = Review(*(dict(zip(seen, means, strict=True)) for means in np.mean(memory["notes"], axis=0)))
            rate = np.clip(self.revised(rate, review, view, memory), 0, 1)
            memory.update(rate=rate, since=view.year, notes=[])
        return {stage: rate * count for stage, count in view.stock.items()}


@dataclass(frozen=True)
class BestResponse(Learner):
    """The best steady rate against the neighbours' rates as last seen.

    `tables` gives, for each neighbour, its rates and the responses to them while the others stay where the
    response is `base`. With several neighbours, their effects are added.
    """

    base: float
    tables: Mapping[str, tuple[np.ndarray, np.ndarray]]

    def revised(self, rate: np.ndarray, review: Review, view: View, memory: dict[str, Any]) -> np.ndarray:
        rate = np.full_like(rate, self.base)
        for patch, (theirs, ours) in self.tables.items():
            seen = np.clip(review.rates[patch], theirs[0], theirs[-1])
            above = np.clip(np.searchsorted(theirs, seen), 1, len(theirs) - 1)
            nearest = np.where(seen - theirs[above - 1] < theirs[above] - seen, above - 1, above)
            jumps = np.abs(ours[above] - ours[above - 1]) > _JUMP
            rate += np.where(jumps, ours[nearest], np.interp(seen, theirs, ours)) - self.base
        return rate


@dataclass(frozen=True)
class TrialAndError(Learner):
    """Take a step; go on the same way if the profit rose, and turn back if it did not."""

    def revised(self, rate: np.ndarray, review: Review, view: View, memory: dict[str, Any]) -> np.ndarray:
        profit = review.profits[view.patch]
        if "way" not in memory:
            memory["way"] = view.rng.choice([-1, 1], rate.shape) if view.rng else np.ones_like(rate)
        else:
            memory["way"] = np.where(profit > memory["profit"], memory["way"], -memory["way"])
        memory["profit"] = profit
        return rate + self.learning.step * memory["way"]


@dataclass(frozen=True)
class Imitate(Learner):
    """Copy the neighbour who earned most for the area, if that was more than one's own."""

    areas: Mapping[str, float]

    def revised(self, rate: np.ndarray, review: Review, view: View, memory: dict[str, Any]) -> np.ndarray:
        best = np.argmax([profit / self.areas[patch] for patch, profit in review.profits.items()], axis=0)
        _, *theirs = review.rates.values()
        return np.take_along_axis(np.array([rate, *theirs]), best[None], axis=0)[0]


@dataclass(frozen=True)
class Reciprocate(Learner):
    """Keep to the agreed rate, and go to `punishing` for a while when a neighbour seems not to.

    The review after a punishment is forgiven, or two such owners would answer each other for ever.
    """

    agreed: Mapping[str, float]
    punishing: float

    def revised(self, rate: np.ndarray, review: Review, view: View, memory: dict[str, Any]) -> np.ndarray:
        learning, until = self.learning, memory.get("until", np.full_like(rate, -np.inf))
        cheated = np.zeros(rate.shape, dtype=bool)
        for patch in view.neighbours:
            cheated |= np.abs(review.rates[patch] - self.agreed[patch]) > learning.tolerance
        watching = view.year >= until + 2 * learning.review_years
        memory["until"] = until = np.where(cheated & watching, view.year + learning.punishment_years, until)
        return np.where(view.year < until, self.punishing, self.start)
