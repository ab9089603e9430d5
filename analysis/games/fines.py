"""The least fine at which no owner gains by leaving the licences.

A deviation's gain falls in a straight line as the fine rises, so each best deviation tells which fine would just undo
it. That fine is tried next (Dinkelbach's method). The fines rise to the least that is sufficient. Where the deviations
shrink to nothing on the way, each step is half the one before, and the rest of that series is added.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from alces.abm.ledger import UNTOUCHED_BY_FINES
from alces.abm.parameters.manager import LOCAL_KEYS
from alces.abm.parameters.overrides import BY_USER
from alces.abm.rules.routine import Comply
from alces.abm.scenario import ALL, STAGES, SeasonalScenario, load_scenario
from alces.abm.scenario.managers import with_managers
from alces.analysis.equilibria.game import Game, Profile, changed
from alces.analysis.equilibria.responses import own_response, payoff_at
from alces.analysis.games.solutions import Solution, deterministic_outcome, targets
from alces.analysis.optimise.methods import issues_spare_licences
from alces.analysis.optimise.optimisers import Payoff, line_maximum
from alces.analysis.results.words import about_amount, payoff_period

FINE = "manager.fine"
SHORTFALL_FINE = "manager.shortfall_fine"

_FIRST_FINE = 1.0
_HIGHEST_FINE = 1e10
_MOST_STEPS = 30
# As shares of `Game.payoff_scale`: a gain that counts as none, and one that is rounding.
_NO_GAIN = 1e-7
_ROUNDING = 1e-12
_SLOWEST_RATIO = 2 / 3
_DIGITS = 4
_SMALL_DEPARTURES = np.array([0.98, 0.999, 1, 1.001, 1.02])
# A plan keeps to its licences if it is off by no more than this share of them.
_WITHIN_LICENCES = 1e-4


@dataclass(frozen=True)
class Fining:
    """The licences that a fine enforces, and the strategies that keep to them."""

    scenario: SeasonalScenario
    """With the manager."""
    strategy: str
    keys: tuple[str, ...]
    """Those that the fine's level sets."""
    is_unified: bool
    """Whether the licences were made from the unified plan, and are not the scenario's."""
    plan: Profile | None
    """None if no strategies of the game keep to the scenario's own licences."""

    def at(self, level: float) -> SeasonalScenario:
        return load_scenario(self.scenario, dict.fromkeys(self.keys, level))


def fining_of(game: Game, unified: Profile) -> Fining:
    """Return what a fine enforces: the scenario's licences, or else the unified plan.

    An optimised manager's spare licences are no harvest to keep to, so there too it is the unified plan.
    Its level is for too many moose and for too few alike, unless the scenario has its own for too few.
    """
    scenario = game.scenario
    has_own_shortfall = scenario.manager.shortfall_fine or scenario.source(SHORTFALL_FINE).startswith(
        (BY_USER, "set in")
    )
    keys = (FINE,) if has_own_shortfall else (FINE, SHORTFALL_FINE)
    if scenario.manager.rule and not issues_spare_licences(game.before_licences):
        return Fining(scenario, game.strategy.name, keys, False, _complying(game))
    cleared = {f"patches.{patch}.{key}": None for patch in scenario.patches for key in LOCAL_KEYS}
    licensed = with_managers(with_managers(scenario, {1: cleared | {"rule": None}}), {1: _licences_for(game, unified)})
    return Fining(licensed, game.strategy.name, keys, True, unified)


def _licences_for(game: Game, plan: Profile) -> dict[str, object]:
    """Return the manager's keys that license just what a plan shoots."""
    bias = game.scenario.hunting.count_bias
    if game.strategy.reacts and bias == 1:
        keys: dict[str, object] = {"rule": "threshold", "excess_share": 1}
        for patch, levels in targets(Solution(game, plan)).items():
            keys[f"patches.{patch}.threshold"] = 0
            keys[f"patches.{patch}.excess_share"] = 1 if levels else 0
            for stage, level in levels.items():
                keys[f"patches.{patch}.threshold.{stage}".removesuffix(f".{ALL}")] = level / game.scenario.scale
        return keys
    keys = {"rule": "proportional"}
    for patch, rates in game.rates(plan).items():
        keys[f"patches.{patch}.rate"] = 0
        keys |= {f"patches.{patch}.rate.{stage}": min(rates[stage] / bias, 1.0) for stage in STAGES}
    return keys


