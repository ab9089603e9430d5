import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_records import SEEN, SHOT, as_register, simulate, write_binary_xls
from support import History, Z, captions, failing_among, scenario

import alces
from alces.abm.scenario import STAGES


def fit(table, folder, **options):
    table.to_csv(folder / "area.csv", index=False)
    return alces.fit(folder / "area.csv", **options)


def stock(result, stage="all"):
    return result.rows[(result.rows.measure == "stock") & (result.rows.stage == stage)]


def test_a_class_that_is_nearly_shot_out_has_a_sane_interval(tmp_path):
    table, truth = simulate(36, ragged=True)
    truth = truth.loc[table.year]
    assert (table.shot_bulls / truth.bull.to_numpy()).max() > 0.85
    result = fit(table, tmp_path)
    assert (stock(result, "bull").high < truth.sum(axis=1).to_numpy()).all()


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    return fit(simulate(1).records, folder, until=2012, winter_herd="90%", bulls_per_cow=0.5)


@pytest.fixture(scope="module")
def saved(fitted, tmp_path_factory):
    return fitted.save(tmp_path_factory.mktemp("saved") / "out")


def test_a_steady_herd_does_not_determine_density_dependence(fitted):
    assert "density dependence" in next(line for line in fitted.findings if "do not determine" in line)


def test_the_hindcast_never_sees_later_sightings(fitted, tmp_path):
    table = simulate(1).records
    table.loc[table.year > 2012, ["seen_cows", "seen_bulls"]] *= 3
    ours = fitted.tables["hindcast"]
    more_seen = fit(table, tmp_path, until=2012).tables["hindcast"]
    assert ours.value.equals(more_seen.value)
    assert not ours.observed.equals(more_seen.observed)

    table.loc[table.year == 2013, "shot_cows"] *= 4
    more_shot = fit(table, tmp_path, until=2012).tables["hindcast"]
    year_after = "year == 2014 and measure == 'sighting_index'"
    assert more_shot.query(year_after).value.item() < 0.9 * ours.query(year_after).value.item()


def test_a_larger_bag_is_no_sign_of_a_larger_herd(fitted):
    table = simulate(1).records
    table.loc[table.year > 2012, list(SHOT.values())] = (1.25 * table[list(SHOT.values())]).round().astype(int)
    more_shot = alces.fit(table, until=2012).tables["hindcast"].query("measure == 'sighting_index'")
    ours = fitted.tables["hindcast"].query("measure == 'sighting_index'")
    ratios = more_shot.value.to_numpy() / ours.value.to_numpy()
    assert ratios[0] <= 1
    assert (np.diff(ratios) < 0).all()


@pytest.mark.slow
def test_the_hindcast_of_a_plans_own_quotas_is_the_plans_forecast():
    table = simulate(1, 12).records
    plan = alces.plan(table, years=3, winter_herd="70%")
    quotas = plan.rows.query("measure == 'harvest'").pivot(index="year", columns="stage", values="value")[list(STAGES)]
    followed = quotas.round().astype(int).rename(columns=SHOT).assign(**table.iloc[-1][["hunter_days", *SEEN]])
    hindcast = alces.fit(pd.concat([table, followed.reset_index()]), until=2012).tables["hindcast"]
    both = plan.tables["sightings"].merge(hindcast, on=["year", "measure"], suffixes=("", "_hindcast"))
    assert len(both) == 9
    assert list(both.value_hindcast) == pytest.approx(list(both.value), rel=0.03)


def test_the_hindcast_stands_beside_an_average_of_the_years_fitted(fitted):
    seen = simulate(1).records.query("year <= 2012")
    weights = 0.5 ** (2012 - seen.year)
    expected = np.exp(np.average(np.log(seen[SEEN].sum(axis=1) / seen.hunter_days), weights=weights))
    table = fitted.tables["hindcast"].query("measure == 'sighting_index'")
    assert list(table.average) == pytest.approx([expected] * 3)
    ratio = table.average_error.abs().mean() / table.naive_error.abs().mean()
    assert fitted.summary["hindcast"]["average_against_naive"]["sighting_index"] == pytest.approx(ratio)


