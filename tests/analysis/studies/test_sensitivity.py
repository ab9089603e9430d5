import numpy as np
import pytest

import alces

FLAGS = ["--replicates", 20, "--years", 10, "--seed", 1, "--workers", 1]

# At fixed rates the profit is linear in both prices, so the indices are known.
PRICES = {"economy.meat_price": (70, 90), "economy.browsing_cost": (0, 300)}


def linear_effects():
    steady = alces.run("koppang", engine="cohorts", replicates=1, years=1)
    harvest, wintering = (steady.value(measure, column="deterministic") for measure in ("harvest", "winter_stock"))
    return np.array([20 * 125 * harvest, -300 * wintering])


def test_morris_finds_the_effects_of_a_linear_output():
    result = alces.sensitivity("koppang", PRICES, samples=3, seed=1, workers=1)
    assert list(result.rows.query("patch == 'all' and measure == 'profit'").mu) == pytest.approx(linear_effects())
    assert "herd and harvest did not change" in result.findings[-1]
    assert result.plot().axes


@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("wolves.pressure=2:1", "lower number"),
        ("weather.calving=0:1", "--replicates"),
        ("wolves.pressure=1", "LOW:HIGH"),
    ],
)
def test_bad_ranges_are_refused(cli, vary, message):
    assert message in cli.refuses("sensitivity", "koppang", "--vary", vary)
