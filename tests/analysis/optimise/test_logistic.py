"""The numbered Results of the two logistic papers, over many parameter sets where they are general."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import scenario

import alces
from alces.abm.logistic.year import steady_year
from alces.analysis.optimise.logistic import LogisticProblem, pigou_tax
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.optimise.wolf_planner import plan_with_wolves

K, Q = 4600, 0.02
moose_sets = st.fixed_dictionaries(
    {
        "r": st.floats(0.42, 0.7),
        "p": st.floats(8000, 15_000),
        "d": st.floats(100, 600),
        "a": st.floats(100, 1200),
        "w": st.floats(0.01, 0.08),
    }
)


def biomass(r, p, d, a, w, z=0.0, discount=0.0, **more):
    economy = {
        "meat_price": p / 140,
        "browsing_cost": d,
        "traffic_cost": a,
        "compensation": z,
        "discount_rate": discount,
    }
    return scenario("biomass", moose__growth_rate=r, wolves__predation_rate=w, economy=economy, **more)


def outcome(record):
    return {name: record.whole(name) for name in ("stock", "harvest", "predation")} | vars(record.money)


def best(goal="profit", **values):
    return outcome(find_optimum(biomass(**values), goal).year.patches["inner"])


def routine(**values):
    """At the stock that the paper gives for a share of 0.3."""
    stock = K * (1 - (values["w"] + 0.3 + Q) / values["r"])
    return outcome(steady_year(biomass(**values), stock).patches["inner"])


@given(moose_sets, st.floats(0, 1), st.floats(0, 0.05))
def test_the_golden_rules(v, paid, discount):
    r, p, d, a, w = (v[name] for name in "rpdaw")
    owner = K / (2 * r) * (r - d / p - (1 - paid) * w - Q - discount)
    assert best(**v, z=paid * p, discount=discount)["stock"] == pytest.approx(owner)
    assert best("social", **v, discount=discount)["stock"] == pytest.approx(
        K / (2 * r) * (r - (d + a) / p - w - Q - discount)
    )


@given(moose_sets, st.floats(0.05, 1))
def test_solstad_1_compensation_raises_stock_and_kills_and_in_full_undoes_the_wolves(v, paid):
    without, partly, fully = (best(**v, z=share * v["p"]) for share in (0, paid, 1))
    assert partly["stock"] > without["stock"] and partly["predation"] > without["predation"]
    no_wolves = best(**v | {"w": 0})
    assert (fully["stock"], fully["profit"]) == pytest.approx((no_wolves["stock"], no_wolves["profit"]))


@given(moose_sets, st.floats(100, 6000))
def test_solstad_2_wolves_can_pay_a_compensated_routine_landowner(v, d):
    v |= {"d": d, "z": v["p"]}
    margin = d / v["p"] - (2 * 0.3 + 2 * v["w"] + Q - v["r"])
    assume(abs(margin) > 1e-3)
    assert (routine(**v | {"w": v["w"] + 1e-5})["profit"] > routine(**v)["profit"]) == (margin > 0)


@given(moose_sets, st.floats(100, 9000))
def test_solstad_3_wolves_raise_the_surplus_where_traffic_is_dear(v, a):
    v |= {"a": a}
    more = v | {"w": v["w"] + 1e-5}
    margins = a / v["p"] - (v["r"] - v["d"] / v["p"] - v["w"] - Q), a / v["p"] - (0.3 - v["d"] / v["p"])
    assume(min(map(abs, margins)) > 1e-3)
    assert (best(**more)["surplus"] > best(**v)["surplus"]) == (margins[0] > 0)
    assert (routine(**more)["surplus"] > routine(**v)["surplus"]) == (margins[1] > 0)
    assert best(**more, z=v["p"])["surplus"] < best(**v, z=v["p"])["surplus"]


@given(moose_sets, st.floats(0, 0.9))
def test_solstad_4_and_5_compensation_widens_the_gap_and_lowers_the_surplus(v, paid):
    planner, less, more = best("social", **v), best(**v, z=paid * v["p"]), best(**v, z=(paid + 0.1) * v["p"])
    assert planner["stock"] < less["stock"] < more["stock"]
    assert planner["surplus"] > less["surplus"] > more["surplus"]
    assert more["traffic_cost"] > less["traffic_cost"] and more["predation"] > less["predation"]
    assert routine(**v, z=paid * v["p"])["surplus"] == pytest.approx(routine(**v)["surplus"])


def test_solstad_6_valuable_wolves_can_make_the_planner_keep_more_moose():
    wolves = {"numerical_response": 0.001, "licence_price": 100_000}
    loaded = scenario("biomass", wolves=wolves, economy={"traffic_cost": 50, "compensation": 9800})
    assert alces.solve(loaded, choose_wolves=True).value("stock") > alces.solve(loaded).value("stock")
    usual = scenario(loaded, wolves__numerical_response=0.0001)
    assert alces.solve(usual, choose_wolves=True).value("stock") < alces.solve(usual).value("stock")


@given(moose_sets, st.floats(0, 0.03))
def test_the_wolf_planner_meets_equations_10_and_11(v, discount):
    v |= {"w": v["w"] / 4}
    plan = plan_with_wolves(biomass(**v, discount=discount, wolves__existence_value=20_000))
    x, w, m, theta, psi, s, size = plan.year.patches["inner"].stock["all"], plan.wolves, 1e5, 1e-4, v["w"] / 8, 0.3, 12
    assume(w > 0 and plan.wolf_harvest > 1e-6)
    assert x == pytest.approx(
        K / (2 * v["r"]) * ((m * theta / v["p"] - psi) * w + v["r"] - Q - (v["d"] + v["a"]) / v["p"] - discount)
    )
    assert w == pytest.approx(size / (2 * s) * ((theta - v["p"] * psi / m) * x + s + 20_000 / m - discount))


def test_wolves_that_cost_more_than_they_give_are_not_kept():
    loaded = scenario("biomass", wolves={"existence_value": 0, "licence_price": 1000})
    result = alces.solve(loaded, choose_wolves=True)
    assert result.value("wolves") == 0
    assert result.value("stock") == pytest.approx(
        alces.solve(scenario(loaded, wolves__pressure=0), "social").value("stock")
    )


@given(moose_sets, st.floats(0, 0.05))
def test_the_pigou_tax_is_the_closed_form_and_works(v, discount):
    loaded = biomass(**v, discount=discount)
    tax = pigou_tax(loaded)
    assert tax == pytest.approx(v["p"] * v["a"] / (v["d"] + v["a"]))
    taxed = find_optimum(scenario(loaded, economy__harvest_tax=tax), "profit")
    assert taxed.state.moose["inner"] == pytest.approx(find_optimum(loaded, "social").state.moose["inner"])


def test_compensation_in_advance_changes_profit_but_not_behaviour():
    plain, paid = alces.solve("biomass"), alces.solve(scenario("biomass", economy__advance_compensation=500_000))
    assert paid.value("stock") == pytest.approx(plain.value("stock"))
    assert paid.value("profit") - plain.value("profit") == pytest.approx(500_000)


pest_sets = st.fixed_dictionaries(
    {
        "r": st.floats(0.1, 0.5),
        "a": st.floats(0.2, 2),
        "alpha": st.floats(0.002, 0.01),
        "discount": st.floats(0.01, 0.2),
    }
)


def pest(r, a, alpha, discount, p=0.0, **more):
    economy = {"hunting_day_cost": a, "crop_damage": alpha, "discount_rate": discount, "meat_price": p}
    return scenario("nuisance", moose__growth_rate=r, economy=economy, **more)


def programmes(loaded):
    chosen = find_optimum(loaded, "profit")
    return chosen.programme, {each.programme: each for each in (chosen, *chosen.alternatives)}


def interior(r, a, alpha, discount):
    return discount * a / (alpha - r * a / 100) if alpha > r * a / 100 else math.inf


@given(pest_sets)
def test_schulz_1_extermination_pays_when_it_is_cheap(v):
    assert programmes(pest(**v | {"a": 1e-4}))[0] == "exterminate"
    assert programmes(pest(**v | {"a": 1000}))[0] == "leave"


@given(pest_sets)
def test_schulz_2_extermination_can_beat_the_interior_solution_at_a_positive_discount_rate(v):
    stock = interior(**v)
    assume(1 < stock < 100)
    _, options = programmes(pest(**v))
    assert options["control"].state.moose["outer"] == pytest.approx([stock])
    advantage = v["a"] * ((v["r"] + v["discount"]) / v["discount"] - math.log(stock))
    assert options["exterminate"].present_value - options["control"].present_value == pytest.approx(advantage)


@given(pest_sets)
def test_schulz_3_leaving_never_beats_an_interior_solution_once_growth_is_counted(v):
    """The paper's Result 3 holds only while the approach is valued for one programme and not the other."""
    assume(1 < interior(**v) < 99)
    for start in (100, 3):
        _, options = programmes(pest(**v, patches__outer__initial_stock=start))
        assert options["leave"].present_value <= options["control"].present_value + 1e-9


