"""From a request to its result. The public functions and the command line both come here."""

from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from alces.analysis.requests.declaration import Execution, Request
from alces.analysis.results.folders import ResultsFolder, check_resume
from alces.analysis.studies.runner import run_study
from alces.commands.registry import study_for

if TYPE_CHECKING:
    from alces.result import Result


def perform(request: Request, execution: Execution) -> "Result":
    """Return a request's result, after saving it if the execution has a folder."""
    with claimed_folder(request, execution) as folder:
        result = result_of(request, execution, folder)
        if folder:
            from alces.result import save

            save(result, folder)
    return result


def claimed_folder(request: Request, execution: Execution) -> AbstractContextManager[ResultsFolder | None]:
    """Return a context that locks any folder and tries it, so that no work is wasted."""
    request.refuse_conflicts(execution)
    check_resume(execution.out, execution.overwrite, execution.resume)
    if execution.out is None:
        return nullcontext()
    return ResultsFolder(execution.out, execution.overwrite, execution.resume)


def result_of(request: Request, execution: Execution, folder: ResultsFolder | None) -> "Result":
    """Return a request's result. The folder only holds the work on the way, until the caller saves there."""
    study = study_for(request)
    computed = run_study(study.kind.name, study.compute, request, execution, folder)
    from alces.result import Result  # it loads pandas, which the study's workers should not wait for

    return Result(**vars(computed))
