"""`Result`: what the public functions return, which can print, draw and save itself."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from alces.abm.errors import InputError
from alces.analysis.results.files import PathArg
from alces.analysis.results.folders import ResultsFolder
from alces.analysis.results.loading import read_results
from alces.analysis.results.result import ResultData
from alces.analysis.results.saving import save_in
from alces.commands.registry import kind_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result(ResultData):
    """The outcome of a command. Printing it gives what the command line prints.

    Args:
        command: The kind of result, such as "run".
        scenario: What it was made from, if one scenario.
        settings: The seed, sizes and options used.
        tables: DataFrames by name. The main one is `rows`.
        summary: The single numbers.
        findings: What the numbers show, in words.
        warnings: What to keep in mind when reading them.
        again: The command line that makes it again, from inside its folder.
        versions: The exact build of alces, and the versions of its libraries.
        attachments: Further input files that `again` needs, by name.
        request: What was asked for beyond `settings`, for `resume` to check.

    Example:
        >>> result = alces.solve("hedmark")
        >>> list(result.rows.columns)
        ['patch', 'measure', 'stage', 'value', 'unit', 'is_total']
        >>> round(result.value("stock", stage="cow"))
        732
    """

    def to_text(self, *, full: bool = False) -> str:
        """Write the result as the command line prints it, in 80 columns.

        Args:
            full: Give every table, as `--full` does. By default only those that fit a screen.

        Returns:
            The findings, the tables and the warnings.
        """
        from alces.reporting.terminal import as_text

        return as_text(self, kind_of(self), full)

    def to_latex(self, table: str = "rows", *, columns: Sequence[str] | None = None, **where: object) -> str:
        """Write a table as LaTeX, with each estimate rounded to its precision.

        Args:
            table: One of `tables`, or "report" for all the short tables of the report, with their captions.
            columns: The columns to show. An estimate brings its interval with it. By default all but working
                columns such as `se`, and those that `where` fixes at one value.
            **where: The rows to show, such as `measure="stock"` or `stage=["cow", "bull"]`.

        Returns:
            The text, which needs the package booktabs.
        """
        return self._typeset("latex", table, columns, where)

    def to_markdown(self, table: str = "rows", *, columns: Sequence[str] | None = None, **where: object) -> str:
        """Write a table as Markdown, with each estimate rounded to its precision.

        Args:
            table: One of `tables`, or "report" for all the short tables of the report, with their captions.
            columns: The columns to show. An estimate brings its interval with it. By default all but working
                columns such as `se`, and those that `where` fixes at one value.
            **where: The rows to show, such as `measure="stock"` or `stage=["cow", "bull"]`.

        Returns:
            The text, as a table with pipes between its columns.
        """
        return self._typeset("markdown", table, columns, where)

    def _typeset(self, form: str, table: str, columns: Sequence[str] | None, where: dict[str, object]) -> str:
        from alces.reporting.typesetting import FORMATS, readable_tables

        return FORMATS[form].text(readable_tables(self, kind_of(self), table, columns, where))

    def records(self, replicate: int = 0, *, patch: str = "all", option: str | None = None) -> "pd.DataFrame":
        """Return what a manager would have on file after a run with surveys: the harvest, sightings and counts.

        Args:
            replicate: Counted from 0, so 0 is the tables' replicate 1.
            patch: By default all patches together.
            option: Of a comparison in which several have surveys.

        Returns:
            A table that `alces.fit` and `alces.plan` take. Year 1 is 2001, unless the last would then be after 2099.

        Example:
            >>> area = alces.load_scenario("hedmark", {"surveys.hunters.kind": "sightings"})
            >>> result = alces.run(area, engine="cohorts", replicates=2, years=10, seed=1, workers=1)
            >>> int(result.records().year.max())
            2010
        """
        from alces.analysis.records.simulated import records_of_run

        if "on_file" not in self.tables:
            raise InputError('Records come from run or compare with surveys. Set surveys.hunters.kind = "sightings".')
        return records_of_run(self.tables["on_file"], replicate, patch, option)

    def save(self, folder: PathArg, *, overwrite: bool = False) -> Path:
        """Write the tables, figures and scenario, for `alces.load_results` to read.

        Args:
            folder: A new or empty folder.
            overwrite: Replace earlier results there.

        Returns:
            The folder.
        """
        with ResultsFolder(folder, overwrite) as held:
            save(self, held)
        return held.path

    def plot(self, name: str | None = None, *, width: str | float | None = None) -> "Figure":
        """Draw a figure.

        Args:
            name: Which one. By default the main one.
            width: For a journal: "single" (85 mm), "double" (175 mm) or a number of millimetres. The figure then has
                small print and no title, and its `get_label()` gives the title for a caption.

        Returns:
            The Matplotlib figure.
        """
        from alces.reporting.figures import one_figure

        return one_figure(self, kind_of(self), name, width)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        from alces.reporting.page import fragment

        return fragment(self, kind_of(self))


def save(result: Result, folder: ResultsFolder) -> None:
    """Save a result, with its figures, in a folder that is already held."""

    def pictures() -> dict[str, bytes]:
        from alces.reporting.figures import all_figures, render

        return {name: render(figure, "png") for name, figure in all_figures(result, kind_of(result)).items()}

    save_in(folder, result, pictures)


def load_results(folder: PathArg) -> Result:
    """Read saved results.

    Args:
        folder: One that `--out` or `Result.save` wrote, in this release or an earlier one.

    Returns:
        The result, as it was saved.

    Example:
        >>> folder = alces.solve("biomass").save("optimum")
        >>> alces.load_results(folder).summary["programme"]
        'control'
    """
    return Result(**vars(read_results(folder)))
