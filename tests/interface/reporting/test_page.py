import pandas as pd
import pytest
from support import scenario

import alces
from alces.abm.parameters.overrides import BY_USER

TRICK = '<img src=x onerror="document.title=1"> $a^$ {{7*7}}'
QUICK = {"replicates": 10, "years": 10, "seed": 1, "workers": 1}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    text = alces.show(scenario("koppang", title=TRICK, scale=0.1)).replace("[patches.outer]", '[patches."=1+<b>"]')
    (folder / "odd.toml").write_text(text.replace("[landowners.outer]", '[landowners."=1+<b>"]'), encoding="utf-8")
    alces.run(folder / "odd.toml", out=folder / "out", **QUICK)
    return folder / "out"


def test_the_report_opens_offline_and_keeps_names_as_text(saved, tab):
    tab.goto(alces.report(saved).as_uri())
    result = alces.load_results(saved)
    assert tab.title() == f"The herd in the stochastic model (koppang: {TRICK})"
    assert tab.locator("h2").first.inner_text() == "The answer"
    assert tab.locator("#answer li").first.inner_text() == result.findings[0]
    assert set(tab.locator(".findings li").all_inner_texts()) >= set(result.findings)
    assert tab.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
    assert "=1+<b>" in tab.locator("#tables").inner_text()
    assert "Nilsen et al. 2009, Table 1" in tab.locator("#assumptions").inner_text()
    assert result.again in tab.locator("#again").inner_text()


def test_a_stage_that_was_changed_is_not_credited_to_the_paper(tmp_path):
    page = alces.report(alces.solve(scenario("hedmark", moose__weight__cow=300)), tmp_path).read_text(encoding="utf-8")
    assert f"; cow: {BY_USER}" in page


def test_names_never_become_formulas(saved):
    assert set(pd.read_csv(saved / "rows.csv").patch) == {"inner", "'=1+<b>", "all"}


@pytest.mark.slow
def test_figures_are_saved_and_nothing_edited_is_overwritten(cli, tmp_path):
    saved = alces.sweep("biomass", {"wolves.pressure": [0, 1]}, **QUICK).save(tmp_path / "out")
    arguments = ["report", saved, "--out", "r.html", "--figures", "svg,pdf"]
    cli(*arguments)
    assert (tmp_path / "sweep.pdf").read_bytes().startswith(b"%PDF")
    (tmp_path / "sweep.svg").write_text("mine")
    assert "sweep.svg exists" in cli.refuses(*arguments)
    assert (tmp_path / "sweep.svg").read_text() == "mine"
    assert "must end in .html" in cli.refuses("report", saved, "--out", saved / "rows.csv", "--overwrite")
    assert "no alces results" in cli.refuses("report", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: alces.solve("nuisance"),
        lambda: alces.reproduce("schulz"),
        lambda: alces.run_scales("biomass", [1, 2], **QUICK),
        lambda: alces.compare("koppang-living", ["current", "none"], **QUICK),
        lambda: alces.sweep("hedmark", {"hunting.cow_calf_rule": [False, True]}, **QUICK),
    ],
)
def test_any_result_has_a_report_and_a_notebook_view(make, tmp_path):
    result = make()
    assert "<table>" in result._repr_html_()
    assert "<table>" in alces.report(result.save(tmp_path)).read_text(encoding="utf-8")
