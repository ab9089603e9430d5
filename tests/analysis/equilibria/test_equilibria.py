import numpy as np
import pytest
from scipy.optimize import differential_evolution
from support import conflict, scenario, seeds, steady_values

import alces
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.nash import gains, leading, nash_equilibria
from alces.analysis.equilibria.unified import unified
from alces.analysis.optimise.optimisers import Payoff, grid, line_maximum


def nash(loaded, thorough=False):
    game = Game(loaded)
    return game, nash_equilibria(game, thorough=thorough).equilibria[0].profile


def largest_gain_on_a_grid(loaded, profile, points):
    shares = []
    order = [patch for held in loaded.holdings().values() for patch in held]
    profile = profile[[order.index(patch) for patch in loaded.patches]]
    for own in range(len(profile)):
        tried = np.tile(profile, (points + 1, 1))
        tried[1:, own] = np.linspace(0, 0.3, points)
        profits = steady_values(loaded, "profit", tried)[:, own]
        staying = profits[0]
        # An owner whose forest is empty may earn nothing at all.
        shares.append((profits.max() - staying) / max(abs(staying), 1))
    return np.max(shares)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("loaded", "points"),
    [
        (scenario("koppang"), 601),
        (conflict(), 601),
        (scenario("koppang", economy__browsing_cost=1500), 601),
        pytest.param(scenario("valley"), 121, marks=pytest.mark.slow),
    ],
)
def test_no_owner_gains_a_thousandth_on_a_fine_grid(loaded, points):
    assert largest_gain_on_a_grid(loaded, nash(loaded)[1], points) < 1e-3


def test_the_grid_does_notice_a_gain():
    game = Game(conflict())
    assert largest_gain_on_a_grid(conflict(), unified(game, game.joint), 61) > 0.3


@pytest.mark.parametrize("seed", seeds(40, quick=0, in_ci=10))
def test_random_games_pass_the_grid(seed):
    rng = np.random.default_rng([11, seed])
    loaded = scenario(
        "koppang",
        patches__outer__winters_in__inner=rng.random(),
        economy__browsing_cost=rng.uniform(0, 2000),
        wolves={"pressure": rng.uniform(0, 2.5), "half_saturation": rng.uniform(20, 150)},
    )
    found = nash_equilibria(Game(loaded)).profiles
    assert found
    for profile in found:
        assert largest_gain_on_a_grid(loaded, profile, 301) < 1e-3


@pytest.mark.parametrize("by_stage", [False, True])
def test_without_migration_nash_is_unified(by_stage):
    game, profile = nash(scenario("koppang", patches__outer__winters_in__inner=0, hunting__by_stage=by_stage))
    assert profile == pytest.approx(unified(game, game.joint), abs=1e-4)


def test_the_check_values():
    assert nash(scenario("koppang"))[1] == pytest.approx([0.105, 0.125], abs=0.00125)
    game, profile = nash(conflict())
    assert -np.inf < game.payoff(game.joint, profile) < 0.05 * alces.solve(conflict()).value("profit")


@pytest.mark.slow
@pytest.mark.parametrize("cow_calf_rule", [False, True])
def test_rates_by_stage_stand_up_to_another_optimiser(cow_calf_rule):
    loaded = conflict(
        hunting={"by_stage": True, "cow_calf_rule": cow_calf_rule},
        moose={"bull_measure": "ratio", "weight": {"calf": 60}},
    )
    game, profile = nash(loaded)
    objective = game.objectives["outer"]
    rival = differential_evolution(
        lambda x: -max(game.payoff(objective, np.append(profile[:4], np.clip(x, 0, 1))), -1e9),
        [(-0.2, 1.05)] * 4,
        rng=1,
        popsize=6,
        maxiter=40,
        polish=False,
    )
    assert 0.97 < -rival.fun / game.payoff(objective, profile) < 1.001


def test_an_owner_of_two_patches_weighs_both():
    owners = {"inner": {"patches": ["inner", "outer"], "rate": 0.1}}
    data = conflict().model_dump() | {"landowners": owners}
    game, profile = nash(type(conflict()).model_validate(data), thorough=True)
    assert game.payoff(game.joint, profile) == pytest.approx(alces.solve(conflict()).value("profit"), rel=1e-5)


def test_each_owner_follows_a_goal_of_its_own():
    _, for_profit = nash(conflict())
    _, for_meat = nash(conflict(landowners__inner__goal="meat"))
    assert for_meat[0] < for_profit[0] - 0.03


@pytest.mark.slow
def test_a_leader_does_at_least_as_well_and_the_follower_answers_best():
    game, profile = nash(conflict())
    led = leading(game, "inner", profile)
    assert game.payoff(game.objectives["inner"], led.profile) > game.payoff(game.objectives["inner"], profile) + 1000
    assert gains(game, led.profile)["outer"] < 1


@pytest.mark.slow
def test_owners_who_optimise_for_themselves_run_at_the_equilibrium():
    loaded = conflict(landowners__all={"rule": "optimised", "scope": "own"})
    result = alces.run(loaded, engine="cohorts", replicates=2, years=2, seed=1)
    rates = [result.value("harvest_rate", patch, column="deterministic") for patch in loaded.patches]
    assert rates == pytest.approx(nash(conflict())[1], abs=1e-4)


def test_a_narrow_peak_at_the_edge_of_a_cliff_is_found():
    def payoff(rate):
        return Payoff(1000 * (rate - 0.155), "alive") if rate <= 0.16 else Payoff(0.0, "empty")

    assert line_maximum(payoff, grid(0, 1, 0.5, nearby=False)) == pytest.approx(0.16, abs=1e-4)


class MadeUp(Game):
    """A game with payoffs from a formula."""

    def __init__(self, first, second):
        super().__init__(scenario("koppang", hunting__max_rate=0.2))
        self.formulas = {("inner",): first, ("outer",): second}

    def payoff(self, objective, profile):
        return 1e8 * self.formulas[objective.patches](*(profile - 0.1))

    def steady_vector(self, profile):
        return self.layout.for_moose(1000 + 1000 * profile)


def test_several_equilibria_are_all_reported():
    found = nash_equilibria(MadeUp(lambda x, y: x * y, lambda x, y: x * y)).equilibria
    assert sorted(tuple(each.profile.round(9)) for each in found) == [(0, 0), (0.2, 0.2)]


def test_a_game_without_an_equilibrium_reports_none():
    found = nash_equilibria(MadeUp(lambda x, y: -((x - y) ** 2), lambda x, y: (x - y) ** 2))
    assert found.equilibria == []
    assert found.unsettled == found.starts