@pytest.mark.parametrize(
    "case",
    failing_among(
        [(9, 1), (20, 1), (9, 4), (20, 0.3), (6, 0.3)],
        {
            (20, 0.3): "so few moose leave the prior room to take the herd for growing: 154 are advised, not 150",
            (6, 0.3): "so few records leave the prior room to take the herd for growing: 156 are advised, not 150",
        },
    ),
    ids=str,
)
def test_the_harvest_that_has_held_a_herd_level_is_advised_to_keep_it_so(case):
    years, size = case
    shot = {"shot_calves": 140, "shot_yearlings": 90, "shot_cows": 110, "shot_bulls": 160}
    seen = {"hunter_days": 5000, "seen_bulls": 750, "seen_cows": 1500, "seen_calves": 640}
    table = (size * pd.DataFrame(shot | seen, index=range(2001, 2001 + years))).round()
    advised = alces.fit(table).tables["quota"].set_index("stage").harvest["all"]
    assert advised == pytest.approx(500 * size, rel=0.02)


def test_the_quota_reaches_its_target_in_the_fitted_scenario(fitted):
    facts = fitted.summary["quota"]
    advice = fitted.tables["quota"].set_index("stage")
    halves = {stage: advice.harvest[stage] / 2 for stage in STAGES}
    history = History(scenario(fitted.scenario, landowners__all={"rule": "quota", "quota": halves}), "cohorts", 2000, 1)
    (winter,) = history("winter_stock")
    left = advice.loc["all"]
    assert facts["target_winter_herd"] == pytest.approx(0.9 * fitted.value("winter_stock", year=2012))
    assert np.median(winter) == pytest.approx(facts["target_winter_herd"], rel=0.03)
    assert np.quantile(winter, [0.05, 0.95]) == pytest.approx([left.winter_stock_low, left.winter_stock_high], rel=0.1)
    assert facts["bulls_per_cow"] == pytest.approx(0.5, abs=0.02)
    assert facts["chance_both"] <= min(facts["chance_herd"], facts["chance_ratio"])


def test_a_target_above_the_herd_means_no_hunt(tmp_path):
    result = fit(simulate(1).records, tmp_path, winter_herd="300%")
    assert not result.tables["quota"].harvest.any()
    assert result.summary["quota"]["chance_herd"] == 0
    assert any("That herd cannot be reached" in line for line in result.findings)


@pytest.mark.parametrize("target", [{"winter_herd": 90}, {"bulls_per_cow": "110"}])
def test_a_share_without_its_sign_is_not_taken_for_a_number(target, tmp_path):
    with pytest.raises(alces.InputError, match="per cent sign"):
        fit(simulate(1, 6).records, tmp_path, **target)


def test_doubtful_records_get_warnings(fitted, tmp_path):
    assert fitted.warnings == []
    table = simulate(1, 8).records.rename(columns={"shot_yearlings": "ungdyr"})
    table.loc[3, "shot_cows"] *= 10
    table.loc[7, "shot_bulls"] = None
    result = fit(table, tmp_path)
    for words in (f"shot_cows is {table.shot_cows[3]:,} in 2004", "ungdyr went unread", "reported for 2008"):
        assert words in " ".join(result.warnings)
    assert any("yearlings counted as adults" in line for line in result.findings)


@pytest.mark.slow
def test_every_command_takes_the_scenario_as_it_is(saved, cli):
    file = saved / "scenario.toml"
    quick = ["--replicates", 2, "--years", 3, "--workers", 1, "--seed", 1]
    assert "uncertain parameters" in " ".join(cli.json("run", file, *quick)["warnings"])
    assert cli.json("solve", file)["converged"]
    assert cli.json("compare", file, *quick)["failed"] == {}
    assert cli.json("game", file)["equilibria"]
    assert "Hindcast" in " ".join(captions(alces.report(saved)))


def test_the_saved_records_make_the_fit_again(fitted, saved, cli, monkeypatch):
    monkeypatch.chdir(saved)
    assert cli.json(*shlex.split(fitted.again)[1:])["findings"] == fitted.findings


def test_a_gap_in_the_harvest_is_estimated(tmp_path):
    table = simulate(2).records
    real = table.filter(like="shot").iloc[7].sum()
    table.loc[7, list(SHOT.values())] = 0
    result = fit(table, tmp_path)
    assert result.value("harvest", year=2008, column="low") < real < result.value("harvest", year=2008, column="high")


