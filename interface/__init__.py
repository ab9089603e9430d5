"""alces: an agent-based stochastic simulator of moose hunting where there are wolves.

The names in `__all__` are the public API. The modules behind them may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alces.abm.errors import AlcesError, InputError, SolverError
from alces.abm.version import VERSION
from alces.analysis.results import presenter
from alces.presenting import ReportPresenter

if TYPE_CHECKING:
    from alces.abm.agents.landowner import Landowner
    from alces.abm.agents.moose import Moose
    from alces.abm.agents.pack import WolfPack
    from alces.abm.rules.view import View
    from alces.abm.scenario import load_scenario
    from alces.abm.scenario.catalogue import scenarios, show
    from alces.analysis.ensemble.plans import model
    from alces.analysis.fitting.fit import fit
    from alces.analysis.games.game import game
    from alces.analysis.papers.reproduce import reproduce
    from alces.analysis.results.result import Result
    from alces.analysis.results.storage import load_results
    from alces.analysis.studies.compare import compare
    from alces.analysis.studies.options import Option
    from alces.analysis.studies.run import run
    from alces.analysis.studies.scaling import run_scales
    from alces.analysis.studies.sensitivity import sensitivity
    from alces.analysis.studies.solve import solve
    from alces.analysis.studies.sweep import sweep
    from alces.analysis.studies.tune import tune
    from alces.reporting.page import report

__version__ = VERSION

presenter.use(ReportPresenter())

__all__ = [
    "AlcesError",
    "InputError",
    "Landowner",
    "Moose",
    "Option",
    "Result",
    "SolverError",
    "View",
    "WolfPack",
    "compare",
    "fit",
    "game",
    "load_results",
    "load_scenario",
    "model",
    "report",
    "reproduce",
    "run",
    "run_scales",
    "scenarios",
    "sensitivity",
    "show",
    "solve",
    "sweep",
    "tune",
]

# Imported on first use, so that `alces --help` and a worker process load only what they need.
_HOMES = {
    "Landowner": "abm.agents.landowner",
    "Moose": "abm.agents.moose",
    "Option": "analysis.studies.options",
    "Result": "analysis.results.result",
    "View": "abm.rules.view",
    "WolfPack": "abm.agents.pack",
    "compare": "analysis.studies.compare",
    "fit": "analysis.fitting.fit",
    "game": "analysis.games.game",
    "load_results": "analysis.results.storage",
    "load_scenario": "abm.scenario",
    "model": "analysis.ensemble.plans",
    "report": "reporting.page",
    "reproduce": "analysis.papers.reproduce",
    "run": "analysis.studies.run",
    "run_scales": "analysis.studies.scaling",
    "scenarios": "abm.scenario.catalogue",
    "sensitivity": "analysis.studies.sensitivity",
    "show": "abm.scenario.catalogue",
    "solve": "analysis.studies.solve",
    "sweep": "analysis.studies.sweep",
    "tune": "analysis.studies.tune",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'alces' has no attribute {name!r}")
    return getattr(import_module(f"alces.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
