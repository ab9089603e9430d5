import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import History, scenario

share = st.floats(0, 1)
by_stage = st.fixed_dictionaries(dict.fromkeys(["calf", "yearling", "cow", "bull"], share))
owner = st.one_of(
    st.fixed_dictionaries({"rule": st.just("proportional"), "rate": by_stage}),
    st.fixed_dictionaries({"rule": st.just("quota"), "quota": st.floats(0, 3000)}),
    st.fixed_dictionaries({"rule": st.just("threshold"), "threshold": st.floats(0, 2000), "excess_share": share}),
)
hunting = st.fixed_dictionaries(
    {
        "count_error": share,
        "count_delay": st.integers(0, 2),
        "quota_fill": st.floats(0.3, 1),
        "plan_years": st.integers(1, 3),
    }
)
survey = {"every": st.integers(1, 3), "error": share, "bias": st.floats(0.2, 3), "cost": st.floats(0, 1e5)}
surveys = st.fixed_dictionaries(
    {}, optional={kind: st.fixed_dictionaries(survey | {"kind": st.just(kind)}) for kind in ("count", "sightings")}
)
families = st.fixed_dictionaries(
    {
        "migration": st.sampled_from(["each_winter", "for_life", "inherited"]),
        "orphan_survival": share,
        "max_age": st.sampled_from(["none", 4, 7]),
    }
)


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
@given(
    inner=owner,
    outer=owner,
    hunting=hunting,
    migration=share,
    roaming=st.just({}) | st.fixed_dictionaries({"inner.hunted_in.outer": share, "outer.hunted_in.inner": share}),
    pressure=st.floats(0, 20),
    cow_calf=st.booleans(),
    noise=share,
    families=families,
    surveys=surveys,
)
def test_moose_are_conserved_and_never_negative(
    engine, inner, outer, hunting, migration, roaming, pressure, cow_calf, noise, families, surveys
):
    loaded = scenario(
        "koppang",
        scale=0.03,
        start="initial_stock",
        landowners={"inner": inner, "outer": outer},
        hunting=hunting | {"cow_calf_rule": cow_calf, "min_rate": noise / 5, "spare_mothers": pressure > 10},
        patches=roaming,
        surveys=surveys,
        patches__outer__winters_in__inner=migration,
        wolves={"pressure": pressure, "demography": {"enabled": noise > 0.5, "population_target": 4}},
        weather={"calving": noise, "survival": noise, "migration": noise},
        moose__cow_survival_by_age={"5": 0.8},
        bears__calf_risk=max(noise, 0.01),
        patches__inner__traffic_mortality=max(migration / 2, 0.01),
        new_pack__territory=["outer"] if cow_calf else [],
        patches__inner__disperses_to__outer={"female": migration, "male": max(noise, 0.01)},
        patches__outer__disperses_to__inner=noise,
        moose=families | {"average_families": engine == "cohorts"},
    )
    hunted, shot = ("hunted_stock", "harvest_by_home") if roaming else ("stock", "harvest")
    causes = (shot, "predation", "natural_deaths", "bear_kills", "traffic_deaths")
    history = History(loaded, engine, 2, 8)
    for patch in ("inner", "outer"):
        deaths = sum(history(cause, patch) for cause in causes)
        gain = history("births", patch) + history("immigrants", patch) - history("emigrants", patch) - deaths
        assert np.array_equal(np.diff(history("stock", patch), axis=0), gain[:-1])
        for stage in loaded.stages:
            assert (history("stock", patch, stage) >= history(shot, patch, stage)).all()
            assert (history(hunted, patch, stage) >= history("harvest", patch, stage)).all()
            assert min(history(m, patch, stage).min() for m in (*causes, "winter_stock")) >= 0
        if cow_calf:
            assert (history("harvest", patch, "cow") <= history("harvest", patch, "calf")).all()
    assert np.array_equal(history(hunted), history("stock"))
    assert np.array_equal(history(shot), history("harvest"))
    assert np.array_equal(history("winter_stock"), history("stock") - history("harvest"))


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
@given(quota=st.floats(0, 3000), hunting=hunting, noise=share)
def test_the_logistic_stock_is_conserved(engine, quota, hunting, noise):
    settings = {"landowners__inner": {"rule": "quota", "quota": quota}, "hunting": hunting, "weather__calving": noise}
    history = History(
        scenario("biomass", scale=0.03, steps_per_year=1, start="initial_stock", **settings), engine, 2, 8
    )
    deaths = sum(history(cause) for cause in ("harvest", "predation", "natural_deaths", "traffic_deaths"))
    assert np.array_equal(np.diff(history("stock"), axis=0), (history("births") - deaths)[:-1])
    assert history("stock").min() >= 0
