import shlex

import numpy as np
import pytest
from support import printed, scenario

import alces

FLAGS = ["--replicates", 20, "--years", 10, "--seed", 1, "--workers", 1]


def test_a_sweep_shows_the_cliff_and_equals_single_runs():
    key, settings = "landowners.inner.rate", {"replicates": 50, "seed": 1, "workers": 1, "engine": "cohorts"}
    loaded = scenario("koppang", landowners__outer__rate=0.1825)
    result = alces.sweep(loaded, {key: np.array([0.145, 0.15])}, **settings)
    assert result.value("stock", "inner", column="deterministic", **{key: 0.145}) == printed("648.9")
    assert result.value("stock", "inner", column="deterministic", **{key: 0.15}) == 0
    alone = alces.run(scenario(loaded, landowners__inner__rate=0.15), **settings)
    assert result.value("stock", **{key: 0.15}) == alone.value("stock")


def test_two_keys_of_any_kind_are_swept_saved_and_made_again(cli, tmp_path, monkeypatch):
    keys = ["--vary", "wolves.pressure=0:1,5:3", "--vary", "landowners.all.rule=none,proportional"]
    first = cli.json("sweep", "koppang", *keys, *FLAGS, "--out", "out")
    assert {row["wolves.pressure"] for row in first["rows"]} == {0, 0.75, 1.5}
    monkeypatch.chdir(tmp_path / "out")
    assert cli.json(*shlex.split(alces.load_results(".").again)[1:], "--workers", 1)["rows"] == first["rows"]


@pytest.mark.parametrize(
    ("command", "vary", "message"),
    [
        ("sweep", "landowners.inner.rate=0:2", "landowners.inner.rate"),
        ("sweep", "wolves.pressure=0,1,0,2", "all different"),
        ("sweep", "wolves.pressure=0:1:0.1", "how many values"),
        ("sensitivity", "wolves.pressure=2:1", "lower number"),
        ("sensitivity", "weather.calving=0:1", "--replicates"),
        ("sensitivity", "wolves.pressure=1", "LOW:HIGH"),
    ],
)
def test_bad_ranges_are_refused(cli, command, vary, message):
    assert message in cli.refuses(command, "koppang", "--vary", vary)


# At fixed rates the profit is linear in both prices, so the indices are known.
PRICES = {"economy.meat_price": (70, 90), "economy.browsing_cost": (0, 300)}


def linear_effects():
    steady = alces.run("koppang", engine="cohorts", replicates=1, years=1)
    harvest, wintering = (steady.value(measure, column="deterministic") for measure in ("harvest", "winter_stock"))
    return np.array([20 * 125 * harvest, -300 * wintering])


def test_morris_finds_the_effects_of_a_linear_output():
    result = alces.sensitivity("koppang", PRICES, samples=3, seed=1, workers=1)
    assert list(result.rows.query("patch == 'all' and measure == 'profit'").mu) == pytest.approx(linear_effects())
    assert "stock and harvest did not change" in result.findings[-1]
    assert result.plot().axes


def test_sobol_finds_the_shares_of_a_linear_output():
    result = alces.sensitivity("koppang", PRICES, method="sobol", samples=32, seed=1, workers=1)
    rows, variances = result.rows.query("patch == 'all' and measure == 'profit'"), linear_effects() ** 2
    shares = variances / variances.sum()
    assert (rows.low < shares).all()
    assert (shares < rows.high).all()
    assert (rows.high - rows.low).max() < 0.7


def test_ensembles_show_what_the_weather_does(cli):
    keys = ["--vary", "weather.survival=0:1", "--vary", "hunting.count_delay=0:2"]
    rows = cli.json("sensitivity", "hedmark", *keys, "--samples", 2, *FLAGS)["rows"]
    assert all(row["mu_star"] > 0 for row in rows if row["measure"] == "stock")
