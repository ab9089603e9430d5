"""How long a game of many patches will take, judged by the time of one best response."""

import logging
import time

from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.responses import own_response
from alces.analysis.games.coalitions import among_areas

logger = logging.getLogger("alces")

_LONG_SECONDS = 45
# The work in rounds of one best response for each player.
_ROUNDS_OF_A_GAME = 12
_ROUNDS_OF_AN_EQUILIBRIUM = 3
_ROUNDS_OF_THE_SIZES = 12
_TRIALS_OF_AN_INSTRUMENT = 8


def _seconds_of_a_round(game: Game) -> float:
    """Return the time of one best response for each player, from that of the one whose holding is of middle size."""
    by_size = sorted(game.players, key=lambda name: len(game.holdings[name]))
    player = by_size[len(by_size) // 2]
    game.payoff(game.objectives[player], game.present)  # compiles the year, which is done once
    started = time.perf_counter()
    own_response(game, player, game.present)
    return (time.perf_counter() - started) * len(game.players)


def announce_if_slow(
    game: Game, workers: int, *, areas: bool, sizes: bool, coalitions: bool, instruments: int, migration: int
) -> None:
    """Log the rough time of a game that will take long. `migration` is the number of further games that it solves."""
    if not game.is_large or len(game.players) == 1:
        return
    a_round = _seconds_of_a_round(game)
    further = (instruments * _TRIALS_OF_AN_INSTRUMENT + migration) * _ROUNDS_OF_AN_EQUILIBRIUM * a_round
    further += sizes * _ROUNDS_OF_THE_SIZES * a_round
    if areas or coalitions:
        joined = among_areas(game)
        members = sum(map(len, game.scenario.management_areas().values()))
        equilibria = areas * (workers + members) + coalitions * 2 ** len(joined.players)
        round_of_areas = _seconds_of_a_round(joined) if 1 < len(joined.players) < len(game.players) else a_round
        further += equilibria * _ROUNDS_OF_AN_EQUILIBRIUM * round_of_areas
    seconds = _ROUNDS_OF_A_GAME * a_round + further / workers
    if seconds > _LONG_SECONDS:
        minutes = round(seconds / 60)
        logger.warning(f"This game will take roughly {f'{minutes:,} minutes' if minutes > 1 else 'a minute'}.")
