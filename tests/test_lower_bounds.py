"""What older releases of Typer and calamine get wrong. `make test-lowest` runs these on the oldest allowed."""

import io

import openpyxl
import pytest
import xlwt
from openpyxl.chart import BarChart
from typer.main import get_command

import alces
from alces.abm.inputs.sheets import read_sheets
from alces.cli.main import app


@pytest.mark.parametrize("name", get_command(app).commands)
def test_every_command_has_help(cli, name):
    assert "--help" in cli(name, "--help").stdout
    assert name in cli("--help").stdout


@pytest.mark.parametrize("name", ["report", "fit"])
def test_a_missing_argument_is_named(cli, name):
    assert "Missing argument" in cli(name, status=2).output


def test_a_workbook_may_have_a_chart_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["year", "calves"])
    book.create_chartsheet("chart").add_chart(BarChart())
    book.save(tmp_path / "book.xlsx")
    assert read_sheets(tmp_path / "book.xlsx")[0].rows == [["year", "calves"]]


def test_a_truncated_xls_file_is_refused_wherever_it_ends(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("shot").write(0, 0, "year")
    whole = io.BytesIO()
    book.save(whole)
    path = tmp_path / "book.xls"
    for length in range(100, len(whole.getvalue()), 200):
        path.write_bytes(whole.getvalue()[:length])
        with pytest.raises(alces.InputError, match="damaged"):
            read_sheets(path)
