"""The figures of a result."""

from collections.abc import Callable
from importlib import import_module

from matplotlib import rc_context
from matplotlib.figure import Figure

from alces.analysis.report.style import STYLE
from alces.analysis.report.tables import family
from alces.analysis.result import Result
from alces.errors import InputError
from alces.text import choose


def _makers(result: Result) -> dict[str, Callable[[], Figure]]:
    return import_module(f"alces.analysis.report.plots.{family(result)}").makers(result)


def figures(result: Result) -> dict[str, Figure]:
    with rc_context(STYLE):
        return {name: make() for name, make in _makers(result).items()}


def figure(result: Result, name: str | None) -> Figure:
    makers = _makers(result)
    if not makers:
        raise InputError("This result has no figure.")
    with rc_context(STYLE):
        return makers[choose("figure", name or next(iter(makers)), makers)]()
