"""Users' rules that take their random numbers from elsewhere than `view.rng`."""

import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.errors import AlcesError
from alces.abm.parameters.manager import MANAGER
from alces.abm.rules.fingerprint import holds_a_generator
from alces.abm.rules.global_generators import seeded_globals
from alces.abm.rules.own import file_rule_of, ruled_by
from alces.abm.rules.view import Rule, View
from alces.abm.scenario import Scenario
from alces.abm.scenario.managers import under_own_manager, unmanaged
from alces.analysis.dynamics.steady import path

T = TypeVar("T")

_ADVICE = "Draw from view.rng instead, and return the mean where it is None, as it is in the deterministic model."
GLOBAL_DRAWS = (
    "A rule of your own draws from the global state of np.random or random. That state was seeded here, but the "
    f"deterministic values follow such draws too, and alternatives do not share them. {_ADVICE}"
)
OWN_DRAWS = (
    "A rule of your own has a random generator of its own, or answers the same view differently each time. The seed "
    f"does not govern that, and it can move the deterministic values too. {_ADVICE}"
)
_TRIAL_YEARS = 3
_one_at_a_time = threading.RLock()


class RuleInUse(NamedTuple):
    """A user's own rule, with the owner and the scenario that it is for."""

    scenario: Scenario
    owner: str
    rule: Rule


class RandomnessWatch:
    """What has been noticed of some rules, in a short trial and then in every job."""

    def __init__(self, uses: Sequence[RuleInUse], seed: int) -> None:
        self.seed = seed
        self.draws_globally = False
        self._draws_alone = False
        for use in uses:
            self._try(use)

    def _try(self, use: RuleInUse) -> None:
        """Run a rule for a few years twice, and note where it takes random numbers from."""
        with seeded_globals() as watch:
            first = _first_years(use)
            drew = watch.has_drawn()
        with seeded_globals():
            second = _first_years(use)
        from_file = file_rule_of(use.rule)
        if drew or (from_file and from_file.drew_on_loading):
            self.draws_globally = True
        if not np.array_equal(first, second, equal_nan=True) or (not drew and holds_a_generator(use.rule)):
            self._draws_alone = True

    def warnings(self) -> list[str]:
        noticed = {GLOBAL_DRAWS: self.draws_globally, OWN_DRAWS: self._draws_alone}
        return [warning for warning, applies in noticed.items() if applies]


def _no_hunt(view: View) -> float:
    return 0.0


def _a_tenth(view: View) -> Value:
    return 0.1 * view.total


def _first_years(use: RuleInUse) -> np.ndarray:
    """Return the deterministic model's first years under a rule, with licences, and nobody else hunting."""
    rules: dict[str, Rule] = {**dict.fromkeys(use.scenario.landowners, _no_hunt), MANAGER: _a_tenth}
    scenario = under_own_manager(unmanaged(use.scenario))
    try:
        rules |= dict.fromkeys(ruled_by(use.owner, scenario.landowners), use.rule)
        years, _ = path(scenario, rules, scenario.initial_state(), _TRIAL_YEARS)
    except AlcesError:
        return np.empty(0)  # the work itself will report it, if it gets there
    return years


def run_seeded(job: Callable[[], T], seed: Sequence[int]) -> tuple[T, bool]:
    """Return the job's result with the global generators seeded, and whether it drew from them.

    The threads of a Dask worker share those generators, so they take turns.
    """
    with _one_at_a_time, seeded_globals(seed) as watch:
        return job(), watch.has_drawn()
