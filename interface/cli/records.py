"""fit."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import alces
from alces.cli import options as o
from alces.cli import support


def fit(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Moose shot and moose seen: CSV, xlsx or xls.")],
    area: Annotated[str | None, Option(metavar="NAME", help="Its name or number, if the files hold several.")] = None,
    column: Annotated[list[str] | None, Option(metavar="HEADER=NAME", help="What a column holds. Repeatable.")] = None,
    since: Annotated[int | None, Option(metavar="YEAR", help="First year to fit (at most 25 years back).")] = None,
    until: Annotated[int | None, Option(metavar="YEAR", help="Last year to fit; later ones test the fit.")] = None,
    keep_all: Annotated[bool, Option("--keep-all", help="Also use years that look incomplete.")] = False,
    method_change: Annotated[
        list[int] | None, Option(metavar="YEAR", help="The way of counting sightings changed. Repeatable.")
    ] = None,
    winter_herd: Annotated[
        str | None, Option(metavar="N|90%", help="Target for next year's quota; by default as last winter.")
    ] = None,
    bulls_per_cow: Annotated[str | None, Option(metavar="N|110%", help="Target sex ratio after the hunt.")] = None,
    margin: Annotated[str, Option(metavar="SHARE", help="How near a target counts as reaching it.")] = "10%",
    settings: o.Set = None,
    seed: Annotated[int, Option(metavar="N", help="For the draws behind the intervals.")] = 1,
    json: o.Json = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Estimate a herd from hunting records, advise a quota, and with --out save it as a scenario."""
    shared: dict[str, Any] = {"since": since, "until": until, "keep_all": keep_all, "seed": seed}
    shared |= {"columns": dict(support.pair("--column", text, "HEADER=NAME") for text in column or [])}
    shared |= {"winter_herd": winter_herd, "bulls_per_cow": bulls_per_cow, "margin": support.number("--margin", margin)}
    shared |= {"method_changes": method_change or None, "overrides": support.overrides(settings)}
    support.deliver("Fitting", lambda bar: alces.fit(files, area, progress=bar, **shared), json, out, overwrite)
