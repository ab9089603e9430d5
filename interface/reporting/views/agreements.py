"""Who would join an agreement, and whether it would last."""

from collections.abc import Iterator

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import number, percent
from alces.reporting.tables import ReadableTable, estimate, interval

_MOST_COALITIONS = 12


def agreement_tables(result: ResultData, period: str) -> Iterator[ReadableTable]:
    made = result.tables
    if "coalitions" in made:
        unit = f"{'moose' if result.summary['goal'] == 'count' else 'NOK'} {period}"
        yield _coalitions(made["coalitions"], unit)
        yield _shares(made["shares"], unit)
    if "patience" in made:
        yield _patience(made["patience"])
    if "false_alarms" in made:
        yield _false_alarms(made["false_alarms"])


def _standing(row: pd.Series) -> str:
    if not row.equilibria or pd.isna(row.stable):
        return "unknown"
    if row.stable:
        return "yes"
    return "one leaves" if pd.notna(row.nobody_leaves) and not row.nobody_leaves else "one joins"


def _coalitions(coalitions: pd.DataFrame, unit: str) -> ReadableTable:
    """All the owners, the stable ones, and then those that gain most."""
    several = coalitions[coalitions["size"] > 1]
    first = several.best | (several["size"] == several["size"].max())
    ranked = several.assign(first=first).sort_values(["first", "stable", "joint_gain"], ascending=False)
    shown = ranked.head(_MOST_COALITIONS).sort_values("joint_gain", ascending=False)
    cells = []
    for _, row in shown.iterrows():
        name = "all" if row["size"] == several["size"].max() else row.coalition.replace(" + ", ", ")
        cells.append([name, number(row.worth), number(row.joint_gain), _standing(row)])
    note = "Worth: what the members get together. All gain: every owner's gain against Nash, outsiders' included."
    if len(shown) < len(several):
        note += f" The table coalitions has all {len(coalitions)}."
    header = ["members", "worth", "all gain", "stable"]
    return ReadableTable(f"Coalitions ({unit})", header, cells, note=note, last_is_text=True)


def _shares(shares: pd.DataFrame, unit: str) -> ReadableTable:
    cells = []
    for row in shares.itertuples():
        payment = number(row.payment) if row.member else ""
        cells.append([row.owner, *map(number, (row.alone, row.shapley, row.core, row.stable)), payment])
    header = ["owner", "alone", "Shapley", "in the core", "best stable", "receives"]
    note = "Best stable: with the best coalition that holds, after the side payments that its members receive."
    return ReadableTable(f"Each owner's share ({unit})", header, cells, note=note)


def _patience(patience: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in patience.itertuples():
        payment = number(row.payment) if row.payment else ""
        cells.append([str(row.seen_after), row.payments, row.owner, payment, row.rates])
    return ReadableTable(
        "The discount rates at which the threat of Nash holds an owner",
        ["seen after", "payments", "owner", "receives", "rates"],
        cells,
        labels=3,
        note="Cheating is seen after so many years. Side payments are in NOK a year.",
        last_is_text=True,
    )


def _false_alarms(alarms: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in alarms[alarms.owner == ALL].itertuples():
        punished = [percent(row.accused), f"{100 * row.accused_low:.0f} to {100 * row.accused_high:.0f}"]
        cost = [estimate(row.cost, row.cost_low, row.cost_high), interval(row.cost_low, row.cost_high)]
        noticed = percent(row.noticed, digits=0)
        cells.append([str(row.seen_after), percent(row.margin, digits=0), *punished, *cost, noticed])
    return ReadableTable(
        f"Honest owners punished within {alarms.years.iloc[0]} years, and the joint cost a year",
        ["years", "margin", "runs", "95%", "cost", "95% interval", "noticed"],
        cells,
        labels=0,
        note="The agreement ends when the mean count over so many years is off the plan by the margin. Noticed: how "
        "often it ends within ten years if the most tempted owner hunts for itself.",
    )
