"""The seasonal year as a smooth, scaled function of the herd and the harvest rates."""

from collections.abc import Sequence

import casadi
import numpy as np

from alces.abm.arithmetic import ByStage, Value, ratio, total
from alces.abm.ecology.classes import Herd, classes_of
from alces.abm.hunting.law import breaches, sparing_cows
from alces.abm.hunting.targets import solved_targets
from alces.abm.ledger.accounts import goal_value, settle
from alces.abm.ledger.record import PatchYear, Year
from alces.abm.scenario import STAGES, SeasonalScenario
from alces.abm.seasonal.counts import HuntingYear
from alces.analysis.solver.seasonal.holding import Holding
from alces.analysis.solver.seasonal.settling import harvest_by_rule
from alces.analysis.solver.seasonal.sources import Sources
from alces.analysis.solver.vectors import HerdVector

# A neighbour's harvest is lawful already.
_SLACK = -1.0


def hunting_limits(scenario: SeasonalScenario, record: PatchYear, extra_cows: Value = 0) -> list[Value]:
    """What the law requires to be at most 0. One rate for all stages keeps the cow-calf rule by sparing cows."""
    limits = breaches(scenario, record.harvest, record.stock, extra_cows)
    if not scenario.hunting.by_stage:
        limits.pop("cow_calf_rule", None)
        return list(limits.values())
    return [*limits.values(), *record.beyond_sparing.values()]


def _worth_of_a_moose(scenario: SeasonalScenario) -> float:
    """Roughly, and at least 1: only the scale of the problem depends on it."""
    local_prices = [patch.meat_price or 0 for patch in scenario.patches.values()]
    meat = max(scenario.economy.meat_price, *local_prices) * max(classes_of(scenario.moose).weights)
    return max(meat, *scenario.economy.browsing_cost.values(), 1)


class Problem:
    """`step(herd, controls, allowance)` gives next year's herd, the goal's value, and limits that must be ≤ 0.

    Herds are in the `units` of `HerdVector`, and values in `unit`. The controls are a rate
    for each target of each patch, or one for each patch. `allowance` is the cows that may be shot
    beyond the cow-calf rule, which is how the rule gets its shadow price.

    With a `holding`, the problem is one landowner's: the other patches follow their own rules.
    """

    def __init__(
        self, scenario: SeasonalScenario, goal: str, holding: Holding | None = None, units: np.ndarray | None = None
    ) -> None:
        self.scenario = scenario
        self.holding = holding
        self.neighbours = holding.neighbours if holding else {}
        self.goal = goal
        self.vector = HerdVector(scenario, units)
        self.classes = classes_of(scenario.moose)
        self.patches = self.vector.patches
        self.own = ~np.isin(self.patches, list(self.neighbours))
        """For each patch, whether its controls are used."""
        self.targets = solved_targets(scenario)
        self.width = len(self.targets) if scenario.hunting.by_stage else 1
        self.sources = Sources(scenario, self.own)
        """The controls of one patch."""
        self.controls = self.width * len(self.patches)
        self.discount = scenario.economy.discount_rate
        self.typical = self.vector.units
        per_moose = 1 if goal == "count" else _worth_of_a_moose(scenario)
        self.unit = float(0.1 * self.typical.sum() * per_moose)
        self.step = self._compiled_year()
        self.limits = self.step.numel_out("limits")

    def _compiled_year(self) -> casadi.Function:
        herd = casadi.SX.sym("herd", self.vector.size)
        controls = casadi.SX.sym("controls", self.controls)
        allowance = casadi.SX.sym("allowance", len(self.patches))
        typical = casadi.DM(self.vector.typical)
        extra_cows = casadi.vertsplit(allowance * casadi.DM(self.typical))
        following, year = self.year(self.vector.unpack(herd * typical), casadi.vertsplit(controls), extra_cows)

        limits = []
        for patch, extra, size in zip(self.patches, extra_cows, self.typical.tolist(), strict=True):
            for limit in hunting_limits(self.scenario, year.patches[patch], extra):
                limits.append(_SLACK if patch in self.neighbours else limit / size)
        outputs = [
            casadi.vertcat(*self.vector.entries(following)) / typical,
            casadi.SX(self.value(year) / self.unit),
            casadi.vertcat(casadi.SX(0, 1), *limits),
        ]
        return casadi.Function(
            "year",
            [herd, controls, allowance],
            outputs,
            ["herd", "controls", "allowance"],
            ["following", "value", "limits"],
            {"cse": True},
        )

    def scaled(self, herd: Herd) -> np.ndarray:
        return self.vector.pack(herd) / self.vector.typical

    def for_each_control(self, by_patch: np.ndarray) -> np.ndarray:
        return np.repeat(by_patch, self.width)

    def for_each_limit(self, by_patch: np.ndarray) -> np.ndarray:
        return np.repeat(by_patch, self.limits // len(self.patches))

    def controls_for(self, regime: Sequence[float]) -> np.ndarray:
        """Every patch's controls, from a rate for each stage. Where a patch has one control, it is the first rate."""
        by_stage = dict(zip(STAGES, regime, strict=False))
        own = [by_stage[target.rpartition("_")[2]] for target in self.targets[: self.width]]
        return np.tile(own, len(self.patches))

    def rates(self, controls: Sequence[Value]) -> dict[str, ByStage]:
        rates = {}
        for number, patch in enumerate(self.patches):
            own = list(controls[number * self.width : (number + 1) * self.width])
            for_each_target = own * (len(self.targets) // self.width)
            rates[patch] = dict(zip(self.targets, for_each_target, strict=True))
        return rates

    def year(self, herd: Herd, controls: Sequence[Value], extra_cows: Sequence[Value] = ()) -> tuple[Herd, Year]:
        year = HuntingYear(self.scenario, herd)
        rates = self.rates(controls)
        if self.scenario.hunting.cow_calf_rule and self.width == 1:
            for number, (patch, record) in enumerate(year.patches.items()):
                asked = {stage: rate * record.stock[stage] for stage, rate in rates[patch].items()}
                shot = sparing_cows(self.scenario, asked, extra_cows[number] if extra_cows else 0)
                rates[patch]["cow"] = ratio(shot["cow"], record.stock["cow"])
        for patch, rule in self.neighbours.items():
            stock = year.patches[patch].huntable
            shot = harvest_by_rule(self.scenario, rule, patch, stock)
            rates[patch] = {target: ratio(number, stock[target]) for target, number in shot.items()}
        unlimited = [patch for patch in self.patches if patch not in self.neighbours]
        following, outcome = year.run_at_rates(rates, unlimited if self.width > 1 else ())
        settle(self.scenario, outcome.patches)
        return following, outcome

    def value(self, year: Year) -> Value:
        counted = self.holding.counted if self.holding else self.patches
        return total(goal_value(self.goal, year.patches[patch]) for patch in counted)

    def scaled_value(self, herd: np.ndarray, controls: np.ndarray) -> float:
        """One year's value, for a scaled herd."""
        _, value, _ = self.step(herd, controls, 0)
        return float(value)
