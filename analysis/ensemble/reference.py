"""The deterministic values that an ensemble is set beside."""

from dataclasses import dataclass

import numpy as np

from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.blocks import Settings
from alces.analysis.ensemble.plans import Plans, Setup
from alces.analysis.solver import twin


@dataclass(frozen=True)
class Reference:
    setup: Setup
    path: np.ndarray
    """The twin's years, from the ensemble's own starting herd."""
    values: np.ndarray
    steady: twin.SteadyState | None
    """None where `values` is the path's mean after burn-in, because there is no steady state to compare with."""
    last_phase: Scenario

    @property
    def stocks(self) -> np.ndarray:
        return self.path[:, Series(self.setup.scenario).rows[ALL, "stock", ALL]]


def reference(plans: Plans, settings: Settings) -> Reference:
    setup, last = plans.setup(), max(plans.phases)
    path, herd = twin.path(setup.scenario, setup.rules, setup.herd, settings.years)
    steady = plans.steady_state(last, herd) if last <= settings.burn_in + 1 else None
    if steady is None or not steady.settled:
        return Reference(setup, path, path[settings.burn_in :].mean(axis=0), None, plans.phases[last])
    return Reference(setup, path, steady.values, steady, plans.phases[last])
