"""The command `alces report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import alces
from alces.cli import options
from alces.commands.declaration import Command


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="Results saved with --out.")],
    out: Annotated[Path | None, Option(metavar="FILE.html", help="By default DIR/report.html.")] = None,
    figures: Annotated[str | None, Option(metavar="svg,pdf", help="Also save each figure beside it.")] = None,
    language: options.Language = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files that differ.")] = False,
) -> None:
    """Turn saved results into one HTML file that needs no network."""
    formats = figures.split(",") if figures else []
    print(alces.report(folder, out, figures=formats, overwrite=overwrite, language=language))


COMMAND = Command(name="report", function=report, example="alces report results --figures svg")
