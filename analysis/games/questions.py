"""What is asked of a game, checked before any work begins."""

from dataclasses import dataclass

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.caveats import approximation_warning, long_run_scenario
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.strategies import RATES, STRATEGIES
from alces.analysis.games.coalitions import check_coalitions
from alces.analysis.games.instruments import checked_instruments
from alces.analysis.games.repeated import check_repeated, checked_delays
from alces.analysis.requests.studies import GameRequest

MOST_PATCHES = 12


@dataclass(frozen=True)
class GameQuestions:
    """Beyond the unified optimum and the equilibria."""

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
    coalitions: bool
    seen_after: list[int]
    """The years after which cheating is seen. Empty unless the repeated game is asked for."""
    false_alarms: bool

    @property
    def need_ensembles(self) -> bool:
        return self.chance or self.has_learners or self.tournament or self.false_alarms


def checked_game(scenario: Scenario, strategy: str = RATES) -> tuple[Game, list[str]]:
    """The game in a scenario, and warnings about what it leaves out."""
    params, warnings = long_run_scenario(scenario)
    if len(params.patches) > MOST_PATCHES:
        raise InputError(f"A game is limited to {MOST_PATCHES} patches, and {params.name} has {len(params.patches)}.")
    return Game(
        params, strategy=choose("strategy", strategy.replace("-", "_"), STRATEGIES)
    ), warnings + approximation_warning(params)


def checked_questions(game: Game, request: GameRequest) -> GameQuestions:
    """Return what a request asks of a game, with its names checked and with what one option implies of another."""
    leaders = [request.leaders] if isinstance(request.leaders, str) else request.leaders
    leaders = [choose("landowner", name, game.players) for name in leaders]
    learn = choose("learning rule", request.learn.replace("-", "_"), ADAPTIVE_RULES) if request.learn else None
    owners = game.scenario.landowners.values()
    has_learners = learn is not None or any(owner.rule in ADAPTIVE_RULES for owner in owners)
    delays = checked_delays(request.repeated, request.seen_after)
    false_alarms = bool(delays) and game.scenario.hunting.count_error > 0
    # Replicates that nothing else would use ask for the solutions under chance.
    spare_replicates = (
        request.replicates is not None and not has_learners and not request.tournament and not false_alarms
    )
    return GameQuestions(
        strategy=game.strategy.name,
        leaders=leaders,
        chance=request.chance or spare_replicates,
        learn=learn,
        has_learners=has_learners,
        tournament=request.tournament,
        instruments=checked_instruments(game.scenario, request.instruments),
        migration=request.migration,
        coalitions=request.coalitions,
        seen_after=delays,
        false_alarms=false_alarms,
    )


def check_answerable(game: Game, questions: GameQuestions) -> None:
    if questions.coalitions:
        check_coalitions(game)
    if questions.seen_after:
        check_repeated(game)
    if questions.migration and not game.scenario.has_migrants:
        raise InputError("--migration needs a patch that sends migrants, such as patches.outer.winters_in.inner = 0.2.")
    if questions.tournament and len(game.players) == 1:
        raise InputError(f"--tournament needs two or more landowners, and {game.scenario.name} has one.")
    one_patch_each = len(game.patches) == len(game.players)
    if (questions.tournament or questions.learn) and not one_patch_each:
        raise InputError("Learning rules are for owners of one patch each.")
