"""Combinations of keys that are each right alone. Every promise is checked by a second method."""

from functools import cache

import numpy as np
import pytest
from support import failing_among, scenario

import alces
from alces.abm.hunting.law import breaches, shoot
from alces.abm.random.draws import Draws, Expected
from alces.abm.scenario import STAGES
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.present_values import path_value
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.optimise.optimum import at_rates

OPTIMISED = {"landowners__all__rule": "optimised"}
SMALL = {"replicates": 20, "seed": 1, "workers": 1}


def run(loaded, years=10, **options):
    return alces.run(loaded, engine="cohorts", years=years, **SMALL, **options)


def says(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


def twin(loaded, years, rules=None, herd=None):
    setup = ResolvedRules(loaded, rules, years).setup(herd or loaded.initial_state())
    return path(setup.scenario, setup.rules, setup.state, years)[0]


@pytest.mark.slow
@pytest.mark.parametrize("follow", ["rates", "winter_herd"])
@pytest.mark.parametrize("limit", [{}, {"max_rate": 0.08}, {"min_rate": 0.15}])
def test_a_run_earns_what_the_solver_promises_under_the_law(limit, follow):
    law = scenario("koppang", hunting={"cow_calf_rule": True, **limit})
    result = run(scenario(law, **OPTIMISED, landowners__all__follow=follow))
    assert result.value("profit", column="deterministic") == pytest.approx(alces.solve(law).summary["value"], rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_every_harvest_is_lawful_and_a_lawful_one_is_left_alone(seed):
    rng = np.random.default_rng(seed)
    law = scenario("hedmark", hunting={"cow_calf_rule": True, "min_rate": 0.3, "max_rate": 0.4})
    stock = dict(zip(STAGES, rng.integers(100, 500, (4, 200)), strict=True))
    quota = {stage: count * rng.choice([0, 0.1, 0.5, 2], 200) for stage, count in stock.items()}
    shot = shoot(law, quota, stock, 1, Expected())
    assert np.max(list(breaches(law, shot, stock).values())) < 1e-9
    assert np.allclose(list(shoot(law, shot, stock, 1, Expected()).values()), list(shot.values()))
    whole = breaches(law, shoot(law, quota, stock, 1, Draws(rng, 200)), stock)
    assert whole["cow_calf_rule"].max() <= 0
    assert max(whole["min_rate"].max(), whole["max_rate"].max()) < len(STAGES) + 1


def test_solve_names_the_rates_in_its_table_and_prices_a_rule_that_helps():
    result = alces.solve(scenario("koppang", hunting__cow_calf_rule=True))
    cows = result.value("harvest_rate", "inner", "cow")
    assert f"{cows:.1%} of cows" in result.findings[0]
    assert result.summary["rates"]["inner"]["cow"] == pytest.approx(cows)
    assert result.summary["value"] > alces.solve("koppang").summary["value"]
    assert result.value("cow_calf_shadow_price", "inner") < 0


def test_the_hunters_capacity_is_for_animals_shot_not_licences():
    limited = scenario("biomass", hunting={"capacity": 0.1, "quota_fill": 0.5}, **OPTIMISED)
    assert run(limited).value("profit", column="deterministic") == pytest.approx(alces.solve(limited).summary["value"])


@pytest.mark.parametrize(("name", "delay", "plan"), [("hedmark", 1, 1), ("hedmark", 2, 5), ("biomass", 1, 3)])
def test_stability_with_lags_is_the_rate_at_which_a_disturbance_really_changes(name, delay, plan):
    loaded = scenario(name, hunting={"count_delay": delay, "plan_years": plan})
    radius = alces.solve(loaded).summary["spectral_radius"]
    best = find_optimum(loaded, "profit")
    nudged = best.state.map(lambda count: count * (1 + 1e-6))
    years = twin(loaded, 90, {"inner": at_rates(loaded, best.rates)}, nudged)
    moves = np.abs(np.diff(years[:, RowIndex(loaded).rows["all", "stock", "all"]]))
    assert (moves[45:75].max() / moves[15:45].max()) ** (1 / 30) == pytest.approx(radius, abs=0.02)


@pytest.mark.slow
def test_a_herd_that_never_settles_under_a_lag_is_not_called_stable():
    lagging = scenario("koppang", hunting={"count_delay": 6, "plan_years": 15})
    solved = alces.solve(lagging)
    ran = run(scenario(lagging, **OPTIMISED))
    assert ran.summary["deterministic_is"] == "path_mean"
    assert not solved.summary["stable"]
    assert says(solved, "unstable", "hunting.count_delay", "hunting.plan_years")
    assert says(ran, "unstable", "hunting.count_delay")


def test_an_only_owner_plans_for_itself_as_for_all():
    impatient = scenario("hedmark", economy__discount_rate=0.1, **OPTIMISED)
    own = run(scenario(impatient, landowners__all__scope="own"))
    assert own.value("stock", column="deterministic") == pytest.approx(alces.solve(impatient).value("stock"))


@pytest.mark.slow
def test_neighbours_without_migration_each_keep_their_own_golden_rule():
    apart = scenario("koppang", economy__discount_rate=0.03, patches__outer__winters_in__inner=0, **OPTIMISED)
    own = run(scenario(apart, landowners__all__scope="own"))
    for patch in apart.patches:
        expected = alces.solve(apart).value("stock", patch)
        assert own.value("stock", patch, column="deterministic") == pytest.approx(expected, rel=1e-4)


def test_an_impatient_owner_among_neighbours_gains_nothing_from_another_rate():
    loaded = scenario(
        "koppang",
        economy={"discount_rate": 0.03, "browsing_cost": 600},
        patches__outer__winters_in__inner=0.6,
        landowners__outer={"rule": "optimised", "scope": "own"},
    )
    plans = ResolvedRules(loaded, None, 1)
    steady = plans.steady_state(1)
    rows = RowIndex(loaded).rows
    rate = steady.values[rows["outer", "harvest_rate", "all"]]

    def worth(change):
        rule = {"outer": lambda view: (rate + change * (view.year <= 3)) * view.total}
        return twin(loaded, 300, rule, steady.state)[:, rows["outer", "profit", "all"]] @ 1.03 ** -np.arange(300)

    assert worth(0) > max(worth(-0.002), worth(0.002))


def test_the_loss_from_ignoring_predation_is_in_present_value():
    loaded = scenario("hedmark", economy__discount_rate=0.05)
    result = alces.solve(loaded, ignore_predation=True, path=300)
    naive = alces.solve(scenario(loaded, wolves__pressure=0)).summary["rates"]["inner"]
    years = twin(scenario(loaded, landowners__inner__rate=naive), 300)
    ignoring = years[:, RowIndex(loaded).rows["all", "profit", "all"]] @ 1.05 ** -np.arange(300)
    expected = 1 - ignoring / result.summary["path_value"]
    assert result.summary["loss_from_ignoring_predation"] == pytest.approx(expected, abs=1e-5)


@cache
def gap_to_the_closed_form(start, steps):
    loaded = scenario("biomass", economy__discount_rate=0.1, patches__inner__initial_stock=start, steps_per_year=steps)
    summary = alces.solve(loaded, path=200).summary
    return abs(summary["path_value"] / summary["present_value"] - 1)


@pytest.mark.slow
@pytest.mark.parametrize("start", [300, 4000])
def test_a_logistic_path_comes_to_the_closed_form_as_its_steps_shorten(start):
    # A step misjudges at most its own growth and interest.
    assert gap_to_the_closed_form(start, 12) < (scenario("biomass").moose.growth_rate + 0.1) / 12
    assert gap_to_the_closed_form(start, 120) < gap_to_the_closed_form(start, 12) / 5


@pytest.mark.slow
@pytest.mark.parametrize("start", failing_among([300, 4000], {4000: "they misjudge growth too, and are 0.98% off"}))
def test_monthly_steps_misjudge_no_more_than_a_months_interest(start):
    assert gap_to_the_closed_form(start, 12) < 0.1 / 12


def test_an_ensembles_present_value_follows_a_scheduled_discount_rate():
    loaded = scenario("hedmark", changes={"4": {"economy.discount_rate": 0.5}})
    result = run(loaded, years=6)
    profit = result.tables["years"].query("patch == 'all' and measure == 'profit'")["mean"]
    outcomes = result.tables["outcomes"].set_index(["patch", "measure"])["mean"]
    assert outcomes["all", "present_value_profit"] == pytest.approx(profit @ [1, 1, 1, 1, 1 / 1.5, 1 / 2.25])


@pytest.mark.slow
def test_a_rule_tuned_over_few_years_keeps_its_worth_for_centuries(tmp_path):
    loaded = scenario("hedmark", economy__discount_rate=0.05, scale=20)
    result = alces.tune(loaded, years=10, generations=6, **SMALL)
    (tmp_path / "tuned.toml").write_text(result.attachments["tuned.toml"], encoding="utf-8")
    herd = ResolvedRules(loaded, None, 1).starting_state()
    kept = path_value(loaded, "profit", twin(alces.load_scenario(tmp_path / "tuned.toml"), 300, herd=herd))
    # The horizon leaves out half a per cent.
    assert result.summary["scores"]["tuned"] == pytest.approx(kept, rel=0.01)
    assert {f"landowners.inner.threshold.{stage}" for stage in STAGES} <= result.summary["parameters"].keys()


def test_an_undiscounted_rule_that_lives_off_the_herd_is_called_out():
    vary = {"landowners.all.rate": (0.2, 0.3)}
    assert says(alces.tune("koppang", vary=vary, years=5, generations=1, **SMALL), "lives off the herd")


def test_an_owner_who_is_tuned_for_the_social_goal_counts_every_patch():
    result = alces.tune("koppang", "proportional", owner="outer", goal="social", years=5, generations=1, **SMALL)
    assert result.summary["scores"]["tuned"] == result.value("surplus", option="tuned")


def test_a_run_is_set_beside_the_optimum_at_its_own_years_prices():
    result = run(scenario("hedmark", **OPTIMISED, changes={"19": {"economy.meat_price": 40}}), years=20, burn_in=0)
    dear, cheap = (alces.solve(scenario("hedmark", economy__meat_price=price)).summary["value"] for price in (75, 40))
    assert result.summary["goal_optimum"] == pytest.approx(0.9 * dear + 0.1 * cheap)
    assert result.value("profit", column="optimum") == pytest.approx(result.summary["goal_optimum"])


def test_a_collapse_is_judged_by_the_herd_that_the_run_starts_from():
    assert run(scenario("hedmark", patches__inner__area=0.08)).summary["collapse_share"] == 0
    large = scenario("hedmark", patches__inner__area=30, changes={"2": {"landowners.inner.rate": 0.9}})
    assert run(large, years=3).summary["collapse_share"] == 1


def test_a_sweep_names_no_best_value_of_a_key_that_does_nothing():
    result = alces.sweep("koppang", {"landowners.all.threshold": [1000, 1400]}, years=5, **SMALL)
    assert "highest" not in " ".join(result.findings)
    assert says(result, "landowners.inner.threshold", "no part")


def test_a_change_after_the_last_year_is_named():
    assert says(run(scenario("hedmark", changes={"11": {"wolves.pressure": 3}})), "changes.11.wolves.pressure")
    assert not says(run(scenario("hedmark", changes={"10": {"wolves.pressure": 3}})), "changes.10")


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        run,
        lambda loaded: run(scenario("koppang"), years=30, rules={"inner": shoot_bulls, "outer": shoot_bulls}),
        alces.solve,
        lambda loaded: alces.compare(loaded, ["current", "none"], years=3, **SMALL),
        lambda loaded: alces.sweep(loaded, {"wolves.pressure": [0, 1]}, years=3, **SMALL),
        lambda loaded: alces.tune(loaded, years=3, generations=1, **SMALL),
        lambda loaded: alces.sensitivity(loaded, {"wolves.pressure": (0, 1)}, samples=2, seed=1, workers=1),
        lambda loaded: alces.run_scales(loaded, [1, 2], years=3, **SMALL),
    ],
)
def test_every_command_says_that_cows_calve_without_bulls(command):
    assert says(command(scenario("koppang", hunting__by_stage=True, **OPTIMISED)), "without bulls")


def shoot_bulls(view):
    return {"bull": view.stock["bull"]}
