"""The solutions of the landowners' game, and whatever else was asked of it."""

from collections.abc import Iterator

import pandas as pd

from alces.abm.scenario import ALL, STAGES
from alces.analysis.results.result import Result
from alces.analysis.results.words import label, number, percent
from alces.reporting.selecting import lookup
from alces.reporting.tables import ReadableTable, interval


def tables(result: Result) -> Iterator[ReadableTable]:
    made = result.tables
    yield _harvest_rates(result)
    yield _stocks(result)
    yield _payoffs(made["payoffs"])
    if "agreement" in made:
        yield _side_payments(made["agreement"])
    if "deviations" in made:
        yield _payoffs_under_chance(made["payoffs"])
        yield _deviations(made["deviations"])
    if "learners" in made:
        yield _learners(made["learners"])
    if "tournament" in made:
        yield from _tournament(made["tournament"])
    if "instruments" in made:
        yield _instruments(made["instruments"], result.summary["owners"])
    if "migration" in made:
        yield _migration(made["migration"])


def _harvest_rates(result: Result) -> ReadableTable:
    assert result.scenario
    by_stage = result.scenario.hunting.by_stage
    stages = STAGES if by_stage else (ALL,)
    patches = result.summary["patches"]
    cells = []
    for solution, rows in result.rows.groupby("solution", sort=False):
        values = lookup(rows)
        for stage in stages:
            names = [solution, stage] if by_stage else [solution]
            rates = [percent(values[patch, "harvest_rate", stage], digits=2) for patch in patches]
            cells.append(names + rates)
    labels = ["solution", "stage"] if by_stage else ["solution"]
    note = "Under current, all follow the scenario's rules. Under X_optimises, X does its best while the others do."
    return ReadableTable("Harvest rates", [*labels, *patches], cells, labels=len(labels), note=note)


def _stocks(result: Result) -> ReadableTable:
    patches = result.summary["patches"]
    cells = []
    for solution, rows in result.rows.groupby("solution", sort=False):
        values = lookup(rows)
        stocks = [number(values[patch, "stock", ALL]) for patch in patches]
        cells.append([solution, *stocks])
    return ReadableTable("Autumn stock (moose)", ["solution", *patches], cells)


def _payoffs(payoffs: pd.DataFrame) -> ReadableTable:
    cells = []
    for solution, rows in payoffs.groupby("solution", sort=False):
        gain_alone = percent(rows.gain_alone_share.max(), digits=3)
        cells.append([solution, *map(number, rows.payoff), gain_alone])
    owners = payoffs.drop_duplicates("owner")
    names = [row.owner if row.goal == "profit" else f"{row.owner} ({row.goal})" for row in owners.itertuples()]
    note = "Gain alone: the most that any owner could add to its payoff by changing alone; with a leader, any follower."
    unit = "NOK, or moose for count," if "count" in set(owners.goal) else "NOK"
    return ReadableTable(f"Payoffs ({unit} a year)", ["solution", *names, "gain alone"], cells, note=note)


def _side_payments(agreement: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in agreement.itertuples():
        amounts = (row.least_payment, row.most_payment, row.payment, row.agreed)
        cells.append([row.owner, *map(number, amounts)])
    header = ["owner", "least", "most", "bargained", "payoff then"]
    return ReadableTable("Side payments received for keeping to the unified rates (NOK a year)", header, cells)


def _payoffs_under_chance(payoffs: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in payoffs.itertuples():
        ends = interval(row.low, row.high)
        cells.append([row.solution, row.owner, number(row.payoff), number(row.mean), ends, percent(row.collapsed)])
    header = ["solution", "owner", "deterministic", "mean", "95% interval", "collapse"]
    return ReadableTable("Payoffs under chance", header, cells, labels=2)


def _deviations(deviations: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in deviations.itertuples():
        cells.append([row.solution, row.owner, row.rates, number(row.gain), interval(row.low, row.high), row.verdict])
    return ReadableTable(
        "The best deviation tried, under chance",
        ["from", "owner", "to rates", "gain", "95% interval", "verdict"],
        cells,
        labels=2,
        note="To pay, it must gain over 0.1%.",
        last_is_text=True,
    )


def _learners(learners: pd.DataFrame) -> ReadableTable:
    rate_columns = [column for column in ("rate", "spread", "nash", "unified") if column in learners]
    cells = []
    for _, row in learners.iterrows():
        rates = [percent(row[column], digits=2) for column in rate_columns]
        settled = "yes" if row.settled else "no"
        cells.append([row.patch, label(row.rule), *rates, number(row.profit), settled])
    return ReadableTable(
        "Learners, in the last quarter of the run",
        ["patch", "rule", *rate_columns, "profit", "settled"],
        cells,
        labels=2,
        note="Spread is the standard deviation of the rate between replicates.",
    )


def _tournament(tournament: pd.DataFrame) -> Iterator[ReadableTable]:
    first_owner = tournament.owner.iloc[0]
    for owner, rows in tournament.groupby("owner", sort=False):
        cells = []
        for strategy, meetings in rows.groupby("first_plays", sort=False):
            cells.append([label(strategy), *map(number, meetings["mean"])])
        header = [f"{first_owner} plays", *map(label, rows.others_play.unique())]
        note = "Columns: what the others play."
        widest = number((rows.high - rows["mean"]).max())
        if widest:
            note += f" The widest 95% interval is ±{widest}."
        yield ReadableTable(f"Tournament: the yearly payoff of {owner}", header, cells, note=note)


def _instruments(instruments: pd.DataFrame, owners: list[str]) -> ReadableTable:
    """Of an instrument whose best level was searched for, only that level."""
    was_searched = instruments.groupby("instrument").best.transform("any")
    shown = instruments[instruments.best | ~was_searched]
    columns = ["surplus", "shortfall", "state_cost", *(f"{owner}.payoff" for owner in owners)]
    cells = []
    for _, row in shown.iterrows():
        amounts = [number(row.get(column)) for column in columns]
        cells.append([label(row.instrument), f"{row.level:,g}", *amounts, str(row.equilibria)])
    header = ["instrument", "level", "surplus", "below optimum", "cost to state", *owners, "equilibria"]
    return ReadableTable("The equilibrium under instruments (NOK a year)", header, cells)


def _migration(migration: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in migration.itertuples():
        cells.append([percent(row.migration, digits=0), number(row.unified), number(row.nash), percent(row.loss)])
    header = ["migrating", "unified", "nash", "loss"]
    return ReadableTable("The joint payoff against migration", header, cells, labels=0)
