"""The `alces` command."""

import io
import logging
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated

import typer

import alces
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


def _explained(command: Callable[..., None]) -> Callable[..., None]:
    """One message and an exit status in place of a traceback."""

    @wraps(command)
    def guarded(**options: object) -> None:
        try:
            command(**options)
        except alces.AlcesError as error:
            print(f"Error: {error}", file=sys.stderr)
            status = _BAD_INPUT if isinstance(error, alces.InputError) else _FAILED
            raise typer.Exit(status) from None
        except KeyboardInterrupt:
            message = "Interrupted."
            if "resume" in options and options["out"]:
                message += " Add --resume to go on from here."
            print(message, file=sys.stderr)
            raise typer.Exit(_FAILED) from None

    return guarded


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
        built.command(command.name)(_explained(command.function))
    return built


app = build_app()


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    logging.basicConfig(format="%(message)s")
    app(prog_name="alces")
