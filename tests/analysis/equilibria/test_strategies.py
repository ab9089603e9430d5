"""Winter herds and present values, against closed forms, the solver and the simulator."""

import numpy as np
import pytest
from support import conflict, scenario

import alces
from alces.abm.scenario import STAGES
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.equilibria.free_harvests import free_gains
from alces.analysis.equilibria.game import Game, changed
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.equilibria.responses import own_response
from alces.analysis.equilibria.unified import unified
from alces.analysis.execution.workers import Workers
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.optimise.seasonal import SeasonalSolver

slow = pytest.mark.slow
KINDS = ("rates", "winter_herd")
LAW = {"cow_calf_rule": True, "min_rate": 0.13, "max_rate": 0.3, "count_bias": 1.2, "quota_fill": 0.8}


def free_gain(game, owner, profile):
    return free_gains(game, [owner], profile, Workers(1))[owner]


def nash(game):
    return nash_equilibria(game, thorough=False).profiles[0]


def simulated(loaded, rules, patch, years=400):
    """The patch's profit in the twin of `run`: its present value, or that of the last years."""
    row_index = RowIndex(loaded)
    values, _ = path(loaded, rules, loaded.initial_state(), years)
    profits = values[:, row_index.rows[patch, "profit", "all"]]
    discount = loaded.economy.discount_rate
    return profits @ (1 + discount) ** -np.arange(years) if discount else profits[-60:].mean()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("hunting", [{}, LAW, LAW | {"by_stage": True}])
def test_a_present_value_is_what_the_simulator_earns(kind, hunting):
    loaded = conflict(economy__discount_rate=0.1, hunting=hunting, patches__outer__disperses_to__inner=0.2)
    game = Game(loaded, strategy=kind)
    profile = np.linspace(0.1, 0.16, len(game.present))
    earned = simulated(loaded, game.rules(profile), "inner", years=170)
    assert game.payoff(game.objectives["inner"], profile) == pytest.approx(earned, rel=1e-6)


FEMALE_SHARE = 0.9
FECUNDITY = 2
HALVING = 1500
DISCOUNT = 0.05


def one_stock(**settings):
    """Only calves have value, and a female calves once, at two. So s calves left give G(s) two years on.

    G = r·N/(1 + N/K), where N is the cows that come of them.
    """
    moose = {
        "max_fecundity": FECUNDITY,
        "female_share": FEMALE_SHARE,
        "half_fecundity_stock": HALVING,
        "density_exponent": 1,
        "density_measure": "cows",
        "first_calving_age": 2,
        "max_age": 2,
        "summer_survival": 1,
        "winter_survival": 1,
        "weight": {"calf": 100, "yearling": 0, "cow": 0, "bull": 0},
    }
    return scenario(
        "koppang",
        moose=moose,
        wolves__pressure=0,
        economy={"browsing_cost": 0, "discount_rate": DISCOUNT},
        hunting__by_stage=True,
        patches__inner__initial_stock={"calf": 1000, "yearling": 1000, "cow": 0, "bull": 0},
        patches__outer__initial_stock={"calf": 1000, "yearling": 1000, "cow": 0, "bull": 0},
        **settings,
    )


def best_cows(staying):
    """From d·D·G'(s) = 1, with the discount factor d of two years."""
    return HALVING * (np.sqrt(staying * FEMALE_SHARE * FECUNDITY) / (1 + DISCOUNT) - 1)


def leaving_calves(game, **calves):
    variables = [[game.strategy.variable_for(patch, calves[patch]), 0, 0, 0] for patch in game.patches]
    return np.ravel(variables)


def cows(game, profile, patch):
    return game.steady_year(profile).patches[patch].stock["cow"]


def test_an_owner_leaves_reeds_escapement():
    game = Game(one_stock(), strategy="winter_herd")
    best = own_response(game, "inner", leaving_calves(game, inner=300, outer=300), nearby=True)
    assert cows(game, best, "inner") == pytest.approx(best_cows(staying=1), rel=1e-3)


@slow
def test_no_free_harvests_beat_reeds_escapement():
    game = Game(one_stock(), strategy="winter_herd")
    calves = best_cows(staying=1) / FEMALE_SHARE
    best = leaving_calves(game, inner=calves, outer=calves)
    worse = leaving_calves(game, inner=calves / 2, outer=calves)
    objective = game.objectives["inner"]
    assert free_gain(game, "inner", best) < 1e-5 * game.payoff(objective, best)
    assert free_gain(game, "inner", worse) == pytest.approx(
        game.payoff(objective, best) - game.payoff(objective, worse), rel=0.01
    )


@pytest.mark.parametrize("neighbours_calves", [100, 400])
def test_kaffine_and_costellos_owner_keeps_the_same_breeders_whatever_the_neighbour_does(neighbours_calves):
    """Moose disperse before they breed, so their rule holds for the breeders, settlers included."""
    loaded = one_stock(patches__inner__disperses_to__outer=0.15, patches__outer__disperses_to__inner=0.15)
    game = Game(loaded, strategy="winter_herd")
    best = own_response(game, "inner", leaving_calves(game, inner=300, outer=neighbours_calves), nearby=True)
    assert cows(game, best, "inner") == pytest.approx(best_cows(staying=0.85), rel=1e-3)


