"""The landowners' side of a run: when they decide, and what their rules ask for."""

import copy
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from alces.abm.arithmetic import ByStage, Value, is_symbol, is_zero, maximum, minimum
from alces.abm.chance.draws import generator
from alces.abm.chance.sources import DECISIONS
from alces.abm.chance.streams import Streams
from alces.abm.errors import AlcesError, InputError
from alces.abm.hunting.counts import Counts
from alces.abm.hunting.law import shoot
from alces.abm.hunting.targets import by_target
from alces.abm.parameters import Parameters
from alces.abm.rules.base import by_stage, is_memoryless_rule
from alces.abm.rules.registry import routine_rule
from alces.abm.rules.view import GrowingView, GrowthLaw, Neighbours, Rule, View

_LARGEST_QUOTA = 1e15

# The wolves that hunt in each patch, from the parameters in force.
WolfSurvey = Callable[[Any], Mapping[str, Value]]


def _with_sexes(wanted: ByStage, counted: ByStage) -> ByStage:
    """A rule's answer that names more than the stages, by target."""
    for name in wanted:
        if name not in counted:
            raise ValueError(f"{name!r} is not one of the stages {', '.join(counted)}")
    return by_target(wanted, counted)


# A landowner agent's last word on a quota: from the patch and what the rule asks for.
Revision = Callable[[str, dict[str, float]], Mapping[str, float] | float]


class Management:
    def __init__(self, now: Parameters, rules: Mapping[str, Rule], streams: Streams) -> None:
        self.counts = Counts(now, streams)
        self.memories: dict[str, dict[str, Any]] = {patch: {} for patch in now.patches}
        self._now = now
        self._streams = streams
        self._owners = now.owners()
        # A rule's own state must not leak between replicates.
        self._handed = dict(rules)
        self._handed |= copy.deepcopy({owner: rule for owner, rule in rules.items() if not is_memoryless_rule(rule)})
        self._rules: dict[str, Rule] = {}
        self._quotas: dict[str, ByStage] = {}
        self._year = 0
        self._growth_of: GrowthLaw | None = None
        self._decision_is_due = True
        self._tracks_wolves = False

    def observe(
        self,
        year: int,
        now: Parameters,
        stock: Mapping[str, ByStage],
        wolves: WolfSurvey,
        growth_of: GrowthLaw | None = None,
    ) -> None:
        """Count the herds, and the wolves if a rule may ask. The logistic model counts its herd at every step."""
        if now is not self._now or not self._rules:
            self._now = now
            self._rules = {owner: self._rule_of(owner) for owner in now.landowners}
            self._tracks_wolves = not all(map(is_memoryless_rule, self._rules.values()))
        new_year = year != self._year
        if new_year:
            self._year = year
            self.counts.draw_errors(now)
            if self._tracks_wolves:
                self.counts.track_wolves(wolves(now))
        if now.hunting.lags and not new_year:
            self._decision_is_due = False
            return
        self._decision_is_due = (year - 1) % now.hunting.plan_years == 0
        self._growth_of = growth_of
        self.counts.count(stock)

    def harvest(
        self, patch: str, stock: ByStage, available: ByStage | None = None, revise: Revision | None = None
    ) -> ByStage:
        """The animals shot in a patch at this step, by target, out of those `available` if that is not `stock`."""
        if self._decision_is_due or patch not in self._quotas:
            self._quotas[patch] = self._decide(patch)
        wanted = self._revised(patch, revise) if revise else self._quotas[patch]
        quota = self._now.quota_for_step(wanted, stock)
        return shoot(self._now, quota, available or stock, self._streams.hunt)

    @property
    def handed(self) -> Mapping[str, Rule]:
        """The rules that do not follow from the scenario's keys alone, in the state that they have reached."""
        return self._handed

    def hand(self, rules: Mapping[str, Rule]) -> None:
        """Replace those rules, from the next change of parameters."""
        self._handed = dict(rules)

    def _revised(self, patch: str, revise: Revision) -> ByStage:
        usual = {stage: float(number) for stage, number in self._quotas[patch].items()}
        answer = revise(patch, usual)
        try:
            return self._as_quota(patch, answer)
        except (TypeError, ValueError) as error:
            raise InputError(f"quota must return a number, or numbers by stage, not {answer!r}: {error}.") from error

    def _as_quota(self, patch: str, answer: Mapping[str, Value] | Value) -> ByStage:
        seen = self.counts.seen[patch]
        wanted = by_stage(answer, seen.stock)
        if len(wanted) > len(seen.stock):
            wanted = _with_sexes(wanted, seen.stock | seen.young)
        return {stage: self._checked(number) for stage, number in wanted.items()}

    def _rule_of(self, owner: str) -> Rule:
        if owner in self._handed:
            return self._handed[owner]
        return routine_rule(self._now, owner)

    def _view(self, patch: str) -> View:
        seen = self.counts.seen[patch]
        view = View(
            stock=dict(seen.stock),
            young=dict(seen.young),
            last_rate=seen.last_rate,
            last_profit=seen.last_profit,
            wolves=seen.wolves,
            last_kills=seen.last_kills,
            patch=patch,
            year=self._year,
            neighbours=Neighbours(self.counts.seen, patch),
            memory=self.memories[patch],
            rng=generator(self._streams.learning) if self._streams.draws(DECISIONS) else None,
            period=1 / self._now.decisions_per_year,
        )
        if self._growth_of is None:
            return view
        return GrowingView(**vars(view) | {"growth": self._growth_of(view.total)}, growth_of=self._growth_of)

    def _decide(self, patch: str) -> ByStage:
        owner = self._owners[patch]
        try:
            return self._as_quota(patch, self._rules[owner](self._view(patch)))
        except (AlcesError, MemoryError):
            raise
        except Exception as error:
            raise InputError(self._failure(owner, error)) from error

    def _failure(self, owner: str, error: Exception) -> str:
        cause = f"{type(error).__name__}: {error}".rstrip(".")
        message = f"The rule of {owner!r} failed in year {self._year}. {cause}."
        took_array_for_number = "truth value" in str(error) or "scalar" in str(error)
        if self._streams.size and took_array_for_number:
            message += " The cohort engine passes arrays: use numpy.where in place of if."
        return message

    def _checked(self, number: Value) -> Value:
        if is_zero(number):
            return 0
        if is_symbol(number):
            return maximum(number, 0.0)
        if self._streams.size is None:
            number = float(np.asarray(number).item())
        else:
            number = np.asarray(number, dtype=float)
            if number.shape != (self._streams.size,):
                number = np.broadcast_to(number, self._streams.size)
        if math.isnan(np.minimum.reduce(number, axis=None)):
            raise ValueError("it returned NaN")
        return minimum(maximum(number, 0.0), _LARGEST_QUOTA)
