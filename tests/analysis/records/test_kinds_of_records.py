"""Made-up files in the layouts that users bring."""

import numpy as np
import pandas as pd
import pytest
from made_up_records import as_register, simulate
from openpyxl import Workbook

import alces
from alces.analysis.fitting.preview import list_areas, preview_records
from alces.analysis.records import reading
from alces.analysis.records.reading import read_records
from alces.analysis.records.weights import mean_weights, weight_keys

YEARS = range(2001, 2015)
SHOT = {"shot_calves": 90, "shot_cows": 50, "shot_bulls": 60}
SEEN = {"hunter_days": 3000, "seen_bulls": 400, "seen_cows": 800, "seen_calves": 500}
STEADY = pd.DataFrame({"year": YEARS, **SHOT, **SEEN, "grounds": 40})
HARVEST = STEADY[["year", *SHOT]]
WEIGHTS = """Jaktår;Kommunenr;Kommune;Oksekalv;;Kukalv;;Ku 2 ½ år og eldre;;Okse 2 ½ år og eldre;
;;;Gjennomsnittsvekt;Antall;Gjennomsnittsvekt;Antall;Gjennomsnittsvekt;Antall;Gjennomsnittsvekt;Antall
2007;9901;Åsøy;70,5;10;60;20;180;20;;0
2008;9901;Åsøy;66,5;30;62;20;170;5;240;2
2030;9901;Åsøy;99;30;99;20;199;5;240;20
"""


