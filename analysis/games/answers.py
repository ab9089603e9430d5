"""Working through what is asked of a game, table by table."""

from dataclasses import dataclass

import pandas as pd

from alces.abm.scenario import Scenario
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.equilibria.nash import Equilibria, nash_equilibria, unified
from alces.analysis.equilibria.payoff_surface import payoff_surface
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.games.agreements import who_joins, would_it_last
from alces.analysis.games.ensembles import deviations, earnings, ensemble_payoffs, ensemble_rows
from alces.analysis.games.instruments import Trials, instrument_rows, instrument_trials
from alces.analysis.games.learning import learning_tables, tournament_rows
from alces.analysis.games.migration import migration_rows
from alces.analysis.games.payoffs import GameSummary, agreement, game_summary, payoffs
from alces.analysis.games.questions import GameQuestions
from alces.analysis.games.solutions import (
    UNIFIED,
    Solution,
    as_fixed_rates,
    equilibrium_in_rates,
    equilibrium_solutions,
    joint_plans,
    one_sided_solutions,
    social_optimum,
    social_plan,
    transition_rows,
    winter_herd_rows,
)
from alces.analysis.games.stochastic.tables import FEWEST_REPLICATES, stochastic_tables
from alces.analysis.results.result import KEYS
from alces.analysis.results.rows import tidy

# The unified optimum, the equilibria, and the other named solutions.
_STEPS_OF_EVERY_GAME = 3


@dataclass(frozen=True)
class GameAnswers:
    solutions: dict[str, Solution]
    tables: dict[str, pd.DataFrame]
    summary: GameSummary


class GameAnalysis:
    """Holds the tables as they are made, and reports each step."""

    def __init__(
        self,
        game: Game,
        scheduled: Scenario,
        questions: GameQuestions,
        settings: Settings,
        pool: Workers,
        progress: Progress | None,
    ) -> None:
        self._game = game
        self._scheduled = scheduled
        self._questions = questions
        self._settings = settings
        self._pool = pool
        self._progress = progress
        self._steps = _count_steps(game, questions, settings)
        self._steps_done = 0
        self._tables: dict[str, pd.DataFrame] = {}

    def answers(self) -> GameAnswers:
        game = self._game
        questions = self._questions
        named, found, trials = self._solve()
        rows = {name: tidy(each.shown.row_index, value=each.shown.values) for name, each in named.items()}
        paid = payoffs(game, named)
        summary = game_summary(game, named, found, paid)
        terms = agreement(game, named)
        if terms is not None:
            self._tables["agreement"] = terms
        if game.strategy.reacts:
            self._tables["winter_herds"] = winter_herd_rows(named)
        if game.discounts:
            self._tables["transition"] = transition_rows(named)

        if questions.chance:
            rows, paid = self._with_chance(named, rows, paid)
        if questions.has_learners:
            self._step()
            self._tables.update(learning_tables(game, questions.learn, named, self._settings, self._pool))
        if questions.tournament:
            self._step()
            self._tables["tournament"] = tournament_rows(game, self._settings, self._pool)
        if questions.instruments:
            self._tables["instruments"] = instrument_rows(game, trials, social_optimum(named).profile)
        if questions.migration:
            self._step()
            self._tables["migration"] = migration_rows(game, self._pool)
        if questions.coalitions:
            self._step()
            self._tables.update(who_joins(game, named, summary.equilibria, self._pool))
        if questions.seen_after:
            self._step()
            self._tables.update(would_it_last(game, named, questions.seen_after, self._settings, self._pool))
        self._step()
        return GameAnswers(named, {"rows": _stacked(rows), "payoffs": paid, **self._tables}, summary)

    def _step(self) -> None:
        if self._progress:
            self._progress(min(self._steps_done, self._steps), self._steps)
        self._steps_done += 1

    def _solve(self) -> tuple[dict[str, Solution], Equilibria, list[Trials]]:
        """The joint plans are settled last, since any other search may come upon better rates."""
        game = self._game
        self._step()
        together = unified(game, game.joint)
        crossings, summits = self._survey()
        self._step()
        found = nash_equilibria(game, [together, *crossings])
        self._step()
        start = found.profiles[0] if found.profiles else together
        one_sided = one_sided_solutions(game, self._scheduled, self._questions.leaders, start, self._step)
        in_rates = equilibrium_in_rates(game, together)
        planned = social_plan(game, together)
        trials = self._try_instruments(planned, found)

        rivals = [*found.profiles, *summits]
        rivals += [as_fixed_rates(game, solution) for solution in (one_sided | in_rates).values()]
        rivals += [profile for each in trials for profile in each.profiles]
        plans = joint_plans(game, together, planned, rivals)
        named = {UNIFIED: plans[UNIFIED], **equilibrium_solutions(game, found), **in_rates, **plans, **one_sided}
        return named, found, trials

    def _survey(self) -> tuple[list[Profile], list[Profile]]:
        """The landscape's crossings and summits, if the game has only two rates."""
        game = self._game
        if len(game.players) != 2 or len(game.patches) != 2 or game.by_stage or game.strategy.reacts:
            return [], []
        view = payoff_surface(game)
        self._tables["contours"] = view.contours
        self._tables["responses"] = view.responses
        return view.crossings, view.summits

    def _with_chance(
        self,
        named: dict[str, Solution],
        rows: dict[str, pd.DataFrame],
        paid: pd.DataFrame,
    ) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
        """The rows and the payoffs with the ensembles' columns. The deviations are tested too."""
        game = self._game
        self._step()
        setups = [solution.setup() for solution in named.values()]
        ensembles = dict(zip(named, run_ensembles(setups, self._settings, self._pool), strict=True))
        rows = {name: rows[name].merge(ensemble_rows(game, ensembles[name]), on=KEYS) for name in named}
        each = earnings(game, list(named.values()), self._settings, self._pool, list(ensembles.values()))
        earned = dict(zip(named, each, strict=True))
        paid = paid.merge(ensemble_payoffs(game, ensembles, earned), on=["solution", "owner"])
        self._step()
        self._tables["deviations"] = deviations(game, named, earned, self._settings, self._pool)
        if self._settings.replicates >= FEWEST_REPLICATES:
            self._tables.update(stochastic_tables(game, named, self._settings, self._pool, self._step))
        return rows, paid

    def _try_instruments(self, planned: Profile, found: Equilibria) -> list[Trials]:
        trials = []
        for name, levels in self._questions.instruments.items():
            trials.append(instrument_trials(self._game, name, levels, planned, found.profiles, self._pool))
            self._step()
        return trials


def _count_steps(game: Game, questions: GameQuestions, settings: Settings) -> int:
    steps = _STEPS_OF_EVERY_GAME + len(game.players) + len(questions.leaders) + len(questions.instruments)
    if questions.chance:
        steps += 2  # the ensembles, and the deviations from them
    if questions.chance and settings.replicates >= FEWEST_REPLICATES:
        steps += 2 + len(game.players)  # the two searches under chance, and each owner's
    for asked in (
        questions.has_learners,
        questions.tournament,
        questions.migration,
        questions.coalitions,
        questions.seen_after,
    ):
        if asked:
            steps += 1
    return steps


def _stacked(rows: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """One table, with the solution in its first column."""
    stacked = pd.concat(rows, names=["solution"])
    return stacked.reset_index(level="solution").reset_index(drop=True)
