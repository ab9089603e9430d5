"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ScenarioName = Annotated[str, Argument(metavar="SCENARIO", help="A built-in name or a TOML file.")]
Set = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a parameter. Repeatable.")]
Goal = Annotated[str | None, Option(metavar="meat|count|profit|social", help="What to make as large as possible.")]
OwnRules = Annotated[
    list[str] | None,
    Option("--rule", metavar="OWNER=FILE.py:NAME", help="Give a landowner a rule of your own. Runs that file."),
]
Ranges = Annotated[list[str] | None, Option("--vary", metavar="KEY=LOW:HIGH", help="A key and its range. Repeatable.")]
Tolerance = Annotated[str | None, Option(metavar="SHARE", help="Largest gap that counts as agreement (2%).")]
Replicates = Annotated[int | None, Option(metavar="N", help="How many replicates.")]
Years = Annotated[int | None, Option(metavar="N", help="Years, burn-in included (100).")]
BurnIn = Annotated[int | None, Option(metavar="N", help="First years left out of means (30%).")]
Seed = Annotated[int | None, Option(metavar="N", help="By default drawn and recorded.")]
Engine = Annotated[str | None, Option(metavar="agents|cohorts", help="Mesa agents, or far faster counts.")]
Sampler = Annotated[
    str | None,
    Option(metavar="compiled|numpy", help="How cohorts draw. numpy gives the first release's numbers."),
]
Workers = Annotated[int | None, Option(metavar="N", help="Processes (all cores).")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
Language = Annotated[str | None, Option(metavar="en|nb|sv", help="Of a plan's handout: English, Norwegian or Swedish.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Full = Annotated[bool, Option("--full", help="Print every table, and not only a screen.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Save tables and figures here.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results in DIR.")]
Resume = Annotated[bool, Option("--resume", help="Go on with the work in DIR.")]
