import numpy as np
import pytest
from paper_year import PaperYear
from scipy.optimize import differential_evolution
from support import printed, scenario, seeds

import alces
from alces.abm.scenario import GOALS, STAGES, phases
from alces.analysis.dynamics.steady import steady_state
from alces.analysis.optimise import ipopt
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.optimise.seasonal import SeasonalSolver, seasonal_solver


@pytest.mark.parametrize(
    ("name", "goal", "discount", "stocks", "rates", "measure", "thousands"),
    [
        ("hedmark", "profit", 0, "537 433 732 285", "0.000 0.000 0.228 0.696", "profit", "3566"),
        ("hedmark", "meat", 0, "561 453 846 386", "0.000 0.000 0.200 0.524", "revenue", "4485"),
        ("hedmark", "profit", 0.05, "508 410 644 227", "0.000 0.000 0.251 0.835", "revenue", "4235"),
        ("norway", "meat", 0, "45578 41020 74521 20865", "0.000 0.809 0.000 0.135", "revenue", "371909"),
        ("norway", "social", 0, "39012 25799 48526 13043", "0.265 0.000 0.213 0.936", "surplus", "132146"),
    ],
)
def test_check_values(name, goal, discount, stocks, rates, measure, thousands):
    result = alces.solve(scenario(name, economy__discount_rate=discount), goal)
    assert [result.value("stock", stage=stage) for stage in STAGES] == list(map(printed, stocks.split()))
    assert [result.value("harvest_rate", stage=stage) for stage in STAGES] == list(map(printed, rates.split()))
    assert result.value(measure) / 1000 == printed(thousands)
    assert result.summary["converged"] and result.summary["stable"]


def test_the_second_local_optimum_is_reported():
    optima = alces.solve(scenario("norway", economy__hunting_day_cost=10)).tables["optima"]
    assert list(optima.value[:2] / 1e6) == [printed("268.6"), printed("266.9")]
    assert "yearlings" in optima.policy[0] and "calves" in optima.policy[1]


def test_the_cost_of_the_cow_calf_rule_in_section_6_3():
    result = alces.solve(scenario("norway", hunting__cow_calf_rule=False))
    assert result.value("harvest_rate", stage="bull") == 1
    assert result.value("surplus") / 1000 == pytest.approx(164_500, rel=0.005)


def random_problem(seed):
    rng = np.random.default_rng([7, seed])
    name = ("hedmark", "norway", "koppang")[seed % 3]
    settings = {
        "moose__max_fecundity": rng.uniform(0.7, 1.6),
        "moose__density_exponent": rng.uniform(1, 4),
        "moose__winter_survival": dict(zip(STAGES, rng.uniform([0.7, 0.85, 0.85, 0.85], 0.99), strict=True)),
        "wolves__pressure": rng.uniform(0, 4),
        "economy__meat_price": rng.uniform(30, 120),
        "economy__browsing_cost": dict(zip(STAGES, rng.uniform(0, 1500, 4), strict=True)),
        "economy__compensation": rng.choice([0, 8000]),
        "hunting__cow_calf_rule": bool(rng.integers(2)),
        "hunting__by_stage": name != "koppang" and rng.random() < 0.8,
    }
    if name == "koppang":
        settings["patches__outer__winters_in__inner"] = rng.random()
        if seed % 2:
            settings |= {"wolves__half_saturation": rng.uniform(10, 100), "wolves__pressure": rng.uniform(0.5, 2)}
            settings["moose__cow_survival_by_age"] = {"6": rng.uniform(0.85, 1)}
    if name == "norway":
        settings["economy__hunting_day_cost"] = rng.choice([0, 10, 60])
    return scenario(name, **settings), str(rng.choice(GOALS))


def steady_values(year, goal, rates, most_years):
    """What each policy earns in the papers' year. One that never settles earns nothing."""
    herd, steady = year.settle(rates, most_years)
    return np.where(steady, year.goals(herd, rates)[goal], 0)


