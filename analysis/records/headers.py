"""Finding a sheet's header, which may be two rows deep, and what each of its columns holds."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

from alces.abm.errors import InputError
from alces.abm.inputs.cells import Cell, folded, text_of
from alces.abm.inputs.sheets import LEAST_CELLS, Sheet
from alces.analysis.records.cells import year_in
from alces.analysis.records.columns import (
    EFFORTS,
    IGNORE,
    LABEL_COLUMNS,
    ColumnNames,
    class_in_form,
    class_named,
    class_numbered,
    how_to_map,
    likely_column,
    names_moose,
    other_species,
    says_number_weighed,
    speaks_of,
    word_against_form,
)

MOST_TITLE_ROWS = 30
_LONGEST_QUOTE = 300
_SEX = {"kjonn", "kon", "sex"}
_AGE = {"alder", "aldersklasse", "aldersklass", "age", "ageclass"}


class NoRecordsError(InputError):
    """A sheet holds no records of moose. That does no harm if another sheet of its workbook does."""


@dataclass(frozen=True)
class Header:
    """A sheet's header, and what each of its columns holds."""

    line: int
    """Its last, counted from 1 as a spreadsheet does."""
    typed: list[str]
    columns: list[str | None]
    """The plain name of each, IGNORE, or None if it is unknown."""

    @cached_property
    def places(self) -> dict[str, int]:
        """Where in a row each plain column is."""
        return {column: place for place, column in enumerate(self.columns) if column and column != IGNORE}

    @property
    def number_known(self) -> int:
        return len(set(self.columns) - {None})

    @property
    def unknown(self) -> list[str]:
        return [header for header, column in zip(self.typed, self.columns, strict=True) if header and not column]

    @property
    def guesses(self) -> dict[str, str]:
        """What each unknown header may hold, of those that cannot safely be left out."""
        likely = {header: likely_column(header, self.columns) for header in self.unknown if not other_species(header)}
        return {header: column for header, column in likely.items() if column}

    @property
    def amounts(self) -> list[str]:
        """The plain names of the columns that hold numbers."""
        return [column for column in self.places if column not in LABEL_COLUMNS]

    def cells(self, row: list[Cell]) -> dict[str, Cell]:
        """Return a row's cells by the plain names of their columns."""
        return {column: row[place] if place < len(row) else "" for column, place in self.places.items()}


def candidate_headers(sheet: Sheet, naming: ColumnNames) -> list[Header]:
    """Return each of a sheet's first rows as if it were the header."""
    top = [[text_of(cell) for cell in row] for row in sheet.rows[:MOST_TITLE_ROWS]]
    return [Header(line, row, [naming.column(cell) for cell in row]) for line, row in enumerate(top, start=1)]


def find_header(sheet: Sheet, naming: ColumnNames) -> Header:
    """Return the first of the rows that name most columns, with the row above or below if they speak of weights."""
    candidates = candidate_headers(sheet, naming)
    top = [each.typed for each in candidates]
    single = max(candidates, key=lambda each: each.number_known, default=Header(0, [], []))
    _refuse_single_animals(sheet, single)
    refuse_other_species(sheet, single)
    if not any(single.columns):
        raise NoRecordsError(_why_no_header(sheet))
    header = _with_numbers_weighed(_with_weights(single, top, naming))
    header = _with_classes_of_form(header, sheet.name, " ".join(itertools.chain(*top[: single.line - 1])))
    _refuse_notes(sheet, header)
    _check(sheet.name, header)
    return header


def _why_no_header(sheet: Sheet) -> str:
    for row in sheet.rows:
        if sum(map(bool, row)) >= LEAST_CELLS:
            headers = ", ".join(map(str, row))[:_LONGEST_QUOTE]
            return f"{sheet.name} has no known column among {headers}. {how_to_map()}"
    return f"{sheet.name} has no table."


def _refuse_single_animals(sheet: Sheet, header: Header) -> None:
    """Refuse a list that has the sex and age in its cells, as registers of road deaths and of carcasses do."""
    names = set(map(folded, header.typed))
    if names & _SEX and names & _AGE and not header.amounts:
        unit = "sex and age" if any(map(says_number_weighed, header.typed)) else "animal"
        raise NoRecordsError(
            f"{sheet.name} has a row for each {unit}, and not for each year. Add up the moose of each year. Those that "
            "died in traffic or otherwise, from one hunt to the next, go in a column other_deaths. Those shot go in "
            "shot_calves, shot_cows and shot_bulls."
        )


def refuse_other_species(sheet: Sheet, header: Header) -> None:
    """Refuse a sheet of another species. The words nearest to the numbers decide.

    A table of moose may have a column for some other species.
    """
    titles = [text_of(cell) for row in sheet.rows[: max(header.line - 1, 0)] for cell in row]
    tab = sheet.name.partition(", sheet ")[2]
    has_own_classes = any(column.startswith(("shot_", "seen_", "weight_")) for column in header.amounts)
    has_own_classes = has_own_classes and len(header.amounts) > len(header.unknown)
    rows_tell = "species" in header.columns
    own_words = [text for text in header.typed if not (has_own_classes or rows_tell) or names_moose(text)]
    for text in (" ".join(own_words), " ".join(titles), tab):
        if names_moose(text):
            return
        species = other_species(text)
        if species:
            raise NoRecordsError(f"{sheet.name} holds records of {species}, and alces models only moose.")


