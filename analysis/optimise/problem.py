"""What an optimiser of the seasonal model is given: the year as a smooth, scaled function of state and controls."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import casadi
import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.ecology.state import State
from alces.abm.ledger import Objective
from alces.abm.parameters.fields import STAGES
from alces.abm.rules.view import Rule
from alces.abm.scenario import SeasonalScenario
from alces.analysis.dynamics.links import Sources
from alces.analysis.dynamics.sizes import own_goal_size, own_value_of_a_moose
from alces.analysis.dynamics.year import Controls, Dynamics

# A typical yearly harvest, as a share of the herd.
_USUAL_SHARE = 0.1
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Holding:
    """One landowner's place among neighbours, for a problem that is solved for that owner alone."""

    counted: tuple[str, ...]
    """The patches whose results count towards the goal."""
    neighbours: Mapping[str, Rule]
    """The rule of each other landowner. It must have no memory."""
    state: State
    """A steady state under those rules. It tells which of the neighbours' herds last, and about how large."""


class Problem:
    """An objective to maximise over the controls of a `Dynamics`.

    `step(state, controls, allowance)` gives the next state, the objective's value, and limits that must be at most 0.
    States are in the layout's `typical` units, and values in `unit`. `allowance` is the share of each exact patch's
    unit that may be shot as cows beyond the cow-calf rule, which is how that rule gets its shadow price.

    `relaxed` is the same year for an optimiser that needs slopes. It also takes `slack_count` slacks, none negative,
    which stand for any breaches of licences, and also gives further limits that hold each to at least its breach.
    """

    def __init__(self, dynamics: Dynamics, objective: Objective, unit: float, holding: Holding | None = None) -> None:
        self.dynamics = dynamics
        self.objective = objective
        self.unit = unit
        self.holding = holding
        self.scenario = dynamics.scenario.seasonal()
        self.discount = self.scenario.economy.discount_rate
        self.layout = dynamics.layout
        self.patches = self.layout.patches
        self.own = np.isin(self.patches, dynamics.controls.patches)
        """For each patch, whether it has controls."""
        self.sources = Sources(self.scenario, self.own)
        self.step = self._scaled(dynamics.constrained_step(objective))
        self._relaxed = None if (relaxed := dynamics.relaxed_step(objective)) is None else self._scaled(relaxed)
        self.slack_count = 0 if self._relaxed is None else self._relaxed.numel_in(3)
        self.lowest = np.zeros(self.layout.size)
        """The least that each entry of a state may be. A stock of the user's has no limit once it is seen negative."""
        self.initial = self.scaled(self.scenario.initial_state())
        self.note_signs(self.initial)

    def live_controls(self, occupied: np.ndarray) -> np.ndarray:
        """Return for each control whether it has any moose to act on, when only these patches have herds."""
        return self.dynamics.for_each_control(self.sources.grounds_of(occupied))

    def live_limits(self, occupied: np.ndarray) -> np.ndarray:
        """Return the same for each of the law's limits."""
        return self.dynamics.for_each_limit(self.sources.grounds_of(occupied))

    def holding_controls(self, controls: np.ndarray, occupied: np.ndarray, elsewhere: float = 1.0) -> np.ndarray:
        """Return the controls, with everything shot where the occupied patches' moose do not go."""
        return np.where(self.live_controls(occupied), controls, elsewhere)

    def note_signs(self, state: np.ndarray) -> bool:
        """Lift the limit on each own stock that is negative in a scaled state, and return whether any was."""
        layout = self.layout
        signed = layout.block_of[layout.is_own & (state < -_ROUNDING) & (self.lowest == 0)]
        self.lowest[np.isin(layout.block_of, signed)] = -np.inf
        return bool(len(signed))

    def relaxed(self, state: Value, controls: Value, allowance: Value, slacks: Value, years: int = 1) -> list[Value]:
        """Return the next state, the value, the law's limits and the slacks' limits, with a column for each year."""
        if self._relaxed is None:
            return [*self.step.map(years)(state, controls, allowance), slacks]
        return list(self._relaxed.map(years)(state, controls, allowance, slacks))

    def _scaled(self, step: casadi.Function) -> casadi.Function:
        """Return one of the steps of `Dynamics` in the problem's units."""
        dynamics = self.dynamics
        layout = self.layout
        exact_units = [layout.units[self.patches.index(patch)] for patch in dynamics.controls.exact]
        state = casadi.SX.sym("state", layout.size)
        controls = casadi.SX.sym("controls", dynamics.control_count)
        allowance = casadi.SX.sym("allowance", len(exact_units))
        typical = casadi.DM(layout.typical)
        inputs = [state, controls, allowance]
        in_animals = [state * typical, controls, allowance * casadi.DM(exact_units)]
        usual_harvest = _USUAL_SHARE * float(layout.units.mean())
        if step.n_in() > len(inputs):
            inputs.append(casadi.SX.sym("slacks", step.numel_in(3)))
            in_animals.append(inputs[-1] * usual_harvest)
        following, value, limits, *excesses = step(*in_animals)
        outputs = [following / typical, value / self.unit, limits / casadi.DM(dynamics.for_each_limit(layout.units))]
        outputs += [excess / usual_harvest - inputs[-1] for excess in excesses]
        return casadi.Function("year", inputs, outputs, {"cse": True})

    def scaled(self, state: State) -> np.ndarray:
        """Return a `State` as a vector in the problem's units."""
        return self.layout.pack(state) / self.layout.typical

    def unscaled(self, vector: np.ndarray) -> State:
        """Return the `State` of a vector in the problem's units."""
        return self.layout.unpack(vector * self.layout.typical)

    def controls_for(self, regime: Sequence[float]) -> np.ndarray:
        """Return the controls that hunt every patch at a rate for each stage. A single control takes the first rate."""
        dynamics = self.dynamics
        by_stage = dict(zip(STAGES, regime, strict=False))
        own = [by_stage[target.rpartition("_")[2]] for target in dynamics.targets[: dynamics.controls_per_patch]]
        return np.tile(own, len(dynamics.controls.patches))

    def patch_values(self, state: np.ndarray, controls: np.ndarray) -> np.ndarray:
        """Return what each patch adds to the goal in a year, from a state in the problem's units."""
        values = self.dynamics.values(state * self.layout.typical, controls)
        return values[self.dynamics.value_rows(Objective(self.objective.goal, tuple(self.patches)))]

    def scaled_value(self, state: np.ndarray, controls: np.ndarray) -> float:
        """Return one year's value, from a state in the problem's units. It is -∞ where a formula has none."""
        _, value, _ = self.step(state, controls, 0)
        return -math.inf if math.isnan(value) else float(value)


