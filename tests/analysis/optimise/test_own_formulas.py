"""The solver under a user's formulas, against the built-in laws, closed forms and the simulator."""

import math

import numpy as np
import pytest
from retyped import allee, one_stock, random_formulas, retyped, ricker
from scipy.optimize import brentq, minimize_scalar
from support import scenario, seeds, slow_among

import alces
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.present_values import lasting_value
from alces.analysis.dynamics.steady import path, steady_state
from alces.analysis.optimise.methods import at_fixed_rates, find_optimum, methods_for
from alces.analysis.optimise.optimum import at_rates

slow = pytest.mark.slow
LOGISTIC = "0.4 * stock * (1 - stock / 2000)"


def stock_at_optimum(loaded, goal="profit"):
    return find_optimum(loaded, loaded.goal_named(goal)).state.herd("inner")


CASES = [("hedmark", 0), ("hedmark", 0.04), ("koppang-living", 0), ("biomass", 0), ("biomass", 0.04)]


@pytest.mark.parametrize("case", slow_among(CASES, CASES[1:3]), ids=str)
def test_the_papers_laws_retyped_have_the_same_optimum(case):
    name, rate = case
    built_in, own = (alces.solve(each, path=3) for each in retyped(name, economy__discount_rate=rate))
    for table in ("rows", "path"):
        assert own.tables[table].measure.tolist() == built_in.tables[table].measure.tolist()
        assert own.tables[table].value.tolist() == pytest.approx(
            built_in.tables[table].value.tolist(), rel=1e-5, abs=1e-3
        )
    assert own.summary["spectral_radius"] == pytest.approx(built_in.summary["spectral_radius"], rel=1e-5)


@pytest.mark.parametrize("start", [300, 4000])
def test_so_have_the_logistic_programmes_with_a_cost_of_hunting(start):
    keys = {"economy__discount_rate": 0.05, "economy__hunting_day_cost": 2e6, "patches__inner__initial_stock": start}
    built_in, own = (alces.solve(each).tables["optima"] for each in retyped("biomass", **keys))
    assert own.policy.tolist() == built_in.policy.tolist()
    assert own.present_value.tolist() == pytest.approx(built_in.present_value.tolist(), rel=1e-3)


@pytest.mark.parametrize("rate", [0, 0.05])
def test_the_golden_rule_of_gompertz_growth(rate):
    # F' = r·(ln(K/X) - 1) = δ
    loaded = one_stock("0.3 * stock * log(2000 / stock)", economy__discount_rate=rate)
    assert stock_at_optimum(loaded) == pytest.approx(2000 * math.exp(-1 - rate / 0.3), rel=1e-9)


def test_rickers_maximum_sustainable_yield():
    # (1 - r·x)·exp(r·(1 - x)) = 1
    share = brentq(lambda x: (1 - 0.8 * x) * math.exp(0.8 * (1 - x)) - 1, 0, 1)
    assert stock_at_optimum(ricker(0.8)) == pytest.approx(2000 * share, rel=1e-9)


def test_a_stock_below_the_allee_threshold_cannot_reach_the_golden_rule():
    best = (2400 + math.sqrt(2400**2 - 3 * 400 * 2000)) / 3
    assert stock_at_optimum(allee(patches__inner__initial_stock=401)) == pytest.approx(best)
    assert stock_at_optimum(allee(patches__inner__initial_stock=399)) == 0


def test_an_optimum_on_a_kink_is_found_and_warned_of():
    result = alces.solve(one_stock("min(0.4 * stock, 0.2 * (2100 - stock))"))
    assert result.value("stock") == pytest.approx(700)
    assert any("kink or a jump in equations.growth" in warning for warning in result.warnings)


def test_a_monopolist_sells_where_marginal_revenue_is_zero():
    result = alces.solve(one_stock(LOGISTIC, equations__meat_price="300 - harvest.herd"))
    assert (result.value("harvest"), result.value("profit")) == pytest.approx((150, 150**2))


