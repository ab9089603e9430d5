"""A command's progress, and saving and printing its result."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from alces.analysis.ensemble.workers import Progress
    from alces.analysis.results.result import Result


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
def working(title: str, out: Path | None, overwrite: bool) -> Iterator["Progress"]:
    """A progress bar, after a check that the result can be saved, so that no work is wasted."""
    from alces.analysis.results.folders import check_free

    if out:
        check_free(out, overwrite)
    with progress_bar(title) as progress:
        yield progress


def print_result(result: "Result", json: bool, out: Path | None) -> None:
    if json:
        print(result.to_json())
        for warning in result.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    else:
        print(result)
    if out:
        print(f"Saved in {out}. For a report: alces report {out}", file=sys.stderr)


def save_and_print(result: "Result", json: bool, out: Path | None, overwrite: bool) -> None:
    if out:
        result.save(out, overwrite=overwrite)
    print_result(result, json, out)
