"""The deterministic year in machine code is CasADi's, to the last bit."""

import casadi
import numpy as np
import pytest
from support import slow_among

import alces
from alces.abm.formulas.functions import NEGATIVE, OPERATIONS, OPERATORS
from alces.analysis.dynamics import strides
from alces.analysis.dynamics.strides import Strides
from alces.analysis.dynamics.year import Controls, Dynamics


def assert_alike(step, state, controls):
    both = Strides(step)
    before, last = both.in_machine_code(state, controls, most=2)
    for number in range(2):
        expected = both.in_casadi(state, controls)
        np.testing.assert_array_equal([before[number], last[number]], np.vstack(expected))
        (state,) = expected[1]


@pytest.mark.parametrize("name", slow_among(["hedmark", "koppang", "norway", "valley"], ["valley"]))
def test_the_year_of_a_scenario(name):
    scenario = alces.load_scenario(name)
    dynamics = Dynamics(scenario, {}, Controls(list(scenario.patches)))
    controls = np.linspace(0.05, 0.15, dynamics.control_count)
    assert_alike(dynamics.step, dynamics.layout.pack(scenario.initial_state()), controls)


def test_every_operation_of_a_formula():
    state, controls = casadi.SX.sym("state", len(OPERATIONS) + 1), casadi.SX.sym("controls", 2)
    following = [casadi.SX(1, 1)]
    for place, (name, operation) in enumerate(OPERATIONS.items(), start=1):
        count = 2 if name in OPERATORS and name != NEGATIVE else operation.fewest
        arguments = [casadi.fabs(state[place]) + 0.3, controls[0], controls[1]][:count]
        following.append(casadi.sin(operation.apply(*arguments)))
    step = casadi.Function("step", [state, controls], [casadi.vertcat(*following)])
    assert_alike(step, np.linspace(0, 1, state.numel()), np.array([0.7, 1.9]))


@pytest.mark.parametrize("rate", [0.0, 0.12, 0.19, 0.5])
def test_a_steady_state_does_not_depend_on_when_the_year_is_compiled(rate, monkeypatch):
    scenario = alces.load_scenario("conflict")
    found = []
    for strides_before in (0, 3, np.inf):
        monkeypatch.setattr(strides, "_STRIDES_TO_REPAY", strides_before)
        dynamics = Dynamics(scenario, {}, Controls(list(scenario.patches)))
        start = dynamics.layout.pack(scenario.initial_state())
        state, has_settled = dynamics.steady_state(start, np.array([rate, 0.1]), most_years=350)
        found.append([*state, has_settled])
    assert found[0] == found[1] == found[2]


def test_a_year_that_cannot_be_compiled_stays_with_casadi(monkeypatch):
    monkeypatch.setattr(strides, "_STRIDES_TO_REPAY", 0)
    state, controls = casadi.SX.sym("state"), casadi.SX.sym("controls", 0)
    step = casadi.Function("step", [state, controls], [casadi.erf(state)])
    ((_, last),) = Strides(step)(np.ones(1), np.zeros(0), 1)
    assert last.item() == float(step.fold(50)(1, casadi.DM(0, 50)))
