"""From the herd to the harvest: the count, the landowner's rule, the quota and the limits on it."""

import copy
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from alces.abm.arithmetic import ByStage, Value, exp, is_zero, maximum, minimum, ratio, total
from alces.abm.chance import Expected, Streams, generator
from alces.abm.record import Year
from alces.abm.rules.routine import ROUTINE_RULES, by_stage, routine_rule, spread
from alces.abm.rules.view import Rule, Seen, View
from alces.abm.scenario import ALL, LogisticScenario, Scenario
from alces.errors import AlcesError, InputError

_LARGEST_QUOTA = 1e15


def shoot(now: Scenario, quota: ByStage, stock: ByStage, draws: Expected) -> ByStage:
    """The animals that a quota really takes, given the hunters, the herd and the law."""
    hunting = now.hunting
    shot = {}
    for stage, number in quota.items():
        filled = draws.binomial(draws.whole(number), hunting.quota_fill)
        shot[stage] = 0 if is_zero(filled) else minimum(filled, stock[stage])
    if isinstance(now, LogisticScenario):
        return shot
    if now.hunting.min_rate > 0 or now.hunting.max_rate < 1:
        herd, taken = total(stock.values()), total(shot.values())
        extra = spread(maximum(now.hunting.min_rate * herd - taken, 0.0), _less(stock, shot))
        kept = minimum(ratio(now.hunting.max_rate * herd, taken), 1.0)
        shot = {stage: minimum(draws.whole(shot[stage] * kept + extra[stage]), stock[stage]) for stage in shot}
    if now.hunting.cow_calf_rule:
        shot["cow"] = minimum(shot["cow"], shot["calf"])
    return shot


def _less(stock: ByStage, shot: ByStage) -> ByStage:
    return {stage: stock[stage] - shot[stage] for stage in stock}


class Management:
    """The landowners' side of a run: what they see, remember and decide."""

    def __init__(self, scenario: Scenario, rules: Mapping[str, Rule], streams: Streams) -> None:
        self._handed = copy.deepcopy(dict(rules))  # a rule's own state must not leak between replicates
        self._streams = streams
        self._owners = {patch: owner for owner, held in scenario.holdings().items() for patch in held}
        self._now: Scenario | None = None
        self._rules: dict[str, Rule] = {}
        self._year = 0
        self._seen: dict[str, Seen] = {}
        self._growth: Value = 0.0
        self._errors: dict[str, Value] = {}
        self._counts: deque[dict[str, ByStage]] = deque(maxlen=scenario.hunting.count_delay + 1)
        self._last: dict[str, tuple[Value, Value]] = dict.fromkeys(scenario.patches, (0.0, 0.0))
        self._quotas: dict[str, ByStage] = {}
        self.memories: dict[str, dict[str, Any]] = {patch: {} for patch in scenario.patches}
        # A late count or a fixed quota means deciding once a year, also in continuous time.
        self._yearly = scenario.hunting.count_delay > 0 or scenario.hunting.plan_years > 1
        self._step = 1 / getattr(scenario, "steps_per_year", 1)
        self._period = 1.0 if self._yearly else self._step
        self._due = True

    def observe(self, year: int, now: Scenario, stock: Mapping[str, ByStage], growth: Value = 0.0) -> None:
        """Count the herds. The logistic model does so at every step, with one error for the whole year."""
        new_year = year != self._year
        if now is not self._now:
            self._now, self._rules = now, {owner: self._rule_of(now, owner) for owner in now.landowners}
        if new_year:
            self._year, self._errors = year, {patch: self._count_error(now) for patch in stock}
        self._due = not self._yearly or (new_year and (year - 1) % now.hunting.plan_years == 0)
        if self._yearly and not new_year:
            return
        self._counts.append(
            {
                patch: {stage: self._array(count * self._errors[patch]) for stage, count in stages.items()}
                for patch, stages in stock.items()
            }
        )
        self._seen = {
            patch: Seen(dict(counted), *map(self._array, self._last[patch]))
            for patch, counted in self._counts[0].items()
        }
        self._growth = growth

    def harvest(self, patch: str, stock: ByStage, available: ByStage | None = None) -> ByStage:
        """The animals shot in a patch at this step, out of those `available` if that is not `stock`."""
        assert self._now is not None
        if self._due:
            self._quotas[patch] = self._decide(patch)
        quota = self._quotas[patch]
        if isinstance(self._now, LogisticScenario):
            capacity = self._now.hunting.capacity
            pace = quota[ALL] if capacity is None else minimum(quota[ALL], capacity * stock[ALL])
            quota = {ALL: pace * self._step}
        return shoot(self._now, quota, available or stock, self._streams.hunt)

    def close(self, year: Year) -> None:
        """Note what the neighbours will have heard by next autumn."""
        for patch, record in year.patches.items():
            counted = total(record.stock.values()) * self._errors[patch]
            self._last[patch] = (ratio(total(record.harvest.values()), counted), record.money["profit"])

    def _rule_of(self, now: Scenario, owner: str) -> Rule:
        if owner in self._handed:
            return self._handed[owner]
        name = now.landowners[owner].rule
        if name not in ROUTINE_RULES:
            raise InputError(f"The rule {name!r} of {owner!r} needs a plan; build the model with alces.model().")
        return routine_rule(now, owner)

    def _count_error(self, now: Scenario) -> Value:
        """A lognormal factor with the scenario's bias as its mean."""
        hunting = now.hunting
        if not hunting.count_error or not self._streams.random:
            return hunting.count_bias
        variance = np.log1p(hunting.count_error**2)
        return hunting.count_bias * exp(np.sqrt(variance) * self._streams.counts.normal() - variance / 2)

    def _array(self, value: Value) -> np.ndarray:
        array = value if isinstance(value, np.ndarray) else np.full(self._streams.size or 1, float(value))
        array.flags.writeable = False
        return array

    def _decide(self, patch: str) -> ByStage:
        owner, seen = self._owners[patch], self._seen[patch]
        view = View(
            dict(seen.stock),
            seen.last_rate,
            seen.last_profit,
            patch=patch,
            year=self._year,
            neighbours={name: other for name, other in self._seen.items() if name != patch},
            memory=self.memories[patch],
            rng=generator(self._streams.learning) if self._streams.random else None,
            period=self._period,
            growth=self._growth,
        )
        try:
            wanted = by_stage(self._rules[owner](view), seen.stock)
            if unknown := wanted.keys() - seen.stock.keys():
                raise ValueError(f"{unknown.pop()!r} is not one of the stages {', '.join(seen.stock)}")
            return {stage: self._checked(number) for stage, number in wanted.items()}
        except AlcesError:
            raise
        except Exception as error:
            hint = ""
            if self._streams.size and ("truth value" in str(error) or "scalar" in str(error)):
                hint = " The cohort engine passes arrays: use numpy.where, or the agents engine."
            cause = f"{type(error).__name__}: {error}".rstrip(".")
            raise InputError(f"The rule of {owner!r} failed in year {self._year}. {cause}.{hint}") from error

    def _checked(self, number: Value) -> Value:
        if is_zero(number):
            return 0
        if self._streams.size is None:
            number = float(np.asarray(number).item())
        else:
            number = np.broadcast_to(np.asarray(number, dtype=float), self._streams.size)
        if np.isnan(number).any():
            raise ValueError("it returned NaN")
        return minimum(maximum(number, 0.0), _LARGEST_QUOTA)
