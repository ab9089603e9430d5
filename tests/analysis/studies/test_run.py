import logging

import numpy as np
import pytest
from support import History, Z, koppang_at, scenario, z_score

import alces
from alces.abm.ecology.calving import fecundity
from alces.analysis.ensemble import limits
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.ensemble.summaries import Moments, Recorder
from alces.analysis.execution.workers import Workers

QUICK = {"engine": "cohorts", "replicates": 300, "years": 60, "seed": 1}


@pytest.mark.slow
@pytest.mark.parametrize(
    "loaded", [scenario("hedmark"), koppang_at(0.1025, 0.1275), scenario("biomass", scale=4)], ids=lambda s: s.name
)
@pytest.mark.parametrize("engine", ["cohorts", pytest.param("agents", marks=pytest.mark.exhaustive)])
def test_ensembles_agree_with_their_steady_states(loaded, engine):
    result = alces.run(loaded, engine=engine, replicates=300 if engine == "cohorts" else 40, seed=1)
    assert result.summary["verdict"] == "agrees"
    assert not result.warnings


def test_agents_agree_with_the_steady_state():
    assert alces.run("hedmark", replicates=16, years=40, seed=1, workers=1).summary["verdict"] == "agrees"


@pytest.mark.slow
def test_a_model_with_one_rate_five_per_cent_off_is_rejected(monkeypatch):
    def faulty(params, patch, maximum, spring, *more):
        in_agents = type(spring["cow"]) is int
        return fecundity(params, patch, maximum * (0.95 if in_agents else 1), spring, *more)

    monkeypatch.setattr("alces.abm.seasonal.conditions.fecundity", faulty)
    assert alces.run("hedmark", replicates=8, years=40, seed=1, workers=1).summary["verdict"] == "differs"


def test_near_the_cliff_the_ensemble_falls_below_the_steady_state():
    result = alces.run(koppang_at(0.145, 0.1825), engine="cohorts", replicates=1000, seed=1)
    assert result.value("stock", "inner", column="high") < 648.9
    assert result.summary["verdict"] != "agrees"
    assert result.summary["drifting"]


@pytest.mark.slow
def test_with_a_chance_for_each_animal_the_fall_is_the_check_value():
    """A fixed share is an exact quota here. The check value, about 608, has the hunt's own chance as well."""

    def by_chance(rate):
        def rule(view):
            if view.rng is None:
                return rate * view.total
            return {stage: view.rng.binomial(count.astype(int), rate) for stage, count in view.stock.items()}

        return rule

    history = History(
        scenario("koppang"), "cohorts", 1000, 100, rules={"inner": by_chance(0.145), "outer": by_chance(0.1825)}
    )
    assert z_score(history("stock", "inner")[-1], 608) < Z


@pytest.mark.slow
def test_summaries_are_those_of_the_replicates():
    loaded = scenario("koppang", scale=0.02, economy__discount_rate=0.1, landowners__inner__rate=0.2)
    result = alces.run(loaded, replicates=9, years=25, burn_in=4, seed=3, workers=1)
    history = History(loaded, "agents", 9, 25, seed=3)
    stock, outcomes = history("stock", "inner"), result.tables["outcomes"].set_index(["patch", "measure"])["mean"]
    row = result.rows.query("patch == 'inner' and measure == 'stock' and stage == 'all'").iloc[0]
    assert (row["mean"], row.sd) == pytest.approx((stock[4:].mean(), stock[4:].std(ddof=1)))
    assert row.se == pytest.approx(stock[4:].mean(axis=0).std(ddof=1) / 3)
    assert outcomes["all", "present_value_profit"] == pytest.approx((1.1 ** -np.arange(25) @ history("profit")).mean())
    assert outcomes["inner", "years_without_hunt"] == pytest.approx((history("harvest", "inner")[4:] == 0).mean())
    assert outcomes["inner", "harvest_sd"] == pytest.approx(history("harvest", "inner")[4:].std(axis=0).mean())
    kept = (
        result.tables["replicates"].query("patch == 'inner'").pivot(index="year", columns="replicate", values="stock")
    )
    assert np.array_equal(kept, stock)


def test_moments_merge():
    values = np.random.default_rng(1).normal(1e6, 2, (3, 50))
    merged = Moments.of(values[:, :1]) + Moments.of(values[:, 1:20]) + Moments.of(values[:, 20:])
    assert merged.sd == pytest.approx(values.std(axis=1, ddof=1))