@slow
def test_logarithmic_utility_keeps_the_golden_rule_and_smooths_the_way_there():
    loaded = one_stock(
        LOGISTIC, equations__utility="log(profit)", economy__discount_rate=0.05, patches__inner__initial_stock=1800
    )
    best = find_optimum(loaded, "utility")
    assert best.state.herd("inner") == pytest.approx(1000 * (1 - 0.05 / 0.4))
    result = alces.solve(loaded, path=40)
    years = result.tables["path"].query("patch == 'all'").pivot(index="year", columns="measure", values="value")
    # Euler's equation: the harvest grows at F' - δ.
    marginal_growth = 0.4 * (1 - 2 * years.stock.to_numpy() / 2000)
    between_years = (marginal_growth[1:] + marginal_growth[:-1]) / 2
    assert np.diff(np.log(years.harvest))[:10] == pytest.approx(between_years[:10] - 0.05, abs=0.01)
    own_path = methods_for(loaded).optimal_path(best, 100)
    assert lasting_value(loaded, "utility", own_path) == pytest.approx(best.present_value, rel=1e-3)


def test_a_logistic_stock_that_lives_on_another_has_the_best_steady_yield():
    forage = {"initial": 1, "next": "0.5 * forage + 0.5 * (1 - stock / 3000)"}
    best = find_optimum(one_stock(f"forage * {LOGISTIC}", stocks__forage=forage), "profit")
    by_hand = minimize_scalar(lambda x: -(1 - x / 3000) * 0.4 * x * (1 - x / 2000), bounds=(0, 2000))
    assert (best.state.herd("inner"), best.value) == pytest.approx((by_hand.x, -by_hand.fun), rel=1e-6)
    # One more unit adds its share of this year's growth, and half as much in each later year.
    growth_per_unit = best.value / best.state.blocks["forage"]["inner"][0]
    assert best.shadow_prices["inner", "forage_shadow_price", "all"] == pytest.approx(2 * growth_per_unit)


def test_a_measure_that_only_reports_leaves_the_closed_form():
    keys = {"stocks.last": {"initial": 0, "next": "harvest.herd"}, "measures.twice": "2 * last"}
    plain, own = alces.solve("nuisance"), alces.solve(alces.load_scenario("nuisance", keys))
    assert own.value("stock") == plain.value("stock")
    assert own.value("twice") == pytest.approx(2 * plain.value("harvest"))


def test_a_stocks_shadow_price_is_what_more_of_it_earns():
    loaded = scenario("browse", economy__discount_rate=0.05)
    best = find_optimum(loaded, "profit")
    (forage,) = best.state.blocks["forage"]["inner"]
    rules = {"inner": at_rates(loaded, best.rates)}
    worth = []
    for change in (-1e-3, 1e-3):
        years, _ = path(loaded, rules, best.state.with_blocks({"forage": {"inner": [forage + change]}}), 200)
        worth.append(lasting_value(loaded, "profit", years))
    price = best.shadow_prices["inner", "forage_shadow_price", "all"]
    assert price == pytest.approx((worth[1] - worth[0]) / 2e-3, rel=1e-3)


@pytest.mark.parametrize(
    "utility",
    slow_among(["log(profit)", "-1e6 / profit", "-(profit / 1e6)^-4"], ["-1e6 / profit", "-(profit / 1e6)^-4"]),
)
def test_one_owners_steady_optimum_is_the_same_under_any_rising_utility(utility):
    loaded = scenario("hedmark", equations__utility=utility)
    assert stock_at_optimum(loaded) == pytest.approx(stock_at_optimum(scenario("hedmark")), rel=1e-4)


def test_a_smooth_measure_is_a_goal_and_one_that_jumps_is_refused():
    loaded = scenario("hedmark", measures={"Shot": "harvest.herd", "in_range": "1200 <= winter.herd <= 1600"})
    assert alces.solve(loaded, "shot").summary["value"] == pytest.approx(
        alces.solve("hedmark", "count").summary["value"]
    )
    with pytest.raises(alces.InputError, match=r"measures\.in_range jumps"):
        alces.solve(loaded, "in_range")


@slow
def test_a_stock_can_be_negative_at_the_optimum():
    loaded = scenario("hedmark", stocks__debt={"initial": 0, "next": "0.5 * debt - profit"})
    result = alces.solve(loaded, path=5)
    assert result.value("debt") == pytest.approx(-2 * alces.solve("hedmark").value("profit"), rel=1e-6)


@pytest.mark.parametrize("name", ["hedmark", "biomass"])
def test_a_steady_state_refuses_the_year(name):
    with pytest.raises(alces.InputError, match=r"year is read by equations\.meat_price"):
        alces.solve(scenario(name, equations__meat_price="usual * 1.01^year"))


