"""Visits in Chromium. Only the first is quick."""

import re
import socket
from contextlib import closing
from http.client import HTTPConnection
from importlib.util import find_spec
from urllib.parse import urlsplit

import pytest
from app_pages import (
    CURRENT,
    PHONE,
    answer,
    assert_figure_fits_and_no_flag_is_named,
    choose,
    download,
    fill,
    open_tab,
    press,
    step,
    upload,
)
from support import cells

import alces

pytestmark = pytest.mark.skipif(not find_spec("solara"), reason="needs the app extra")


def test_from_the_registers_files_to_a_handout(page, register):
    page.set_input_files("input[type=file]", register)
    choose(page, ".areas", "Åsøy (9901)")
    page.wait_for_selector('.records:has-text("What was read for Åsøy (9901)")')
    fill(page, "Winter herd", "80%")
    press(page, "Make the plan")
    expected = alces.plan(register, "Åsøy", winter_herd="80%")
    assert answer(page) == expected.findings[0]
    assert_figure_fits_and_no_flag_is_named(page)

    choose(page, ".toolbar .v-select", "Norsk")
    page.wait_for_selector('.toolbar:has-text("Norsk")')
    handout = download(page, "Download the handout").read_text(encoding="utf-8")
    own = alces.report(expected, register[0].with_name("plan.html"), language="nb").read_text(encoding="utf-8")
    assert handout == own


@pytest.mark.slow
def test_records_in_the_scenario_box_make_a_regions_plan_that_survives_a_reload(page, register):
    open_tab(page, "One forest")
    page.wait_for_selector(".scenario")
    page.set_input_files("input[type=file]", register)
    choose(page, ".areas", "Åsøy (9901)")
    page.wait_for_selector('.file:has-text("Åsøy")')
    choose(page, ".areas", "Herøy (9902)")
    page.wait_for_selector('.records:has-text("Herøy")')
    fill(page, "Winter herd", "many")
    press(page, "Make the plan")
    page.wait_for_selector('.v-alert:has-text("“Winter herd”")')
    fill(page, "Winter herd", "90%")
    press(page, "Make the plan")
    expected = alces.plan(register, ["Åsøy", "Herøy"], winter_herd={"Åsøy": "100%", "Herøy": "90%"})
    assert answer(page) == expected.findings[0]
    assert_figure_fits_and_no_flag_is_named(page)
    assert answer(page).startswith("The whole region")
    assert expected.findings[3] in page.inner_text(".main")

    page.reload()
    assert answer(page) == expected.findings[0]
    fill(page, "Winter herd", "70%")
    page.wait_for_selector('.v-alert:has-text("has changed since the last plan")')
    assert not page.get_by_role("button", name="Download the handout").count()


@pytest.mark.slow
def test_a_forest_is_stepped_and_outlives_a_change_of_tab(page):
    open_tab(page, "One forest")
    assert int(re.search(r"shot (\d+)", step(page, "Year 1, autumn"))[1]) == pytest.approx(360, abs=6)
    winter = step(page, "Year 1, winter")
    assert int(winter.split()[0]) == pytest.approx(290, abs=80)
    assert_figure_fits_and_no_flag_is_named(page)
    open_tab(page, "My area")
    page.wait_for_selector(".moment", state="detached")
    open_tab(page, "One forest")
    assert page.inner_text(".news") == winter

    choose(page, ".rule-1", "no hunting")
    page.wait_for_selector('.moment:has-text("before the hunt")')
    assert int(re.search(r"shot (\d+)", step(page, "Year 1, autumn"))[1]) < 200
    press(page, "Reset")
    page.wait_for_selector('.moment:has-text("before the hunt")')

    press(page, "▶")
    page.wait_for_selector('.moment:not(:has-text("before the hunt"))')
    open_tab(page, "My area")
    page.wait_for_timeout(3000)
    open_tab(page, "One forest")
    moment = page.inner_text(".moment")
    page.wait_for_timeout(4000)
    assert page.inner_text(".moment") == moment


@pytest.mark.slow
def test_a_change_is_shown_and_kept_and_typed_keys_say_what_they_overrule(page):
    open_tab(page, "Before and after")
    answer(page, "nothing changed")
    page.locator(".wolves-pressure .v-slider").click(position={"x": 1, "y": 5})
    shown = answer(page, "With your change")
    assert_figure_fits_and_no_flag_is_named(page)
    page.reload()
    assert answer(page) == shown
    assert alces.load_scenario(download(page, "Download the scenario")).wolves.pressure == 0
    reported = cells(download(page, "Download the report"))
    assert "before" in reported and "after" in reported

    fill(page, "Other keys", "wolves.pressure=2")
    page.wait_for_selector(".wolves-pressure.v-input--is-disabled")
    assert "Other keys" in page.inner_text(".overruled")
    press(page, "Undo my changes")
    answer(page, "nothing changed")

    choose(page, ".scenario", "scandinavia")
    page.wait_for_selector('.note:has-text("moose.average_families=true")')
    page.wait_for_selector(".working", state="detached")
    answer(page, "nothing changed")
    assert_figure_fits_and_no_flag_is_named(page)


