"""The kinds of strategy that owners choose from.

A strategy is set by variables: one for each patch, or one for each stage of each patch. Every variable runs from 0,
where nothing is shot, to 1, where everything is, and herds last at about 0.1. So one search serves every kind.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from alces.abm.arithmetic import ByStage, Value, maximum
from alces.abm.rules.base import ByPatch, by_stage, informed
from alces.abm.rules.routine import Threshold
from alces.abm.rules.view import Rule, View
from alces.abm.scenario import ALL, STAGES, SeasonalScenario
from alces.analysis.optimise.optimum import at_rates

RATES = "rates"
WINTER_HERD = "winter_herd"

# A variable at 0.1 leaves the patch's typical stock.
_ODDS_AT_TYPICAL = 9
# Stands for 0, which would leave a herd without bound.
_LEAST_VARIABLE = 1e-9


class Strategy(ABC):
    """A kind of strategy. Methods take a patch's variables with one for each stage; a single one is repeated."""

    name: str
    words: str
    """As in "an equilibrium in ..."."""
    reacts: bool
    """Whether the share shot changes with the herd."""

    def __init__(self, scenario: SeasonalScenario, typical_stock: Mapping[str, float]) -> None:
        self.scenario = scenario
        self._typical_stock = typical_stock

    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """Return the lowest and the highest that a variable may be."""

    @abstractmethod
    def wanted(self, patch: str, variables: Sequence[Value], stock: ByStage) -> ByStage:
        """Return the animals that the owner means to shoot, before the law has its say. On numbers or symbols."""

    @abstractmethod
    def rule(self, variables: Mapping[str, Sequence[float]]) -> Rule:
        """Return the rule for the simulator, from the variables of each patch."""

    @abstractmethod
    def taking(self, patch: str, rates: Mapping[str, float], stock: ByStage) -> list[float]:
        """Return the variables at which these shares of this stock are wanted."""


class FixedRates(Strategy):
    """Each variable is the share of the herd, or of a stage, that is shot."""

    name = RATES
    words = "fixed rates"
    reacts = False

    def bounds(self) -> tuple[float, float]:
        hunting = self.scenario.hunting
        # The law's limits are on the whole herd, so they bound no single stage's rate.
        if hunting.by_stage:
            return 0.0, 1.0
        # Under the cow-calf rule one rate takes less than its share of the herd, so it may lie above the limit.
        return hunting.min_rate, 1.0 if hunting.cow_calf_rule else hunting.max_rate

    def wanted(self, patch: str, variables: Sequence[Value], stock: ByStage) -> ByStage:
        return {stage: rate * stock[stage] for stage, rate in zip(STAGES, variables, strict=True)}

    def rule(self, variables: Mapping[str, Sequence[float]]) -> Rule:
        return at_rates(self.scenario, {patch: dict(zip(STAGES, own, strict=True)) for patch, own in variables.items()})

    def taking(self, patch: str, rates: Mapping[str, float], stock: ByStage) -> list[float]:
        return [rates[stage] for stage in STAGES]


class WinterHerd(Strategy):
    """All above a target is shot. With the variable d, the target is in proportion to (1 - d)/d."""

    name = WINTER_HERD
    words = "winter herds"
    reacts = True

    def bounds(self) -> tuple[float, float]:
        return 0.0, 1.0

    def targets(self, patch: str, variables: Sequence[Value]) -> ByStage:
        """Return the animals to leave: by stage, or under `all`."""
        names = STAGES if self.scenario.hunting.by_stage else (ALL,)
        unit = self._unit(patch)
        return {
            name: unit * (1 - variable) / maximum(variable, _LEAST_VARIABLE)
            for name, variable in zip(names, variables, strict=False)
        }

    def variable_for(self, patch: str, target: float) -> float:
        """Return the variable that leaves so many animals."""
        unit = self._unit(patch)
        return unit / (unit + target)

    def wanted(self, patch: str, variables: Sequence[Value], stock: ByStage) -> ByStage:
        stages = {stage: stock[stage] for stage in STAGES}
        hunting_down = Threshold(self.targets(patch, variables))
        return by_stage(hunting_down(View(stages)), stages)

    def rule(self, variables: Mapping[str, Sequence[float]]) -> Rule:
        rules: dict[str, Rule] = {patch: Threshold(self.targets(patch, own)) for patch, own in variables.items()}
        return informed(self.scenario, ByPatch(rules))

    def taking(self, patch: str, rates: Mapping[str, float], stock: ByStage) -> list[float]:
        """Return the variables that take these shares. A stage that is not hunted gets no target."""
        herd = sum(stock[stage] for stage in STAGES)
        variables = []
        for stage in STAGES:
            counted = stock[stage] if self.scenario.hunting.by_stage else herd
            left = (1 - rates[stage]) * counted
            variables.append(self.variable_for(patch, left) if rates[stage] > 0 else 0.0)
        return variables

    def _unit(self, patch: str) -> float:
        """Return the target at a variable of one half."""
        targets = len(STAGES) if self.scenario.hunting.by_stage else 1
        return self._typical_stock[patch] / targets / _ODDS_AT_TYPICAL


STRATEGIES: dict[str, type[Strategy]] = {RATES: FixedRates, WINTER_HERD: WinterHerd}
