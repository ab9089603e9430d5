"""A user's own deterministic figures, read and checked against the scenario."""

import csv
import difflib
import io
import re
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.cells import Cell, figure_in, folded, marks_shown, text_of
from alces.abm.inputs.sheets import Sheet, read_sheets_as_shown
from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.results.files import PathArg
from alces.analysis.studies.validate import claims_names as names

MOST_CLAIMS = 10_000
_FILE_LIMIT_MB = 5
_NEEDED = ("measure", "value")
_LIKENESS_OF_A_TYPO = 0.75


class Claim(NamedTuple):
    patch: str
    measure: str
    stage: str
    figure: Decimal


class Claims(NamedTuple):
    claims: list[Claim]
    warnings: list[str]

    def as_csv(self) -> str:
        """A clean file that gives the same claims, to the same digits."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["patch", "measure", "stage", "value"])
        for patch, measure, stage, figure in self.claims:
            digits = str(figure)
            if figure.as_tuple().exponent == 0 and len(digits) > 2 and digits.endswith("0"):
                digits = f"{figure:E}"
            writer.writerow([f"'{patch}" if patch.startswith(tuple("=+-@")) else patch, measure, stage, digits])
        return text.getvalue()


class _Header(NamedTuple):
    line: int
    """Counted from 1, and so also the number of rows before the first claim."""
    cells: list[str]
    places: dict[str, int]
    unit: str


def read_claims(source: PathArg | pd.DataFrame, scenario: Scenario) -> Claims:
    if isinstance(source, pd.DataFrame):
        return _claims_in([_frame_as_sheet(source)], "The table of claims", scenario)
    if not isinstance(source, str | PathLike):
        raise InputError(f"claims must be the path of a file or a DataFrame, not a {type(source).__name__}.")
    return _claims_in(read_sheets_as_shown(Path(source), len(_NEEDED), _FILE_LIMIT_MB), str(source), scenario)


def claims_from_csv(text: str, scenario: Scenario) -> Claims:
    """What `Claims.as_csv` wrote."""
    rows: list[list[Cell]] = [list(row) for row in csv.reader(io.StringIO(text))]
    return _claims_in([Sheet("the saved claims", rows, separator=",")], "The saved claims", scenario)


def _frame_as_sheet(frame: pd.DataFrame) -> Sheet:
    if any(frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "")
    return Sheet("The table of claims", [list(frame.columns), *map(list, cells.itertuples(index=False))])


def _claims_in(sheets: list[Sheet], name: str, scenario: Scenario) -> Claims:
    series = RowIndex(scenario)
    found = Claims([], [])
    for sheet in sheets:
        if not any(text_of(cell) for row in sheet.rows for cell in row):
            continue
        header = None if sheet.hidden else _header(sheet)
        if header:
            _read_table(sheet, header, series, found)
        else:
            found.warnings.append(f"Skipped {sheet.name}, which {'is hidden' if sheet.hidden else 'has no claims'}.")
    if not found.claims:
        hidden = " Hidden sheets are not read." if any(sheet.hidden for sheet in sheets) else ""
        raise InputError(f"{name} has no claims. They go under the headers patch, measure, stage and value.{hidden}")
    return found


def _header(sheet: Sheet) -> _Header | None:
    for line, row in enumerate(sheet.rows, start=1):
        cells = [text_of(cell) for cell in row]
        columns = [names.COLUMNS.get(folded(names.with_unit(cell)[0])) for cell in cells]
        if not all(column in columns for column in _NEEDED):
            continue
        places: dict[str, int] = {}
        for place, column in enumerate(columns):
            if column in places:
                both = f"{cells[places[column]]!r} and {cells[place]!r}"
                raise InputError(f"{sheet.name}, line {line}: {both} both mean {column}. Rename or remove one.")
            if column:
                places[column] = place
        _, unit = names.with_unit(cells[places["value"]])
        return _with_row_of_units(_Header(line, cells, places, unit), sheet)
    return None


def _with_row_of_units(header: _Header, sheet: Sheet) -> _Header:
    """The row under the header gives the values' unit, if it has words there and no measure."""
    below = sheet.rows[header.line] if header.line < len(sheet.rows) else []
    texts = dict(enumerate(map(text_of, below)))
    unit = texts.get(header.places["value"], "").strip("()[]")
    is_a_unit = unit == "%" or any(map(str.isalpha, unit))
    if header.unit or texts.get(header.places["measure"]) or not is_a_unit:
        return header
    return header._replace(line=header.line + 1, unit=unit)


