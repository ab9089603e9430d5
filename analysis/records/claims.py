"""A user's own deterministic figures, read and checked against the scenario."""

import csv
import difflib
import io
import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.cells import Cell, figure_in, folded, marks_shown, text_of
from alces.abm.inputs.sheets import Sheet, read_sheets_as_shown
from alces.abm.inputs.values import listed, suggest
from alces.abm.ledger import MONEY
from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.results.files import PathArg

MOST_CLAIMS = 10_000
_FILE_LIMIT_MB = 5
_NEEDED = ("measure", "value")
_LIKENESS_OF_A_TYPO = 0.75


class Claim(NamedTuple):
    """One figure of the user's, with the digits that it was given in."""

    patch: str
    measure: str
    stage: str
    figure: Decimal


class Claims(NamedTuple):
    """A file's claims, and warnings of what was skipped in it."""

    claims: list[Claim]
    warnings: list[str]

    def as_csv(self) -> str:
        """Return a clean file that gives the same claims, to the same digits."""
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
    """Read claims from a CSV file, a workbook or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return _claims_in([_frame_as_sheet(source)], "The table of claims", scenario)
    if not isinstance(source, str | PathLike):
        raise InputError(f"claims must be the path of a file or a DataFrame, not a {type(source).__name__}.")
    return _claims_in(read_sheets_as_shown(Path(source), len(_NEEDED), _FILE_LIMIT_MB), str(source), scenario)


def claims_from_csv(text: str, scenario: Scenario) -> Claims:
    """Read back what `Claims.as_csv` wrote."""
    rows: list[list[Cell]] = [list(row) for row in csv.reader(io.StringIO(text))]
    return _claims_in([Sheet("the saved claims", rows, separator=",")], "The saved claims", scenario)


def _frame_as_sheet(frame: pd.DataFrame) -> Sheet:
    if any(frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "")
    return Sheet("The table of claims", [list(frame.columns), *map(list, cells.itertuples(index=False))])


def _claims_in(sheets: list[Sheet], name: str, scenario: Scenario) -> Claims:
    row_index = RowIndex(scenario)
    found = Claims([], [])
    for sheet in sheets:
        if not any(text_of(cell) for row in sheet.rows for cell in row):
            continue
        header = None if sheet.hidden else _header(sheet)
        if header:
            _read_table(sheet, header, row_index, found)
        else:
            found.warnings.append(f"Skipped {sheet.name}, which {'is hidden' if sheet.hidden else 'has no claims'}.")
    if not found.claims:
        hidden = " Hidden sheets are not read." if any(sheet.hidden for sheet in sheets) else ""
        raise InputError(f"{name} has no claims. They go under the headers patch, measure, stage and value.{hidden}")
    return found


def _header(sheet: Sheet) -> _Header | None:
    """Return the first row that names a measure and a value, or None if no row does."""
    for line, row in enumerate(sheet.rows, start=1):
        cells = [text_of(cell) for cell in row]
        columns = [_COLUMNS.get(folded(_with_unit(cell)[0])) for cell in cells]
        if not all(column in columns for column in _NEEDED):
            continue
        places: dict[str, int] = {}
        for place, column in enumerate(columns):
            if column in places:
                both = f"{cells[places[column]]!r} and {cells[place]!r}"
                raise InputError(f"{sheet.name}, line {line}: {both} both mean {column}. Rename or remove one.")
            if column:
                places[column] = place
        _, unit = _with_unit(cells[places["value"]])
        return _with_row_of_units(_Header(line, cells, places, unit), sheet)
    return None


def _with_row_of_units(header: _Header, sheet: Sheet) -> _Header:
    """Return the header with the unit from the row below it, if that row has words there and no measure."""
    below = sheet.rows[header.line] if header.line < len(sheet.rows) else []
    texts = dict(enumerate(map(text_of, below)))
    unit = texts.get(header.places["value"], "").strip("()[]")
    is_a_unit = unit == "%" or any(map(str.isalpha, unit))
    if header.unit or texts.get(header.places["measure"]) or not is_a_unit:
        return header
    return header._replace(line=header.line + 1, unit=unit)


def _read_table(sheet: Sheet, header: _Header, row_index: RowIndex, found: Claims) -> None:
    """Add the claims below a header to those `found`."""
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
        if _is_a_remark(row, row_index):
            found.warnings.append(f"{sheet.name}, line {line}, is taken to be a remark.")
            continue
        try:
            _refuse_split_number(row, header, sheet.separator)
            value = text_of(row[header.places["value"]])
            # Between commas, a point is a decimal point unless another figure says otherwise.
            has_point = sheet.separator == "," and "," not in value and not marks
            found.claims.append(_claim(row, header, decimal or ("." if has_point else None), row_index))
        except (InputError, ValueError) as error:
            raise InputError(f"{sheet.name}, line {line}: {str(error).rstrip('.')}.".replace("?.", "?")) from None


def _unused_columns(sheet: Sheet, header: _Header) -> list[str]:
    """Warn of unused columns, and refuse a misspelt `patch` or `stage`, which would make every claim one about the
    total.
    """
    unused = [cell for place, cell in enumerate(header.cells) if cell and place not in header.places.values()]
    absent = [column for column in ("patch", "stage", "unit") if column not in header.places]
    for cell in unused:
        if near := difflib.get_close_matches(folded(cell), absent, n=1, cutoff=_LIKENESS_OF_A_TYPO):
            raise InputError(f"{sheet.name}, line {header.line}: unknown column {cell!r}. Did you mean {near[0]}?")
    if not unused:
        return []
    return [f"In {sheet.name}, no use is made of the column{'s' * (len(unused) > 1)} {listed(map(repr, unused))}."]


def _is_a_remark(row: list[Cell], row_index: RowIndex) -> bool:
    """Return whether a row is only words. A lone name may head a group of claims, so that is no remark."""
    filled = [text for text in map(text_of, row) if text]
    if len(filled) != 1 or not any(map(str.isalpha, filled[0])):
        return False
    known = {folded(name) for key in row_index.rows for name in key} | {*_MEASURES, *_STAGES}
    return folded(_with_unit(filled[0])[0]) not in known


def _refuse_split_number(row: list[Cell], header: _Header, separator: str) -> None:
    """Refuse a number such as 1,492 that has fallen into two cells of a file with commas between its cells."""
    after = header.places["value"] + 1
    if separator != "," or after >= len(row) or not re.fullmatch(r"\d[\d.]*\s*%?", text_of(row[after])):
        return
    if len(row) > len(header.cells) or folded(header.cells[after]) in _REMARKS:
        value = f"{text_of(row[after - 1])},{text_of(row[after])}"
        raise InputError(f"a comma splits {value} into two cells. Write it without one, or put it in quotes.")


def _claim(row: list[Cell], header: _Header, decimal: str | None, row_index: RowIndex) -> Claim:
    """Return the claim in one row, in the scenario's names and units."""
    texts = {column: text_of(row[place]) for column, place in header.places.items()}
    for column, text in texts.items():
        if text.startswith("#"):
            raise InputError(f"the {column} is the error {text}. Mend its formula, and save the file again.")
    for column in _NEEDED:
        if not texts[column]:
            raise InputError(f"the {column} is blank.")

    name, unit = _with_unit(texts["measure"])
    patch = _named("patch", texts.get("patch", ""), [*row_index.patches, ALL], _PATCHES)
    measure = _named("measure", name, dict.fromkeys(key[1] for key in row_index.rows), _MEASURES)
    stage = _named("stage", texts.get("stage", ""), dict.fromkeys(key[2] for key in row_index.rows), _STAGES)
    if (patch, measure, stage) not in row_index.rows:
        part = "stage" if (patch, measure, ALL) in row_index.rows else "patch"
        raise InputError(f"{measure} is not counted by that {part}. Leave the {part} blank.")

    figure = figure_in(row[header.places["value"]], decimal)
    units = [each for each in (texts.get("unit", ""), unit) if each]
    if header.unit and not units:
        units = [header.unit]
    if texts["value"].endswith("%"):
        _power_of_ten("%", measure)
        return Claim(patch, measure, stage, figure)
    powers = {_power_of_ten(each, measure) for each in units} or {0}
    if len(powers) > 1:
        raise InputError(f"the units {listed(map(repr, units))} disagree.")
    return Claim(patch, measure, stage, figure.scaleb(powers.pop()))


