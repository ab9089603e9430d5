"""alces: an agent-based stochastic simulator of moose hunting where there are wolves.

The names in `__all__` are the public API. The modules behind them may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from alces.abm.errors import AlcesError as AlcesError
from alces.abm.errors import InputError as InputError
from alces.abm.errors import SolverError as SolverError
from alces.abm.version import VERSION

# A public name is listed here, where type checkers and editors find it, and in `_HOMES`, where Python does.
if TYPE_CHECKING:
    from alces.abm.agents.landowner import Landowner as Landowner
    from alces.abm.agents.manager import Manager as Manager
    from alces.abm.agents.moose import Moose as Moose
    from alces.abm.agents.pack import WolfPack as WolfPack
    from alces.abm.rules.view import Decision as Decision
    from alces.abm.rules.view import View as View
    from alces.abm.scenario import load_scenario as load_scenario
    from alces.abm.scenario.loading import scenarios as scenarios
    from alces.abm.scenario.loading import show as show
    from alces.analysis.policies.options import Option as Option
    from alces.analysis.studies.mesa_models import LogisticMesaModel as LogisticMesaModel
    from alces.analysis.studies.mesa_models import SeasonalMesaModel as SeasonalMesaModel
    from alces.analysis.studies.mesa_models import model as model
    from alces.api import compare as compare
    from alces.api import fit as fit
    from alces.api import game as game
    from alces.api import landscape as landscape
    from alces.api import plan as plan
    from alces.api import reproduce as reproduce
    from alces.api import run as run
    from alces.api import run_scales as run_scales
    from alces.api import sensitivity as sensitivity
    from alces.api import solve as solve
    from alces.api import sweep as sweep
    from alces.api import tune as tune
    from alces.api import validate as validate
    from alces.reports import report as report
    from alces.result import Result as Result
    from alces.result import load_results as load_results

__version__ = VERSION

# Imported on first use, so that `alces --help` and a worker process load only what they need.
_HOMES = {
    "Decision": "abm.rules.view",
    "Landowner": "abm.agents.landowner",
    "LogisticMesaModel": "analysis.studies.mesa_models",
    "Manager": "abm.agents.manager",
    "Moose": "abm.agents.moose",
    "Option": "analysis.policies.options",
    "Result": "result",
    "SeasonalMesaModel": "analysis.studies.mesa_models",
    "View": "abm.rules.view",
    "WolfPack": "abm.agents.pack",
    "compare": "api",
    "fit": "api",
    "game": "api",
    "landscape": "api",
    "load_results": "result",
    "load_scenario": "abm.scenario",
    "model": "analysis.studies.mesa_models",
    "plan": "api",
    "report": "reports",
    "reproduce": "api",
    "run": "api",
    "run_scales": "api",
    "scenarios": "abm.scenario.loading",
    "sensitivity": "api",
    "show": "abm.scenario.loading",
    "solve": "api",
    "sweep": "api",
    "tune": "api",
    "validate": "api",
}

# Hidden from type checkers, which cannot follow a computed `__all__`, and with `__getattr__` would accept any name.
if not TYPE_CHECKING:
    __all__ = sorted(["AlcesError", "InputError", "SolverError", *_HOMES])

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'alces' has no attribute {name!r}")
        home = import_module(f"alces.{_HOMES[name]}")
        return getattr(home, name)

    def __dir__() -> list[str]:
        return __all__
