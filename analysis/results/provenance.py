"""Which code made a result: the exact build of alces, and the versions of its libraries."""

import hashlib
import json
import subprocess
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from alces.abm.version import VERSION

_LIBRARIES = ("mesa", "numpy", "scipy", "pandas", "casadi")
_SOURCE_SUFFIXES = (".py", ".toml", ".html", ".vue", ".css")
# Each package by its folder in a checkout. Once installed, the last two lie inside the first.
_PACKAGES = {"interface": "alces", "abm": "alces.abm", "analysis": "alces.analysis"}
_DIGITS = 12
_SECONDS_FOR_GIT = 5


def source_digest(folders: Mapping[str, Path]) -> str:
    """Return a hash of the source files in the three folders, which line endings and the way of installing leave."""
    digest = hashlib.sha256()
    for name, folder in folders.items():
        files = {file.relative_to(folder).parts: file for file in folder.rglob("*") if file.suffix in _SOURCE_SUFFIXES}
        for parts, file in sorted(files.items()):
            if parts[0] not in _PACKAGES and file.is_file():
                digest.update("/".join([name, *parts]).encode() + b"\0")
                digest.update(file.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:_DIGITS]


@cache
def _installed_digest() -> str:
    from importlib.util import find_spec

    specs = {name: find_spec(package) for name, package in _PACKAGES.items()}
    return source_digest({name: Path(spec.origin).parent for name, spec in specs.items() if spec and spec.origin})


def build() -> str:
    """Return the release number and the hash of the running source, such as "0.1.0+3f9a0c1b7d2e"."""
    return f"{VERSION}+{_installed_digest()}"


@cache
def commit() -> str | None:
    """Return the Git commit that the running source is of, or None if that is not known."""
    # Inside a checkout, the metadata that its build left there is found before that of the install.
    installs = (each for each in metadata.distributions(name="alces") if each.read_text("INSTALLER"))
    install = next(installs, None)
    origin = json.loads((install and install.read_text("direct_url.json")) or "{}")
    if "vcs_info" in origin:
        return str(origin["vcs_info"]["commit_id"])
    if "dir_info" in origin:
        return commit_of(Path(url2pathname(urlparse(origin["url"]).path)), _installed_digest())
    return None


def commit_of(checkout: Path, digest: str) -> str | None:
    """Return a checkout's commit, if its source is as committed and has this hash."""

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(checkout), *arguments]
        return subprocess.run(command, capture_output=True, check=True, timeout=_SECONDS_FOR_GIT).stdout.decode()

    try:
        is_the_same = source_digest({name: checkout / name for name in _PACKAGES}) == digest
        if not is_the_same or not (checkout / ".git").exists() or git("status", "--porcelain", "--", *_PACKAGES):
            return None
        return git("rev-parse", "HEAD").strip()
    except (OSError, subprocess.SubprocessError):
        return None


def code_versions() -> dict[str, str]:
    """Return the build of alces, and the versions of the libraries that decide its numbers."""
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"alces": build(), **libraries}


def versions() -> dict[str, str]:
    """Return what a result records of its code: `code_versions`, and the commit where that is known."""
    known = commit()
    return code_versions() | ({"alces_commit": known} if known else {})