@pytest.fixture
def write(tmp_path):
    def write(*contents):
        paths = [tmp_path / f"{number}.csv" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            if isinstance(content, Workbook):
                content.save(path)
            else:
                path.write_text(content if isinstance(content, str) else content.to_csv(index=False), "utf-8")
        return paths

    return write


@pytest.fixture
def read(write):
    return lambda *contents, area=None, **options: read_records(write(*contents), area, None, **options)


def scaled(years, share, columns=(*SHOT, *SEEN, "grounds")):
    table = STEADY.copy()
    chosen = table.year.isin(years)
    table.loc[chosen, list(columns)] = (table.loc[chosen, list(columns)] * share).round().astype(int)
    return table


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [list(rows), *rows.to_numpy().tolist()] if isinstance(rows, pd.DataFrame) else rows:
            sheet.append(row)
    return book


@pytest.mark.parametrize(
    ("table", "left_out", "lower_bounds"),
    [
        (scaled(range(2001, 2006), 0.2), [*range(2001, 2006)], []),
        (scaled([2014], 0.8), [2014], []),
        (scaled([2014], 0.6).drop(columns="grounds"), [2014], []),
        (scaled([2007], 0.7), [], [2007]),
        (scaled(range(2005, 2009), 0.5), [], [*range(2005, 2009)]),
        (scaled([2007], 0.1, SHOT), [], [2007]),
        (scaled(range(2012, 2015), 0.5), [2012, 2013, 2014], []),
        (scaled(range(2008, 2015), 0.5), [*range(2001, 2008)], []),
        (scaled(range(2008, 2015), 0.1, ["grounds"]), [], []),
        (scaled([2013, 2014], 0.6, [*SHOT, *SEEN]), [], []),
        (scaled([2007], 0.4, SEEN), [], []),
        (scaled(range(2001, 2006), 0.5).assign(hectares=[500] * 5 + [1000] * 9), [], []),
    ],
    ids=[
        "start",
        "end",
        "no-grounds",
        "dip",
        "long-dip",
        "harvest",
        "fall",
        "split",
        "merger",
        "quota",
        "few-seen",
        "growth",
    ],
)
def test_missing_reports_are_told_from_other_changes(write, table, left_out, lower_bounds):
    found = preview_records(write(table))
    assert (found.left_out, found.lower_bounds) == (left_out, lower_bounds)
    assert list(found.table.year[found.table.shot_cows.isna()]) == left_out + lower_bounds
    assert any("incomplete" in doubt for doubt in found.doubts) == bool(left_out or lower_bounds)


def test_a_lower_bound_keeps_the_sightings_and_is_saved_with_the_records(read):
    records = read(scaled([2007], 0.5))
    assert records.harvest_at_least.dropna().to_dict() == {2007: 100}
    assert records.table.seen_cows[2007] == 400
    assert read(records.table.reset_index(), keep_all=True).table.equals(records.table)
    kept = read(scaled([2007], 0.5), keep_all=True)
    assert kept.shot.shot_cows[2007] == 25
    assert "2007 may be incomplete" in kept.warnings[0]


def test_what_cannot_be_told_from_less_hunting_is_doubted(write):
    assert "fell by over a quarter in 2014" in preview_records(write(scaled([2014], 0.6, [*SHOT, *SEEN]))).doubts[0]
    growing = STEADY.set_index("year").mul(1.08 ** np.arange(14), axis=0).round().reset_index()
    assert "grounds went from 40 in 2001 to 109" in preview_records(write(growing)).doubts[0]
    assert "Left out 2001-2011" in preview_records(write(scaled(range(2001, 2012), 0.2))).refusal


def test_weights_are_means_over_the_animals_weighed(read):
    means = mean_weights(read(STEADY, WEIGHTS), until=2014)
    assert weight_keys([means], ["calf", "yearling", "cow", "bull"]) == {
        "moose.male_weight_by_age.0": 67.5,
        "moose.female_weight_by_age.0": 61,
        "moose.weight.calf": pytest.approx(64.25, abs=0.051),
        "moose.weight.cow": 178,
    }


@pytest.mark.parametrize(
    "weights",
    [
        "year,weight_cows\n2010,171.500\n",
        "säsong;Slaktvikt ko (kg)\n2010/11;171,5\n",
        "Slaktevekt;;\nJaktår;Ku 2 ½ år og eldre;Kukalv\n2010;171,5;0\n",
        "År;Antall;Vekt\n;Ku 2 ½ år og eldre;Ku 2 ½ år og eldre\n2010;12;171,5\n",
    ],
)
def test_other_layouts_of_weights(read, weights):
    assert weight_keys([mean_weights(read(STEADY, weights), 2014)], ["calf", "cow"]) == {"moose.weight.cow": 171.5}


def test_the_fitted_scenario_has_the_weights_that_the_user_did_not_set(write):
    paths = write(*as_register(simulate(0, 8).records), WEIGHTS)
    moose = alces.fit(paths, overrides={"moose.weight.cow": 150}).scenario.moose
    assert (moose.male_weight_by_age, moose.female_weight_by_age) == ({0: 67.5}, {0: 61})
    assert (moose.weight["cow"], moose.weight["bull"]) == (150, 170)
    assert moose.weight["calf"] == pytest.approx(64.25, abs=0.051)


@pytest.mark.parametrize(
    "counts",
    [
        "year,counted,counted_se\n2005,800,80\n",
        "year;counted_per_km2;counted_cv;hectares\n2005/2006;1,6;10%;50000\n",
        "year,counted_per_1000_ha,counted_low,counted_high,hectares\n2005,16,12.864,19.136,50000.0\n",
    ],
)
def test_counts_in_any_unit_stand_in_for_sightings(read, counts):
    records = read(HARVEST, counts, "year,other_deaths\n2004,7\n")
    assert records.counts.loc[2005].tolist() == pytest.approx([800, 80])
    assert records.other_deaths.dropna().to_dict() == {2004: 7}
    assert not records.has_sightings
    assert read(records.table.reset_index()).counts.equals(records.counts)


def test_swedish_sightings_are_from_the_first_week_and_may_be_thin(read):
    seen = STEADY[["year", "seen_bulls", "seen_cows", "seen_calves"]].assign(mantimmar=[4999] + [5000] * 13)
    assert read(HARVEST, seen).thin_years == [2001]
    flagged = read(HARVEST, seen.assign(statistiskt_sakerstalld=["JA"] * 13 + ["NEJ"]))
    assert flagged.thin_years == [2014]
    assert read(flagged.table.reset_index()).seen_in_first_week
    assert not read(STEADY).seen_in_first_week


def test_only_the_visible_records_of_moose_in_a_workbook_are_read(read):
    book = workbook(
        Notes=[["År", "Merknad om felte dyr", "Av"], [2004, "Ny jaktleder", "styret"]],
        Terms=[["year", "shot_cows", "shot_bulls"], ["the autumn", "adult females", "adult males"]],
        Old=STEADY.assign(shot_cows=1),
        Hjort=STEADY.assign(shot_cows=2),
        Elg=STEADY,
    )
    book["Old"].sheet_state = "hidden"
    records = read(book)
    assert records.table.equals(read(STEADY).table)
    assert sum(note.startswith("Skipped") for note in records.notes) == 4


@pytest.mark.parametrize("column", ["seen_unknown", "seen_cows"])
def test_an_error_cell_is_a_gap(read, column):
    table = STEADY.assign(seen_unknown=50).astype(object)
    table.loc[2, column] = "#N/A"
    for content in (table, workbook(Elg=table)):
        records = read(content)
        assert list(records.table.index[records.table.seen_unknown.isna()]) == [2003]
        assert f"line 4, column {column!r} holds the error #N/A" in records.warnings[0]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_years_may_run_across_the_columns(read, separator):
    across = STEADY.set_index("year").T
    assert read(across.to_csv(sep=separator)).table.equals(read(STEADY).table)
    two = pd.concat({"0101 Nes": across * 2, "0102 Vik": across}).to_csv(sep=separator)
    assert read(two, area="102").table.equals(read(STEADY).table)


def test_a_period_in_the_title_is_not_a_header_of_years(read):
    assert read("Period,2001,2014\n" + STEADY.to_csv(index=False)).table.equals(read(STEADY).table)


def test_rows_of_other_species_are_skipped(read):
    both = pd.concat([STEADY.assign(Art="Rådyr", shot_cows=3), STEADY.assign(Art="Elg")])
    assert read(both).table.equals(read(STEADY).table)


def test_areas_are_listed_and_read_from_one_parsing(write, monkeypatch):
    areas = [("0301", "Vik"), ("0302", "Nes"), ("0303", "Nes")]
    parts = [STEADY.assign(area_id=number, area=name, shot_cows=int(number)) for number, name in areas]
    paths = write(pd.concat(parts))
    labels = list_areas(paths)
    monkeypatch.setattr(reading, "sheets_in", None)
    assert labels == ["Nes (0302)", "Nes (0303)", "Vik (0301)"]
    assert [read_records(paths, label, None).shot.shot_cows[2001] for label in labels] == [302, 303, 301]


def test_two_portals_may_number_an_area_differently(read):
    shot = HARVEST.assign(area="Viks ÄSO", area_id="12-Ä")
    seen = STEADY[["year", *SEEN]].assign(area="Viks älgskötselområde", area_id="777")
    other = seen.assign(area="Näs", area_id="12-Ä", seen_cows=1)
    for area in (None, "12-Ä", "777"):
        records = read(shot, pd.concat([other, seen]), area=area or "Viks ÄSO")
        assert records.table.seen_cows[2001] == 800
        assert "same area" in records.warnings[0]
    namesakes = pd.concat([shot, shot.assign(area_id="777")])
    with pytest.raises(alces.InputError, match="has no area"):
        read(namesakes, seen, area="12-Ä")


@pytest.mark.parametrize(
    "header", ["Hann 2 ½ år og eldre", "Dyr 2 ½ år og eldre", "Ku 3 ½ år og eldre", "shot_cows_pct", "shot_cow_quota"]
)
def test_no_column_of_another_sex_or_kind_is_suggested(read, header):
    with pytest.raises(alces.InputError, match=f"{header}=NAME"):
        read(STEADY.rename(columns={"shot_cows": header}))


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ([HARVEST], "harvest alone.*sightings.*counts"),
        ([WEIGHTS], "carcass weights, but no harvest"),
        (["year,area,shot_total\n2001,Vik,5\n"], "only the total"),
        (["Jaktår,Kommune,Bukk,Geit,Sum felte rådyr\n2001,Vik,3,4,7\n"], "roe deer"),
        (["Felte hjort\n" + STEADY.to_csv(index=False)], "red deer"),
        (["Moose shot\nregion,2001,2002,2003\nVik,5,6,7\n"], "years across.*not enough"),
        ([STEADY, "year,weight_cows\n2001,8000\n"], "not a mean carcass weight"),
        ([STEADY, "year,weighed_cows\n2001,80\n"], "no column has that class's mean weight"),
        ([HARVEST, "year,counted_per_km2\n2001,1.5\n"], "needs the area"),
        ([HARVEST, "year,counted,counted_cv\n2001,800,15\n"], "0.15 or 15%"),
        ([HARVEST, "year,counted\n2001,800\nlast,900\n"], "not a year"),
    ],
    ids=range(11),
)
def test_files_that_cannot_be_fitted_are_named_for_what_they_are(read, contents, message):
    with pytest.raises(alces.InputError, match=message):
        read(*contents)
