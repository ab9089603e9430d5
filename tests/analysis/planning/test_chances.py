"""Plans carried out on simulated herds, whose true size the plan never saw."""

import numpy as np
import pandas as pd
import pytest
from made_up_records import simulate

import alces
from alces.analysis.fitting.classes import TARGETS

FITTED_YEARS = 10
PLAN_YEARS = 3
TARGET = 0.85


def carried_out(seed, folder):
    """The true herd's miss of the target, beside the plan's chances."""
    years = FITTED_YEARS + PLAN_YEARS
    past = simulate(seed, years, ragged=True).records.head(FITTED_YEARS)
    past.to_csv(folder / "area.csv", index=False)
    plan = alces.plan(folder / "area.csv", years=PLAN_YEARS, winter_herd=f"{TARGET:.0%}")
    harvest = plan.tables["harvest"].query("planned").set_index("year")

    records, stock = simulate(seed, years, ragged=True, quotas=harvest[list(TARGETS.values())].to_dict("index"))
    shot = records.set_index("year").filter(like="shot_").sum(axis=1)
    assert list(shot.head(FITTED_YEARS)) == list(past.filter(like="shot_").sum(axis=1))
    winters = stock.sum(axis=1).loc[shot.index] - shot
    kept = plan.summary["areas"][0]["kept"]
    return {
        "miss": winters.iloc[-1] / winters.iloc[FITTED_YEARS - 1] / TARGET - 1,
        "covered": kept["winter_herd_low"] <= winters.iloc[-1] <= kept["winter_herd_high"],
        **kept,
    }


AREAS = 30


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    """Whether each happened in each area, and its stated chance."""
    folder = tmp_path_factory.mktemp("areas")
    ends = pd.DataFrame([carried_out(seed, folder) for seed in range(AREAS)])
    return {
        "near": (ends.miss.abs() <= 0.1, ends.chance_herd.mean()),
        "far below": (ends.miss < -0.25, ends.chance_far_below.mean()),
        "above": (ends.miss > 0, 0.5),
        "within the interval": (ends.covered, 0.9),
    }


@pytest.mark.slow
@pytest.mark.parametrize("event", ["near", "far below", "above", "within the interval"])
def test_a_kept_plan_ends_as_its_chances_say(events, event):
    happened, chance = events[event]
    print(event, int(happened.sum()), round(AREAS * chance, 1))
    assert happened.mean() == pytest.approx(chance, abs=3 * np.sqrt(chance * (1 - chance) / AREAS))
