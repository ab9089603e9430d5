"""A user's GeoJSON or table as a list of features, and which of its columns holds what."""

import json
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from alces.abm.errors import InputError, kind_of
from alces.abm.inputs.cells import Cell, decimal_mark, folded, text_of
from alces.abm.inputs.encoding import decode, read_bytes
from alces.abm.inputs.sheets import FILE_LIMIT_MB, Sheet, sheets_in
from alces.abm.inputs.values import listed, parse_number, suggest
from alces.abm.parameters.fields import MOST_PATCHES

# --- The columns


KM2_BY_UNIT = {"area_km2": 1.0, "area_ha": 0.01, "area_daa": 0.001, "area_m2": 1e-6, "area": 1.0}
# Each column's other headers. Where a file has several for the name or the owner, the first of these counts.
HEADERS = {
    "name": "navn, namn, property, property name, eiendom, fastighet, patch, label, kommunenavn, jaktfelt, vald, id",
    "owner": "landowner, owner name, eier, grunneier, ägare, markägare",
    "management_area": "management unit, bestandsplanområde, forvaltningsområde, älgskötselområde, vald",
    "density": "moose per km2, density per km2, tetthet, elgtetthet, täthet, älgtäthet",
    "area_km2": "km2, areal km2, size km2, sq km, area sq km",
    "area_ha": "ha, hectares, hektar, areal ha, size ha, area hectares",
    "area_daa": "daa, dekar, areal daa, areal dekar",
    "area_m2": "m2, areal m2",
    "area": "areal, size",
    "x_km": "east km, easting km",
    "y_km": "north km, northing km",
    "x_m": "east m, easting m",
    "y_m": "north m, northing m",
    "longitude": "lon, long, lng, lengdegrad, longitud",
    "latitude": "lat, breddegrad, latitud",
    "x": "east, easting, øst, öst, utm x, utm e, utm øst, x coord",
    "y": "north, northing, nord, norr, utm y, utm n, utm nord, y coord",
    "outline": "outline km",
    "wkt": "geometry, geom",
    "winter_range": "winters in, wintering area, vinterområde, vinterbeite",
    "winter_share": "migrating share, trekkandel",
    "meat_price": "meat price nok kg, kjøttpris, köttpris",
    "browsing_cost": "beitekostnad, beteskostnad",
    "wolf_territory": "wolf territories, territory, wolf pack, pack, wolves, revir, ulverevir, vargrevir",
}
_SPELLINGS = {column: [folded(each) for each in (column, *others.split(","))] for column, others in HEADERS.items()}
_BLANKS = ("", "-", "–", "?", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "unknown", "ukjent", "okänd")
_TOTALS = [folded(word) for word in ("total", "totals", "grand total", "totalt", "sum", "summa", "totalsum", "i alt")]
_CONTROL_CODES = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f]")
_OTHER_FORMATS = (".shp", ".gpkg", ".kml", ".kmz", ".gml", ".zip", ".sos")


class Feature(NamedTuple):
    """One polygon or row."""

    where: str
    """As a message calls it, such as "feature 3" or "row 4"."""
    cells: Mapping[str, Cell]
    """By the file's own headers."""
    geometry: Any = None
    """As GeoJSON has it."""


@dataclass(frozen=True)
class Features:
    """What a file holds, before any of it is checked."""

    source: str
    all: list[Feature]
    is_geojson: bool = False
    crs: str | None = None
    """The coordinate system that the file names."""
    total_row: str | None = None
    """Where a table ends with its sums, which are no property."""


