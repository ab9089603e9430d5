"""The commands that run no study: they list or show scenarios, write a report, or start the app."""

import sys
from json import dumps
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import alces
from alces.analysis.requests import texts
from alces.analysis.requests.studies import SCENARIO, SETTINGS
from alces.cli.commands import JSON, LANGUAGE

_Json = Annotated[bool, Option("--json", help=JSON.help)]
_Set = Annotated[list[str] | None, Option("--set", metavar=SETTINGS.metavar, help=SETTINGS.help)]


def scenarios(json: _Json = False) -> None:
    """List the built-in scenarios."""
    from alces.reporting.tables import ReadableTable
    from alces.reporting.terminal import table_text

    table = alces.scenarios()
    if json:
        print(dumps({"rows": table.to_dict("records")}))
        return
    rows = []
    for row in table.itertuples():
        authors_and_year, _, _ = row.citation.partition(",")
        rows.append([row.name, row.model, row.title, authors_and_year])
    header = ["name", "model", "what it is", "from"]
    print(table_text(ReadableTable("Built-in scenarios", header, rows, labels=len(header))))


def show(
    scenario: Annotated[str, Argument(metavar="SCENARIO", help=SCENARIO.help)],
    settings: _Set = None,
    json: _Json = False,
) -> None:
    """Print a scenario as complete TOML, with units and sources."""
    loaded = texts.named_scenario(scenario, settings)
    text = loaded.model_dump_json(exclude_none=True) + "\n" if json else alces.show(loaded)
    sys.stdout.buffer.write(text.encode())  # TOML is UTF-8 whatever the console's code page


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="Results saved with --out.")],
    out: Annotated[Path | None, Option(metavar="FILE.html", help="By default DIR/report.html.")] = None,
    figures: Annotated[str | None, Option(metavar="svg,pdf", help="Also save each figure beside it.")] = None,
    width: Annotated[str | None, Option(metavar="single|double|MM", help="Of those figures (double).")] = None,
    tables: Annotated[str | None, Option(metavar="latex,markdown", help="Also save its tables beside it.")] = None,
    language: Annotated[str | None, Option(metavar=LANGUAGE.metavar, help=LANGUAGE.help)] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files that differ.")] = False,
) -> None:
    """Turn saved results into one HTML file that needs no network."""
    drawn, typeset = (formats.split(",") if formats else [] for formats in (figures, tables))
    print(alces.report(folder, out, figures=drawn, overwrite=overwrite, language=language, width=width, tables=typeset))


def app(
    scenario: Annotated[str, Argument(metavar="[SCENARIO]", help="What the page starts with.")] = "koppang",
    settings: _Set = None,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 takes any free one.")] = 8765,
    host: Annotated[str, Option(metavar="ADDRESS", help="The page has no login: widen this with care.")] = "127.0.0.1",
    browser: Annotated[bool, Option(help="Open the page in your browser.")] = True,
) -> None:
    """Plan a harvest from your records, and explore scenarios, in your browser."""
    from alces.app.server import serve

    serve(texts.named_scenario(scenario, settings), host, port, browser)
