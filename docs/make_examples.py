"""Writes what the guides' first commands print, and the tutorials' pictures, into the manual. `make examples` runs it.

A guide keeps about as many lines of output as it had.
"""

import contextlib
import io
import sys
import tempfile
from pathlib import Path

from manual import DOCS, GUIDES, OPENING, blocks, commands, read, run_command, write_files

import alces

# For each tutorial: the folders that it saves, each with the figure that it shows.
PICTURES = {
    "researcher": {"validated": "walk"},
    "economist": {"alone": "best_responses", "agreement": "temptation"},
    "manager": {"our-plan": "plan"},
}
DOTS_PER_INCH = 90


def beginning(printed: str, most: int) -> str:
    """The first lines, up to the end of a finding or a table."""
    lines = printed.splitlines()
    if len(lines) <= most:
        return printed
    ends = [number for number, line in enumerate(lines[: most + 1]) if not line or line.startswith("* ")]
    return "\n".join(lines[: max(ends, default=most)]).rstrip() + "\n...\n"


def refresh_guide(page: Path) -> None:
    text = read(page)
    opening = OPENING.search(text)
    if not opening:
        return
    write_files(text, Path.cwd())
    *_, printed = [run_command(arguments) for arguments in commands(opening[0])]
    shown = beginning(printed, most=opening["printed"].count("\n") + 1)
    page.write_text(text[: opening.start("printed")] + shown + text[opening.end("printed") :], encoding="utf-8")


def refresh_pictures(page: Path) -> None:
    text = read(page)
    pictures = PICTURES[page.stem]
    write_files(text, Path.cwd())
    with contextlib.redirect_stdout(io.StringIO()):
        exec("\n".join(blocks(text, "python")), {})
    for arguments in commands(text):
        if arguments[-2] == "--out" and arguments[-1] in pictures:
            run_command(arguments)
    for folder, name in pictures.items():
        alces.load_results(folder).plot(name).savefig(page.with_name(f"{name}.png"), dpi=DOTS_PER_INCH)


if __name__ == "__main__":
    tutorials = [DOCS / "tutorials" / f"{name}.md" for name in PICTURES]
    for each in [*GUIDES, *tutorials]:
        if each.stem in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
                (refresh_pictures if each in tutorials else refresh_guide)(each)