def brute_force(loaded, goal):
    """The best value found by evolving fixed rates. It shares only the parameter values with the solver."""
    year = PaperYear(loaded)
    patches = len(loaded.patches)
    # The bounds reach past 0 and 1, so that sparing or clearing a stage is often tried.
    bounds_of_a_patch = [(-0.2, 1.05)] * len(STAGES) if loaded.hunting.by_stage else [(0, 0.4)]

    def loss(candidates):
        rates = np.clip(candidates.T, 0, 1).reshape(-1, patches, len(bounds_of_a_patch))
        return -steady_values(year, goal, rates * np.ones(len(STAGES)), most_years=1000)

    bounds = bounds_of_a_patch * patches
    best = differential_evolution(
        loss,
        bounds,
        # Most rates wipe out a frail herd, and a search that starts with only those has nothing to go on.
        x0=[0.005] * len(bounds),
        rng=1,
        popsize=10,
        maxiter=40,
        tol=1e-6,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
    return -best.fun


@pytest.mark.parametrize(
    ("inner", "outer", "migration", "stocks"),
    [
        (0, 0, 0.2, "4449 5205"),
        (0.1025, 0.1275, 0.2, "1532.5 1586.4"),
        (0.1575, 0.12, 0.9, "624.9 1548.8"),
    ],
)
def test_the_papers_year_gives_the_check_values_for_koppang(inner, outer, migration, stocks):
    year = PaperYear(scenario("koppang", patches__outer__winters_in__inner=migration))
    herd, _ = year.settle(np.array([[[inner] * len(STAGES), [outer] * len(STAGES)]]), most_years=1000)
    assert list(herd[0].sum(axis=(1, 2))) == list(map(printed, stocks.split()))


RANDOM_SETS = seeds(200, quick=2, in_ci=12)


@pytest.mark.parametrize("seed", RANDOM_SETS)
def test_brute_force_never_beats_the_solver(seed):
    loaded, goal = random_problem(seed)
    best = find_optimum(loaded, goal).value
    assert brute_force(loaded, goal) <= best + 1e-6 * abs(best) + 1e-3


@pytest.mark.parametrize("seed", RANDOM_SETS)
def test_the_solvers_rates_earn_its_value_in_the_papers_year(seed):
    loaded, goal = random_problem(seed)
    best = find_optimum(loaded, goal)
    rates = [[best.rates[patch][stage] for stage in STAGES] for patch in loaded.patches]
    # A herd that starts too small can be lost to the wolves at the same rates, so it starts at the solver's stock.
    stocks = {patch: {"initial_stock": record.stock} for patch, record in best.year.patches.items()}
    year = PaperYear(scenario(loaded, patches=stocks))
    (earned,) = steady_values(year, goal, np.array([rates]), most_years=20_000)
    assert earned == pytest.approx(best.value, rel=1e-5)


def test_a_herd_that_only_costs_is_not_kept():
    loaded, goal = random_problem(94)
    assert brute_force(loaded, goal) == alces.solve(loaded, goal).value("stock") == 0


@pytest.mark.slow
def test_a_patch_is_not_given_up_because_a_crowded_herd_would_die_out_there():
    living = phases(scenario("koppang-living"))[1]
    assert find_optimum(living, "profit").empty == []

    # The papers have only fixed packs. This one is about as strong as the living pack is on average.
    loaded = scenario(living, wolves__demography__enabled=False, wolves__pressure=0.97)
    crowded = scenario(loaded, landowners__all__rule="none", patches__all__initial_stock=2500)
    assert steady_state(crowded, {}).empty == ["inner"]
    best = find_optimum(loaded, "profit")
    assert best.empty == []
    assert brute_force(loaded, "profit") == pytest.approx(best.value, rel=1e-3)


@pytest.mark.slow
def test_brute_force_is_a_real_rival():
    assert brute_force(scenario("hedmark"), "profit") == pytest.approx(3_566_000, rel=2e-3)


def test_a_hunted_stage_is_worth_its_meat_and_a_spared_one_more():
    result = alces.solve(scenario("hedmark", economy__discount_rate=0.05))
    prices = [result.value("shadow_price", "inner", stage) for stage in STAGES]
    assert prices[2:] == pytest.approx([75 * 150, 75 * 170], rel=1e-6)
    # A calf that is spared costs its browsing, and is a yearling next year if it survives.
    assert prices[0] == pytest.approx(0.9 * (1 - 0.103) * prices[1] / 1.05 - 250, rel=1e-6)


@pytest.mark.parametrize("goal", ["meat", "social"])
def test_the_cow_calf_price_closes_the_cows_condition(goal):
    result = alces.solve("norway", goal)
    rule, cow = result.value("cow_calf_shadow_price", "outer"), result.value("shadow_price", "outer", "cow")
    assert rule == pytest.approx(75 * 150 - cow, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("discount", [0, 0.05, 0.25])
@pytest.mark.parametrize("start", [{"calf": 10, "yearling": 10, "cow": 20, "bull": 0}, 2000])
def test_the_path_reaches_the_steady_state_and_ends_there(discount, start):
    result = alces.solve(
        scenario("hedmark", economy__discount_rate=discount, patches__inner__initial_stock=start), path=60
    )
    last = result.tables["path"].query("year == 60 and patch == 'inner' and measure in ('stock', 'harvest')")
    expected = [result.value(row.measure, stage=row.stage) for row in last.itertuples()]
    assert list(last.value) == pytest.approx(expected, rel=1e-3, abs=0.01)
    assert result.summary["path_settles"]


def test_the_path_does_not_depend_on_its_length():
    loaded = scenario("norway", economy__discount_rate=0.03, patches__outer__initial_stock=30_000)
    short, long = (seasonal_solver(loaded, "social").plan(loaded.initial_state(), years)[:5] for years in (5, 80))
    assert short == pytest.approx(long, abs=1e-4)


def test_with_one_rate_the_path_hunts_in_pulses_and_says_so():
    result = alces.solve("koppang", path=30)
    assert not result.summary["path_settles"]
    assert "pulses" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "settings", "empty"),
    [
        ("hedmark", {"economy__discount_rate": 0.6}, ["inner"]),
        ("hedmark", {"economy__browsing_cost": 8000}, ["inner"]),
        ("hedmark", {"moose__max_fecundity": 0.05}, ["inner"]),
        ("koppang", {"wolves__pressure": 10}, ["inner"]),
    ],
)
def test_a_herd_that_cannot_or_should_not_last_is_reported_as_empty(name, settings, empty):
    result = alces.solve(scenario(name, **settings), path=5)
    assert result.summary["empty_patches"] == empty
    assert result.value("stock", "inner") == 0


