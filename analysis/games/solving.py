"""Solving a game: the questions that can be asked of it, and working through them table by table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.parameters.manager import OWN_RULE
from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.caveats import approximation_warning, last_phase, long_run_scenario
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.equilibria.nash import Equilibria, Equilibrium, nash_equilibria
from alces.analysis.equilibria.payoff_surface import payoff_surface
from alces.analysis.equilibria.strategies import RATES, STRATEGIES
from alces.analysis.equilibria.unified import unified
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.games.area_sizes import check_sizes, size_rows
from alces.analysis.games.areas import area_tables, areas_equilibrium, check_areas
from alces.analysis.games.coalitions import (
    among_areas,
    check_coalitions,
    coalition_tables,
    coalition_worths,
    load_for_coalitions,
)
from alces.analysis.games.duration import announce_if_slow
from alces.analysis.games.ensembles import deviations, earnings, ensemble_payoffs, ensemble_rows
from alces.analysis.games.false_alarms import Watch, false_alarm_rows
from alces.analysis.games.fines import FineAnswers, least_fines
from alces.analysis.games.instruments import Trials, checked_instruments, instrument_rows, instrument_trials
from alces.analysis.games.learning import learning_tables, tournament_rows
from alces.analysis.games.migration import MIGRATING_SHARES, migration_rows
from alces.analysis.games.payoffs import GameSummary, agreement, game_summary, own_rate_keys, payoffs
from alces.analysis.games.repeated import (
    check_repeated,
    checked_delays,
    repeated_tables,
    yearly_payments,
)
from alces.analysis.games.solutions import (
    AREAS,
    MOST_IN_DETAIL,
    NASH,
    UNIFIED,
    Solution,
    as_fixed_rates,
    equilibrium_in_rates,
    equilibrium_solutions,
    is_detailed,
    joint_plans,
    one_sided_solutions,
    social_optimum,
    social_plan,
    transition_rows,
    winter_herd_rows,
)
from alces.analysis.games.stochastic.tables import FEWEST_REPLICATES, stochastic_tables
from alces.analysis.requests.studies import GameRequest
from alces.analysis.results.result import KEYS
from alces.analysis.results.rows import stacked, tidy

# --- The questions


@dataclass(frozen=True)
class GameQuestions:
    """What is asked of a game, beyond the unified optimum and the equilibria that every game finds."""

    strategy: str
    leaders: list[str]
    chance: bool
    learn: str | None
    """The learning rule that every owner is put on."""
    has_learners: bool
    """Through `learn`, or in the scenario itself."""
    tournament: bool
    instruments: dict[str, list[float] | None]
    migration: bool
    areas: bool
    sizes: bool
    coalitions: bool
    seen_after: list[int]
    """The years after which cheating is seen. Empty unless the repeated game is asked for."""
    false_alarms: bool

    @property
    def need_ensembles(self) -> bool:
        return self.chance or self.has_learners or self.tournament or self.false_alarms


def checked_game(scenario: Scenario, strategy: str = RATES) -> tuple[Game, list[str]]:
    """Return the game in a scenario, and warnings about what it leaves out."""
    params, warnings = long_run_scenario(scenario)
    as_given = last_phase(scenario)
    if as_given.manager.rule == OWN_RULE:
        raise InputError(f'Owners cannot plan around manager.rule = "{OWN_RULE}". Give the manager a built-in rule.')
    game = Game(as_given, strategy=choose("strategy", strategy.replace("-", "_"), STRATEGIES))
    return game, warnings + approximation_warning(params)


def checked_questions(game: Game, request: GameRequest) -> GameQuestions:
    """Return what a request asks of a game, with its names checked and with what one option implies of another."""
    leaders = [request.leaders] if isinstance(request.leaders, str) else request.leaders
    leaders = [choose("landowner", name, game.players) for name in leaders]
    learn = choose("learning rule", request.learn.replace("-", "_"), ADAPTIVE_RULES) if request.learn else None
    owners = game.scenario.landowners.values()
    has_learners = learn is not None or any(owner.rule in ADAPTIVE_RULES for owner in owners)
    delays = checked_delays(request.repeated, request.seen_after)
    false_alarms = bool(delays) and any(game.scenario.by_patch("count_error").values())
    tournament = request.tournament or bool(request.entrants)
    # Replicates that nothing else would use ask for the solutions under chance.
    spare_replicates = request.replicates is not None and not has_learners and not tournament and not false_alarms
    return GameQuestions(
        strategy=game.strategy.name,
        leaders=leaders,
        chance=request.chance or spare_replicates,
        learn=learn,
        has_learners=has_learners,
        tournament=tournament,
        instruments=checked_instruments(game.scenario, request.instruments),
        migration=request.migration,
        areas=request.areas or bool(request.members and not request.coalitions),
        sizes=request.sizes,
        coalitions=request.coalitions,
        seen_after=delays,
        false_alarms=false_alarms,
    )


def check_answerable(game: Game, questions: GameQuestions) -> None:
    """Refuse a question that this game cannot answer, before any work begins."""
    _refuse_among_many(game, questions)
    on_payments = {
        "--coalitions": questions.coalitions,
        "--areas": questions.areas,
        "--sizes": questions.sizes,
        "--repeated": questions.seen_after,
    }
    for flag in filter(on_payments.get, on_payments) if game.own_rates else ():
        raise InputError(
            f"{flag} rests on side payments, which need one discount rate for all. "
            f"Give it as economy.discount_rate, in place of {own_rate_keys(game)}."
        )
    if questions.coalitions:
        check_coalitions(among_areas(game))
    if questions.areas:
        check_areas(game)
    if questions.sizes:
        check_sizes(game)
    if questions.seen_after:
        check_repeated(game)
    if questions.migration and "winters_in" in game.scenario.formulas.laws:
        raise InputError("--migration sets the shares that migrate, so it cannot go with equations.winters_in.")
    if questions.migration and not game.scenario.has_migrants:
        raise InputError("--migration needs a patch that sends migrants, such as patches.outer.winters_in.inner = 0.2.")
    if questions.tournament and len(game.players) == 1:
        raise InputError(f"--tournament needs two or more landowners, and {game.scenario.name} has one.")
    one_patch_each = len(game.patches) == len(game.players)
    if (questions.tournament or questions.learn) and not one_patch_each:
        raise InputError("Learning rules are for owners of one patch each.")


def _refuse_among_many(game: Game, questions: GameQuestions) -> None:
    """Refuse the questions that take a search or an ensemble of the whole landscape for each owner."""
    asked = {
        "--leader": questions.leaders,
        "A learning rule": questions.has_learners,
        "--tournament": questions.tournament,
        "--repeated": questions.seen_after,
        "--instrument fine": "fine" in questions.instruments,
    }
    for name, is_asked in asked.items():
        if is_asked and not is_detailed(game):
            raise InputError(
                f"{name} is for games of up to {MOST_IN_DETAIL} patches, and {game.scenario.name} has "
                f"{len(game.scenario.patches)}."
            )


# --- The answers


# The unified optimum, the equilibria, and the other named solutions.
_STEPS_OF_EVERY_GAME = 3
# So few have no coalition but that of them all.
_FEW_PLAYERS = 2


@dataclass(frozen=True)
class GameAnswers:
    """A game's solutions by name, with the tables and the summary that they give."""

    solutions: dict[str, Solution]
    tables: dict[str, pd.DataFrame]
    summary: GameSummary
    fine: FineAnswers | None = None
    """If that instrument was asked for."""


