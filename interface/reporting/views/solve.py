from collections.abc import Iterator

import pandas as pd

from alces.abm.ledger.record import MONEY
from alces.abm.scenario import ALL, STAGES
from alces.analysis.results.result import Result
from alces.analysis.results.words import label, number
from alces.reporting.tables import Table, places

_BY_STAGE = ("stock", "harvest", "harvest_rate", "predation", "shadow_price")
_ONE_RATE = "With one rate for all stages, the cow-calf rule is a way to spare cows, so it can raise the yield."


def _lookup(rows: pd.DataFrame) -> dict[tuple[str, str, str], float]:
    return rows.set_index(["patch", "measure", "stage"]).value.to_dict()


def accounts_table(rows: pd.DataFrame, title: str = "Accounts (NOK a year)") -> Table:
    values, patches = _lookup(rows), places(rows)
    used = [m for m in MONEY if m in ("profit", "surplus") or any(values.get((p, m, ALL)) for p in patches)]
    return Table(title, ["", *patches], [[label(m), *(number(values[p, m, ALL]) for p in patches)] for m in used])


def _goals(goals: pd.DataFrame, by_stage: bool) -> Table:
    stages = [stage for stage in STAGES if stage in set(goals.stage)] or [ALL]
    measures = ("stock", "harvest", "revenue", "profit", "surplus")
    cells = []
    for (rule, goal), rows in goals.groupby(["cow_calf_rule", "goal"], sort=False):
        values = _lookup(rows)
        for patch in places(rows):
            rates = [number(values[patch, "harvest_rate", stage]) for stage in stages]
            cells.append(
                [goal, "on" if rule else "off", patch, *rates, *(number(values[patch, m, ALL]) for m in measures)]
            )
    header = ["goal", "cow-calf", "patch", *(f"{stage} rate" for stage in stages), *measures]
    note = _ONE_RATE if goals.cow_calf_rule.any() and not by_stage else ""
    return Table("Every goal (moose, and NOK a year)", header, cells, 3, note)


def _path(path: pd.DataFrame) -> Table:
    last = path.year.max()
    years = [year for year in (1, 2, 3, 4, 5, 10, 20, 50) if year < last] + [last]
    values, patches = path.set_index(["year", "patch", "measure", "stage"]).value.to_dict(), places(path)
    measures = ("stock", "harvest", "profit")
    cells = [[str(y), p, *(number(values[y, p, m, ALL]) for m in measures)] for p in patches for y in years]
    return Table("Optimal path (moose, and NOK a year)", ["year", "patch", *measures], cells, 2)


def tables(result: Result) -> Iterator[Table]:
    rows, values = result.rows, _lookup(result.rows)
    herd = rows[(rows.measure == "stock") & rows.patch.isin(places(rows)) & ((rows.patch != ALL) | (rows.stage == ALL))]
    cells = [
        [r.patch, r.stage, *(number(values.get((r.patch, m, r.stage))) for m in _BY_STAGE)] for r in herd.itertuples()
    ]
    unit = "moose" if result.settings["goal"] == "count" else "NOK"
    note = f"A shadow price is the worth, in {unit}, of one more animal just before the hunt."
    for row in rows[rows.measure == "cow_calf_shadow_price"].itertuples():
        note += f" One cow shot beyond the cow-calf rule in {row.patch} would be worth {number(row.value)}."
    yield Table("Optimal steady state (moose)", ["patch", "stage", *map(label, _BY_STAGE)], cells, 2, note)
    yield accounts_table(rows)
    optima = result.tables.get("optima", [])
    if len(optima) > 1:
        assert isinstance(optima, pd.DataFrame)
        optima = optima.head(8).dropna(axis="columns", how="all")
        cells = [[policy, *map(number, numbers)] for policy, *numbers in optima.itertuples(index=False)]
        yield Table("Local optima, best first", ["policy", "yearly value", "present value"][: optima.shape[1]], cells)
    if "goals" in result.tables:
        yield _goals(result.tables["goals"], bool(result.scenario and result.scenario.hunting.by_stage))
    if "path" in result.tables:
        yield _path(result.tables["path"])
