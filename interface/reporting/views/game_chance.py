"""The equilibrium and the unified plan of owners who allow for chance."""

import math
from collections.abc import Iterator

from alces.abm.scenario import ALL
from alces.analysis.equilibria.strategies import STRATEGIES
from alces.analysis.games.stochastic.tables import WAYS, choice_in_words, failure
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import number, payoff_period, percent, within_margin
from alces.reporting.tables import ReadableTable, estimate, interval


def chance_tables(result: ResultData) -> Iterator[ReadableTable]:
    if "chance_gains" in result.tables:
        yield _strategies(result)
        yield _payoffs(result)
        yield _gains(result)


def _unit(result: ResultData) -> str:
    counts = "count" in set(result.tables["chance_payoffs"].goal)
    return f"{'NOK, or moose for count,' if counts else 'NOK'} {payoff_period(result.summary['discount_rate'] > 0)}"


def _strategies(result: ResultData) -> ReadableTable:
    strategy = STRATEGIES[result.summary["strategy"]]
    cells = []
    for row in result.tables["chance_strategies"].itertuples():
        place = row.patch if row.stage == ALL else f"{row.patch} {row.stage}"
        before, chosen, low, high = (
            choice_in_words(strategy.reacts, choice) for choice in (row.deterministic, row.choice, row.low, row.high)
        )
        ends = "" if math.isnan(row.low) else f"{low} to {high}"
        cells.append([row.solution, place, before, chosen, ends, number(row.stock), percent(row.collapsed)])
    why_not = failure(strategy.name, result.tables)
    note = "Before: the choice without chance. The interval is the noise of the search."
    if why_not:
        note += f" Here nash is no equilibrium: {why_not}."
    header = ["solution", "patch", "before", "choice", "95% interval", "stock", "collapse"]
    return ReadableTable(f"Allowing for chance: the {strategy.words}", header, cells, labels=2, note=note)


def _payoffs(result: ResultData) -> ReadableTable:
    cells = []
    for row in result.tables["chance_payoffs"].itertuples():
        margin = row.high - row.mean
        amounts = [within_margin(amount, margin) for amount in (row.unadapted, row.mean, margin)]
        cells.append([row.solution, row.owner, number(row.deterministic), *amounts])
    header = ["solution", "owner", "no chance", "unadapted", "adapted", "± (95%)"]
    note = "Unadapted: what the choices made without chance earn under it."
    return ReadableTable(f"Allowing for chance: payoffs ({_unit(result)})", header, cells, labels=2, note=note)


def _gains(result: ResultData) -> ReadableTable:
    cells = []
    for row in result.tables["chance_gains"].itertuples():
        cells.append(
            [row.owner, WAYS[row.way], estimate(row.gain, row.low, row.high), interval(row.low, row.high), row.verdict]
        )
    return ReadableTable(
        f"Allowing for chance: gains from leaving nash ({_unit(result)})",
        ["owner", "best found in", "gain", "95% interval", "verdict"],
        cells,
        labels=2,
        note="By year: along the solver's optimal path. To pay, it must gain over 0.1%.",
        last_is_text=True,
    )
