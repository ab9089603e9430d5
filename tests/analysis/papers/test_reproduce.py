import numpy as np
import pytest

import alces
from alces.analysis.equilibria.equilibria import gains
from alces.analysis.equilibria.players import Game
from alces.analysis.papers import cells


@pytest.mark.parametrize(("paper", "count"), [("friberg", 256), ("olaussen", 299), ("solstad", 104), ("schulz", 24)])
def test_every_cell_is_reproduced_or_explained(paper, count):
    result = alces.reproduce(paper, figures=False)
    assert len(result.rows) == count
    assert "not reproduced" not in result.summary["counts"]


def test_a_wrong_cell_is_caught_and_the_command_fails(cli, monkeypatch):
    table = cells.printed("schulz")["tables"]["1"]
    monkeypatch.setitem(table["rows"][1], "printed", "25 11.8 15.4 10.0")
    monkeypatch.setitem(table["misprints"][0]["corrected"], "leave:present_value", "3.7")
    assert "2 differences are unexplained" in cli("reproduce", "schulz", status=1).stdout


def test_an_assumption_can_be_changed(cli):
    assert cli.json("reproduce", "nuisance", "--set", "moose.growth_rate=0.2")["unexplained"] > 0
    assert "name one paper" in cli.refuses("reproduce", "--set", "scale=2")


def test_friberg_figure_1_switches_to_calves_where_the_paper_says():
    result = alces.reproduce("friberg")
    rates = result.tables["curves"].pivot(index="x", columns="panel", values="value")
    assert rates.calf[4.0] == 0 < rates.calf[5.5]
    assert rates.cow[6.5] == 0 < rates.cow[4.0]
    assert len(result.plot("friberg_1").axes[0].lines) == 4


def test_nilsen_keeps_its_unified_rates_and_its_main_finding():
    result = alces.reproduce("nilsen", figures=False)
    rows = result.rows
    assert result.summary["unexplained"] == 0
    assert set(rows[rows.row.str.endswith("unified") & rows.column.str.endswith("rate")].status) == {"reproduced"}
    loss = rows[rows.column == "loss"].set_index("row").computed
    assert loss[["A1 Nash", "A2 Nash", "A3 Nash", "A4 Nash"]].max() < 3
    assert loss[["B2 Nash", "B3 Nash"]].min() > 90


def test_nilsens_printed_nash_rates_are_no_equilibrium_here():
    table = cells.printed("nilsen")["tables"]["2"]
    for row in (row for row in table["rows"] if row.get("case") == "nash"):
        game = Game(cells._scenario("nilsen", alces.load_scenario("koppang"), table, row))
        gain = gains(game, np.array(row["printed"].split()[:2], dtype=float), ["inner"])["inner"]
        assert gain > (30_000 if row["label"][1] in "14" else 1000)
