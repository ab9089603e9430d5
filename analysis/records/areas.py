"""Finding one area among those of several tables, which may spell and number it differently."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.cells import name_key
from alces.abm.inputs.values import suggest
from alces.analysis.records.columns import AREA_COLUMNS
from alces.analysis.records.sheets import SheetTable

_MOST_LISTED = 12
_KINDS_OF_RECORDS = ("shot_", "seen_", "counted", "weight_", "other_deaths")
_LONGEST_SUGGESTION = 300
_NUMBER_THEN_NAME = re.compile(r"(K[-.])?(?P<number>\d{3,4})\s+(?P<name>\D.*)")
_LAST_ROMAN_NUMERAL = re.compile(r"\W[IVX]+$", re.IGNORECASE)
_KIND_OF_AREA = re.compile(r"(?<=.)(kommune?|algskotselomrade|aso)$")


@dataclass(frozen=True)
class Area:
    """An area as a table writes it. Its name or its number may be empty."""

    name: str
    number: str

    @property
    def label(self) -> str:
        if self.name and self.number:
            return f"{self.name} ({self.number})"
        return self.name or self.number

    def name_key(self) -> str:
        """Return the name without what spellings differ in."""
        return name_key(self.name)

    def number_key(self) -> str:
        """Return the number without leading zeros, or nothing if there is none."""
        return "" if name_key(self.number) == "0" else name_key(self.number)

    def short_name(self) -> str:
        """Return the name's key without a last word that only says what kind of area it is."""
        return _KIND_OF_AREA.sub("", self.name_key()).strip()

    def answers_to(self, wanted: str) -> bool:
        """Return whether it is the one `wanted`: by its name, its number or both, with any zeros before the number."""
        ways = (self.name, self.number, f"{self.name} {self.number}", f"{self.number} {self.name}")
        return bool(name_key(wanted)) and name_key(wanted) in map(name_key, ways)

    def begins_with(self, wanted: str) -> bool:
        """Return whether its name begins so. Part of a number does not count, so Vald 12 does not begin with Vald 1."""
        beginning = name_key(wanted)
        rest = self.name_key().removeprefix(beginning)
        cuts_a_number = beginning[-1:].isdecimal() and rest[:1].isdecimal()
        if _LAST_ROMAN_NUMERAL.search(wanted.strip()) and _LAST_ROMAN_NUMERAL.search(self.name):
            cuts_a_number = True
        return bool(beginning) and self.name_key().startswith(beginning) and not cuts_a_number

    def as_typed(self) -> tuple[list[str], str]:
        """Return the name and number without what nobody takes for a difference: letter case and spacing."""
        return self.name.casefold().split(), self.number_key()


_UNNAMED = Area("", "")


class AreaIndex:
    """A table's areas. They are told apart by their numbers, or by their names if some have no number.

    Two spellings that fold alike, such as Rød and Rod, are one area only if they have no year in common.
    """

    def __init__(self, table: SheetTable) -> None:
        self.table = table
        lines: dict[Area, list[int]] = {}
        for line, area in zip(table.rows.index, _area_of_each_row(table), strict=True):
            lines.setdefault(area, []).append(line)
        all_have_numbers = all(area.number_key() for area in lines)
        key = Area.number_key if all_have_numbers else Area.name_key

        alike: dict[str, list[Area]] = {}
        self._lines: dict[Area, list[int]] = {}
        self._by_spelling: dict[Area, Area] = {}
        self._by_name: dict[str, set[Area]] = {}
        self._by_number: dict[str, set[Area]] = {}
        for spelling, own_lines in lines.items():
            earlier = alike.setdefault(key(spelling), [])
            area = next((each for each in earlier if self._could_be(each, spelling, own_lines)), spelling)
            earlier.append(area)
            self._lines.setdefault(area, []).extend(own_lines)
            self._by_spelling[spelling] = area
            self._by_name.setdefault(spelling.short_name(), set()).add(area)
            self._by_number.setdefault(spelling.number_key(), set()).add(area)
        self._by_name.pop("", None)
        self._by_number.pop("", None)
        is_named = self._by_name or self._by_number
        self.areas = list(self._lines) if is_named else []
        """Each as it is first written. Empty if the table names none."""

    def _could_be(self, area: Area, spelling: Area, its_lines: list[int]) -> bool:
        """Return whether a spelling that folds alike can be of the same area."""
        if area.as_typed() == spelling.as_typed() or not (area.name and spelling.name):
            return True
        years = self.table.rows.year
        return set(years[self._lines[area]]).isdisjoint(years[its_lines])

    def other_names(self, area: Area) -> list[str]:
        """Return the names that are taken to be this area's too, though they differ by more than letter case."""
        spellings = [spelling for spelling, meant in self._by_spelling.items() if meant == area and spelling.name]
        return [spelling.name for spelling in spellings if spelling.as_typed()[0] != area.as_typed()[0]]

    def rows(self, area: Area) -> pd.DataFrame:
        return self.table.rows.loc[sorted(self._lines[area])]

    def answering(self, wanted: str) -> list[Area]:
        """Return the areas with exactly that name, or else those that answer to it."""
        found = list(dict.fromkeys(area for spelling, area in self._by_spelling.items() if spelling.answers_to(wanted)))
        return [
            area for area in found if wanted.strip().casefold() in (area.name.casefold(), area.label.casefold())
        ] or found

    def counterparts(self, area: Area, home: "AreaIndex") -> list[Area]:
        """Return what this table calls an area of another. A name outweighs a number, which each portal gives its own
        way.
        """
        if home is self:
            return [area]
        by_number = self._by_number.get(area.number_key(), set())
        by_name = self._by_name.get(area.short_name(), set())
        if same := [other for other in by_name if other.as_typed() == area.as_typed()]:
            return same
        if by_number & by_name:
            return list(by_number & by_name)
        # A namesake that the other table also has, under that same number, is another area.
        namesakes = home._by_name.get(area.short_name(), set())
        taken = {other.number_key() for other in namesakes} - {""}
        by_name = {other for other in by_name if other.number_key() not in taken}
        if len(namesakes) > 1 and any(other.number_key() for other in by_name):
            by_name = set()
        return sorted(by_name or by_number, key=lambda other: other.label)


