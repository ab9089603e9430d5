import shlex

import numpy as np
import pandas as pd
import pytest
from made_up_records import simulate
from support import History, scenario

import alces
from alces.abm.scenario import STAGES


def fit(table, folder, **options):
    table.to_csv(folder / "area.csv", index=False)
    return alces.fit(folder / "area.csv", **options)


def stock(result, stage="all"):
    return result.rows[(result.rows.measure == "stock") & (result.rows.stage == stage)]


def recovery(areas, folder, ragged):
    """The areas' log errors, and the coverage by stage. The fit has a bias, which docs/records.md gives."""
    errors, covered = [], []
    for seed in range(areas):
        table, truth = simulate(seed, ragged=ragged)
        result = fit(table, folder)
        errors.append({})
        covered.append({})
        for stage, counts in zip((*STAGES, "all"), (*truth.T, truth.sum(axis=1)), strict=True):
            rows = stock(result, stage)
            errors[-1][stage] = np.log(rows.value / np.maximum(counts[:-1], 1)).mean()
            covered[-1][stage] = ((rows.low <= counts[:-1]) & (counts[:-1] <= rows.high)).mean()
        next_year = result.tables["quota"].set_index("stage").loc["all"]
        covered[-1]["next year"] = float(next_year.stock_low <= counts[-1] <= next_year.stock_high)
    errors, covered = pd.DataFrame(errors), pd.DataFrame(covered)
    figures = {"median error": errors.abs().median(), "bias": errors.mean(), "coverage": covered.mean()}
    print(pd.DataFrame(figures).round(3))
    # An area's years stand or fall together, so each area counts as one trial.
    return errors["all"], covered.mean(), 3 * np.sqrt(0.9 * 0.1 / areas)


@pytest.mark.parametrize("areas", [8, pytest.param(200, marks=pytest.mark.slow)])
def test_the_herd_is_recovered_and_the_intervals_cover_it(areas, tmp_path):
    errors, coverage, margin = recovery(areas, tmp_path, ragged=True)
    assert errors.abs().median() < 0.2
    assert list(coverage) == pytest.approx([0.9] * len(coverage), abs=margin)


@pytest.mark.slow
def test_the_intervals_still_cover_where_hunters_are_steadier_than_assumed(tmp_path):
    errors, coverage, margin = recovery(200, tmp_path, ragged=False)
    assert errors.abs().median() < 0.2
    assert coverage.min() > 0.9 - margin


def test_a_class_that_is_nearly_shot_out_has_a_sane_interval(tmp_path):
    table, truth = simulate(36, ragged=True)
    assert (table.shot_bulls / truth[:-1, 3]).max() > 0.85
    result = fit(table, tmp_path)
    assert (stock(result, "bull").high < truth[:-1].sum(axis=1)).all()


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    result = fit(simulate(1)[0], folder, until=2012, winter_herd="90%", bulls_per_cow=0.5)
    return result, result.save(folder / "out")


def test_a_steady_herd_does_not_determine_density_dependence(fitted):
    assert "density dependence" in next(line for line in fitted[0].findings if "do not determine" in line)


def test_the_hindcast_never_sees_later_sightings(fitted, tmp_path):
    table = simulate(1)[0]
    table.loc[table.year > 2012, ["seen_cows", "seen_bulls"]] *= 3
    ours, theirs = fitted[0].tables["hindcast"], fit(table, tmp_path, until=2012).tables["hindcast"]
    assert ours.value.equals(theirs.value)
    assert not ours.observed.equals(theirs.observed)
    table.loc[table.year == 2013, "shot_cows"] *= 4
    assert fit(table, tmp_path, until=2012).tables["hindcast"].value[3] < 0.9 * ours.value[3]


def test_the_quota_reaches_its_target_in_the_fitted_scenario(fitted):
    result, facts = fitted[0], fitted[0].summary["quota"]
    halves = (result.tables["quota"].set_index("stage").harvest[list(STAGES)] / 2).to_dict()
    history = History(scenario(result.scenario, landowners__all={"rule": "quota", "quota": halves}), "cohorts", 2000, 1)
    winter, left = history("winter_stock")[0], result.tables["quota"].iloc[-1]
    assert facts["target_winter_herd"] == pytest.approx(0.9 * result.value("winter_stock", year=2012))
    assert np.median(winter) == pytest.approx(facts["target_winter_herd"], rel=0.03)
    assert np.quantile(winter, [0.05, 0.95]) == pytest.approx([left.winter_stock_low, left.winter_stock_high], rel=0.1)
    assert facts["bulls_per_cow"] == pytest.approx(0.5, abs=0.02)
    assert facts["chance_both"] <= min(facts["chance_herd"], facts["chance_ratio"])


def test_a_target_above_the_herd_means_no_hunt(tmp_path):
    result = fit(simulate(1)[0], tmp_path, winter_herd="300%")
    assert not result.tables["quota"].harvest.any()
    assert result.summary["quota"]["chance_herd"] == 0
    assert any("That herd cannot be reached" in line for line in result.findings)


@pytest.mark.parametrize("target", [{"winter_herd": 90}, {"bulls_per_cow": "110"}])
def test_a_share_without_its_sign_is_not_taken_for_a_number(target, tmp_path):
    with pytest.raises(alces.InputError, match="per cent sign"):
        fit(simulate(1, 6)[0], tmp_path, **target)


def test_doubtful_records_get_warnings(fitted, tmp_path):
    assert fitted[0].warnings == []
    table = simulate(1, 8)[0].rename(columns={"shot_yearlings": "ungdyr"})
    table.loc[3, "shot_cows"] *= 10
    table.loc[7, "shot_bulls"] = None
    result = fit(table, tmp_path)
    for words in (f"shot_cows is {table.shot_cows[3]:,} in 2004", "ungdyr went unread", "reported for 2008"):
        assert words in " ".join(result.warnings)
    assert any("yearlings counted as adults" in line for line in result.findings)


def test_every_command_takes_the_scenario_as_it_is(fitted, cli):
    file, quick = fitted[1] / "scenario.toml", ["--replicates", 2, "--years", 3, "--workers", 1, "--seed", 1]
    assert "uncertain parameters" in " ".join(cli.json("run", file, *quick)["warnings"])
    assert cli.json("solve", file)["converged"]
    assert cli.json("compare", file, *quick)["failed"] == {}
    assert cli.json("game", file)["equilibria"]
    assert "hindcast" in alces.report(fitted[1]).read_text(encoding="utf-8").casefold()


def test_the_saved_records_make_the_fit_again(fitted, cli, monkeypatch):
    monkeypatch.chdir(fitted[1])
    assert cli.json(*shlex.split(fitted[0].again)[1:])["findings"] == fitted[0].findings


def test_a_gap_in_the_harvest_is_estimated(tmp_path):
    table = simulate(2)[0]
    real = table.filter(like="shot").iloc[7].sum()
    table.loc[7, table.columns[1:5]] = 0
    result = fit(table, tmp_path)
    assert result.value("harvest", year=2008, column="low") < real < result.value("harvest", year=2008, column="high")


def test_one_mistyped_effort_is_flagged_and_hardly_moves_the_herd(tmp_path):
    table = simulate(2)[0]
    clean = fit(table, tmp_path)
    table.loc[7, "hunter_days"] //= 100
    result = fit(table, tmp_path)
    assert "2008" in result.warnings[0]
    assert list(stock(result).value) == pytest.approx(list(stock(clean).value), rel=0.05)


def test_too_short_a_series_is_refused_with_the_reason(cli):
    simulate(0)[0].head(5).to_csv("short.csv", index=False)
    assert "5 years with both" in cli.refuses("fit", "short.csv")
    assert "fit cannot set scale" in cli.refuses("fit", "short.csv", "--set", "scale=2")
