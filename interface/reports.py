"""Writing a report, and its figures and tables, to files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.analysis.results.files import PathArg, write_atomically
from alces.analysis.results.saving import FIGURE_KINDS, REPORT_FILE, REPORT_TABLES
from alces.commands.registry import kind_of
from alces.reporting.figures import journal_figures, render
from alces.reporting.page import page
from alces.reporting.typesetting import FORMATS, REPORT, readable_tables
from alces.result import Result, load_results


def report(
    results: Result | PathArg,
    out: PathArg | None = None,
    *,
    figures: Sequence[str] | str = (),
    overwrite: bool = False,
    language: str | None = None,
    width: str | float | None = None,
    tables: Sequence[str] | str = (),
) -> Path:
    """Write a result as one HTML file that needs no network.

    Args:
        results: A result, or a folder of saved results.
        out: The file to write, or an existing folder to write report.html in. By default the folder of
            the results, or the working folder if `results` is a result.
        figures: Formats, "svg" or "pdf", in which each figure is also saved beside the report, without its title.
        overwrite: Replace files that exist and differ, instead of raising an InputError.
        language: Of the handout that opens a plan's report: "en", "nb" (Norwegian) or "sv" (Swedish).
            By default the one given to `alces plan`, or else English.
        width: Of those figures: "single" (85 mm), "double" (175 mm, the default) or a number of millimetres.
        tables: Formats, "latex" or "markdown", in which the report's tables are also saved beside it, as
            report-tables.tex or report-tables.md.

    Returns:
        The path of the report.

    Example:
        >>> path = alces.report(alces.solve("nuisance"), "nuisance.html")
        >>> path.name
        'nuisance.html'
        >>> "Optimal steady state" in path.read_text(encoding="utf-8")
        True
    """
    figure_formats = _chosen("figure format", figures, FIGURE_KINDS)
    table_formats = [FORMATS[name] for name in _chosen("table format", tables, list(FORMATS))]
    if width is not None and not figure_formats:
        raise InputError("--width is for the figures that are saved beside the report. Add --figures svg or pdf.")
    path = _report_path(results, out)
    result = results if isinstance(results, Result) else load_results(results)
    kind = kind_of(result)

    files = {}
    for file_format in figure_formats:
        for name, figure in journal_figures(result, kind, "double" if width is None else width).items():
            files[path.with_name(f"{name}.{file_format}")] = render(figure, file_format)
    for form in table_formats:
        text = form.text(readable_tables(result, kind, REPORT, columns=None, where={}))
        files[path.with_name(f"{REPORT_TABLES}.{form.suffix}")] = text.encode()
    files = {path: page(result, kind, language).encode(), **files}
    if not overwrite:
        _check_nothing_is_lost(files)
    for file, content in files.items():
        write_atomically(file, content)
    return path


def _chosen(what: str, given: Sequence[str] | str, choices: Sequence[str]) -> list[str]:
    return [choose(what, name, choices) for name in ([given] if isinstance(given, str) else given)]


def _report_path(results: Result | PathArg, out: PathArg | None) -> Path:
    if out:
        path = Path(out)
    elif isinstance(results, Result):
        path = Path(REPORT_FILE)
    else:
        path = Path(results, REPORT_FILE)
    if path.is_dir():
        path = path / REPORT_FILE
    if path.suffix.casefold() not in (".html", ".htm"):
        raise InputError(f"The report is an HTML file, so its name must end in .html, which {path} does not.")
    return path


def _check_nothing_is_lost(files: Mapping[Path, bytes]) -> None:
    for file, content in files.items():
        if file.is_file() and file.read_bytes() != content:
            raise InputError(f"{file} exists and differs. Add --overwrite to replace it.")