def _read_table(sheet: Sheet, header: _Header, series: RowIndex, found: Claims) -> None:
    rows = {}
    for line, row in enumerate(sheet.rows[header.line :], start=header.line + 1):
        texts = [text_of(cell) for cell in row]
        if any(texts) and texts != header.cells:
            rows[line] = row + [""] * (len(header.cells) - len(row))
    if len(found.claims) + len(rows) > MOST_CLAIMS:
        raise InputError(f"{sheet.name} has more than the limit of {MOST_CLAIMS:,} claims.")
    found.warnings.extend(_unused_columns(sheet, header))

    marks = marks_shown(row[header.places["value"]] for row in rows.values())
    decimal = marks.pop() if len(marks) == 1 else None
    for line, row in rows.items():
        if _is_a_remark(row, series):
            found.warnings.append(f"{sheet.name}, line {line}, is taken to be a remark.")
            continue
        try:
            _refuse_split_number(row, header, sheet.separator)
            value = text_of(row[header.places["value"]])
            # Between commas, a point is a decimal point unless another figure says otherwise.
            has_point = sheet.separator == "," and "," not in value and not marks
            found.claims.append(_claim(row, header, decimal or ("." if has_point else None), series))
        except (InputError, ValueError) as error:
            raise InputError(f"{sheet.name}, line {line}: {str(error).rstrip('.')}.".replace("?.", "?")) from None


def _unused_columns(sheet: Sheet, header: _Header) -> list[str]:
    """A misspelt `patch` or `stage` would turn every claim into one about the total."""
    unused = [cell for place, cell in enumerate(header.cells) if cell and place not in header.places.values()]
    absent = [column for column in ("patch", "stage", "unit") if column not in header.places]
    for cell in unused:
        if near := difflib.get_close_matches(folded(cell), absent, n=1, cutoff=_LIKENESS_OF_A_TYPO):
            raise InputError(f"{sheet.name}, line {header.line}: unknown column {cell!r}. Did you mean {near[0]}?")
    if not unused:
        return []
    return [f"In {sheet.name}, no use is made of the column{'s' * (len(unused) > 1)} {listed(map(repr, unused))}."]


def _is_a_remark(row: list[Cell], series: RowIndex) -> bool:
    """Words alone in the first cell that is filled. A lone name may head a group, so it is not passed over."""
    filled = [text for text in map(text_of, row) if text]
    if len(filled) != 1 or not any(map(str.isalpha, filled[0])):
        return False
    known = {folded(name) for key in series.rows for name in key} | {*names.MEASURES, *names.STAGES}
    return folded(names.with_unit(filled[0])[0]) not in known


def _refuse_split_number(row: list[Cell], header: _Header, separator: str) -> None:
    """In a file with commas between its cells, a bare 1,492 falls into two."""
    after = header.places["value"] + 1
    if separator != "," or after >= len(row) or not re.fullmatch(r"\d[\d.]*\s*%?", text_of(row[after])):
        return
    if len(row) > len(header.cells) or folded(header.cells[after]) in names.REMARKS:
        value = f"{text_of(row[after - 1])},{text_of(row[after])}"
        raise InputError(f"a comma splits {value} into two cells. Write it without one, or put it in quotes.")


def _claim(row: list[Cell], header: _Header, decimal: str | None, series: RowIndex) -> Claim:
    texts = {column: text_of(row[place]) for column, place in header.places.items()}
    for column, text in texts.items():
        if text.startswith("#"):
            raise InputError(f"the {column} is the error {text}. Mend its formula, and save the file again.")
    for column in _NEEDED:
        if not texts[column]:
            raise InputError(f"the {column} is blank.")

    name, unit = names.with_unit(texts["measure"])
    patch = names.named("patch", texts.get("patch", ""), [*series.patches, ALL], names.PATCHES)
    measure = names.named("measure", name, dict.fromkeys(key[1] for key in series.rows), names.MEASURES)
    stage = names.named("stage", texts.get("stage", ""), dict.fromkeys(key[2] for key in series.rows), names.STAGES)
    if (patch, measure, stage) not in series.rows:
        part = "stage" if (patch, measure, ALL) in series.rows else "patch"
        raise InputError(f"{measure} is not counted by that {part}. Leave the {part} blank.")

    figure = figure_in(row[header.places["value"]], decimal)
    units = [each for each in (texts.get("unit", ""), unit) if each]
    if header.unit and not units:
        units = [header.unit]
    if texts["value"].endswith("%"):
        names.power_of_ten("%", measure)
        return Claim(patch, measure, stage, figure)
    powers = {names.power_of_ten(each, measure) for each in units} or {0}
    if len(powers) > 1:
        raise InputError(f"the units {listed(map(repr, units))} disagree.")
    return Claim(patch, measure, stage, figure.scaleb(powers.pop()))
