"""A patch's own fecundity, mortality and share of female calves."""

import pytest
from support import History, Z, scenario, z_score

HERD = {"calf": 0, "yearling": 0, "cow": 200, "bull": 200}


@pytest.mark.parametrize(("engine", "replicates"), [("cohorts", 2000), ("agents", 12)])
def test_they_hold_for_its_own_herd_wherever_it_winters(engine, replicates):
    away = {"initial_stock": HERD, "winters_in": {"inner": 1}, "fecundity": 0.5, "mortality": 3, "female_share": 0.2}
    landscape = scenario(
        "hedmark",
        start="initial_stock",
        wolves__pressure=0,
        moose={"half_fecundity_stock": 1e9, "bull_measure": "none"},
        patches={"inner": {"initial_stock": HERD}, "outer": away},
        landowners={"inner": {"rule": "none"}, "outer": {"rule": "none", "rate": {"male_calf": 0}}},
    )
    history = History(landscape, engine, replicates, 2)
    for patch, deaths, calves, females in (("inner", 0.05, 1.15, 0.5), ("outer", 0.15, 0.575, 0.2)):
        cows = 200 * (1 - deaths)
        assert z_score(history("natural_deaths", patch)[0], 400 * deaths) < Z
        assert z_score(history("stock", patch, "calf")[1], cows * calves) < Z
        assert z_score(history("stock", patch, "female_calf")[1], cows * calves * females) < Z
