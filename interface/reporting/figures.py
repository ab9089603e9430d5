"""The figures of a result."""

from collections.abc import Callable
from importlib import import_module

from matplotlib import rc_context
from matplotlib.figure import Figure

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.analysis.results.result import Result
from alces.reporting.style import STYLE
from alces.reporting.tables import family


def _makers(result: Result) -> dict[str, Callable[[], Figure]]:
    return import_module(f"alces.reporting.plots.{family(result)}").makers(result)


def figures(result: Result) -> dict[str, Figure]:
    with rc_context(STYLE):
        return {name: make() for name, make in _makers(result).items()}


def figure(result: Result, name: str | None) -> Figure:
    makers = _makers(result)
    if not makers:
        raise InputError("This result has no figure.")
    with rc_context(STYLE):
        return makers[choose("figure", name or next(iter(makers)), makers)]()
