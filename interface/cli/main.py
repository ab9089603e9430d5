"""The `alces` command."""

import inspect
import io
import logging
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, NoReturn

import typer

import alces
from alces.analysis.execution.interrupts import interruptible
from alces.analysis.results.again import read_back
from alces.analysis.results.stopping import how_to_resume
from alces.cli import ulimit
from alces.cli.options import Full
from alces.cli.output import holding_folders, printing
from alces.commands.registry import commands

_FAILED = 1
_BAD_INPUT = 2


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"alces {alces.__version__}")
        raise typer.Exit


def _alces(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Moose hunting where there are wolves: does a policy that is optimal on paper work under chance?

    Start with: alces run koppang
    """


def _as_meant(value: object) -> object:
    """With the characters that a saved command spells out."""
    if isinstance(value, list | tuple):
        return [_as_meant(each) for each in value]
    if isinstance(value, str | Path):
        return type(value)(read_back(str(value)))
    return value


def _stop(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(status) from None


def _explained(command: Callable[..., None]) -> Callable[..., None]:
    """One message and an exit status in place of a traceback."""

    @wraps(command)
    def guarded(**options: object) -> None:
        advice = f" {how_to_resume(bool(options['out']))}" if "resume" in options else ""
        try:
            if "out" in options:
                ulimit.check_room_for_libraries()
            with interruptible(), holding_folders():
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


def _with_full(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the flag `--full` to a command that prints a result."""

    @wraps(command)
    def extended(*, full: bool, **options: object) -> None:
        with printing(full):
            command(**options)

    signature = inspect.signature(command)
    flag = inspect.Parameter("full", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Full)
    vars(extended)["__signature__"] = signature.replace(parameters=[*signature.parameters.values(), flag])
    extended.__annotations__ = {**command.__annotations__, "full": Full}
    return extended


def _epilog(example: str) -> str | None:
    """Click does not wrap a paragraph that opens with a backspace."""
    return f"\b\nExample:\n  {example}" if example else None


def build_app() -> typer.Typer:
    """With every command in the registry."""
    built = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    built.callback()(_alces)
    for command in commands():
        function = _with_full(command.function) if command.results else command.function
        built.command(command.name, epilog=_epilog(command.example))(_explained(function))
    return built


app = build_app()


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    ulimit.reserve_little()
    logging.basicConfig(format="%(message)s")
    app(prog_name="alces")
