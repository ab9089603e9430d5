import re
from dataclasses import replace
from pathlib import Path
from string import Formatter

import pytest
from made_up_records import simulate

import alces
from alces.analysis.planning.caveats import ASSUMPTIONS, WARNINGS
from alces.reporting.handout.languages import wording_of
from alces.reporting.handout.sheets import NOT_ON_THE_SHEET, in_words
from alces.reporting.page import handout

SENTENCES = WARNINGS | ASSUMPTIONS


def fields(sentence):
    return {name for _, name, _, _ in Formatter().parse(sentence) if name}


def caveat(kind):
    numbers = dict.fromkeys(fields(SENTENCES[kind]) - {"stage"}, 2)
    text = SENTENCES[kind].format(stage="cows", **numbers)
    return {"kind": kind, "patch": "all", "numbers": numbers, "stage": "cow", "is_warning": True, "text": text}


def printed_pages(tab):
    return len(re.findall(rb"/Type\s*/Page\b", tab.pdf(prefer_css_page_size=True)))


@pytest.fixture(scope="module")
def region():
    """Five years for two made-up areas, with 80% of the licences filled."""
    return alces.load_results(Path(__file__).parent / "saved_plan")


@pytest.mark.parametrize("language", ["nb", "sv"])
def test_everything_is_translated(language):
    words, english = wording_of(language), wording_of("en")
    assert {key: fields(text) for key, text in words.phrases.items()} == {
        key: fields(text) for key, text in english.phrases.items()
    }
    for kind in SENTENCES.keys() - NOT_ON_THE_SHEET:
        assert in_words(caveat(kind), words) != caveat(kind)["text"]


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("English", "12,350 in 2024; 81%; 0.50 bulls per cow; St. Olav"),
        ("NO", "12\xa0350 in 2024; 81\xa0%; 2,00 ku per okse; St. Olav"),
        ("svenska", "12\xa0350 in 2024; 81\xa0%; 33\xa0% tjurar; St. Olav"),
    ],
)
def test_numbers_are_written_as_in_that_country(language, expected):
    assert (
        wording_of(language).format("{:about} in {}; {:.0%}; {:sexes}; {}", 12347.0, 2024, 0.81, 0.5, "St. Olav")
        == expected
    )


def test_each_area_has_a_sheet_with_its_own_harvest_and_licences(region, tab):
    tab.set_content(handout(region))
    for sheet, area in zip(tab.locator(".sheet").all(), region.summary["areas"], strict=True):
        assert sheet.locator("h1").inner_text().endswith(area["area"])
        order = ["male_calf", "female_calf", "male_yearling", "female_yearling", "bull", "cow", "all"]
        harvest, licences = (region.tables[name] for name in ("harvest", "licences"))
        before, first = harvest[harvest.patch == area["patch"]][order].to_numpy()[:2]
        issued = licences[licences.patch == area["patch"]][order].to_numpy()[0]
        assert sheet.locator(".past td").all_inner_texts()[:7] == [f"{shot:,}" for shot in before]
        expected = [f"{shot:,} ({allowed:,})" for shot, allowed in zip(first, issued, strict=True)]
        assert sheet.locator(".planned td").all_inner_texts()[:7] == expected


@pytest.mark.parametrize("language", ["nb", *(pytest.param(code, marks=pytest.mark.slow) for code in ("en", "sv"))])
def test_an_area_holds_on_one_sheet_with_every_caveat(region, tab, language):
    caveats = [caveat(kind) for kind in SENTENCES]
    summary = {**region.summary, "caveats": caveats, "areas": region.summary["areas"][:1]}
    tab.set_content(handout(replace(region, summary=summary), language))
    assert printed_pages(tab) == 1
    tab.add_style_tag(content=".sheet li { height: 2cm; }")
    assert printed_pages(tab) > 1


def test_the_swedish_sheet_has_the_figures_of_the_boards_form(region, tab):
    area = region.summary["areas"][0]
    tables = region.tables | {"records": region.tables["records"].assign(hectares=50_000)}
    tab.set_content(handout(replace(region, tables=tables), "sv"))
    shot = region.tables["harvest"].set_index("patch").loc[area["patch"]].iloc[0]
    animals = [shot.male_yearling + shot.bull, shot.female_yearling + shot.cow, shot.male_calf + shot.female_calf]
    animals.append(sum(animals))
    shares = [f"{100 * share:.0f}\xa0%" for share in (animals[2] / animals[3], animals[0] / sum(animals[:2]))]
    expected = [*map(str, animals), *(f"{count / 50:.2f}".replace(".", ",") for count in animals), *shares]
    assert tab.locator(".sheet").first.locator(".past td").all_inner_texts()[:-1] == expected
    assert tab.locator(".scroll").first.evaluate("box => box.scrollWidth <= box.clientWidth")


def test_a_sheet_leads_with_revision_and_has_the_risk_on_the_side_of_a_miss(region, tab):
    area = region.summary["areas"][0]
    missed = area | {"target_winter_herd": area["kept"]["winter_herd"] / 2}
    tab.set_content(handout(replace(region, summary=region.summary | {"areas": [area, missed]})))
    on_course, too_large = tab.locator(".advice + p").all_inner_texts()
    assert on_course.startswith("Revise this plan")
    assert "below the target" in on_course
    assert f"above the target is {area['revised']['chance_far_above']:.0%}" in too_large


@pytest.mark.slow
def test_a_plan_remembers_its_language_and_a_report_can_change_it(cli, tmp_path):
    records = tmp_path / "records.csv"
    simulate(1, 6).records.to_csv(records, index=False)
    cli("plan", records, "--years", 1, "--language", "norsk", "--out", "plan")
    page = (tmp_path / "plan/report.html").read_text(encoding="utf-8")
    assert "Avskytingsplan for elg" in page
    assert alces.report("plan", "again.html").read_text(encoding="utf-8") == page
    cli("report", "plan", "--language", "sv", "--out", "sv.html")
    assert "Avskjutningsplan" in (tmp_path / "sv.html").read_text(encoding="utf-8")
    assert "Choose en" in cli.refuses("plan", records, "--language", "fi")
    with pytest.raises(alces.InputError, match="Only a plan"):
        alces.report(alces.solve("nuisance"), language="sv")
