from collections.abc import Iterator

import pandas as pd

from alces.abm.scenario import ALL, STAGES
from alces.analysis.results.result import Result
from alces.analysis.results.words import label, number, percent
from alces.reporting.tables import Table
from alces.reporting.views.run import interval


def _solutions(result: Result) -> Iterator[Table]:
    values = result.rows.set_index(["solution", "patch", "measure", "stage"]).value.to_dict()
    names, patches = result.rows.solution.unique(), result.summary["patches"]
    stages = STAGES if getattr(result.scenario and result.scenario.hunting, "by_stage", False) else (ALL,)
    cells = [
        [name, *[stage] * (stage != ALL), *(percent(values[name, p, "harvest_rate", stage], digits=2) for p in patches)]
        for name in names
        for stage in stages
    ]
    labels = ["solution", *["stage"] * (len(stages) > 1)]
    note = "Under current, all follow the scenario's rules. Under X_optimises, X does its best while the others do."
    yield Table("Harvest rates", [*labels, *patches], cells, len(labels), note)
    cells = [[name, *(number(values[name, patch, "stock", ALL]) for patch in patches)] for name in names]
    yield Table("Autumn stock (moose)", ["solution", *patches], cells)
    payoffs = result.tables["payoffs"]
    cells = [
        [str(name), *map(number, part.payoff), percent(part.gain_alone_share.max(), digits=3)]
        for name, part in payoffs.groupby("solution", sort=False)
    ]
    goals = payoffs.drop_duplicates("owner")
    header = [row.owner if row.goal == "profit" else f"{row.owner} ({row.goal})" for row in goals.itertuples()]
    note = "Gain alone: the most that any owner could add to its payoff by changing alone; with a leader, any follower."
    unit = "NOK, or moose for count," if "count" in set(goals.goal) else "NOK"
    yield Table(f"Payoffs ({unit} a year)", ["solution", *header, "gain alone"], cells, 1, note)


def _numbers(table: pd.DataFrame, *columns: str) -> list[list[str]]:
    return [[str(row.iloc[0]), *(number(row[column]) for column in columns)] for _, row in table.iterrows()]


def _chance(result: Result) -> Iterator[Table]:
    cells = [
        [r.solution, r.owner, number(r.payoff), number(r.mean), interval(r.low, r.high), percent(r.collapsed)]
        for r in result.tables["payoffs"].itertuples()
    ]
    yield Table(
        "Payoffs under chance", ["solution", "owner", "deterministic", "mean", "95% interval", "collapse"], cells, 2
    )
    cells = [
        [r.solution, r.owner, r.rates, number(r.gain), interval(r.low, r.high), r.verdict]
        for r in result.tables["deviations"].itertuples()
    ]
    header, note = ["from", "owner", "to rates", "gain", "95% interval", "verdict"], "To pay, it must gain over 0.1%."
    yield Table("The best deviation tried, under chance", header, cells, 2, note, last_is_text=True)


def _learners(table: pd.DataFrame) -> Table:
    rates = [column for column in ("rate", "spread", "nash", "unified") if column in table]
    cells = [
        [
            row.patch,
            label(row.rule),
            *(percent(row[c], digits=2) for c in rates),
            number(row.profit),
            "yes" if row.settled else "no",
        ]
        for _, row in table.iterrows()
    ]
    note = "Spread is the standard deviation of the rate between replicates."
    return Table(
        "Learners, in the last quarter of the run", ["patch", "rule", *rates, "profit", "settled"], cells, 2, note
    )


def _tournament(table: pd.DataFrame) -> Iterator[Table]:
    first = table.owner.iloc[0]
    for owner, part in table.groupby("owner", sort=False):
        cells = [[label(str(own)), *map(number, row["mean"])] for own, row in part.groupby("first_plays", sort=False)]
        header = [f"{first} plays", *map(label, part.others_play.unique())]
        widest = number((part.high - part["mean"]).max())
        note = "Columns: what the others play." + f" The widest 95% interval is ±{widest}." * bool(widest)
        yield Table(f"Tournament: the yearly payoff of {owner}", header, cells, 1, note)


def _instruments(table: pd.DataFrame, owners: list[str]) -> Table:
    shown = table[table.best | ~table.groupby("instrument").best.transform("any")]
    columns = ["surplus", "shortfall", "state_cost", *(f"{owner}.payoff" for owner in owners)]
    cells = [
        [label(row.instrument), f"{row.level:,g}", *(number(row.get(c)) for c in columns), str(row.equilibria)]
        for _, row in shown.iterrows()
    ]
    header = ["instrument", "level", "surplus", "below optimum", "cost to state", *owners, "equilibria"]
    return Table("The equilibrium under instruments (NOK a year)", header, cells)


def tables(result: Result) -> Iterator[Table]:
    made = result.tables
    yield from _solutions(result)
    if "agreement" in made:
        cells = _numbers(made["agreement"], "least_payment", "most_payment", "payment", "agreed")
        header = ["owner", "least", "most", "bargained", "payoff then"]
        yield Table("Side payments received for keeping to the unified rates (NOK a year)", header, cells)
    if "deviations" in made:
        yield from _chance(result)
    if "learners" in made:
        yield _learners(made["learners"])
    if "tournament" in made:
        yield from _tournament(made["tournament"])
    if "instruments" in made:
        yield _instruments(made["instruments"], result.summary["owners"])
    if "migration" in made:
        cells = [
            [percent(r.migration, digits=0), number(r.unified), number(r.nash), percent(r.loss)]
            for r in made["migration"].itertuples()
        ]
        yield Table("The joint payoff against migration", ["migrating", "unified", "nash", "loss"], cells, 0)
