"""The `alces` command."""

import io
import logging
import os
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, NoReturn

import typer

import alces
from alces.analysis.execution.interrupts import interruptible
from alces.analysis.execution.memory import collect_cycles_seldom
from alces.analysis.requests.shell import read_back
from alces.analysis.results.files import how_to_resume
from alces.cli import tools, ulimit
from alces.cli.commands import study_commands

_FAILED = 1
_BAD_INPUT = 2
_SHORT_SPIN = "20"  # 2^20 of the processor's cycles


def _print_version(wanted: bool) -> None:
    if wanted:
        from alces.analysis.results.provenance import build, commit

        print(f"alces {build()}" + (f", commit {commit()}" if commit() else ""))
        raise typer.Exit


def _alces(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the exact build.")] = False,
) -> None:
    """Moose hunting where there are wolves: does a policy that is optimal on paper work under uncertainty?

    Start with: alces run koppang
    """


def _as_meant(value: object) -> object:
    """Return what was typed, with the characters that a saved command spells out put back."""
    if isinstance(value, list | tuple):
        return [_as_meant(each) for each in value]
    if isinstance(value, str | Path):
        return type(value)(read_back(str(value)))
    return value


def _stop(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(status) from None


def _explained(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that it gives one message and an exit status in place of a traceback."""

    @wraps(command)
    def guarded(**options: object) -> None:
        advice = f" {how_to_resume(bool(options['out']))}" if "resume" in options else ""
        try:
            if "out" in options:
                ulimit.check_room_for_libraries()
            with interruptible():
                command(**{name: _as_meant(value) for name, value in options.items()})
        except KeyboardInterrupt:
            _stop(f"Interrupted.{advice}", _FAILED)
        except alces.AlcesError as error:
            _stop(f"Error: {error}", _BAD_INPUT if isinstance(error, alces.InputError) else _FAILED)
        except Exception as error:
            if not ulimit.ran_out_of_memory(error):
                raise
            _stop(f"Error: Out of memory. Allow more, or use fewer --workers or a smaller problem.{advice}", _FAILED)

    return guarded


def _epilog(example: str) -> str | None:
    """Return the end of a command's help. Click does not wrap a paragraph that opens with a backspace."""
    return f"\b\nExample:\n  {example}" if example else None


def build_app() -> typer.Typer:
    """Return the command line, with a command for each study and each tool."""
    built = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    built.callback()(_alces)

    def add(name: str, function: Callable[..., None], example: str) -> None:
        built.command(name, epilog=_epilog(example))(_explained(function))

    add("scenarios", tools.scenarios, "alces scenarios")
    add("show", tools.show, "alces show koppang --set wolves.pressure=2")
    for name, command in study_commands().items():
        add(name, command.as_function(), command.study.example)
    add("report", tools.report, "alces report results --figures svg")
    add("app", tools.app, "alces app koppang-living")
    return built


app = build_app()


def main() -> None:
    """Run the `alces` command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    ulimit.reserve_little()
    # Each copy of OpenBLAS has threads that otherwise spin for a tenth of a second after every use, and as it loads.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _SHORT_SPIN)
    logging.basicConfig(format="%(message)s")
    collect_cycles_seldom()
    app(prog_name="alces")
