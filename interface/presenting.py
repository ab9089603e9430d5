"""Shows results for the analysis. Nothing heavy is imported until one is shown."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from alces.analysis.results.result import Result


class ReportPresenter:
    def text(self, result: "Result") -> str:
        from alces.reporting.terminal import as_text

        return as_text(result)

    def html(self, result: "Result") -> str:
        from alces.reporting.page import fragment

        return fragment(result)

    def figure(self, result: "Result", name: str | None) -> "Figure":
        from alces.reporting.figures import figure

        return figure(result, name)

    def pictures(self, result: "Result") -> dict[str, bytes]:
        from alces.reporting.figures import figures
        from alces.reporting.style import render

        return {name: render(figure, "png") for name, figure in figures(result).items()}
