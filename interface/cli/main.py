"""The `alces` command."""

import io
import logging
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

import alces
from alces.cli import basics, games, papers, records, showing, studies

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"alces {alces.__version__}")
        raise typer.Exit


@app.callback()
def _alces(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Moose hunting where there are wolves: does a policy that is optimal on paper work under chance?

    Start with: alces run koppang
    """


def _explained(command: Callable[..., None]) -> Callable[..., None]:
    """One message and an exit status in place of a traceback."""

    @wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        try:
            command(*args, **kwargs)
        except alces.AlcesError as error:
            print(f"Error: {error}", file=sys.stderr)
            raise typer.Exit(2 if isinstance(error, alces.InputError) else 1) from None
        except KeyboardInterrupt:
            hint = " Add --resume to go on from here." if "resume" in kwargs and kwargs["out"] else ""
            print(f"Interrupted.{hint}", file=sys.stderr)
            raise typer.Exit(1) from None

    return guarded


for _command in (
    *(basics.scenarios, basics.show, basics.run, basics.solve, papers.reproduce),
    *(studies.compare, studies.tune, studies.sweep, studies.sensitivity),
    games.game,
    records.fit,
    *(showing.report, showing.app),
):
    app.command()(_explained(_command))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    logging.basicConfig(format="%(message)s")
    app(prog_name="alces")
