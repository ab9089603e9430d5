"""The fit and the plan on herds that break their assumptions, with the plan both kept and revised each year."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from unlike_herds import CLASSES, UnlikeHerd

import alces

pytestmark = pytest.mark.slow

PLAN_YEARS = 5
TARGETS = (0.8, 1, 1.2, 0.7)
ALL_HERDS = 40
FEW_OR_ALL = pytest.mark.parametrize("herds", [4, pytest.param(ALL_HERDS, marks=pytest.mark.exhaustive)])
STAGES = {"all": CLASSES, "cow": ["cow"], "bull": ["bull"]}


def harvest(plan, year):
    return plan.tables["harvest"].set_index("year").loc[year, CLASSES].to_numpy(int)


@cache
def carried_out(seed):
    """What became of one herd under a plan that was kept, and of its twin under one that was revised."""
    kept, revised = UnlikeHerd(seed), UnlikeHerd(seed)
    base = kept.year - 1
    target = TARGETS[seed % len(TARGETS)]
    first = plan = alces.plan(kept.records, years=PLAN_YEARS, winter_herd=f"{target:.0%}")
    quotas, shot = [], []
    for year in range(base + 1, base + 1 + PLAN_YEARS):
        plan = plan if year == base + 1 else alces.plan(revised.records, revise=plan)
        kept.hunt(harvest(first, year))
        revised.hunt(harvest(plan, year))
        quotas.append(harvest(plan, year).sum())
        shot.append((revised.autumns[year] - revised.winters[year]).sum())

    (area,) = first.summary["areas"]
    outcome = {
        f"change from the {name}": np.max(np.abs(np.divide(quotas[1:], before[:-1]) - 1))
        for name, before in (("quota", quotas), ("harvest", shot))
    }
    for way, herd in (("kept", kept), ("revised", revised)):
        end = herd.winters[year].sum()
        outcome[f"{way} miss"] = end / herd.winters[base].sum() / target - 1
        outcome[f"{way} covered"] = area[way]["winter_herd_low"] <= end <= area[way]["winter_herd_high"]
        outcome |= {f"{way} {chance}": area[way][chance] for chance in ("chance_herd", "chance_far_below")}
    return outcome


def outcomes(herds):
    return pd.DataFrame([carried_out(seed) for seed in range(herds)])


@FEW_OR_ALL
def test_a_revised_quota_stays_near_the_last_harvest(herds):
    assert outcomes(herds)["change from the harvest"].max() <= 0.5


UNFILLED = pytest.mark.xfail(strict=True, reason="in one herd hunters find only 180 of 218, and the next quota is 108")


@pytest.mark.parametrize("herds", [4, pytest.param(ALL_HERDS, marks=[pytest.mark.exhaustive, UNFILLED])])
def test_a_revised_quota_never_changes_by_over_half(herds):
    assert outcomes(herds)["change from the quota"].max() <= 0.5


@FEW_OR_ALL
@pytest.mark.parametrize("way", ["kept", "revised"])
def test_a_plan_ends_as_its_chances_say(herds, way):
    ends = outcomes(herds)
    miss = ends[f"{way} miss"]
    events = {
        "near": (miss.abs() <= 0.1, ends[f"{way} chance_herd"].mean()),
        "far below": (miss < -0.25, ends[f"{way} chance_far_below"].mean()),
        "within the interval": (ends[f"{way} covered"], 0.9),
    }
    print(way, "median miss", miss.abs().median())
    for event, (happened, chance) in events.items():
        print(way, event, int(happened.sum()), round(herds * chance, 1))
        assert happened.mean() == pytest.approx(chance, abs=3 * np.sqrt(chance * (1 - chance) / herds))


TOO_NARROW = pytest.mark.xfail(strict=True, reason="they hold the herd in 81% to 82% of years, and the bulls in 80%")


@pytest.mark.parametrize("herds", [12, pytest.param(120, marks=[pytest.mark.exhaustive, TOO_NARROW])])
@pytest.mark.parametrize("calves_seen", [None, 0.8])
def test_the_fits_intervals_hold(herds, calves_seen):
    rows = []
    for seed in range(herds):
        herd = UnlikeHerd(seed, calves_seen=calves_seen)
        stocks = alces.fit(herd.records, keep_all=True).rows.query("measure == 'stock'")
        for row in stocks[stocks.stage.isin(STAGES)].itertuples():
            truth = pd.Series(herd.autumns[row.year], CLASSES)[STAGES[row.stage]].sum()
            rows.append((row.stage, np.log(row.value / max(truth, 1)), row.low <= truth <= row.high))
    figures = pd.DataFrame(rows, columns=["stage", "bias", "coverage"]).groupby("stage").mean()
    print(calves_seen, figures.round(3), sep="\n")
    # An area's years stand or fall together, so each area counts as one trial.
    assert list(figures.coverage) == pytest.approx([0.9] * len(STAGES), abs=3 * np.sqrt(0.9 * 0.1 / herds))
