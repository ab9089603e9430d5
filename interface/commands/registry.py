"""The list of commands. A new command is one file in this folder and one entry here."""

from importlib import import_module
from typing import TYPE_CHECKING

from alces.abm.errors import InputError
from alces.commands.declaration import Command
from alces.reporting.kinds import ResultKind

if TYPE_CHECKING:
    from alces.analysis.results.result import Result

# In the order of `alces --help`. They are imported when first needed, since each of them imports `alces`.
FILES = (
    "scenarios",
    "show",
    "run",
    "validate",
    "solve",
    "reproduce",
    "compare",
    "tune",
    "sweep",
    "sensitivity",
    "game",
    "fit",
    "plan",
    "report",
    "app",
)


def commands() -> list[Command]:
    return [import_module(f"alces.commands.{file}").COMMAND for file in FILES]


def kind_of(result: "Result") -> ResultKind:
    """How a result is shown, as the command that made it declares."""
    kinds = {}
    for command in commands():
        for kind in command.results:
            kinds[kind.name] = kind
    if result.command not in kinds:
        raise InputError(
            f"Unknown kind of result {result.command!r}: no command of this version of alces declares it. "
            f"The known kinds are {', '.join(kinds)}."
        )
    return kinds[result.command]
