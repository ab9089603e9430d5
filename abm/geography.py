"""Where patches lie, and the shares of a herd that a distance takes from one to another.

An animal starts anywhere in its patch, and goes in any direction for an exponential distance with the mean m. So it
keeps to a straight line, and the share that goes from A to B is a mean over all lines through A. On one line, the flow
from the chord [a, b] to the chord [c, d] is

    Φ(d - a) - Φ(c - a) - Φ(d - b) + Φ(c - b),  with  Φ(z) = (m·exp(-|z|/m) + |z|) / 2.

One set of lines serves the whole map. The flow from A to B then equals that from B to A, and the flows of a patch's
parts add up to those of the whole.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

# --- The shape of each patch


Shape = Any
"""A Shapely polygon or multipolygon, in kilometres. Shapely is loaded only for a scenario that has a map."""

# A patch without an outline spreads to at most so many times the radius of a circle of its area.
_WIDEST_SPREAD = 2
_HALVINGS = 16


class Place(NamedTuple):
    """Where a patch lies: its outline, or else its centre and area."""

    outline: str | None
    x_km: float | None = None
    y_km: float | None = None
    area_km2: float | None = None


@lru_cache(maxsize=4096)
def outlined(text: str) -> Shape:
    """Return the shape that well-known text (WKT) describes, or raise a ValueError."""
    import shapely

    shape = shapely.from_wkt(text, on_invalid="ignore")
    if shape is None or shape.geom_type not in ("Polygon", "MultiPolygon") or shape.is_empty:
        raise ValueError('must be a POLYGON or MULTIPOLYGON in km, such as "POLYGON ((0 0, 4 0, 4 3, 0 0))"')
    if not shape.is_valid:
        raise ValueError(f"is not a valid polygon: {shapely.is_valid_reason(shape)}")
    return shape


@lru_cache(maxsize=16)
def shapes(places: tuple[Place, ...]) -> list[Shape]:
    """Return each patch's shape. One without an outline is as round as its neighbours leave room for."""
    found = [outlined(place.outline) if place.outline else None for place in places]
    drawn = [shape for shape in found if shape is not None]
    circles = [(place.x_km, place.y_km, place.area_km2) for place in places if not place.outline]
    made = iter(_made_up(np.array(circles, dtype=float), drawn) if circles else ())
    return [next(made) if shape is None else shape for shape in found]


def _made_up(circles: np.ndarray, drawn: Sequence[Shape]) -> Sequence[Shape]:
    """Return shapes that do not overlap, from rows of x, y and area. Each grows in its room until it has its area."""
    import shapely

    centres, areas = circles[:, :2], circles[:, 2]
    radii = np.sqrt(areas / math.pi)
    rooms = np.array([_room(number, centres, radii) for number in range(len(circles))])
    if drawn:
        rooms = shapely.difference(rooms, shapely.union_all(drawn))

    def grown(radius: np.ndarray) -> np.ndarray:
        return shapely.intersection(rooms, shapely.buffer(shapely.points(centres), radius))

    low, high = radii, _WIDEST_SPREAD * radii
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_short = shapely.area(grown(middle)) < areas
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return list(grown(high))


def _room(number: int, centres: np.ndarray, radii: np.ndarray) -> Shape:
    """Return the ground on a patch's side of each border. A border divides the way to a neighbour as their radii do."""
    import shapely

    centre, reach = centres[number], _WIDEST_SPREAD * radii[number]
    room = shapely.box(*(centre - reach), *(centre + reach))
    ways = centres - centre
    distances = np.hypot(*ways.T)
    to_border = distances * radii[number] / (radii[number] + radii)
    for other in np.flatnonzero((to_border < reach) & (distances > 0)):
        outwards = ways[other] / distances[other]
        border = centre + to_border[other] * outwards
        along = 4 * reach * np.array([-outwards[1], outwards[0]])
        behind = 4 * reach * outwards
        room = room & shapely.Polygon(
            [border + along, border - along, border - along - behind, border + along - behind]
        )
    return room


# --- The shares that a distance takes from one patch to another


_DIRECTIONS = 90
# Lines across the smallest patch in each direction, as far as the whole map keeps between so many crossings.
_LINES_ACROSS = 8
_FEWEST_CROSSINGS = 400_000
_MOST_CROSSINGS = 4_000_000
# Stepping by this share of the lines' spacing spreads their offsets evenly over the directions.
_GOLDEN_SHARE = (math.sqrt(5) - 1) / 2
# In mean distances. One animal in 160,000 goes further.
_REACH = 12
# The weakest links are dropped, up to this share of the animals that a patch exchanges with others.
_DROPPED = 0.01


class _Edges(NamedTuple):
    """All the straight pieces of all outlines."""

    starts: np.ndarray
    ends: np.ndarray
    patches: np.ndarray


class _Chords(NamedTuple):
    """The stretches of some parallel lines that lie inside a patch, in order along each line."""

    lines: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    patches: np.ndarray


