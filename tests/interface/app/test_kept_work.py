"""In Chromium: work is saved, opened and revised, and nothing replaces anything in silence."""

import zipfile

import pytest
from app_pages import RECORDS, SEASON, answer, choose, download, fill, make_plan, open_tab, press, serving, upload

import alces

pytestmark = pytest.mark.slow


def test_saved_work_opens_in_a_new_tab_and_is_revised_with_a_new_season(page, tmp_path):
    upload(page, "area.csv", RECORDS)
    fill(page, "Winter herd", "80%")
    first = make_plan(page)
    open_tab(page, "Before and after")
    fill(page, "inner: share shot", "0.14")
    answer(page, "With your change")
    saved = download(page, "Save my work")

    later = page.context.new_page()
    later.goto(page.url)
    assert "begins empty" in later.inner_text(".notice")
    later.set_input_files("input[type=file]", saved)
    assert answer(later) == first
    assert "as it was saved" in later.inner_text(".main")
    upload(later, "area.csv", SEASON)
    assert "this one is area (2).csv" in later.inner_text('.notice:has-text("Another")')
    make_plan(later, "Revise the plan")

    (tmp_path / "area.csv").write_text(RECORDS)
    (tmp_path / "season.csv").write_text(SEASON)
    earlier = alces.plan(tmp_path / "area.csv", winter_herd="80%")
    expected = alces.plan([tmp_path / "area.csv", tmp_path / "season.csv"], revise=earlier)
    assert later.locator(".lead .findings li").all_inner_texts() == expected.findings[:2]
    assert "also changed" not in expected.findings[1]
    with zipfile.ZipFile(download(later, "Save my work")) as archive:
        archive.extractall(tmp_path / "saved")
    assert alces.load_results(tmp_path / "saved/plans/1").findings == earlier.findings
    assert alces.load_results(tmp_path / "saved/plans/2").findings == expected.findings
    open_tab(later, "Before and after")
    assert later.get_by_label("inner: share shot").input_value() == "0.14"


def test_a_plan_is_revised_with_a_table_that_takes_the_old_ones_place(page):
    upload(page, "area.csv", RECORDS)
    make_plan(page)
    saved = download(page, "Save my work")
    assert download(page, "Save my work").stat().st_size
    page.set_input_files("input[type=file]", saved)
    page.wait_for_selector('.note:has-text("as it was saved")')
    press(page, "Remove")
    page.wait_for_selector(".file", state="detached")
    upload(page, "area 2026.csv", RECORDS + SEASON.splitlines()[1])
    assert "The earlier plan had" in make_plan(page, "Revise the plan")


def test_a_plan_outlasts_one_that_fails_and_is_revised_in_its_own_tab(page):
    def plans_saved():
        with zipfile.ZipFile(download(page, "Save my work")) as archive:
            return sum(name.endswith("/results.json") for name in archive.namelist())

    upload(page, "area.csv", RECORDS)
    make_plan(page)
    fill(page, "Winter herd", "abc")
    page.wait_for_selector('.v-alert:has-text("has changed")')
    press(page, "Make the plan")
    page.wait_for_selector(".problem")
    assert plans_saved() == 1
    fill(page, "Winter herd", "100%")
    upload(page, "season.csv", SEASON)
    assert "The earlier plan had" in make_plan(page, "Revise the plan")
    assert plans_saved() == 2


def test_a_duplicated_tab_goes_its_own_way(page):
    upload(page, "area.csv", RECORDS)
    first = make_plan(page)
    with page.context.expect_page() as opened:
        page.evaluate("window.open(location.href)")  # which copies the tab's storage, as duplicating does
    twin = opened.value
    assert answer(twin) == first
    fill(twin, "Winter herd", "70%")
    twin.wait_for_selector('.v-alert:has-text("has changed")')
    assert make_plan(twin) != first
    page.reload()
    assert answer(page) == first


def test_after_a_restart_the_page_asks_to_be_refreshed_and_says_that_it_is_empty(page, tmp_path):
    with (tmp_path / "terminal").open("w") as terminal, serving(stderr=terminal) as (address, _):
        page.goto(address)
        upload(page, "area.csv", RECORDS)
        page.wait_for_selector(".records")
        assert (tmp_path / "terminal").read_text() == ""
    with serving(port=address.rpartition(":")[2]):
        press(page, "Refresh now")
        assert "begins empty" in page.inner_text(".notice")


def test_a_damaged_file_of_work_changes_nothing(page):
    upload(page, "area.csv", RECORDS)
    first = make_plan(page)
    upload(page, "my-work.alces", "PK\x03\x04 and no more")
    page.wait_for_selector('.v-alert:has-text("my-work.alces is damaged")')
    assert answer(page) == first


def test_unknown_columns_get_menus_which_go_with_their_file(page, tmp_path):
    upload(page, "area.csv", RECORDS.replace("shot_bulls", "Tyrer").replace("year,", "Vuosi,"))
    assert "menus" in page.inner_text(".v-alert")
    assert "5178" in page.inner_text("details table")
    choose(page, '.column-menu:has-text("Vuosi") .v-input__slot', "year")
    page.wait_for_selector('.v-alert:has-text("Vuosi")', state="detached")
    choose(page, '.column-menu:has-text("Tyrer") .v-input__slot', "shot bulls")
    (tmp_path / "area.csv").write_text(RECORDS)
    expected = alces.plan(tmp_path / "area.csv").findings[0]
    assert make_plan(page) == expected

    page.locator("summary", has_text="The files' columns").click()
    page.locator('.column-menu:has-text("Vuosi") button').click()
    page.wait_for_selector('.v-alert:has-text("Vuosi")')
    press(page, "Remove")
    page.wait_for_selector(".file", state="detached")
    upload(page, "area.csv", RECORDS)
    assert make_plan(page) == expected
