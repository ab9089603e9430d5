"""Landowners who change their one harvest rate as they learn."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from alces.abm.arithmetic import ByStage, total
from alces.abm.parameters.seasonal import Learning
from alces.abm.rules.base import NamedRule
from alces.abm.rules.view import View

SHOOT_OUT = 1.0
# Two neighbouring entries of a table that differ by more than this lie on either side of a jump.
_JUMP = 0.05


class Review(NamedTuple):
    """Rates and profits by patch, the learner's own first: of one year, or their means since the last review."""

    rates: dict[str, np.ndarray]
    profits: dict[str, np.ndarray]


@dataclass
class Experience:
    """What a learner remembers. Arrays have an entry for each replicate."""

    rate: np.ndarray
    reviewed_in: int
    notes: list[Review] = field(default_factory=list)
    direction: np.ndarray | None = None
    last_profit: np.ndarray | None = None
    punishing_until: np.ndarray | None = None


def _last_year(view: View) -> Review:
    """Return the rates and profits that were last seen in every patch."""
    rates = {}
    profits = {}
    for patch, seen in view.everywhere.items():
        # Nothing is shot in an empty patch, but that is no sign of restraint.
        rates[patch] = np.where(seen.total > 0, seen.last_rate, SHOOT_OUT)
        profits[patch] = seen.last_profit
    return Review(rates, profits)


def _mean_of(notes: list[Review]) -> Review:
    patches = notes[0].rates
    rates = {patch: sum(note.rates[patch] for note in notes) / len(notes) for patch in patches}
    profits = {patch: sum(note.profits[patch] for note in notes) / len(notes) for patch in patches}
    return Review(rates, profits)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Learner(NamedRule):
    """An owner who shoots one rate, starting at `start`, and revises it every few years."""

    models = ("seasonal",)
    reads: ClassVar[tuple[str, ...]] = ("rate",)
    learns = True
    needs_plan = True

    start: float
    learning: Learning

    @classmethod
    def check(cls, owner: Any) -> None:
        if owner.rate is None or len(set(owner.rate.values())) > 1:
            raise ValueError(f"the rule {cls.name!r} needs the key rate to start from, one for all stages")

    def revised(self, review: Review, view: View, experience: Experience) -> np.ndarray:
        """Return the rate to shoot until the next review."""
        raise NotImplementedError

    def __call__(self, view: View) -> ByStage:
        if self.name not in view.memory:
            view.memory[self.name] = Experience(np.full(np.shape(view.total), self.start), view.year)
        experience = view.memory[self.name]

        years = view.year - experience.reviewed_in
        if years > 0:
            experience.notes.append(_last_year(view))
        if years >= self.learning.review_years:
            rate = self.revised(_mean_of(experience.notes), view, experience)
            experience.rate = np.clip(rate, 0, 1)
            experience.reviewed_in = view.year
            experience.notes = []
        return {stage: experience.rate * count for stage, count in view.stock.items()}


@dataclass(frozen=True)
class BestResponse(Learner):
    """The best steady rate against the neighbours' rates as last seen.

    `tables` gives, for each neighbour, its rates and the responses to them while the others stay where the
    response is `base`. With several neighbours, their effects are added.
    """

    name = "best_response"

    base: float
    tables: Mapping[str, tuple[np.ndarray, np.ndarray]]

    def revised(self, review: Review, view: View, experience: Experience) -> np.ndarray:
        rate = np.full_like(experience.rate, self.base)
        for patch, (theirs, ours) in self.tables.items():
            rate += _looked_up(review.rates[patch], theirs, ours) - self.base
        return rate


def _looked_up(seen: np.ndarray, theirs: np.ndarray, ours: np.ndarray) -> np.ndarray:
    """Return the response to a neighbour's rate.

    It is interpolated, except across a jump, where the nearer entry is taken.
    """
    seen = np.clip(seen, theirs[0], theirs[-1])
    above = np.clip(np.searchsorted(theirs, seen), 1, len(theirs) - 1)
    below = above - 1
    nearer = np.where(seen - theirs[below] < theirs[above] - seen, below, above)
    jumps = np.abs(ours[above] - ours[below]) > _JUMP
    return np.where(jumps, ours[nearer], np.interp(seen, theirs, ours))


@dataclass(frozen=True)
class TrialAndError(Learner):
    """Take a step; go on the same way if the profit rose, and turn back if it did not."""

    name = "trial_and_error"

    def revised(self, review: Review, view: View, experience: Experience) -> np.ndarray:
        profit = review.profits[view.patch]
        if experience.direction is not None:
            rose = profit > experience.last_profit
            direction = np.where(rose, experience.direction, -experience.direction)
        elif view.rng:
            direction = view.rng.choice([-1, 1], experience.rate.shape)
        else:
            direction = np.ones_like(experience.rate)
        experience.direction = direction
        experience.last_profit = profit
        return experience.rate + self.learning.step * direction


@dataclass(frozen=True)
class Imitate(Learner):
    """Shoot the same share as the neighbour who earned most for the area, if that was more than one's own.

    `lawful` gives what the cow-calf rule leaves of a harvest.
    """

    name = "imitate"

    areas: Mapping[str, float]
    lawful: Callable[[ByStage], ByStage]

    def revised(self, review: Review, view: View, experience: Experience) -> np.ndarray:
        profits_for_area = [profit / self.areas[patch] for patch, profit in review.profits.items()]
        best = np.argmax(profits_for_area, axis=0)
        rates = {patch: self._rate_that_takes(share, view) for patch, share in review.rates.items()}
        rates[view.patch] = experience.rate
        by_patch = np.array(list(rates.values()))
        return by_patch[best, np.arange(len(best))]

    def _rate_that_takes(self, share: np.ndarray, view: View) -> np.ndarray:
        """Return the rate to ask for, which is more than the share to be shot where cows are spared."""
        within_reach = total(self.lawful(view.stock).values())
        markup = np.divide(view.total, within_reach, out=np.ones_like(share), where=within_reach > 0)
        return share * markup


@dataclass(frozen=True)
class Reciprocate(Learner):
    """Keep to the agreed rate, and go to `punishing` for a while when a neighbour seems not to.

    The review after a punishment is forgiven, or two such owners would answer each other for ever.
    """

    name = "reciprocate"
    reads = ()

    agreed: Mapping[str, float]
    punishing: float

    def revised(self, review: Review, view: View, experience: Experience) -> np.ndarray:
        learning = self.learning
        until = experience.punishing_until
        if until is None:
            until = np.full_like(experience.rate, -np.inf)

        cheated = np.zeros(experience.rate.shape, dtype=bool)
        for patch in view.neighbours:
            cheated |= np.abs(review.rates[patch] - self.agreed[patch]) > learning.tolerance
        watching = view.year >= until + 2 * learning.review_years
        until = np.where(cheated & watching, view.year + learning.punishment_years, until)

        experience.punishing_until = until
        return np.where(view.year < until, self.punishing, self.start)
