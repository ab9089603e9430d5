"""Whole commands and solver calls, against the times and the memory that users are promised."""

import re
import shutil
import statistics
import subprocess
import sys
from functools import partial

from measure import command, header, report, seconds

import alces
from alces.analysis.optimise.seasonal import SeasonalSolver

COMMANDS = {
    "run koppang": 60,
    "validate koppang-living": 60,
    "reproduce": 60,
    "reproduce --individuals": 180,
    "compare koppang-living": 20,
    "tune koppang-living": 30,
    "game koppang": 10,
    "game conflict": 15,
    "game conflict --strategy winter_herd": 15,
    "game conflict --set economy.discount_rate=0.02": 15,
    "game conflict --strategy winter_herd --set economy.discount_rate=0.02": 15,
    "game valley": 60,
    "game valley --coalitions": 180,
    "game conflict --repeated": 30,
    "game conflict --chance": 120,
}


def solver() -> None:
    SeasonalSolver(alces.load_scenario("norway"), "meat")  # loads IPOPT
    for name in ("hedmark", "norway", "koppang"):
        scenario = alces.load_scenario(name)
        report(
            f"`{name}`: the global steady optimum", seconds(partial(SeasonalSolver, scenario, "profit")), "s", most=1
        )
        solved = SeasonalSolver(scenario, "profit")
        report(f"`{name}`: a 100-year path", seconds(partial(solved.plan, scenario.initial_state(), 100)), "s", most=2)


def slider() -> float:
    """The median wait from a click on the wolves' slider to the new ensemble, in headless Chromium."""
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
                page.wait_for_function("old => document.querySelector('.findings').innerText != old", arg=before)

            page.wait_for_selector(".findings")
            return statistics.median(seconds(partial(change, place)) for place in (10, 25, 40, 55, 90))
        finally:
            server.kill()


def main() -> None:
    header()
    report(
        "`alces --help`",
        min(
            seconds(partial(subprocess.run, [sys.executable, "-m", "alces", "--help"], capture_output=True))
            for _ in range(5)
        ),
        "s",
        most=0.4,
    )
    solver()
    for words, most in COMMANDS.items():
        report(f"`alces {words}`", command(*words.split())[0], "s", most=most)
    time, memory = command("run", "koppang", "--engine", "cohorts", "--replicates", "100000")
    report("100,000 replicates of `koppang`", time, "s", most=25)
    report("Their memory, workers included", memory, "MB", most=700)
    report("The app's slider", slider(), "s", most=1.5)


if __name__ == "__main__":
    main()
