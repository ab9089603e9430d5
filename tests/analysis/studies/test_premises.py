"""A result says what its numbers rest on."""

import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import failing_among, scenario

import alces
from alces.analysis.ensemble.runner import run_ensemble
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.execution.workers import Workers

QUICK = {"replicates": 8, "years": 6, "seed": 1, "workers": 1}
RELEASED = Path(__file__).parents[2] / "released" / "1"


def said(result, words):
    (sentence,) = [line for line in result.findings + result.warnings if words in line]
    return sentence


@pytest.mark.parametrize("start", ["steady_state", "initial_stock"])
@pytest.mark.parametrize(
    "command",
    [
        lambda loaded: alces.run(loaded, engine="cohorts", **QUICK),
        lambda loaded: alces.compare(loaded, ["current", "none"], **QUICK),
        lambda loaded: alces.tune(loaded, "proportional", generations=1, **QUICK),
        lambda loaded: alces.validate(loaded, advice=False, **QUICK),
    ],
    ids=["run", "compare", "tune", "validate"],
)
def test_an_ensemble_gives_the_herd_that_it_starts_from(command, start):
    loaded = scenario("hedmark", start=start)
    herd = len(alces.model(loaded, seed=1).moose)
    result = command(loaded)
    assert result.summary["starting_herd"]["inner"] == pytest.approx(herd, abs=4)
    assert f"{result.summary['starting_herd']['inner']:,.0f} moose" in said(result, "Every replicate starts from")
    assert ("steady state" in said(result, "Every replicate starts from")) == (start == "steady_state")


def test_present_values_of_the_solver_start_from_the_initial_stock():
    result = alces.solve(scenario("hedmark", economy__discount_rate=0.05))
    assert "initial stock: 2,050 moose. Ensembles start there only with" in said(result, "present values start")
    assert "starting_herd" not in alces.solve("hedmark").summary


@pytest.mark.slow
def test_litters_that_follow_the_initial_stock_are_not_blamed_on_chance():
    living = scenario("koppang-living", wolves__demography__numerical_response=1)
    stock = living.patches["inner"].initial_stock
    doubled = scenario(living, patches__inner__initial_stock={stage: 2 * count for stage, count in stock.items()})
    result = alces.run(doubled, engine="cohorts", **QUICK | {"years": 40})
    assert "patches.inner.initial_stock" in said(result, "wolves have their usual litters")

    unanswering = scenario(doubled, wolves__demography={"numerical_response": 0, "starvation_prey": 0})
    assert "litters" not in " ".join(alces.run(unanswering, engine="cohorts", **QUICK).warnings)

    validated = alces.validate(doubled, advice=False, replicates=1000, seed=1, workers=1).rows
    wolves_alone = validated.query("source == 'wolves' and patch == 'inner' and measure == 'stock' and stage == 'all'")
    left_out = alces.run(unanswering, engine="cohorts", **QUICK).value("stock", "inner", column="deterministic")
    simulated, deterministic = wolves_alone["mean"].item(), wolves_alone.deterministic.item()
    assert abs(simulated - deterministic) < 0.25 * abs(simulated - left_out)


@pytest.mark.slow
def test_payoffs_under_chance_name_their_years_and_the_collapses_that_build_up():
    options = {"chance": True, "replicates": 40, "years": 150, "seed": 1, "workers": 1}
    risky = alces.game(scenario("conflict", weather__survival=1), **options)
    assert "years 46 to 150" in said(risky, "Payoffs under noise are means")
    assert "fall as --years grows" in said(risky, "Collapses build up")


def test_a_table_that_holds_only_some_replicates_says_so():
    result = alces.run("valley", engine="cohorts", replicates=1000, seed=1, workers=1)
    kept = result.tables["replicates"].replicate.nunique()
    assert result.summary["replicates_kept"] == kept < 1000
    assert f"the first {kept} of the 1,000" in said(result, "The table replicates")


def test_a_threshold_that_overshoots_gets_advice_that_works():
    loaded = scenario("hedmark", hunting__plan_years=3, landowners__inner={"rule": "threshold", "threshold": 1500})
    options = {"engine": "cohorts", "replicates": 100, "seed": 1, "workers": 1}
    result = alces.run(loaded, **options)
    assert result.summary["collapse_share"] > 0.5
    assert "Set landowners.inner.excess_share to about 0.33" in said(result, "shoots the same excess 3 times")
    assert "Raise --years" not in " ".join(result.warnings)

    advised = alces.run(scenario(loaded, landowners__inner__excess_share=0.33), **options)
    assert (advised.summary["collapse_share"], advised.warnings) == (0, [])


def test_an_old_run_with_living_wolves_gives_its_numbers_again_from_the_herd_that_it_started_from():
    """That herd was the steady state of wolves that did not answer to their prey."""
    old = alces.load_results(RELEASED / "run")
    sizes = {name: old.settings[name] for name in ("engine", "replicates", "years", "burn_in", "seed")}
    settings = Settings.checked(**sizes, sampler="numpy")
    unanswering = scenario(old.scenario, wolves__demography__numerical_response=0)
    herd = ResolvedRules(unanswering, None, settings.years).starting_state()
    setup = ResolvedRules(old.scenario, None, settings.years).setup(herd)
    means = run_ensemble(setup, settings, Workers(1)).summary.window.mean
    rows = [setup.row_index().rows[key] for key in zip(old.rows.patch, old.rows.measure, old.rows.stage, strict=True)]
    assert list(means[rows]) == pytest.approx(list(old.rows["mean"]))


STARTS_ELSEWHERE = {"run": "its wolves answer to prey, so the steady state that it starts from has been corrected"}


@pytest.mark.parametrize("name", failing_among(["run", "scales", "compare", "sweep"], STARTS_ELSEWHERE))
def test_the_command_of_an_old_result_gives_its_numbers_again(name, cli, tmp_path, without_figures):
    old = alces.load_results(RELEASED / name)
    shutil.copytree(RELEASED / name, tmp_path, dirs_exist_ok=True)
    cli(*shlex.split(old.again)[1:], "--workers", 1, "--out", "again")
    keys = [key for key in old.rows if key in ("option", "scale", "wolves.pressure", "patch", "measure", "stage")]
    both = pd.merge(old.rows, alces.load_results("again").rows, on=keys)
    assert len(both) == len(old.rows)
    assert list(both.mean_y) == pytest.approx(list(both.mean_x), nan_ok=True)


def test_an_option_with_a_herd_of_its_own_is_excepted():
    result = alces.compare("hedmark", {"a": {}, "b": {"start": "initial_stock"}}, **QUICK)
    assert said(result, "replicate starts from").startswith("Except under b, every")


def test_a_herd_that_grows_after_some_have_died_out_needs_more_years():
    few = scenario("biomass", start="initial_stock", patches__inner__initial_stock=3, landowners__inner__rule="none")
    result = alces.run(few, engine="cohorts", replicates=400, years=20, seed=1, workers=1)
    assert result.summary["collapse_share"] > 0
    assert said(result, "still drifting").endswith("Raise --years and --burn-in.")
