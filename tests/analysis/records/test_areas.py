"""The area that is asked for is the one that is read, and no other's rows join it or get lost."""

import pandas as pd
import pytest
from made_up_records import simulate

import alces
from alces.analysis.records.reading import read_records

TABLE = simulate(0, 8).records


def areas(*names):
    """Each has shot one more bull a year than the one before it."""
    return pd.concat(TABLE.assign(area=name, shot_bulls=50 + place) for place, name in enumerate(names))


def bulls_shot(table, area):
    records = read_records([table], area, None)
    assert records.warnings == []
    assert len(records.table) == len(TABLE)
    (number,) = set(records.table.shot_bulls)
    return number


@pytest.mark.parametrize(
    "names",
    [
        ("Medelpad", "Sumstad", "Totalåsen", "Meandalen", "Averøy", "Ialto", "Medel-Norrland"),
        ("Felt 1-1", "Felt 11", "Felt 1-11", "Felt 11-1", "Felt 111"),
        ("Vald 1", "Vald 12", "Vald 1 øst", "Vald 100"),
        ("Rød", "Rod", "Röd"),
        ("Ås", "Åsnes"),
    ],
    ids=lambda names: names[0],
)
def test_each_name_gives_its_own_rows(names):
    assert [bulls_shot(areas(*names), name) for name in names] == list(range(50, 50 + len(names)))


@pytest.mark.parametrize("asked", ["VALD 2", "vald2", " Vald  02", "Vald-2"])
def test_a_name_may_be_typed_loosely(asked):
    assert bulls_shot(areas("Vald 20", "Vald 2"), asked) == 51


@pytest.mark.parametrize(
    ("asked", "names"), [("Vald 1", ("Vald 12", "Ås")), ("Felt 11", ("Felt 1-1", "Ås")), ("Vald I", ("Vald II", "Ås"))]
)
def test_another_number_is_another_area(asked, names):
    with pytest.raises(alces.InputError, match=f"has no area.*{names[0]}"):
        read_records([areas(*names)], asked, None)


def test_the_beginning_of_a_name_is_taken_with_a_warning():
    records = read_records([areas("Åsnes", "Vald 12")], "Ås", None)
    assert records.warnings == ["No area is called 'Ås'. This is Åsnes, whose name begins so."]


def test_a_spelling_that_changes_is_one_area_with_a_warning():
    table = TABLE.assign(area=["Rød"] * 4 + ["Rod"] * 4)
    records = read_records([table], "Rød", None)
    assert len(records.table) == 8
    assert records.warnings == ["In table 1, the rows of Rod are taken to be of Rød."]


@pytest.mark.parametrize("label", ["Sum", "SUMMA", "Totalt", "Sum alle vald", "I alt", "Medel", "Grand total"])
def test_rows_of_totals_are_no_area(label):
    table = areas("Ås", label)
    assert read_records([table], None, None).area == "Ås"
    with pytest.raises(alces.InputError, match="taken for totals"):
        read_records([table], label, None)


@pytest.mark.parametrize(("label", "is_doubtful"), [("Sum", False), ("Totalt:", False), ("Medel Norrland", True)])
def test_totals_that_could_be_an_area_are_warned_of(label, is_doubtful):
    warnings = read_records([areas("Ås", label)], None, None).warnings
    assert [label in warning for warning in warnings] == [True] * is_doubtful


def test_a_dataframes_areas_may_be_floats():
    assert [bulls_shot(areas(1.1, 1.2, 11.0), name) for name in ("1.1", "1.2", "11")] == [50, 51, 52]
