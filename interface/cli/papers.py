"""reproduce."""

from typing import Annotated

import typer

import alces
from alces.cli import options as o
from alces.cli import support


def reproduce(
    paper: Annotated[
        str | None,
        typer.Argument(metavar="[PAPER]", help="friberg, olaussen, nilsen, solstad or schulz; all if left out."),
    ] = None,
    settings: o.Set = None,
    json: o.Json = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Recompute the papers' tables; with --out, their figures too."""
    changed = support.overrides(settings)
    result = support.deliver(
        "Rows", lambda bar: alces.reproduce(paper, changed, figures=out is not None, progress=bar), json, out, overwrite
    )
    if result.summary["unexplained"] and not changed:
        raise typer.Exit(1)
