"""Hunting records simulated by the product, with the herd that they came from."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xlwt
from support import History, scenario

from alces.abm.scenario import STAGES

FIRST_YEAR = 2001
SHOT = {"calf": "shot_calves", "yearling": "shot_yearlings", "cow": "shot_cows", "bull": "shot_bulls"}
SEEN = ["seen_bulls", "seen_cows", "seen_calves"]

_USUAL_RATES = {"calf": 0.25, "yearling": 0.25, "cow": 0.11, "bull": 0.38}
_HIGHEST_RATE = 0.85
_YEARS_TO_SETTLE = 5


class MadeUpArea(NamedTuple):
    records: pd.DataFrame
    stock: pd.DataFrame
    """The true autumn herd by year and stage, up to the year after the records."""


class Traits(NamedTuple):
    """Factors by which an area differs from the usual."""

    fecundity: float
    density: float
    mortality: float
    calf_visibility: float
    bull_visibility: float
    index_response: float


_TRAIT_SD = Traits(
    fecundity=0.12,
    density=0.3,
    mortality=0.3,
    calf_visibility=0.1,
    bull_visibility=0.25,
    index_response=0.2,
)


def simulate(seed, years=15, ragged=False, quotas=None, calves_seen=1.0):
    """A made-up area, with vital rates and sighting habits that differ from the papers' as real ones do.

    If `ragged`, its hunters' habits drift more, and their sightings follow the herd less. Over all areas, hunters see
    the share `calves_seen` of the calves.
    In the years that `quotas` has, they shoot those numbers.
    """
    rng = np.random.default_rng([8, seed])
    traits = Traits(*np.exp(rng.normal(0, _TRAIT_SD)))
    traits = traits._replace(calf_visibility=calves_seen * traits.calf_visibility)
    area = _area(traits, rng)
    years_run = _YEARS_TO_SETTLE + years + 1
    rule = _drifting_rule(years_run, ragged, rng, quotas or {})
    history = History(area, "cohorts", 1, years_run, seed, {"inner": rule})

    stock = _by_year_and_stage(history, "stock")
    autumn = stock.head(years)
    shot = _by_year_and_stage(history, "harvest").head(years)
    sightings = _sightings(autumn, shot, traits, ragged, rng)
    records = pd.concat([shot.rename(columns=SHOT), sightings], axis=1).astype(int)
    return MadeUpArea(records.reset_index(), stock)


def _area(traits, rng):
    survival = dict.fromkeys(STAGES, 1 - traits.mortality * 0.05)
    survival["calf"] = 1 - traits.mortality * 0.1
    area = scenario(
        "hedmark",
        scale=rng.uniform(0.4, 2),
        wolves__pressure=0,
        moose__max_fecundity=1.15 * traits.fecundity,
        moose__half_fecundity_stock=1000 * traits.density,
        moose__winter_survival=survival,
        weather={"calving": 0.08, "survival": 0.2},
        start="initial_stock",
    )
    return scenario(area, moose__female_share=0.5 * np.exp(rng.normal(0, 0.04)))


def _drift(sd, shape, rng):
    """Factors that follow a random walk along the first axis."""
    return np.exp(np.cumsum(rng.normal(0, sd, shape), axis=0))


def _drifting_rule(years_run, ragged, rng, quotas):
    """All rates rise and fall together. If `ragged`, each stage's also goes its own way."""
    length = years_run + 1
    pressure = _drift(0.08, length, rng)
    rates = np.outer(pressure, [_USUAL_RATES[stage] for stage in STAGES])
    if ragged:
        selection = _drift(0.11, (length, len(STAGES)), rng)
        rates = np.minimum(rates * selection, _HIGHEST_RATE)

    def rule(view):
        year = FIRST_YEAR + view.year - _YEARS_TO_SETTLE - 1
        if year in quotas:
            return quotas[year]
        return {stage: rate * view.stock[stage] for stage, rate in zip(STAGES, rates[view.year], strict=True)}

    return rule


def _by_year_and_stage(history, measure):
    counts = {stage: history(measure, stage=stage)[_YEARS_TO_SETTLE:].ravel() for stage in STAGES}
    table = pd.DataFrame(counts)
    table.index = pd.RangeIndex(FIRST_YEAR, FIRST_YEAR + len(table), name="year")
    return table


def _sightings(autumn, shot, traits, ragged, rng):
    """Hunters see the herd half-way through the hunt, and take yearlings for bulls and cows."""
    herd = autumn - shot / 2
    visible = pd.DataFrame(
        {
            "seen_bulls": traits.bull_visibility * (herd.bull + herd.yearling / 2),
            "seen_cows": herd.cow + herd.yearling / 2,
            "seen_calves": traits.calf_visibility * herd.calf,
        }
    )
    total = visible.sum(axis=1)
    hunter_days = np.round(autumn.sum(axis=1) * 2)

    habits = _drift(0.05 if ragged else 0.025, len(herd), rng)
    response = (0.55 if ragged else 0.8) * traits.index_response
    luck_of_year = np.exp(rng.normal(0, 0.08, len(herd)))
    index = 0.6 * habits * (total / total.mean()) ** response * luck_of_year

    luck_of_count = np.exp(rng.normal(0, 0.03, visible.shape))
    expected = visible.mul(index * hunter_days / total, axis=0) * luck_of_count
    sightings = pd.DataFrame(rng.poisson(expected), index=herd.index, columns=SEEN)
    sightings.insert(0, "hunter_days", hunter_days)
    return sightings


class RegisterFiles(NamedTuple):
    shot: pd.DataFrame
    seen: pd.DataFrame


def as_register(table, number="9901", name="Åsøy"):
    """The harvest and the sightings in the Norwegian register's layout."""
    shot = {
        "Oksekalv": table.shot_calves // 2,
        "Kukalv": table.shot_calves - table.shot_calves // 2,
        "Okse 1 ½ år": table.shot_yearlings // 2,
        "Ku 1 ½ år": table.shot_yearlings - table.shot_yearlings // 2,
        "Okse 2 ½ år og eldre": table.shot_bulls,
        "Ku 2 ½ år og eldre": table.shot_cows,
        "Sum felte": table[list(SHOT.values())].sum(axis=1),
    }
    lone_calves = 3
    cows_with_twins = table.seen_calves // 10
    cows_with_one = table.seen_calves - 2 * cows_with_twins - lone_calves
    seen = {
        "Okse": table.seen_bulls,
        "Ku uten kalv": table.seen_cows - cows_with_one - cows_with_twins,
        "Ku med en kalv": cows_with_one,
        "Ku med to kalver": cows_with_twins,
        "Kalv sett alene": lone_calves,
        "Sum kalver": table.seen_calves,
        "Ukjent": 0,
        "Sum sette elg": table[SEEN].sum(axis=1),
    }
    labels = {"Jaktår": table.year, "Kommunenr": number, "Kommune": name}
    effort = {"Antall jegerdager": table.hunter_days, "Antall jaktfelt": 12}
    return RegisterFiles(
        shot=pd.DataFrame({**labels, **shot, **effort}),
        seen=pd.DataFrame({**labels, **seen, **effort}),
    )


def write_binary_xls(path, tables):
    """A workbook in the format of Excel 97 (BIFF), with a sheet for each named table. Gaps become empty cells."""
    book = xlwt.Workbook()
    for name, table in tables.items():
        sheet = book.add_sheet(name)
        for column, header in enumerate(table.columns):
            sheet.write(0, column, header)
            for row, value in enumerate(table[header].tolist(), start=1):
                if not pd.isna(value):
                    sheet.write(row, column, value)
    book.save(str(path))