# --- What people call the columns, measures, stages and units


Synonyms = Mapping[str, str]


def _synonyms(**names: str) -> Synonyms:
    return {folded(other): name for name, others in names.items() for other in [name, *others.split(",")]}


_COLUMNS = _synonyms(
    patch="area, region, zone, site, område",
    measure="variable, quantity, metric, indicator, outcome, mål, størrelse, variabel, mått",
    stage="class, age class, stage class, category, group, stadium, klasse, klass, kategori",
    value="figure, number, result, claim, claimed, estimate, amount, verdi, värde",
    unit="units, enhet",
)
_REMARKS = ("", "note", "notes", "comment", "comments", "remark", "remarks", "source", "kommentar", "merknad")
_EVERYTHING = "total, totals, sum, both, whole, overall, alle, alla, totalt, i alt, -"
_PATCHES = _synonyms(all=f"{_EVERYTHING}, all patches, all areas, whole area")
_STAGES = _synonyms(
    all=f"{_EVERYTHING}, all stages, whole herd",
    calf="calves, kalv, kalver, kalvar",
    yearling="yearlings, ungdyr, åring, åringer, fjolingar",
    cow="cows, adult female, adult females, ku, kyr, ko, kor",
    bull="bulls, adult male, adult males, okse, okser, tjur, tjurar",
    female_calf="female calves, kukalv",
    male_calf="male calves, oksekalv",
    female_yearling="female yearlings",
    male_yearling="male yearlings",
)
_MEASURES = _synonyms(
    stock="stocks, population, population size, herd, herd size, abundance, autumn stock, bestand, stam",
    harvest="harvests, harvested, shot, offtake, bag, cull, felt, felte, uttak, avskyting, avskjutning",
    harvest_rate="harvest rates, harvesting rate, hunting rate, harvest fraction, harvest share, jaktrate",
    winter_stock="winter herd, winter population, vinterbestand, vinterstam",
    predation="wolf kills, killed by wolves, predasjon",
    natural_deaths="natural mortality",
    births="calves born",
    revenue="revenues, income, meat revenue, meat value, hunting value, inntekt, intäkt",
    profit="profits, net income, net benefit, profitt, overskudd, vinst",
    surplus="social surplus",
    browsing_cost="browsing costs, browsing damage, forest damage, beiteskade",
    traffic_cost="traffic costs, traffic damage",
    hunting_cost="hunting costs",
)

