"""An optimal steady state, and the harvest rules that follow it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from alces.abm.ecology.state import State
from alces.abm.ledger import PatchYear, Year
from alces.abm.rules.base import ByPatch, informed
from alces.abm.rules.routine import Proportional, Quota, Threshold
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario

# --- What the solver hands back


# Harvest rates by patch and stage.
HarvestRates = dict[str, dict[str, float]]
NEVER_STEADY = "A stock that never stops changing, such as a running total, has no steady state."
# The keys with which a plan is carried out to the letter.
EXACT_MANAGEMENT = {
    "hunting": {"count_bias": 1, "count_delay": 0, "quota_fill": 1, "plan_years": 1},
    f"landowners.{ALL}.quota_fill": None,
}


@dataclass(frozen=True)
class Convergence:
    """How a numerical search went."""

    residual: float
    starts: int
    starts_converged: int


@dataclass
class Optimum:
    """An optimal steady state."""

    goal: str
    value: float
    """The goal's yearly value, summed over the patches."""
    rates: HarvestRates
    """The rates to hunt at. In a patch that is kept empty, the highest allowed."""
    state: State
    year: Year
    empty: list[str]
    present_value: float | None = None
    """From the scenario's initial stock, where it was needed to rank the candidates."""
    programme: str = ""
    fertility_control: float = 0.0
    spared: float | None = None
    """Where the hunters' capacity binds: the stock above which they shoot all that they can."""
    shadow_prices: dict[tuple[str, str, str], float] = field(default_factory=dict)
    alternatives: list["Optimum"] = field(default_factory=list)
    convergence: Convergence | None = None
    has_slopes: bool = True
    """False if only a direct search found it, as on a kink. It then has no shadow prices."""


# --- An optimum as a harvest rule


_NO_ANIMALS = 1e-6


def at_rates(scenario: Scenario, rates: Mapping[str, Mapping[str, float]]) -> Rule:
    """Return a rule that takes these shares of each patch's herd, on average."""
    rules: dict[str, Rule] = {}
    for patch, shares in rates.items():
        shoots_out = shares.get(ALL) == math.inf
        rules[patch] = Quota({ALL: math.inf}) if shoots_out else Proportional(shares)
    return informed(scenario, ByPatch(rules))


def holding_threshold(scenario: Scenario, stock: Mapping[str, float], harvest: Mapping[str, float]) -> Threshold:
    """Return the threshold rule that takes `harvest` from `stock` and so holds a steady state.

    A quota that stands for several years, or rests on an old count, would shoot the same excess several
    times over. So a departure from the steady state is made up over all those years.
    """
    expected = {stage: stock[stage] + scenario.growth_while_hunted(shot) for stage, shot in harvest.items()}
    years_in_force = scenario.hunting.plan_years + scenario.hunting.count_delay
    years_to_shoot_all = [expected[stage] / shot for stage, shot in harvest.items() if shot]
    years = max(min([years_in_force, *years_to_shoot_all]), 1.0)
    levels = {stage: max(expected[stage] - years * shot, 0.0) for stage, shot in harvest.items()}
    return Threshold(levels, 1 / years)


def _asked_for(record: PatchYear, stage: str, rate: float) -> float:
    """Return what a rate asks for, which under the cow-calf rule can be more than is shot."""
    return rate * record.huntable[stage] if record.huntable[stage] else 0.0


def to_winter_herd(scenario: Scenario, optimum: Optimum) -> Rule:
    """Hunt down to the optimum's herd after the hunt, in the stages that it hunts."""
    rules: dict[str, Rule] = {}
    for patch, record in optimum.year.patches.items():
        harvest = {stage: _asked_for(record, stage, rate) for stage, rate in optimum.rates[patch].items() if rate > 0}
        if harvest and not scenario.hunting.by_stage:
            harvest = {ALL: sum(harvest.values())}
        stock = {**record.huntable, ALL: sum(record.hunted_stock.values())}
        rules[patch] = holding_threshold(scenario, stock, harvest)
    return informed(scenario, ByPatch(rules))


def realised_rates(year: Year, asked: Mapping[str, Mapping[str, float]]) -> HarvestRates:
    """Return the shares that are really shot, once the law has had its say.

    Where there are no animals, those asked for.
    """
    rates: HarvestRates = {}
    for patch, by_stage in asked.items():
        record = year.patches[patch]
        rates[patch] = dict(by_stage)
        for stage, rate in by_stage.items():
            present = record.huntable[stage]
            shot = float(record.shot[stage] / present) if present > _NO_ANIMALS else rate
            if not math.isclose(shot, rate, rel_tol=1e-9, abs_tol=1e-9):
                rates[patch][stage] = round(shot, 12)
    return rates