def _complying(game: Game) -> Profile | None:
    """Return the strategies whose steady harvests are the licences, if there are any."""
    filled = load_scenario(game.scenario, {f"landowners.{ALL}.quota_fill": 1})
    outcome = deterministic_outcome(filled, dict.fromkeys(filled.landowners, Comply()), game.start_state)
    rates = {}
    for patch in game.patches:
        is_empty = outcome.met(patch) == 0
        rates[patch] = {stage: 1.0 if is_empty else outcome.value(patch, "harvest_rate", stage) for stage in STAGES}
    plan = game.profile(rates, outcome.state)
    kept = Solution(game, plan).promised
    missed = kept.value(ALL, "above_licences") + kept.value(ALL, "below_licences")
    return plan if kept.converges and missed <= _WITHIN_LICENCES * max(kept.value(ALL, "licences"), 1) else None


class Temptation(NamedTuple):
    """An owner's best deviation at one fine."""

    undone_at: float
    """The fine at which it would gain nothing."""
    owner: str
    gain: float
    shoots_more: bool
    empties: bool
    """Whether it leaves the owner without a herd."""


class LeastFine(NamedTuple):
    """The answer of one search, and the deviation that is the hardest to prevent."""

    level: float | None
    """None if no fine is sufficient."""
    hardest: Temptation | None = None


class FineAnswers(NamedTuple):
    """The least fines for some licences."""

    fining: Fining
    least: LeastFine
    """Against every deviation."""
    nearby: LeastFine
    """Against small ones. It differs only where an owner can escape every fine by emptying its land."""


def least_fines(game: Game, unified: Profile) -> FineAnswers:
    """Return the least fine that makes keeping to the licences an equilibrium."""
    fining = fining_of(game, unified)
    if fining.plan is None:
        return FineAnswers(fining, LeastFine(None), LeastFine(None))
    least = _least_fine(fining, fining.plan, nearby=False)
    escapes = least.level is None and least.hardest and least.hardest.empties
    return FineAnswers(fining, least, _least_fine(fining, fining.plan, nearby=True) if escapes else least)


def _least_fine(fining: Fining, plan: Profile, nearby: bool) -> LeastFine:
    unfined = Game(fining.at(0), strategy=fining.strategy)
    levels = [_FIRST_FINE]
    hardest = None
    for _ in range(_MOST_STEPS):
        game = Game(fining.at(levels[-1]), strategy=fining.strategy)
        tempted = list(filter(None, (_temptation(game, unfined, owner, plan, nearby) for owner in game.players)))
        if not tempted:
            return LeastFine(_limit(levels) if hardest else 0.0, hardest)
        hardest = max(tempted)
        if hardest.undone_at > _HIGHEST_FINE:
            break
        levels.append(hardest.undone_at)
    return LeastFine(None, hardest)


def _temptation(game: Game, unfined: Game, owner: str, plan: Profile, nearby: bool) -> Temptation | None:
    """Return an owner's best deviation, if it pays at this game's fine."""
    objective = game.objectives[owner]
    scale = game.payoff_scale(objective)
    deviation = own_response(game, owner, plan, nearby)
    if nearby and _empties(game, owner, plan, deviation):
        deviation = _small_departure(game, owner, plan)
    gain = game.payoff(objective, deviation) - game.payoff(objective, plan)
    if not gain > _NO_GAIN * scale:
        return None
    without_fine = unfined.payoff(objective, deviation) - unfined.payoff(objective, plan)
    bite = without_fine - gain
    undone_at = game.scenario.manager.fine * without_fine / bite if bite > _ROUNDING * scale else math.inf
    change = sum(game.share_shot(patch, deviation) - game.share_shot(patch, plan) for patch in game.holdings[owner])
    return Temptation(undone_at, owner, gain, change > 0, _empties(game, owner, plan, deviation))


