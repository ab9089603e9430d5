"""The command `alces fit`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import alces
from alces.cli import options, output, parsing, records
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.analysis.results.result import Result


def fit(
    files: records.Files,
    area: records.Area = None,
    column: records.Column = None,
    since: records.Since = None,
    until: Annotated[int | None, Option(metavar="YEAR", help="Last year to fit; later ones test the fit.")] = None,
    keep_all: records.KeepAll = False,
    method_change: records.MethodChange = None,
    survey: records.Survey = None,
    check: Annotated[bool, Option("--check", help="Test the fit as stock assessors do, and give a verdict.")] = False,
    winter_herd: Annotated[
        list[str] | None,
        Option(metavar="[AREA=]N|90%", help="Target for next year's quota; by default as last winter."),
    ] = None,
    bulls_per_cow: records.BullsPerCow = None,
    margin: records.Margin = "10%",
    winters_in: records.WintersIn = None,
    settings: options.Set = None,
    seed: records.Seed = 1,
    json: options.Json = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Estimate a herd from hunting records, advise a quota, and with --out save it as a scenario."""
    columns = records.columns(column)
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
            surveys=records.surveys(survey),
            check=check,
            winter_herd=records.by_area("--winter-herd", winter_herd),
            bulls_per_cow=records.by_area("--bulls-per-cow", bulls_per_cow),
            margin=near_enough,
            winters_in=records.migration(winters_in),
            overrides=overrides,
            seed=seed,
            progress=progress,
        )
    output.save_and_print(result, json, out, overwrite)


def _tables(result: "Result") -> Tables:
    from alces.reporting.views.areas import tables_by_area
    from alces.reporting.views.fit import tables

    return tables_by_area(result, tables)


def _brief(result: "Result") -> Tables:
    from alces.reporting.views.areas import tables_by_area
    from alces.reporting.views.fit import brief

    return tables_by_area(result, brief)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.fit import drawings
    from alces.reporting.views.areas import drawings_by_area

    return drawings_by_area(result, drawings)


COMMAND = Command(
    name="fit",
    function=fit,
    example="alces fit Elg_Felt.xls Elg_Sett.xls --area Stor-Elvdal --out fitted",
    results=[
        ResultKind(
            name="fit",
            title="The herd, from the records",
            purpose="The herd as estimated from hunting records.",
            tables=_tables,
            brief=_brief,
            figures=_figures,
            input_files=records.input_files,
        ),
    ],
)
