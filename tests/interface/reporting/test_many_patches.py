"""Results of many patches lead with the whole and the few that stand out, and have maps."""

from dataclasses import replace

import numpy as np
import pytest
from landscapes import box, on_map, squares

import alces
from alces.reporting.maps import Layer, map_figure
from alces.reporting.standouts import standouts


@pytest.fixture(scope="module")
def ensemble():
    loaded = squares(5, 2, movement__hunt_km=0.2, landowners__p7__rate=0.19, landowners__p1__rate=0.05, scale=0.5)
    return alces.run(loaded, engine="cohorts", replicates=1000, years=12, seed=1, workers=1)


def test_the_terminal_has_the_whole_and_the_extremes_and_no_other_patch(ensemble):
    lines = ensemble.to_text().splitlines()
    first_cells = [line.split()[0] for line in lines[lines.index("Autumn stock (moose), in brief") + 3 :] if line]
    assert first_cells[0] == "all"
    assert {"p1", "p7"} <= set(first_cells) and "p4" not in first_cells


def test_the_replicates_needed_are_not_those_of_the_one_stock_nearest_the_limit():
    result = alces.run(squares(9, scale=2), engine="cohorts", replicates=30, years=5, seed=1, workers=1)
    needed = result.rows.query("measure == 'stock'").replicates_needed.dropna()
    (said,) = [finding for finding in result.findings if finding.startswith(f"Undecided for {len(needed)} of the 50")]
    enough = float(said.partition("about ")[2].split()[0].replace(",", ""))
    assert (needed < enough).mean() <= 0.5 <= (needed <= enough).mean()


def test_the_map_is_the_main_figure_and_shows_moose_for_each_square_kilometre(ensemble):
    density = ensemble.plot().axes[0].collections[0].get_array()
    assert list(density) == pytest.approx([ensemble.value("stock", patch) / 50 for patch in ensemble.scenario.patches])


@pytest.mark.parametrize("name", ["bands", "pyramid", "deaths", "accounts"])
def test_no_figure_has_a_panel_for_each_patch(ensemble, name):
    assert len(ensemble.plot(name).axes) <= 6


@pytest.mark.parametrize("collapses, stands_out", [(1, False), (9, False), (16, True)])
def test_a_risk_stands_out_only_beyond_what_chance_gives_among_so_many(ensemble, collapses, stands_out):
    """The others have 3 in 1,000. Taken alone, 9 would be significant."""
    outcomes = ensemble.tables["outcomes"].copy()
    outcomes.loc[outcomes.measure == "collapsed", "mean"] = 0.003 * (collapses > 1)
    outcomes.loc[(outcomes.measure == "collapsed") & (outcomes.patch == "p4"), "mean"] = collapses / 1000
    result = replace(ensemble, tables=ensemble.tables | {"outcomes": outcomes})
    assert (standouts(result, result.rows).get("p4") == "highest risk") == stands_out


def test_a_hole_shows_the_property_in_it_and_a_change_is_centred_on_zero():
    ring = "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (3 3, 6 3, 6 6, 3 6, 3 3))"
    loaded = on_map({"inside": box(3, 3, 6, 6), "ring": ring})
    figure = map_figure(loaded, "Changes", [Layer("Herd", "Moose", {"inside": -1, "ring": 4}, is_change=True)])
    areas = figure.axes[0].collections[0]
    assert areas.get_clim() == (-4, 4)

    from matplotlib.backends.backend_agg import FigureCanvasAgg

    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    x, y = figure.axes[0].transData.transform((3.4, 3.4))
    pixel = np.asarray(canvas.buffer_rgba())[::-1][int(y), int(x)]
    assert pixel / 255 == pytest.approx(areas.to_rgba(-1), abs=0.01)


@pytest.mark.slow
def test_a_game_of_many_owners_maps_nash_less_unified_and_fits_a_screen(tmp_path):
    result = alces.game(squares(7, 2, movement__hunt_km=1.5), workers=1)
    drawn = result.plot().axes[0].collections[0].get_array()
    stocks = [
        [result.value("stock", patch, solution=each) for patch in result.scenario.patches]
        for each in ("nash", "unified")
    ]
    assert list(drawn) == pytest.approx(np.subtract(*stocks) / 100)
    assert len(result.to_text().splitlines()) <= 41
    assert "POLYGON" not in alces.report(result, tmp_path).read_text(encoding="utf-8").split("scenario.toml")[0]


@pytest.mark.slow
def test_owners_with_payoffs_in_other_units_are_drawn_apart():
    result = alces.game(squares(13, movement__hunt_km=1, landowners__p4__goal="count"), workers=1)
    owners = {
        axes.get_xlabel(): [label.get_text() for label in axes.get_yticklabels()]
        for axes in result.plot("payoffs").axes
    }
    assert owners.pop("moose a year") == ["p4"]
    assert [len(names) for unit, names in owners.items() if "NOK" in unit] == [12]
