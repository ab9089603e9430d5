import numpy as np
import pytest
from scipy import stats

from alces.analysis.ensemble.estimates import wilson_interval
from alces.analysis.ensemble.verdicts import judge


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
    assert judge(100, mean, se, 4000, 0.02).verdict == verdict


def test_many_stocks_do_not_differ_by_luck():
    draws = np.random.default_rng(1).normal(100, 40, (200, 30, 4))
    means, errors = draws.mean(axis=2), stats.sem(draws, axis=2)
    verdicts = np.vectorize(lambda mean, se: judge(100, mean, se, 4, 0.02, tests=30).verdict)(means, errors)
    assert (verdicts == "differs").any(axis=1).sum() <= stats.binom.ppf(0.999, 200, 0.05)


def test_the_replicates_asked_for_would_decide_it():
    needed = int(judge(100, 101.5, 0.5, 40, 0.02).replicates_needed)
    assert judge(100, 101.5, 0.5 * np.sqrt(40 / needed), needed, 0.02).verdict == "agrees"
    assert judge(100, 101.5, 0.5 * np.sqrt(80 / needed), needed // 2, 0.02).verdict == "undecided"


def test_few_replicates_cannot_agree_unless_more_were_searched():
    # An outcome with a chance of 2% is missed by 182 replicates in 2.5% of studies: 0.98^182 = 0.0253.
    assert judge(100, 100, 0, 182, 0.02).verdict == "undecided"
    assert judge(100, 100, 0, 183, 0.02).verdict == "agrees"
    assert judge(100, 100, 0, 16, 0.02, searched=1000).verdict == "agrees"
    assert judge(100, 90, 0, 16, 0.02).verdict == "differs"


@pytest.mark.parametrize("replicates", [16, 64, 200, 500, 2000])
@pytest.mark.parametrize("loss", [100, 50, 10])
def test_rare_losses_just_past_the_tolerance_agree_in_at_most_a_twentieth_of_studies(replicates, loss):
    studies = 400
    rng = np.random.default_rng(1)
    is_lost = rng.random((studies, replicates)) < 2.01 / loss
    draws = rng.normal(100, 0.5, is_lost.shape) - loss * is_lost
    verdicts = [judge(100, each.mean(), stats.sem(each), replicates, 0.02).verdict for each in draws]
    assert verdicts.count("agrees") <= 0.05 * studies


def test_wilson_interval_matches_scipy():
    assert wilson_interval(3 / 40, 40) == pytest.approx(tuple(stats.binomtest(3, 40).proportion_ci(method="wilson")))
