"""What a command's file declares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from alces.reporting.kinds import ResultKind


@dataclass(frozen=True)
class Command:
    name: str
    function: Callable[..., None]
    """Typer makes options of its parameters, and help of its docstring."""
    results: Sequence[ResultKind] = ()
    """The kinds of result that it makes."""
    example: str = ""
    """A command line, with which its help ends."""
