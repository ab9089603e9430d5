"""Where each feature lies, in kilometres on a map that keeps areas true."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.errors import ShapelyError

from alces.abm.errors import InputError
from alces.abm.geography import Place, Shape, shapes
from alces.analysis.maps.features import KM2_BY_UNIT, Columns, Feature, Features
from alces.analysis.results.words import number, percent

DEGREES = "EPSG:4326"
_KM_BY_UNIT = {"km": 1.0, "m": 0.001}
_IN_WORDS = {DEGREES: "longitude and latitude", "km": "kilometres", "m": "metres"}
# The columns that can give a centre, each pair with its system if the headers tell it.
_CENTRES = {("x_km", "y_km"): "km", ("x_m", "y_m"): "m", ("longitude", "latitude"): DEGREES, ("x", "y"): None}


class Located(NamedTuple):
    """The features on the map."""

    places: list[Place]
    """Each has a centre and an area, and an outline if the file gave one."""
    system: str
    """What the coordinates were taken to be, in words."""
    warnings: list[str]


def locate(features: Features, columns: Columns, crs: str | None) -> Located:
    """Return where the features lie. `crs` is the user's word on the coordinates, which goes before the file's."""
    given = [_geometry(each, features, columns) for each in features.all]
    areas = [
        _area(each, columns) if _is_point(shape) else None for each, shape in zip(features.all, given, strict=True)
    ]
    system = _system(features, columns, given, areas, crs)
    to_km, latitude = _projection(system, given, features, columns)

    placed = [shapely.transform(shape, to_km) for shape in given]
    placed = [_mended(shape, each, columns) for each, shape in zip(features.all, placed, strict=True)]
    _refuse_overlaps(placed, features.all, columns)
    most_corners = min(_MOST_CORNERS, _MOST_CORNERS_IN_ALL // len(placed))
    places = [_place(shape, area, most_corners) for shape, area in zip(placed, areas, strict=True)]
    _refuse_crowding(places, features.all, columns)
    return Located(places, _IN_WORDS.get(system, system), _doubts(places, latitude))


# --- The file's own shapes and points


def _is_point(shape: Shape) -> bool:
    return bool(shape.geom_type == "Point")


def _centre_columns(columns: Columns) -> tuple[str, str] | None:
    return next((pair for pair in _CENTRES if all(column in columns for column in pair)), None)


def _geometry(feature: Feature, features: Features, columns: Columns) -> Shape:
    """Return a feature's polygons, or else its centre, in the file's own coordinates."""
    text = "" if features.is_geojson else columns.text(feature, "outline") or columns.text(feature, "wkt")
    if features.is_geojson and not feature.geometry:
        raise columns.fault(feature, "it has no geometry.")
    if not features.is_geojson and not text:
        return _centre(feature, columns)
    try:
        shape = shapely.force_2d(shapely.from_wkt(text) if text else shapely.geometry.shape(feature.geometry))
    except (ShapelyError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise columns.fault(feature, f"its geometry cannot be read ({str(error).rstrip('.')}).") from None
    if shape.is_empty or not np.isfinite(shapely.get_coordinates(shape)).all():
        raise columns.fault(feature, "its geometry lacks coordinates.")
    if not _is_point(shape) and _polygons(shape).is_empty:
        raise columns.fault(feature, f"it is a {shape.geom_type}. A property is a polygon, or a point with an area.")
    return shape if _is_point(shape) else _polygons(shape)


def _polygons(shape: Shape) -> Shape:
    """Return the parts of a shape that are polygons."""
    parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.geom_type == "Polygon"]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _centre(feature: Feature, columns: Columns) -> Shape:
    pair = _centre_columns(columns)
    if pair is None:
        raise columns.fault(feature, "it has no outline, and there are no two columns of coordinates, such as x and y.")
    coordinates = [columns.number(feature, column) for column in pair]
    if None in coordinates:
        raise columns.fault(feature, f"{columns.headers[pair[coordinates.index(None)]]} is blank.")
    return shapely.Point(coordinates)


def _area(feature: Feature, columns: Columns) -> float:
    """Return the area of a feature that is a point, in km²."""
    column = next((column for column in KM2_BY_UNIT if column in columns), None)
    if column is None:
        raise columns.fault(feature, "it has no outline, so it needs the column area_km2 or area_ha.")
    area = columns.number(feature, column)
    if area is None or area <= 0:
        raise columns.fault(feature, f"{columns.headers[column]} {'is blank' if area is None else 'must be above 0'}.")
    return area * KM2_BY_UNIT[column]


# --- The coordinate system


# The distance to the nearest neighbour, over the side of a square of the same area, where properties form a landscape.
_USUAL_SPACING = (0.35, 8)
_KM_IN_A_DEGREE = 111.2
_MOOSE_LATITUDES = (38, 73)
_WIDEST_KM = 4000


def _fits_degrees(points: np.ndarray) -> bool:
    return bool((np.abs(points) <= (180, 90)).all())


def _system(
    features: Features, columns: Columns, given: Sequence[Shape], areas: Sequence[float | None], crs: str | None
) -> str:
    """Return what the coordinates are in: km, m, or a system that pyproj knows."""
    if crs or features.crs:
        named = str(crs or features.crs).strip()
        named = named.casefold() if named.casefold() in _KM_BY_UNIT else named
        return f"EPSG:{named}" if named.isdigit() else named
    if "outline" in columns and not features.is_geojson:
        return "km"
    pair = _centre_columns(columns)
    points = shapely.get_coordinates(given)
    if features.is_geojson or pair is None or None in areas:
        system = DEGREES if _fits_degrees(points) else "m"
    else:
        system = _CENTRES[pair] or _system_by_spacing(points, np.array(areas), features.source)
    if system == "m" and _may_be_web_mercator(points):
        raise InputError(
            f"The coordinates in {features.source} may be those of a web map, whose metres are far from true in the "
            "north. If so, give --crs EPSG:3857. Otherwise give their own system, or --crs m."
        )
    return system


def _may_be_web_mercator(points: np.ndarray) -> bool:
    """Return whether metres lie where Web Mercator has moose country, and the usual national grids have little."""
    east, north = np.median(points, axis=0) / 1000
    is_far_north = north > 8000
    is_america = east < -5000 and north > 4500
    is_baltic = 1150 < east < 3200 and north > 7000
    return bool(is_far_north or is_america or is_baltic)


def _system_by_spacing(points: np.ndarray, areas: np.ndarray, source: str) -> str:
    """Return the one unit in which properties of these areas lie side by side."""
    if len(points) == 1:
        return "km"
    in_km = {unit: points * factor for unit, factor in _KM_BY_UNIT.items()}
    if _fits_degrees(points):
        in_km[DEGREES] = points * _KM_IN_A_DEGREE * (math.cos(math.radians(points[:, 1].mean())), 1)
    for system, centres in in_km.items():
        distances, _ = KDTree(centres).query(centres, k=[2])
        least, most = _USUAL_SPACING
        if least < np.median(distances.ravel() / np.sqrt(areas)) < most:
            return system
    raise InputError(
        f"In {source}, the coordinates fit the areas neither as kilometres, as metres nor as degrees. Put the units in "
        "the headers, as in area_ha, x_m and y_m, or give --crs."
    )


def _projection(
    system: str, given: Sequence[Shape], features: Features, columns: Columns
) -> tuple[Callable[[np.ndarray], np.ndarray], float | None]:
    """Return the function from the file's coordinates to kilometres, and the map's latitude if that is known."""
    if system in _KM_BY_UNIT:
        return lambda points: points * _KM_BY_UNIT[system], None
    try:
        import pyproj
    except ImportError:
        words = _IN_WORDS.get(system, system)
        raise InputError(f"A map in {words} needs pyproj. Install it with: pip install pyproj") from None
    try:
        to_degrees = pyproj.Transformer.from_crs(system, DEGREES, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"Unknown coordinate system {system!r}. Give --crs as EPSG:25833, or as m or km.") from None

    def in_degrees(points: np.ndarray) -> np.ndarray:
        return np.column_stack(to_degrees.transform(*points.T))

    for feature, shape in zip(features.all, given, strict=True):
        if not _fits_degrees(in_degrees(shapely.get_coordinates(shape))):
            words = _IN_WORDS.get(system, system)
            raise columns.fault(feature, f"its coordinates are not {words}. Give their system with --crs.")
    longitudes, latitudes = in_degrees(shapely.get_coordinates(given)).T
    longitude = math.degrees(np.angle(np.exp(1j * np.radians(longitudes)).mean()))
    latitude = float(latitudes.min() + latitudes.max()) / 2
    equal_area = pyproj.Proj(proj="laea", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")
    return lambda points: np.column_stack(equal_area(*in_degrees(points).T)), latitude


def _doubts(places: Sequence[Place], latitude: float | None) -> list[str]:
    """Warn of a map whose coordinates have probably been misread."""
    south, north = _MOOSE_LATITUDES
    if latitude is not None and not south < latitude < north:
        return [
            f"The map lies at latitude {latitude:.0f}°, where no moose live, so its areas are probably wrong. "
            "Longitude comes first. If the coordinates are not degrees, give --crs."
        ]
    width = np.ptp(np.array([(place.x_km, place.y_km) for place in places]), axis=0).max()
    if width > _WIDEST_KM:
        return [f"The map is {number(width)} km across. If it is not, give its coordinate system with --crs."]
    return []


# --- Shapes that can be used


# As shares of a property's area.
_MOST_MENDED = 0.01
_MOST_OVERLAP = 0.05
_LEAST_ROOM = 0.25
_LEAST_KM2 = 1e-4
_MOST_CORNERS = 2000
_MOST_CORNERS_IN_ALL = 100_000
_METRE = 0.001


def _mended(shape: Shape, feature: Feature, columns: Columns) -> Shape:
    """Return a valid shape. A flaw is mended only if that leaves the area as it is."""
    if _is_point(shape):
        return shape
    parts = shapely.get_parts(shape)
    valid = _polygons(shapely.union_all([_polygons(shapely.make_valid(part)) for part in parts]))
    if abs(valid.area - shapely.area(parts).sum()) > _MOST_MENDED * valid.area:
        flaw = shapely.is_valid_reason(shape).partition("[")[0].casefold()
        raise columns.fault(feature, f"its outline is not a valid polygon ({flaw}). Mend it in a map program.")
    if valid.area < _LEAST_KM2:
        raise columns.fault(feature, "its outline covers less than 100 m². Remove it, or give --crs if that is wrong.")
    return valid


def _refuse_overlaps(placed: Sequence[Shape], features: Sequence[Feature], columns: Columns) -> None:
    """Refuse two features on the same ground. Slivers along a border do no harm."""
    for one, other in shapely.STRtree(placed).query(placed, predicate="intersects").T:
        if one >= other:
            continue
        smaller = min(placed[one].area, placed[other].area)
        share = (placed[one] & placed[other]).area / smaller if smaller else 1.0
        if share > _MOST_OVERLAP:
            how = f"overlaps {columns.called(features[one])}, by {percent(share, digits=0)} of the smaller"
            how = how if smaller else f"lies at the same place as {columns.called(features[one])}"
            raise columns.fault(features[other], f"it {how}. Each piece of ground can have one owner only.")


def _place(shape: Shape, area: float | None, most_corners: int) -> Place:
    """Return a shape to the nearest metre. An outline with too many corners is simplified, and keeps its true area."""
    centre = shape.centroid
    x_km, y_km = round(centre.x, 3) + 0.0, round(centre.y, 3) + 0.0
    if _is_point(shape):
        return Place(None, x_km, y_km, area)
    simple = shape
    tolerance = _METRE
    while shapely.get_num_coordinates(simple) > most_corners and tolerance < math.sqrt(shape.area) / 20:
        simple = shape.simplify(tolerance)
        tolerance *= 2
    outline = _polygons(shapely.set_precision(shapely.make_valid(simple), _METRE))
    return Place(shapely.to_wkt(outline, rounding_precision=3), x_km, y_km, round(shape.area, 6))


def _refuse_crowding(places: Sequence[Place], features: Sequence[Feature], columns: Columns) -> None:
    """Refuse points that leave each other far less room than their areas, as when a unit is wrong."""
    seen: dict[tuple[float | None, float | None], Feature] = {}
    for feature, place in zip(features, places, strict=True):
        first = feature if place.outline else seen.setdefault((place.x_km, place.y_km), feature)
        if first is not feature:
            raise columns.fault(feature, f"it lies within a metre of {columns.called(first)}. Check the units.")
    for feature, place, shape in zip(features, places, shapes(tuple(places)), strict=True):
        if shape.area < _LEAST_ROOM * (place.area_km2 or 0):
            raise columns.fault(
                feature,
                f"it has {number(place.area_km2)} km², but its neighbours leave room for {number(shape.area)}. Check "
                "the coordinates, and put the area's unit in its header, as in area_ha.",
            )
