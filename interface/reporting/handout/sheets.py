"""What stands on a plan's sheets: one for each area."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.analysis.planning.outlook import risky_side
from alces.analysis.results.result import ResultData
from alces.reporting import style
from alces.reporting.figures import STYLE
from alces.reporting.handout.table import Heading, Line, has_spare_licences, headings, hectares_of, lines
from alces.reporting.handout.wording import Wording
from alces.reporting.panels import panel_grid
from alces.reporting.studies.plan import herd_by_year
from alces.reporting.tables import select

# It is about the saved scenario, not about the harvest.
NOT_ON_THE_SHEET = ("old_prices",)

# An area's outlook or a caveat, as the result's summary keeps it.
_Saved = Mapping[str, Any]


class Remark(NamedTuple):
    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class HandoutSheet:
    """All that stands on one area's sheet."""

    title: str
    area: str
    advice: str
    revise: str
    chances: str
    outcome: str
    headings: list[Heading]
    lines: list[Line]
    note: str
    figure: Figure
    caveats: list[Remark]
    source: str


def sheets(result: ResultData, words: Wording) -> list[HandoutSheet]:
    """Return a sheet for each area of a plan."""
    return [_sheet(result, area, words) for area in result.summary["areas"]]


def _sheet(result: ResultData, area: _Saved, words: Wording) -> HandoutSheet:
    first, last = result.summary["first_year"], result.summary["last_year"]
    before, harvest, *_ = select(result.tables["harvest"], patch=area["patch"])[ALL]
    outcome = words.say(
        "outcome",
        year=last,
        herd=area["last_winter_herd"],
        end=area["kept"]["winter_herd"],
        target=area["target_winter_herd"],
        ratio=area["last_bulls_per_cow"],
        end_ratio=area["kept"]["bulls_per_cow"],
        target_ratio=area["target_bulls_per_cow"],
    )
    hectares = hectares_of(result, area["area"])
    return HandoutSheet(
        title=words.say("title", years=f"{first}\N{EN DASH}{last}" if last > first else first),
        area=area["area"],
        advice=words.say("advice", harvest=harvest, year=first, before=before, last_year=first - 1),
        revise=words.say("revise"),
        chances=" ".join(_chances(result, area, words)),
        outcome=" ".join([*_earlier(result, area["patch"], words), outcome]),
        headings=headings(words, hectares),
        lines=list(lines(result, area["patch"], words, hectares)),
        note=" ".join(_notes(result, area["patch"], words)),
        figure=herd_and_harvest(result, area["patch"], area["target_winter_herd"], words),
        caveats=_caveats(result, area, words),
        source=words.say("source", version=result.versions["alces"]),
    )


def _harvests(table: pd.DataFrame, patch: str, words: Wording) -> str:
    planned = select(table, patch=patch).query("planned")
    return ", ".join(f"{words.whole(total)} ({year})" for year, total in zip(planned.year, planned[ALL], strict=True))


def _notes(result: ResultData, patch: str, words: Wording) -> Iterator[str]:
    if "without_wolves" in result.tables:
        yield words.say("without_wolves", harvests=_harvests(result.tables["without_wolves"], patch, words))
    if has_spare_licences(result):
        yield words.say("licences")
    if words.form:
        yield words.form.note
    yield words.say("divided", year=result.summary["first_year"] - 1)
    count = len(result.summary["areas"])
    if count > 1:
        yield words.say("region", count=count, harvests=_harvests(result.tables["harvest"], ALL, words))


def _caveats(result: ResultData, area: _Saved, words: Wording) -> list[Remark]:
    """Return an area's caveats, with the warnings first."""
    remarks = []
    for caveat in result.summary["caveats"]:
        if caveat["patch"] in (area["patch"], ALL) and caveat["kind"] not in NOT_ON_THE_SHEET:
            remarks.append(Remark(in_words(caveat, words), caveat["is_warning"]))
    return sorted(remarks, key=lambda remark: not remark.is_warning)


def _chances(result: ResultData, area: _Saved, words: Wording) -> Iterator[str]:
    """Yield the chance of reaching the target, and the risk on the side that matters."""
    summary, kept, revised = result.summary, area["kept"], area["revised"]
    way = "" if summary["first_year"] == summary["last_year"] else "_revised"
    yield words.say(
        f"chance{way}", margin=100 * summary["margin"], kept=kept["chance_herd"], revised=revised["chance_herd"]
    )
    side = risky_side(area["last_winter_herd"], kept["winter_herd"], area["target_winter_herd"])
    risks = {"kept": kept[f"chance_far_{side}"], "revised": revised[f"chance_far_{side}"]}
    yield words.say(f"risk{way}", far=100 * summary["far_margin"], side=words.say(side), **risks)


def _earlier(result: ResultData, patch: str, words: Wording) -> list[str]:
    """Return what the plan that was revised had for the first year, if there is one."""
    if "revision" not in result.tables:
        return []
    year = result.summary["first_year"]
    harvests = select(result.tables["revision"], patch=patch, measure="harvest", year=year).before
    return [words.say("earlier", harvest=harvest, year=year) for harvest in harvests]


def in_words(caveat: _Saved, words: Wording) -> str:
    """Return a saved caveat in the handout's language, or in English if that has no sentence for it."""
    if caveat["kind"] not in words.caveats:
        return caveat["text"].removeprefix(f"{caveat['patch']}: ")
    stage = words.classes[caveat["stage"] or ALL]
    return words.format(words.caveats[caveat["kind"]], stage=stage, **caveat["numbers"])


# --- The sheet's one figure


_PAST_YEARS = 8


def herd_and_harvest(result: ResultData, patch: str, target: float, words: Wording) -> Figure:
    """Draw the winter herd above the harvest, before and during the plan."""
    start = result.summary["first_year"]
    herd = herd_by_year(result, patch).loc[start - _PAST_YEARS :]
    shot = select(result.tables["history"], patch=patch, measure="harvest", stage=ALL)
    shot = shot[shot.year >= start - _PAST_YEARS]
    planned = select(result.tables["harvest"], patch=patch).query("planned")

    with rc_context(STYLE):
        figure, grid = panel_grid(words.say("figure"), 1, 1, size=(8, 3.3))
        axes = grid[0, 0]
        axes.plot(herd.index, herd.value, color=style.BLUE, label=words.say("winter_herd"))
        axes.fill_between(herd.index, herd.low, herd.high, alpha=0.18, linewidth=0, label=words.say("interval"))
        axes.plot(herd.index[-1], target, "*", color=style.BLACK, markersize=11, label=words.say("target"))
        axes.bar(shot.year, shot.value, color=style.GREY, label=words.say("shot"))
        axes.bar(planned.year, planned[ALL], color=style.RED, label=words.say("planned"))
        axes.axvline(start - 0.5, color=style.GREY, linestyle=":")
        axes.set(ylabel=words.say("moose"), ylim=(0, None), xticks=herd.index)
        axes.tick_params(labelsize=9)
        axes.grid(visible=False, axis="x")
        axes.locator_params(axis="y", integer=True)
        axes.yaxis.set_major_formatter(lambda value, _: words.whole(value))
        style.legend_below(figure)
    return figure