@pytest.mark.slow
def test_validation_and_the_games_are_the_commands_and_nothing_leaves_the_machine(server, page):
    open_tab(page, "Validation")
    assert answer(page) == alces.validate("koppang", advice=False, seed=1, workers=1).findings[0]
    assert_figure_fits_and_no_flag_is_named(page)
    open_tab(page, "game")
    page.wait_for_selector(".question")
    choose(page, ".question", "Who would join an agreement?")
    expected = alces.game("koppang", coalitions=True, seed=1, workers=1)
    page.wait_for_selector(f'{CURRENT}:has-text("Shapley")')
    assert sorted(page.locator(".findings li").all_inner_texts()) == sorted(expected.findings)
    assert answer(page) not in alces.game("koppang", seed=1, workers=1).findings
    assert_figure_fits_and_no_flag_is_named(page)
    ends = [end.ip for each in server[1].net_connections() for end in (each.laddr, each.raddr) if end]
    assert set(ends) == {"127.0.0.1"}


@pytest.mark.slow
def test_on_a_phone_the_settings_and_the_end_of_the_page_can_be_reached(page):
    page.set_viewport_size(PHONE)
    page.reload()
    open_tab(page, "Before and after")
    answer(page)
    press(page, "Settings")
    fill(page, "inner: share shot", "0.14")
    answer(page, "With your change")
    assert page.evaluate("document.querySelector('.alces-app').scrollWidth") <= PHONE["width"]
    page.mouse.move(5, 300)
    page.mouse.wheel(0, 10_000)
    last_table = "[...document.querySelectorAll('table')].pop()"
    page.wait_for_function(f"() => {last_table}.getBoundingClientRect().bottom < innerHeight")


@pytest.mark.slow
def test_bad_values_and_files_get_a_message_and_a_good_file_is_used(page):
    upload(page, "notes.csv", "nothing,of,use\n1,2,3\n")
    assert "alces-upload" not in page.inner_text('.v-alert:has-text("notes.csv")')

    open_tab(page, "One forest")
    fill(page, "inner: share shot", "1.5")
    page.wait_for_selector('.v-alert:has-text("landowners.inner.rate")')
    fill(page, "inner: share shot", "0,2")
    page.wait_for_selector(".moment")
    upload(page, "mine.toml", 'extends = "koppang"\nwolves.presure = 2')
    page.wait_for_selector('.v-alert:has-text("wolves.pressure")')
    upload(page, "mine.toml", 'extends = "biomass"\ntitle = "<b>Åmot</b> {{7*7}}"', "utf-16")
    page.wait_for_selector('.scenario-title:has-text("mine")')
    assert page.inner_text(".scenario-title") == "mine: <b>Åmot</b> {{7*7}}"
    page.wait_for_selector('.moment:has-text("before the hunt")')
    press(page, "Step")
    page.wait_for_selector('.news:has-text("Hunters shot")')


@pytest.mark.slow
def test_text_typed_while_the_server_is_busy_arrives_whole(page, server):
    _, process = server
    open_tab(page, "One forest")
    page.wait_for_selector(".moment")
    field = page.get_by_label("inner: share shot").last
    field.select_text()
    process.suspend()
    try:
        field.press_sequentially("2.75")
        field.press("Enter")
    finally:
        process.resume()
    assert "2.75" in page.inner_text('.v-alert:has-text("landowners.inner.rate")')
    assert field.input_value() == "2.75"

    press(page, "Undo my changes")
    page.wait_for_selector(".moment")
    assert float(field.input_value()) == alces.load_scenario("koppang").landowners["inner"].rate["cow"]


def test_a_port_in_use_gets_a_message(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in cli.refuses("app", "--port", taken.getsockname()[1], "--no-browser")


def status(address, path="/", **headers):
    """Of the test's own server."""
    with closing(HTTPConnection(urlsplit(address).netloc, timeout=60)) as connection:
        connection.request("GET", path, headers={name.replace("_", "-"): value for name, value in headers.items()})
        return connection.getresponse().status


def test_only_the_apps_own_page_is_answered(server):
    address, _ = server
    port = urlsplit(address).port
    websocket = {
        "path": "/jupyter/api/kernels/1/channels?session_id=1",
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec_WebSocket_Version": "13",
        "Sec_WebSocket_Key": "AAAAAAAAAAAAAAAAAAAAAA==",
        "Cookie": "solara-session-id=1",
    }
    assert status(address) == status(address, Host=f"localhost:{port}") == 200
    assert status(address, **websocket, Origin=address) == 101
    foreign = [
        {"Host": f"elsewhere.example:{port}"},
        {"Host": f"localhost.elsewhere.example:{port}", "Origin": f"http://localhost.elsewhere.example:{port}"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
    ]
    for headers in foreign:
        assert (status(address, **headers), status(address, **websocket, **headers)) == (403, 403), headers
