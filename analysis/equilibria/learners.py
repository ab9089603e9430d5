"""What a learning landowner is handed: best responses, and the rates of agreement and of punishment."""

from functools import cached_property, lru_cache

import numpy as np

from alces.abm.errors import InputError
from alces.abm.rules.learning import BestResponse, Imitate, Learner, Reciprocate, TrialAndError
from alces.abm.scenario import Scenario, SeasonalScenario, load_scenario
from alces.analysis.equilibria.equilibria import nash_equilibria, unified
from alces.analysis.equilibria.landscape import rate_axis
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.equilibria.responses import changed, own_response


class Knowledge:
    """The game with one rate for each patch, which is the one that learners play."""

    def __init__(self, scenario: Scenario) -> None:
        self.game = Game(scenario)
        self._tables: dict[str, tuple[float, dict[str, tuple[np.ndarray, np.ndarray]]]] = {}

    @cached_property
    def unified(self) -> Profile:
        return unified(self.game, self.game.joint)

    @cached_property
    def nash(self) -> Profile | None:
        found = nash_equilibria(self.game, [self.unified], thorough=False).equilibria
        return found[0].profile if found else None

    def responses(self, name: str) -> tuple[float, dict[str, tuple[np.ndarray, np.ndarray]]]:
        if name not in self._tables:
            game, base = self.game, self.game.present if self.nash is None else self.nash
            (own,), tables, several = game.dials(game.aims[name].patches), {}, len(game.patches) > 2
            base = own_response(game, name, base)
            for dial, patch in enumerate(game.patches):
                if dial != own:
                    rates = np.union1d(rate_axis(game, patch, base, 5 if several else 21), base[dial])
                    answers = [own_response(game, name, changed(base, [dial], rate), several) for rate in rates]
                    tables[patch] = rates, np.array([game.tidied(answer)[own] for answer in answers])
            self._tables[name] = float(base[own]), tables
        return self._tables[name]


_known = lru_cache(maxsize=8)(Knowledge)


def knowledge(scenario: Scenario) -> Knowledge:
    """The same for all scenarios that differ only in the owners' rules."""
    assert isinstance(scenario, SeasonalScenario)
    plain = {"landowners.all.rule": "proportional", "landowners.all.rate": 0.1, "hunting.by_stage": False}
    loaded = load_scenario(scenario, plain)
    return _known(loaded.model_copy(update={"sources": type(loaded.sources)()}))


def learning_rule(scenario: Scenario, name: str) -> Learner:
    assert isinstance(scenario, SeasonalScenario)
    owner, learning, (patch, *more) = scenario.landowners[name], scenario.learning, scenario.holdings()[name]
    if more:
        raise InputError(f"landowners.{name}: the rule {owner.rule!r} is for an owner of one patch.")
    assert owner.rate
    start = owner.rate["cow"] * scenario.hunting.count_bias * scenario.hunting.quota_fill
    if owner.rule == "trial_and_error":
        return TrialAndError(start, learning)
    if owner.rule == "imitate":
        return Imitate(start, learning, {each: scenario.area(each) for each in scenario.patches})
    known = knowledge(scenario)
    if owner.rule == "best_response":
        return BestResponse(start, learning, *known.responses(name))
    agreed = dict(zip(known.game.patches, known.unified.tolist(), strict=True))
    punishing = own_response(known.game, name, known.unified) if known.nash is None else known.nash
    return Reciprocate(agreed[patch], learning, agreed, float(punishing[known.game.patches.index(patch)]))
