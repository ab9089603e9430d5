"""The kinds of strategy that owners choose from.

A strategy is set by dials: one for each patch, or one for each stage of each patch. Every dial runs from 0, where
nothing is shot, to 1, where everything is, and herds last at about 0.1. So one search serves every kind.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from alces.abm.arithmetic import ByStage, Value, maximum
from alces.abm.rules.base import by_stage
from alces.abm.rules.threshold import Threshold
from alces.abm.rules.view import Rule, View
from alces.abm.rules.wrappers import ByPatch, informed
from alces.abm.scenario import ALL, STAGES, SeasonalScenario
from alces.analysis.solver.policies import at_rates

RATES = "rates"
WINTER_HERD = "winter_herd"

# A dial at 0.1 leaves the patch's typical stock.
_ODDS_AT_TYPICAL = 9
# Stands for 0, which would leave a herd without bound.
_LEAST_DIAL = 1e-9


class Strategy(ABC):
    """Methods take a patch's dials with one for each stage. Where a patch has one dial, all four are the same."""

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
        """The lowest and the highest that a dial may be."""

    @abstractmethod
    def wanted(self, patch: str, dials: Sequence[Value], stock: ByStage) -> ByStage:
        """The animals that the owner means to shoot, before the law has its say. On numbers or symbols."""

    @abstractmethod
    def rule(self, dials: Mapping[str, Sequence[float]]) -> Rule:
        """The same for the simulator, from the dials of each patch."""

    @abstractmethod
    def taking(self, patch: str, rates: Mapping[str, float], stock: ByStage) -> list[float]:
        """The dials at which these shares of this stock are wanted."""


class FixedRates(Strategy):
    """A dial is the share of the herd that is shot."""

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

    def wanted(self, patch: str, dials: Sequence[Value], stock: ByStage) -> ByStage:
        return {stage: rate * stock[stage] for stage, rate in zip(STAGES, dials, strict=True)}

    def rule(self, dials: Mapping[str, Sequence[float]]) -> Rule:
        return at_rates(self.scenario, {patch: dict(zip(STAGES, own, strict=True)) for patch, own in dials.items()})

    def taking(self, patch: str, rates: Mapping[str, float], stock: ByStage) -> list[float]:
        return [rates[stage] for stage in STAGES]


class WinterHerd(Strategy):
    """All above a target is shot. With the dial d, the target is in proportion to (1 - d)/d."""

    name = WINTER_HERD
    words = "winter herds"
    reacts = True

    def bounds(self) -> tuple[float, float]:
        return 0.0, 1.0

    def targets(self, patch: str, dials: Sequence[Value]) -> ByStage:
        """The animals to leave: by stage, or under `all`."""
        names = STAGES if self.scenario.hunting.by_stage else (ALL,)
        unit = self._unit(patch)
        return {name: unit * (1 - dial) / maximum(dial, _LEAST_DIAL) for name, dial in zip(names, dials, strict=False)}

    def dial_for(self, patch: str, target: float) -> float:
        """The one that leaves so many animals."""
        unit = self._unit(patch)
        return unit / (unit + target)

    def wanted(self, patch: str, dials: Sequence[Value], stock: ByStage) -> ByStage:
        stages = {stage: stock[stage] for stage in STAGES}
        hunting_down = Threshold(self.targets(patch, dials))
        return by_stage(hunting_down(View(stages)), stages)

    def rule(self, dials: Mapping[str, Sequence[float]]) -> Rule:
        rules: dict[str, Rule] = {patch: Threshold(self.targets(patch, own)) for patch, own in dials.items()}
        return informed(self.scenario, ByPatch(rules))

    def taking(self, patch: str, rates: Mapping[str, float], stock: ByStage) -> list[float]:
        """A stage that is not hunted gets no target."""
        herd = sum(stock[stage] for stage in STAGES)
        dials = []
        for stage in STAGES:
            counted = stock[stage] if self.scenario.hunting.by_stage else herd
            left = (1 - rates[stage]) * counted
            dials.append(self.dial_for(patch, left) if rates[stage] > 0 else 0.0)
        return dials

    def _unit(self, patch: str) -> float:
        """The target at a dial of one half."""
        targets = len(STAGES) if self.scenario.hunting.by_stage else 1
        return self._typical_stock[patch] / targets / _ODDS_AT_TYPICAL


STRATEGIES: dict[str, type[Strategy]] = {RATES: FixedRates, WINTER_HERD: WinterHerd}
