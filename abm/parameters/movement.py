"""The keys that put patches on a map, and the links between patches: as given, or as distances give them."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, model_validator

from alces.abm.geography import Place, outlined, shares_by_distance
from alces.abm.parameters.fields import SEXES, Amount, Interval, Limits, PerSex, Positive, Section, Share, Signed, about

_DISTANCE = Limits(Interval(0, 200))


class Movement(Section):
    """The keys under `movement`. Each distance serves the patches that have no shares of their own."""

    hunt_km: Amount = about("Mean distance from home during the hunt; gives hunted_in", "km", 0, _DISTANCE)
    winter_km: Amount = about("Mean distance to the winter range; gives winters_in", "km", 0, _DISTANCE)
    winter_share: Share = about("Share of the herd that goes that distance", "share", 1)
    dispersal_km: PerSex[Amount] = about(
        "Mean distance that one-year-olds move for good: one, or female and male; gives disperses_to", "km", 0
    )
    dispersal_share: PerSex[Share] = about("Share of one-year-olds that go that distance", "share", 1)

    def distances_in_use(self) -> list[str]:
        """Return the keys of the distances that are above 0."""
        in_use = {"hunt_km": self.hunt_km, "winter_km": self.winter_km, "dispersal_km": any(self.dispersal_km.values())}
        return [f"movement.{key}" for key, is_on in in_use.items() if is_on]


def _outline(text: str) -> str:
    outlined(text)
    return text


PLACE_KEYS = ("area_km2", "x_km", "y_km", "outline")


class OnTheMap(Section):
    """The keys that say what a patch is called, and where it lies."""

    label: str | None = about("Its name on maps, if that is another", "", None)
    area_km2: Positive | None = about("Its size on the map; by default that of the outline", "km²", None)
    x_km: Signed | None = about("Its centre, eastwards", "km", None)
    y_km: Signed | None = about("Its centre, northwards", "km", None)
    outline: Annotated[str, AfterValidator(_outline)] | None = about(
        "Its border as a WKT polygon; by default it lies around its centre", "km", None
    )

    @property
    def place(self) -> Place | None:
        """Where it lies, if that is known."""
        if self.outline:
            return Place(self.outline)
        return None if self.x_km is None else Place(None, self.x_km, self.y_km, self.area_km2)

    @property
    def size_km2(self) -> float | None:
        """Its size on the map, if that is known."""
        return outlined(self.outline).area if self.outline and self.area_km2 is None else self.area_km2

    @model_validator(mode="after")
    def _a_centre_is_complete(self) -> Self:
        if (self.x_km is None) != (self.y_km is None):
            raise ValueError("give both x_km and y_km")
        if self.x_km is not None and not self.outline and self.area_km2 is None:
            raise ValueError("x_km and y_km need area_km2 or an outline")
        return self


def check_places(patches: Mapping[str, OnTheMap], movement: Movement) -> None:
    """Raise a ValueError if distances cannot be measured between the patches."""
    centres: dict[tuple[float | None, float | None], str] = {}
    for name, patch in patches.items():
        if patch.place is None:
            for key in movement.distances_in_use():
                raise ValueError(
                    f"{key} needs a map, and patch {name!r} is not on one. Give it an outline, or x_km, y_km and "
                    "area_km2, as `alces landscape` does"
                )
        elif not patch.outline and centres.setdefault((patch.x_km, patch.y_km), name) != name:
            raise ValueError(f"patches {centres[patch.x_km, patch.y_km]!r} and {name!r} have the same centre")


class Links(NamedTuple):
    """By home patch, the shares of its animals that go to each other patch."""

    hunted_in: dict[str, Mapping[str, float]]
    winters_in: dict[str, Mapping[str, float]]
    disperses_to: dict[str, Mapping[str, Mapping[str, float]]]
    """By sex."""


def links_between(patches: Mapping[str, Any], movement: Movement) -> Links:
    """Return each patch's own shares or, where it has none, those that the distances give."""
    names = list(patches)
    places = tuple(patch.place for patch in patches.values())

    def by_distance(number: int, mean_km: float, moving: float = 1.0) -> dict[str, float]:
        if not mean_km or not moving:
            return {}
        return {names[host]: moving * share for host, share in shares_by_distance(places, mean_km)[number].items()}

    def settlers(number: int) -> dict[str, dict[str, float]]:
        by_sex = {sex: by_distance(number, movement.dispersal_km[sex], movement.dispersal_share[sex]) for sex in SEXES}
        hosts = dict.fromkeys(host for shares in by_sex.values() for host in shares)
        return {host: {sex: by_sex[sex].get(host, 0.0) for sex in SEXES} for host in hosts}

    links = Links({}, {}, {})
    for number, (name, patch) in enumerate(patches.items()):
        links.hunted_in[name] = patch.hunted_in or by_distance(number, movement.hunt_km)
        links.winters_in[name] = patch.winters_in or by_distance(number, movement.winter_km, movement.winter_share)
        links.disperses_to[name] = patch.disperses_to or settlers(number)
    return links
