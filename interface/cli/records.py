"""The options that the commands which start from hunting records share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from alces.abm.errors import InputError
from alces.cli import parsing

if TYPE_CHECKING:
    from alces.analysis.results.result import Result

Files = Annotated[list[Path], Argument(metavar="FILE...", help="Moose shot and moose seen: CSV, xlsx or xls.")]
Area = Annotated[list[str] | None, Option(metavar="NAME", help="Its name or number. Repeat it for a region.")]
Column = Annotated[list[str] | None, Option(metavar="HEADER=NAME", help="What a column holds. Repeatable.")]
Since = Annotated[int | None, Option(metavar="YEAR", help="First year to fit (at most 25 years back).")]
KeepAll = Annotated[bool, Option("--keep-all", help="Also use years that look incomplete.")]
MethodChange = Annotated[
    list[int] | None, Option(metavar="YEAR", help="The way of counting sightings changed. Repeatable.")
]
Survey = Annotated[
    list[str] | None,
    Option(metavar="YEAR=N[+-15%]", help="Winter herd counted after that year's hunt. Repeatable."),
]
BullsPerCow = Annotated[list[str] | None, Option(metavar="[AREA=]N|110%", help="Target sex ratio after the hunt.")]
Margin = Annotated[str, Option(metavar="SHARE", help="How near a target counts as reaching it.")]
WintersIn = Annotated[
    list[str] | None, Option(metavar="HOME:HOST=SHARE", help="Moose of one area that winter in another. Repeatable.")
]
Seed = Annotated[int, Option(metavar="N", help="For the draws behind the intervals.")]


def columns(texts: Sequence[str] | None) -> dict[str, str]:
    return dict(parsing.pairs("--column", texts, "HEADER=NAME"))


def surveys(texts: Sequence[str] | None) -> dict[int | str, float | str]:
    counts: dict[int | str, float | str] = {}
    for year, count in parsing.pairs("--survey", texts, "YEAR=N"):
        if year in counts:
            raise InputError(f"--survey gives two counts for {year}. Give one for each year.")
        counts[year] = count
    return counts


def by_area(option: str, texts: Sequence[str] | None) -> str | dict[str, str] | None:
    """One value for the whole region, of which the last holds, or one for each area named."""
    if not texts:
        return None
    named = ["=" in text for text in texts]
    if not any(named):
        return texts[-1]
    if not all(named):
        raise InputError(f"{option} takes one value for all areas, or AREA=VALUE for each, but not both.")
    return dict(parsing.pairs(option, texts, "AREA=VALUE"))


def migration(texts: Sequence[str] | None) -> dict[str, dict[str, float]]:
    shares: dict[str, dict[str, float]] = {}
    for route, share in parsing.pairs("--winters-in", texts, "HOME:HOST=SHARE"):
        home, _, host = route.partition(":")
        if not home.strip() or not host.strip():
            raise InputError(f"--winters-in takes HOME:HOST=SHARE, not {f'{route}={share}'!r}.")
        shares.setdefault(home.strip(), {})[host.strip()] = parsing.number("--winters-in", share)
    return shares


def _year(text: str) -> int:
    if not text.strip().isdecimal():
        raise InputError(f"--new-pack takes YEAR or AREA=YEAR, and {text!r} is not a year.")
    return int(text)


def settling(texts: Sequence[str] | None) -> int | dict[str, int] | None:
    given = by_area("--new-pack", texts)
    if isinstance(given, dict):
        return {area: _year(year) for area, year in given.items()}
    return None if given is None else _year(given)


def input_files(result: "Result") -> dict[str, str]:
    """Such a command starts from the records. Its scenario is what it makes."""
    from alces.analysis.results.saving import to_csv

    return {"records.csv": to_csv(result.tables["records"]).decode()}
