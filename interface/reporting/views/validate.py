"""The sources of a gap, and the optimum beside its rivals."""

from collections.abc import Iterator

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import GOAL_NAMES, number, percent, within_margin
from alces.analysis.studies.validate.advice import OPTIMUM, RULE_NAMES
from alces.analysis.studies.validate.effects import MEASURES
from alces.analysis.studies.validate.sources import SOURCE_NAMES
from alces.reporting.tables import ReadableTable, interval
from alces.reporting.views.claims import claims_table


def tables(result: ResultData) -> Iterator[ReadableTable]:
    if "claims" in result.tables:
        yield claims_table(result)
    yield _gaps(result)
    if "rules_tried" in result.tables:
        yield _rules(result)


def _effect(row: pd.Series) -> str:
    """As a share of the deterministic value, unless that is 0."""
    margin = row.high - row.effect
    size = abs(row.deterministic)
    if number(size) == "0":
        return f"{number(row.effect)} ±{number(margin)}"
    return f"{percent(row.effect / size, signed=True)} ±{100 * margin / size:.1f}"


def _gaps(result: ResultData) -> ReadableTable:
    gaps = result.tables["gaps"]
    totals = gaps[gaps.patch == ALL].set_index(["source", "measure"])
    together = [totals.loc[ALL, measure] for measure in MEASURES]
    rows = [["deterministic", *(number(row.deterministic) for row in together)]]
    for source in gaps.source.unique():
        rows.append([SOURCE_NAMES[source], *(_effect(totals.loc[source, measure]) for measure in MEASURES)])
    rows.append(
        ["under chance", *(within_margin(row.deterministic + row.effect, row.high - row.effect) for row in together)]
    )
    looks = result.summary["looks"]
    note = f"± is a 95% interval. The budget was {result.settings['budget']:,} replicates"
    note += f", in up to {looks} looks." if looks > 1 else "."
    header = ["source", "stock", "harvest", "profit (NOK)"]
    return ReadableTable("What each source changes in the whole area", header, rows, note=note)


def _rules(result: ResultData) -> ReadableTable:
    advice = result.summary["advice"]
    goal = result.summary["goal"]
    rows = []
    for row in result.tables["rules_tried"].itertuples():
        gain = "" if row.rule == OPTIMUM else interval(row.gain_low, row.gain_high)
        rows.append([RULE_NAMES[row.rule], within_margin(row.mean, 2 * row.se), gain, percent(row.collapsed)])
    unit = "moose" if goal == "count" else "NOK"
    period = ", present value" if advice["measure"].startswith("present_value") else " a year"
    title = f"{GOAL_NAMES[goal].capitalize()} ({unit}{period}) in {advice['replicates']:,} fresh replicates"
    return ReadableTable(title, ["rule", "mean", "gain, 95% interval", "collapse"], rows)
