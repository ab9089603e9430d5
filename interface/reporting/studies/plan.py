"""A harvest plan, its chances, and the sightings that should change it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from alces.abm.scenario import ALL, STAGES
from alces.analysis.fitting.observations import INDEX_NAMES, INDICES
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import STAGE_NAMES, number, percent
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.studies.fit import notes_on_records, unit_of_effort
from alces.reporting.tables import ReadableTable, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# --- The tables


_CLASSES = {
    "male_calf": "male\ncalves",
    "female_calf": "female\ncalves",
    "male_yearling": "male\nyearl.",
    "female_yearling": "female\nyearl.",
    "bull": "bulls",
    "cow": "cows",
    ALL: "all",
}


def brief(result: ResultData) -> Iterator[ReadableTable]:
    for area in result.summary["areas"]:
        yield _harvest(result, area["patch"])
    yield from _licences(result)
    years_shown = 1 if _is_region(result) else 2
    yield from _signs(result, last_year=result.summary["first_year"] + years_shown - 1)


def tables(result: ResultData) -> Iterator[ReadableTable]:
    for patch in result.tables["harvest"].patch.unique():
        yield _harvest(result, patch)
    yield from _without_wolves(result)
    yield from _licences(result)
    yield from _revision(result)
    yield _chances(result)
    yield from _signs(result, last_year=result.summary["last_year"])
    assumed = [[caveat["text"]] for caveat in result.summary["caveats"] if not caveat["is_warning"]]
    yield ReadableTable("What the plan rests on", ["assumption"], assumed)
    yield notes_on_records(result)


def _is_region(result: ResultData) -> bool:
    return len(result.summary["areas"]) > 1


def _in_area(title: str, patch: str, result: ResultData) -> str:
    if not _is_region(result):
        return title
    return f"{title} in {'the whole region' if patch == ALL else patch}"


def _animals(row: pd.Series) -> list[str]:
    return [f"{row[name]:,}" for name in _CLASSES]


def herd_by_year(result: ResultData, patch: str) -> pd.DataFrame:
    """Return the winter herd by year, as fitted and then as planned."""
    herds = pd.concat([result.tables["history"], result.rows])
    return select(herds, patch=patch, measure="winter_stock", stage=ALL).set_index("year")


def _harvest(result: ResultData, patch: str) -> ReadableTable:
    winter = herd_by_year(result, patch)
    cells = []
    for _, row in select(result.tables["harvest"], patch=patch).iterrows():
        herd = winter.loc[row.year]
        year = str(row.year) if row.planned else f"{row.year}*"
        cells.append([year, *_animals(row), f"{herd.value:,.0f} ({herd.low:,.0f}-{herd.high:,.0f})"])
    header = ["year", *_CLASSES.values(), "winter herd\n(90% interval)"]
    return ReadableTable(_in_area("Moose to shoot", patch, result) + " (* last year's harvest)", header, cells)


def _without_wolves(result: ResultData) -> Iterator[ReadableTable]:
    if "without_wolves" not in result.tables:
        return
    for patch, rows in result.tables["without_wolves"].query("planned").groupby("patch", sort=False):
        cells = [[str(row.year), *_animals(row)] for _, row in rows.iterrows()]
        title = f"{_in_area('Moose to shoot', str(patch), result)}, if no further wolves come"
        yield ReadableTable(title, ["year", *_CLASSES.values()], cells)


def _revision(result: ResultData) -> Iterator[ReadableTable]:
    if "revision" not in result.tables:
        return
    names = {"harvest": "moose shot", "winter_stock": "winter herd", **_index_names(result)}
    for patch, rows in result.tables["revision"].dropna(subset="now").groupby("patch", sort=False):
        cells = []
        for row in rows.itertuples():
            values = [number(value) if row.measure in INDICES else f"{value:,.0f}" for value in (row.before, row.now)]
            cells.append([str(row.year), names[row.measure], *values])
        title = _in_area("What has changed", str(patch), result)
        yield ReadableTable(title, ["year", "measure", "earlier plan", "now"], cells, 2)


def _index_names(result: ResultData) -> dict[str, str]:
    return INDEX_NAMES | {"sighting_index": f"moose per {unit_of_effort(result)}"}


def _licences(result: ResultData) -> Iterator[ReadableTable]:
    fill = result.summary["limits"]["quota_fill"]
    if fill == 1:
        return
    for area in result.summary["areas"]:
        licences = select(result.tables["licences"], patch=area["patch"])
        cells = [[str(row.year), *_animals(row)] for _, row in licences.iterrows()]
        title = f"{_in_area('Licences to issue', area['patch'], result)}, if {percent(fill, digits=0)} are filled"
        yield ReadableTable(title, ["year", *_CLASSES.values()], cells)


def _chances(result: ResultData) -> ReadableTable:
    near = f"within {100 * result.summary['margin']:g}%"
    far = f"over {100 * result.summary['far_margin']:g}%"
    chances = {
        "chance_herd": f"herd\n{near}",
        "chance_ratio": f"sex ratio\n{near}",
        "chance_both": "both",
        "chance_far_below": f"herd {far}\ntoo small",
        "chance_far_above": f"herd {far}\ntoo large",
    }
    cells = []
    for area in result.summary["areas"]:
        for way, name in (("kept", "kept"), ("revised", "revised each year")):
            end = area[way]
            shot = f"{end['total_harvest']:,.0f} ({end['total_harvest_low']:,.0f} to {end['total_harvest_high']:,.0f})"
            cells.append([area["area"], name, *(percent(end[key], digits=0) for key in chances), shot])
    header = ["area", "the plan is", *chances.values(), "shot in all\n(90% interval)"]
    return ReadableTable(f"Chances for the winter after the hunt of {result.summary['last_year']}", header, cells, 2)


def _level(value: float, expected: float) -> str:
    """Return a value of an index, with as many decimals as give the expected value three significant digits."""
    decimals = max(2 - math.floor(math.log10(expected)), 0)
    return "-" if math.isnan(value) else f"{value:.{decimals}f}"


def _signs(result: ResultData, last_year: int) -> Iterator[ReadableTable]:
    """Yield the sightings that call for a new plan. Those of its last autumn come too late to change it."""
    sightings = result.tables["sightings"]
    sightings = sightings[(sightings.year <= last_year) & (sightings.year < result.summary["last_year"])]
    if sightings.empty:
        return
    names = _index_names(result)
    cells = []
    for row in sightings.dropna(subset=["revise_below", "revise_above"], how="all").itertuples():
        levels = [_level(value, row.value) for value in (row.value, row.revise_below, row.revise_above)]
        area = [row.patch] if _is_region(result) else []
        cells.append([*area, str(row.year), names[row.measure], *levels])
    labels = ["area", "year", "seen"] if _is_region(result) else ["year", "seen"]
    note = (
        f"Beyond these, expect the herd (or for bulls the sex ratio) to end over {100 * result.summary['margin']:g}% "
        "off the plan. An index that is not listed for a year says too little alone."
    )
    header = [*labels, "expected", "below", "above"]
    yield ReadableTable("Revise the plan if hunters' sightings are", header, cells, len(labels), note)


# --- The figures


_PAST_YEARS = 8
_STAGE_COLOURS = dict(zip(STAGES, ("#F0E442", "#E69F00", "#CC79A7", "#56B4E9"), strict=True))


def drawings(result: ResultData) -> Drawings:
    return {"plan": partial(herd_and_harvest, result)}


def herd_and_harvest(result: ResultData) -> Figure:
    """Draw each area's winter herd and harvest, before and during the plan."""
    areas = result.summary["areas"]
    title = "The winter herd, with 90% intervals, and the harvest"
    figure, panels = wrapped_panels(title, 2 * len(areas), per_row=2)
    for area, herd_axes, harvest_axes in zip(areas, panels[::2], panels[1::2], strict=True):
        past = select(result.tables["history"], patch=area["patch"])
        past = past[past.year >= result.summary["first_year"] - _PAST_YEARS]
        _draw_herd(herd_axes, result, past, area["patch"])
        target = area["target_winter_herd"]
        herd_axes.plot(result.summary["last_year"], target, "*", color=style.BLACK, markersize=11, label="target")
        _draw_harvest(harvest_axes, result, past, area["patch"])
        for axes in (herd_axes, harvest_axes):
            axes.axvline(result.summary["first_year"] - 0.5, color=style.GREY, linestyle=":")
            axes.locator_params(axis="x", integer=True, nbins=6)
            axes.set(title=area["area"], xlabel="Year", ylim=(0, None))
            style.thousands(axes.yaxis)
    style.legend_below(figure, columns=4)
    return figure


