"""Events for many moose in one loop leave what each animal's own methods leave."""

import numpy as np
import pytest
from support import slow_among

import alces
from alces.analysis.ensemble.setups import ResolvedRules, build_model


def lived(setup, may_run_users_code):
    model = build_model(setup, 1, log=False, collect=False, may_run_users_code=may_run_users_code)
    years = [setup.row_index().values(model.advance()) for _ in range(12)]
    traits = ("unique_id", "sex", "age", "home", "patch", "mother_id", "winter_range", "orphan")
    return np.array(years).tolist(), [[getattr(moose, name) for name in traits] for moose in model.moose]


@pytest.mark.parametrize("name", slow_among(["koppang-living", "scandinavia", "biomass", "parish"], ["parish"]))
def test_a_model_without_users_code_has_the_same_years_and_the_same_animals(name):
    scenario = alces.load_scenario(name, {"start": "initial_stock", "scale": 0.2})
    setup = ResolvedRules(scenario, None, 12).setup()
    years, animals = lived(setup, may_run_users_code=False)
    assert animals
    assert (years, animals) == lived(setup, may_run_users_code=True)