def harvest_problem(
    scenario: SeasonalScenario, goal: str, holding: Holding | None = None, units: np.ndarray | None = None
) -> Problem:
    """Return the problem of choosing the harvest rates of all patches, or of those of one `holding`."""
    neighbours = holding.neighbours if holding else {}
    owners = scenario.owners()
    own = [patch for patch in scenario.patches if owners[patch] not in neighbours]
    dynamics = Dynamics(scenario, neighbours, Controls(own, exact=own), units=units)
    objective = Objective.of(scenario, goal, holding.counted if holding else scenario.patches)
    per_moose = 1 if goal == "count" else own_value_of_a_moose(scenario) or _value_of_a_moose(scenario)
    unit = own_goal_size(scenario, objective) or float(_USUAL_SHARE * dynamics.layout.units.sum() * per_moose)
    return Problem(dynamics, objective, unit, holding)


def _value_of_a_moose(scenario: SeasonalScenario) -> float:
    """Return it roughly, in NOK, and as at least 1. Only the scale of the problem depends on it."""
    local_prices = [patch.meat_price or 0 for patch in scenario.patches.values()]
    meat = max(scenario.economy.meat_price, *local_prices) * scenario.heaviest_carcass
    return max(meat, *scenario.economy.browsing_cost.values(), 1)
