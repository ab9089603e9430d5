"""The studies that there are: each subclass of `Study` in the modules that are imported here."""

from typing import TYPE_CHECKING

from alces.abm.errors import InputError
from alces.abm.subclasses import subclasses_of
from alces.analysis.requests.declaration import Request
from alces.commands import builtin as builtin
from alces.commands.study import Study
from alces.reporting.kinds import ResultKind

if TYPE_CHECKING:
    from alces.analysis.results.result import ResultData

STUDIES = [study() for study in subclasses_of(Study)]  # type: ignore[type-abstract]


def study_for(request: Request) -> Study:
    """Return the study that answers a request."""
    (study,) = [study for study in STUDIES if study.Request is type(request)]
    return study


def kind_of(result: "ResultData") -> ResultKind:
    """Return how a result is shown, as the study that made it declares."""
    kinds = {study.kind.name: study.kind for study in STUDIES}
    if result.command not in kinds:
        raise InputError(
            f"Unknown kind of result {result.command!r}: no command of this version of alces declares it. "
            f"The known kinds are {', '.join(kinds)}."
        )
    return kinds[result.command]
