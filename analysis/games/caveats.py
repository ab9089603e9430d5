"""Warnings about what a game's numbers do not show."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.ledger import UNTOUCHED_BY_FINES
from alces.abm.parameters.equations import UTILITY
from alces.abm.parameters.fields import YOUNG
from alces.abm.rules.learning import Imitate, TrialAndError
from alces.abm.rules.registry import rule_named
from alces.abm.scenario import ALL, GOALS
from alces.analysis.ensemble.caveats import bull_warning, lag_keys
from alces.analysis.equilibria.game import Game
from alces.analysis.games.coalitions import coalition_caveats
from alces.analysis.games.payoffs import own_rate_keys
from alces.analysis.games.repeated import repeated_caveats
from alces.analysis.games.solutions import MOST_IN_DETAIL, UNIFIED, Outcome, Solution, is_detailed
from alces.analysis.games.solving import GameAnswers, GameQuestions
from alces.analysis.games.stochastic.tables import stochastic_caveats
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.results.words import amount, goal_name, label, number, percent, some_of

# A smaller lead over the unified rates, as a share of `Game.payoff_scale`, is rounding.
_NOTICEABLE = 1e-5
_CLEARLY_LESS = 0.01
_SAME_RATE = 1e-6


def game_caveats(game: Game, questions: GameQuestions, answers: GameAnswers) -> list[str]:
    """Return every warning about what a game's numbers do not show."""
    return [
        *coalition_caveats(game, answers.tables),
        *repeated_caveats(game, answers.tables),
        *_indifferent(game, answers.summary.indifferent),
        *_collapses_build_up(game, answers),
        *_not_reached(game, answers.solutions),
        *_below_the_optimum(game, answers.solutions),
        *_present_values(game, answers.solutions),
        *_rows_not_reached(game, answers.tables),
        *_above_unified(game, answers.solutions),
        *bull_warning(game.scenario),
        *_sexes(game),
        *_goals(game),
        *_own_rates(game, questions),
        *_fines(game),
        *_learners(game, questions),
        *_replanners(game, questions),
        *_among_many(game, questions),
        *stochastic_caveats(game, answers.tables, answers.summary.equilibria),
    ]


def _indifferent(game: Game, owners: list[str]) -> Iterator[str]:
    """Warn that some owners do not care what is shot, so that there are many equilibria."""
    if owners and owners != game.players:
        yield (
            f"Every harvest gives {some_of(owners)} the same payoff, so each choice there has an equilibrium of its "
            "own. Those shown are for the scenario's own rates there."
        )


def _collapses_build_up(game: Game, answers: GameAnswers) -> Iterator[str]:
    """Warn that yearly means depend on the length of the run, where herds collapse and stay lost."""
    payoffs = answers.tables["payoffs"]
    if game.discounts or "collapsed" not in payoffs:
        return
    risks: dict[str, float] = {}
    for row in payoffs[payoffs.collapsed > 0].itertuples():
        solution = answers.solutions[row.solution]
        if row.owner in game.holdings and not solution.game.empties_any(game.holdings[row.owner], solution.profile):
            risks[row.solution] = max(row.collapsed, risks.get(row.solution, 0))
    if "chance_strategies" in answers.tables:
        for row in answers.tables["chance_strategies"].query("collapsed > 0 and stock >= 1").itertuples():
            name = f"{row.solution} for owners who allow for noise"
            risks[name] = max(row.collapsed, risks.get(name, 0))
    if risks:
        shares = listed(f"{percent(risk)} under {name}" for name, risk in risks.items())
        yield (
            f"Collapses build up over a run ({shares}), so those payoffs under noise hold for these years only, and "
            "fall as --years grows. With an economy.discount_rate, payoffs do not depend on the years."
        )


def _fate(game: Game, outcome: Outcome) -> str:
    """Return a clause on where the herd really ends up."""
    stocks = [f"{number(outcome.value(patch, 'stock'))} moose in {patch}" for patch in game.scenario.patches]
    if game.is_large:
        stocks = [f"{number(outcome.value(ALL, 'stock'))} moose in all"]
    if outcome.converges:
        return f"the herd ends at {listed(stocks)}"
    return f"the herd does not settle, and averages {listed(stocks)}"


def _not_reached(game: Game, named: Mapping[str, Solution]) -> Iterator[str]:
    """Warn of each solution whose steady state is not reached from the initial stock."""
    for name, solution in named.items():
        if solution.is_reached:
            continue
        setting = f"Under {name}"
        if game.scenario.hunting.lags:
            setting += f", with {lag_keys(game.scenario)},"
        yield f"{setting} {_fate(game, solution.reached)}. {_what_is_shown(game, solution)}"


