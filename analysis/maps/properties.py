"""The properties on a user's map, each with its names, its place and what the optional columns say of it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from alces.abm.geography import Place
from alces.abm.inputs.cells import folded
from alces.abm.inputs.values import as_key, nearest
from alces.analysis.maps.features import Columns, Feature

_YES = ("yes", "y", "true", "1", "x", "ja", "j")
_NO = ("", "no", "n", "false", "0", "nei", "nej")
_BETWEEN_TERRITORIES = re.compile(r"[;,+|]")
_UNNAMED_PACK = "pack"


@dataclass(frozen=True)
class Property:
    """One polygon or row, which becomes a patch."""

    patch: str
    label: str
    """Its name as the user wrote it."""
    owner: str
    management_area: str | None
    place: Place
    density: float
    """Of moose in autumn, per km²."""
    winter_range: str | None
    """The patch that its migrants go to."""
    winter_share: float | None
    meat_price: float | None
    browsing_cost: float | None
    wolf_territories: tuple[str, ...]

    @property
    def herd(self) -> float:
        return self.density * (self.place.area_km2 or 0)


class _Names:
    """Gives out names that can be keys. None differs from another by its letter case alone."""

    def __init__(self, unnamed: str) -> None:
        self._unnamed = unnamed
        self._taken: set[str] = set()
        self._given: dict[str, str] = {}

    def new(self, text: str) -> str:
        """Return a name that nothing else has. One that is taken gets a number."""
        name = wanted = as_key(text, self._unnamed)
        copies = 1
        while name.casefold() in self._taken:
            copies += 1
            name = f"{wanted} ({copies})"
        self._taken.add(name.casefold())
        return name

    def of(self, text: str) -> str:
        """Return the same name each time for the same text, whatever its letter case and its stops and commas."""
        spelling = as_key(text, text).casefold()
        if spelling not in self._given:
            self._given[spelling] = self.new(text)
        return self._given[spelling]


def read_properties(
    features: Sequence[Feature], columns: Columns, places: Sequence[Place], density: float | None
) -> list[Property]:
    """Return the properties. `density` serves those that have none of their own."""
    patches, owners, packs = _Names("property"), _Names("owner"), _Names(_UNNAMED_PACK)
    areas = _Names("area")
    for feature in features:  # so that an owner who is named keeps its name
        if named := columns.text(feature, "owner"):
            owners.of(named)
    properties = []
    for number, (feature, place) in enumerate(zip(features, places, strict=True), start=1):
        label = columns.text(feature, "name") or f"property {number}"
        patch = patches.new(label)
        owner = columns.text(feature, "owner")
        area = columns.text(feature, "management_area")
        each = Property(
            patch=patch,
            label=label,
            owner=owners.of(owner) if owner else owners.new(patch),
            management_area=areas.of(area) if area else None,
            place=place,
            density=_density(feature, columns, density),
            winter_range=None,
            winter_share=_within(feature, columns, "winter_share", most=1),
            meat_price=_within(feature, columns, "meat_price"),
            browsing_cost=_within(feature, columns, "browsing_cost"),
            wolf_territories=tuple(dict.fromkeys(map(packs.of, _territories(feature, columns)))),
        )
        properties.append(each)
    ranges = _winter_ranges(features, columns, properties)
    return [replace(each, winter_range=host) for each, host in zip(properties, ranges, strict=True)]


def _density(feature: Feature, columns: Columns, usual: float | None) -> float:
    own = columns.number(feature, "density")
    density = usual if own is None else own
    if density is None:
        raise columns.fault(feature, "it has no density. Give --density, in moose per km² in autumn.")
    if density <= 0:
        raise columns.fault(feature, "its density must be above 0. Leave land without moose off the map.")
    return density


def _within(feature: Feature, columns: Columns, column: str, most: float = math.inf) -> float | None:
    """Return a number from 0 to `most`, or None if the cell is blank."""
    value = columns.number(feature, column)
    if value is not None and not 0 <= value <= most:
        allowed = "from 0 to 1, or a per cent such as 70%" if most == 1 else "at least 0"
        raise columns.fault(feature, f"{columns.headers[column]} must be {allowed}, not {value:g}.")
    return value


def _territories(feature: Feature, columns: Columns) -> list[str]:
    """Return the packs that hunt on a property. A plain yes stands for one pack without a name."""
    names = [name.strip() for name in _BETWEEN_TERRITORIES.split(columns.text(feature, "wolf_territory"))]
    return [_UNNAMED_PACK if folded(name) in _YES else name for name in names if folded(name) not in _NO]


def _winter_ranges(features: Sequence[Feature], columns: Columns, properties: Sequence[Property]) -> list[str | None]:
    """Return where each property's migrants go. The column names that place, or else marks the winter ranges."""
    texts = [columns.text(feature, "winter_range") for feature in features]
    if all(folded(text) in (*_YES, *_NO) for text in texts):
        labels = {each.label.casefold() for each in properties}
        for feature, text in zip(features, texts, strict=True):
            if folded(text) in _YES and text.casefold() in labels:
                raise columns.fault(
                    feature,
                    f"{columns.headers['winter_range']} is {text!r}, which can be a property's name or a yes. Mark the "
                    "winter ranges with yes, and each herd then goes to the nearest.",
                )
        marked = [each for each, text in zip(properties, texts, strict=True) if folded(text) in _YES]
        hosts = [_nearest(each, marked) for each in properties]
    else:
        hosts = [_named(text, feature, columns, properties) for feature, text in zip(features, texts, strict=True)]
    return [None if host == each.patch else host for each, host in zip(properties, hosts, strict=True)]


def _nearest(home: Property, others: Sequence[Property]) -> str | None:
    def centre(each: Property) -> tuple[float, float]:
        return each.place.x_km or 0, each.place.y_km or 0

    return min(others, key=lambda other: math.dist(centre(home), centre(other))).patch if others else None


def _named(text: str, feature: Feature, columns: Columns, properties: Sequence[Property]) -> str | None:
    """Return the patch that a cell names, if it names any."""
    meant = [each.patch for each in properties if each.label.casefold() == text.casefold()]
    meant = meant or [each.patch for each in properties if each.patch.casefold() == text.casefold()]
    if len(meant) == 1 or (not meant and folded(text) in _NO):
        return meant[0] if meant else None
    opening = f"{columns.headers['winter_range']} is {text!r}, and"
    if meant:
        raise columns.fault(feature, f"{opening} {len(meant)} properties have that name. Give each a name of its own.")
    near = nearest(text, [each.label for each in properties])
    raise columns.fault(feature, f"{opening} no property has that name.{f' Did you mean {near}?' if near else ''}")