_PER_CENT = ("%", "percent", "pct", "prosent", "procent")
_UNIT = re.compile(
    r"(in)?((?P<thousand>1000s?|thousands?|tusen|k(?!r)|t(?=kr|nok))|(?P<million>millions?|mill|m(?=kr|nok)))?(of)?"
    r"((?P<money>nok|kr|kroner)|(?P<animals>moose|wolves|packs?|animals?|individuals?|heads?|dyr|elg)|(?P<share>share|fraction))?"
    r"(peryear|ayear|year|yr)?"
)
_IN_BRACKETS = re.compile(r"(?P<name>.*?)\s*[(\[](?P<unit>[^()\[\]]*)[)\]]")


def _with_unit(text: str) -> tuple[str, str]:
    """Split text such as "Profit (1,000 NOK)" into its name and its unit."""
    parts = _IN_BRACKETS.fullmatch(text)
    return (parts["name"], parts["unit"]) if parts else (text, "")


def _named(what: str, text: str, choices: Collection[str], synonyms: Synonyms) -> str:
    """Return the choice that a text means. The scenario's own names come before any synonym."""
    if text in choices:
        return text
    name = folded(text)
    own = [choice for choice in choices if folded(choice) == name]
    if len(own) == 1:
        return own[0]
    # Signs alone, such as a question mark, fold to nothing. Only a blank or a dash stands for all.
    if synonyms.get(name) in choices and (name or not text.strip("-–—")):
        return synonyms[name]
    others = [choice for choice in choices if choice != ALL] or [ALL]
    raise InputError(f"this scenario has no {what} {text!r}. {suggest(text, others)}")


def _power_of_ten(unit: str, measure: str) -> int:
    """Return the power of ten that turns a figure in this unit into moose, NOK or a share."""
    name = folded(unit) or unit.strip("-–— ")
    is_rate = measure in ("harvest_rate", "occupied")
    if name in _PER_CENT or "%" in unit:
        if not is_rate:
            raise InputError(f"{measure} is an amount, and cannot be in per cent.")
        return -2
    parts = _UNIT.fullmatch(name)
    kind = "money" if measure in MONEY else "share" if is_rate else "animals"
    if not parts or any(parts[other] for other in {"money", "share", "animals"} - {kind}):
        raise InputError(f"{unit!r} is no unit of {measure}. Use moose, NOK, 1000 NOK, million NOK or %.")
    if parts["million"]:
        return 6
    return 3 if parts["thousand"] else 0
