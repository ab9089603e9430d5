"""What a game shows, in plain words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.parameters.fields import FEW_PATCHES
from alces.abm.scenario import ALL
from alces.analysis.ensemble.settings import Settings
from alces.analysis.equilibria.game import Game
from alces.analysis.games.area_sizes import size_findings
from alces.analysis.games.areas import area_findings
from alces.analysis.games.coalitions import among_areas, coalition_findings
from alces.analysis.games.ensembles import WORTHWHILE
from alces.analysis.games.fines import fine_in_words
from alces.analysis.games.instruments import INSTRUMENTS
from alces.analysis.games.payoffs import GameSummary
from alces.analysis.games.repeated import repeated_findings
from alces.analysis.games.solutions import (
    LEADS,
    NASH,
    NASH_IN_RATES,
    UNIFIED,
    Solution,
    is_detailed,
    nash_name,
    targets,
)
from alces.analysis.games.solving import GameAnswers, GameQuestions
from alces.analysis.games.stochastic.tables import stochastic_findings
from alces.analysis.optimise.optimum import realised_rates
from alces.analysis.results.findings import Finding, coded
from alces.analysis.results.measures import SHARE
from alces.analysis.results.words import (
    STAGE_NAMES,
    about,
    about_amount,
    goal_name,
    herd_in_words,
    hunt_in_brief,
    label,
    payoff_period,
    percent,
    shares,
    some_of,
    within_margin,
)

# --- The findings that every game has: what acting alone costs, the equilibria, and the terms of an agreement


# A smaller change in a payoff, as a share of `Game.payoff_scale`, is not worth a mention.
_NOTICEABLE = 1e-5
# An owner who can add this share to its payoff has reason to.
_WORTHWHILE = 1e-3


class MainFindings:
    """The findings that every game has."""

    def __init__(
        self, game: Game, named: Mapping[str, Solution], tables: Mapping[str, pd.DataFrame], summary: GameSummary
    ) -> None:
        self._game = game
        self._named = named
        self._tables = tables
        self._summary = summary
        self._payoffs = tables["payoffs"].set_index(["solution", "owner"])
        self._period = payoff_period(game.discounts)
        self._names_periods = bool(game.own_rates) or game.is_large

    def sentences(self) -> Iterator[Finding]:
        """Yield the answer, the unified plan, the equilibrium, the leaders' solutions and the agreement."""
        summary = self._summary
        if summary.indifferent == self._game.players:
            yield Finding(
                "game.indifferent",
                "With these prices and costs every harvest gives the owners the same payoff, so any choice is an "
                "equilibrium and none is best. The tables show one of them.",
            )
            return
        answer = f"{self._answer()} {self._unified()}"
        yield Finding("game.loss", answer, loss=summary.joint_loss, share=summary.joint_loss_share)
        if NASH in self._named and not summary.negligible:
            sentence = f"Each for itself (Nash), {policy(self._named[NASH])}. That gives {self._animals_under(NASH)}."
            yield Finding("game.nash", sentence, payoff=self._payoffs.payoff[NASH, ALL])
            changes = self._payoffs.change_from_unified[NASH].to_dict()
            yield from coded("game.winners", self._winners_and_losers(), changes=changes)
        if self._game.strategy.reacts and len(self._game.players) > 1:
            yield Finding("game.in_rates", self._beside_rates())
        if "agreement" in self._tables and not summary.negligible:
            terms = self._tables["agreement"]
            yield from coded(
                "game.agreement", self._agreement(terms), payments=terms.set_index("owner").payment.to_dict()
            )
        if self._game.discounts:
            yield Finding("game.discounting", self._discounting(), rate=summary.discount_rate)

    def leaders(self) -> Iterator[Finding]:
        """Yield what each leader gains over the Nash equilibrium by moving first, and then what is shot."""
        led = {name.removesuffix(LEADS): solution for name, solution in self._named.items() if name.endswith(LEADS)}
        if NASH in self._named:
            for leader in led:
                yield self._gain_from_leading(leader)
        for leader, solution in led.items():
            yield Finding("leaders.policy", f"If {leader} leads, {policy(solution)}.", leader=leader)

    def _gain_from_leading(self, leader: str) -> Finding:
        objective = self._game.objectives[leader]
        payoffs = self._payoffs.payoff
        changes = payoffs[leader + LEADS] - payoffs[NASH]
        gain = changes[leader]
        if gain <= _NOTICEABLE * self._game.payoff_scale(objective):
            sentence = f"Moving first gains {leader} nothing over the Nash equilibrium."
        else:
            amount = f"{about_amount(objective.goal, gain)} {self._period_of(leader)}"
            share = gain / payoffs[NASH, leader] if payoffs[NASH, leader] > 0 else math.inf
            if share < WORTHWHILE:
                amount = f"next to nothing, {amount},"
            elif math.isfinite(share):
                amount += f" ({percent(share, digits=2)})"
            sentence = f"Moving first gains {leader} {amount} over the Nash equilibrium."
            others = self._gains_and_losses(changes.drop([leader, ALL]))
            if others:
                sentence += f" Then {listed(others)}."
        return Finding("leaders.gain", sentence, leader=leader, gain=gain)

    def side_effects(self, row: pd.Series) -> str:
        """Return sentences on who loses by a row of the table `instruments`, and on any herd that it ends."""
        said = ""
        if NASH in self._named:
            at_nash = self._payoffs.payoff[NASH].drop(ALL)
            changes = pd.Series({owner: row[f"{owner}.payoff"] - payoff for owner, payoff in at_nash.items()})
            if losses := self._gains_and_losses(changes[changes < 0]):
                said += f" But {listed(losses)}."
        if emptied := [patch for patch in self._game.patches if row[f"{patch}.stock"] < 1]:
            said += f" No moose are then left in {some_of(emptied)}."
        return said

    def checks(self) -> Iterator[Finding]:
        """Yield how firm the equilibria are. These sentences come after everything that was asked for."""
        if NASH in self._named and self._summary.indifferent != self._game.players:
            yield from self._equilibria()

    def _period_of(self, owner: str) -> str:
        return payoff_period(self._game.discounts_for(self._game.objectives[owner]))

    def _animals_under(self, solution: str) -> str:
        rows = self._tables["rows"].set_index(["solution", "patch", "measure", "stage"]).value
        herd, harvest = (about(rows[solution, ALL, measure, ALL]) for measure in ("stock", "harvest"))
        return f"a herd of {herd} moose and a harvest of {harvest} a year in the long run"

    def _joint(self, value: float) -> str:
        return f"{about_amount(self._summary.goal, value)} {self._period}"

    def _answer(self) -> str:
        """Return what acting alone costs."""
        summary = self._summary
        if summary.joint_loss is None:
            return (
                f"No equilibrium in {self._game.strategy.words} was found: from none of {summary.starts} starts did "
                "the search settle, since some owner could always gain by changing."
            )
        if len(self._game.players) == 1:
            return "With one owner there is no conflict."
        loss = self._joint(summary.joint_loss)
        if summary.joint_loss_share is not None and summary.joint_loss_share >= 1:
            loss += " (all that one plan gives, so that together they earn less than nothing)"
        elif summary.joint_loss_share is not None:
            loss += f" ({percent(summary.joint_loss_share, digits=2)} of what one plan gives)"
        if summary.negligible:
            return f"Acting alone loses next to nothing, {loss}, so there is nothing to bargain over."
        return f"Acting alone, the owners lose {loss}."

    def _unified(self) -> str:
        together = self._joint(self._payoffs.payoff[UNIFIED, ALL])
        goal = goal_name(self._summary.goal)
        plan = f"Under one plan (unified), for a joint {goal} of {together}, {policy(self._named[UNIFIED])}."
        return f"{plan} That gives {self._animals_under(UNIFIED)}."

    def _equilibria(self) -> Iterator[Finding]:
        """Yield how many equilibria were found, and how much an owner could gain by leaving each."""
        summary = self._summary
        if summary.equilibria > 1:
            yield Finding("game.equilibria", self._other_equilibria(), count=summary.equilibria)
        for name in map(nash_name, range(1, summary.equilibria + 1)):
            yield Finding("game.gain_alone", self._gains_alone(name), solution=name)
        if summary.unsettled:
            sentence = (
                f"From {summary.unsettled} of {summary.starts} starts the search did not settle, so more may exist."
            )
            yield Finding("game.unconverged", sentence, starts=summary.starts, unconverged=summary.unsettled)
        elif summary.equilibria == 1 and len(self._game.players) > 1 and not summary.indifferent:
            sentence = f"No other equilibrium was found from {summary.starts} starts."
            yield Finding("check.search", sentence, starts=summary.starts)

    def _other_equilibria(self) -> str:
        summary = self._summary
        losses = []
        for name in map(nash_name, range(2, summary.equilibria + 1)):
            losses.append(
                f"{self._joint(-self._payoffs.change_from_unified[name, ALL])} at {_equilibrium_in_words(name)}"
            )
        return (
            f"{summary.equilibria} equilibria were found from {summary.starts} starts. The loss, gains and side "
            f"payments are measured from the first reached from the scenario's own rates. The joint loss is "
            f"{listed(losses)}."
        )

    def _gains_alone(self, name: str) -> str:
        """Return the most that an owner could gain by leaving an equilibrium, within the strategies and beyond them."""
        rows = self._payoffs.loc[name].drop(ALL)
        words = self._game.strategy.words
        within = percent(rows.gain_alone_share.max(), digits=3)
        said = f"At {_equilibrium_in_words(name)}, the most that an owner can add to its own payoff alone is {within}"
        said += f" with other {words}"
        solved = rows.dropna(subset="gain_free")
        if len(solved):
            owner = solved.gain_free_share.idxmax()
            most = solved.loc[owner]
            said += f", and {percent(most.gain_free_share, digits=3)} with a free choice of each year's harvest"
            if most.gain_free_share > _WORTHWHILE:
                gain = f"{about_amount(most.goal, most.gain_free)} {self._period_of(owner)}"
                said += f" ({gain}, for {owner}). So it holds only among owners who keep to {words}"
        unsolved = rows.index.difference(solved.index)
        if not is_detailed(self._game):
            said += ". Among so many patches, no free choice of each year's harvest is searched for"
        elif len(unsolved):
            said += f". The search over free harvests did not settle for {listed(unsolved)}, who may gain more"
        return f"{said}."

    def _gains_and_losses(self, changes: pd.Series) -> list[str]:
        """Return a clause for each owner whose payoff changes noticeably. Many are counted, and the first named."""
        clauses = {}
        for owner, change in changes.items():
            objective = self._game.objectives[owner]
            if abs(change) > _NOTICEABLE * self._game.payoff_scale(objective):
                verb = "gains" if change > 0 else "loses"
                period = f" {self._period_of(owner)}" if self._names_periods else ""
                clauses[owner] = f"{owner} {verb} {about_amount(objective.goal, abs(change))}{period}"
        if len(clauses) <= FEW_PATCHES:
            return list(clauses.values())
        ranked = changes[list(clauses)].sort_values()
        losers, gainers = ranked.index[ranked < 0], ranked.index[ranked > 0][::-1]
        summed_up = []
        for group, verb in ((losers, "lose"), (gainers, "gain")):
            if len(group) > 1:
                summed_up.append(f"{len(group)} owners {verb} (most of all, {clauses[group[0]]})")
            else:
                summed_up += [clauses[owner] for owner in group]
        return summed_up

    def _winners_and_losers(self) -> Iterator[str]:
        clauses = self._gains_and_losses(self._payoffs.change_from_unified[NASH].drop(ALL))
        if clauses:
            period = "" if self._names_periods else f" {self._period}"
            yield f"Against unified management, {listed(clauses)}{period}."

    def _beside_rates(self) -> str:
        """Return how the equilibrium in winter herds compares with that in fixed rates."""
        if NASH_IN_RATES not in self._named:
            return "In fixed rates, no equilibrium was found to set beside this."
        in_rates = self._payoffs.payoff[NASH_IN_RATES, ALL]
        said = f"At the Nash equilibrium in fixed rates, the joint payoff is {self._joint(in_rates)}"
        if NASH not in self._named:
            return f"{said}."
        lead = self._payoffs.payoff[NASH, ALL] - in_rates
        if abs(lead) < _NOTICEABLE * self._game.payoff_scale(self._game.joint):
            return f"{said}, the same as in winter herds."
        return f"{said}. In winter herds it is {about(abs(lead))} {'more' if lead > 0 else 'less'}."

    def _agreement(self, table: pd.DataFrame) -> Iterator[str]:
        """Yield the side payments with which every owner prefers the unified plan."""
        gain = (table.agreed - table[NASH]).mean()
        if gain < _NOTICEABLE * self._game.payoff_scale(self._game.joint):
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
            payment += f" ({about(paid.payment / self._game.perpetuity)} a year for ever)"
        yield (
            f"Both prefer the unified plan if {payer.owner} pays {paid.owner} {span}. In the bargaining solution "
            f"{payer.owner} pays {payment}, which leaves each {about(gain)} better off."
        )

    def _discounting(self) -> str:
        game = self._game
        herds = herd_in_words(game.start_state)
        whose = "Joint present" if game.own_rates else "Present"
        return (
            f"{whose} values are at {100 * game.scenario.economy.discount_rate:g}% a year from the initial stock "
            f"({herds}), the way to the steady state included. The unified plan is the best in "
            f"{game.strategy.words}; alces solve gives the best with free harvests."
        )


