"""Between the command line and the public functions: reading options, and printing results."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

import alces
from alces.abm.errors import InputError

if TYPE_CHECKING:
    from alces.abm.scenario import Scenario
    from alces.analysis.results.result import Result


def pair(option: str, text: str, form: str = "KEY=VALUE") -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip() or not value.strip():
        raise InputError(f"{option} takes {form}, not {text!r}.")
    return key.strip(), value.strip()


def overrides(settings: list[str] | None, option: str = "--set") -> dict[str, Any]:
    from alces.abm.parameters.overrides import parse_value

    values: dict[str, Any] = {}
    for key, value in (pair(option, text) for text in settings or []):
        values.pop(key, None)  # the last word wins, also over keys in between
        values[key] = parse_value(value)
    return values


def scenario_from(name: str, settings: list[str] | None) -> "Scenario":
    return alces.load_scenario(name, overrides(settings))


def number(option: str, text: str) -> float:
    from alces.abm.inputs.numbers import parse_number

    try:
        return parse_number(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}.") from None


def numbers(option: str, text: str, separator: str = ",") -> list[float]:
    return [number(option, part) for part in text.split(separator)]


def own_rules(options: list[str] | None) -> dict[str, Any]:
    from alces.abm.rules.own import FileRule

    return {
        owner: FileRule(origin) for owner, origin in (pair("--rule", o, "OWNER=FILE.py:NAME") for o in options or [])
    }


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """On standard error, and only once the work has begun."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=Console(stderr=True), redirect_stdout=False, refresh_per_second=4)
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


def show_result(result: "Result", json: bool, out: Path | None) -> None:
    print(result.to_json() if json else result)
    if json:
        for warning in result.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    if out:
        print(f"Saved in {out}. For a report: alces report {out}", file=sys.stderr)


def deliver(
    title: str, work: Callable[[Callable[[int, int], None]], "Result"], json: bool, out: Path | None, overwrite: bool
) -> "Result":
    """Check the folder first, then do the work with a progress bar, save and print."""
    from alces.analysis.results.folders import check_free

    if out:
        check_free(out, overwrite)
    with progress_bar(title) as progress:
        result = work(progress)
    if out:
        result.save(out, overwrite=overwrite)
    show_result(result, json, out)
    return result