class GameAnalysis:
    """Works through a game's questions. It holds the tables as they are made, and reports each step."""

    def __init__(
        self,
        game: Game,
        scheduled: Scenario,
        questions: GameQuestions,
        settings: Settings,
        pool: Workers,
        progress: Progress | None,
        entrants: Mapping[str, Rule] | None = None,
    ) -> None:
        self._entrants = entrants or {}
        self._fine: FineAnswers | None = None
        self._of_areas: Equilibrium | None = None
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
        """Solve the game, and then answer each further question."""
        game = self._game
        questions = self._questions
        announce_if_slow(
            game,
            self._pool.count,
            areas=questions.areas,
            sizes=questions.sizes,
            coalitions=questions.coalitions,
            instruments=len(questions.instruments),
            migration=len(MIGRATING_SHARES) * questions.migration,
        )
        if questions.coalitions and len(game.players) > _FEW_PLAYERS:
            self._pool.expect_long_work(load_for_coalitions)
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
            self._tables["tournament"] = tournament_rows(game, self._settings, self._pool, self._entrants)
        if questions.instruments:
            self._tables["instruments"] = instrument_rows(game, trials, social_optimum(named).profile)
        if questions.migration:
            self._step()
            self._tables["migration"] = migration_rows(game, self._pool)
        if questions.areas:
            self._step()
            if self._of_areas and NASH in named:
                self._tables.update(area_tables(game, named[NASH].profile, self._of_areas, self._pool))
        if questions.sizes:
            self._step()
            self._tables["sizes"] = size_rows(game, named[UNIFIED].profile, found.profiles, self._pool)
        if questions.coalitions:
            self._step()
            self._tables.update(self._coalition_tables(named, found))
        if questions.seen_after:
            self._step()
            self._tables.update(_repeated_tables(game, named, questions.seen_after, self._settings, self._pool))
        self._step()
        return GameAnswers(
            named, {"rows": stacked(rows, "solution"), "payoffs": paid, **self._tables}, summary, self._fine
        )

    def _step(self) -> None:
        if self._progress:
            self._progress(min(self._steps_done, self._steps), self._steps)
        self._steps_done += 1

    def _solve(self) -> tuple[dict[str, Solution], Equilibria, list[Trials]]:
        """Return the solutions by name, the search for equilibria, and the trials of any instruments."""
        game = self._game
        self._step()
        together = unified(game, game.joint)
        crossings, summits = self._scan_payoffs()
        self._step()
        found = nash_equilibria(game, [together, *crossings])
        self._step()
        start = found.profiles[0] if found.profiles else together
        one_sided = one_sided_solutions(game, self._scheduled, self._questions.leaders, start, self._step)
        in_rates = equilibrium_in_rates(game, together, self._pool)
        of_areas = self._solve_among_areas(together, found)
        planned = social_plan(game, together)
        trials = self._try_instruments(together, planned, found)

        # The joint plans are fixed last, since any other search may have come upon better rates.
        rivals = [*found.profiles, *summits]
        rivals += [as_fixed_rates(game, solution) for solution in (one_sided | in_rates | of_areas).values()]
        rivals += [profile for each in trials for profile in each.profiles]
        plans = joint_plans(game, together, planned, rivals)
        named = {UNIFIED: plans[UNIFIED], **equilibrium_solutions(game, found, self._pool), **in_rates, **of_areas}
        named |= plans | one_sided
        return named, found, trials

    def _solve_among_areas(self, together: Profile, found: Equilibria) -> dict[str, Solution]:
        """Return the equilibrium among any management areas, if a question rests on it and one is found."""
        game = self._game
        if (self._questions.areas or self._questions.coalitions) and game.scenario.management_areas():
            self._of_areas = areas_equilibrium(game, together, found.profiles)
        return {AREAS: Solution(game, self._of_areas.profile)} if self._of_areas else {}

    def _coalition_tables(self, named: Mapping[str, Solution], found: Equilibria) -> dict[str, pd.DataFrame]:
        """Return the tables on who would join an agreement: which owners or, if there are any, which areas."""
        apart = found.profiles
        if self._game.scenario.management_areas():
            apart = [self._of_areas.profile] if self._of_areas else []
        return coalition_tables(coalition_worths(among_areas(self._game), named[UNIFIED].profile, apart, self._pool))

    def _scan_payoffs(self) -> tuple[list[Profile], list[Profile]]:
        """Tabulate the payoffs of a game of two rates, and return where the best responses cross and the joint payoff
        peaks.

        Those are further starts for the searches. Any other game has none.
        """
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
        """Run each solution as an ensemble, and return the rows and payoffs with its means.

        The owners' deviations are tested too, and the equilibrium under noise is searched for.
        """
        game = self._game
        self._step()
        setups = [solution.setup() for solution in named.values()]
        ensembles = dict(zip(named, run_ensembles(setups, self._settings, self._pool), strict=True))
        rows = {name: rows[name].merge(ensemble_rows(game, ensembles[name]), on=KEYS) for name in named}
        each = earnings(game, list(named.values()), self._settings, self._pool, list(ensembles.values()))
        earned = dict(zip(named, each, strict=True))
        paid = paid.merge(ensemble_payoffs(game, ensembles, earned), on=["solution", "owner"])
        self._step()
        if is_detailed(game):
            self._tables["deviations"] = deviations(game, named, earned, self._settings, self._pool)
        if _searches_under_noise(game, self._settings):
            self._tables.update(stochastic_tables(game, named, self._settings, self._pool, self._step))
        return rows, paid

    def _try_instruments(self, together: Profile, planned: Profile, found: Equilibria) -> list[Trials]:
        """Solve the game at each level of each instrument that was asked for."""
        trials = []
        for name, levels in self._questions.instruments.items():
            fine = None
            if name == "fine":
                self._fine = fine = least_fines(self._game, together)
            trials.append(instrument_trials(self._game, name, levels, planned, found.profiles, self._pool, fine))
            self._step()
        return trials


