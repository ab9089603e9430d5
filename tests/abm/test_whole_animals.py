"""The law's limits hold for whole animals, in every year of every replicate."""

import numpy as np
import pytest
from support import History, Z, scenario, z_score

from alces.abm.random.draws import Draws, rounded_together

ENGINES = [("agents", 20), ("cohorts", 2000)]
TINY = {"start": "initial_stock", "scale": 0.012}


@pytest.mark.parametrize(("engine", "replicates"), ENGINES)
@pytest.mark.parametrize("cow_calf_rule", [False, True])
@pytest.mark.parametrize("rate", [0.24, 0.6])
def test_no_more_is_shot_than_max_rate_allows(engine, replicates, cow_calf_rule, rate):
    law = {"max_rate": 0.25, "cow_calf_rule": cow_calf_rule}
    history = History(scenario("hedmark", hunting=law, landowners__inner__rate=rate, **TINY), engine, replicates, 8)
    most = np.floor(0.25 * history("stock"))
    assert (history("harvest") <= most).all()
    assert (history("harvest") == most).any()


@pytest.mark.parametrize(("engine", "replicates"), ENGINES)
@pytest.mark.parametrize("cow_calf_rule", [False, True])
def test_no_fewer_are_shot_than_min_rate_asks(engine, replicates, cow_calf_rule):
    law = {"min_rate": 0.15, "cow_calf_rule": cow_calf_rule}
    history = History(scenario("hedmark", hunting=law, landowners__inner__rate=0, **TINY), engine, replicates, 5)
    assert np.array_equal(history("harvest"), np.ceil(0.15 * history("stock") - 1e-9))
    if cow_calf_rule:
        assert (history("harvest", stage="cow") <= history("harvest", stage="calf")).all()


def test_numbers_that_are_rounded_together_keep_their_means_and_their_sum():
    amounts = [0.3, 2.5, 0, 1.95, 1.25]
    rounded = np.array(rounded_together(amounts, Draws(np.random.default_rng(1), 20_000)))
    assert set(rounded.sum(axis=0)) == {6}
    for amount, whole in zip(amounts, rounded, strict=True):
        assert z_score(whole, amount) < Z
        assert np.abs(whole - amount).max() < 1


@pytest.mark.parametrize("rate", [0, 0.9])
def test_close_limits_and_the_cow_calf_rule_hold_together(rate):
    law = {"min_rate": 0.2, "max_rate": 0.22, "cow_calf_rule": True}
    history = History(scenario("hedmark", hunting=law, landowners__inner__rate=rate, **TINY), "cohorts", 2000, 8)
    assert (history("harvest") <= 0.22 * history("stock") + 1e-9).all()
    assert (history("harvest", stage="cow") <= history("harvest", stage="calf")).all()
    for stage in ("calf", "yearling", "cow", "bull"):
        assert (history("harvest", stage=stage) <= history("stock", stage=stage)).all()
