"""The command `alces reproduce`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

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
    cells: Annotated[bool, Option("--cells", help="Print every cell, and not just the summary.")] = False,
    individuals: Annotated[
        bool, Option("--individuals", help="Run each policy as an ensemble, to see which results survive.")
    ] = False,
    tolerance: options.Tolerance = None,
    replicates: options.Replicates = None,
    years: options.Years = None,
    burn_in: options.BurnIn = None,
    seed: options.Seed = None,
    sampler: options.Sampler = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
) -> None:
    """Recompute the papers' tables; with --out, their figures too."""
    overrides = parsing.overrides(settings)
    largest_gap = parsing.number_if_given("--tolerance", tolerance)
    folder = output.claim(out, overwrite, resume)
    with output.progress_bar("Rows, then blocks" if individuals else "Rows") as progress:
        result = alces.reproduce(
            paper,
            overrides,
            figures=out is not None,
            individuals=individuals,
            replicates=replicates,
            years=years,
            burn_in=burn_in,
            seed=seed,
            tolerance=largest_gap,
            sampler=sampler,
            workers=workers,
            scheduler=scheduler,
            out=folder,
            resume=resume,
            progress=progress,
        )
    try:
        if cells and not json:
            _print_cells(result)
    finally:
        output.save_and_print(result, json, out, overwrite)
    if result.summary["unexplained"] and not overrides:
        raise Exit(1)


def _print_cells(result: "Result") -> None:
    from alces.reporting.layout import table_text
    from alces.reporting.views.reproduce import cell_tables

    for table in cell_tables(result):
        print(table_text(table), end="\n\n")


def _brief(result: "Result") -> Tables:
    from alces.reporting.views.reproduce import brief

    return brief(result)


def _tables(result: "Result") -> Tables:
    from alces.reporting.views.reproduce import tables

    return tables(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.reproduce import drawings

    return drawings(result)


COMMAND = Command(
    name="reproduce",
    function=reproduce,
    example="alces reproduce nilsen --cells",
    results=[
        ResultKind(
            name="reproduce",
            purpose="Published tables, recomputed.",
            tables=_tables,
            brief=_brief,
            figures=_figures,
            title="The papers, recomputed",
        ),
    ],
)