def _equilibrium_in_words(name: str) -> str:
    """Return what a sentence calls a solution such as `nash`, `nash_2` or `unified`."""
    if name == NASH:
        return "the Nash equilibrium"
    if name == UNIFIED:
        return "the unified plan"
    return f"Nash equilibrium {name.removeprefix(f'{NASH}_')}" if name.startswith(f"{NASH}_") else name


def policy(solution: Solution) -> str:
    """Return in words what is done in each of the players' patches."""
    game = solution.game
    if game.is_large:
        return hunt_in_brief(solution.year, game.patches, game.empty(solution.profile))
    empty = game.empty_grounds(solution.profile)
    aimed_at = targets(solution)
    clauses = []
    for patch, rates in realised_rates(solution.year, game.rates(solution.profile)).items():
        if patch in empty and game.anybody_discounts:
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
        if patch not in empty and patch in game.empty(solution.profile):
            clauses[-1] += ", and has only visitors"
    return "; ".join(clauses)


def _animals(numbers: Mapping[str, float]) -> str:
    names = STAGE_NAMES | {ALL: "moose"}
    return listed(f"{count:,.0f} {names[stage]}" for stage, count in numbers.items())


# --- The findings of the further questions


_MOST_PAIRINGS_NAMED = 6
# Losses are printed to a tenth of a per cent.
_LOSS_DECIMALS = 3


