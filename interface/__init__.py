"""alces: an agent-based stochastic simulator of moose hunting where there are wolves.

The names in `__all__` are the public API. The modules behind them may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from alces.abm.errors import AlcesError as AlcesError
from alces.abm.errors import InputError as InputError
from alces.abm.errors import SolverError as SolverError
from alces.abm.version import VERSION
from alces.analysis.results import presenter
from alces.presenting import ReportPresenter

# A public name is listed here, where type checkers and editors find it, and in `_HOMES`, where Python does.
if TYPE_CHECKING:
    from alces.abm.agents.landowner import Landowner as Landowner
    from alces.abm.agents.moose import Moose as Moose
    from alces.abm.agents.pack import WolfPack as WolfPack
    from alces.abm.rules.view import View as View
    from alces.abm.scenario import load_scenario as load_scenario
    from alces.abm.scenario.loading import scenarios as scenarios
    from alces.abm.scenario.loading import show as show
    from alces.analysis.fitting.fit import fit as fit
    from alces.analysis.games.game import game as game
    from alces.analysis.papers.reproduce import reproduce as reproduce
    from alces.analysis.planning.plan import plan as plan
    from alces.analysis.results.loading import load_results as load_results
    from alces.analysis.results.result import Result as Result
    from alces.analysis.studies.compare.command import compare as compare
    from alces.analysis.studies.mesa_models import LogisticMesaModel as LogisticMesaModel
    from alces.analysis.studies.mesa_models import SeasonalMesaModel as SeasonalMesaModel
    from alces.analysis.studies.model import model as model
    from alces.analysis.studies.options.option import Option as Option
    from alces.analysis.studies.run.command import run as run
    from alces.analysis.studies.scales.command import run_scales as run_scales
    from alces.analysis.studies.sensitivity.command import sensitivity as sensitivity
    from alces.analysis.studies.solve.command import solve as solve
    from alces.analysis.studies.sweep.command import sweep as sweep
    from alces.analysis.studies.tune.command import tune as tune
    from alces.analysis.studies.validate.command import validate as validate
    from alces.reports import report as report

__version__ = VERSION

presenter.use(ReportPresenter())

# Imported on first use, so that `alces --help` and a worker process load only what they need.
_HOMES = {
    "Landowner": "abm.agents.landowner",
    "LogisticMesaModel": "analysis.studies.mesa_models",
    "Moose": "abm.agents.moose",
    "Option": "analysis.studies.options.option",
    "Result": "analysis.results.result",
    "SeasonalMesaModel": "analysis.studies.mesa_models",
    "View": "abm.rules.view",
    "WolfPack": "abm.agents.pack",
    "compare": "analysis.studies.compare.command",
    "fit": "analysis.fitting.fit",
    "game": "analysis.games.game",
    "load_results": "analysis.results.loading",
    "load_scenario": "abm.scenario",
    "model": "analysis.studies.model",
    "plan": "analysis.planning.plan",
    "report": "reports",
    "reproduce": "analysis.papers.reproduce",
    "run": "analysis.studies.run.command",
    "run_scales": "analysis.studies.scales.command",
    "scenarios": "abm.scenario.loading",
    "sensitivity": "analysis.studies.sensitivity.command",
    "show": "abm.scenario.loading",
    "solve": "analysis.studies.solve.command",
    "sweep": "analysis.studies.sweep.command",
    "tune": "analysis.studies.tune.command",
    "validate": "analysis.studies.validate.command",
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