def _empties(game: Game, owner: str, plan: Profile, deviation: Profile) -> bool:
    """Return whether a deviation loses one of the owner's herds that the plan keeps."""
    return game.empties_any([patch for patch in game.holdings[owner] if patch not in game.empty(plan)], deviation)


def _small_departure(game: Game, owner: str, plan: Profile) -> Profile:
    """Return the best of the small changes in one of an owner's variables."""
    objective = game.objectives[owner]

    def payoff(variable: int, rate: float) -> Payoff:
        return payoff_at(game, objective, changed(plan, [variable], rate))

    departures = []
    for variable in game.own_variables(owner):
        rates = np.unique(game.clipped(plan[variable] * _SMALL_DEPARTURES))
        departures.append(changed(plan, [variable], line_maximum(partial(payoff, variable), rates)))
    return game.best_of(objective, departures)


def _limit(levels: list[float]) -> float:
    """Return where a rising series of fines is heading, rounded up."""
    level = levels[-1]
    if len(levels) > 2:
        step, earlier_step = levels[-1] - levels[-2], levels[-2] - levels[-3]
        ratio = min(step / earlier_step, _SLOWEST_RATIO)
        level += step * ratio / (1 - ratio)
    decimals = _DIGITS - 1 - math.floor(math.log10(level))
    return round(math.ceil(level * 10**decimals) / 10**decimals, max(decimals, 0))


def fine_in_words(game: Game, answers: FineAnswers) -> str:
    """Say what the least sufficient fine is, or why there is none."""
    fining, least, nearby = answers
    if fining.plan is None:
        return "No strategies of this game keep to the manager's licences, so no fine makes that an equilibrium."
    plan = "the unified plan" if fining.is_unified else "keeping to the manager's licences"
    if least.hardest is None:
        return f"No fine is needed to make {plan} an equilibrium."
    if least.level is not None:
        return f"The least fine that makes {plan} an equilibrium is {_in_words(fining, least)}"

    said = _why_none_suffices(game, fining, least.hardest)
    if not nearby.level:
        return f"No fine makes {plan} an equilibrium. {said}"
    return (
        f"The least fine at which no owner gains by a small departure from {plan} is {_in_words(fining, nearby)} "
        f"But no fine prevents every large one. {said}"
    )


def _direction(temptation: Temptation) -> str:
    return "more" if temptation.shoots_more else "less"


def _in_words(fining: Fining, least: LeastFine) -> str:
    assert least.hardest
    sides = "above or below" if SHORTFALL_FINE in fining.keys else "above"
    licences = "licences for that plan" if fining.is_unified else "them"
    detection = fining.scenario.manager.detection
    found = "every breach is found" if detection == 1 else f"{100 * detection:g}% of breaches are found"
    return (
        f"{least.level:,.10g} NOK for each moose {sides} {licences}, if {found}. At a lower one, "
        f"{least.hardest.owner} gains by hunting {_direction(least.hardest)}."
    )


def _why_none_suffices(game: Game, fining: Fining, hardest: Temptation) -> str:
    objective = game.objectives[hardest.owner]
    discounts = game.discounts_for(objective)
    gains = f"Whatever the fine, {hardest.owner} gains {about_amount(objective.goal, hardest.gain)}"
    said = f"{gains} {payoff_period(discounts)} by hunting {_direction(hardest)}"
    if objective.goal in UNTOUCHED_BY_FINES:
        return f"{said}, since fines do not count in its goal."
    if not fining.scenario.manager.detection:
        return f"{said}, since manager.detection is 0."
    if hardest.empties and not discounts:
        return (
            f"{said}, until no herd is left to be fined for. The fines on the way there count only with an "
            "economy.discount_rate."
        )
    lacks_a_shortfall_fine = not hardest.shoots_more and SHORTFALL_FINE not in fining.keys
    return f"{said}. That takes a higher {SHORTFALL_FINE}." if lacks_a_shortfall_fine else f"{said}."