@lru_cache(maxsize=64)
def shares_by_distance(places: tuple[Place, ...], mean_km: float) -> list[dict[int, float]]:
    """Return, for each patch, the share of the animals that set out from it and end in each other one, by number."""
    count = len(places)
    edges, spacing = _edges_and_spacing(places)
    flows = np.zeros((count, count))
    sizes = np.zeros(count)
    for turn in range(_DIRECTIONS):
        angle = math.pi * (turn + 0.5) / _DIRECTIONS
        chords = _chords(edges, angle, spacing, offset=(turn + 0.5) * _GOLDEN_SHARE % 1)
        flows += _flows(chords, mean_km, count)
        sizes += np.bincount(chords.patches, chords.ends - chords.starts, count)

    flows = flows + flows.T
    np.fill_diagonal(flows, 0)
    flows = _without_weakest(flows)
    # Only outlines that overlap could send more animals than there are.
    shares = flows / np.maximum(sizes, flows.sum(axis=1)).clip(min=np.finfo(float).tiny)[:, np.newaxis]
    return [{int(host): float(row[host]) for host in np.flatnonzero(row)} for row in shares]


def _edges_and_spacing(places: tuple[Place, ...]) -> tuple[_Edges, float]:
    """Return the map's edges, measured from its middle, and the distance between the lines to lay over it."""
    import shapely

    every_shape = shapes(places)
    parts, patch_of_part = shapely.get_parts(every_shape, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    corners, ring_of_corner = shapely.get_coordinates(rings, return_index=True)
    corners -= (corners.min(axis=0) + corners.max(axis=0)) / 2
    firsts = np.flatnonzero(ring_of_corner[:-1] == ring_of_corner[1:])
    edges = _Edges(corners[firsts], corners[firsts + 1], patch_of_part[part_of_ring[ring_of_corner[firsts]]])

    crossings_at_one_km = _DIRECTIONS * shapely.length(every_shape).sum() * 2 / math.pi
    wanted = math.sqrt(shapely.area(every_shape).min()) / _LINES_ACROSS
    spacing = np.clip(wanted, crossings_at_one_km / _MOST_CROSSINGS, crossings_at_one_km / _FEWEST_CROSSINGS)
    return edges, float(spacing)


def _chords(edges: _Edges, angle: float, spacing: float, offset: float) -> _Chords:
    """Return the chords of the lines that run at one angle."""
    along = np.array([math.cos(angle), math.sin(angle)])
    across = np.array([-along[1], along[0]]) / spacing
    # Measured across the lines, each of them lies at a whole number.
    first = (edges.starts * across).sum(axis=1) + offset
    last = (edges.ends * across).sum(axis=1) + offset
    lowest = np.ceil(np.minimum(first, last)).astype(int)
    crossings = np.ceil(np.maximum(first, last)).astype(int) - lowest
    edge = np.repeat(np.arange(len(first)), crossings)
    lines = lowest[edge] + np.arange(len(edge)) - np.repeat(np.cumsum(crossings) - crossings, crossings)
    way = (lines - first[edge]) / (last - first)[edge]
    positions = (edges.starts @ along)[edge] + way * ((edges.ends - edges.starts) @ along)[edge]

    # A line goes into a patch and out of it by turns.
    order = np.lexsort((positions, lines, edges.patches[edge]))
    entries, exits = order[0::2], order[1::2]
    in_order = np.lexsort((positions[entries], lines[entries]))
    entries, exits = entries[in_order], exits[in_order]
    return _Chords(lines[entries], positions[entries], positions[exits], edges.patches[edge[entries]])


def _flows(chords: _Chords, mean_km: float, count: int) -> np.ndarray:
    """Return the flow from each patch to each other, over the pairs of chords in which the first comes first."""

    def phi(distance: np.ndarray) -> np.ndarray:
        return (mean_km * np.expm1(-np.abs(distance) / mean_km) + np.abs(distance)) / 2

    links = [np.zeros(0, dtype=int)]
    flows = [np.zeros(0)]
    earlier = np.arange(len(chords.lines))
    for steps in range(1, len(chords.lines)):
        earlier = earlier[earlier + steps < len(chords.lines)]
        on_one_line = chords.lines[earlier] == chords.lines[earlier + steps]
        earlier = earlier[on_one_line & (chords.starts[earlier + steps] - chords.ends[earlier] < _REACH * mean_km)]
        if not len(earlier):
            break
        later = earlier + steps
        a, b, c, d = chords.starts[earlier], chords.ends[earlier], chords.starts[later], chords.ends[later]
        links.append(count * chords.patches[earlier] + chords.patches[later])
        flows.append(phi(d - a) - phi(c - a) - phi(d - b) + phi(c - b))
    return np.bincount(np.concatenate(links), np.concatenate(flows), count * count).reshape(count, count)


def _without_weakest(flows: np.ndarray) -> np.ndarray:
    """Return the flows without those that are among the weakest at both of their ends."""
    flows = np.maximum(flows, 0)
    order = np.argsort(flows, axis=1)
    up_to_here = np.empty_like(flows)
    np.put_along_axis(up_to_here, order, np.take_along_axis(flows, order, axis=1).cumsum(axis=1), axis=1)
    is_weak = up_to_here <= _DROPPED * flows.sum(axis=1, keepdims=True)
    return np.where(is_weak & is_weak.T, 0, flows)
