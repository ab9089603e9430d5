"""What goes where in a report: the answer first, and how it was found further down."""

import re
from dataclasses import dataclass

from matplotlib.figure import Figure

from alces.analysis.results.result import ResultData
from alces.reporting.figures import all_figures
from alces.reporting.kinds import ResultKind
from alces.reporting.tables import ReadableTable

# Known by their words, since a saved result keeps only those. One that tells of trouble stays with the answer.
_CHECK_THAT_PASSED = re.compile(
    r"(At fixed rates it|The steady state) is stable|The twin settles at|The solver converged from"
    r"|No other equilibrium was found|The noise is not predicted|Theory predicts that"
    r"|The steady state's stability is not measured|The table replicates"
)
_DIAGNOSTIC_TABLE = re.compile(r"(.*: )?(Noise, measured|Local optima|The records|Parameters|Hindcast|Checks)")
_DIAGNOSTIC_FIGURE = re.compile(r"search|checks")


@dataclass(frozen=True)
class ReportPart:
    findings: list[str]
    figures: list[Figure]
    tables: list[ReadableTable]

    def __bool__(self) -> bool:
        return bool(self.findings or self.figures or self.tables)


@dataclass(frozen=True)
class Outline:
    answer: ReportPart
    """The findings, with the main figure and the main table."""
    details: ReportPart
    diagnostics: ReportPart


def outline(result: ResultData, kind: ResultKind) -> Outline:
    answer, details, diagnostics = (ReportPart([], [], []) for _ in range(3))
    for finding in result.findings:
        is_check = answer.findings and _CHECK_THAT_PASSED.match(finding)
        (diagnostics if is_check else answer).findings.append(finding)
    for name, figure in all_figures(result, kind).items():
        if _DIAGNOSTIC_FIGURE.match(name):
            diagnostics.figures.append(figure)
        else:
            (details if answer.figures else answer).figures.append(figure)
    for table in _main_first(result, kind):
        if _DIAGNOSTIC_TABLE.match(table.title):
            diagnostics.tables.append(table)
        else:
            (details if answer.tables else answer).tables.append(table)
    return Outline(answer, details, diagnostics)


def _main_first(result: ResultData, kind: ResultKind) -> list[ReadableTable]:
    """The main table is the one that a terminal opens with, in full if there is a fuller one."""
    tables = list(kind.tables(result))
    main = next(iter(kind.brief(result)), None) if kind.brief else None
    if main is None:
        return tables
    fuller = [table for table in tables if table.title == main.title]
    return (fuller or [main]) + [table for table in tables if table.title != main.title]
