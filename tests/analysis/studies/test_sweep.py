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


@pytest.mark.slow
def test_two_keys_of_any_kind_are_swept_saved_and_made_again(cli, tmp_path, monkeypatch):
    keys = ["--vary", "wolves.pressure=0:1,5:3", "--vary", "landowners.all.rule=none,proportional"]
    first = cli.json("sweep", "koppang", *keys, *FLAGS, "--out", "out")
    assert {row["wolves.pressure"] for row in first["rows"]} == {0, 0.75, 1.5}
    monkeypatch.chdir(tmp_path / "out")
    assert cli.json(*shlex.split(alces.load_results(".").again)[1:], "--workers", 1)["rows"] == first["rows"]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("landowners.inner.rate=0:2", "landowners.inner.rate"),
        ("wolves.pressure=0,1,0,2", "all different"),
        ("wolves.pressure=0:1:0.1", "how many values"),
    ],
)
def test_bad_ranges_are_refused(cli, vary, message):
    assert message in cli.refuses("sweep", "koppang", "--vary", vary)
