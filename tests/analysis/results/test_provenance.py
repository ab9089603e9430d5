"""Which code a result says that it was made by."""

import re
import subprocess
from pathlib import Path

import pytest
from support import needs_program

import alces
from alces.analysis.results.provenance import commit, commit_of, source_digest

ROOT = Path(__file__).parents[3]
FOLDERS = ("interface", "abm", "analysis")


def digest(checkout):
    return source_digest({name: checkout / name for name in FOLDERS})


@pytest.fixture
def checkout(tmp_path):
    for name in FOLDERS:
        (tmp_path / name).mkdir()
        (tmp_path / name / "part.py").write_bytes(b"rate = 1\n")
    return tmp_path


def test_the_installed_package_has_the_hash_of_its_source(cli):
    build = f"{alces.__version__}+{digest(ROOT)}"
    assert re.fullmatch(r"[\d.]+\+[0-9a-f]{12}", build)
    assert cli.json("solve", "nuisance")["versions"]["alces"] == build
    assert cli("--version").stdout.startswith(f"alces {build}")


def test_the_hash_follows_the_source_and_nothing_else(checkout):
    before = digest(checkout)
    (checkout / "abm/part.py").write_bytes(b"rate = 1\r\n")
    (checkout / "abm/part.pyc").write_bytes(b"compiled")
    assert digest(checkout) == before
    (checkout / "abm/part.py").write_bytes(b"rate = 2\n")
    assert digest(checkout) != before


def test_a_commit_is_named_only_if_it_is_the_running_source(checkout):
    def git(*arguments):
        command = [needs_program("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid", *arguments]
        return subprocess.run(command, cwd=checkout, check=True, capture_output=True, text=True).stdout.strip()

    installed = digest(checkout)
    assert commit_of(checkout, installed) is None
    git("init")
    git("add", ".")
    git("commit", "-m", "First")
    assert commit_of(checkout, installed) == git("rev-parse", "HEAD")
    (checkout / "abm/part.py").write_bytes(b"rate = 2\n")
    assert commit_of(checkout, digest(checkout)) is None
    git("commit", "-am", "Second")
    assert commit_of(checkout, installed) is None


def test_the_metadata_that_a_build_leaves_does_not_hide_the_install(tmp_path, monkeypatch):
    for folder, files in {
        "install/alces-0.1.0.dist-info": {"INSTALLER": "pip", "direct_url.json": '{"vcs_info": {"commit_id": "abc"}}'},
        "checkout/alces.egg-info": {"PKG-INFO": "Name: alces"},
    }.items():
        (tmp_path / folder).mkdir(parents=True)
        for name, text in files.items():
            (tmp_path / folder / name).write_text(text)
        monkeypatch.syspath_prepend((tmp_path / folder).parent)
    assert commit.__wrapped__() == "abc"
