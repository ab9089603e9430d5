"""The findings that every game has: what acting alone costs, the equilibria, and the terms of an agreement."""

from collections.abc import Iterator, Mapping

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.equilibria.players import Game
from alces.analysis.games.herds import targets
from alces.analysis.games.solutions import LEADS, NASH, NASH_IN_RATES, UNIFIED, Solution, nash_name
from alces.analysis.games.summary import GameSummary
from alces.analysis.results.rounding import about, about_amount
from alces.analysis.results.words import GOAL_NAMES, STAGE_NAMES, herd_in_words, listed, payoff_period, percent, shares
from alces.analysis.solver.policies import realised_rates

# A smaller change in a payoff, as a share of `Game.yardstick`, is not worth a mention.
_NOTICEABLE = 1e-5
# An owner who can add this share to its payoff has reason to.
_WORTHWHILE = 1e-3


class MainFindings:
    def __init__(
        self, game: Game, named: Mapping[str, Solution], tables: Mapping[str, pd.DataFrame], summary: GameSummary
    ) -> None:
        self._game = game
        self._named = named
        self._tables = tables
        self._summary = summary
        self._payoffs = tables["payoffs"].set_index(["solution", "owner"])
        self._period = payoff_period(game.discounts)

    def sentences(self) -> Iterator[str]:
        if self._summary.indifferent == self._game.players:
            yield (
                "With these prices and costs every harvest gives the owners the same payoff, so any choice is an "
                "equilibrium and none is best. The tables show one of them."
            )
            return
        yield f"{self._answer()} {self._unified()}"
        if NASH in self._named and not self._summary.negligible:
            yield f"Each for itself (Nash), {policy(self._named[NASH])}. That gives {self._animals_under(NASH)}."
            yield from self._winners_and_losers()
        if self._game.strategy.reacts and len(self._game.players) > 1:
            yield self._beside_rates()
        for name, solution in self._named.items():
            if name.endswith(LEADS):
                yield f"If {name.removesuffix(LEADS)} leads, {policy(solution)}."
        if "agreement" in self._tables and not self._summary.negligible:
            yield from self._agreement(self._tables["agreement"])
        if self._game.discounts:
            yield self._discounting()

    def checks(self) -> Iterator[str]:
        """How firm the equilibria are. These come after everything that was asked for."""
        if NASH in self._named and self._summary.indifferent != self._game.players:
            yield from self._equilibria()

    def _animals_under(self, solution: str) -> str:
        rows = self._tables["rows"].set_index(["solution", "patch", "measure", "stage"]).value
        herd, harvest = (about(rows[solution, ALL, measure, ALL]) for measure in ("stock", "harvest"))
        return f"a herd of {herd} moose and a harvest of {harvest} a year in the long run"

    def _joint(self, value: float) -> str:
        return f"{about_amount(self._summary.goal, value)} {self._period}"

    def _answer(self) -> str:
        summary = self._summary
        if summary.joint_loss is None:
            return (
                f"No equilibrium in {self._game.strategy.words} was found: from none of {summary.starts} starts did "
                "the search settle, since some owner could always gain by changing."
            )
        if len(self._game.players) == 1:
            return "With one owner there is no conflict."
        loss = self._joint(summary.joint_loss)
        if summary.joint_loss_share is not None:
            loss += f" ({percent(summary.joint_loss_share, digits=2)} of what one plan gives)"
        if summary.negligible:
            return f"Acting alone loses next to nothing, {loss}, so there is nothing to bargain over."
        return f"Acting alone, the owners lose {loss}."

    def _unified(self) -> str:
        together = self._joint(self._payoffs.payoff[UNIFIED, ALL])
        goal = GOAL_NAMES[self._summary.goal]
        plan = f"Under one plan (unified), for a joint {goal} of {together}, {policy(self._named[UNIFIED])}."
        return f"{plan} That gives {self._animals_under(UNIFIED)}."

    def _equilibria(self) -> Iterator[str]:
        summary = self._summary
        if summary.equilibria > 1:
            yield self._other_equilibria()
        for place in range(1, summary.equilibria + 1):
            yield self._gains_alone(nash_name(place))
        if summary.unsettled:
            yield f"From {summary.unsettled} of {summary.starts} starts the search did not settle, so more may exist."
        elif summary.equilibria == 1 and len(self._game.players) > 1 and not summary.indifferent:
            yield f"No other equilibrium was found from {summary.starts} starts."

    def _other_equilibria(self) -> str:
        summary = self._summary
        losses = []
        for name in map(nash_name, range(2, summary.equilibria + 1)):
            losses.append(f"{self._joint(-self._payoffs.change_from_unified[name, ALL])} at {name}")
        return (
            f"{summary.equilibria} equilibria were found from {summary.starts} starts. The loss, gains and side "
            f"payments are measured from the first reached from the scenario's own rates. The joint loss is "
            f"{listed(losses)}."
        )

    def _gains_alone(self, name: str) -> str:
        rows = self._payoffs.loc[name].drop(ALL)
        words = self._game.strategy.words
        within = percent(rows.gain_alone_share.max(), digits=3)
        said = f"At the equilibrium {name}, the most that an owner can add to its own payoff alone is {within}"
        said += f" with other {words}"
        solved = rows.dropna(subset="gain_free")
        if len(solved):
            owner = solved.gain_free_share.idxmax()
            most = solved.loc[owner]
            said += f", and {percent(most.gain_free_share, digits=3)} with a free choice of each year's harvest"
            if most.gain_free_share > _WORTHWHILE:
                gain = f"{about_amount(most.goal, most.gain_free)} {self._period}"
                said += f" ({gain}, for {owner}). So it holds only among owners who keep to {words}"
        unsolved = rows.index.difference(solved.index)
        if len(unsolved):
            said += f". The search over free harvests did not settle for {listed(unsolved)}, who may gain more"
        return f"{said}."

    def _winners_and_losers(self) -> Iterator[str]:
        clauses = []
        for owner, aim in self._game.aims.items():
            change = self._payoffs.change_from_unified[NASH, owner]
            if abs(change) > _NOTICEABLE * self._game.yardstick(aim):
                verb = "gains" if change > 0 else "loses"
                clauses.append(f"{owner} {verb} {about_amount(aim.goal, abs(change))}")
        if clauses:
            yield f"Against unified management, {listed(clauses)} {self._period}."

    def _beside_rates(self) -> str:
        if NASH_IN_RATES not in self._named:
            return "In fixed rates, no equilibrium was found to set beside this."
        in_rates = self._payoffs.payoff[NASH_IN_RATES, ALL]
        said = f"At the equilibrium in fixed rates ({NASH_IN_RATES}), the joint payoff is {self._joint(in_rates)}"
        if NASH not in self._named:
            return f"{said}."
        lead = self._payoffs.payoff[NASH, ALL] - in_rates
        if abs(lead) < _NOTICEABLE * self._game.yardstick(self._game.joint):
            return f"{said}, the same as in winter herds."
        return f"{said}. In winter herds it is {about(abs(lead))} {'more' if lead > 0 else 'less'}."

    def _agreement(self, table: pd.DataFrame) -> Iterator[str]:
        gain = (table.agreed - table[NASH]).mean()
        if gain < _NOTICEABLE * self._game.yardstick(self._game.joint):
            return
        unit = f"NOK {self._period}"
        if len(table) > 2:
            yield f"With side payments, every owner can get {about(gain)} {unit} more than alone."
            return
        payer, paid = table.sort_values("payment").itertuples()
        if paid.least_payment < 0:
            span = f"up to {about(paid.most_payment)} {unit}, or is paid up to {about(-paid.least_payment)}"
        else:
            span = f"between {about(paid.least_payment)} and {about(paid.most_payment)} {unit}"
        payment = about(paid.payment)
        if self._game.discounts:
            payment += f" ({about(paid.payment / self._game.years_worth)} a year for ever)"
        yield (
            f"Both prefer the unified plan if {payer.owner} pays {paid.owner} {span}. In the bargaining solution "
            f"{payer.owner} pays {payment}, which leaves each {about(gain)} better off."
        )

    def _discounting(self) -> str:
        game = self._game
        herds = herd_in_words(game.start_herd)
        return (
            f"Present values are at {100 * game.scenario.economy.discount_rate:g}% a year from the initial stock "
            f"({herds}), the way to the steady state included. The unified plan is the best in "
            f"{game.strategy.words}; alces solve gives the best with free harvests."
        )


def policy(solution: Solution) -> str:
    """What is done in each of the players' patches."""
    game = solution.game
    empty = game.empty(solution.profile)
    aimed_at = targets(solution)
    clauses = []
    for patch, rates in realised_rates(solution.year, game.rates(solution.profile)).items():
        if patch in empty and game.discounts:
            clauses.append(f"{patch} is emptied, beginning with {percent(game.share_shot(patch, solution.profile))}")
        elif patch in empty:
            clauses.append(f"{patch} is kept empty")
        elif aimed_at.get(patch):
            share = percent(game.share_shot(patch, solution.profile))
            clauses.append(f"{patch} hunts down to {_animals(aimed_at[patch])} (shooting {share} of the herd)")
        elif game.by_stage or len(set(rates.values())) == 1:
            clauses.append(f"{patch} shoots {shares(rates)}")
        else:
            share = percent(game.share_shot(patch, solution.profile))
            clauses.append(f"{patch} shoots {share} of the herd ({percent(rates['calf'])} of all but the cows)")
    return "; ".join(clauses)


def _animals(numbers: Mapping[str, float]) -> str:
    names = STAGE_NAMES | {ALL: "moose"}
    return listed(f"{count:,.0f} {names[stage]}" for stage, count in numbers.items())
