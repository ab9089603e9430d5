"""The deterministic values that an ensemble is set beside."""

from dataclasses import dataclass, replace

import numpy as np

from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.own_model import OwnModel
from alces.analysis.ensemble.plans import Plans, Setup
from alces.analysis.ensemble.settings import Settings
from alces.analysis.solver.iteration import SteadyState, path


@dataclass(frozen=True)
class Reference:
    setup: Setup
    path: np.ndarray
    """The twin's years, from the ensemble's own starting herd."""
    values: np.ndarray
    steady: SteadyState | None
    """None where `values` is the path's mean after burn-in, because there is no steady state to compare with."""
    last_phase: Scenario

    @property
    def stocks(self) -> np.ndarray:
        row = Series(self.setup.scenario).rows[ALL, "stock", ALL]
        return self.path[:, row]

    def beside(self, model: OwnModel) -> "Reference":
        """For an ensemble of a user's own model, of whose causes of death nobody dies in the twin."""
        setup = replace(self.setup, model=model)
        series = setup.series()
        return replace(self, setup=setup, path=series.widened(self.path), values=series.widened(self.values))


def reference(plans: Plans, settings: Settings) -> Reference:
    setup = plans.setup()
    years, last_herd = path(setup.scenario, setup.rules, setup.state, settings.years)
    last_change = max(plans.phases)
    last_phase = plans.phases[last_change]
    if last_change <= settings.burn_in + 1:
        steady = plans.steady_state(last_change, last_herd)
        if steady.settled:
            return Reference(setup, years, steady.values, steady, last_phase)
    return Reference(setup, years, years[settings.burn_in :].mean(axis=0), None, last_phase)