@slow
@pytest.mark.parametrize("name", ["hedmark", "biomass"])
def test_a_running_total_has_no_optimum_and_is_told_so(name):
    with pytest.raises(alces.SolverError, match="running total"):
        alces.solve(scenario(name, stocks__bag={"initial": 0, "next": "bag + 1 + harvest.herd"}))


@slow
def test_a_seasonal_optimum_on_a_kink_beats_a_grid_of_rates():
    keys = {"hunting__by_stage": False, "equations__calves_per_cow": "min(0.8, max(0, 0.8 - (cow - 600) / 200))"}
    loaded = scenario("hedmark", **keys)
    result = alces.solve(loaded)
    for rate in np.linspace(0.1, 0.2, 41):
        steady = steady_state(alces.load_scenario(loaded, {"landowners.inner.rate": rate}), {}, stability=False)
        assert steady.values[RowIndex(loaded).rows["all", "profit", "all"]] <= result.value("profit") + 1
    assert any("kink" in warning for warning in result.warnings)


@pytest.mark.parametrize("seed", seeds(30, quick=1, in_ci=4))
def test_under_random_formulas_the_simulator_delivers_what_the_solver_promises(seed):
    loaded = alces.load_scenario("koppang", random_formulas(np.random.default_rng(seed)))
    goal = ("profit", "meat_density")[seed % 2]
    best = find_optimum(loaded, goal)
    row = RowIndex(loaded).rows["all", goal, "all"]
    assert at_fixed_rates(loaded, best).values[row] == pytest.approx(best.value, rel=1e-5)
    for factor in (0.9, 1.1):
        rates = {patch: {stage: factor * rate for stage, rate in own.items()} for patch, own in best.rates.items()}
        rules = dict.fromkeys(loaded.landowners, at_rates(loaded, rates))
        assert steady_state(loaded, rules, stability=False).values[row] < best.value


def test_a_logistic_owner_averse_to_risk_does_not_seek_a_loss():
    averse = scenario("biomass", equations__utility="-1e6 / profit")
    assert stock_at_optimum(averse) == pytest.approx(stock_at_optimum(scenario("biomass")))


def test_the_sign_of_a_stock_never_limits_the_optimum():
    loaded = scenario("hedmark", stocks__gap={"initial": 0, "next": "400 - harvest.herd"})
    assert find_optimum(loaded, "count").value == pytest.approx(find_optimum(scenario("hedmark"), "count").value)


@pytest.mark.parametrize(("name", "law"), [("hedmark", "calves_per_cow"), ("biomass", "growth")])
def test_a_stock_that_keeps_its_value_is_a_constant(name, law):
    formula = {f"equations__{law}": "usual * q / (0.2 + q)"}
    constant = alces.solve(scenario(name, constants__q=0.8, **formula))
    stock = alces.solve(scenario(name, stocks__q={"initial": 0.8, "next": "q"}, **formula))
    assert stock.value("q") == pytest.approx(0.8)
    for field in ("value", "spectral_radius"):
        assert stock.summary[field] == pytest.approx(constant.summary[field])


def test_a_stock_that_can_rest_anywhere_is_not_chosen_freely():
    loaded = scenario(
        "hedmark", stocks__q={"initial": 0.8, "next": "2 * q - q"}, equations__weight="usual * q / (1 + q^2)"
    )
    with pytest.raises(alces.SolverError, match=r"stocks\.q can rest at any level"):
        alces.solve(loaded)


def test_a_slow_stock_has_the_optimum_of_a_quick_one():
    def with_speed(speed):
        forest = {"initial": 0.9, "next": f"f + {speed} * (1 - f - 1e-4 * stock * f)"}
        return scenario("biomass", stocks__f=forest, equations__growth="0.47 * stock * (1 - stock / (4600 * f))")

    assert stock_at_optimum(with_speed(0.002)) == pytest.approx(stock_at_optimum(with_speed(0.3)))


def test_a_stock_that_is_doomed_is_shot_and_not_left_to_die():
    assert find_optimum(allee(patches__inner__initial_stock=300), "profit").programme == "exterminate"


def test_an_owner_cannot_replan_with_a_stock_that_it_does_not_count():
    loaded = scenario("browse", landowners__inner={"rule": "optimised", "follow": "replan"})
    with pytest.raises(alces.InputError, match=r"replan cannot go with stocks\.forage\.next"):
        alces.model(loaded)
