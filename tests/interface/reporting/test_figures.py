import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgba

import alces
from alces.commands.registry import kind_of
from alces.reporting import style
from alces.reporting.studies.herd import pyramid

RELEASED = Path(__file__).parents[2] / "released/1"
QUICK = {"replicates": 4, "years": 4, "seed": 1, "workers": 1}
ODD_NAMES = ["_first", r"$a^$ \frac{", "W" + "very long " * 30 + "one", "x" * 300 + "two"]


def texts(labels):
    return [label.get_text() for label in labels]


def check_is_drawn_whole(figure):
    """Saved as a user would, outside the project's style."""
    figure.savefig(io.BytesIO(), format="png", dpi=figure.dpi)
    drawn = figure.get_tightbbox()
    assert drawn.x0 > -0.05 and drawn.x1 < figure.get_figwidth() + 0.05, figure.get_suptitle()
    assert max(axes.get_position().width for axes in figure.axes) > 0.12


@pytest.mark.filterwarnings("error::UserWarning")
def test_no_name_stops_a_figure_or_drops_out_of_its_legend():
    saved = alces.load_results(RELEASED / "compare")
    rows = saved.rows[saved.rows.option == "more wolves"]
    rows = pd.concat([rows.assign(option=name) for name in ODD_NAMES])
    result = replace(saved, tables={"rows": rows}, summary={**saved.summary, "reference": ODD_NAMES[1]})
    check_is_drawn_whole(result.plot("differences"))
    figure = result.plot()
    check_is_drawn_whole(figure)
    first, signs, long, longer = texts(figure.legends[0].texts)
    assert [first.strip(), signs, long[-3:], longer[-3:]] == [*ODD_NAMES[:2], "one", "two"]


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_every_figure_is_drawn_whatever_a_patch_and_its_owner_are_called(tmp_path):
    name = r"_$a^$ \frac{ " + "very long " * 12 + "name"
    text = alces.show(alces.load_scenario("koppang", {"name": name}))
    for section in ("patches", "landowners"):
        text = text.replace(f"[{section}.outer]", f"[{section}.'{name}']")
    path = tmp_path / "odd.toml"
    path.write_text(text, encoding="utf-8")
    swept = alces.sweep(path, {f"landowners.{name}.rate": [0.1, 0.2]}, **QUICK)
    for result in (swept, alces.run(path, engine="cohorts", **QUICK), alces.game(path, coalitions=True, workers=1)):
        for figure in kind_of(result).figures(result):
            check_is_drawn_whole(result.plot(figure))
    assert len(swept.plot().legends[0].texts) == 3


@pytest.mark.parametrize(("oldest_male", "years", "pooled_from"), [(2, 50, 2), (12, 50, 12), (12, 4, 5)])
def test_the_pyramid_pools_both_sexes_where_ages_are_not_known(oldest_male, years, pooled_from):
    ages = [("inner", "female", age, 10.0) for age in range(13)]
    ages += [("inner", "male", age, 10.0 if age < oldest_male else 10.0 * (13 - age)) for age in range(oldest_male + 1)]
    (axes,) = pyramid(pd.DataFrame(ages, columns=["patch", "sex", "age", "mean"]), years).axes
    males, females = ([abs(bar.get_width()) for bar in bars] for bars in axes.containers)
    assert males == females == [10] * pooled_from + [10 * (13 - pooled_from)]
    assert texts(axes.get_yticklabels())[-1] == f"{pooled_from} and older"


def test_sensitivity_bars_are_sorted_signed_and_named():
    stock, _, profit, _ = alces.load_results(RELEASED / "sensitivity").plot().axes
    assert texts(stock.get_yticklabels()) == ["Wolf pressure\n(0 to 2)", "Meat price\n(60 to 90)"]
    assert texts(profit.get_yticklabels())[0].startswith("Meat price")
    assert [bar.get_width() for bar in profit.patches] == pytest.approx([1.6256, -1.1443], abs=1e-4)


def test_a_key_that_works_both_ways_is_not_given_a_direction():
    saved = alces.load_results(RELEASED / "sensitivity")
    stock = replace(saved, tables={**saved.tables, "rows": saved.rows.assign(mu=0.0)}).plot().axes[0]
    assert {bar.get_facecolor() for bar in stock.patches} == {to_rgba(style.GREY)}
    assert sum(bar.get_width() for bar in stock.patches) == pytest.approx(0)


def test_sobol_bars_take_their_direction_from_the_trials():
    saved = alces.load_results(RELEASED / "sensitivity")
    wolves = np.linspace(0, 2, 64)
    rows = pd.DataFrame([["wolves.pressure", "all", "stock", 1, 1, 0.9, 1.1]])
    rows.columns = ["key", "patch", "measure", "total", "first_order", "low", "high"]
    for stock, colour in ((-wolves, style.RED), (wolves, style.BLUE), ((wolves - 1) ** 2, style.GREY)):
        tables = {**saved.tables, "rows": rows, "trials": pd.DataFrame({"wolves.pressure": wolves, "all.stock": stock})}
        (axes,) = replace(saved, tables=tables, settings={"method": "sobol", "samples": 64}).plot().axes
        assert axes.patches[0].get_facecolor() == to_rgba(colour)


def test_herds_are_drawn_from_zero():
    assert alces.load_results(RELEASED / "sweep").plot().axes[0].get_ylim()[0] == 0


def test_a_patch_without_deaths_says_so_and_has_no_negative_axis():
    (axes,) = alces.load_results(RELEASED / "solve").plot("deaths").axes
    assert texts(axes.texts) == ["No moose die here"]
    assert axes.get_ylim()[0] == 0
