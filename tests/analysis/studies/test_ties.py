"""No winner is named where there is none."""

import numpy as np
import pytest
from support import scenario

import alces
from alces.analysis.ensemble.estimates import leaders

QUICK = {"replicates": 8, "years": 6, "seed": 1, "workers": 1}
FREE = {"meat_price": 0, "browsing_cost": 0}


def test_one_of_many_equal_options_is_seldom_the_only_leader():
    rng = np.random.default_rng(1)
    studies = [dict(enumerate(rng.normal(100, 10, (6, 30)))) for _ in range(400)]
    assert np.mean([len(leaders(samples)) == 1 for samples in studies]) < 0.05
    assert all(leaders(samples | {"ahead": samples[0] + 30}) == ["ahead"] for samples in studies)


def test_options_that_are_alike_share_the_lead():
    options = {"idle": "none", "now": {}, "the same": {"hunting.max_rate": 1}}
    tied = alces.compare("hedmark", options, **QUICK)
    assert "No option has clearly the highest mean profit" in tied.findings[0]
    assert "now and the same cannot be told apart" in tied.findings[0]
    assert alces.compare("hedmark", ["none", "current"], **QUICK).findings[0].startswith("The highest mean profit")


def test_one_replicate_ranks_nothing():
    result = alces.compare("hedmark", ["none", "current"], **QUICK | {"replicates": 1})
    assert result.findings[0].startswith("No option has clearly the highest")


@pytest.mark.slow
def test_the_tournament_names_every_pairing_that_is_tied():
    result = alces.game("conflict", tournament=True, replicates=50, seed=1, workers=1)
    table = result.tables["tournament"].groupby(["first_plays", "others_play"])
    joint = table["mean"].sum()
    highest = table.joint_highest.first()
    assert highest[np.isclose(joint, joint.max(), rtol=1e-9)].all()
    assert 1 < highest.sum() < len(highest)
    assert any(f"{highest.sum()} pairings are tied" in finding for finding in result.findings)


@pytest.mark.slow
def test_without_prices_nothing_is_best():
    free = scenario("koppang", economy=FREE)
    played = alces.game(free, workers=1)
    assert played.summary["equilibria"] == 1
    assert played.summary["indifferent"] == ["inner", "outer"]
    assert "any choice is an equilibrium and none is best" in played.findings[0]
    assert "none is best" in alces.solve(free).findings[0]
    assert "none is best" in alces.tune(free, "proportional", generations=1, **QUICK).findings[0]
    assert "none is best" in alces.validate(free, generations=1, **QUICK).findings[1]
    assert alces.solve(free, "count").findings[0].startswith("Best for")


@pytest.mark.slow
def test_one_indifferent_owner_does_not_multiply_the_equilibria():
    result = alces.game(scenario("koppang", patches__outer=FREE), workers=1)
    assert (result.summary["equilibria"], result.summary["indifferent"]) == (1, ["outer"])
    assert any("Every harvest gives outer the same payoff" in warning for warning in result.warnings)


@pytest.mark.parametrize(("goal", "heading"), [("count", "harvest"), ("meat", "revenue"), ("social", "surplus")])
def test_a_tuned_rule_is_tabulated_by_its_goal(goal, heading):
    result = alces.tune("hedmark", "proportional", goal=goal, generations=1, **QUICK)
    assert f"{heading} less the first's" in result.to_text()
    assert "profit less the first's" not in result.to_text()
    assert result.plot("differences").axes[0].get_title() == heading
