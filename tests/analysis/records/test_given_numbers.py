"""No number that was given is lost, and none is invented in silence."""

import numpy as np
import pandas as pd
import pytest
from made_up_records import as_register, simulate

import alces
from alces.analysis.fitting.preview import list_areas, preview_records
from alces.analysis.records.reading import read_records
from alces.analysis.records.weights import mean_weights

SHOT = {"shot_calves": 90, "shot_cows": 50, "shot_bulls": 60}
SEEN = {"hunter_hours": 6000, "seen_bulls": 400, "seen_cows": 800, "seen_calves": 500}
STEADY = pd.DataFrame({"year": range(2001, 2011), **SHOT, **SEEN})
HARVEST = STEADY[["year", *SHOT]]
COUNTED = HARVEST.assign(
    counted=[800, *[None] * 4, 800, *[None] * 3, 800], counted_cv=[0.1, *[None] * 4, 0.1, *[None] * 3, 0.1]
)


def changed(table, years, **values):
    table = table.astype(float).set_index("year")
    for column, value in values.items():
        table.loc[np.atleast_1d(years), column] = value
    return table.reset_index()


@pytest.fixture
def write(tmp_path):
    def write(*contents):
        paths = [tmp_path / f"{number}.csv" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_text(content if isinstance(content, str) else content.to_csv(index=False), "utf-8")
        return paths

    return write


def harvest_of(result, year, stage="all"):
    rows = result.rows
    return rows[(rows.year == year) & (rows.measure == "harvest") & (rows.stage == stage)].iloc[0]


def test_a_total_without_its_classes_is_the_harvest():
    result = alces.fit(changed(STEADY, 2008, **dict.fromkeys(SHOT), shot_total=330))
    assert list(harvest_of(result, 2008)[["value", "low", "high"]]) == pytest.approx([330] * 3)
    assert read_records([result.tables["records"]], None, None).harvest[2008] == 330


def test_a_total_gives_the_one_class_that_is_blank():
    records = read_records([changed(STEADY, 2008, shot_cows=None, shot_total=215)], None, None)
    assert records.shot.shot_cows[2008] == 65
    assert not records.blanks


def test_a_total_below_the_classes_that_are_given_is_refused():
    with pytest.raises(alces.InputError, match="In 2008, shot_total is 100"):
        read_records([changed(STEADY, 2008, shot_cows=None, shot_total=100)], None, None)


def test_the_numbers_beside_a_blank_are_kept_and_the_blank_is_named(write):
    result = alces.fit(write(changed(STEADY, 2008, shot_calves=120, shot_cows=None, shot_bulls=150)))
    assert harvest_of(result, 2008, "calf").value == pytest.approx(120)
    assert harvest_of(result, 2008).low > 270
    assert "line 9, column 'shot_cows'" in " ".join(result.warnings)


@pytest.mark.parametrize("column", SEEN)
def test_a_blank_among_the_sightings_is_named(write, column):
    doubts = preview_records(write(changed(STEADY, 2003, **{column: None}))).doubts
    assert f"line 4, column '{column}'" in " ".join(doubts)


def test_calves_by_sex_in_some_years_and_together_in_others_are_all_used():
    by_sex = changed(STEADY, range(2001, 2007), shot_calves=None, shot_male_calves=50, shot_female_calves=41)
    assert list(read_records([by_sex], None, None).shot.shot_calves) == [91] * 6 + [90] * 4


def test_zeros_are_queried_and_closed_years_are_a_harvest_of_none():
    zeros = changed(COUNTED, [2004, 2005], **dict.fromkeys(SHOT, 0))
    assert "--closed 2004-2005" in " ".join(preview_records([zeros]).doubts)
    result = alces.fit(zeros, closed="2004-2005")
    assert harvest_of(result, 2004).high == 0
    assert "zeros" not in " ".join(result.warnings)
    assert read_records([result.tables["records"]], None, None).closed_years == [2004, 2005]

    nearly_closed = alces.fit(changed(zeros, [2004, 2005], shot_bulls=1), keep_all=True)
    assert result.value("stock", year=2010) == pytest.approx(nearly_closed.value("stock", year=2010), rel=0.03)


def test_a_closed_hunt_is_reopened(write, cli):
    (file,) = write(changed(COUNTED, [2008, 2009, 2010], **dict.fromkeys(SHOT, 0)).replace({800: 900}))
    assert "all zeros" in cli.refuses("plan", file)
    first = alces.plan(file, closed=[2008, 2009, 2010], years=1).tables["harvest"].iloc[-1]
    assert first.year == 2011
    assert (first.female_calf + first.male_calf) / first["all"] == pytest.approx(0.45, abs=0.02)


@pytest.mark.parametrize(
    ("years", "words"),
    [("2004", "moose were shot"), ("1990", "outside"), ("2015", "outside"), ("2005-2004", "years such as")],
)
def test_closed_years_that_cannot_be_are_refused(write, cli, years, words):
    assert words in cli.refuses("fit", *write(STEADY), "--closed", years)


@pytest.mark.parametrize("records", [STEADY, COUNTED], ids=["sightings", "counts"])
def test_a_last_season_that_looks_unfinished_is_queried(records):
    assert not preview_records([records]).doubts
    halved = changed(records, 2010, **{column: shot / 2 for column, shot in SHOT.items()})
    assert "unfinished" in " ".join(preview_records([halved]).doubts)


def test_a_surveys_ratios_are_fitted():
    ratios = pd.DataFrame({"year": [2003, 2006, 2009], "calves_per_100_cows": 30, "bulls_per_cow": 1.1})
    plain, surveyed = (alces.fit(files).summary["quota"] for files in ([COUNTED], [COUNTED, ratios]))
    assert surveyed["target_bulls_per_cow"] == pytest.approx(1.1, rel=0.15)
    assert plain["target_bulls_per_cow"] != pytest.approx(1.1, rel=0.15)


def test_ratios_beside_the_moose_seen_are_no_survey():
    records = read_records([STEADY.assign(calves_per_cow=0.62)], None, None)
    assert records.ratios.isna().all(axis=None)
    assert "skipped calves_per_cow" in " ".join(records.notes)


def test_swedish_weights_are_read_with_their_numbers(write):
    weights = (
        "jaktsäsong;handjur_vikt_kg;handjur_antal;kalvar_totalt_vikt_kg\n2008/2009;200;10;80\n2009/2010;240;30;82\n"
    )
    records = read_records(write(STEADY, weights), None, None)
    assert {name: mean.kg for name, mean in mean_weights(records, 2010).items()} == {"calves": 81, "bulls": 230}
    assert not records.unknown


@pytest.mark.parametrize("is_turned", [False, True])
def test_the_county_boards_form_is_the_harvest(write, is_turned):
    form = pd.DataFrame({"År": HARVEST.year, "Tjur": 60, "Hondjur": 50, "Kalv": 90, "Totalt": 200})
    text = form.set_index("År").T.to_csv(index_label="År") if is_turned else form
    records = read_records(write(text, STEADY[["year", *SEEN]]), None, None)
    assert records.table.equals(read_records([STEADY], None, None).table)


@pytest.mark.parametrize(
    ("name", "title", "is_harvest"),
    [
        ("Jakobsberg", "Älgskötselplan", True),
        ("Viktoria", "", True),
        ("a", "Tilldelning", False),
        ("fallvilt", "", False),
    ],
)
def test_the_form_is_not_the_harvest_if_it_is_called_something_else(tmp_path, name, title, is_harvest):
    file = tmp_path / f"{name}.csv"
    file.write_text(f"{title}\nÅr;Tjur;Hondjur;Kalv\n2001;60;50;90\n", "utf-8")
    if is_harvest:
        assert read_records([file, STEADY[["year", *SEEN]]], None, None).harvest[2001] == 200
    else:
        with pytest.raises(alces.InputError, match="may not hold moose shot"):
            read_records([file], None, None)


def test_a_total_alone_is_checked_like_any_harvest():
    mistyped = changed(STEADY, 2005, **dict.fromkeys(SHOT), shot_total=2000)
    assert "shot_total is 2,000 in 2005" in " ".join(preview_records([mistyped]).doubts)
    begun = changed(STEADY, 2010, shot_calves=20, shot_cows=20, shot_bulls=None)
    assert "unfinished" in " ".join(preview_records([begun]).doubts)


def test_the_forms_words_beside_an_effort_are_sightings(write):
    seen = pd.DataFrame({"År": HARVEST.year, "hunter_hours": 6000, "Tjur": 400, "Hondjur": 800, "Kalv": 500})
    assert read_records(write(HARVEST, seen), None, None).table.equals(read_records([STEADY], None, None).table)


def test_one_download_for_each_area_makes_a_region(write):
    tables = [simulate(seed, 6).records for seed in (1, 2)]
    files = write(*as_register(tables[0], "9901", "Åsøy"), *as_register(tables[1], "9902", "Lurvik"))
    assert list_areas(files) == ["Lurvik (9902)", "Åsøy (9901)"]
    assert list(read_records(files, "Lurvik", None).shot.shot_cows) == list(tables[1].shot_cows)
    assert [area["area"] for area in alces.fit(files).summary["areas"]] == ["Åsøy (9901)", "Lurvik (9902)"]
    with pytest.raises(alces.InputError, match="has no area 'Lurvik"):
        read_records(files[:3], "Lurvik", None)


@pytest.mark.slow
def test_norways_change_in_counting_is_not_passed_over():
    plain = simulate(1, 6).records.assign(year=range(2015, 2021))

    def warnings(files, **options):
        return [warning for warning in alces.fit(files, **options).warnings if "--method-change" in warning]

    assert "If these records are Norwegian" in warnings(plain)[0]
    assert not warnings(plain, method_changes=[])
    assert "--method-change none" in alces.fit(plain, method_changes=[]).again
    assert not warnings(list(as_register(plain)))
    assert "2019-2020 is read as more moose" in warnings(list(as_register(plain)), method_changes=[2018])[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n" + bytes(range(128, 256)), ["is a PDF"]),
        (b"\x89PNG\r\n" + bytes(range(128, 256)), ["is a picture"]),
        (b"year,counted,counted\n2003,900,610\n", ["two columns called 'counted'", "Rename or delete"]),
        ("År;Villreinområde;Art;Kjønn;Alder\n2004;;Elg;Hann;Kalv\n".encode(), ["each animal", "other_deaths"]),
        (
            b"Year,Unit,Bull Harvest,Cow Harvest,Calf Harvest\n2004,7,40,20,10\n",
            ["'Bull Harvest', 'Cow Harvest' and 'Calf Harvest'", "'Unit'", "Cow Harvest=shot_cows", "harvest alone"],
        ),
    ],
    ids=["pdf", "png", "header twice", "single animals", "unknown columns"],
)
def test_a_refusal_names_the_true_cause(content, words, tmp_path):
    (tmp_path / "file.csv").write_bytes(content)
    with pytest.raises(alces.InputError) as refusal:
        read_records([tmp_path / "file.csv"], None, None)
    assert [each for each in words if each not in str(refusal.value)] == []
