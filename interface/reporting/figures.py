"""The figures of a result."""

from matplotlib import rc_context
from matplotlib.figure import Figure

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.analysis.results.result import ResultData
from alces.reporting.kinds import ResultKind
from alces.reporting.style import STYLE


def all_figures(result: ResultData, kind: ResultKind) -> dict[str, Figure]:
    with rc_context(STYLE):
        return {name: draw() for name, draw in kind.figures(result).items()}


def one_figure(result: ResultData, kind: ResultKind, name: str | None) -> Figure:
    """Without a name, the main one."""
    drawings = kind.figures(result)
    if not drawings:
        raise InputError("This result has no figure.")
    main = next(iter(drawings))
    draw = drawings[choose("figure", name or main, drawings)]
    with rc_context(STYLE):
        return draw()
