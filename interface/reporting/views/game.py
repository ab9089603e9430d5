"""The solutions of the landowners' game, and whatever else was asked of it."""

from collections.abc import Iterator

import pandas as pd

from alces.abm.scenario import ALL, STAGES
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import label, number, payoff_period, percent, within_margin
from alces.reporting.selecting import lookup
from alces.reporting.tables import ReadableTable, estimate, interval
from alces.reporting.views.agreements import agreement_tables
from alces.reporting.views.game_chance import chance_tables


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """What a flag asked for comes first."""
    period = payoff_period(bool(result.summary.get("discount_rate")))
    yield from _asked_for(result, period)
    yield _overview(result, period)
    if "agreement" in result.tables and not result.summary.get("negligible"):
        yield _side_payments(result.tables["agreement"], period)


def tables(result: ResultData) -> Iterator[ReadableTable]:
    made = result.tables
    yield _harvest_rates(result)
    yield _stocks(result)
    period = payoff_period(bool(result.summary.get("discount_rate")))
    if "winter_herds" in made:
        yield _winter_herds(made["winter_herds"])
    yield _payoffs(made["payoffs"], period)
    yield _gains_alone(made["payoffs"], period)
    if "agreement" in made and not result.summary.get("negligible"):
        yield _side_payments(made["agreement"], period)
    yield from _asked_for(result, period)


def _asked_for(result: ResultData, period: str) -> Iterator[ReadableTable]:
    made = result.tables
    if "deviations" in made:
        yield _payoffs_under_chance(made["payoffs"], period)
        yield _deviations(made["deviations"])
        yield from chance_tables(result)
    if "learners" in made:
        yield _learners(made["learners"])
    if "tournament" in made:
        yield from _tournament(made["tournament"])
    if "instruments" in made:
        yield from _instruments(made["instruments"], result.summary["owners"], period)
    if "migration" in made:
        yield _migration(made["migration"], period)
    yield from agreement_tables(result, period)


def _overview(result: ResultData, period: str) -> ReadableTable:
    payoffs = result.tables["payoffs"]
    joint = payoffs[payoffs.owner == ALL].set_index("solution").payoff
    cells = []
    for solution, rows in result.rows.groupby("solution", sort=False):
        if solution.endswith("_optimises"):
            continue
        values = lookup(rows)
        amounts = [values[ALL, "stock", ALL], values[ALL, "harvest", ALL], joint[solution]]
        cells.append([solution, *map(number, amounts)])
    title = f"The whole area (moose in the long run, and {_payoff_unit(payoffs, period)})"
    note = "Under current, all follow the scenario's rules."
    return ReadableTable(title, ["solution", "herd", "harvest", "joint payoff"], cells, note=note)


def _harvest_rates(result: ResultData) -> ReadableTable:
    assert result.scenario
    by_stage = result.scenario.hunting.by_stage
    stages = STAGES if by_stage else (ALL,)
    patches = result.summary["patches"]
    cells = []
    for solution, rows in result.rows.groupby("solution", sort=False):
        values = lookup(rows)
        for stage in stages:
            row = [solution, stage] if by_stage else [solution]
            for patch in patches:
                # An owner who has shot its whole herd must not look like one who does not hunt.
                is_empty = round(values[patch, "stock", ALL], 6) == 0
                row.append("no herd" if is_empty else percent(values[patch, "harvest_rate", stage], digits=2))
            cells.append(row)
    labels = ["solution", "stage"] if by_stage else ["solution"]
    note = "Under current, all follow the scenario's rules. Under X_optimises, X does its best while the others do."
    return ReadableTable("Harvest rates in the long run", [*labels, *patches], cells, labels=len(labels), note=note)


def _stocks(result: ResultData) -> ReadableTable:
    patches = result.summary["patches"]
    cells = []
    for solution, rows in result.rows.groupby("solution", sort=False):
        values = lookup(rows)
        stocks = [number(values[patch, "stock", ALL]) for patch in patches]
        cells.append([solution, *stocks])
    return ReadableTable("Autumn stock (moose)", ["solution", *patches], cells)


def _winter_herds(herds: pd.DataFrame) -> ReadableTable:
    labels = ["solution"] if set(herds.stage) == {ALL} else ["solution", "stage"]
    cells = []
    for names, rows in herds.groupby(labels, sort=False):
        cells.append([*names, *map(number, rows.left)])
    return ReadableTable("Left after the hunt (moose)", [*labels, *herds.patch.unique()], cells, labels=len(labels))


def _payoff_unit(payoffs: pd.DataFrame, period: str) -> str:
    return f"NOK, or moose for count, {period}" if "count" in set(payoffs.goal) else f"NOK {period}"