def game_findings(game: Game, questions: GameQuestions, answers: GameAnswers, settings: Settings) -> list[Finding]:
    """Return a game's findings, first those of any further question. A topic is the option that asks it."""
    tables = answers.tables
    summary = answers.summary
    payoffs = tables["payoffs"].set_index(["solution", "owner"])
    main = MainFindings(game, answers.solutions, tables, summary)
    on_agreements = list(area_findings(game, tables)) if questions.areas else []
    if questions.sizes:
        on_agreements += size_findings(tables["sizes"])
    if questions.coalitions:
        on_agreements += coded("coalitions.stable", coalition_findings(among_areas(game), tables))
    if questions.seen_after:
        on_agreements += coded("repeated.holds", repeated_findings(game, tables), seen_after=questions.seen_after)
    said = list(main.leaders())
    if questions.chance:
        said += coded("chance.loss", _under_chance(game, payoffs))
        said.append(Finding("chance.years", _years_under_chance(game, settings), years=settings.years))
    if "deviations" in tables:
        said += coded("chance.deviations", _deviations(tables["deviations"]))
        said += coded("chance.equilibrium", stochastic_findings(game, tables))
    if "learners" in tables:
        said += coded("learn.rates", _learners(tables["learners"]))
    if "tournament" in tables:
        said += coded("tournament.ranking", _tournament(game, tables["tournament"]))
    if answers.fine:
        levels = {"fine": answers.fine.least.level, "fine_nearby": answers.fine.nearby.level}
        said.append(Finding("instruments.least_fine", fine_in_words(game, answers.fine), **levels))
    if "instruments" in tables:
        said += _ranking(tables["instruments"], summary)
        said += coded("instruments.effect", _instruments(tables["instruments"], summary, main))
    if "migration" in tables:
        said += coded("migration.loss", _migration(tables["migration"]))
    return [*on_agreements, *said, *main.sentences(), *main.checks()]


