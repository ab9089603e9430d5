"""What a command that computes a result must declare."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

from alces.analysis.requests import declaration
from alces.reporting.kinds import ResultKind

if TYPE_CHECKING:
    from alces.analysis.results.result import ResultData
    from alces.analysis.studies.runner import Runner


class Study(ABC):
    """A kind of work that gives a result. From these few members it gets its command, its saving and its report.

    Every study is imported for `alces --help`, so it imports heavy libraries inside its methods.
    """

    Request: ClassVar[type[declaration.Request]]
    """Gives the command's name, help and flags, the defaults, what `--resume` compares, and the rerun command."""
    kind: ClassVar[ResultKind]
    """How its result is shown."""
    example: ClassVar[str] = ""
    """A command line, with which the help ends."""
    steps: ClassVar[str] = "Steps"
    """The title of its progress bar."""

    @abstractmethod
    def compute(self, request: Any, runner: "Runner") -> "ResultData":
        """Do the work. The request has its defaults filled in, and the options of any work that is resumed."""