def one_owner(**settings):
    data = scenario("koppang", **settings).model_dump()
    data["landowners"] = {"inner": {"patches": ["inner", "outer"], "rate": 0.1}}
    return type(conflict()).model_validate(data)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("discount", [0, pytest.param(0.03, marks=slow)])
def test_one_owner_plays_the_solvers_optimum(kind, discount):
    """With discounting, one strategy is best for ever only from the optimum's own herd."""
    loaded = one_owner(economy__discount_rate=discount)
    optimum = find_optimum(loaded, "profit")
    game = Game(loaded, strategy=kind, start=optimum.state)
    profile = nash(game)
    for_ever = (1 + discount) / discount if discount else 1
    assert game.payoff(game.joint, profile) == pytest.approx(optimum.value * for_ever, rel=1e-5)
    for patch, rates in optimum.rates.items():
        assert game.rates(profile)[patch] == pytest.approx(rates, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "discount", "by_stage"),
    [
        ("winter_herd", 0, False),
        ("winter_herd", 0.03, False),
        pytest.param("winter_herd", 0, True, marks=slow),
        pytest.param("rates", 0.03, False, marks=slow),
    ],
)
def test_owners_whom_nothing_joins_lose_nothing(kind, discount, by_stage):
    loaded = scenario(
        "koppang", patches__outer__winters_in__inner=0, economy__discount_rate=discount, hunting__by_stage=by_stage
    )
    game = Game(loaded, strategy=kind)
    together = game.payoff(game.joint, unified(game, game.joint))
    assert game.payoff(game.joint, nash(game)) == pytest.approx(together, rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "discount", "hunting"),
    [
        ("winter_herd", 0.04, {}),
        pytest.param("rates", 0.04, {}, marks=slow),
        pytest.param("winter_herd", 0, {}, marks=slow),
        pytest.param("winter_herd", 0, LAW, marks=slow),
        pytest.param("winter_herd", 0.04, LAW, marks=slow),
        pytest.param("winter_herd", 0, {"by_stage": True}, marks=slow),
        pytest.param("winter_herd", 0.04, {"by_stage": True}, marks=slow),
        pytest.param("rates", 0.04, {"by_stage": True, "cow_calf_rule": True}, marks=slow),
    ],
)
def test_an_equilibrium_survives_deviations_in_the_simulator(kind, discount, hunting):
    loaded = conflict(economy__discount_rate=discount, hunting=hunting, patches__outer__disperses_to__inner=0.1)
    game = Game(loaded, strategy=kind)
    profile = nash(game)
    for owner in game.players:
        staying = simulated(loaded, game.rules(profile), owner)
        slack = 1e-5 * game.payoff_scale(game.objectives[owner])
        assert staying == pytest.approx(game.payoff(game.objectives[owner], profile), abs=slack)
        for variable in game.own_variables(owner):
            for step in (-0.03, -0.003, 0.003, 0.03):
                deviation = game.clipped(changed(profile, [variable], profile[variable] + step))
                assert simulated(loaded, game.rules(deviation), owner) < staying + slack


def test_an_owner_who_hunts_to_a_herd_answers_a_neighbour_at_once():
    loaded = conflict(patches__outer__disperses_to__inner=0.3)
    game = Game(loaded, strategy="winter_herd")
    variable = game.strategy.variable_for("inner", 900)
    harvests = []
    for outer_herd in (600, 1200):
        record = game.steady_year(np.array([variable, game.strategy.variable_for("outer", outer_herd)])).patches[
            "inner"
        ]
        assert record.whole("stock") - record.whole("harvest") == pytest.approx(900)
        harvests.append(record.whole("harvest"))
    assert harvests[1] > harvests[0] + 5


@slow
def test_the_free_gain_is_at_least_that_of_a_pulse_run_in_the_simulator():
    loaded = conflict()
    game = Game(loaded)
    profile = nash(game)

    def every_third_year(view):
        return {stage: 0.325 * view.stock[stage] * (view.year % 3 == 0) for stage in STAGES}

    pulsed = simulated(loaded, game.rules(profile) | {"outer": every_third_year}, "outer")
    by_hand = pulsed - game.payoff(game.objectives["outer"], profile)
    assert 0 < by_hand <= free_gain(game, "outer", profile)


@slow
def test_one_owner_with_free_harvests_earns_what_solve_promises():
    loaded = scenario("hedmark", economy__discount_rate=0.05, landowners__all__goal="profit")
    owner = alces.game(loaded, workers=1).tables["payoffs"].query("solution == 'nash' and owner != 'all'").iloc[0]
    years = SeasonalSolver(loaded, "profit").path(loaded.initial_state(), 200)
    promised = sum(year.patches["inner"].money.profit / 1.05**number for number, year in enumerate(years))
    assert owner.payoff + owner.gain_free == pytest.approx(promised, rel=1e-3)