def _under_chance(game: Game, payoffs: pd.DataFrame) -> Iterator[str]:
    """Yield the unified plan's lead over Nash in the ensembles, and the risks of collapse."""
    joint = payoffs.xs(ALL, level="owner")
    if NASH not in joint.index or not np.isfinite(joint.difference_low[NASH]):
        return
    nash = joint.loc[NASH]
    margin = nash.difference_high - nash.difference
    low, high = (within_margin(-end, margin) for end in (nash.difference_high, nash.difference_low))
    yield (
        f"Under noise, the unified plan above gives {about_amount(game.joint.goal, -nash.difference, margin)} "
        f"{payoff_period(game.discounts)} more than Nash "
        f"(95% interval {low} to {high}). A herd collapses in "
        f"{percent(joint.collapsed[UNIFIED])} of replicates under it, and {percent(nash.collapsed)} under Nash."
    )


def _years_under_chance(game: Game, settings: Settings) -> str:
    collapses = f"A collapse is one within {settings.years} years of the solution's own steady state."
    if game.discounts:
        return collapses
    return f"Payoffs under noise are means of years {settings.burn_in + 1} to {settings.years}. {collapses}"


def _deviations(table: pd.DataFrame) -> Iterator[str]:
    """Yield whether each owner's best deviation pays in the ensembles."""
    for name, of_solution in table.groupby("solution", sort=False):
        clauses = []
        for verdict, rows in of_solution.groupby("verdict"):
            verb = "is undecided" if verdict == "undecided" else verdict
            clauses.append(f"{verb} for {listed(rows.owner)}")
        yield f"Under noise, the best deviation tried from {_equilibrium_in_words(name)} {listed(clauses)}."