def _winter_herd(rows: pd.DataFrame, patch: str) -> pd.DataFrame:
    return select(rows, patch=patch, measure="winter_stock", stage=ALL)


def _draw_herd(axes: Axes, result: ResultData, past: pd.DataFrame, patch: str) -> None:
    fitted = _winter_herd(past, patch)
    kept = pd.concat([fitted.tail(1), _winter_herd(result.rows, patch)])
    revised = pd.concat([fitted.tail(1), _winter_herd(result.tables["revised"], patch)])
    for rows, colour, name in ((fitted, style.GREY, "so far"), (kept, style.BLUE, "plan kept")):
        axes.fill_between(rows.year, rows.low, rows.high, color=colour, alpha=0.2, linewidth=0)
        axes.plot(rows.year, rows.value, color=colour, label=name)
    axes.plot(revised.year, revised.low, color=style.RED, linestyle="--", label="interval if revised yearly")
    axes.plot(revised.year, revised.high, color=style.RED, linestyle="--")
    axes.set_ylabel("Herd after the hunt (moose)")


def _draw_harvest(axes: Axes, result: ResultData, past: pd.DataFrame, patch: str) -> None:
    shot = select(past, measure="harvest").pivot(index="year", columns="stage", values="value")
    planned = select(result.tables["harvest"], patch=patch).query("planned").set_index("year")
    planned["calf"] = planned.female_calf + planned.male_calf
    planned["yearling"] = planned.female_yearling + planned.male_yearling
    harvest = pd.concat([shot[list(STAGES)], planned[list(STAGES)]])
    below = 0 * harvest.calf
    for stage, colour in _STAGE_COLOURS.items():
        axes.bar(harvest.index, harvest[stage], bottom=below, color=colour, label=STAGE_NAMES[stage])
        below = below + harvest[stage]
    if "without_wolves" in result.tables:
        calm = select(result.tables["without_wolves"], patch=patch).query("planned")
        axes.plot(calm.year, calm[ALL], "o", color=style.BLACK, markersize=4, label="if no further wolves come")
    axes.set_ylabel("Shot, then planned (moose)")