def test_a_solver_that_fails_gives_no_number(monkeypatch):
    monkeypatch.setitem(ipopt._IPOPT, "max_wall_time", 1e-9)
    with pytest.raises(alces.SolverError, match="did not converge"):
        SeasonalSolver(scenario("hedmark"), "profit")


@pytest.mark.slow
def test_a_herd_that_grows_without_limit_has_no_solution():
    loaded = scenario("hedmark", moose__density_exponent=0.01, hunting__max_rate=0.01)
    with pytest.raises(alces.SolverError):
        alces.solve(loaded)


def test_the_loss_from_ignoring_predation_is_what_a_run_at_those_rates_loses():
    naive = alces.solve(scenario("hedmark", wolves__pressure=0)).summary["rates"]["inner"]
    run = alces.run(scenario("hedmark", landowners__inner__rate=naive), engine="cohorts", replicates=2, years=1)
    loss = 1 - run.value("profit", column="deterministic") / run.value("profit", column="optimum")
    assert alces.solve("hedmark", ignore_predation=True).summary["loss_from_ignoring_predation"] == pytest.approx(loss)
    assert loss > 0


def test_every_goal_with_and_without_the_cow_calf_rule():
    goals = alces.solve("hedmark", all_goals=True).tables["goals"].query("patch == 'all' and stage == 'all'")
    table = goals.pivot(index=["cow_calf_rule", "goal"], columns="measure", values="value")
    for goal, measure in (("meat", "revenue"), ("count", "harvest"), ("profit", "profit")):
        assert table.loc[False][measure].max() == pytest.approx(table.loc[(False, goal), measure])
        assert table.loc[(True, goal), measure] <= table.loc[(False, goal), measure] * (1 + 1e-9)


def test_a_patch_whose_discounted_steady_state_vanishes_is_given_up():
    settings = {"wolves__pressure": 2.5, "hunting__cow_calf_rule": True, "economy__browsing_cost": 600}
    loaded = scenario("koppang", patches__outer__winters_in__inner=0.44, economy__discount_rate=0.08, **settings)
    assert find_optimum(loaded, "profit").empty == ["inner"]