def _payoffs(payoffs: pd.DataFrame, period: str) -> ReadableTable:
    cells = []
    for solution, rows in payoffs.groupby("solution", sort=False):
        cells.append([solution, *map(number, rows.payoff)])
    owners = payoffs.drop_duplicates("owner")
    names = [row.owner if row.goal == "profit" else f"{row.owner} ({row.goal})" for row in owners.itertuples()]
    return ReadableTable(f"Payoffs ({_payoff_unit(payoffs, period)})", ["solution", *names], cells)


def _gains_alone(payoffs: pd.DataFrame, period: str) -> ReadableTable:
    """The first release saved no free gains."""
    searched = payoffs.reindex(columns=payoffs.columns.union(["gain_free", "gain_free_share"]))
    cells = []
    for row in searched.dropna(subset="gain_alone").itertuples():
        within = [_whole(row.gain_alone), percent(row.gain_alone_share, digits=3)]
        free = [_whole(row.gain_free), percent(row.gain_free_share, digits=3)]
        cells.append([row.solution, row.owner, *within, *free])
    return ReadableTable(
        f"The most that an owner can gain alone ({_payoff_unit(payoffs, period)})",
        ["from", "owner", "same kind", "share", "free harvests", "share"],
        cells,
        labels=2,
        note="By another strategy of the same kind or, at an equilibrium, by choosing each year's harvest freely.",
    )


def _whole(gain: float) -> str:
    return "" if pd.isna(gain) else f"{gain:,.0f}"


def _side_payments(agreement: pd.DataFrame, period: str) -> ReadableTable:
    cells = []
    for row in agreement.itertuples():
        amounts = (row.least_payment, row.most_payment, row.payment, row.agreed)
        cells.append([row.owner, *map(number, amounts)])
    header = ["owner", "least", "most", "bargained", "payoff then"]
    return ReadableTable(f"Side payments received for keeping to the unified plan (NOK {period})", header, cells)


def _payoffs_under_chance(payoffs: pd.DataFrame, period: str) -> ReadableTable:
    cells = []
    for row in payoffs.itertuples():
        margin = row.high - row.mean
        amounts = (number(row.payoff), within_margin(row.mean, margin), within_margin(margin, margin))
        cells.append([row.solution, row.owner, *amounts, percent(row.collapsed)])
    header = ["solution", "owner", "deterministic", "mean", "± (95%)", "collapse"]
    return ReadableTable(f"Payoffs under chance ({_payoff_unit(payoffs, period)})", header, cells, labels=2)


def _deviations(deviations: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in deviations.itertuples():
        cells.append(
            [
                row.solution,
                row.owner,
                row.rates,
                estimate(row.gain, row.low, row.high),
                interval(row.low, row.high),
                row.verdict,
            ]
        )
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
            cells.append([label(strategy), *map(within_margin, meetings["mean"], meetings.high - meetings["mean"])])
        header = [f"{first_owner} plays", *map(label, rows.others_play.unique())]
        note = "Columns: what the others play."
        widest = number((rows.high - rows["mean"]).max())
        if widest:
            note += f" The widest 95% interval is ±{widest}."
        yield ReadableTable(f"Tournament: the yearly payoff of {owner}", header, cells, note=note)


def _instruments(instruments: pd.DataFrame, owners: list[str], period: str) -> Iterator[ReadableTable]:
    """Of an instrument whose best level was searched for, only that level."""
    was_searched = instruments.groupby("instrument").best.transform("any")
    shown = instruments[instruments.best | ~was_searched]
    effects = []
    payoffs = []
    for _, row in shown.iterrows():
        setting = [label(row.instrument), f"{row.level:,g}"]
        amounts = [number(row.get(column)) for column in ("surplus", "shortfall", "state_cost")]
        effects.append([*setting, *amounts])
        payoffs.append([*setting, *(number(row.get(f"{owner}.payoff")) for owner in owners), str(row.equilibria)])
    header = ["instrument", "level", "surplus", "below optimum", "cost to state"]
    yield ReadableTable(f"The equilibrium under instruments (NOK {period})", header, effects)
    header = ["instrument", "level", *owners, "equilibria"]
    yield ReadableTable(f"The owners' payoffs under them (NOK {period})", header, payoffs, labels=2)


def _migration(migration: pd.DataFrame, period: str) -> ReadableTable:
    cells = []
    for row in migration.itertuples():
        cells.append([percent(row.migration, digits=0), number(row.unified), number(row.nash), percent(row.loss)])
    header = ["migrating", "unified", "nash", "loss"]
    return ReadableTable(f"The joint payoff {period}, against migration", header, cells, labels=0)