def _learners(table: pd.DataFrame) -> Iterator[str]:
    """Yield where the learners end up."""
    ends = []
    for row in table.itertuples():
        end = "an empty forest" if row.emptied == 1 else percent(row.rate)
        ends.append(f"{end} in {row.patch}")
    distances = []
    for name in (NASH, UNIFIED):
        if name in table:
            gap = (table.rate - table[name]).abs().max()
            distances.append(f"{100 * gap:.1f} points of {_equilibrium_in_words(name)}")
    verb = "settle" if table.settled.all() else "do not settle, and end on average"
    yield f"The learners {verb} at {listed(ends)}: within {listed(distances)}."

    emptied = [f"{percent(row.emptied)} in {row.patch}" for row in table.itertuples() if row.emptied]
    if emptied:
        yield f"The share of replicates in which their herd is gone by the end is {listed(emptied)}."


def _tournament(game: Game, table: pd.DataFrame) -> Iterator[str]:
    """Yield the pairings with the highest and the lowest joint payoff."""
    goals = {objective.goal for objective in game.objectives.values()}
    if len(goals) > 1:
        return
    first, *rest = game.players
    others = rest[0] if len(rest) == 1 else "the others"
    if game.joint.weights:
        shares = dict(zip(game.joint.patches, game.joint.weights, strict=True))
        owned = {owner: sum(shares[patch] for patch in held) for owner, held in game.holdings.items()}
        table = table.assign(mean=table["mean"] * table.owner.map(owned))
    by_match = table.groupby(["first_plays", "others_play"])["mean"]
    # Each owner who seeks the social surplus already counts all of it.
    joint = by_match.first() if game.joint == game.social else by_match.sum()
    ranks = table.groupby(["first_plays", "others_play"])[["joint_highest", "joint_lowest"]].first()
    highest = joint[ranks.joint_highest].sort_values(ascending=False)
    lowest = joint[ranks.joint_lowest].sort_values()
    most = f"{about_amount(game.joint.goal, joint.max())} a year"
    if len(highest) == len(joint):
        yield f"In the tournament no pairing can be told from the others: the joint payoff is about {most}."
        return
    if len(highest) == 1:
        best_first, best_others = highest.index[0]
        winners = f"{first} on {label(best_first)} and {others} on {label(best_others)}"
        top = f"the joint payoff is highest with {winners} ({most})"
    else:
        top = f"{len(highest)} pairings are tied for the highest joint payoff ({most}): {_pairings(highest)}"
    tie = "" if len(lowest) == 1 else ", which cannot be told apart"
    yield f"In the tournament {top}. It is lowest with {_pairings(lowest)}{tie} ({about(joint.min())})."


def _pairings(payoffs: pd.Series) -> str:
    """List pairings, each as the first owner's strategy against the others'."""
    named = [f"{label(first)} against {label(others)}" for first, others in payoffs.index[:_MOST_PAIRINGS_NAMED]]
    if len(payoffs) > len(named):
        named.append(f"{len(payoffs) - len(named)} more")
    return listed(named)


