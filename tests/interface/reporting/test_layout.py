"""Reports in Chromium: what comes first, and that nothing is cut off."""

import re
from dataclasses import replace
from pathlib import Path
from unittest.mock import ANY

import pandas as pd
import pytest
from made_up_records import simulate

import alces
from alces.commands.registry import STUDIES, kind_of
from alces.reporting.assumptions import options_in_words
from alces.reporting.page import breakable, page, page_parts
from alces.reporting.tables import ReadableTable
from alces.reporting.terms import Glossary

HERE = Path(__file__).parent
RELEASED = HERE.parents[1] / "released/1"
SAVED = {folder.name: folder for folder in [*sorted(RELEASED.iterdir()), HERE / "saved_plan"]}
QUICK = {"replicates": 10, "years": 10, "seed": 1, "workers": 1}
FARMS = pd.DataFrame({"name": ["Li", "Mo"], "area_km2": [100, 50], "x_km": [0, 9], "y_km": [0, 0]})
# In pixels. A4 is 182 mm wide within its margins.
VIEWS = [("print", 688), ("screen", 1366), ("screen", 1000), ("screen", 650), ("screen", 360)]
CLIPPED = """() => {
    document.querySelectorAll("details").forEach(part => part.open = true);
    const overflows = box => box.scrollWidth > box.clientWidth + 1;
    const edge = document.documentElement.clientWidth + 1;
    return [...document.querySelectorAll("table")]
        .filter(table => table.getBoundingClientRect().right > edge
            || [table.parentElement, ...table.querySelectorAll("caption, th, td")].some(overflows))
        .map(table => table.caption.textContent);
}"""


def without_drawing(result, **changes):
    return page(result, replace(kind_of(result), figures=lambda result: {}, **changes))


def clipped(tab):
    assert tab.locator("table").count()
    found = {}
    for media, width in VIEWS:
        tab.emulate_media(media=media)
        tab.set_viewport_size({"width": width, "height": 900})
        found[media, width] = tab.evaluate(CLIPPED)
    return {view: titles for view, titles in found.items() if titles}


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_result_opens_with_its_answer_and_no_table_is_clipped(name, tab):
    result = alces.load_results(SAVED[name])
    tab.set_content(without_drawing(result))
    assert tab.locator("main li").first.inner_text() == result.findings[0]
    assert clipped(tab) == {}


def fitted(folder):
    simulate(1, 10).records.to_csv(folder / "records.csv", index=False)
    return folder / "records.csv"


MADE = {
    "run": lambda _: alces.run("valley", engine="cohorts", **QUICK),
    "scales": lambda _: alces.run_scales("koppang", [1, 100], engine="cohorts", **QUICK),
    "solve": lambda _: alces.solve("hedmark", all_goals=True, path=10),
    "compare": lambda _: alces.compare("koppang-living", **QUICK),
    "tune": lambda _: alces.tune("koppang", generations=1, **QUICK),
    "sweep": lambda _: alces.sweep("koppang", {"wolves.pressure": [0, 2], "hunting.max_rate": [0.1, 0.6]}, **QUICK),
    "sensitivity": lambda _: alces.sensitivity("hedmark", method="sobol", samples=4, seed=1, workers=1),
    "game": lambda _: alces.game("conflict", coalitions=True, workers=1),
    "landscape": lambda _: alces.landscape(FARMS, like="koppang", density=1, overrides={"movement.hunt_km": 1}),
    "fit": lambda folder: alces.fit(fitted(folder)),
    "plan": lambda folder: alces.plan(fitted(folder), years=10, quota_fill=0.8),
    "validate": lambda _: alces.validate("koppang", generations=1, **QUICK),
    "reproduce": lambda _: alces.reproduce("friberg"),
}


def test_each_kind_has_its_own_heading_and_is_tried_here():
    kinds = [study.kind for study in STUDIES]
    assert len({kind.title for kind in kinds if kind.title}) == len(kinds)
    assert {kind.name for kind in kinds} == set(MADE)


@pytest.mark.slow
@pytest.mark.parametrize("kind", MADE)
def test_a_new_result_has_coded_findings_and_no_clipped_table(kind, tab, tmp_path):
    result = MADE[kind](tmp_path)
    assert all(re.fullmatch(r"\w+\.\w+", finding.code) for finding in result.findings)
    tab.goto(alces.report(result, tmp_path).as_uri())
    assert clipped(tab) == {}


WIDE = ReadableTable("Wide", ["W" * 200, *(f"owner_{n}" * 9 for n in range(20))], [["x" * 200, *["-12,345,678"] * 20]])


@pytest.mark.slow
def test_a_wide_table_is_divided_and_would_otherwise_be_found_clipped(tab, monkeypatch):
    assert [cell for part in page_parts(WIDE) for cell in part.rows[0][1:]] == WIDE.rows[0][1:]
    result = alces.load_results(SAVED["sweep"])
    tab.set_content(without_drawing(result, tables=lambda result: [WIDE]))
    assert clipped(tab) == {}
    monkeypatch.setattr("alces.reporting.page._A4", 1000)
    tab.set_content(without_drawing(result, tables=lambda result: [WIDE]))
    assert {("print", 688), ("screen", 1366)} <= set(clipped(tab))


def test_a_name_may_break_but_a_number_may_not():
    assert breakable("moose.winter_survival.<b>") == "moose.<wbr>winter_<wbr>survival.<wbr>&lt;b&gt;"
    assert breakable("-1,234,567,890,123,456.5 to 3") == "-1,234,567,890,123,456.5 to 3"


def test_a_check_goes_further_down_unless_it_tells_of_trouble(tab):
    findings = ["Shoot a tenth.", "The solver converged from 9 of 9 starts.", "At fixed rates it is unstable."]
    tab.set_content(without_drawing(replace(alces.load_results(SAVED["solve"]), findings=findings)))
    assert tab.locator("#answer li").all_inner_texts() == [findings[0], findings[2]]
    assert tab.locator("#diagnostics li").all_inner_texts() == [findings[1]]
    assert "Starts" in tab.locator("#diagnostics dt").all_inner_texts()


def test_a_term_is_explained_once_and_only_in_its_own_sense():
    glossary = Glossary("game")
    assert [term.name for term in glossary.new_in(["Stable payoffs at Nash"])] == ["Payoff", "Nash equilibrium"]
    assert [term.name for term in glossary.new_in(["nash", "stock\nmean"])] == ["Stock"]


def test_each_option_is_explained():
    assert [option[:2] for option in options_in_words(alces.load_results(SAVED["compare"]))] == [
        ("koppang", "The scenario unchanged, with the assumptions at the end of this report."),
        ("hedmark", ANY),
        ("more wolves", "Wolf pressure = 2."),
    ]
    assert options_in_words(alces.load_results(SAVED["compare"]))[1].meaning.startswith("The scenario hedmark. ")
    meanings = " ".join(option.meaning for option in options_in_words(alces.load_results(SAVED["tune"])))
    assert "Animals above a set herd are shot. inner: " in meanings
    assert "rule" not in meanings
