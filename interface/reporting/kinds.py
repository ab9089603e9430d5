"""How a kind of result is shown. Commands declare their kinds on import, so nothing heavy is loaded here."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from alces.analysis.results.result import ResultData
    from alces.reporting.tables import ReadableTable


Tables: TypeAlias = Iterable["ReadableTable"]
# For each figure's name, a function that draws it. The first is the main figure.
Drawings: TypeAlias = Mapping[str, Callable[[], "Figure"]]


def _rows_as_they_are(result: "ResultData") -> Tables:
    from alces.reporting.tables import table_of

    return [table_of("Results", result.rows)]


def _no_figures(result: "ResultData") -> Drawings:
    return {}


def _scenario_and_attachments(result: "ResultData") -> dict[str, str]:
    from alces.abm.scenario.writing import to_toml
    from alces.analysis.requests.declaration import SCENARIO_FILE

    files = {}
    if result.scenario:
        files[SCENARIO_FILE] = to_toml(result.scenario)
    files.update(result.attachments)
    return files


@dataclass(frozen=True)
class ResultKind:
    """How the results of one study are shown: their tables, their figures and their report."""

    name: str
    """What such a result has as `Result.command`."""
    purpose: str
    """The sentence under a report's title."""
    tables: Callable[["ResultData"], Tables] = _rows_as_they_are
    figures: Callable[["ResultData"], Drawings] = _no_figures
    input_files: Callable[["ResultData"], Mapping[str, str]] = _scenario_and_attachments
    """The text of each file that `Result.again` reads, by name. A report embeds them."""
    has_handout: bool = False
    """Whether a report opens with a sheet for each area, as a plan's does."""
    title: str = ""
    """A report's heading. By default the kind's name."""
    brief: Callable[["ResultData"], Tables] | None = None
    """What a terminal shows without `--full`, as far as a screen allows. By default the first of `tables`."""


def records_file(result: "ResultData") -> dict[str, str]:
    """Return the input of a study that starts from records. Its scenario is what it makes, and no input."""
    from alces.analysis.results.saving import to_csv

    return {"records.csv": to_csv(result.tables["records"]).decode()}


def map_files(result: "ResultData") -> dict[str, str]:
    """Return the input of a study that starts from a map: the properties, and the scenario that it is like."""
    from alces.analysis.requests.studies import PROPERTIES_FILE
    from alces.analysis.results.saving import to_csv

    return {PROPERTIES_FILE: to_csv(result.tables["properties"]).decode(), **result.attachments}
