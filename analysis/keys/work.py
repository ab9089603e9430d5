"""What a command does with a scenario. That decides which keys it can honour."""

from collections.abc import Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Work:
    name: str
    """As a warning calls it."""
    years: int | None = None
    """The last year whose scheduled changes count, if there is one."""
    long_run: bool = False
    """Only the parameters after the last of those changes are used."""
    chance: bool = False
    follows_rules: bool = False
    own_rules: frozenset[str] = frozenset()
    """The landowners whose keys give way to a user's function."""
    optimises: bool = False
    plays: bool = False
    """Each landowner seeks its own goal."""
    learners: frozenset[str] = frozenset()
    """Learning rules that it puts the landowners on."""
    stability: bool = False
    present_values: bool = False
    collapse: bool = False
    starts: bool = False
    """It begins where `start` says."""
    hunts: bool = True
    """It has a hunt and accounts of its own."""
    coming_years: bool = True
    """It looks further than the next hunt."""
    chooses_wolves: bool = False
    sets_scale: bool = False


_ENSEMBLES = Work("", chance=True, follows_rules=True, starts=True, collapse=True)

RUN = replace(_ENSEMBLES, name="run", optimises=True, present_values=True)
SCALES = replace(_ENSEMBLES, name="run --scales", collapse=False, sets_scale=True)
COMPARE = replace(_ENSEMBLES, name="compare", present_values=True)
TUNE = replace(_ENSEMBLES, name="tune", optimises=True, present_values=True)
VALIDATE = replace(_ENSEMBLES, name="validate", optimises=True, present_values=True)
SWEEP = replace(_ENSEMBLES, name="sweep")
ENSEMBLE_SENSITIVITY = replace(_ENSEMBLES, name="sensitivity")
STEADY_SENSITIVITY = Work("sensitivity without --replicates", long_run=True, follows_rules=True)
SOLVE = Work("solve", long_run=True, optimises=True, stability=True, present_values=True)
WOLF_PLAN = replace(SOLVE, name="solve --choose-wolves", stability=False, chooses_wolves=True)
GAME = Work("game", long_run=True, follows_rules=True, optimises=True, plays=True, present_values=True)
FIT = Work("fit", long_run=True, hunts=False, coming_years=False)
PLAN = Work("plan", long_run=True, hunts=False)
PAPER_ROW = replace(SOLVE, name="reproduce", stability=False)


def game_work(ensembles: bool, collapse: bool, learners: Iterable[str] = ()) -> Work:
    return replace(GAME, chance=ensembles, collapse=collapse, learners=frozenset(learners))