class Columns:
    """Reads a feature's cells by the documented names. `chosen` has the headers that the user has pointed out."""

    def __init__(self, features: Features, chosen: Mapping[str, str | None]) -> None:
        self._source = features.source
        self.every_header = list(dict.fromkeys(header for each in features.all for header in each.cells))
        self.headers = {column: self._chosen(column, header) for column, header in chosen.items() if header}
        for column, spellings in _SPELLINGS.items():
            free = [header for header in self.every_header if header not in self.headers.values()]
            found = [header for spelling in spellings for header in free if folded(header) == spelling]
            if found and column not in self.headers:
                self.headers[column] = found[0]
        self._used: set[str] = set()
        with_numbers = [header for column, header in self.headers.items() if column not in _OF_TEXT]
        self._decimal = decimal_mark(each.cells.get(header) for each in features.all for header in with_numbers)

    def _chosen(self, column: str, given: str) -> str:
        for is_meant in (given.__eq__, lambda header: folded(header) == folded(given)):
            for header in filter(is_meant, self.every_header):
                return header
        flag = f"--{column.replace('_', '-')}-column"
        raise InputError(f"{flag}: {self._source} has no column {given!r}. {suggest(given, self.every_header)}")

    def __contains__(self, column: str) -> bool:
        return column in self.headers

    @property
    def unused(self) -> list[str]:
        """The headers that nothing has been read from."""
        return [header for header in self.every_header if header not in self._used]

    def text(self, feature: Feature, column: str) -> str:
        """Return a cell as text on one line. It is empty if the column is missing, or the cell stands for a blank."""
        cell = self._cell(feature, column)
        words = [] if cell is None else _CONTROL_CODES.sub(" ", text_of(cell)).split()
        text = unicodedata.normalize("NFC", " ".join(words))
        return "" if text.casefold() in _BLANKS else text

    def number(self, feature: Feature, column: str) -> float | None:
        """Return a cell's number, or None if it is blank."""
        cell = self._cell(feature, column)
        if cell is None or text_of(cell).casefold() in _BLANKS:
            return None
        try:
            is_plain = isinstance(cell, int | float) and not isinstance(cell, bool)
            number = float(text_of(cell)) if is_plain else parse_number(text_of(cell), self._decimal)
        except ValueError as error:
            raise self.fault(feature, f"{self.headers[column]}: {error}.") from None
        if not abs(number) < _LARGEST:
            raise self.fault(feature, f"{self.headers[column]} is {text_of(cell)}, which cannot be.")
        return number

    def called(self, feature: Feature) -> str:
        """Return what a message calls a feature."""
        name = self.text(feature, "name")
        return f"{feature.where} ({name})" if name else feature.where

    def fault(self, feature: Feature, reason: str) -> InputError:
        """Return the error for what is wrong with one feature."""
        return InputError(f"{self._source}, {self.called(feature)}: {reason}")

    def _cell(self, feature: Feature, column: str) -> Cell:
        if column not in self.headers:
            return None
        self._used.add(self.headers[column])
        return feature.cells.get(self.headers[column])


_OF_TEXT = ("name", "owner", "management_area", "outline", "wkt", "winter_range", "wolf_territory")
_LARGEST = 1e12


# --- The files


def read_features(source: Any) -> Features:
    """Return the features of a file, a DataFrame, or GeoJSON that is already in memory."""
    if hasattr(source, "__geo_interface__") and isinstance(source, pd.DataFrame):  # a GeoDataFrame
        named = {"crs": {"properties": {"name": str(source.crs)}}} if source.crs else {}
        features = _from_geojson(dict(source.__geo_interface__) | named, "the map")
    elif isinstance(source, pd.DataFrame):
        cells = source.astype(object).where(source.notna(), "")
        features = _from_sheets([Sheet("the table", [list(source.columns), *cells.to_numpy().tolist()])], "the table")
    elif isinstance(source, Mapping):
        features = _from_geojson(source, "the map")
    elif isinstance(source, str | Path):
        features = _from_file(Path(source))
    else:
        raise InputError(f"A map is a GeoJSON file, a table or a DataFrame, not {kind_of(source)}.")
    if not features.all:
        raise InputError(f"{features.source} holds no properties.")
    if len(features.all) > MOST_PATCHES:
        raise InputError(
            f"{features.source} has {len(features.all):,} properties, and the limit is {MOST_PATCHES}. "
            "Merge the smallest, or cut out a part of the map."
        )
    return features