def _what_is_shown(game: Game, solution: Solution) -> str:
    """Return a sentence on what the numbers are, for a solution that is not reached."""
    if solution.shows_promise:
        really = amount(game.joint.goal, solution.reached.payoff(game.joint))
        return (
            f"The joint {goal_name(game.joint.goal)} is then {really} a year. The numbers shown are for a steady "
            "state that is not reached from the initial stock."
        )
    shown = "Its numbers show that" if solution.reached.converges else "Its numbers are long-run means"
    if solution.inherited:
        return f"{shown}. It alone follows the years before the last scheduled change; the other solutions skip them."
    if solution.game.players and solution.promised.converges:
        return f"{shown}. The rates were chosen for a steady state that is not reached, so others may do better."
    return f"{shown}."


def _below_the_optimum(game: Game, named: Mapping[str, Solution]) -> Iterator[str]:
    """Warn that the unified plan, which is the best that the strategies lead to, is far from the best steady state."""
    if game.discounts:
        return
    best = find_optimum(game.scenario, game.joint.goal).value
    if best - named[UNIFIED].payoff(game.joint) > _CLEARLY_LESS * game.payoff_scale(game.joint):
        advice = "" if game.strategy.reacts else " Try --strategy winter_herd."
        yield (
            f"The best steady state gives {amount(game.joint.goal, best)} a year (alces solve), but no "
            f"{game.strategy.words} were found that lead there from the initial stock.{advice}"
        )


def _present_values(game: Game, named: Mapping[str, Solution]) -> Iterator[str]:
    """Warn that present values leave out late counts and standing quotas, and give them with those."""
    if not (game.discounts and game.scenario.hunting.lags):
        return
    really = []
    for name, solution in named.items():
        if not solution.game.others:
            really.append(f"{amount(game.joint.goal, solution.simulated_payoff(game.joint))} under {name}")
    yield (
        f"The players' choices and present values leave out {lag_keys(game.scenario)}. With that, the joint present "
        f"value is {listed(really)}."
    )


