import re
import socket
import subprocess
import sys
from importlib.util import find_spec

import psutil
import pytest

import alces

pytestmark = pytest.mark.skipif(not find_spec("solara"), reason="needs the app extra")


@pytest.fixture(scope="module")
def server(browser):
    command = [sys.executable, "-m", "alces", "app", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://[\d.:]+\d", process.stdout.readline())[0], psutil.Process(process.pid)
        finally:
            process.kill()


def choose(tab, select, item):
    tab.locator(select).click()
    tab.get_by_role("option", name=item, exact=True).click()


def download(tab, label):
    with tab.expect_download() as caught:
        tab.get_by_role("button", name=label).click()
    return caught.value.path()


def step(tab, moment):
    tab.get_by_role("button", name="Step").click()
    tab.wait_for_selector(f'.moment:has-text("{moment}")')
    return tab.inner_text(".news")


def test_a_visit_from_the_forest_to_the_game(server, tab):
    address, process = server
    tab.goto(address)
    assert int(re.search(r"shot (\d+)", step(tab, "Year 1, autumn"))[1]) == pytest.approx(360, abs=6)
    assert int(step(tab, "Year 1, winter").split()[0]) == pytest.approx(290, abs=80)
    choose(tab, ".rule-1", "no hunting")
    tab.wait_for_selector('.moment:has-text("before the hunt")')
    assert int(re.search(r"shot (\d+)", step(tab, "Year 1, autumn"))[1]) < 200
    tab.get_by_role("button", name="Reset").click()
    tab.wait_for_selector('.moment:has-text("before the hunt")')

    tab.get_by_role("tab", name="500 futures").click()
    before = tab.inner_text(".findings")
    tab.locator(".wolves-pressure .v-slider").click(position={"x": 1, "y": 5})
    tab.wait_for_function("before => document.querySelector('.findings').innerText != before", arg=before)
    chosen = alces.load_scenario(download(tab, "Download the scenario"))
    assert (chosen.wolves.pressure, chosen.landowners["outer"].rule) == (0, "none")
    expected = alces.run(chosen, engine="cohorts", replicates=500, seed=1).findings
    assert tab.locator(".findings li").all_inner_texts() == expected
    assert expected[-1] in download(tab, "Download the report").read_text(encoding="utf-8")

    tab.get_by_role("tab", name="game").click()
    tab.wait_for_selector(".working")
    tab.wait_for_selector('.findings:has-text("Each for itself")')
    ends = [end.ip for each in process.net_connections() for end in (each.laddr, each.raddr) if end]
    assert set(ends) == {"127.0.0.1"}


def test_bad_values_and_files_get_a_message_and_a_good_file_is_used(server, tab):
    tab.goto(server[0])
    rate = tab.get_by_label("inner: share shot")
    rate.fill("1.5")
    rate.press("Enter")
    tab.wait_for_selector('.v-alert:has-text("landowners.inner.rate")')
    rate.fill("0,2")
    rate.press("Enter")
    tab.wait_for_selector(".moment")

    def upload(text, encoding):
        tab.set_input_files("input[type=file]", {"name": "mine.toml", "mimeType": "", "buffer": text.encode(encoding)})

    upload('extends = "koppang"\nwolves.presure = 2', "utf-8")
    tab.wait_for_selector('.v-alert:has-text("wolves.pressure")')
    upload('extends = "biomass"\ntitle = "<b>Åmot</b> {{7*7}}"', "utf-16")
    tab.wait_for_selector('.scenario-title:has-text("mine")')
    assert tab.inner_text(".scenario-title") == "mine: <b>Åmot</b> {{7*7}}"
    tab.get_by_role("button", name="Step").click()
    tab.wait_for_selector('.news:has-text("Hunters shot")')


def test_a_port_in_use_gets_a_message(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in cli.refuses("app", "--port", taken.getsockname()[1], "--no-browser")
