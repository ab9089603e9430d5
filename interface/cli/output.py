"""A command's progress, and saving and printing its result."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from alces.analysis.execution.workers import Progress
    from alces.analysis.results.folders import ResultsFolder
    from alces.analysis.results.result import Result


class _Claims(NamedTuple):
    stack: ExitStack
    folders: dict[Path, "ResultsFolder"]


_claims: ContextVar[_Claims] = ContextVar("claims")
_in_full: ContextVar[bool] = ContextVar("in_full", default=False)


@contextmanager
def progress_bar(title: str) -> Iterator["Progress"]:
    """On standard error, and only once the work has begun."""
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        *progress.Progress.get_default_columns(),
        progress.MofNCompleteColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task = bar.add_task(title, total=None)

    def update(done: int, total: int) -> None:
        bar.start()
        bar.update(task, completed=done, total=total)

    try:
        with redirect_stdout(sys.stderr):  # whatever a user's rule prints must not spoil --json
            yield update
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def holding_folders() -> Iterator[None]:
    """Around a command. A folder that it claims stays locked until the end."""
    with ExitStack() as stack:
        token = _claims.set(_Claims(stack, {}))
        stack.callback(_claims.reset, token)
        yield


@contextmanager
def printing(full: bool) -> Iterator[None]:
    """Around a command. Whether its result is printed with every table."""
    token = _in_full.set(full)
    try:
        yield
    finally:
        _in_full.reset(token)


def claim(out: Path | None, overwrite: bool, resume: bool = False) -> "ResultsFolder | None":
    """Lock the folder and try it, so that no work is wasted."""
    from alces.analysis.results.folders import ResultsFolder, check_resume

    check_resume(out, overwrite, resume)
    if out is None:
        return None
    claims = _claims.get()
    if out not in claims.folders:
        claims.folders[out] = claims.stack.enter_context(ResultsFolder(out, overwrite, resume))
    return claims.folders[out]


@contextmanager
def working(title: str, out: Path | None, overwrite: bool) -> Iterator["Progress"]:
    """A progress bar for a command that cannot be resumed, once its folder is claimed."""
    claim(out, overwrite)
    with progress_bar(title) as progress:
        yield progress


def _print(result: "Result", json: bool) -> None:
    print(result.to_json() if json else result.to_text(full=_in_full.get()), flush=True)
    if json:
        for warning in result.warnings:
            print(f"Warning: {warning}", file=sys.stderr)


def _save(result: "Result", folder: "ResultsFolder") -> None:
    from alces.analysis.results.saving import save_in

    save_in(folder, result)
    name = f'"{folder.path}"' if " " in str(folder.path) else folder.path
    print(f"Saved in {folder.path}. For a report: alces report {name}", file=sys.stderr)


def save_and_print(result: "Result", json: bool, out: Path | None, overwrite: bool) -> None:
    """Printing comes first, and neither is lost if the other fails."""
    folder = claim(out, overwrite)
    try:
        _print(result, json)
    finally:
        if folder:
            _save(result, folder)
