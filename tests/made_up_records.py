"""Hunting records simulated by the product, with the herd that they came from."""

import numpy as np
import pandas as pd
from support import History, scenario

from alces.abm.scenario import STAGES

PLAIN = dict(zip(STAGES, ("shot_calves", "shot_yearlings", "shot_cows", "shot_bulls"), strict=True))


def simulate(seed, years=15, ragged=False):
    """A made-up area, with vital rates and sighting habits that differ from the papers' as real ones do.

    Its hunters are steadier, and their sightings truer, than the fit assumes. If `ragged`, they are as it assumes.
    """
    drift, usual_response = (0.05, 0.55) if ragged else (0.025, 0.8)
    rng = np.random.default_rng([8, seed])
    fecundity, density, mortality, calves, bulls, response = np.exp(rng.normal(0, [0.12, 0.3, 0.3, 0.1, 0.25, 0.2]))
    survival = {stage: 1 - mortality * (0.1 if stage == "calf" else 0.05) for stage in STAGES}
    loaded = scenario(
        "hedmark",
        scale=rng.uniform(0.4, 2),
        wolves__pressure=0,
        moose={"max_fecundity": 1.15 * fecundity, "half_fecundity_stock": 1000 * density, "winter_survival": survival},
        weather={"calving": 0.08, "survival": 0.2},
        start="initial_stock",
    )
    loaded = scenario(loaded, moose__female_share=0.5 * np.exp(rng.normal(0, 0.04)))
    pressure = np.exp(np.cumsum(rng.normal(0, 0.08, years + 7)))
    selection = np.exp(np.cumsum(rng.normal(0, 0.11, (years + 7, 4)), axis=0)) if ragged else np.ones((years + 7, 4))

    def rule(view):
        rates = np.array([0.25, 0.25, 0.11, 0.38]) * pressure[view.year] * selection[view.year]
        rates = np.minimum(rates, 0.85) if ragged else rates
        return {stage: rate * view.stock[stage] for stage, rate in zip(STAGES, rates, strict=True)}

    history = History(loaded, "cohorts", 1, years + 6, seed, {"inner": rule})
    stock, shot = (np.hstack([history(measure, stage=s) for s in STAGES])[5:] for measure in ("stock", "harvest"))
    herd = (stock - shot / 2)[:-1]
    visible = np.array([bulls * (herd[:, 3] + herd[:, 1] / 2), herd[:, 2] + herd[:, 1] / 2, calves * herd[:, 0]]).T
    total, days = visible.sum(axis=1), np.round(stock[:-1].sum(axis=1) * 2)
    habits = np.exp(np.cumsum(rng.normal(0, drift, years)))
    index = 0.6 * habits * (total / total.mean()) ** (usual_response * response) * np.exp(rng.normal(0, 0.08, years))
    seen = rng.poisson(visible * (index * days / total)[:, None] * np.exp(rng.normal(0, 0.03, visible.shape)))
    table = pd.DataFrame(np.hstack([shot[:-1], days[:, None], seen]).astype(int))
    table.columns = [*PLAIN.values(), "hunter_days", "seen_bulls", "seen_cows", "seen_calves"]
    table.insert(0, "year", range(2001, 2001 + years))
    return table, stock


def as_register(table, number="9901", name="Åsøy"):
    """The harvest and the sightings in the Norwegian register's layout."""
    head = {"Jaktår": table.year, "Kommunenr": number, "Kommune": name}
    shot = {
        "Oksekalv": table.shot_calves // 2,
        "Kukalv": table.shot_calves - table.shot_calves // 2,
        "Okse 1 ½ år": table.shot_yearlings // 2,
        "Ku 1 ½ år": table.shot_yearlings - table.shot_yearlings // 2,
        "Okse 2 ½ år og eldre": table.shot_bulls,
        "Ku 2 ½ år og eldre": table.shot_cows,
    }
    twins = table.seen_calves // 10
    single = table.seen_calves - 2 * twins - 3
    seen = {"Okse": table.seen_bulls, "Ku uten kalv": table.seen_cows - single - twins, "Ku med en kalv": single}
    seen |= {"Ku med to kalver": twins, "Kalv sett alene": 3, "Sum kalver": table.seen_calves, "Ukjent": 0}
    seen["Sum sette elg"] = table.seen_bulls + table.seen_cows + table.seen_calves
    tail = {"Antall jegerdager": table.hunter_days, "Antall jaktfelt": 12}
    return pd.DataFrame(head | shot | {"Sum felte": sum(shot.values())} | tail), pd.DataFrame(head | seen | tail)
