"""The command `alces reproduce`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit

import alces
from alces.cli import options, output, parsing
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.analysis.results.result import Result


def reproduce(
    paper: Annotated[
        str | None,
        Argument(metavar="[PAPER]", help="friberg, olaussen, nilsen, solstad or schulz; all if left out."),
    ] = None,
    settings: options.Set = None,
    json: options.Json = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Recompute the papers' tables; with --out, their figures too."""
    overrides = parsing.overrides(settings)
    with output.working("Rows", out, overwrite) as progress:
        result = alces.reproduce(paper, overrides, figures=out is not None, progress=progress)
    output.save_and_print(result, json, out, overwrite)
    if result.summary["unexplained"] and not overrides:
        raise Exit(1)


def _tables(result: "Result") -> Tables:
    from alces.reporting.views.reproduce import tables

    return tables(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.reproduce import drawings

    return drawings(result)


COMMAND = Command(
    name="reproduce",
    function=reproduce,
    results=[
        ResultKind(
            name="reproduce",
            purpose="Published tables, recomputed.",
            tables=_tables,
            figures=_figures,
            title="The papers, recomputed",
        ),
    ],
)
