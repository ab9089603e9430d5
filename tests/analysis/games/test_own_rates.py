"""Owners with discount rates of their own."""

import pytest
from support import conflict, scenario

import alces
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.equilibria.responses import own_response

MILD = {"economy__browsing_cost": 700}
QUICK = {"engine": "cohorts", "replicates": 5, "years": 12, "burn_in": 0, "seed": 1, "workers": 1}


def at_common(rate):
    return Game(conflict(**MILD, economy__discount_rate=rate))


@pytest.mark.parametrize("common", [0, 0.01])
def test_each_owner_plays_its_best_response_at_its_own_rate(common):
    game = Game(conflict(**MILD, economy__discount_rate=common, landowners__outer__discount_rate=0.04))
    profile = nash_equilibria(game, thorough=False).profiles[0]
    for owner, rate in (("inner", common), ("outer", 0.04)):
        alike = at_common(rate)
        assert own_response(alike, owner, profile) == pytest.approx(profile, abs=2e-4)
        assert game.payoff(game.objectives[owner], profile) == alike.payoff(alike.objectives[owner], profile)
    assert own_response(at_common(common), "outer", profile) != pytest.approx(profile, abs=1e-3)


@pytest.mark.slow
def test_the_unified_plan_is_at_the_common_rate_and_there_are_no_side_payments():
    own = conflict(**MILD, landowners__outer__discount_rate=0.04)
    result = alces.game(own, chance=True, replicates=40, seed=1, workers=1)
    common = alces.game(conflict(**MILD), workers=1)
    unified, as_before = (
        each.tables["payoffs"].query("solution == 'unified'").set_index("owner") for each in (result, common)
    )
    assert list(unified.payoff[["inner", "all"]]) == pytest.approx(list(as_before.payoff[["inner", "all"]]))
    assert list(unified.discount_rate) == [0, 0.04, 0]
    assert unified.payoff["outer"] > 10 * as_before.payoff["outer"]
    assert list(unified["mean"]) == pytest.approx(list(unified.payoff), rel=0.1)
    assert "agreement" not in result.tables
    assert "NOK a year for inner and all; in present value at 4% for outer" in " ".join(
        result.to_text(full=True).split()
    )
    assert any("landowners.outer.discount_rate" in each and "no side payments" in each for each in result.warnings)


@pytest.mark.parametrize("question", ["coalitions", "repeated"])
def test_questions_that_rest_on_side_payments_refuse_unequal_rates(question):
    with pytest.raises(alces.InputError, match=r"one discount rate for all.*landowners\.outer\.discount_rate"):
        alces.game(conflict(landowners__outer__discount_rate=0.04), **{question: True})


@pytest.mark.slow
def test_a_patchs_present_value_is_at_its_owners_rate():
    def present_values(**keys):
        outcomes = alces.run(scenario("koppang", **keys), **QUICK).tables["outcomes"]
        return outcomes.set_index(["measure", "patch"])["mean"]

    mixed = present_values(economy__discount_rate=0.02, landowners__outer__discount_rate=0.2)
    patient, hasty = (present_values(economy__discount_rate=rate) for rate in (0.02, 0.2))
    assert mixed["present_value_profit", "outer"] == pytest.approx(hasty["present_value_profit", "outer"])
    for row in [("present_value_profit", "inner"), ("present_value_profit", "all"), ("present_value_surplus", "outer")]:
        assert mixed[row] == pytest.approx(patient[row])


@pytest.mark.parametrize("name", ["hedmark", "biomass"])
def test_a_sole_owner_optimises_at_its_own_rate(name):
    def herd(**keys):
        return alces.run(scenario(name, landowners__inner__rule="optimised", **keys), **QUICK).summary["starting_herd"]

    own = herd(landowners__inner__discount_rate=0.08)
    assert own == pytest.approx(herd(economy__discount_rate=0.08))
    assert own != pytest.approx(herd(), rel=0.01)


@pytest.mark.slow
def test_owners_who_plan_for_themselves_do_so_at_their_own_rates():
    def herds(**keys):
        selfish = {"rule": "optimised", "scope": "own"}
        return alces.run(conflict(**MILD, landowners__outer=selfish, **keys), **QUICK).summary["starting_herd"]

    assert herds(landowners__outer__discount_rate=0.03) == pytest.approx(herds(economy__discount_rate=0.03))


@pytest.mark.parametrize("common", [0, 0.03])
def test_in_the_logistic_model_an_owners_rate_also_times_the_year(common):
    base = scenario("biomass", start="initial_stock", landowners__all={"rule": "threshold", "threshold": 600})
    options = {
        "as common": {"economy.discount_rate": 0.2},
        "as own": {"economy.discount_rate": common, "landowners.all.discount_rate": 0.2},
        "the other": {"economy.discount_rate": common},
    }
    result = alces.compare(base, options, replicates=4, years=6, burn_in=0, seed=1, workers=1)

    def worth(patch, option):
        return result.value("present_value_profit", patch, option=option)

    assert worth("inner", "as own") == pytest.approx(worth("inner", "as common"))
    assert worth("all", "as own") == pytest.approx(worth("all", "the other"))
