"""Writing a report, and its figures, to files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.analysis.results.files import PathArg, write_atomically
from alces.analysis.results.saving import FIGURE_KINDS, REPORT_FILE
from alces.commands.registry import kind_of
from alces.reporting.figures import all_figures, render
from alces.reporting.page import page
from alces.result import Result, load_results


def report(
    results: Result | PathArg,
    out: PathArg | None = None,
    *,
    figures: Sequence[str] | str = (),
    overwrite: bool = False,
    language: str | None = None,
) -> Path:
    """Write a result as one HTML file that needs no network.

    Args:
        results: A result, or a folder of saved results.
        out: The file to write, or an existing folder to write report.html in. By default the folder of
            the results, or the working folder if `results` is a result.
        figures: Formats, "svg" or "pdf", in which each figure is also saved beside the report.
        overwrite: Replace files that exist and differ, instead of raising an InputError.
        language: Of the handout that opens a plan's report: "en", "nb" (Norwegian) or "sv" (Swedish).
            By default the one given to `alces plan`, or else English.

    Returns:
        The path of the report.

    Example:
        >>> path = alces.report(alces.solve("nuisance"), "nuisance.html")
        >>> path.name
        'nuisance.html'
        >>> "Optimal steady state" in path.read_text(encoding="utf-8")
        True
    """
    if isinstance(figures, str):
        figures = [figures]
    formats = [choose("figure format", name, FIGURE_KINDS) for name in figures]
    path = _report_path(results, out)
    result = results if isinstance(results, Result) else load_results(results)
    kind = kind_of(result)

    files = {path: page(result, kind, language).encode()}
    for file_format in formats:
        for name, figure in all_figures(result, kind).items():
            files[path.with_name(f"{name}.{file_format}")] = render(figure, file_format)
    if not overwrite:
        _check_nothing_is_lost(files)
    for file, content in files.items():
        write_atomically(file, content)
    return path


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
