"""The papers' tables as they are printed, read from the files in `printed`."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from alces.abm.parameters.common import flatten
from alces.abm.parameters.overrides import RawTable
from alces.abm.scenario import STAGES

PAPERS = ("friberg", "olaussen", "nilsen", "solstad", "schulz")
FOLDER = Path(__file__).parent / "printed"


@dataclass(frozen=True)
class PrintedTolerance:
    """How far a computed value may be from the printed one."""

    why: str
    digits: float = 0.5
    """In units of the last printed digit. It comes on top of the relative part."""
    relative: float = 0
    goal: float | None = None
    """In place of `relative`, for the value that was maximised."""
    of: str | None = None
    """The column that the relative part is a share of, if not the cell's own."""
    absolute: Mapping[str, float] = field(default_factory=dict)
    """By measure, in place of all the rest."""


@dataclass(frozen=True)
class Assumptions:
    """How a table or a row departs from the paper's scenario, by dotted key."""

    values: Mapping[str, object]
    factors: Mapping[str, float]
    """On every stage's value."""


@dataclass(frozen=True)
class Misprint:
    """What is known to be wrong in a printed row."""

    why: str = ""
    corrected: Mapping[str, str] = field(default_factory=dict)
    """What should have been printed, by column."""
    second_best: bool = False
    """Whether the row shows a local optimum that is not the best."""


@dataclass(frozen=True)
class PrintedRow:
    """A row as a paper prints it, with what is needed to compute it."""

    label: str
    case: str
    """The name of the calculation that gives it."""
    goal: str
    assumptions: Assumptions
    cells: Mapping[str, str]
    """As printed, by column."""
    misprint: Misprint
    differences: Mapping[str, str]
    """By column, the reason why a cell is known not to be reproduced."""


@dataclass(frozen=True)
class PrintedTable:
    number: str
    title: str
    note: str
    tolerance: PrintedTolerance
    assumptions: Assumptions
    rows: tuple[PrintedRow, ...]


@dataclass(frozen=True)
class Paper:
    name: str
    """One of `PAPERS`."""
    source: str
    """Its authors and year."""
    scenario: str
    tables: tuple[PrintedTable, ...]


def read_paper(name: str) -> Paper:
    """Read one of `PAPERS` from its file."""
    paper = tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    tables = tuple(_table(paper, number, table) for number, table in paper["tables"].items())
    return Paper(name=name, source=paper["name"], scenario=paper["scenario"], tables=tables)


def _table(paper: RawTable, number: str, table: RawTable) -> PrintedTable:
    tolerance = paper["tolerances"][table["tolerance"]]
    return PrintedTable(
        number=number,
        title=table["title"],
        note=table.get("note", ""),
        tolerance=PrintedTolerance(**tolerance),
        assumptions=_assumptions(paper, table),
        rows=tuple(_row(paper, table, row) for row in table["rows"]),
    )


def _row(paper: RawTable, table: RawTable, row: RawTable) -> PrintedRow:
    # A row may stop short of the last columns.
    cells = dict(zip(_columns(table), row["printed"].split(), strict=False))
    return PrintedRow(
        label=row["label"],
        case=row.get("case", "optimum"),
        goal=row.get("goal", "profit"),
        assumptions=_assumptions(paper, row),
        cells=cells,
        misprint=_misprint(table, row["label"]),
        differences=_differences(table, row["label"]),
    )


def _columns(table: RawTable) -> list[str]:
    """Return a table's column names. In the file, a star stands for each stage in turn."""
    columns = []
    for name in table["columns"].split():
        if "*" in name:
            columns += [name.replace("*", stage) for stage in STAGES]
        else:
            columns.append(name)
    return columns


def _assumptions(paper: RawTable, entry: RawTable) -> Assumptions:
    """Return the keys that a table or a row `set`s, or multiplies by `times`, in place or by a case's name."""

    def keys(kind: str) -> RawTable:
        given = entry.get(kind, {})
        if isinstance(given, str):
            given = paper["cases"][given]
        return flatten(given)

    return Assumptions(values=keys("set"), factors=keys("times"))


def _misprint(table: RawTable, label: str) -> Misprint:
    for misprint in table.get("misprints", []):
        if misprint["row"] == label:
            return Misprint(misprint["why"], misprint.get("corrected", {}), misprint.get("second_best", False))
    return Misprint()


def _differences(table: RawTable, label: str) -> dict[str, str]:
    """Return why cells of a row are known not to be reproduced, by column."""
    for difference in table.get("differences", []):
        if label in difference["cells"]:
            columns = difference["cells"][label].split()
            return dict.fromkeys(columns, difference["why"])
    return {}
