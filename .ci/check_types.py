"""Run mypy on the source.

In the checkout, mypy cannot tell that the three folders are one package, and would pass without checking
their imports. So it checks a copy that is laid out as the wheel is, and its messages name the real files.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def package_folders() -> dict[str, str]:
    """The checkout's folder for each folder of the installed package, outermost first."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    folders = project["tool"]["setuptools"]["package-dir"]
    return {package.replace(".", "/"): folders[package] for package in sorted(folders)}


def stage(place: Path) -> None:
    for package, folder in package_folders().items():
        shutil.copytree(ROOT / folder, place / package, ignore=shutil.ignore_patterns("__pycache__"))


def check(place: Path) -> tuple[int, str]:
    """Mypy's exit status and its messages."""
    options = ["--config-file", str(ROOT / "pyproject.toml"), "--cache-dir", str(ROOT / ".mypy_cache")]
    done = subprocess.run([sys.executable, "-m", "mypy", *options, "alces"], cwd=place, capture_output=True, text=True)
    messages = done.stdout + done.stderr
    for package, folder in reversed(package_folders().items()):
        messages = re.sub(f"^{package}/", f"{folder}/", messages, flags=re.MULTILINE)
    return done.returncode, messages


def main() -> int:
    with tempfile.TemporaryDirectory() as place:
        stage(Path(place))
        status, messages = check(Path(place))
    print(messages, end="")
    return status


if __name__ == "__main__":
    sys.exit(main())
