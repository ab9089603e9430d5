import shlex

import numpy as np
import pytest
from scipy.stats import norm
from support import koppang_at, scenario

import alces

QUICK = {"replicates": 160, "years": 40, "seed": 1, "workers": 1, "generations": 8}


def best_mean_profit(effect):
    """Relative value iteration over the stock after growth, with any escapement allowed. Written from the paper."""
    stocks = np.linspace(0, 5000, 501)
    births = 2 * 0.47 * norm.cdf(effect * norm.ppf((np.arange(200) + 0.5) / 200))
    grown = stocks[:, None] * (1 + births - 0.47 * stocks[:, None] / 4600 - 0.02 - 0.05)
    value = np.zeros_like(stocks)
    for _ in range(300):
        kept = -(9800 + 500) * stocks + np.interp(grown, stocks, value).mean(axis=1)
        updated = 9800 * stocks + np.maximum.accumulate(kept)
        gain, value = updated[170] - value[170], updated - updated[170]
    return gain


@pytest.mark.slow
def test_the_tuned_threshold_comes_within_one_per_cent_of_dynamic_programming():
    loaded = scenario("biomass", steps_per_year=1, weather__calving=1.5, hunting__weather_foresight=True, scale=100)
    far_off = {"landowners.inner.threshold": (0, 6000)}
    result = alces.tune(loaded, "threshold", vary=far_off, replicates=3000, seed=1, workers=1)
    best = 100 * best_mean_profit(1.5)
    assert result.value("profit", option="tuned") == pytest.approx(best, rel=0.01)
    assert result.value("profit", option="current") < 0.9 * best


@pytest.mark.slow
def test_a_cap_on_risk_costs_profit_and_is_met():
    loaded = koppang_at(
        0.12, 0.15, economy__browsing_cost=1500, weather={"calving": 0.4, "survival": 0.4}, collapse_share=0.25
    )
    free, capped = (alces.tune(loaded, "proportional", max_risk=cap, **QUICK) for cap in (None, 0.1))
    assert free.value("collapsed", option="tuned", column="low") > 0.1
    assert capped.value("collapsed", option="tuned", column="low") <= 0.1
    assert capped.summary["scores"]["tuned"] < free.summary["scores"]["tuned"]


def test_a_cap_that_cannot_be_met_gives_no_number():
    with pytest.raises(alces.SolverError, match="No rule was found"):
        alces.tune("hedmark", vary={"landowners.inner.rate.cow": (0.8, 1)}, max_risk=0.01, **QUICK | {"generations": 1})


@pytest.mark.slow
def test_an_own_rule_is_tuned_from_the_command_line(cli, tmp_path):
    (tmp_path / "mine.py").write_text("def share(view, rate):\n    return rate * view.total\n")
    flags = ["--set", "steps_per_year=1", "--replicates", 40, "--seed", 1, "--workers", 1, "--goal", "count"]
    found = cli.json("tune", "biomass", "--rule", "mine.py:share", "--vary", "rate=0:0.6", *flags)
    assert found["parameters"]["rate"] == pytest.approx((0.47 - 0.07) / 2, rel=0.1)


@pytest.mark.slow
def test_the_winner_is_saved_as_a_scenario_that_earns_its_score(cli, tmp_path, monkeypatch):
    flags = ["--replicates", 20, "--years", 10, "--seed", 1, "--workers", 1]
    tuned = cli.json("tune", "koppang", "--owner", "outer", "--generations", 2, *flags, "--out", "out")
    rows = cli.json("compare", "koppang", "out/tuned.toml", *flags)["rows"]
    (row,) = (r for r in rows if (r["option"], r["patch"], r["measure"]) == ("tuned", "outer", "profit"))
    assert row["mean"] == tuned["scores"]["tuned"]
    monkeypatch.chdir(tmp_path / "out")
    assert cli.json(*shlex.split(alces.load_results(".").again)[1:], "--workers", 1)["rows"] == tuned["rows"]
