"""report and app."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import alces
from alces.cli import options as o
from alces.cli import support


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="Results saved with --out.")],
    out: Annotated[Path | None, Option(metavar="FILE.html", help="By default DIR/report.html.")] = None,
    figures: Annotated[str | None, Option(metavar="svg,pdf", help="Also save each figure beside it.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files that differ.")] = False,
) -> None:
    """Turn saved results into one HTML file that needs no network."""
    print(alces.report(folder, out, figures=figures.split(",") if figures else (), overwrite=overwrite))


def app(
    scenario: Annotated[str, Argument(metavar="[SCENARIO]", help="What the page starts with.")] = "koppang",
    settings: o.Set = None,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 takes any free one.")] = 8765,
    host: Annotated[str, Option(metavar="ADDRESS", help="The page has no login: widen this with care.")] = "127.0.0.1",
    browser: Annotated[bool, Option(help="Open the page in your browser.")] = True,
) -> None:
    """Explore scenarios in your browser."""
    from alces.app.server import serve

    serve(support.scenario_from(scenario, settings), host, port, browser)
