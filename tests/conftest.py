import json
import os
import re
import shutil
import signal
from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from alces.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell ignores Ctrl-C in a job that it starts in the background, and the tests' own processes would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

OUTSIDE = re.compile(r"^(?!file:|data:|blob:|http://127\.0\.0\.1:)")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """CI leaves out the exhaustive cases, so every test function must have others."""
    if any("::" in argument for argument in config.args):
        return
    functions = {item.nodeid.partition("[")[0] for item in items}
    in_ci = {item.nodeid.partition("[")[0] for item in items if not item.get_closest_marker("exhaustive")}
    if functions - in_ci:
        raise pytest.UsageError(f"CI would never run {sorted(functions - in_ci)}")
    for item in items:
        if item.get_closest_marker("exhaustive"):
            item.add_marker(pytest.mark.slow)


class CommandLine:
    """The command line, run in this process."""

    def __call__(self, *arguments, status=0):
        words = [str(argument) for argument in arguments]
        result = CliRunner().invoke(main.app, words, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").stdout)

    def refuses(self, *arguments):
        """The one line that bad input gets."""
        result = self(*arguments, status=2)
        assert result.stdout == ""
        assert result.stderr.count("\n") == 1, result.stderr
        return result.stderr


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return CommandLine()


def find_chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@pytest.fixture(scope="session")
def browser():
    chromium = find_chromium()
    if not (chromium and find_spec("playwright")):
        assert not os.environ.get("ALCES_REQUIRE_PROGRAMS"), "Chromium or Playwright is missing"
        pytest.skip("needs Chromium on the PATH, and Playwright")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def tab(browser):
    """A page that fails the test if it asks for anything from outside, or if a script on it fails."""
    faults = []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def note_failure(response):
        if response.status >= 400:
            faults.append(response.url)

    context = browser.new_context(viewport={"width": 1400, "height": 950})
    context.route(OUTSIDE, refuse)
    page = context.new_page()
    page.set_default_timeout(45_000)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("response", note_failure)
    yield page
    context.close()
    assert faults == []


@pytest.fixture
def without_figures(monkeypatch):
    """Drawing takes most of the time of saving a small result."""
    monkeypatch.setattr("alces.reporting.figures.all_figures", lambda result, kind: {})
