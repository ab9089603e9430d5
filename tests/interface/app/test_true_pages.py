"""In Chromium: a result belongs to its settings, controls do what they say, and all can be read."""

import json
import re

import pytest
from app_pages import (
    OVERLAPS,
    PHONE,
    RECORDS,
    answer,
    choose,
    fill,
    is_in_sight,
    make_plan,
    open_tab,
    press,
    step,
    upload,
)

import alces

pytestmark = pytest.mark.slow

OWN_EQUATIONS = """
extends = "hedmark"
constants.regrowth = 0.4
stocks.willow = {initial = 0.9, next = "willow + regrowth * willow * (1 - willow) - 5e-5 * winter.herd / area * willow"}
manager = {rule = "proportional", rate = 0.05}
"""


def number_after(words, text):
    return int(re.search(rf"{words} ([\d,]+)", text)[1].replace(",", ""))


def test_the_simulator_shows_the_plans_own_years_and_follows_a_new_plan(page):
    upload(page, "area.csv", RECORDS)
    fill(page, "Winter herd", "80%")
    planned = number_after(r"herd from about [\d,]+ to", make_plan(page))
    page.get_by_label("Winter herd").press_sequentially("9")
    assert not page.locator(".lead").is_visible()
    page.get_by_label("Winter herd").fill("80%")
    press(page, "Try it in the simulator")
    assert number_after("leaves", answer(page, "the hunt of 2028")) == pytest.approx(planned, rel=0.05)
    assert "the plan's quotas" in page.inner_text(".side")
    fill(page, "Other keys", "economy.meat_price=90")
    answer(page, "With your change")
    open_tab(page, "Validation")
    assert "not about the plan for 2026-2028" in page.inner_text(".past-a-plan")

    open_tab(page, "My area")
    fill(page, "Winter herd", "120%")
    page.wait_for_selector('.v-alert:has-text("has changed")')
    planned = number_after(r"herd from about [\d,]+ to", make_plan(page))
    open_tab(page, "Before and after")
    assert number_after("leaves", answer(page, "the hunt of 2028")) == pytest.approx(planned, rel=0.05)
    assert f"to {planned:,} moose" in page.inner_text(".scenario")
    assert page.get_by_label("Other keys").input_value() == "economy.meat_price=90"


def test_targets_are_said_back_and_a_left_out_year_and_a_pack_are_shown(page):
    page.set_viewport_size({"width": 1366, "height": 650})
    upload(page, "area.csv", RECORDS + "2026,20,11,17,23,900,120,260,90\n")
    last_year = page.inner_text(".records tr:nth-child(2)")
    assert last_year.split()[:7] == ["2026", "no:", "incomplete", "20", "11", "23", "17"]
    assert "Left out 2026 as incomplete: 2026 has 900 hunter-days" in page.inner_text(".records")
    fill(page, "Winter herd", "20%")
    page.wait_for_selector('.meaning:has-text("80% fewer moose than last winter")')
    make_plan(page)
    assert page.inner_text(".answer .prose").startswith("Is the target meant?")
    press(page, "Yes, use 80%")
    page.wait_for_selector('.meaning:has-text("20% fewer moose than last winter")')
    choose(page, ".sex-ratio", "Cows per bull")
    fill(page, "Cows per bull", "2")
    page.wait_for_selector('.meaning:has-text("0.50 bulls per cow")')
    page.get_by_text("More about the hunt").click()
    fill(page, "A new wolf pack", "2026")
    assert "Without them the plan would shoot" in make_plan(page)
    assert page.evaluate(OVERLAPS) == 0


def test_the_pack_of_scandinavia_has_a_control_and_reset_takes_no_step(page):
    open_tab(page, "One forest")
    choose(page, ".scenario", "scandinavia")
    page.locator(".new_pack-kills .v-slider").click(position={"x": 1, "y": 5})
    page.wait_for_selector('.side:has-text("kills (moose a year): 0")')
    page.wait_for_selector(".moment")
    step(page, "Year 1, autumn")
    assert "Wolves killed 0," in step(page, "Year 1, winter")
    press(page, "▶")
    page.wait_for_selector('.moment:has-text("Year 2")')
    press(page, "Reset")
    page.wait_for_selector('.moment:has-text("before the hunt")')
    page.wait_for_timeout(2000)
    assert "before the hunt" in page.inner_text(".moment")


def test_own_constants_and_a_managers_fine_are_controls(page):
    upload(page, "willow.toml", OWN_EQUATIONS)
    answer(page, "nothing changed")
    fill(page, "regrowth", "0,8")
    answer(page, "With your change")
    before, after = map(float, page.inner_text('tr:has-text("willow")').split()[2:4])
    assert after > before
    assert "stays at" in answer(page).split("profit")[1]
    fill(page, "Fine for a moose", "1,000")
    answer(page, "the profit goes from")
    open_tab(page, "One forest")
    for season in ("autumn", "winter", "spring", "summer"):
        step(page, season)
    page.wait_for_selector('img[alt="Your own stocks so far"]')
    assert page.evaluate(OVERLAPS) == 0


def test_a_scenario_without_a_manager_is_given_one(page):
    open_tab(page, "Before and after")
    page.get_by_text("A manager issues licences").click()
    fill(page, "Share licensed", "0,05")
    fill(page, "Fine for a moose", "5000")
    keys = {"manager.rule": "proportional", "manager.rate": 0.05, "manager.fine": 5000}
    options = {"before": alces.Option(), "after": alces.Option(keys)}
    profit = alces.compare("koppang", options, replicates=500, seed=1, workers=1).value("profit", option="after")
    answer(page, f"to {float(f'{profit:.3g}'):,.0f} NOK")
    page.get_by_text("A manager issues licences").click()
    answer(page, "nothing changed")


def test_a_map_is_dropped_in_and_its_game_is_shown_on_it(page):
    def square(name, east):
        ring = [[east, 61], [east + 0.2, 61], [east + 0.2, 61.1], [east, 61.1], [east, 61]]
        return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    farms = {"type": "FeatureCollection", "features": [square("Li", 11), square("Mo", 11.2)]}
    upload(page, "farms.geojson", json.dumps(farms))
    fill(page, "Moose per km² in autumn", "1,3")
    fill(page, "Mean distance from home", "2")
    answer(page, "2 properties")
    press(page, "Use this map")
    page.wait_for_selector('.scenario-title:has-text("farms")')
    open_tab(page, "game")
    page.wait_for_selector(".question")
    assert "Nash" in page.get_attribute(".lead .figure img", "alt")
    assert page.evaluate(OVERLAPS) == 0


def test_on_a_phone_errors_and_a_new_plan_come_into_sight(page):
    page.set_viewport_size(PHONE)
    page.reload()
    upload(page, "area.csv", RECORDS)
    make_plan(page)
    assert is_in_sight(page, ".lead")
    fill(page, "Winter herd", "many")
    page.wait_for_selector('.v-alert:has-text("has changed")')
    press(page, "Make the plan")
    assert is_in_sight(page, ".problem")
    open_tab(page, "One forest")
    press(page, "Settings")
    fill(page, "inner: share shot", "1.5")
    assert is_in_sight(page, ".bad-setting")
    page.get_by_role("button", name="Hide the settings").click(timeout=10_000)
    assert page.evaluate("document.querySelector('.alces-app').scrollWidth") <= PHONE["width"]
