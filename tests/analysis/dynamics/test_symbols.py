"""The quick symbols build the expressions that CasADi's own operators build."""

import operator

import casadi
import numpy as np
import pytest

import alces
from alces.analysis.dynamics import year
from alces.analysis.dynamics.symbols import symbols_in
from alces.analysis.dynamics.year import Controls, Dynamics


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow])
@pytest.mark.parametrize("other", [0, 1, 2, -1, 0.5, True, np.float64(3), np.int64(3), np.array([2.5]), casadi.DM(4)])
def test_each_operator_with_each_kind_of_number(operation, other):
    column = casadi.SX.sym("x", 2)

    def expressions(x, y):
        return [str(operation(*operands)) for operands in ((x, other), (other, x), (x, y), (x, column[1]))]

    assert expressions(*symbols_in(column)) == expressions(column[0], column[1])


@pytest.mark.parametrize("name", ["koppang", "browse", "biomass"])
def test_the_year_of_a_scenario(name, monkeypatch):
    scenario = alces.load_scenario(name)

    def instructions():
        step = Dynamics(scenario, {}, Controls(list(scenario.patches))).step
        return [(step.instruction_id(each), step.instruction_input(each)) for each in range(step.n_instructions())]

    quick = instructions()
    monkeypatch.setattr(year, "symbols_in", lambda column: [column[each] for each in range(column.numel())])
    assert quick == instructions()
