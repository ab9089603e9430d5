"""The command `alces fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import alces
from alces.cli import options, output, parsing
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.analysis.results.result import Result


def fit(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Moose shot and moose seen: CSV, xlsx or xls.")],
    area: Annotated[str | None, Option(metavar="NAME", help="Its name or number, if the files hold several.")] = None,
    column: Annotated[list[str] | None, Option(metavar="HEADER=NAME", help="What a column holds. Repeatable.")] = None,
    since: Annotated[int | None, Option(metavar="YEAR", help="First year to fit (at most 25 years back).")] = None,
    until: Annotated[int | None, Option(metavar="YEAR", help="Last year to fit; later ones test the fit.")] = None,
    keep_all: Annotated[bool, Option("--keep-all", help="Also use years that look incomplete.")] = False,
    method_change: Annotated[
        list[int] | None,
        Option(metavar="YEAR", help="The way of counting sightings changed. Repeatable."),
    ] = None,
    winter_herd: Annotated[
        str | None,
        Option(metavar="N|90%", help="Target for next year's quota; by default as last winter."),
    ] = None,
    bulls_per_cow: Annotated[str | None, Option(metavar="N|110%", help="Target sex ratio after the hunt.")] = None,
    margin: Annotated[str, Option(metavar="SHARE", help="How near a target counts as reaching it.")] = "10%",
    settings: options.Set = None,
    seed: Annotated[int, Option(metavar="N", help="For the draws behind the intervals.")] = 1,
    json: options.Json = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Estimate a herd from hunting records, advise a quota, and with --out save it as a scenario."""
    columns = dict(parsing.pairs("--column", column, "HEADER=NAME"))
    near_enough = parsing.number("--margin", margin)
    overrides = parsing.overrides(settings)
    with output.working("Fitting", out, overwrite) as progress:
        result = alces.fit(
            files,
            area,
            columns=columns,
            since=since,
            until=until,
            keep_all=keep_all,
            method_changes=method_change or None,
            winter_herd=winter_herd,
            bulls_per_cow=bulls_per_cow,
            margin=near_enough,
            overrides=overrides,
            seed=seed,
            progress=progress,
        )
    output.save_and_print(result, json, out, overwrite)


def _tables(result: "Result") -> Tables:
    from alces.reporting.views.fit import tables

    return tables(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.fit import drawings

    return drawings(result)


def _input_files(result: "Result") -> dict[str, str]:
    """A fit starts from the records. Its scenario is what it makes."""
    from alces.analysis.results.saving import to_csv

    return {"records.csv": to_csv(result.tables["records"]).decode()}


COMMAND = Command(
    name="fit",
    function=fit,
    results=[
        ResultKind(
            name="fit",
            purpose="The herd as estimated from hunting records.",
            tables=_tables,
            figures=_figures,
            input_files=_input_files,
        ),
    ],
)
