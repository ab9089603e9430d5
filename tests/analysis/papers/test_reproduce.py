import shutil

import numpy as np
import pytest

import alces
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.nash import gains
from alces.analysis.papers import tables
from alces.analysis.papers.cells import row_scenario


@pytest.mark.parametrize(
    ("paper", "cells", "illegible"),
    [("friberg", 256, 0), ("olaussen", 299, 0), ("solstad", 104, 10), ("schulz", 24, 0)],
)
def test_every_cell_is_reproduced_or_explained(paper, cells, illegible):
    result = alces.reproduce(paper, figures=False)
    counts = result.summary["counts"]
    assert len(result.rows) == cells
    assert counts.get("illegible", 0) == illegible
    assert counts["reproduced"] + counts["known misprint"] == cells - illegible


def test_a_wrong_cell_is_caught_and_the_command_fails(cli, monkeypatch, tmp_path):
    folder = shutil.copytree(tables.FOLDER, tmp_path / "printed")
    file = folder / "schulz.toml"
    text = file.read_text(encoding="utf-8")
    text = text.replace("25 11.6 15.4 10.0", "25 11.8 15.4 10.0")
    text = text.replace('"leave:present_value" = "3.85"', '"leave:present_value" = "3.7"')
    file.write_text(text, encoding="utf-8")
    monkeypatch.setattr(tables, "FOLDER", folder)
    assert "2 differences are unexplained" in cli("reproduce", "schulz", status=1).stdout


def test_an_assumption_can_be_changed(cli):
    assert cli.json("reproduce", "nuisance", "--set", "moose.growth_rate=0.2")["unexplained"] > 0
    assert "name one paper" in cli.refuses("reproduce", "--set", "scale=2")


@pytest.mark.slow
def test_friberg_figure_1_switches_to_calves_where_the_paper_says():
    result = alces.reproduce("friberg")
    rates = result.tables["curves"].pivot(index="x", columns="panel", values="value")
    assert rates.calf[4.0] == 0 < rates.calf[5.5]
    assert rates.cow[6.5] == 0 < rates.cow[4.0]
    assert len(result.plot("friberg_1").axes[0].lines) == 4


@pytest.mark.slow
def test_nilsen_keeps_its_unified_rates_and_its_main_finding():
    result = alces.reproduce("nilsen", figures=False)
    rows = result.rows
    assert result.summary["unexplained"] == 0
    assert set(rows[rows.row.str.endswith("unified") & rows.column.str.endswith("rate")].status) == {"reproduced"}
    loss = rows[rows.column == "loss"].set_index("row").computed
    assert (loss[["A1 Nash", "A2 Nash", "A3 Nash", "A4 Nash"]] < 3).all()
    assert (loss[["B2 Nash", "B3 Nash"]] > 90).all()


@pytest.mark.slow
def test_nilsens_printed_nash_rates_are_no_equilibrium_here():
    (table,) = tables.read_paper("nilsen").tables
    nash_rows = [row for row in table.rows if row.case == "nash"]
    assert len(nash_rows) == 8
    for row in nash_rows:
        game = Game(row_scenario(alces.load_scenario("koppang"), table, row))
        rates = np.array([float(row.cells[f"{patch}:harvest_rate"]) for patch in game.patches])
        browsing_is_cheap = row.label.startswith(("A1", "A4", "B1", "B4"))
        assert gains(game, rates)["inner"] > (30_000 if browsing_is_cheap else 1000)
