"""The tutorials are followed step by step. What a step has in bold must be in what that step prints."""

import re
import runpy

import pytest
from manual import DOCS, TUTORIALS, blocks, commands, prose, read, run_command, write_files

NOTEBOOK = DOCS / "tutorials" / "researcher.ipynb"


def steps(page):
    return re.split(r"^## ", read(page), flags=re.MULTILINE)


def not_printed(step, printed):
    """What the step has in bold, but the output has not as a word or number of its own."""
    bold = re.findall(r"\*\*(.+?)\*\*", prose(step))
    output = " ".join(printed.split())
    return [text for text in bold if not re.search(rf"(?<![\w.,]){re.escape(text)}(?!\w|[.,]\d)", output)]


def test_a_number_that_has_changed_is_noticed():
    step = "A herd of **1,986**, of which **22** are shot and **986** are left, **agrees**."
    assert not_printed(step, "1,986 moose, 22.8 shot; it agrees.") == ["22", "986"]


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in TUTORIALS if commands(read(page))], ids=lambda page: page.stem)
def test_the_commands_print_what_the_tutorial_says(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    missing = []
    for step in steps(page):
        write_files(step, tmp_path)
        printed = "".join(run_command(arguments) for arguments in commands(step))
        missing += not_printed(step, printed)
    assert missing == []
    assert list(tmp_path.glob("*/report.html"))


def test_the_notebook_is_current():
    maker = runpy.run_path(DOCS / "make_notebook.py")
    assert read(NOTEBOOK) == maker["notebook"](), "Run `make docs`."


@pytest.mark.slow
def test_the_notebook_prints_what_the_tutorial_says(tmp_path):
    nbclient = pytest.importorskip("nbclient")
    nbformat = pytest.importorskip("nbformat")
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    nbclient.NotebookClient(notebook, startup_timeout=300).execute(cwd=tmp_path)

    outputs = {cell.source: cell.outputs for cell in notebook.cells if cell.cell_type == "code"}
    missing = []
    for step in steps(NOTEBOOK.with_suffix(".md")):
        shown = [output for block in blocks(step, "python") for output in outputs[block.strip()]]
        missing += not_printed(step, "".join(output.get("text", "") for output in shown))
    assert missing == []
    pictures = [output for cell in outputs.values() for output in cell if "image/png" in output.get("data", {})]
    assert len(pictures) == 1
    assert (tmp_path / "validated" / "report.html").exists()