def _from_file(path: Path) -> Features:
    raw = read_bytes(path, FILE_LIMIT_MB)
    if path.suffix.casefold() in _OTHER_FORMATS:
        raise InputError(f"{path} is a {path.suffix} file. Export it as GeoJSON, as QGIS or ogr2ogr can.")
    opening = raw[:200].translate(None, b"\0\xef\xbb\xbf\xff\xfe \t\r\n")
    if not opening.startswith((b"{", b"[")) and not path.suffix.casefold().endswith("json"):
        return _from_sheets(sheets_in(raw, path), path.name)
    try:
        return _from_geojson(json.loads(decode(raw, str(path))), path.name)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid GeoJSON: {error}.") from None


def _from_geojson(content: Any, source: str) -> Features:
    """Return the features of a FeatureCollection, a list of features or a single one."""
    collection = content if isinstance(content, Mapping) else {"features": content}
    listed_features = [collection] if collection.get("type") == "Feature" else collection.get("features")
    if not isinstance(listed_features, list | tuple):
        raise InputError(f"{source} is not a GeoJSON FeatureCollection. Export it as one, as QGIS or ogr2ogr can.")
    features = []
    for number, feature in enumerate(listed_features, start=1):
        cells = feature.get("properties") or {} if isinstance(feature, Mapping) else None
        if not isinstance(cells, Mapping):
            raise InputError(f"{source}, feature {number}: it is not a GeoJSON Feature.")
        own_id = {"id": feature["id"]} if "id" in feature else {}
        features.append(Feature(f"feature {number}", own_id | dict(cells), feature.get("geometry")))
    return Features(source, features, is_geojson=True, crs=_named_crs(collection.get("crs")))


def _named_crs(crs: Any) -> str | None:
    """Return the name in a `crs` member, as GeoJSON had it before 2016, and as map programs still write it."""
    if not isinstance(crs, Mapping):
        return crs and str(crs)
    about = crs.get("properties")
    if not isinstance(about, Mapping):
        return str(crs)
    return f"EPSG:{about['code']}" if "code" in about else str(about.get("name", crs))


def _from_sheets(sheets: list[Sheet], source: str) -> Features:
    """Return the rows under the first header that tells where properties lie."""
    for sheet in (sheet for sheet in sheets if not sheet.hidden):
        for place, row in enumerate(sheet.rows):
            if any(folded(cell) in _SPELLINGS[column] for cell in row for column in _OF_PLACE):
                rows = _rows_under(sheet, place)
                if len(rows) > 2 and any(folded(cell) in _TOTALS for cell in rows[-1].cells.values()):
                    return Features(sheet.name, rows[:-1], total_row=rows[-1].where)
                return Features(sheet.name, rows)
    raise InputError(
        f"{source} does not say where its properties lie. It needs the columns area_km2, and x_km and y_km or "
        "longitude and latitude. Or give a GeoJSON file."
    )


_OF_PLACE = ("x_km", "x_m", "longitude", "x", "outline", "wkt")


def _rows_under(sheet: Sheet, header_place: int) -> list[Feature]:
    headers = [text_of(cell) for cell in sheet.rows[header_place]]
    spellings = [folded(header) for header in headers]
    repeated = [header for header in headers if folded(header) and spellings.count(folded(header)) > 1]
    if repeated:
        raise InputError(f"{sheet.name} has the same column more than once: {listed(repeated)}.")
    features = []
    for number, row in enumerate(sheet.rows[header_place + 1 :], start=header_place + 2):
        if any(map(text_of, row[len(headers) :])):
            raise InputError(f"{sheet.name}, row {number}: it has more cells than the header. Is a comma unquoted?")
        cells = {header: cell for header, cell in zip(headers, row, strict=False) if header}
        if any(map(text_of, cells.values())) and list(map(folded, row)) != spellings:
            features.append(Feature(f"row {number}", cells))
    return features
