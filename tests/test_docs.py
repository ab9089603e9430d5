import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from alces.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language=r"\w+"):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    return [shlex.split(line)[1:] for block in blocks(page, "sh") for line in re.findall(r"^alces .*", block, re.M)]


def having(examples):
    return pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)


@pytest.fixture
def files(page, tmp_path, monkeypatch):
    """A block whose first line is a comment with a file's name is that file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for block in blocks(page):
        if named := re.match(r"# ([\w.-]+\.\w+)\n", block):
            (tmp_path / named[1]).write_text(block, encoding="utf-8")


@having(lambda page: blocks(page, "python"))
def test_python_examples_run(page, files, tmp_path, capsys):
    before = set(tmp_path.iterdir())
    for block in blocks(page, "python"):
        exec(block, {})
    assert capsys.readouterr().out or set(tmp_path.iterdir()) != before


@having(commands)
def test_commands_have_real_flags(page, files):
    for name, *arguments in commands(page):
        assert get_command(app).commands[name].make_context(name, arguments).args == []


@pytest.mark.slow
@having(commands)
def test_commands_run(page, files):
    for arguments in commands(page):
        done = subprocess.run([sys.executable, "-m", "alces", *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


@having(Path.exists)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