def test_late_blocks_keep_no_years(monkeypatch):
    kept = []
    monkeypatch.setattr("alces.analysis.ensemble.runner.Recorder", lambda *a: kept.append(a[-1]) or Recorder(*a))
    alces.run("hedmark", engine="cohorts", replicates=3500, years=2, seed=1, workers=1)
    assert kept == [1000, 0, 0, 0]


def test_a_short_burn_in_from_a_distant_herd_is_flagged():
    loaded = scenario("koppang", start="initial_stock", landowners__inner__rate=0)
    warnings = alces.run(loaded, **QUICK, burn_in=5).warnings
    assert any("inner" in warning and "burn-in" in warning for warning in warnings)


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
@pytest.mark.parametrize(
    "settings",
    [
        {"landowners__inner__rate": 1},
        {"landowners__inner": {"rule": "quota", "quota": 1e9}},
        {"patches__inner__initial_stock": {"calf": 0, "yearling": 0, "cow": 20, "bull": 0}},
    ],
)
def test_extinction_is_an_ordinary_result(engine, settings):
    result = alces.run(
        scenario("hedmark", scale=0.2, **settings), engine=engine, replicates=3, years=50, seed=1, workers=1
    )
    assert result.value("stock", column="deterministic") == 0
    assert result.summary["collapse_share"] == 1
    assert "dies out" in str(result)


def test_one_replicate_of_one_year_is_undecided():
    result = alces.run(scenario("hedmark", scale=0.1), replicates=1, years=1, seed=1)
    assert result.summary["verdict"] == "undecided"
    assert '"se": null' in result.to_json()
    assert result.plot().axes


@pytest.mark.parametrize("follow", ["rates", "winter_herd"])
@pytest.mark.parametrize(
    ("name", "goal"), [("koppang", "profit"), ("norway", "meat"), ("norway", "social"), ("biomass", "social")]
)
def test_optimised_landowners_settle_at_the_solvers_answer(name, goal, follow):
    owners = {owner: {"rule": "optimised", "goal": goal, "follow": follow} for owner in scenario(name).landowners}
    loaded = scenario(name, landowners=owners, hunting={"count_bias": 1.1, "quota_fill": 0.9})
    stocks = alces.run(loaded, engine="cohorts", replicates=2, years=2, seed=1).rows.query("measure == 'stock'")
    assert list(stocks.deterministic) == pytest.approx(list(stocks.optimum), rel=1e-4)


def test_a_replanning_landowner_reaches_the_optimum_sooner_than_fixed_rates():
    loaded = scenario("hedmark", scale=0.5, start="initial_stock", patches__inner__initial_stock=100)
    stocks = {}
    for follow in ("rates", "replan"):
        planned = scenario(loaded, landowners__inner={"rule": "optimised", "follow": follow})
        stocks[follow] = alces.run(planned, replicates=2, years=15, burn_in=11, seed=1, workers=1).value("stock")
    assert stocks["replan"] == pytest.approx(1986 / 2, rel=0.05)
    assert stocks["rates"] < 0.7 * stocks["replan"]
    with pytest.raises(alces.InputError, match=r"replan.*agents"):
        alces.run(planned, engine="cohorts", years=5)


def test_an_optimiser_replans_when_the_scenario_changes():
    loaded = scenario("hedmark", landowners__inner__rule="optimised", changes={"5": {"wolves.pressure": 0}})
    result = alces.run(loaded, **QUICK)
    assert result.value("stock", column="deterministic") == pytest.approx(alces.solve(loaded).value("stock"))
    late = alces.run(loaded, **QUICK, burn_in=2)
    assert late.summary["deterministic_is"] == "path_mean"


def test_a_run_too_big_for_memory_is_refused_at_once():
    with pytest.raises(alces.InputError, match=r"memory.*--engine cohorts"):
        alces.run(scenario("koppang", scale=100_000))


def test_a_long_agents_run_names_the_faster_engine(caplog):
    setup = ResolvedRules(scenario("norway"), None, 100).setup()
    with caplog.at_level(logging.WARNING, "alces"):
        limits.check_size(setup, Settings.checked("agents", 32, 100, None, 1), Workers(1), np.full(100, 160_000.0))
    assert "minutes. --engine cohorts" in caplog.text
