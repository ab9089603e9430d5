"""Whole commands and solver calls, against the times and the memory that users are promised."""

import re
import shutil
import subprocess
import sys
from functools import partial

from measure import command, header, in_turns, report, seconds, timed

import alces
from alces.abm.scenario import Scenario
from alces.analysis.optimise.seasonal import SeasonalSolver

# `release.py` has the commands that are used most.
COMMANDS = {
    "reproduce --individuals": 180,
    "game koppang": 10,
    "game conflict --strategy winter_herd": 15,
    "game conflict --set economy.discount_rate=0.02": 15,
    "game conflict --strategy winter_herd --set economy.discount_rate=0.02": 15,
    "game valley": 60,
    "game conflict --repeated": 30,
    "game conflict --chance": 120,
}


def path_seconds(scenario: Scenario) -> float:
    solved = SeasonalSolver(scenario, "profit")
    return seconds(partial(solved.plan, scenario.initial_state(), 100))


def solver() -> None:
    for name in ("hedmark", "norway", "koppang"):
        scenario = alces.load_scenario(name)
        (steady,) = timed(partial(SeasonalSolver, scenario, "profit"), rounds=3)
        report(f"`{name}`: the global steady optimum", steady, "s", most=1)
        report(f"`{name}`: a 100-year path", in_turns(partial(path_seconds, scenario), rounds=3), "s", most=2)


def slider() -> list[float]:
    """The waits from a click on the wolves' slider to the new ensemble, in headless Chromium."""
    from playwright.sync_api import sync_playwright

    serve = [sys.executable, "-m", "alces", "app", "--port", "0", "--no-browser"]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            page = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-gpu"]
            ).new_page()
            page.goto(re.search(r"http://[\d.:]+\d", server.stdout.readline())[0])
            page.get_by_role("tab", name="Before and after").click()

            def change(place: int) -> None:
                before = page.inner_text(".findings")
                page.locator(".wolves-pressure .v-slider").click(position={"x": place, "y": 5})
                page.wait_for_function(
                    "old => (document.querySelector('.findings')?.innerText ?? old) != old", arg=before
                )

            page.wait_for_selector(".findings")
            return [seconds(partial(change, place)) for place in (10, 25, 40, 55, 90)]
        finally:
            server.kill()


def main() -> None:
    header()
    ((waits, _),) = in_turns(partial(command, "--help"))
    report("`alces --help`", waits, "s", most=0.4)
    solver()
    measured = in_turns(*(partial(command, *words.split()) for words in COMMANDS), rounds=3)
    for (words, most), (waits, _) in zip(COMMANDS.items(), measured, strict=True):
        report(f"`alces {words}`", waits, "s", most=most)
    report("The app's slider", slider(), "s", most=1.5)


if __name__ == "__main__":
    main()