@pytest.mark.slow
def test_one_mistyped_effort_is_flagged_and_hardly_moves_the_herd(tmp_path):
    table = simulate(2).records
    clean = fit(table, tmp_path)
    table.loc[7, "hunter_days"] //= 100
    result = fit(table, tmp_path)
    assert "2008" in result.warnings[0]
    assert list(stock(result).value) == pytest.approx(list(stock(clean).value), rel=0.05)


STEP_YEAR = 2006


def changes_at_the_step(output):
    """On the log scale: the mean herd from STEP_YEAR on against that before, and the fitted index's jump."""
    herd = pd.DataFrame(output["rows"]).query("measure == 'stock' and stage == 'all'").set_index("year").value
    index = pd.DataFrame(output["indices"]).query("measure == 'sighting_index'").set_index("year").value
    ratios = {
        "herd": herd.loc[STEP_YEAR:].mean() / herd.loc[: STEP_YEAR - 1].mean(),
        "sightings": index[STEP_YEAR] / index[STEP_YEAR - 1],
    }
    return np.log(pd.Series(ratios))


@pytest.mark.slow
@pytest.mark.parametrize("step", [1.5, 1 / 1.5], ids=["up", "down"])
def test_a_change_of_method_keeps_a_step_in_the_sightings_out_of_the_herd(step, cli):
    table = simulate(2, 10).records
    table.to_csv("clean.csv", index=False)
    is_after = table.year >= STEP_YEAR
    table.loc[is_after, SEEN] = (step * table.loc[is_after, SEEN]).round().astype(int)
    table.to_csv("stepped.csv", index=False)

    def share_of_step(*flags):
        stepped = changes_at_the_step(cli.json("fit", "stepped.csv", *flags))
        clean = changes_at_the_step(cli.json("fit", "clean.csv", *flags))
        return (stepped - clean) / np.log(step)

    unflagged = share_of_step()
    flagged = share_of_step("--method-change", STEP_YEAR)
    # The truth is that none of the step is in the herd, and all of it in that year's sightings.
    assert abs(flagged.herd) < unflagged.herd
    assert abs(1 - flagged.sightings) < 1 - unflagged.sightings


def test_a_change_of_method_after_the_fit_raises_the_hindcast_from_that_year(fitted, tmp_path):
    flagged = fit(simulate(1).records, tmp_path, until=2012, method_changes=[2014])
    index = "measure == 'sighting_index'"
    ours = flagged.tables["hindcast"].query(index).set_index("year").value
    usual = fitted.tables["hindcast"].query(index).set_index("year").value
    # The prior's step is 0.1 with an SD of 0.2, so a median of 4000 draws has a standard error of about 0.005.
    expected = {2013: 0, 2014: 0.1, 2015: 0.1}
    assert np.log(ours / usual).to_dict() == pytest.approx(expected, abs=Z * 0.005)


def test_a_binary_xls_file_gives_the_same_fit_as_csv(cli):
    shot, seen = as_register(simulate(1, 8).records, number=9901)
    shot.loc[4, "Oksekalv"] = None
    seen["Antall jegerdager"] += 0.5
    shot.to_csv("shot.csv", index=False)
    seen.to_csv("seen.csv", index=False)
    write_binary_xls("book.xls", {"Felt": shot, "Sett": seen})
    assert Path("book.xls").read_bytes().startswith(bytes.fromhex("d0cf11e0a1b11ae1")), "not a compound file"

    from_csv = cli.json("fit", "shot.csv", "seen.csv")
    from_xls = cli.json("fit", "book.xls")
    assert "book.xls, sheet Sett" in " ".join(from_xls["notes"])
    del from_csv["notes"], from_xls["notes"]  # they name the files
    assert from_xls == from_csv


def test_too_short_a_series_is_refused_with_the_reason(cli):
    simulate(0).records.head(5).to_csv("short.csv", index=False)
    assert "5 years with both" in cli.refuses("fit", "short.csv")
    assert "fit cannot set scale" in cli.refuses("fit", "short.csv", "--set", "scale=2")
