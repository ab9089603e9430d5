"""How a result is shown. The interface supplies that, so that the analysis need not import it."""

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from alces.analysis.results.result import Result


class Presenter(Protocol):
    def text(self, result: "Result", full: bool) -> str:
        """For a terminal: with every table, or about a screen."""

    def html(self, result: "Result") -> str:
        """For a notebook."""

    def figure(self, result: "Result", name: str | None) -> "Figure":
        """The figure with this name, or the main one."""

    def pictures(self, result: "Result") -> dict[str, bytes]:
        """Every figure as PNG, by name."""


_presenter: Presenter


def use(presenter: Presenter) -> None:
    global _presenter
    _presenter = presenter


def presenter() -> Presenter:
    return _presenter