def chosen_area(indexes: Sequence[AreaIndex], wanted: str | None) -> tuple[Area, AreaIndex] | None:
    """Return the area that is wanted, and the first table that knows it so. None if no table names an area."""
    named = [index for index in indexes if index.areas]
    if not named:
        return None
    if not wanted:
        area = the_only(named[0].areas, named[0], wanted)
        if len(downloaded := areas_of_own_files(indexes)) > 1:
            _refuse_several("The files hold", downloaded)
        return area, named[0]
    for index in named:
        if found := index.answering(wanted):
            return the_only(found, index, wanted), index
    homes = every_area(indexes)
    beginning = [area for area in homes if area.begins_with(wanted)]
    if not beginning:
        _refuse_unknown(named[0].table, wanted, list(homes), is_one_table=set(homes.values()) == {named[0]})
    return the_only(beginning, named[0], wanted), homes[beginning[0]]


def every_area(indexes: Sequence[AreaIndex]) -> dict[Area, AreaIndex]:
    """Return the areas of the first table that names any, and of the others of its kind, each with its first table."""
    named = [index for index in indexes if index.areas]
    homes: dict[Area, AreaIndex] = {}
    for index in named:
        if _kinds(index) & _kinds(named[0]) or index is named[0]:
            earlier = set(homes.values())
            new = [area for area in index.areas if not any(other.counterparts(area, index) for other in earlier)]
            homes |= dict.fromkeys(new, index)
    return homes


def areas_of_own_files(indexes: Sequence[AreaIndex]) -> list[Area]:
    """Return the areas if no table has more than one, as when each was downloaded alone. Otherwise return none."""
    return list(every_area(indexes)) if all(len(index.areas) <= 1 for index in indexes) else []


def is_of_other_areas(index: AreaIndex, area: Area, home: AreaIndex, indexes: Sequence[AreaIndex]) -> bool:
    """Return whether a table that lacks an area can be passed over, since others hold such records on it."""
    held = {kind for other in indexes if other.counterparts(area, home) for kind in _kinds(other)}
    needed = _kinds(index) & {"shot_", "seen_"} or _kinds(index)
    return needed <= held


def _kinds(index: AreaIndex) -> set[str]:
    return {kind for kind in _KINDS_OF_RECORDS if index.table.has(kind)}


def the_only(found: list[Area], index: AreaIndex, wanted: str | None) -> Area:
    """Return the one area that was found, and refuse none or several."""
    if not found:
        _refuse_unknown(index.table, str(wanted), index.areas)
    if len(found) > 1:
        _refuse_several(f"{index.table.name} holds", found, wanted)
    return found[0]


def _area_of_each_row(table: SheetTable) -> list[Area]:
    """Return each row's area. In a grouped table, an area is named on its first row only."""
    labels = table.rows.reindex(columns=list(AREA_COLUMNS), fill_value="")
    areas = []
    current = _UNNAMED
    for name, number in zip(labels.area, labels.area_id, strict=True):
        if not number and (both := _NUMBER_THEN_NAME.fullmatch(name)):
            current = Area(both["name"], both["number"])
        elif name or number:
            current = Area(name, number)
        areas.append(current)
    return areas


def _refuse_unknown(table: SheetTable, wanted: str, areas: list[Area], is_one_table: bool = True) -> NoReturn:
    if name_key(wanted) in map(name_key, table.totals):
        raise InputError(f"In {table.name}, the rows of {wanted!r} are taken for totals. If it is an area, rename it.")
    is_name_enough = all(area.name_key() for area in areas) and not any(map(str.isdigit, wanted))
    suggestion = suggest(wanted, [area.name if is_name_enough else area.label for area in areas])
    if len(suggestion) > _LONGEST_SUGGESTION:
        suggestion = suggestion[:_LONGEST_SUGGESTION] + "…"
    lacking = f"{table.name} has" if is_one_table else "The files have"
    raise InputError(f"{lacking} no area {wanted!r}. {suggestion}")


def _refuse_several(holder: str, areas: list[Area], wanted: str | None = None) -> NoReturn:
    choices = ", ".join(area.label for area in areas[:_MOST_LISTED])
    if len(areas) > _MOST_LISTED:
        choices += f" and {len(areas) - _MOST_LISTED} more"
    trouble = f"{wanted!r} could be any of" if wanted else f"{holder} several areas:"
    raise InputError(f"{trouble} {choices}. Choose one with --area, by its number or its whole name.")
