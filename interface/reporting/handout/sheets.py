"""What stands on a plan's sheets: one for each area."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.reporting import style
from alces.reporting.figures import STYLE
from alces.reporting.handout.wording import Wording
from alces.reporting.panels import panel_grid
from alces.reporting.studies.plan import herd_by_year
from alces.reporting.tables import select

_COLUMNS = ("male_calf", "female_calf", "male_yearling", "female_yearling", "bull", "cow", ALL)
# It is about the saved scenario, not about the harvest.
NOT_ON_THE_SHEET = ("old_prices",)

# An area's outlook or a caveat, as the result's summary keeps it.
_Saved = Mapping[str, Any]


class Line(NamedTuple):
    """One year in the sheet's table."""

    year: str
    is_planned: bool
    animals: list[str]
    licences: list[str]
    """Empty where they are the same as the animals."""
    herd: str
    interval: str


class Remark(NamedTuple):
    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class HandoutSheet:
    """All that stands on one area's sheet."""

    title: str
    area: str
    advice: str
    outcome: str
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
    return HandoutSheet(
        title=words.say("title", years=f"{first}\N{EN DASH}{last}" if last > first else first),
        area=area["area"],
        advice=words.say("advice", harvest=harvest, year=first, before=before, last_year=first - 1),
        outcome=outcome,
        lines=list(_lines(result, area["patch"], words)),
        note=" ".join(_notes(result, words)),
        figure=herd_and_harvest(result, area["patch"], area["target_winter_herd"], words),
        caveats=_caveats(result, area, words),
        source=words.say("source", version=result.versions["alces"]),
    )


def _has_spare_licences(result: ResultData) -> bool:
    return result.summary["limits"]["quota_fill"] < 1


def _lines(result: ResultData, patch: str, words: Wording) -> Iterator[Line]:
    herds = herd_by_year(result, patch)
    licences = select(result.tables["licences"], patch=patch).set_index("year")
    for _, row in select(result.tables["harvest"], patch=patch).iterrows():
        herd = herds.loc[row.year]
        shows_licences = row.planned and _has_spare_licences(result)
        yield Line(
            year=str(row.year) if row.planned else words.say("was_shot", year=row.year),
            is_planned=row.planned,
            animals=[words.whole(row[name]) for name in _COLUMNS],
            licences=[words.whole(licences.loc[row.year, name]) for name in _COLUMNS] if shows_licences else [],
            herd=words.format("{:about}", herd.value),
            interval=words.format("{:about}\N{EN DASH}{:about}", herd.low, herd.high),
        )


def _notes(result: ResultData, words: Wording) -> Iterator[str]:
    if _has_spare_licences(result):
        yield words.say("licences")
    yield words.say("divided", year=result.summary["first_year"] - 1)
    count = len(result.summary["areas"])
    if count > 1:
        whole = select(result.tables["harvest"], patch=ALL).query("planned")
        harvests = [f"{words.whole(total)} ({year})" for year, total in zip(whole.year, whole[ALL], strict=True)]
        yield words.say("region", count=count, harvests=", ".join(harvests))


def _caveats(result: ResultData, area: _Saved, words: Wording) -> list[Remark]:
    """Return an area's chances and caveats, with the warnings first."""
    remarks = [Remark(_chances(result, area, words))]
    for caveat in result.summary["caveats"]:
        if caveat["patch"] in (area["patch"], ALL) and caveat["kind"] not in NOT_ON_THE_SHEET:
            remarks.append(Remark(in_words(caveat, words), caveat["is_warning"]))
    return sorted(remarks, key=lambda remark: not remark.is_warning)


def _chances(result: ResultData, area: _Saved, words: Wording) -> str:
    kept = words.say("chance", margin=100 * result.summary["margin"], kept=area["kept"]["chance_herd"])
    if result.summary["first_year"] == result.summary["last_year"]:
        return kept
    return f"{kept} {words.say('chance_revised', revised=area['revised']['chance_herd'])}"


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
