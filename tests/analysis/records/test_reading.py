import numpy as np
import pandas as pd
import pytest
from made_up_records import SHOT, as_register, simulate

import alces
from alces.analysis.fitting.classes import CALVES, FEMALES, MALES
from alces.analysis.fitting.observations import fitted_and_later
from alces.analysis.records.reading import read_records

TABLE = simulate(0, 10).records
CLEAN = TABLE.to_csv(index=False)


def joined(*areas):
    """The register's two files for several areas."""
    shot = pd.concat([area.shot for area in areas])
    seen = pd.concat([area.seen for area in areas])
    return shot, seen


@pytest.fixture
def read(tmp_path):
    def read(*contents, area=None, columns=None):
        for number, content in enumerate(contents):
            if isinstance(content, pd.DataFrame):
                content.to_excel(tmp_path / "book.xlsx", index=False)
                content = (tmp_path / "book.xlsx").read_bytes()
            (tmp_path / f"{number}.xls").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_records([tmp_path / f"{number}.xls" for number in range(len(contents))], area, columns)

    return read


def test_the_plain_table_is_read_as_it_stands(read):
    assert read(CLEAN).table[TABLE.columns[1:]].to_numpy().tolist() == TABLE.iloc[:, 1:].to_numpy().tolist()


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        CLEAN.encode("utf-16"),
        CLEAN.upper().replace("_", " ").replace(",", "\t"),
        "Moose in Åsøy, all fields;;\n\n"
        + TABLE.astype(float).to_csv(index=False, sep=";", decimal=",")
        + "\nSum;1;2;3\n",
        TABLE.to_csv(index=False, float_format="%.3f").encode("utf-8-sig"),
        TABLE.astype(float).to_csv(index=False, float_format="%.3f"),
        TABLE.assign(year=[f"{y}/{y + 1}" for y in TABLE.year]).iloc[::-1, ::-1].to_csv(index=False),
        TABLE.assign(hunter_days=TABLE.hunter_days.map("{:,}".format)).to_csv(index=False),
        TABLE.assign(hunter_days=TABLE.hunter_days.map("{:,}".format).str.replace(",", ".")).to_csv(
            index=False, sep=";"
        ),
    ],
    ids=range(9),
)
def test_other_spellings_give_the_same_records(read, content):
    assert read(content).table.equals(read(CLEAN).table)


def test_an_area_number_may_have_been_saved_with_decimals(read):
    shot, seen = joined(as_register(TABLE, "99.0", "Herøy"), as_register(TABLE, "990.0"))
    assert read(shot.to_csv(index=False), seen.to_csv(index=False), area="990").area == "Åsøy (990)"


def test_the_register_is_read_by_content_and_an_area_by_name_or_number(read):
    shot, seen = joined(as_register(TABLE, "9902", "Herøy"), as_register(TABLE, "9903", "Herøy"), as_register(TABLE))
    records = read(shot, seen.to_csv(index=False, sep=";").encode("cp1252"), area="ÅSØY")
    assert records.area == "Åsøy (9901)"
    assert list(records.shot.sum(axis=1)) == list(TABLE.filter(like="shot").sum(axis=1))
    assert list(records.table.seen_cows) == list(TABLE.seen_cows)
    assert read(shot, seen, area="9903").area == "Herøy (9903)"
    for area, message in [("Herøy", r"Herøy \(9902\), Herøy \(9903\)"), (None, "several areas"), ("Åsoyy", "Åsøy")]:
        with pytest.raises(alces.InputError, match=message):
            read(shot, seen, area=area)