def _ranking(table: pd.DataFrame, summary: GameSummary) -> list[Finding]:
    """Rank the instruments that were searched, each at its best level, by how much of the lost surplus it regains."""
    best = table[table.best].sort_values("shortfall", kind="stable")
    if len(best) < 2 or summary.social_shortfall is None:
        return []
    regained = summary.social_shortfall - best.set_index("instrument").shortfall
    useful = [row.instrument for row in best.itertuples() if row.level != INSTRUMENTS[row.instrument].without]
    if not useful:
        return [Finding("instruments.ranking", "None of these instruments raises the social surplus.", ranking=[])]
    first, *others = useful
    sentence = (
        f"The best instrument is {label(first)}. It regains {about(regained[first])} of the "
        f"{about(summary.social_shortfall)} NOK {payoff_period(summary.discount_rate > 0)} of social surplus that "
        "acting alone loses."
    )
    if others:
        sentence += f" Next: {listed(f'{label(name)} ({about(regained[name])})' for name in others)}."
    return [Finding("instruments.ranking", sentence, ranking=useful, regained=regained[useful].to_dict())]


def _instruments(table: pd.DataFrame, summary: GameSummary, main: MainFindings) -> Iterator[str]:
    """Say what each searched instrument does at its best level, and each other at every level. The best is first."""
    idle = []
    for name in table.sort_values("shortfall", kind="stable").instrument.unique():
        tried = table[table.instrument == name]
        instrument = INSTRUMENTS[name]
        shown = tried[tried.best] if tried.best.any() else tried
        for _, row in shown.iterrows():
            level = f"{100 * row.level:g}%" if instrument.unit == SHARE else f"{row.level:,g} {instrument.unit}"
            setting = f"{label(name)} at {level}"
            if not row.equilibria:
                yield f"With {setting}, no equilibrium was found."
            elif not row.best:
                yield f"With {setting}, {_effect(row.shortfall, row.state_cost, summary)}{main.side_effects(row)}"
            elif row.level == instrument.without:
                idle.append(label(name))
            else:
                effect = _effect(row.shortfall, row.state_cost, summary)
                yield f"At its best, with {setting}, {effect}{main.side_effects(row)}"
                if instrument.unbounded and row.level in (tried.level.min(), tried.level.max()):
                    yield f"That {label(name)} is the furthest tried; a stronger one may do better."
    if idle:
        yield f"For {listed(idle)}, none of the levels tried does better than going without."


def _effect(shortfall: float, state_cost: float, summary: GameSummary) -> str:
    """Return a clause on what an instrument does to the surplus, and what it costs the state."""
    unit = f"NOK {payoff_period(summary.discount_rate > 0)}"
    if round(shortfall) < 0:
        surplus = f"the social surplus is {-shortfall:,.0f} {unit} above the best that the present law allows"
        at_present = "below it now"
    else:
        surplus = f"the social surplus is {abs(shortfall):,.0f} {unit} below its optimum"
        at_present = "now"
    if summary.social_shortfall is not None:
        surplus += f", against {summary.social_shortfall:,.0f} {at_present}"

    cost = round(state_cost)
    if cost > 0:
        state = f"pays {cost:,} {unit}"
    elif cost < 0:
        state = f"collects {-cost:,} {unit}"
    else:
        state = "pays nothing"
    present_cost = round(summary.state_cost or 0)
    if present_cost:
        state += f" in all, against a net cost of {present_cost:,} now"
    return f"{surplus}. The state {state}."


def _migration(table: pd.DataFrame) -> Iterator[str]:
    """Yield the share of migration at which acting alone costs most."""
    losses = table.set_index("migration").loss.dropna().round(_LOSS_DECIMALS)
    if losses.empty:
        return
    largest = losses[losses == losses.max()]
    loss = f"{percent(losses.max())} of the unified payoff"
    if losses.max() > 1:
        loss = "more than the whole unified payoff"
    if len(largest) == len(losses):
        yield f"The joint loss is {loss} however many migrate."
    else:
        shares = listed(percent(share, digits=0) for share in largest.index)
        yield f"The joint loss is largest, {loss}, when {shares} migrate."
