from collections.abc import Iterator
from typing import Any

from alces.abm.scenario import ALL, STAGES
from alces.analysis.results.result import Result
from alces.analysis.results.words import STAGE_NAMES, number, percent
from alces.reporting.tables import Table


def _moose(value: float, low: float, high: float) -> str:
    return f"{value:,.0f} ({low:,.0f} to {high:,.0f})"


def _herd(result: Result) -> Table:
    cells = []
    for year, part in result.rows.groupby("year"):
        at: Any = part.set_index(["measure", "stage"])
        cells.append(
            [
                str(year),
                _moose(*at.loc[("stock", ALL), ["value", "low", "high"]]),
                *(f"{at.value['stock', stage]:,.0f}" for stage in STAGES),
                *(f"{at.value[measure, ALL]:.2f}" for measure in ("calves_per_cow", "bulls_per_cow")),
                f"{at.value['harvest', ALL]:,.0f}",
                "{} ({} to {})".format(
                    *(percent(v, digits=0) for v in at.loc[("harvest_rate", ALL), ["value", "low", "high"]])
                ),
            ]
        )
    header = [
        "year",
        "herd",
        *(STAGE_NAMES[stage] for stage in STAGES),
        "calves\nper cow",
        "bulls\nper cow",
        "shot, scaled\nto the area" if result.summary["area_changed"] else "shot",
        "harvest rate",
    ]
    note = (
        "Each number is a median, so the stages need not add up to the herd. The two ratios count yearlings as cows "
        "and bulls, as hunters do. rows.csv has an interval for everything."
    )
    return Table("The herd before the hunt, with 90% intervals", header, cells, 1, note)


def tables(result: Result) -> Iterator[Table]:
    yield Table("The records", ["what was read and skipped"], [[note] for note in result.summary["notes"]])
    yield _herd(result)
    cells = [
        [
            r.meaning,
            number(r.prior),
            number(r.value),
            f"{number(r.low)} to {number(r.high)}",
            "the records" if r.determined else "the priors",
        ]
        for r in result.tables["parameters"].itertuples()
    ]
    yield Table("Parameters", ["parameter", "prior", "estimate", "90% interval", "set by"], cells, last_is_text=True)
    if "hindcast" in result.tables:
        cells = [
            [str(r.year), number(r.observed), number(r.value), f"{number(r.low)} to {number(r.high)}", number(r.naive)]
            for r in result.tables["hindcast"].query("measure == 'sighting_index'").itertuples()
        ]
        header = ["year", "recorded", "predicted", "90% interval", "last fitted"]
        yield Table(f"Hindcast of moose seen per {result.summary['effort'][:-1].replace('_', '-')}", header, cells)
    cells = [
        [
            STAGE_NAMES[r.stage],
            _moose(r.stock, r.stock_low, r.stock_high),
            f"{r.harvest:,.0f}",
            f"{r.recent_harvest:,.0f}",
            _moose(r.winter_stock, r.winter_stock_low, r.winter_stock_high),
        ]
        for r in result.tables["quota"].itertuples()
    ]
    header = ["stage", "before the hunt", "quota", "recent harvest", "winter herd"]
    note = "The records do not separate yearlings, so their share is estimated." * result.summary["pools_yearlings"]
    yield Table(f"The quota for {result.summary['quota']['year']}, with 90% intervals", header, cells, 1, note)
