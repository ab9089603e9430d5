"""An ensemble that happens to miss a rare collapse must not vouch for the deterministic result."""

import pandas as pd
import pytest
from support import scenario

import alces

# A quota that cannot bear a catastrophic winter, which comes in one run of fifteen.
RARE_COLLAPSE = {
    "landowners.inner.rule": "quota",
    "landowners.inner.quota": 320,
    "weather.survival": 0.03,
    "weather.severe_chance": 0.0007,
    "weather.severity": 80,
}
FRAGILE = alces.load_scenario("hedmark", RARE_COLLAPSE)
FEW = {"replicates": 16, "workers": 1}


@pytest.fixture(scope="module")
def truth():
    result = alces.run(FRAGILE, engine="cohorts", replicates=5000, seed=1, workers=1)
    assert result.summary["verdict"] == "differs"
    return result.value("stock")


@pytest.fixture(scope="module")
def lucky_run():
    """That of the first seed with which no herd collapses."""
    runs = (alces.run(FRAGILE, engine="cohorts", seed=seed, **FEW) for seed in range(30))
    return next(result for result in runs if not result.summary["collapse_share"])


def test_a_run_without_a_collapse_says_what_it_has_missed(lucky_run, truth):
    assert abs(lucky_run.value("stock", column="gap")) < 0.01
    assert lucky_run.summary["verdict"] == "undecided"
    assert lucky_run.value("stock", column="low") < truth < lucky_run.value("stock", column="high")
    assert any("have missed rare outcomes" in warning for warning in lucky_run.warnings)


def test_nor_do_a_sweep_and_several_scales_agree(lucky_run):
    options = {"seed": lucky_run.settings["seed"], **FEW}
    swept = alces.sweep(FRAGILE, {"weather.severity": [3, 80]}, **options)
    assert swept.value("collapsed", **{"weather.severity": 80}) == 0
    herds = swept.rows.query("measure == 'stock' and patch == 'all' and stage == 'all'")
    assert list(herds.verdict) == ["agrees", "undecided"]
    assert "agrees" not in set(alces.run_scales(FRAGILE, [1, 2], **options).rows.query("measure == 'stock'").verdict)


@pytest.mark.slow
def test_a_validation_and_its_claims_never_hold():
    mine = pd.DataFrame({"measure": ["harvest"], "value": [320]})
    results = [alces.validate(FRAGILE, claims=mine, advice=False, seed=seed, **FEW) for seed in range(8)]
    assert any(not result.summary["collapse_share"] for result in results)
    assert "agrees" not in [result.summary["verdict"] for result in results]
    assert not any(result.summary["claim_counts"]["holds"] for result in results)


@pytest.mark.slow
def test_missed_collapses_are_no_effect_of_families():
    with_families = scenario(FRAGILE, hunting__spare_mothers=True)
    result = alces.validate(with_families, advice=False, replicates=16, seed=4)
    assert result.summary["collapse_share"] == 0
    families = result.tables["gaps"].set_index(["source", "patch", "measure"]).loc["families", "all", "stock"]
    assert families.low < 0 < families.high
    assert result.summary["verdict"] == "undecided"


def test_a_safe_herd_agrees_without_a_warning():
    for result in (
        alces.validate("hedmark", advice=False, seed=1, workers=1),
        alces.run("hedmark", engine="cohorts", replicates=32, seed=1, workers=1),
    ):
        assert result.summary["verdict"] == "agrees"
        assert result.warnings == []


def test_without_a_pilot_few_agents_are_undecided():
    def one_herd_at_a_time(view):
        return {"cow": 0.23 * view.stock["cow"], "bull": 0.71 * view.stock["bull"]} if view.total > 0 else 0

    options = {"replicates": 8, "years": 3, "tolerance": 0.2, "seed": 1, "workers": 1}
    assert alces.run("hedmark", **options).summary["verdict"] == "agrees"
    assert alces.run("hedmark", rules={"inner": one_herd_at_a_time}, **options).summary["verdict"] == "undecided"
