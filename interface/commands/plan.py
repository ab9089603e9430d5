"""The command `alces plan`."""

import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

import alces
from alces.cli import options, output, parsing, records
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.analysis.results.result import Result


def plan(
    files: records.Files,
    area: records.Area = None,
    years: Annotated[int, Option(metavar="N", help="Length of the plan, at most 10.")] = 3,
    winter_herd: Annotated[
        list[str] | None,
        Option(metavar="[AREA=]N|80%", help="Herd after the last hunt; by default as last winter."),
    ] = None,
    bulls_per_cow: records.BullsPerCow = None,
    base_year: Annotated[int | None, Option(metavar="YEAR", help="Shares are of the winter after this hunt.")] = None,
    margin: records.Margin = "10%",
    calf_share: Annotated[str | None, Option(metavar="SHARE", help="Of the harvest; by default as lately.")] = None,
    yearling_share: Annotated[str | None, Option(metavar="SHARE", help="The same for yearlings.")] = None,
    max_harvest: Annotated[int | None, Option(metavar="N", help="Most moose shot in a year, in each area.")] = None,
    quota_fill: Annotated[str | None, Option(metavar="SHARE", help="Licences that get filled, such as 81%.")] = None,
    winters_in: records.WintersIn = None,
    new_pack: Annotated[
        list[str] | None,
        Option(metavar="[AREA=]YEAR", help="A further wolf pack settles after that year's hunt."),
    ] = None,
    column: records.Column = None,
    since: records.Since = None,
    until: Annotated[int | None, Option(metavar="YEAR", help="Last year to fit; the plan starts after it.")] = None,
    keep_all: records.KeepAll = False,
    method_change: records.MethodChange = None,
    survey: records.Survey = None,
    check: Annotated[bool, Option("--check", help="Also test the fit, and give its verdict.")] = False,
    settings: options.Set = None,
    seed: records.Seed = 1,
    language: options.Language = None,
    json: options.Json = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Plan each year's harvest by sex and age from hunting records, for a target herd and sex ratio."""
    from alces.reporting.handout.languages import wording_of

    code = None if language is None else wording_of(language).code
    with output.working("Planning", out, overwrite) as progress:
        result = alces.plan(
            files,
            area,
            years=years,
            winter_herd=records.by_area("--winter-herd", winter_herd),
            bulls_per_cow=records.by_area("--bulls-per-cow", bulls_per_cow),
            base_year=base_year,
            margin=parsing.number("--margin", margin),
            calf_share=parsing.number_if_given("--calf-share", calf_share),
            yearling_share=parsing.number_if_given("--yearling-share", yearling_share),
            max_harvest=max_harvest,
            quota_fill=parsing.number_if_given("--quota-fill", quota_fill),
            winters_in=records.migration(winters_in),
            new_pack=records.settling(new_pack),
            columns=records.columns(column),
            since=since,
            until=until,
            keep_all=keep_all,
            method_changes=method_change or None,
            surveys=records.surveys(survey),
            check=check,
            overrides=parsing.overrides(settings),
            seed=seed,
            progress=progress,
        )
    if code:
        result = _in_language(result, code, is_saved=out is not None)
    output.save_and_print(result, json, out, overwrite)
    if code and out:
        print(f"The handout is the first page of {alces.report(result, out)}.", file=sys.stderr)


def _in_language(result: "Result", code: str, is_saved: bool) -> "Result":
    unused = [] if is_saved else ["--language is for the handout, which is written only with --out."]
    return replace(result, settings={**result.settings, "language": code}, warnings=[*result.warnings, *unused])


def _tables(result: "Result") -> Tables:
    from alces.reporting.views.plan import tables

    return tables(result)


def _brief(result: "Result") -> Tables:
    from alces.reporting.views.plan import brief

    return brief(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.plan import drawings

    return drawings(result)


COMMAND = Command(
    name="plan",
    function=plan,
    example="alces plan Elg_Felt.xls Elg_Sett.xls --area Stor-Elvdal --winter-herd 80%",
    results=[
        ResultKind(
            name="plan",
            title="The harvest plan in full",
            purpose="Each year's harvest by sex and age, from hunting records.",
            tables=_tables,
            figures=_figures,
            input_files=records.input_files,
            has_handout=True,
            brief=_brief,
        ),
    ],
)