def test_the_swedish_layout_pools_yearlings_and_allows_for_a_growing_area(read):
    seasons = [f"{year}/{year + 1}" for year in TABLE.year]
    shot = {
        "jaktsasong": seasons,
        "registrerad_areal_ha": [5000.5] * 5 + [10001] * 5,
        "tjur_andel_pct": "45%",
        "fallda_vuxna_handjur": 30,
        "fallda_vuxna_hondjur": 20,
        "fallda_kalvar_totalt": 50,
    }
    seen = {
        "jaktsasong": seasons,
        "mantimmar": 4000,
        "handjur": 60,
        "ensamt_hondjur": 50,
        "ensam_kalv": 5,
        "hondjur_med_en_kalv": 40,
        "hondjur_med_tva_kalvar": 10,
        "oidientifierad": 15,
    }
    records = read(*(pd.DataFrame(part).to_csv(index=False, sep=";", decimal=",") for part in (shot, seen)))
    observed, _ = fitted_and_later(records, None, None)
    assert list(observed.harvest) == [200] * 5 + [100] * 5
    assert np.exp(observed.log_indices.sighting_index[2001]) == pytest.approx((60 + 100 + 65 + 15) / 4000)
    assert observed.groups == {"shot_calves": CALVES, "shot_cows": FEMALES, "shot_bulls": MALES}


def test_unreported_years_are_gaps_but_one_zero_is_a_zero(read):
    table = TABLE.astype(object).drop(index=2)
    table.loc[4, list(SHOT.values())] = 0
    table.loc[5, "shot_cows"] = "-"
    table.loc[6, "shot_cows"] = 0
    cows = read(table.to_csv(index=False)).table.shot_cows
    assert list(cows.index[cows.isna()]) == [2003, 2005, 2006]
    assert cows[2007] == 0


def test_years_that_are_partly_reported_are_left_out_and_named(read):
    prompt = [TABLE.assign(area=f"area {number}") for number in range(21)]
    late = [TABLE.iloc[:-1].assign(area=f"area {number}") for number in range(21, 25)]
    many = pd.concat(prompt + late)
    many.loc[3, TABLE.columns[1:]] //= 5
    records = read(many.to_csv(index=False), area="area 1")
    assert list(records.table.index[records.table.shot_cows.isna()]) == [2004, 2010]
    assert sum("incomplete" in note for note in records.notes) == 2


def test_columns_can_be_mapped(read):
    renamed = CLEAN.replace("shot_cows", "kyr").replace("year,", "aar,", 1)
    assert read(renamed, columns={"Kyr": "shot_cows", "aar": "year"}).table.equals(read(CLEAN).table)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("shot_yearlings", "shot_yearlngs"), "shot_yearlngs=shot_yearlings"),
        (CLEAN.replace("shot_cows", "kyr"), "column for shot_cows"),
        (TABLE.assign(shot_cows=-1).to_csv(index=False), "line 2, column 'shot_cows'"),
        (TABLE.assign(shot_cows=2.5).to_csv(index=False), "not a count"),
        (TABLE.assign(shot_total=9999).to_csv(index=False), "parts add up"),
        (CLEAN + "2001,1,1,1,1,1,1,1,1\n", "2001 has different records"),
        (CLEAN + "2011,1,1,1,1,1,5,1,1,1\n", "more cells"),
        (CLEAN + "2011,1,1,1\n", "fewer cells"),
        (CLEAN.replace("2003,", "03,", 1), "not a year"),
        (b"PK\x03\x04broken", "damaged"),
        ("", "no table"),
    ],
    ids=range(11),
)
def test_a_bad_file_gets_a_message_that_names_the_cause(read, content, message):
    with pytest.raises(alces.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "frames",
    [
        [TABLE],
        [TABLE.astype(float)],
        [TABLE.astype("Int64").rename(columns=str.upper)],
        [TABLE.set_index("year")],
        [TABLE.set_index("year").rename_axis(None)],
        [TABLE.set_index("year").filter(like="shot"), TABLE.drop(columns=list(SHOT.values()))],
    ],
    ids=range(6),
)
def test_dataframes_are_read_as_their_file_is(read, frames):
    assert read_records(frames, None, None).table.equals(read(CLEAN).table)


@pytest.mark.parametrize("records", [{"year": [2001]}, 7, [TABLE.to_numpy()]], ids=["dict", "number", "array"])
def test_other_things_are_no_records(records):
    with pytest.raises(alces.InputError, match=r"^Records are paths of files or DataFrames, not .{1,60}$"):
        alces.fit(records)
