import re
import runpy

import pytest
from manual import DOCS, PAGES, ROOT, TUTORIALS, blocks, commands, prose, read, run_command, write_files
from support import exhaustive_among, slow_among
from typer.main import get_command

import alces
from alces.cli.main import app


def having(examples, pages=PAGES, long=(), further=()):
    chosen = [page for page in pages if examples(read(page))]
    return pytest.mark.parametrize(
        "page", exhaustive_among(slow_among(chosen, long), further), ids=lambda page: page.name
    )


@pytest.fixture
def files(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    write_files(read(page), tmp_path)


@having(lambda text: blocks(text, "python"), long=[DOCS / "risk.md", DOCS / "games.md"])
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
@having(commands, further=[DOCS / "games.md", DOCS / "risk.md", DOCS / "agreements.md"])
def test_commands_run(page, files):
    for arguments in commands(read(page)):
        run_command(arguments)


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


def test_the_readme_leads_to_every_page_and_names_every_command():
    readme, *others = PAGES + TUTORIALS
    assert set(others) <= {ROOT / name for name, _ in links(readme)}
    assert [name for name in get_command(app).commands if f"alces {name}" not in read(readme)] == []


def test_the_api_reference_is_current():
    maker = runpy.run_path(DOCS / "make_api.py")
    assert read(DOCS / "api.md") == maker["page"](), "Run `make docs`."


def test_the_api_reference_has_every_name_and_its_arguments():
    entries = dict(re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", read(DOCS / "api.md"), re.DOTALL | re.MULTILINE))
    assert set(entries) == set(alces.__all__)
    assert "| `claims` | Deterministic figures of your own" in entries["validate"]
    assert "### SeasonalMesaModel.branch" in entries["SeasonalMesaModel"]


def test_the_table_of_the_public_api_is_whole():
    table = read(DOCS / "results.md").split("## The public API")[1].split("\n## ")[0]
    assert set(alces.__all__) <= set(re.findall(r"`(\w+)`", table))


def test_the_citation_is_of_this_version():
    assert f"\nversion: {alces.__version__}\n" in read(ROOT / "CITATION.cff")
