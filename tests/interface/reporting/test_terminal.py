import re
import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from typer.main import get_command

import alces
from alces.cli.commands import study_commands
from alces.cli.main import app
from alces.commands.registry import kind_of
from alces.reporting.tables import ReadableTable
from alces.reporting.terminal import table_text

RELEASED = Path(__file__).parents[2] / "released"
SAVED = [*sorted(RELEASED.glob("*/*/")), Path(__file__).parent / "saved_plan"]
QUICK = {"engine": "cohorts", "replicates": 4, "years": 4, "seed": 1, "workers": 1}
LONG_NAME = "Stor-Elvdal_og_Rendalen_østre_elgvald_" * 3
NUMBER = re.compile(r"[-+]?\d[\d,]*(?:\.\d+)?%?")
each_command = pytest.mark.parametrize("command", get_command(app).commands)


def width(text):
    return max(map(cell_len, text.splitlines()))


def squeezed(text):
    return "".join(text.split())


def check_text(result):
    short, full = str(result), result.to_text(full=True)
    assert width(short) <= 80 and width(full) <= 80
    assert len(short.splitlines()) <= 45
    assert short.split("\n\n")[1].startswith("* ")
    for sentence in result.findings + result.warnings:
        assert squeezed(sentence) in squeezed(short)
    assert ("Add --full" in short) == (short != full)
    printed = set(NUMBER.findall(full))
    for table in kind_of(result).tables(result):
        assert {cell for row in table.rows for cell in row if NUMBER.fullmatch(cell)} <= printed


@pytest.mark.parametrize("folder", SAVED, ids=lambda folder: folder.name)
def test_every_kind_of_saved_result_fits_a_screen(folder, request):
    if folder.name in ("agreements-2ce63ba", "chance-2ce63ba"):
        reason = "a game with further questions has over 50 lines of findings, which are never held back"
        request.applymarker(pytest.mark.xfail(strict=True, reason=reason))
    check_text(alces.load_results(folder))


def test_six_patches_fit_a_screen():
    check_text(alces.run("valley", **QUICK))


def test_long_names_fit_a_screen():
    check_text(alces.compare("hedmark", {LONG_NAME: {}, "驼鹿" * 30: {"wolves.pressure": 2}}, **QUICK))


def test_a_long_table_says_how_many_rows_are_held_back():
    saved = alces.load_results(RELEASED / "1" / "sweep")
    point = saved.rows[saved.rows["wolves.pressure"] == 0]
    rows = pd.concat(point.assign(**{"wolves.pressure": value}) for value in range(40, 80))
    result = replace(saved, tables={"rows": rows})
    check_text(result)
    shown = re.findall(r"^\d\d  ", str(result), re.MULTILINE)
    assert f"and {40 - len(shown)} more rows" in str(result)


def test_no_finding_or_warning_is_held_back():
    result = replace(alces.solve("nuisance"), findings=["Found."] * 50, warnings=["Beware."] * 50)
    assert (str(result).count("Found."), str(result).count("Beware.")) == (50, 50)


@given(
    st.lists(st.text("aø鹿 -", max_size=120), min_size=1, max_size=3),
    st.lists(st.integers(-(10**14), 10**14), max_size=30),
)
def test_any_table_fits_and_keeps_each_number_whole(names, values):
    numbers = [f"{value:,}" for value in values]
    table = ReadableTable(LONG_NAME, [LONG_NAME] * len(names + numbers), [names + numbers], labels=len(names))
    text = table_text(table)
    assert width(text) <= 80
    assert sorted(word for word in text.split() if NUMBER.fullmatch(word)) == sorted(numbers)


def test_a_number_among_the_labels_is_not_cut():
    key = "0.12345678901234567890123"
    table = ReadableTable("", ["a", "b", "c", "d"], [[key, LONG_NAME, LONG_NAME, "1,000,000,000"]], labels=3)
    assert key in table_text(table).split()


def test_full_prints_every_table_and_changes_no_json(cli):
    assert "Local optima" in cli("solve", "nuisance", "--full").stdout
    assert "Local optima" not in cli("solve", "nuisance").stdout
    assert cli.json("solve", "nuisance", "--full") == cli.json("solve", "nuisance")


def test_the_list_of_scenarios_fits(cli):
    assert width(cli("scenarios").stdout) <= 80


@each_command
def test_help_ends_with_an_example_that_parses(command, cli):
    text = cli(command, "--help").stdout
    assert ("--full" in text) == (command in study_commands())
    *_, heading, example = text.splitlines()
    program, name, *arguments = shlex.split(example)
    assert (heading.strip(), program, name) == ("Example:", "alces", command)
    assert len(example) <= 80
    assert get_command(app).commands[name].make_context(name, arguments).args == []
