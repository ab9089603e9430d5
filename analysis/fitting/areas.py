"""Finding one area among those of a table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.cells import folded
from alces.abm.inputs.choices import suggest
from alces.analysis.fitting.columns import AREA_COLUMNS
from alces.analysis.fitting.tables import SheetTable

_MOST_LISTED = 12
_LONGEST_SUGGESTION = 300


@dataclass(frozen=True)
class Area:
    """Either part may be empty."""

    name: str
    number: str

    @property
    def label(self) -> str:
        if self.name and self.number:
            return f"{self.name} ({self.number})"
        return self.name or self.number

    def name_key(self) -> str:
        return folded(self.name)

    def number_key(self) -> str:
        return folded(self.number).lstrip("0")

    def answers_to(self, wanted: str) -> bool:
        """By its name, its number or both."""
        asked = folded(wanted)
        name = self.name_key()
        number = self.number_key()
        return asked in (name, name + number) or asked.lstrip("0") == number


# What tells a table's areas apart.
AreaKey = Callable[[Area], str]
_UNNAMED = Area("", "")


def rows_of_area(table: SheetTable, wanted: str | None, known: Area | None) -> tuple[pd.DataFrame, Area | None]:
    """The area's rows, and the area. `known` is what an earlier table called it."""
    row_areas = _area_of_each_row(table)
    areas = list(dict.fromkeys(row_areas))
    if not any(area.name_key() or area.number_key() for area in areas):
        return table.rows, known

    all_have_numbers = all(area.number_key() for area in areas)
    key = Area.number_key if all_have_numbers else Area.name_key
    distinct = _distinct(areas, key)
    if known is not None and key(known):
        wanted = known.label
        found = [area for area in distinct if key(area) == key(known)]
    elif wanted:
        found = _best_matches(wanted, areas, key)
    else:
        found = distinct

    if not found:
        _refuse_unknown(table, wanted, distinct)
    if len(found) > 1:
        _refuse_several(table, wanted, found)
    (chosen,) = found
    spellings = {area for area in areas if key(area) == key(chosen)}
    rows = table.rows[[area in spellings for area in row_areas]]
    return rows, known or chosen


def _area_of_each_row(table: SheetTable) -> list[Area]:
    """In a grouped table, the area is named on its first row only."""
    labels = table.rows.reindex(columns=list(AREA_COLUMNS), fill_value="")
    areas = []
    current = _UNNAMED
    for name, number in zip(labels.area, labels.area_id, strict=True):
        if name or number:
            current = Area(name, number)
        areas.append(current)
    return areas


def _distinct(areas: list[Area], key: AreaKey) -> list[Area]:
    """Each as it is first written."""
    first: dict[str, Area] = {}
    for area in areas:
        first.setdefault(key(area), area)
    return list(first.values())


def _best_matches(wanted: str, areas: list[Area], key: AreaKey) -> list[Area]:
    """Those with exactly that name, or else those that answer to it, or else those that begin with it."""
    distinct = _distinct(areas, key)
    answering_keys = {key(area) for area in areas if area.answers_to(wanted)}
    answering = [area for area in distinct if key(area) in answering_keys]
    exact = [area for area in answering if area.name.casefold() == wanted.strip().casefold()]
    beginning = [area for area in distinct if area.name_key().startswith(folded(wanted))]
    return exact or answering or beginning


def _refuse_unknown(table: SheetTable, wanted: str | None, areas: list[Area]) -> NoReturn:
    all_have_names = all(area.name_key() for area in areas)
    choices = [area.name if all_have_names else area.label for area in areas]
    suggestion = suggest(str(wanted), choices)
    if len(suggestion) > _LONGEST_SUGGESTION:
        suggestion = suggestion[:_LONGEST_SUGGESTION] + "…"
    raise InputError(f"{table.name} has no area {wanted!r}. {suggestion}")


def _refuse_several(table: SheetTable, wanted: str | None, areas: list[Area]) -> NoReturn:
    choices = ", ".join(area.label for area in areas[:_MOST_LISTED])
    if len(areas) > _MOST_LISTED:
        choices += f" and {len(areas) - _MOST_LISTED} more"
    trouble = f"{wanted!r} could be any of" if wanted else f"{table.name} holds several areas:"
    raise InputError(f"{trouble} {choices}. Choose one with --area, by its number or its whole name.")