def test_schulz_3_leaving_is_best_where_there_is_no_interior_solution():
    chosen, options = programmes(pest(0.3, 1, 0.005, 0.25))
    assert (chosen, options["leave"].year.patches["outer"].harvest["all"]) == ("leave", 0)


@given(pest_sets, st.floats(0.75, 0.98))
def test_schulz_4_fertility_control_meets_conditions_9_and_10(v, dearness):
    r, a, effect = v["r"], v["a"], 2.0
    cost = dearness * a * r * effect
    _, options = programmes(pest(**v, fertility_control={"cost": cost, "effect": effect}))
    chosen = options.get("control")
    assume(chosen and chosen.rates["outer"]["all"] > 1e-3)
    x, births = chosen.state.moose["outer"][0], r * math.exp(-effect * chosen.fertility_control)
    growth, slope = x * (births - r * x / 100), births - 2 * r * x / 100
    assert cost / (effect * births * x) == pytest.approx(a / x)
    assert (v["alpha"] - a / x**2 * growth + a / x * slope) / (a / x) == pytest.approx(v["discount"], rel=1e-4)


def test_cheap_fertility_control_replaces_trapping():
    loaded = pest(0.3, 1, 0.005, 0.1, fertility_control={"cost": 0.01, "effect": 2})
    chosen = programmes(loaded)[1]["control"]
    assert chosen.rates["outer"]["all"] == 0 and chosen.fertility_control > 0
    x = chosen.state.moose["outer"][0]
    price = -0.01 / (2 * x * 0.003 * x)  # the cost of one birth prevented
    assert 0.1 * price == pytest.approx(-0.005 - price * 0.003 * x)


