"""Whether an ensemble agrees with the deterministic model: an equivalence test.

Student's interval knows only the outcomes that were drawn. One with the chance p is missed by all of n replicates with
the chance (1 - p)^n, and if it is the loss of the herd, it moves the mean by p times the mean. So before a result
agrees, its interval is widened by that much for the largest p that could have been missed.
"""

import math
import numbers
from bisect import bisect_left
from typing import NamedTuple

from alces.abm.errors import InputError, kind_of
from alces.analysis.ensemble.estimates import CONFIDENCE, margin_of_error, shared_confidence

# The deterministic model's values are iterated to about this precision.
_ROUNDING = 1e-6
_MOST_NEEDED = 10**12
# The verdict where the deterministic model is not of the model that was run.
UNTESTED = "untested"


def checked_tolerance(tolerance: float) -> float:
    """Return the tolerance, after refusing one that is not a share."""
    if not isinstance(tolerance, numbers.Real) or not 0 < tolerance < 1:
        raise InputError(f"tolerance must be a share between 0 and 1, such as 0.02 for 2%, not {kind_of(tolerance)}.")
    return float(tolerance)


class Judgement(NamedTuple):
    """The verdict on one mean: agrees, differs or undecided."""

    verdict: str
    replicates_needed: float
    """About how many would decide it, if undecided and if the gap stays as it is; otherwise NaN."""


def unseen_share(replicates: int, confidence: float = CONFIDENCE) -> float:
    """Return the upper end of the interval for the chance of an outcome that none of the replicates had."""
    return 1 - ((1 - confidence) / 2) ** (1 / replicates)


def judge(
    deterministic: float,
    mean: float,
    se: float,
    replicates: int,
    tolerance: float,
    tests: int = 1,
    looks: int = 1,
    searched: int = 0,
) -> Judgement:
    """Return `agrees` if the mean's interval lies within the tolerance, and `differs` if it is wholly outside.

    One of several `tests` is enough for the whole to differ, so for that verdict they share the chance of error.
    So do the `looks` that are taken at a growing ensemble, for either verdict. `searched` is the size of a larger
    ensemble, if `se` allows for the rare outcomes of one.
    """
    size = abs(deterministic)
    return judge_gap(mean - deterministic, tolerance * size, size, se, replicates, tests, looks, searched)


def judge_gap(
    gap: float,
    allowed: float,
    at_stake: float,
    se: float,
    replicates: int,
    tests: int = 1,
    looks: int = 1,
    searched: int = 0,
) -> Judgement:
    """Judge a gap as `judge` does, where what is `allowed` is an amount. `at_stake` is what a replicate can lose."""
    if replicates < 2:
        return Judgement("undecided", math.nan)
    room = allowed + _ROUNDING - abs(gap)
    within = room >= 0
    confidence = shared_confidence(looks if within else looks * tests)
    unseen_loss = at_stake if within else 0.0
    sd = se * math.sqrt(replicates)

    def is_decided_by(count: int) -> bool:
        margin = margin_of_error(sd / math.sqrt(count), count, confidence)
        return margin + unseen_loss * unseen_share(max(count, searched), confidence) <= abs(room)

    if is_decided_by(replicates):
        return Judgement("agrees" if within else "differs", math.nan)
    needed = bisect_left(range(_MOST_NEEDED), True, lo=replicates, key=is_decided_by)
    with_a_margin = max(1.1 * needed, replicates + 2)
    return Judgement("undecided", _up_to_two_digits(with_a_margin))


def _up_to_two_digits(number: float) -> float:
    step = 10 ** max(math.floor(math.log10(number)) - 1, 0)
    return float(math.ceil(number / step) * step)


def overall(verdicts: list[str]) -> str:
    """Return the worst of some verdicts."""
    if UNTESTED in verdicts:
        return UNTESTED
    if "differs" in verdicts:
        return "differs"
    return "undecided" if "undecided" in verdicts else "agrees"
