"""What stands on a plan's sheets: one for each area."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.reporting.handout.figure import herd_and_harvest, herd_by_year
from alces.reporting.handout.wording import Wording
from alces.reporting.selecting import select

_COLUMNS = ("male_calf", "female_calf", "male_yearling", "female_yearling", "bull", "cow", ALL)
# It is about the saved scenario, not about the harvest.
NOT_ON_THE_SHEET = ("old_prices",)

# An area's outlook or a caveat, as the result's summary keeps it.
_Saved = Mapping[str, Any]


class Line(NamedTuple):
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
    """The warnings come first."""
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
    if caveat["kind"] not in words.caveats:
        return caveat["text"].removeprefix(f"{caveat['patch']}: ")
    stage = words.classes[caveat["stage"] or ALL]
    return words.format(words.caveats[caveat["kind"]], stage=stage, **caveat["numbers"])
