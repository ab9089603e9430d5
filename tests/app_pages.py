"""What a visitor does on the app's pages."""

import re
import subprocess
import sys
from contextlib import contextmanager

LAPTOP = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 800}
CURRENT = ".prose"
OVERLAPS = """() => {
    const parts = [...document.querySelectorAll('.main :is(img, li, p, h3, table)')].filter(e => e.offsetHeight);
    const boxes = parts.map(part => part.getBoundingClientRect());
    return boxes.slice(1).filter((box, place) => box.top < boxes[place].bottom - 1).length;
}"""
_HEADER = "year,shot_calves,shot_yearlings,shot_cows,shot_bulls,hunter_days,seen_bulls,seen_cows,seen_calves\n"
RECORDS = f"""{_HEADER}2020,132,95,108,153,5178,884,1606,698
2021,135,106,119,170,5186,876,1780,657
2022,141,102,130,178,5044,747,1469,604
2023,132,89,114,138,5040,802,1578,612
2024,126,92,111,139,5004,811,1706,684
2025,123,89,111,142,4882,687,1439,499
"""
SEASON = f"{_HEADER}2026,140,100,150,135,4950,690,1380,520\n"


@contextmanager
def serving(port="0", stderr=None):
    command = [sys.executable, "-m", "alces", "app", "--port", port, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr, text=True) as process:
        try:
            yield re.search(r"http://[\d.:]+\d", process.stdout.readline())[0], process
        finally:
            process.terminate()


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def press(page, label):
    page.get_by_role("button", name=label).click()


def choose(page, select, item):
    page.locator(select).click()
    page.get_by_role("option", name=item, exact=True).click()


def fill(page, label, text):
    field = page.get_by_label(label).last
    field.fill(text)
    field.press("Enter")


def download(page, label):
    with page.expect_download() as caught:
        press(page, label)
    return caught.value.path()


def step(page, moment):
    press(page, "Step")
    page.wait_for_selector(f'.moment:has-text("{moment}")')
    return page.inner_text(".news")


def answer(page, words=""):
    return page.inner_text(f'{CURRENT} .lead .findings:has-text("{words}")')


def assert_figure_fits_and_no_flag_is_named(page):
    page.wait_for_function("() => document.querySelector('.figure img')?.complete")
    box = page.locator(".figure img").bounding_box()
    assert box["height"] > 250
    assert box["x"] + box["width"] <= LAPTOP["width"]
    assert box["y"] + box["height"] <= LAPTOP["height"]
    assert not re.search(r"--[a-z]", page.inner_text("body"))
    for width, height in ((1366, 650), (1280, 800), LAPTOP.values()):
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate(OVERLAPS) == 0


def upload(page, name, text, encoding="utf-8"):
    page.locator("input[type=file]").first.set_input_files(
        {"name": name, "mimeType": "", "buffer": text.encode(encoding)}
    )


def make_plan(page, label="Make the plan"):
    press(page, label)
    return answer(page, "Shoot")


def is_in_sight(page, selector):
    page.wait_for_selector(selector)
    top = f"document.querySelector('{selector}').getBoundingClientRect().top"
    return page.wait_for_function(f"() => {top} >= 0 && {top} < innerHeight - 20", timeout=10_000).json_value()
