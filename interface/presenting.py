"""Shows results for the analysis. Nothing heavy is imported until one is shown."""

from typing import TYPE_CHECKING

from alces.commands.registry import kind_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from alces.analysis.results.result import Result


class ReportPresenter:
    def text(self, result: "Result", full: bool) -> str:
        from alces.reporting.terminal import as_text

        return as_text(result, kind_of(result), full)

    def html(self, result: "Result") -> str:
        from alces.reporting.page import fragment

        return fragment(result, kind_of(result))

    def figure(self, result: "Result", name: str | None) -> "Figure":
        from alces.reporting.figures import one_figure

        return one_figure(result, kind_of(result), name)

    def pictures(self, result: "Result") -> dict[str, bytes]:
        from alces.reporting.figures import all_figures
        from alces.reporting.style import render

        figures = all_figures(result, kind_of(result))
        return {name: render(figure, "png") for name, figure in figures.items()}
