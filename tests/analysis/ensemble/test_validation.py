import numpy as np
import pytest
from scipy import stats

from alces.analysis.ensemble.validation import judge, wilson_interval


@pytest.mark.parametrize(
    ("mean", "se", "verdict"),
    [
        (100.5, 0.5, "agrees"),
        (104, 0.5, "differs"),
        (96, 0.5, "differs"),
        (101.5, 0.5, "undecided"),
        (100, 5, "undecided"),
    ],
)
def test_verdicts(mean, se, verdict):
    assert judge(100, mean, se, 40, 0.02).verdict == verdict


def test_many_stocks_do_not_differ_by_luck():
    draws = np.random.default_rng(1).normal(100, 40, (200, 30, 4))
    means, errors = draws.mean(axis=2), stats.sem(draws, axis=2)
    verdicts = np.vectorize(lambda mean, se: judge(100, mean, se, 4, 0.02, tests=30).verdict)(means, errors)
    assert (verdicts == "differs").any(axis=1).sum() <= stats.binom.ppf(0.999, 200, 0.05)


def test_the_replicates_asked_for_would_decide_it():
    needed = int(judge(100, 101.5, 0.5, 40, 0.02).replicates_needed)
    assert judge(100, 101.5, 0.5 * np.sqrt(40 / needed), needed, 0.02).verdict == "agrees"
    assert judge(100, 101.5, 0.5 * np.sqrt(80 / needed), needed // 2, 0.02).verdict == "undecided"


def test_wilson_interval_matches_scipy():
    assert wilson_interval(3 / 40, 40) == pytest.approx(tuple(stats.binomtest(3, 40).proportion_ci(method="wilson")))
