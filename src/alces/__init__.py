"""alces: an agent-based stochastic simulator of moose hunting where there are wolves.

The names in `__all__` are the public API. The modules behind them may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alces.errors import AlcesError, InputError, SolverError

if TYPE_CHECKING:
    from alces.abm.agents.landowner import Landowner
    from alces.abm.agents.moose import Moose
    from alces.abm.agents.pack import WolfPack
    from alces.abm.rules.view import View
    from alces.abm.scenario import load_scenario
    from alces.analysis.catalogue import scenarios, show
    from alces.analysis.ensemble.run import run
    from alces.analysis.ensemble.scaling import run_scales
    from alces.analysis.games.game import game
    from alces.analysis.papers.reproduce import reproduce
    from alces.analysis.plans import model
    from alces.analysis.records.fit import fit
    from alces.analysis.report.page import report
    from alces.analysis.result import Result
    from alces.analysis.solver.solve import solve
    from alces.analysis.storage import load_results
    from alces.analysis.studies.compare import compare
    from alces.analysis.studies.options import Option
    from alces.analysis.studies.sensitivity import sensitivity
    from alces.analysis.studies.sweep import sweep
    from alces.analysis.studies.tune import tune

__version__ = "0.1.0"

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
    "Result": "analysis.result",
    "View": "abm.rules.view",
    "WolfPack": "abm.agents.pack",
    "compare": "analysis.studies.compare",
    "fit": "analysis.records.fit",
    "game": "analysis.games.game",
    "load_results": "analysis.storage",
    "load_scenario": "abm.scenario",
    "model": "analysis.plans",
    "report": "analysis.report.page",
    "reproduce": "analysis.papers.reproduce",
    "run": "analysis.ensemble.run",
    "run_scales": "analysis.ensemble.scaling",
    "scenarios": "analysis.catalogue",
    "sensitivity": "analysis.studies.sensitivity",
    "show": "analysis.catalogue",
    "solve": "analysis.solver.solve",
    "sweep": "analysis.studies.sweep",
    "tune": "analysis.studies.tune",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'alces' has no attribute {name!r}")
    return getattr(import_module(f"alces.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
