"""The manual's pages, and the examples in them."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
TUTORIALS = sorted((DOCS / "tutorials").glob("*.md"))
GUIDES = sorted((DOCS / "guides").glob("*.md"))
PAGES = [ROOT / "README.md", *sorted(set(DOCS.rglob("*.md")) - set(TUTORIALS))]
# A guide's first commands, and the beginning of what they print.
OPENING = re.compile(r"^```sh\n(?P<commands>(?:alces .*\n)+)```\n\n```text\n(?P<printed>(?s:.*?))^```", re.MULTILINE)


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(text, language=r"\w+"):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def prose(text):
    return re.sub(r"^```.*?^```", "", text, flags=re.DOTALL | re.MULTILINE)


def commands(text):
    return [shlex.split(line)[1:] for block in blocks(text, "sh") for line in re.findall(r"^alces .*", block, re.M)]


def shown_output(text):
    """The output that a page shows for its first commands, as one line, or nothing."""
    opening = OPENING.search(text)
    return " ".join(opening["printed"].removesuffix("...\n").split()) if opening else ""


def write_files(text, folder):
    """A block whose first line is a comment with a file's name is that file."""
    for block in blocks(text):
        if named := re.match(r"# ([\w.-]+\.\w+)\n", block):
            (folder / named[1]).write_text(block, encoding="utf-8")


def run_command(arguments):
    """What it prints."""
    done = subprocess.run([sys.executable, "-m", "alces", *arguments], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout
