"""The table on a plan's sheet: by sex and age, or in a country's own form."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.reporting.handout.wording import Form, Wording
from alces.reporting.studies.plan import herd_by_year
from alces.reporting.tables import select

# The classes that each column adds up.
_BY_SEX_AND_AGE = [["male_calf"], ["female_calf"], ["male_yearling"], ["female_yearling"], ["bull"], ["cow"], [ALL]]
_OF_A_FORM = [["male_yearling", "bull"], ["female_yearling", "cow"], ["male_calf", "female_calf"], [ALL]]
_HECTARES = 1000


class Heading(NamedTuple):
    text: str
    parts: tuple[str, ...] = ()
    """The headings below it, if it spans several columns."""


class Line(NamedTuple):
    """One year in the sheet's table."""

    year: str
    is_planned: bool
    animals: list[str]
    licences: list[str]
    """Empty where they are the same as the animals."""
    figures: list[str]
    """What a form has besides the animals."""
    herd: str
    interval: str


def has_spare_licences(result: ResultData) -> bool:
    return result.summary["limits"]["quota_fill"] < 1


def hectares_of(result: ResultData, area: str) -> float | None:
    """Return an area's size in the last year fitted, if the records give it."""
    records = result.tables["records"]
    if "hectares" not in records:
        return None
    if "area" in records:
        records = records[records.area == area]
    known = records[(records.hectares > 0) & (records.year < result.summary["first_year"])]
    return float(known.hectares.iloc[-1]) if len(known) else None


def headings(words: Wording, hectares: float | None) -> list[Heading]:
    """Return the headings between the year and the winter herd."""
    if form := words.form:
        per_area = [Heading(form.per_area, form.animals)] if hectares else []
        return [*map(Heading, form.animals), *per_area, Heading(form.shares, (form.of_calves, form.of_bulls))]
    sexes = (words.say("male"), words.say("female"))
    return [
        Heading(words.say("calves"), sexes),
        Heading(words.say("yearlings"), sexes),
        Heading(words.say("adults"), (words.say("bulls"), words.say("cows"))),
        Heading(words.say("total")),
    ]


def lines(result: ResultData, patch: str, words: Wording, hectares: float | None) -> Iterator[Line]:
    herds = herd_by_year(result, patch)
    licences = select(result.tables["licences"], patch=patch).set_index("year")
    for _, row in select(result.tables["harvest"], patch=patch).iterrows():
        herd = herds.loc[row.year]
        shot = _in_columns(row, words.form)
        issued = _in_columns(licences.loc[row.year], words.form) if row.planned and has_spare_licences(result) else []
        yield Line(
            year=str(row.year) if row.planned else words.say("was_shot", year=row.year),
            is_planned=row.planned,
            animals=list(map(words.whole, shot)),
            licences=list(map(words.whole, issued)),
            figures=_figures_of_form(shot, hectares, words) if words.form else [],
            herd=words.format("{:about}", herd.value),
            interval=words.format("{:about}\N{EN DASH}{:about}", herd.low, herd.high),
        )


def _in_columns(by_class: pd.Series, form: Form | None) -> list[int]:
    return [by_class[classes].sum() for classes in (_OF_A_FORM if form else _BY_SEX_AND_AGE)]


def _figures_of_form(shot: list[int], hectares: float | None, words: Wording) -> list[str]:
    """Return the harvest for the area's size, the calves' share of it, and the males' share of the adults shot."""
    males, females, calves, total = shot
    per_area = [words.format("{:.2f}", _HECTARES * animals / hectares) for animals in shot] if hectares else []
    shares = [(calves, total), (males, males + females)]
    return per_area + [words.format("{:.0%}", part / whole) if whole else "\N{EN DASH}" for part, whole in shares]
