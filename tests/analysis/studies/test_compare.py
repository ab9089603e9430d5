import shlex

import numpy as np
import pytest
from support import scenario

import alces
from alces.analysis.ensemble.estimates import difference

QUICK = {"replicates": 60, "years": 20, "seed": 1, "workers": 1}
FLAGS = ["--replicates", 20, "--years", 10, "--seed", 1, "--workers", 1]


@pytest.mark.parametrize("name", ["hedmark", "koppang", "biomass"])
@pytest.mark.parametrize("plan_years", [1, 3])
def test_named_rules_hold_the_same_steady_state(name, plan_years):
    loaded = scenario(name, scale=10_000, hunting={"count_bias": 1.1, "quota_fill": 0.9, "plan_years": plan_years})
    result = alces.compare(loaded, ["current", "proportional", "quota", "threshold"], **QUICK | {"years": 8})
    for measure in ("stock", "harvest"):
        means = result.rows.query(f"patch == 'all' and measure == '{measure}'")["mean"]
        assert list(means) == pytest.approx([means.iloc[0]] * 4, rel=2e-3)


def test_pairing_narrows_the_interval_and_an_equal_option_differs_by_nothing():
    loaded = scenario("koppang", weather={"calving": 0.5, "survival": 0.4})
    result = alces.compare(loaded, {"a": {}, "same": {}, "b": {"landowners.outer.rate": 0.11}}, **QUICK)
    row = result.rows.query("patch == 'all' and measure == 'stock'").set_index("option")
    assert row.difference["same"] == row.difference_high["same"] == 0
    assert row.difference["b"] == pytest.approx(row["mean"]["b"] - row["mean"]["a"])
    assert row.difference_high["b"] - row.difference_low["b"] < 0.5 * (row.high["b"] - row.low["b"])


def test_present_value_is_the_annuity_of_a_steady_profit():
    result = alces.compare(scenario("hedmark", scale=1000, economy__discount_rate=0.05), ["current", "none"], **QUICK)
    annuity = (1 - 1.05**-20) / (1 - 1 / 1.05)
    yearly, present = (result.value(measure, option="current") for measure in ("profit", "present_value_profit"))
    assert present == pytest.approx(annuity * yearly, rel=1e-3)
    assert result.value("years_without_hunt", option="none") == 1


def test_the_interval_of_a_difference_in_risk_covers_the_truth():
    rng = np.random.default_rng(1)
    found = [difference(1.0 * (u < 0.04), 1.0 * (u < 0.02), is_share=True) for u in rng.random((500, 100))]
    assert np.mean([each.low <= 0.02 <= each.high for each in found]) > 0.93


def test_a_rule_that_crashes_is_reported_and_the_others_finish():
    def brittle(view):
        return 1 / (5 - view.year)

    options = {"brittle": alces.Option(rules={"inner": brittle}), "current": {}, "none": "none"}
    result = alces.compare("koppang", options, **QUICK)
    assert list(result.rows.option.unique()) == ["current", "none"]
    assert "year 5" in result.summary["failed"]["brittle"]
    assert "ZeroDivisionError" in result.warnings[0]


@pytest.mark.slow
def test_a_threshold_yields_more_than_a_fixed_share_and_varies_more():
    loaded = scenario("biomass", steps_per_year=1, weather__calving=0.8, economy__browsing_cost=0)
    settings = {"replicates": 1000, "years": 60, "seed": 1, "workers": 1, "generations": 8, "goal": "count"}
    tuned = {rule: alces.tune(loaded, rule, **settings).summary["parameters"] for rule in ("proportional", "threshold")}
    options = {rule: {"landowners.inner.rule": rule} | values for rule, values in tuned.items()}
    result = alces.compare(loaded, options, replicates=1000, seed=2, workers=1)
    for measure in ("harvest", "harvest_cv"):
        assert result.value(measure, option="threshold", column="difference_low") > 0


def test_the_command_makes_itself_again(cli, tmp_path, monkeypatch):
    (tmp_path / "calm.toml").write_text('extends = "koppang"\nwolves.pressure = 0\n')
    own = "light: landowners.all.rate = 0,05; hunting.cow_calf_rule=true"
    first = cli.json("compare", "koppang", "calm.toml", "--option", own, *FLAGS, "--out", "out")
    assert [row["option"] for row in first["options"]] == ["koppang", "calm", "light"]
    monkeypatch.chdir(tmp_path / "out")
    assert cli.json(*shlex.split(alces.load_results(".").again)[1:], "--workers", 1)["rows"] == first["rows"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--rules", "quota,treshold"], "Did you mean threshold"),
        (["--option", "a: wolves.presure=2"], "wolves.pressure"),
        (["--option", "a: scale=2", "--option", "a: scale=3"], "same name"),
        (["--option", "hello"], "KEY=VALUE"),
    ],
)
def test_bad_options_are_refused(cli, arguments, message):
    assert message in cli.refuses("compare", "koppang", *arguments)


def test_a_scheduled_change_that_overrules_a_setting_is_pointed_out():
    loaded = scenario("koppang", changes={"5": {"economy.compensation": 9000}})
    (only_warning,) = alces.compare(loaded, ["current", "none"], **QUICK).warnings
    assert "still growing under none" in only_warning
    result = alces.compare("koppang-living", {"a": {}, "b": {"economy.compensation": 1}}, **QUICK | {"years": 2})
    (overruled,) = [warning for warning in result.warnings if "holds only until" in warning]
    assert "changes.30.economy.compensation" in overruled


def test_named_rules_are_not_undone_by_scheduled_ones():
    loaded = scenario("koppang", changes={"2": {"landowners.all.rule": "none"}})
    result = alces.compare(loaded, ["current", "proportional"], **QUICK)
    assert [result.value("years_without_hunt", option=name) for name in ("current", "proportional")] == [1, 0]


def test_named_rules_start_from_the_same_harvest_beyond_the_cliff_and_for_an_owner_of_two_patches():
    data = scenario("koppang", scale=100, patches__outer={"area": 0.3, "initial_stock": 100}).model_dump()
    data["landowners"] = {"both": {"patches": ["inner", "outer"], "rate": 0.2}}
    result = alces.compare(type(scenario("koppang")).model_validate(data), ["current", "quota"], **QUICK | {"years": 1})
    harvest = 0.2 * result.value("stock", option="current")
    assert result.value("harvest", option="quota") == pytest.approx(harvest, rel=1e-3)
    assert result.value("harvest", "outer", option="quota") == pytest.approx(harvest * 0.3 / 1.3, rel=1e-3)


def test_a_winner_that_lives_off_its_herd_is_called_out_in_the_answer():
    options = {"steady": {}, "greedy": {"landowners.all.rate": 0.3}}
    result = alces.compare("koppang", options, replicates=20, years=4, burn_in=0, seed=1, workers=1)
    assert "under greedy" in result.findings[0]
    assert "cannot last" in result.findings[0]
