"""The seasonal year as a smooth, scaled function of the herd and the harvest rates."""

from typing import Any

import casadi
import numpy as np

from alces.abm.arithmetic import minimum, ratio, total
from alces.abm.ecology.classes import Herd, classes_of
from alces.abm.ledger.accounts import goal_value, settle
from alces.abm.ledger.record import PatchYear, Year
from alces.abm.scenario import STAGES, SeasonalScenario
from alces.abm.seasonal.counts import HuntingYear
from alces.analysis.solver.vectors import HerdVector

# A small first barrier keeps IPOPT near its start, so that different starts find different optima.
_IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-10,
    "max_iter": 400,
    "mu_init": 1e-4,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "bound_relax_factor": 0,
    "acceptable_tol": 1e-7,
}


def ipopt(problem: dict[str, Any], **options: Any) -> Any:
    quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
    return casadi.nlpsol("solver", "ipopt", problem, {"ipopt": _IPOPT | options, **quiet})


def converged(solver: Any) -> bool:
    """IPOPT can run out of digits at a point that meets the optimality conditions well enough."""
    stats = solver.stats()
    if stats["return_status"] == "Search_Direction_Becomes_Too_Small":
        return max(stats["iterations"][error][-1] for error in ("inf_pr", "inf_du", "mu")) < 1e-7
    return bool(stats["success"])


def hunting_limits(scenario: SeasonalScenario, record: PatchYear, extra_cows: Any = 0) -> list[Any]:
    """What the law requires to be at most 0, in animals."""
    hunting, limits = scenario.hunting, []
    shot, stock = total(record.harvest.values()), total(record.stock.values())
    if hunting.cow_calf_rule and hunting.by_stage:
        limits.append(record.harvest["cow"] - record.harvest["calf"] - extra_cows)
    if hunting.min_rate > 0:
        limits.append(hunting.min_rate * stock - shot)
    if hunting.max_rate < 1:
        limits.append(shot - hunting.max_rate * stock)
    return limits


class Problem:
    """`step(herd, controls, allowance)` gives next year's herd, the goal's value, and limits that must be ≤ 0.

    Herds are in units of each patch's typical stock, and values in `unit`. The controls are a rate
    for each stage of each patch, or one for each patch. `allowance` is the cows that may be shot
    beyond the cow-calf rule, which is how the rule gets its shadow price.
    """

    def __init__(self, scenario: SeasonalScenario, goal: str) -> None:
        self.scenario, self.goal = scenario, goal
        self.vector, self.classes = HerdVector(scenario), classes_of(scenario.moose)
        self.patches = self.vector.patches
        self.width = len(STAGES) if scenario.hunting.by_stage else 1
        self.controls = self.width * len(self.patches)
        self.discount = scenario.economy.discount_rate
        self.typical = self.vector.typical[:: self.vector.width]
        economy = scenario.economy
        prices = [economy.meat_price, *(patch.meat_price or 0 for patch in scenario.patches.values())]
        per_moose = max(max(prices) * max(scenario.moose.weight.values()), *economy.browsing_cost.values(), 1)
        self.unit = float(0.1 * self.typical.sum() * (1 if goal == "count" else per_moose))

        scaled, controls = casadi.SX.sym("herd", self.vector.size), casadi.SX.sym("controls", self.controls)
        allowance = casadi.SX.sym("allowance", len(self.patches))
        typical = casadi.DM(self.vector.typical)
        extra_cows = casadi.vertsplit(allowance * casadi.DM(self.typical))
        following, year = self.year(self.vector.unpack(scaled * typical), casadi.vertsplit(controls), extra_cows)
        limits = []
        for record, extra, size in zip(year.patches.values(), extra_cows, self.typical.tolist(), strict=True):
            limits += [limit / size for limit in hunting_limits(scenario, record, extra)]
        self.limits = len(limits)
        outputs = [
            casadi.vertcat(*self.vector.entries(following)) / typical,
            casadi.SX(self.value(year) / self.unit),
            casadi.vertcat(casadi.SX(0, 1), *limits),
        ]
        self.step = casadi.Function("year", [scaled, controls, allowance], outputs, {"cse": True})

    def rates(self, controls: Any) -> dict[str, dict[str, Any]]:
        return {
            patch: {stage: controls[p * self.width + s % self.width] for s, stage in enumerate(STAGES)}
            for p, patch in enumerate(self.patches)
        }

    def year(self, herd: Herd, controls: Any, extra_cows: Any = None) -> tuple[Herd, Year]:
        year, rates = HuntingYear(self.scenario, herd), self.rates(controls)
        if self.scenario.hunting.cow_calf_rule and self.width == 1:
            # With one rate, the rule caps the cows as it does in the forest.
            for number, (patch, record) in enumerate(year.patches.items()):
                allowed = rates[patch]["calf"] * record.stock["calf"] + (extra_cows[number] if extra_cows else 0)
                rates[patch]["cow"] = minimum(rates[patch]["cow"], ratio(allowed, record.stock["cow"]))
        following, outcome = year.run_at_rates(rates)
        settle(self.scenario, outcome.patches)
        return following, outcome

    def value(self, year: Year) -> Any:
        return total(goal_value(self.goal, record) for record in year.patches.values())


def tidy(controls: np.ndarray) -> np.ndarray:
    """An interior-point method stops just short of a bound; put rates on it."""
    return np.where(controls < 1e-6, 0.0, np.where(controls > 1 - 1e-6, 1.0, controls))
