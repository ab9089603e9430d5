"""The steady state that a herd reaches under given rules, by compiled iteration of the year."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import casadi
import numpy as np

from alces.abm.arithmetic import ByStage, Value, maximum
from alces.abm.chance.draws import Expected
from alces.abm.ecology.classes import Herd
from alces.abm.hunting.law import shoot
from alces.abm.hunting.targets import by_target
from alces.abm.ledger.accounts import goal_value, settle
from alces.abm.ledger.record import Year
from alces.abm.parameters.fields import YOUNG
from alces.abm.rules.base import by_stage
from alces.abm.rules.registry import routine_rule
from alces.abm.rules.view import Rule, View
from alces.abm.scenario import GOALS, STAGES, SeasonalScenario
from alces.abm.seasonal.counts import HuntingYear
from alces.analysis.solver.vectors import HerdVector

# Years in one compiled call.
_STRIDE = 50
_MOST_NEWTON_STEPS = 30
# As a share of the herd.
_LAST_NEWTON_STEP = 1e-6


def harvest_by_rule(scenario: SeasonalScenario, rule: Rule, patch: str, stock: ByStage) -> ByStage:
    """What a rule without memory takes on average from a steady huntable stock, by target, on numbers or symbols."""
    counted = {name: count * scenario.hunting.count_bias for name, count in stock.items()}
    stages = {stage: counted[stage] for stage in STAGES}
    young = {name: counted[name] for name in YOUNG}
    wanted = by_target(by_stage(rule(View(stages, young=young, patch=patch)), stages), counted)
    quota = {stage: maximum(number, 0.0) for stage, number in wanted.items()}
    return shoot(scenario, quota, stock, Expected())


# The animals wanted in a free patch: from its name, its four numbers and its stock.
Wanting = Callable[[str, Sequence[Value], ByStage], ByStage]


def at_these_rates(patch: str, rates: Sequence[Value], stock: ByStage) -> ByStage:
    return {stage: rate * stock[stage] for stage, rate in zip(STAGES, rates, strict=True)}


class Settler:
    """Steady states for many choices of harvest rates at once.

    The patches in `free` are hunted at the rates passed in; the rest follow `rules`, or their
    landowners' routine rules. Iterating from a herd, rather than solving equations, picks the state
    that this herd really reaches where a cliff offers several. With `wanting`, the numbers passed in
    can stand for something else than rates.
    """

    def __init__(
        self,
        scenario: SeasonalScenario,
        free: Sequence[str],
        rules: Mapping[str, Rule] | None = None,
        tolerance: float = 1e-11,
        most_years: int = 40_000,
        wanting: Wanting = at_these_rates,
        units: np.ndarray | None = None,
    ) -> None:
        self._wanting = wanting
        self.scenario = scenario
        self.free = list(free)
        self.vector = HerdVector(scenario, units)
        self._tolerance = tolerance
        self._most_years = most_years
        self._start = self.vector.pack(scenario.initial_herd())
        self._rules = {}
        for patch, owner in scenario.owners().items():
            if patch not in free:
                self._rules[patch] = (rules or {}).get(owner) or routine_rule(scenario, owner)
        self._compile()

    def _compile(self) -> None:
        herd = casadi.SX.sym("herd", self.vector.size)
        rates = casadi.SX.sym("rates", len(STAGES) * len(self.free))
        following, year = self.year(self.vector.unpack(herd), casadi.vertsplit(rates) if self.free else [])
        self.step = step = casadi.Function("year", [herd, rates], [casadi.vertcat(*self.vector.entries(following))])
        goals = [goal_value(goal, record) for goal in GOALS for record in year.patches.values()]
        self.goals = casadi.Function("goals", [herd, rates], [casadi.vertcat(casadi.SX(0, 1), *goals)])

        start = casadi.MX.sym("herd", self.vector.size)
        held_rates = casadi.MX.sym("rates", rates.numel())
        last_but_one = step.fold(_STRIDE - 1)(start, casadi.repmat(held_rates, 1, _STRIDE - 1))
        last = step(last_but_one, held_rates)
        self._stride = casadi.Function("stride", [start, held_rates], [last_but_one, last])

    def year(self, herd: Herd, rates: Sequence[Value], unlimited: Sequence[str] = ()) -> tuple[Herd, Year]:
        """One year, on numbers or symbols. `rates` has the four stages of each free patch in turn.

        The law is not applied in the `unlimited` patches, for a solver that has it as constraints.
        Their numbers are always rates.
        """

        def harvest(patch: str, stock: ByStage) -> ByStage:
            if patch not in self.free:
                return harvest_by_rule(self.scenario, self._rules[patch], patch, stock)
            first = len(STAGES) * self.free.index(patch)
            own_rates = rates[first : first + len(STAGES)]
            if patch in unlimited:
                return at_these_rates(patch, own_rates, stock)
            wanted = self._wanting(patch, own_rates, stock)
            quota = {stage: number / self.scenario.hunting.quota_fill for stage, number in wanted.items()}
            return shoot(self.scenario, quota, stock, Expected())

        following, year = HuntingYear(self.scenario, herd).run(harvest)
        settle(self.scenario, year.patches)
        return following, year

    def settle(self, rates: np.ndarray, start: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """For each row of rates, the herd reached from `start`, and whether it had stopped changing."""
        herds = np.tile(self._start if start is None else start, (len(rates), 1))
        moving = np.ones(len(rates), dtype=bool)
        for _ in range(self._most_years // _STRIDE):
            last_but_one, last = self._stride(herds[moving].T, rates[moving].T)
            before = last_but_one.full().T
            after = last.full().T
            herds[moving] = after
            moving[moving] = self.vector.distance(before, after) > self._tolerance
            if not moving.any():
                break
        return np.array([self.vector.cleaned(herd) for herd in herds]), ~moving

    def solved_from(self, herd: np.ndarray, rates: np.ndarray) -> np.ndarray | None:
        """The stable steady state near a herd that comes to it too slowly to be followed. None if none is found.

        Newton's method is applied to the change per animal, since the change itself is also zero where there are none.
        """
        vector = self.vector
        herd = vector.cleaned(herd)
        alive = np.flatnonzero(vector.for_each_class(vector.totals(herd) > 0))
        in_one_patch = np.equal.outer(alive // vector.width, alive // vector.width)
        for _ in range(_MOST_NEWTON_STEPS if len(alive) else 0):
            following, slopes = (part.full() for part in self._step_with_slopes(herd, rates))
            slopes = slopes[np.ix_(alive, alive)]
            change = (following.ravel() - herd)[alive]
            totals = in_one_patch @ herd[alive]
            per_animal = slopes - np.eye(len(alive)) - (change / totals)[:, None] * in_one_patch
            try:
                step = np.linalg.solve(per_animal, -change)
            except np.linalg.LinAlgError:
                return None
            herd[alive] += step
            if not np.isfinite(herd).all() or (herd[alive] < -self._tolerance * totals).any():
                return None
            if np.abs(step / totals).max() < _LAST_NEWTON_STEP:
                is_stable = np.abs(np.linalg.eigvals(slopes)).max() < 1
                return vector.cleaned(herd) if is_stable else None
        return None

    @cached_property
    def _step_with_slopes(self) -> casadi.Function:
        herd = casadi.SX.sym("herd", self.vector.size)
        rates = casadi.SX.sym("rates", self.step.numel_in(1))
        following = self.step(herd, rates)
        return casadi.Function("slopes", [herd, rates], [following, casadi.jacobian(following, herd)])

    def values(self, rates: np.ndarray) -> dict[str, np.ndarray]:
        """For each goal, its steady yearly value by row of rates and by patch."""
        herds, _ = self.settle(rates)
        return self.values_at(herds, rates)

    def values_at(self, herds: np.ndarray, rates: np.ndarray) -> dict[str, np.ndarray]:
        flat = self.goals(herds.T, rates.T).full().T
        values = flat.reshape(len(rates), len(GOALS), -1)
        return {goal: values[:, number] for number, goal in enumerate(GOALS)}

    def steady_year(self, rates: np.ndarray) -> tuple[Herd, Year, bool]:
        """The steady state for one row of rates."""
        (state,), (settled,) = self.settle(rates[None])
        herd = self.vector.unpack(state)
        _, year = self.year(herd, rates.tolist())
        return herd, year, bool(settled)
