from collections.abc import Iterator

from alces.abm.scenario import ALL
from alces.abm.scenario.writing import format_value
from alces.analysis.results.result import Result, plain
from alces.analysis.results.words import label, number, percent
from alces.reporting.tables import Table

_UNITS = {"stock": "moose", "harvest": "moose a year", "profit": "NOK a year", "surplus": "NOK a year"}


def _indices(result: Result) -> Iterator[Table]:
    rows, ranges = result.rows[result.rows.patch == ALL], result.tables["ranges"].set_index("key")
    morris = result.settings["method"] == "morris"
    columns = ["mu_star", "mu", "sigma"] if morris else ["total", "first_order"]
    show = number if morris else "{:.3f}".format
    for measure, part in rows.groupby("measure", sort=False):
        cells = [
            [
                row["key"],
                "{:g} to {:g}".format(*ranges.loc[row["key"]]),
                show(row[columns[0]]),
                f"{show(row['low'])} to {show(row['high'])}",
                *(show(row[column]) for column in columns[1:]),
            ]
            for _, row in part.sort_values(columns[0], ascending=False).iterrows()
        ]
        title = (
            f"Effects on {measure} ({_UNITS.get(measure, 'share')})"
            if morris
            else f"Shares of the variance in {measure}"
        )
        names = [label(column) for column in columns]
        yield Table(
            title.replace("collapsed", "the risk of collapse"),
            ["key", "range", names[0], "95% interval", *names[1:]],
            cells,
        )


def tables(result: Result) -> Iterator[Table]:
    if result.command == "sensitivity":
        yield from _indices(result)
        return
    keys, rows, cells = result.summary["keys"], result.rows, []
    for point, part in rows[(rows.patch == ALL) & (rows.stage == ALL)].groupby(keys, sort=False):
        at = part.set_index("measure")
        values = [
            number(at.loc[m, column]) for m in ("stock", "harvest", "profit") for column in ("deterministic", "mean")
        ]
        cells.append(
            [*(format_value(plain(v)).strip('"') for v in point), *values, percent(at.loc["collapsed", "mean"])]
        )
    header = [f"{measure}\n{column}" for measure in ("stock", "harvest", "profit") for column in ("determ.", "mean")]
    note = "Stock and harvest in moose and profit in NOK a year, without chance and as the ensemble's mean."
    yield Table("Over all patches", [*keys, *header, "collapse"], cells, len(keys), note)
