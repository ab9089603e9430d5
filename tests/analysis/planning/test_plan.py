import shlex
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_records import simulate
from support import History, Z

import alces
from alces.analysis.fitting.classes import TARGETS
from alces.analysis.planning.caveats import ASSUMPTIONS, WARNINGS

CLASSES = list(TARGETS.values())
REPLICATES = 4000
QUICK = {"replicates": 2, "years": 2, "workers": 1, "seed": 1}
LAST_YEAR = 2008


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two areas that differ in size and in their rates."""
    folder = tmp_path_factory.mktemp("plan")
    areas = [simulate(seed, 8).records.assign(area=name) for seed, name in ((1, "Åsen"), (2, "St. Olav"))]
    pd.concat(areas).to_csv(folder / "areas.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def one(folder):
    options = {"winter_herd": "80%", "bulls_per_cow": "120%", "calf_share": 0.4, "quota_fill": 0.8}
    return alces.plan(folder / "areas.csv", "Åsen", years=4, **options)


@pytest.fixture(scope="module")
def region(folder):
    return alces.plan(
        folder / "areas.csv",
        ["Åsen", "St. Olav"],
        years=4,
        winter_herd={"åsen": "85%"},
        winters_in={"Åsen": {"St. Olav": 0.3}},
        new_pack={"St. Olav": LAST_YEAR + 2},
        overrides={"new_pack.kills": 60},
    )


def winter_herds(result, patch="all", table="rows"):
    rows = result.tables[table]
    return rows[(rows.patch == patch) & (rows.measure == "winter_stock") & (rows.stage == "all")].set_index("year")


def kinds(result):
    return {caveat["kind"]: caveat for caveat in result.summary["caveats"]}


def test_the_herd_reaches_its_targets_in_even_steps(one):
    (area,) = one.summary["areas"]
    against_last = winter_herds(one).value / area["last_winter_herd"]
    assert list(against_last) == pytest.approx([0.95, 0.9, 0.85, 0.8], abs=0.02)
    assert area["kept"]["bulls_per_cow"] == pytest.approx(1.2 * area["last_bulls_per_cow"], rel=0.05)
    assert list(one.rows.columns) == ["year", "patch", "measure", "stage", "value", "low", "high", "unit", "is_total"]


def test_the_harvest_is_whole_animals_beside_last_years_and_keeps_to_its_limits(one):
    harvest = one.tables["harvest"].set_index("year")
    last_year = simulate(1, 8).records.filter(like="shot_").iloc[-1]
    assert harvest.planned.to_dict() == {year: year > LAST_YEAR for year in range(LAST_YEAR, LAST_YEAR + 5)}
    assert harvest.loc[LAST_YEAR, ["cow", "all"]].tolist() == [last_year.shot_cows, last_year.sum()]
    assert harvest[CLASSES].sum(axis=1).equals(harvest["all"])
    assert all(map(pd.api.types.is_integer_dtype, harvest[CLASSES].dtypes))

    planned = harvest[harvest.planned]
    assert list(planned.female_calf + planned.male_calf) == pytest.approx(list(0.4 * planned["all"]), abs=2)
    licences = one.tables["licences"].set_index("year")
    assert (0.8 * licences[CLASSES] - planned[CLASSES]).abs().max().max() <= 0.5


def test_revising_makes_a_bad_overshoot_less_likely(one):
    (area,) = one.summary["areas"]
    assert area["revised"]["chance_far_below"] < area["kept"]["chance_far_below"]
    assert area["revised"]["chance_herd"] > area["kept"]["chance_herd"]
    # Nothing new has been seen before the first hunt.
    assert winter_herds(one, table="revised").iloc[0].value == pytest.approx(winter_herds(one).iloc[0].value, rel=0.005)


@pytest.mark.parametrize("name", ["one", "region"])
def test_the_saved_scenario_delivers_what_the_plan_promises(name, request, tmp_path, without_figures):
    result = request.getfixturevalue(name)
    saved = alces.load_scenario(result.save(tmp_path / "out") / "scenario.toml")
    history = History(saved, "cohorts", REPLICATES, 4)
    for area in result.summary["areas"]:
        patch = area["patch"]
        promised = winter_herds(result, patch)
        # A run's own winter_stock counts migrants where they winter, and a plan's where they belong.
        winters = history("stock", patch) - history("harvest", patch)
        # The last year's medians have a standard error of about 1%.
        assert list(np.median(winters, axis=1)) == pytest.approx(list(promised.value), rel=Z * 0.01)

        planned = result.tables["harvest"].query("planned and patch == @patch")["all"]
        assert list(np.median(history("harvest", patch), axis=1)) == pytest.approx(list(planned), rel=0.03)


def test_after_the_plan_the_scenario_holds_the_herd(one):
    certain = alces.load_scenario(one.scenario, {"uncertainty.draws": []})
    winters = np.median(History(certain, "cohorts", 400, 8)("winter_stock"), axis=1)
    assert list(winters[4:]) == pytest.approx([winters[3]] * 4, rel=0.06)


def test_a_plan_invents_no_owners_and_later_commands_name_the_old_prices(one, region):
    assert list(one.scenario.landowners) == ["Åsen"]
    assert region.scenario.holdings() == {"Åsen": ("Åsen",), "St Olav": ("St Olav",)}
    assert region.scenario.patches["Åsen"].winters_in == {"St Olav": 0.3}

    warnings = " ".join(alces.run(one.scenario, engine="cohorts", **QUICK).warnings)
    assert "prices of 2010" in warnings
    assert "halves" not in warnings
    assert "no part" not in warnings
    priced = alces.load_scenario(one.scenario, {"economy.meat_price": 100, "economy.browsing_cost": 500})
    assert "prices of 2010" not in " ".join(alces.run(priced, engine="cohorts", **QUICK).warnings)


def test_a_pack_changes_only_the_years_after_it_settles(one, region):
    assert winter_herds(region, "Åsen", "history").value.equals(winter_herds(one, table="history").value)
    tolls = [caveat for caveat in region.summary["caveats"] if caveat["kind"] == "further_wolves"]
    assert {caveat["numbers"]["year"] for caveat in tolls} == {LAST_YEAR + 3}
    # A few of its victims would have died anyway, and a few would have calved.
    assert sum(caveat["numbers"]["toll"] for caveat in tolls) == pytest.approx(60, rel=0.1)

    without = alces.load_scenario(region.scenario, {"new_pack.kills": 0})
    spared = History(without, "cohorts", 500, 4)("stock") - History(region.scenario, "cohorts", 500, 4)("stock")
    assert not spared[:2].any()
    assert spared[2].mean() > Z * spared[2].std() / np.sqrt(500)


def test_each_area_of_a_region_has_its_own_target(region):
    changes = [area["target_winter_herd"] / area["last_winter_herd"] for area in region.summary["areas"]]
    assert changes == pytest.approx([0.85, 1])
    harvest = region.tables["harvest"].pivot(index="year", columns="patch", values="all")
    assert harvest["all"].equals(harvest["Åsen"] + harvest["St Olav"])


def test_a_target_out_of_reach_is_said_first(folder):
    result = alces.plan(folder / "areas.csv", "Åsen", years=2, winter_herd="50%", max_harvest=100, base_year=2006)
    assert "cannot be reached" in result.findings[0]
    assert result.tables["harvest"].query("planned")["all"].tolist() == [100, 100]
    caveat = kinds(result)["herd_out_of_reach"]
    assert caveat["numbers"]["target"] == pytest.approx(0.5 * winter_herds(result, table="history").value[2006])
    assert caveat["text"] in result.warnings
    assert kinds(result)["harvest_limited"]["numbers"] == {"limit": 100, "years": 2}
    assert set(kinds(result)) <= set(WARNINGS | ASSUMPTIONS)


def test_it_fits_a_terminal_and_has_a_figure(one, region):
    for result in (one, region):
        lines = repr(result).splitlines()
        assert max(map(len, lines)) <= 80
        assert len(lines) < 60
    assert len(region.plot().axes) == 4


@pytest.mark.slow
def test_the_saved_records_make_the_plan_again_and_every_command_takes_it(region, cli, tmp_path):
    saved = region.save(tmp_path / "out")
    with chdir(saved):
        assert cli.json(*shlex.split(region.again)[1:])["findings"] == region.findings
    assert "Moose to shoot in the whole region" in alces.report(saved).read_text(encoding="utf-8")
    file = saved / "scenario.toml"
    assert cli.json("compare", file, "--replicates", 2, "--years", 3, "--workers", 1)["failed"] == {}
    assert cli.json("game", file)["equilibria"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--years 11", "years"),
        ("--calf-share 50", "such as 50%"),
        ("--calf-share 70% --yearling-share 40%", "more than 100%"),
        ("--quota-fill 0", "above 0"),
        ("--new-pack 2003", "a year of the plan (2009-2011)"),
        ("--new-pack Dalen=2009", "not one of the areas"),
        ("--base-year 1990", "a year that is fitted"),
        ("--winters-in Åsen:Dalen=20%", "for a region"),
        ("--area åsen", "twice"),
        ("--set hunting.max_rate=0.2", "cannot allow for hunting.max_rate"),
        ("--set scale=2", "plan cannot set scale"),
    ],
)
def test_bad_options_are_refused_by_name(flags, words, folder, cli):
    assert words in cli.refuses("plan", folder / "areas.csv", "--area", "Åsen", *flags.split())


@pytest.mark.slow
def test_a_count_and_the_checks_reach_the_plan(one, folder, cli):
    herd = one.summary["areas"][0]["last_winter_herd"]
    survey = f"{LAST_YEAR}={0.8 * herd:.0f}+-3%"
    output = cli.json("plan", folder / "areas.csv", "--area", "Åsen", "--survey", survey, "--check")
    assert output["areas"][0]["last_winter_herd"] == pytest.approx(0.8 * herd, rel=0.06)
    assert output["findings"][-1].startswith("Verdict")
    assert "passed" in {check["outcome"] for check in output["checks"]}


@pytest.mark.parametrize(
    "targets",
    [{"bulls_per_cow": "160%"}, pytest.param({"winter_herd": "70%", "bulls_per_cow": "50%"}, marks=pytest.mark.slow)],
)
def test_a_plan_of_one_year_is_the_quota_that_fit_advises(targets):
    records = Path(__file__).parents[2] / "pinned" / "records.csv"
    fitted = alces.fit(records, **targets)
    planned = alces.plan(records, years=1, **targets).tables["harvest"].iloc[-1]
    assert fitted.tables["quota"].set_index("stage").harvest.to_dict() == {
        "calf": planned.female_calf + planned.male_calf,
        "yearling": planned.female_yearling + planned.male_yearling,
        "cow": planned.cow,
        "bull": planned.bull,
        "all": planned["all"],
    }
    assert fitted.summary["quota"]["male_yearlings"] == planned.male_yearling
