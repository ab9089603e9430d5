import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from manual import (
    DOCS,
    GUIDES,
    OPENING,
    PAGES,
    ROOT,
    TUTORIALS,
    blocks,
    commands,
    prose,
    read,
    run_command,
    shown_output,
    write_files,
)
from support import exhaustive_among, needs_program, slow_among
from typer.main import get_command

import alces
from alces.cli.main import app


def guides(*names):
    return [DOCS / "guides" / f"{name}.md" for name in names]


def having(examples, pages=PAGES, long=(), further=()):
    chosen = [page for page in pages if examples(read(page))]
    return pytest.mark.parametrize(
        "page",
        exhaustive_among(slow_among(chosen, long), further),
        ids=lambda page: f"{page.parent.name}/{page.name}" if DOCS in page.parents else page.name,
    )


@pytest.fixture
def files(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    write_files(read(page), tmp_path)


@having(lambda text: blocks(text, "python"), long=guides("compare", "games", "plan", "publishing"))
def test_python_examples_run(page, files, tmp_path, capsys):
    before = set(tmp_path.iterdir())
    for block in blocks(read(page), "python"):
        exec(block, {})
    assert capsys.readouterr().out or set(tmp_path.iterdir()) != before


@having(commands, PAGES + TUTORIALS)
def test_commands_have_real_flags(page, files):
    for name, *arguments in commands(read(page)):
        assert get_command(app).commands[name].make_context(name, arguments).args == []


@pytest.mark.slow
@having(commands, further=guides("games", "compare", "agreements", "landscapes"))
def test_commands_run_and_print_what_is_shown(page, files):
    printed = [run_command(arguments) for arguments in commands(read(page))]
    assert shown_output(read(page)) in " ".join("".join(printed).split())


@pytest.mark.parametrize("page", sorted(set(GUIDES) - set(guides("app", "r"))), ids=lambda page: page.name)
def test_a_guide_opens_with_a_command_and_what_it_prints(page):
    before_any_section, *_ = re.split(r"^## ", read(page), flags=re.MULTILINE)
    assert OPENING.search(before_any_section) and shown_output(before_any_section)


@pytest.mark.slow
def test_the_code_for_r_runs_and_prints_what_is_shown(tmp_path):
    (page,) = map(read, guides("r"))
    (tmp_path / "guide.R").write_text("\n".join(blocks(page, "r")), encoding="utf-8")
    with_alces = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = [needs_program("Rscript"), "guide.R"]
    done = subprocess.run(command, cwd=tmp_path, env=with_alces, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert blocks(page, "text") == [done.stdout]
    assert (tmp_path / "Rplots.pdf").exists()


def links(page):
    return re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(read(page)))


@having(bool, PAGES + TUTORIALS)
def test_links_lead_somewhere(page):
    for name, anchor in links(page):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_first_page_leads_to_every_other_and_the_readme_names_every_command():
    readme, *others = PAGES + TUTORIALS
    index = DOCS / "index.md"
    assert set(others) == {index, *(DOCS / name for name, _ in links(index))}
    assert index in {ROOT / name for name, _ in links(readme)}
    assert [name for name in get_command(app).commands if f"alces {name}" not in read(readme)] == []


def test_the_generated_reference_is_current():
    for name, text in runpy.run_path(DOCS / "make_reference.py")["pages"]().items():
        assert read(DOCS / "reference" / name) == text, "Run `make docs`."


def test_the_api_reference_is_current():
    maker = runpy.run_path(DOCS / "make_api.py")
    assert read(DOCS / "reference" / "api.md") == maker["page"](), "Run `make docs`."


def test_the_api_reference_has_every_name_and_its_arguments():
    entries = dict(
        re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", read(DOCS / "reference" / "api.md"), re.DOTALL | re.MULTILINE)
    )
    assert set(entries) == set(alces.__all__)
    assert "| `claims` | Deterministic figures of your own" in entries["validate"]
    assert "### SeasonalMesaModel.branch" in entries["SeasonalMesaModel"]


def test_the_citation_is_of_this_version():
    assert f"\nversion: {alces.__version__}\n" in read(ROOT / "CITATION.cff")
