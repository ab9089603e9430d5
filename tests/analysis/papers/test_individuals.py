from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import alces
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.execution.workers import Workers
from alces.analysis.papers import cases, tables
from alces.analysis.papers.survival import PolicyRun, cause_of_gap, ratio_of_means

SMALL = {"individuals": True, "figures": False, "replicates": 100, "years": 20, "seed": 1, "workers": 1}


@pytest.fixture
def one_row(monkeypatch):
    """Of Schulz: 25 animals under control, at 5% discount."""
    paper = tables.read_paper("schulz")
    table = paper.tables[0]
    short = replace(paper, tables=(replace(table, rows=table.rows[1:2]),))
    monkeypatch.setattr("alces.analysis.studies.reproduce.read_paper", lambda name: short)


@pytest.mark.slow
def test_a_small_herd_fails_and_an_instant_cull_is_not_judged(one_row, tmp_path):
    result = alces.reproduce("schulz", **SMALL | {"years": 60}, out=tmp_path)
    cells = result.tables["individuals"].set_index("column")
    assert tuple(cells.loc["control:stock", ["verdict", "cause"]]) == ("fails", "small herd")
    assert cells.verdict["exterminate:present_value"] == "not judged"
    # Left alone, the herd of 100 averages about one animal less, and each costs 0.005 a year.
    assert cells["mean"]["leave:present_value"] == pytest.approx((1 - 0.005 * 99) / 0.05, abs=0.15)
    assert (tmp_path / "survival.png").exists()
    assert "In schulz, 1 fails (small herd)" in alces.report(tmp_path).read_text(encoding="utf-8")

    resumed = alces.reproduce("schulz", individuals=True, out=tmp_path, resume=True)
    pd.testing.assert_frame_equal(resumed.tables["individuals"], result.tables["individuals"])
    with pytest.raises(alces.InputError, match="overrides"):
        alces.reproduce("schulz", {"scale": 2}, individuals=True, out=tmp_path, resume=True)


@pytest.mark.slow
def test_interrupted_work_is_resumed_to_the_same_numbers(one_row, tmp_path):
    def stop_after_a_block(done, total):
        if total == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        alces.reproduce("schulz", **SMALL, out=tmp_path, progress=stop_after_a_block)
    resumed = alces.reproduce("schulz", individuals=True, workers=1, out=tmp_path, resume=True)
    whole = alces.reproduce("schulz", **SMALL)
    pd.testing.assert_frame_equal(resumed.tables["individuals"], whole.tables["individuals"])
    assert list(whole.tables["individuals"].cause) == ["small herd", "instant cull", "instant cull", ""]


@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("hedmark", "optimum"),
        ("hedmark", "ignoring_predation"),
        ("biomass", "rule"),
        pytest.param("koppang", "nash", marks=pytest.mark.slow),
    ],
)
def test_without_chance_a_policy_gives_its_rows_values(name, case):
    found = cases.CASES[case](alces.load_scenario(name), "profit")
    setup = found.policies[cases.OWN]
    years, _ = path(setup.scenario, setup.rules, setup.state, 20)
    followed = cases.by_column(setup.scenario, years[-1])
    for column in ("stock", "harvest", "profit"):
        assert followed[column] == pytest.approx(found.values[column], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "keys", "case", "cause"),
    [
        ("koppang", {"landowners.inner.rate": 0.145, "landowners.outer.rate": 0.1825}, "rule", "cliff"),
        ("koppang", {}, "rule", "chance"),
        ("hedmark", {"hunting.cow_calf_rule": True}, "optimum", "cow-calf rule"),
    ],
)
def test_a_cause_is_named(name, keys, case, cause):
    setup = cases.CASES[case](alces.load_scenario(name, keys), "profit").policies[cases.OWN]
    settings = Settings.checked("cohorts", 10, 10, None, 1)
    (outcomes,) = run_ensembles([setup], settings, Workers(1))
    assert cause_of_gap(PolicyRun(setup, outcomes), settings).name == cause


def test_the_interval_of_a_loss_covers_as_stated():
    rng = np.random.default_rng(1)
    trials = 2000
    covered = 0
    for _ in range(trials):
        shared, own = rng.normal(size=(2, 200))
        ratio, se = ratio_of_means(8 + shared + own, 10 + 2 * shared)
        covered += abs(ratio - 0.8) <= 1.972 * se
    assert covered / trials == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / trials))


def test_the_summary_is_short_and_the_cells_come_when_asked(cli):
    assert len(cli("reproduce", "schulz").stdout.splitlines()) < 15
    assert "exterminate:present_value" in cli("reproduce", "schulz", "--cells").stdout
    assert "--seed would play no part" in " ".join(cli.refuses("reproduce", "schulz", "--seed", "1").split())