@given(pest_sets, st.floats(0.005, 0.5))
def test_schulz_5_and_6_a_harvest_value_without_cost(v, p):
    v |= {"a": 0}
    margin = (v["r"] - v["discount"]) * p - v["alpha"]
    assume(abs(margin) > 1e-4)
    chosen, options = programmes(pest(**v, p=p))
    assert chosen == ("control" if margin > 0 else "exterminate")
    assert options[chosen].state.moose["outer"] == pytest.approx([max(100 / (2 * p * v["r"]) * margin, 0)])


@given(pest_sets, st.floats(0.001, 0.1))
def test_schulz_7_a_harvest_value_with_cost(v, p):
    r, a, alpha, discount = (v[name] for name in ("r", "a", "alpha", "discount"))
    b = r * a / 100 - alpha + (r - discount) * p
    stock = (b + math.sqrt(b**2 + 8 * r * p * a * discount / 100)) / (4 * r * p / 100)
    assume(1 < stock < 100)
    chosen, options = programmes(pest(**v, p=p))
    assert options["control"].state.moose["outer"] == pytest.approx([stock])
    burden = (alpha * stock - (p - a / stock) * r * stock * (1 - stock / 100)) / discount + p * stock
    assert (chosen == "exterminate") == (a * math.log(stock) < burden)


@given(pest_sets, st.floats(0, 0.1))
def test_the_closed_form_and_the_numerical_solver_agree(v, p):
    problem = LogisticProblem(pest(**v, p=p), "profit")
    assert problem.numerical() == pytest.approx(problem.closed_form(), abs=1e-3)


def test_the_planner_keeps_no_stock_when_traffic_is_dear():
    result = alces.solve(scenario("biomass", economy__traffic_cost=4500), "social")
    assert (result.value("stock"), result.value("surplus"), result.summary["programme"]) == (0, 0, "exterminate")


@pytest.mark.slow
def test_extermination_takes_the_time_and_cost_of_a_birth_and_death_chain():
    """With shooting at rate h, the mean time in state n before the first fall to n - 1 has a known recursion."""
    loaded = scenario("nuisance", landowners__outer__rule="optimised", steps_per_year=200)
    outcomes = alces.run(loaded, engine="cohorts", replicates=500, years=12, seed=1).tables["outcomes"]
    time, cost = (
        outcomes.query(f"patch == 'all' and measure == '{m}'").iloc[0] for m in ("years_occupied", "total_hunting_cost")
    )
    steps = np.zeros(302)
    for n in range(300, 0, -1):
        steps[n] = (1 + 0.3 * n * steps[n + 1]) / (n * (2 + 0.003 * n))
    assert abs(time["mean"] - steps[1:101].sum()) < 4.5 * time.se
    assert cost["mean"] > math.log(100)