def _rows_not_reached(game: Game, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Warn of the instruments' levels and the shares of migration whose steady states are not reached."""
    places = []
    if "instruments" in tables:
        for name, rows in tables["instruments"].query("not reached").groupby("instrument", sort=False):
            places.append(f"{label(name)} = " + "; ".join(f"{level:,g}" for level in rows.level))
    if "migration" in tables:
        shares = tables["migration"].query("not reached").migration
        if len(shares):
            places.append("migration = " + "; ".join(percent(share, digits=0) for share in shares))
    if places:
        opening = f"With {lag_keys(game.scenario)}, the" if game.scenario.hunting.lags else "The"
        yield f"{opening} steady states shown are not reached from the initial stock at {listed(places)}."


def _above_unified(game: Game, named: Mapping[str, Solution]) -> Iterator[str]:
    """Explain why a solution beats the unified plan: the scenario's rules can do what the game's strategies cannot."""
    to_beat = named[UNIFIED].payoff(game.joint) + _NOTICEABLE * game.payoff_scale(game.joint)
    for name, solution in named.items():
        if solution.payoff(game.joint) <= to_beat:
            continue
        if not game.by_stage and _hunts_by_stage(game, solution.shown):
            reason = "its rules hunt by stage, while hunting.by_stage is false and unified has one rate for each patch"
        elif game.strategy.reacts:
            reason = "its harvests follow another rule than hunting down to fixed winter herds"
        elif _keys_by_sex(game):
            reason = "its rules may hunt the young by sex or follow the herd, while unified has fixed rates by stage"
        else:
            reason = "its rates change with the herd, while those of unified are fixed"
        yield f"The joint {goal_name(game.joint.goal)} is higher under {name} than under unified, because {reason}."


def _hunts_by_stage(game: Game, outcome: Outcome) -> bool:
    """Return whether stages are shot at different rates, apart from the cows that the cow-calf rule spares."""
    for patch in game.patches:
        rates = outcome.rates(patch)
        calves_shot = outcome.value(patch, "harvest", "calf")
        cows_are_capped = np.isclose(outcome.value(patch, "harvest", "cow"), calves_shot)
        if game.scenario.hunting.cow_calf_rule and cows_are_capped and rates["cow"] < rates["calf"]:
            del rates["cow"]
        if max(rates.values()) - min(rates.values()) > _SAME_RATE:
            return True
    return False


def _keys_by_sex(game: Game) -> list[str]:
    """Return the keys under which owners who keep their rules hunt the young by sex."""
    given = game.as_given
    keys = []
    for name, owner in given.landowners.items():
        key = rule_named(owner.rule).needs
        table = getattr(owner, key) if key else {}
        keys += [f"landowners.{name}.{key}.{sex}" for sex in YOUNG if sex in table]
    if given.hunting.by_sex and any(owner.rule == "optimised" for owner in given.landowners.values()):
        keys.append("hunting.by_sex")
    return keys


def _sexes(game: Game) -> Iterator[str]:
    """Warn that the players choose no rates by sex."""
    keys = _keys_by_sex(game)
    if keys:
        yield f"Players choose no rates by sex, so only an owner who keeps its own rule goes by {listed(keys)}."


def _goals(game: Game) -> Iterator[str]:
    """Warn of goals whose payoffs cannot be added up."""
    goals = {name: objective.goal for name, objective in game.objectives.items()}
    if len(set(goals.values())) > 1:
        each = listed(f"landowners.{name}.goal = {goal}" for name, goal in goals.items())
        yield (
            f"The owners' goals differ ({each}). Unified management and the joint loss are for the profit of all "
            "patches, which is not the sum of the owners' payoffs, and no side payments are worked out."
        )
    if len(set(goals.values())) == 1 and game.joint.goal not in GOALS and len(goals) > 1:
        key = "equations.utility" if game.joint.goal == UTILITY else f"measures.{game.joint.goal}"
        joint = "sum" if game.joint.goal == UTILITY else "mean by area"
        yield f"No side payments are worked out, since {key} is not money. Unified management maximises its {joint}."
    if "social" in goals.values():
        yield (
            "The payoff of an owner with goal = social is the surplus of all patches. It cannot be added to "
            "another owner's, and no side payment changes it."
        )


def _fines(game: Game) -> Iterator[str]:
    """Warn that the unified plan is not that of owners who are free of the manager."""
    if game.scenario.manager.fines and game.joint.goal not in UNTOUCHED_BY_FINES:
        yield "Every payoff is after expected fines, so unified is the best plan under the manager's licences."


def _own_rates(game: Game, questions: GameQuestions) -> Iterator[str]:
    """Warn that payoffs at different discount rates cannot be added up."""
    if not game.own_rates:
        return
    unified = "with no discounting"
    if game.discounts:
        unified = f"at the economy.discount_rate of {100 * game.scenario.economy.discount_rate:g}%"
    yield (
        f"Each owner's payoff is at its own discount rate ({own_rate_keys(game)}), while unified management and the "
        f"joint loss are {unified}. So the payoffs do not add up, and no side payments are worked out."
    )
    if questions.chance:
        yield f"With {own_rate_keys(game)}, no equilibrium under noise is searched for. The deviations are tested."


def _learners(game: Game, questions: GameQuestions) -> Iterator[str]:
    """Warn of what the learning rules leave out."""
    if not (questions.has_learners or questions.tournament):
        return
    if game.by_stage or game.strategy.reacts:
        yield "Learners use one rate for all stages, so they are set beside the solutions of that simpler game."
    impatient = [name for name in game.players if game.scenario.value_for(name, "discount_rate")]
    if impatient:
        keys = dict.fromkeys(game.scenario.key_for(name, "discount_rate") for name in impatient)
        yield f"The learning rules go by yearly payoffs, and ignore {listed(keys)}."

    go_by_profit = {TrialAndError.name, Imitate.name}
    for name, owner in game.scenario.landowners.items():
        rules = go_by_profit if questions.tournament else go_by_profit & {owner.rule, questions.learn}
        if rules and (goal := game.scenario.goal_of(name)) != "profit":
            key = "equations.utility" if goal == UTILITY else f"landowners.{name}.goal"
            yield f"On {listed(sorted(rules))}, {name} goes by profit and ignores {key}."


def _replanners(game: Game, questions: GameQuestions) -> Iterator[str]:
    """Warn that an owner who would re-plan keeps to fixed rates in the ensembles."""
    for name, owner in game.scenario.landowners.items():
        if questions.chance and owner.rule == "optimised" and owner.follow == "replan":
            yield f"Under noise, {name} keeps to fixed rates, since landowners.{name}.follow = replan needs agents."


def _among_many(game: Game, questions: GameQuestions) -> Iterator[str]:
    """Warn of what `--chance` leaves out on a large landscape."""
    if questions.chance and not is_detailed(game):
        yield (
            f"With over {MOST_IN_DETAIL} patches, --chance runs each solution as an ensemble. It tests no deviations "
            "under noise, and searches for no equilibrium under it."
        )
