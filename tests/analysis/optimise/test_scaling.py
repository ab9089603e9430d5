"""The answers follow the herd, wherever a parameter puts density dependence."""

import pytest
from support import scenario

import alces
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.unified import unified

FAR = [1e5, 1e7, 1e12]


def held_by_costs(half_fecundity_stock, name="hedmark", **settings):
    return scenario(name, moose__half_fecundity_stock=half_fecundity_stock, economy__browsing_convexity=4, **settings)


@pytest.fixture(scope="module")
def right():
    """Density hardly acts at this, so a larger parameter can change next to nothing."""
    result = alces.solve(held_by_costs(5e4))
    assert (result.value("stock"), result.value("profit")) == pytest.approx((3372, 3_908_000), rel=2e-3)
    return pytest.approx((result.value("stock"), result.value("profit")), rel=2e-3)


@pytest.mark.parametrize("parameter", FAR)
def test_the_optimum_is_found_far_below_where_density_acts(parameter, right):
    result = alces.solve(held_by_costs(parameter))
    assert (result.value("stock"), result.value("profit")) == right


@pytest.mark.slow
@pytest.mark.parametrize("parameter", FAR)
def test_so_it_is_in_a_game_which_says_that_fixed_rates_do_not_lead_there(parameter, right):
    result = alces.game(held_by_costs(parameter), workers=1)
    assert result.summary["equilibria"] == 1
    for solution in ("unified", "nash"):
        assert (result.value("stock", solution=solution), result.value("profit", solution=solution)) == right
    assert "not reached from the initial stock" in result.warnings[0]


@pytest.mark.slow
def test_and_by_two_owners_with_winter_herds():
    loaded = held_by_costs(1e7, "koppang")
    best = alces.solve(held_by_costs(1e6, "koppang")).value("profit")
    assert alces.solve(loaded).value("profit") == pytest.approx(best, rel=2e-3)
    game = Game(loaded, strategy="winter_herd")
    assert game.payoff(game.joint, unified(game, game.joint)) == pytest.approx(best, rel=2e-3)


def test_a_validation_follows_that_optimum(right):
    loaded = held_by_costs(1e7, landowners__all={"rule": "optimised", "follow": "winter_herd"})
    result = alces.validate(loaded, advice=False, replicates=200, seed=1, workers=1)
    assert result.summary["verdict"] == "agrees"
    for column in ("deterministic", "optimum"):
        assert tuple(result.value(measure, source="all", column=column) for measure in ("stock", "profit")) == right


@pytest.mark.slow
def test_a_discounted_path_is_the_same_too():
    near, far = (alces.solve(held_by_costs(each, economy__discount_rate=0.03), path=30) for each in (1e5, 1e9))
    assert far.summary["path_value"] == pytest.approx(near.summary["path_value"], rel=1e-3)
    assert far.value("stock") == pytest.approx(near.value("stock"), rel=2e-3)


@pytest.mark.parametrize("scale", [1e-3, 1e4])
def test_the_optimum_is_in_proportion_to_the_area(scale):
    usual = alces.solve("hedmark").value("stock")
    assert alces.solve(scenario("hedmark", scale=scale)).value("stock") == pytest.approx(scale * usual, rel=1e-4)