def _searches_under_noise(game: Game, settings: Settings) -> bool:
    return settings.replicates >= FEWEST_REPLICATES and not game.own_rates and is_detailed(game)


def _count_steps(game: Game, questions: GameQuestions, settings: Settings) -> int:
    """Return the number of steps that the progress bar will show."""
    steps = (
        _STEPS_OF_EVERY_GAME
        + len(game.players) * is_detailed(game)
        + len(questions.leaders)
        + len(questions.instruments)
    )
    if questions.chance:
        steps += 2  # the ensembles, and the deviations from them
    if questions.chance and _searches_under_noise(game, settings):
        steps += 2 + len(game.players)  # the two searches under chance, and each owner's
    for asked in (
        questions.has_learners,
        questions.tournament,
        questions.migration,
        questions.areas,
        questions.sizes,
        questions.coalitions,
        questions.seen_after,
    ):
        if asked:
            steps += 1
    return steps


def _repeated_tables(
    game: Game, named: dict[str, Solution], delays: Sequence[int], settings: Settings, pool: Workers
) -> dict[str, pd.DataFrame]:
    """Return the tables on whether an agreement would last. There are none without an equilibrium to threaten with."""
    if NASH not in named:
        return {}
    plan = named[UNIFIED]
    threat = named[NASH].profile
    payments = yearly_payments(game, agreement(game, named))
    tables = repeated_tables(game, plan.profile, threat, payments, delays, pool)
    if any(game.scenario.by_patch("count_error").values()):
        most_tempted = max(game.players, key=lambda name: plan.gains[name] / game.payoff_scale(game.objectives[name]))
        watch = Watch(game, plan.profile, threat, settings)
        tables["false_alarms"] = false_alarm_rows(watch, payments or {}, most_tempted, delays, pool)
    return tables