def _with_weights(single: Header, top: list[list[str]], naming: ColumnNames) -> Header:
    """Return a header of two rows if those give weights, and otherwise the `single` one.

    A class may stand above its mean weight and the number weighed, or below them, or below a title on weights.
    """
    below = top[single.line] if single.line < len(top) else []
    if not any(character.isdigit() for character in "".join(below).replace("1 ½", "").replace("2 ½", "")):
        joined = _joined(single.typed, below, single.line + 1, naming)
        if joined:
            return joined
    above = [row for row in top[: single.line - 1] if any(row)]
    is_harvest = {"shot_total", "hunter_days", "seen_cows_alone", "seen_cows"} & set(single.columns)
    if above and not is_harvest:
        return _joined(above[-1], single.typed, single.line, naming) or single
    return single


def _joined(upper: list[str], lower: list[str], line: int, naming: ColumnNames) -> Header | None:
    """Return two rows as one header, if that gives a weight. A cell of the upper row reaches as far as the next."""
    typed = []
    columns = []
    reaching = ""
    for own, below in itertools.zip_longest(upper, lower, fillvalue=""):
        reaching = own or reaching
        typed.append(f"{reaching} {below}".strip() if below else own)
        column = _of_weighing(reaching, below) or _of_weighing(below, reaching)
        if not column and says_number_weighed(below) and not reaching:
            # The classes do not stand above the first of their columns, so nothing tells whose number this is.
            return None
        if not column:
            is_of_class = below and class_named(reaching)
            column = IGNORE if is_of_class else naming.column(below or own)
        columns.append(column)
    if any(column and column.startswith("weight_") and column not in map(naming.column, lower) for column in columns):
        return Header(line, typed, columns)
    return None


def _of_weighing(animals: str, measure: str) -> str | None:
    """Return the column of weights, or of numbers weighed, that a class and a measure name together."""
    name = class_named(animals)
    if name and says_number_weighed(measure):
        return f"weighed_{name}"
    if name and speaks_of("weight", measure) and not speaks_of("shot", measure):
        return f"weight_{name}"
    return None


def _with_numbers_weighed(header: Header) -> Header:
    """Return the header with a class's bare number taken as the number weighed, if it has that class's weight."""
    columns = []
    for typed, column in zip(header.typed, header.columns, strict=True):
        name = None if column else class_numbered(typed)
        columns.append(f"weighed_{name}" if f"weight_{name}" in header.columns else column)
    return replace(header, columns=columns)


def _with_classes_of_form(header: Header, where: str, titles: str) -> Header:
    """Return the header with the county boards' Tjur, Hondjur and Kalv as moose shot, or as seen beside an effort.

    Those words say nothing of the kind of number, so a table that is called something else is refused.
    """
    named = {typed: class_in_form(typed) for typed in header.unknown}
    if not {"bulls", "cows", "calves"} <= set(named.values()):
        return header
    kind = "seen" if set(EFFORTS) & set(header.columns) else "shot"
    if other := word_against_form(f"{titles} {where}", kind):
        guesses = {typed: f"{kind}_{name}" for typed, name in named.items() if name}
        raise NoRecordsError(
            f"{where} has the word {other!r} in its name or title, so it may not hold moose {kind}. "
            + how_to_map(guesses)
        )
    columns = []
    for typed, column in zip(header.typed, header.columns, strict=True):
        columns.append(f"{kind}_{named[typed]}" if named.get(typed) else column)
    return replace(header, columns=columns)


def _refuse_notes(sheet: Sheet, header: Header) -> None:
    """Refuse a sheet of notes or terms, which may use the names of columns but has no numbers by year beneath them."""
    body = sheet.rows[header.line :]
    if "year" not in header.places:
        advice = how_to_map({"HEADER": "year"})
        error = InputError if len(header.amounts) >= LEAST_CELLS else NoRecordsError
        raise error(f"{sheet.name} has no column for the year among {', '.join(header.typed)}. {advice}")
    if not any(_is_number(cell) or year_in(cell) for row in body for cell in row):
        raise NoRecordsError(f"{sheet.name} has a header but no years.")
    labels = header.places.values()
    others = (cell for row in body for place, cell in enumerate(row) if place not in labels)
    if not header.amounts and not any(map(_is_number, others)):
        raise NoRecordsError(f"{sheet.name} has no numbers beside its years.")


def _is_number(cell: Cell) -> bool:
    text = text_of(cell)
    return text[:1].isdigit() and not any(map(str.isalpha, text))


def _check(where: str, header: Header) -> None:
    """Refuse two columns of one meaning, and a number weighed without its weight."""
    earlier: dict[str, str] = {}
    for typed, column in zip(header.typed, header.columns, strict=True):
        if column in earlier and folded(earlier[column]) == folded(typed):
            raise InputError(f"{where} has two columns called {typed!r}. Rename or delete one of them.")
        if column in earlier:
            advice = how_to_map({typed: IGNORE})
            raise InputError(f"{where}: both {earlier[column]!r} and {typed!r} are read as {column}. {advice}")
        if column and column != IGNORE:
            earlier[column] = typed
    for column, typed in earlier.items():
        if column.startswith("weighed_") and column.replace("weighed_", "weight_") not in earlier:
            raise InputError(f"{where}: {typed!r} is a number weighed, but no column has that class's mean weight.")
