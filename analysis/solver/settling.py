"""The steady state that a herd reaches under given rules, by compiled iteration of the year."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import casadi
import numpy as np

from alces.abm.arithmetic import ByStage, maximum
from alces.abm.chance.draws import Expected
from alces.abm.ecology.classes import Herd
from alces.abm.hunting.law import shoot
from alces.abm.ledger.accounts import goal_value, settle
from alces.abm.ledger.record import Year
from alces.abm.rules.base import by_stage
from alces.abm.rules.registry import routine_rule
from alces.abm.rules.view import Rule, View
from alces.abm.scenario import GOALS, STAGES, SeasonalScenario
from alces.abm.seasonal.counts import HuntingYear
from alces.analysis.solver.vectors import HerdVector

_STRIDE = 50


class Settler:
    """Steady states for many choices of harvest rates at once.

    The patches in `free` are hunted at the rates passed in; the rest follow `rules`, or their
    landowners' routine rules. Iterating from a herd, rather than solving equations, picks the state
    that this herd really reaches where a cliff offers several.
    """

    def __init__(
        self,
        scenario: SeasonalScenario,
        free: Sequence[str],
        rules: Mapping[str, Rule] | None = None,
        tolerance: float = 1e-11,
        most_years: int = 40_000,
    ) -> None:
        self._tolerance, self._most_years = tolerance, most_years
        self.scenario, self.free, self.vector = scenario, list(free), HerdVector(scenario)
        self._rules = {
            patch: (rules or {}).get(owner) or routine_rule(scenario, owner)
            for owner, held in scenario.holdings().items()
            for patch in held
            if patch not in free
        }
        herd, rates = casadi.SX.sym("herd", self.vector.size), casadi.SX.sym("rates", len(STAGES) * len(free))
        following, year = self.year(self.vector.unpack(herd), casadi.vertsplit(rates) if free else [])
        step = casadi.Function("year", [herd, rates], [casadi.vertcat(*self.vector.entries(following))])
        goals = [goal_value(goal, record) for goal in GOALS for record in year.patches.values()]
        self._goals = casadi.Function("goals", [herd, rates], [casadi.vertcat(casadi.SX(0, 1), *goals)])
        start, held = casadi.MX.sym("herd", self.vector.size), casadi.MX.sym("rates", rates.numel())
        later = step.fold(_STRIDE - 1)(start, casadi.repmat(held, 1, _STRIDE - 1))
        self._stride = casadi.Function("stride", [start, held], [later, step(later, held)])
        self._start = self.vector.pack(scenario.initial_herd())

    def year(self, herd: Herd, rates: Sequence, unlimited: Sequence[str] = ()) -> tuple[Herd, Year]:
        """One year, on numbers or symbols. `rates` has the four stages of each free patch in turn.

        The law is not applied in the `unlimited` patches, for a solver that has it as constraints.
        """
        hunting = self.scenario.hunting

        def hunt(patch: str, stock: ByStage) -> ByStage:
            if patch in self.free:
                own = rates[len(STAGES) * self.free.index(patch) :]
                shot = {stage: rate * stock[stage] for stage, rate in zip(STAGES, own, strict=False)}
                if patch in unlimited:
                    return shot
                quota = {stage: number / hunting.quota_fill for stage, number in shot.items()}
            else:
                counted = {stage: count * hunting.count_bias for stage, count in stock.items()}
                wanted = by_stage(self._rules[patch](replace(View(counted), patch=patch)), counted)
                quota = {stage: maximum(number, 0.0) for stage, number in wanted.items()}
            return shoot(self.scenario, quota, stock, Expected())

        following, year = HuntingYear(self.scenario, herd).run(hunt)
        settle(self.scenario, year.patches)
        return following, year

    def settle(self, rates: np.ndarray, start: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """For each row of rates, the herd reached from `start`, and whether it had stopped changing."""
        herds = np.tile(self._start if start is None else start, (len(rates), 1))
        moving = np.arange(len(rates))
        for _ in range(self._most_years // _STRIDE):
            before, after = (part.full().T for part in self._stride(herds[moving].T, rates[moving].T))
            herds[moving] = after
            moving = moving[(np.abs(after - before) / self.vector.typical).max(axis=1) > self._tolerance]
            if not len(moving):
                break
        return np.array([self.vector.cleaned(herd) for herd in herds]), ~np.isin(np.arange(len(rates)), moving)

    def values(self, rates: np.ndarray) -> dict[str, np.ndarray]:
        """For each goal, its steady yearly value by row of rates and by patch."""
        return self.values_at(self.settle(rates)[0], rates)

    def values_at(self, herds: np.ndarray, rates: np.ndarray) -> dict[str, np.ndarray]:
        values = self._goals(herds.T, rates.T).full().T.reshape(len(rates), len(GOALS), -1)
        return {goal: values[:, number] for number, goal in enumerate(GOALS)}

    def steady_year(self, rates: np.ndarray) -> tuple[Herd, Year, bool]:
        """The steady state for one row of rates."""
        (herd,), (settled,) = self.settle(rates[None])
        return self.vector.unpack(herd), self.year(self.vector.unpack(herd), rates.tolist())[1], bool(settled)
