"""`game`: what landowners do on their own, what they lose by it, and what would mend it."""

from collections.abc import Sequence
from dataclasses import asdict

from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.scenario import ScenarioLike, load_scenario
from alces.analysis.ensemble.caveats import distinct, scenario_warnings
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.study import open_study
from alces.analysis.equilibria.strategies import RATES
from alces.analysis.execution.workers import Progress
from alces.analysis.games.agreements import agreement_caveats, agreement_findings
from alces.analysis.games.answers import GameStudy
from alces.analysis.games.caveats import game_caveats
from alces.analysis.games.findings import findings
from alces.analysis.games.instruments import Levels
from alces.analysis.games.questions import GameQuestions, check_answerable, checked_game, checked_questions
from alces.analysis.games.solutions import Solution
from alces.analysis.keys.idle import Use
from alces.analysis.keys.needs import Capabilities, game_capabilities
from alces.analysis.results.again import command_line
from alces.analysis.results.files import PathArg
from alces.analysis.results.result import Result
from alces.analysis.results.saving import SCENARIO_FILE
from alces.analysis.results.values import plain

DEFAULT_REPLICATES = 400
# About as many ensembles as a tournament holds in memory at once.
_ENSEMBLES_KEPT = 40


def game(
    scenario: ScenarioLike,
    *,
    strategy: str | None = None,
    leaders: Sequence[str] | str = (),
    chance: bool = False,
    learn: str | None = None,
    tournament: bool = False,
    instruments: Levels | Sequence[str] | str = (),
    migration: bool = False,
    coalitions: bool = False,
    repeated: bool = False,
    seen_after: Sequence[int] | int | None = None,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """The unified optimum and the Nash equilibria, with the side payments between them.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario. With an `economy.discount_rate`,
            payoffs are present values from its initial stock. Without one they are yearly values in the steady state.
        strategy: What each owner chooses: `rates`, the default, or `winter_herd`, the herd that it leaves.
        leaders: Owners who each get a solution in which they move first.
        chance: Whether to run the solutions as ensembles, test deviations from them, and find the equilibrium and the
            unified plan of owners who allow for chance.
        learn: A learning rule to put every owner on: `best_response`, `trial_and_error`, `imitate` or `reciprocate`.
        tournament: Whether to play the fixed rates and the learning rules against each other.
        instruments: The policies whose best level is wanted, or a mapping from policies to the levels to try.
            They are `compensation`, `advance_compensation`, `harvest_tax`, `wintering_charge`, `profit_sharing`,
            `min_rate` and `max_rate`. `quota` stands for the last two, and `all` for all of them.
        migration: Whether to add the joint loss as migration goes from none to all.
        coalitions: Whether to find each coalition's worth, the stable ones, the Shapley shares and the core.
        repeated: Whether to find the discount rates at which the threat of Nash holds the owners to the unified plan.
        seen_after: The years after which cheating is seen; 1, 3 and 5 by default. It implies `repeated`.
        replicates: The size of each ensemble; 400 by default. Without learners or a tournament, it implies `chance`.
        years: The length of each replicate; 100 by default.
        burn_in: The first years, which the means leave out; 30% of them by default.
        seed: Makes the ensembles repeatable. By default a new one is drawn, and recorded in the result.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: The number of processes; one for each core by default.
        scheduler: The address of a Dask scheduler to run on instead.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the number of steps done, and their total.

    Returns:
        A result whose `rows` give the steady state of each solution, and whose `summary` gives the joint loss.
        Its `tables` have the `payoffs`, the `agreement` where there is one, and whatever else was asked for.

    Example:
        >>> scenario = alces.load_scenario("koppang", {"hunting.max_rate": 0.14})
        >>> result = alces.game(scenario, workers=1)
        >>> result.summary["equilibria"]
        1
        >>> round(result.value("harvest_rate", "outer", solution="nash"), 2)
        0.13
    """
    loaded = load_scenario(scenario)
    with open_study("game", workers, scheduler, out, overwrite, resume) as study:
        played, warnings = checked_game(loaded, study.recall("strategy", strategy, RATES))
        questions = checked_questions(
            played,
            leaders=study.recall("leaders", leaders or None, ()),
            chance=study.recall("chance", chance or None, False),
            learn=study.recall("learn", learn),
            tournament=study.recall("tournament", tournament or None, False),
            instruments=study.recall("instruments", instruments or None, ()),
            migration=study.recall("migration", migration or None, False),
            coalitions=study.recall("coalitions", coalitions or None, False),
            repeated=repeated,
            seen_after=study.recall("seen_after", seen_after, ()),
            replicates=replicates,
        )
        settings = study.settings("cohorts", replicates, years, burn_in, seed, sampler, {"cohorts": DEFAULT_REPLICATES})
        check_answerable(played, questions)
        if questions.need_ensembles:
            check_setups([Solution(played, played.present).setup()], settings, study.pool, kept=_ENSEMBLES_KEPT)
        recorded = asdict(settings) if questions.need_ensembles else {}
        finished = study.begin(loaded, recorded, **asdict(questions))
        if finished:
            return finished

        answers = GameStudy(played, loaded, questions, settings, study.pool, progress).answers()
        warnings += scenario_warnings([Use(loaded, _work(questions))])
        warnings += agreement_caveats(played, answers.tables)
        on_agreements = agreement_findings(played, answers.tables, repeated=bool(questions.seen_after))
        result = Result(
            command="game",
            scenario=loaded,
            settings=recorded,
            tables=answers.tables,
            summary=plain(answers.summary),
            findings=findings(played, answers.solutions, answers.tables, answers.summary, on_agreements, settings),
            warnings=distinct(warnings + game_caveats(played, questions, answers)),
            again=_again(questions, settings),
        )
        return study.finish(result)


def _work(questions: GameQuestions) -> Capabilities:
    learners = list(ADAPTIVE_RULES) if questions.tournament else []
    if questions.learn:
        learners.append(questions.learn)
    return game_capabilities(questions.need_ensembles, collapse=questions.chance, learners=learners)


def _again(questions: GameQuestions, settings: Settings) -> str:
    instruments = []
    for name, levels in questions.instruments.items():
        if levels is None:
            instruments.append(name)
        else:
            instruments.append(f"{name}=" + ";".join(repr(level) for level in levels))

    ensemble_options = {}
    if questions.need_ensembles:
        ensemble_options = asdict(settings)
        del ensemble_options["engine"]
    return command_line(
        "game",
        SCENARIO_FILE,
        strategy=None if questions.strategy == RATES else questions.strategy,
        instrument=instruments,
        leader=questions.leaders,
        chance=questions.chance,
        learn=questions.learn,
        tournament=questions.tournament,
        migration=questions.migration,
        coalitions=questions.coalitions,
        repeated=bool(questions.seen_after),
        seen_after=questions.seen_after,
        **ensemble_options,
    )
