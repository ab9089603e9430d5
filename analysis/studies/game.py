"""`alces game`: what landowners do on their own, what they lose by it, and what would mend it.

`GameAnalysis` works through the questions. The equilibria themselves are found in `analysis/equilibria`.
"""

from dataclasses import asdict, replace

from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.scenario import load_scenario
from alces.abm.scenario.managers import unsurveyed
from alces.abm.scenario.writing import to_toml
from alces.analysis.ensemble.caveats import distinct, scenario_warnings
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.setups import refuse_plans
from alces.analysis.games.areas import with_areas
from alces.analysis.games.caveats import game_caveats
from alces.analysis.games.findings import game_findings
from alces.analysis.games.fines import FineAnswers
from alces.analysis.games.learning import checked_entrants
from alces.analysis.games.solutions import Solution
from alces.analysis.games.solving import GameAnalysis, GameQuestions, check_answerable, checked_game, checked_questions
from alces.analysis.keys.idle import Use
from alces.analysis.keys.needs import Capabilities, game_capabilities
from alces.analysis.requests.studies import GameRequest
from alces.analysis.results.result import Draft, ResultData
from alces.analysis.results.values import plain
from alces.analysis.studies.runner import Runner

DEFAULT_REPLICATES = 400
FINE_FILE = "least_fine.toml"
# About as many ensembles as a tournament holds in memory at once.
_ENSEMBLES_KEPT = 40


def compute(request: GameRequest, runner: Runner) -> ResultData:
    """Solve the game, and answer each further question that is asked of it."""
    scenario = load_scenario(request.scenario)
    if request.members:
        scenario = with_areas(scenario, request.members)
    refuse_plans(scenario, "game")
    game, warnings = checked_game(unsurveyed(scenario), request.strategy)
    questions = checked_questions(game, request)
    settings = runner.settings(request, default_replicates={"cohorts": DEFAULT_REPLICATES})
    check_answerable(game, questions)
    entrants = checked_entrants(request.entrants)
    for rule in entrants.values():
        runner.own_rules(game.scenario, {game.players[0]: rule})
    if questions.need_ensembles:
        check_setups([Solution(game, game.present).setup()], settings, runner.pool, kept=_ENSEMBLES_KEPT)

    checked = {name: value for name, value in asdict(questions).items() if name in request.declarations()}
    request = request.sized(settings if questions.need_ensembles else None)
    request = replace(request, **checked, repeated=bool(questions.seen_after))
    recorded = asdict(settings) if questions.need_ensembles else {}
    further = {"has_learners": questions.has_learners, "false_alarms": questions.false_alarms}
    runner.begin(scenario, request, recorded, **further, **({"entrants": list(entrants)} if entrants else {}))

    played = unsurveyed(scenario)
    answers = GameAnalysis(game, played, questions, settings, runner.pool, runner.progress, entrants).answers()
    warnings += scenario_warnings([Use(scenario, _capabilities(questions, bool(entrants)))])
    warnings = distinct(warnings + game_caveats(game, questions, answers))
    findings = game_findings(game, questions, answers, settings)
    draft = Draft(answers.tables, plain(answers.summary), findings, warnings)
    flags = [f"{name}={runner.rule_files.name(rule)}" for name, rule in entrants.items()]
    result = draft.result("game", scenario, recorded, request.rerun_command(entrant=flags))
    return _with_least_fine(result, answers.fine) if answers.fine else result


def _with_least_fine(result: ResultData, fine: FineAnswers) -> ResultData:
    """Return the result with the least fines in its summary, and with the scenario that has the one that was found."""
    levels = {"least_fine": fine.least.level, "least_fine_nearby": fine.nearby.level}
    files = {} if fine.nearby.level is None else {FINE_FILE: to_toml(fine.fining.at(fine.nearby.level))}
    return replace(result, summary=result.summary | levels, attachments=files)


def _capabilities(questions: GameQuestions, has_entrants: bool) -> Capabilities:
    """Return which kinds of key this game takes into account, so that the others can be warned of."""
    learners = list(ADAPTIVE_RULES) if questions.tournament else []
    if questions.learn:
        learners.append(questions.learn)
    capabilities = game_capabilities(questions.need_ensembles, collapse=questions.chance, learners=learners)
    return replace(
        capabilities,
        own_code=has_entrants,
        brings_manager="fine" in questions.instruments,
        forms_areas=questions.areas or questions.coalitions,
    )
