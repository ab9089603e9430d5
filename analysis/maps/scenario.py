"""A scenario with a patch for each property, and with the biology, the prices and the harvest rule of another."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.abm.parameters.common import flatten
from alces.abm.parameters.fields import FrozenDict
from alces.abm.parameters.overrides import UNSET, overridden
from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.scenario import ALL, STAGES, SeasonalScenario
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.keys.idle import AREAS_OF_A_MAP, OWNERS_OF_A_MAP
from alces.analysis.maps.properties import Property

Keys = dict[str, Any]

_UNIT = "unit"
_NUMBERS_OF_ANIMALS = ("quota", "threshold")
_LOCAL_KEYS = ("fecundity", "mortality", "female_share", "meat_price", "browsing_cost", "traffic_mortality")
_SCHEDULED = re.compile(r"^changes\.\d+\.")
_OF_A_MEMBER = re.compile(r"(patches|landowners|manager\.patches)\.(?!all\.)|wolves\.packs|new_pack\.territory", re.I)
_NO_MOVEMENT = {f"movement.{key}": 0 for key in ("hunt_km", "winter_km", "dispersal_km")}
_DIGITS = 6


@dataclass(frozen=True)
class Pattern:
    """One unit of `area` in the scenario that a landscape is like, without wolves or neighbours."""

    like: SeasonalScenario
    owner: str
    """The landowner of `like` whose keys every owner gets."""
    herd: dict[str, float]
    """By stage, the autumn herd that a run starts from."""
    is_steady: bool


def pattern_of(like: SeasonalScenario) -> Pattern:
    """Return the pattern, which is the first patch without wolves, or else the first."""
    patch = min(like.patches, key=like.has_wolves)
    owner = like.owners()[patch]
    herd = {stage: count / like.patches[patch].area for stage, count in like.patches[patch].initial_stock.items()}
    keys = _without_members() | _NO_MOVEMENT | {f"patches.{_UNIT}.initial_stock": herd}
    keys |= _people(like, owner, {_UNIT: [_UNIT]}, {_UNIT: 1.0})
    alone = overridden(like.model_copy(update={"changes": FrozenDict()}), keys, "")

    learns = like.landowners[owner].rule in ADAPTIVE_RULES
    start = alone.initial_state() if learns else ResolvedRules(alone, None, 1, stability=False).starting_state()
    counted = alone.count(start, _UNIT)
    if not start.herd(_UNIT):
        raise InputError(f"{like.name} has no moose in {patch}, so it cannot give a density.")
    return Pattern(like, owner, {stage: counted[stage] for stage in STAGES}, start != alone.initial_state())


def _without_members() -> Keys:
    return {f"patches.{ALL}": UNSET, f"landowners.{ALL}": UNSET, "scale": 1}


def _people(
    like: SeasonalScenario, owner: str, holdings: Mapping[str, Sequence[str]], areas: Mapping[str, float]
) -> Keys:
    """Return the keys of landowners who are all like one, and the manager's. Numbers of animals go by area."""
    given = like.landowners[owner].model_dump(exclude={"management_area"}, exclude_defaults=True, exclude_none=True)
    owners_area = sum(like.patches[patch].area for patch in like.patches_of(owner))
    keys: Keys = {}
    for name, held in holdings.items():
        size = sum(areas[patch] for patch in held) / owners_area
        keys[f"landowners.{name}"] = given | _animals(given, size) | {"patches": list(held)}
    size = sum(areas.values()) / sum(patch.area for patch in like.patches.values())
    return keys | flatten({"manager": _animals(vars(like.manager), size)} if like.manager.rule else {})


def _animals(keys: Mapping[str, Any], size: float) -> Keys:
    """Return any quota and threshold, for an area of so many times the size."""
    scaled: Keys = {}
    for key in filter(keys.get, _NUMBERS_OF_ANIMALS):
        numbers = {name: _rounded(size * count) for name, count in keys[key].items()}
        scaled[key] = numbers.get(ALL, numbers)
    return scaled


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def landscape_scenario(pattern: Pattern, properties: Sequence[Property], source: str) -> SeasonalScenario:
    """Return the scenario. `source` names the map."""
    like = pattern.like
    areas = {each.patch: _rounded(each.herd / sum(pattern.herd.values())) for each in properties}
    holdings: dict[str, list[str]] = {}
    keys = _without_members()
    for each in properties:
        holdings.setdefault(each.owner, []).append(each.patch)
        keys[f"patches.{each.patch}"] = _patch_keys(each, areas[each.patch], pattern)
    keys |= _people(like, pattern.owner, holdings, areas) | _wolves(like, properties)
    keys |= {
        "name": source.rpartition(".")[0] or "landscape",
        "title": f"A landscape with the moose and prices of {like.name}",
        "sources.patches": f"From {source}. The density sets area and initial_stock",
        "sources.landowners": f"{OWNERS_OF_A_MAP} {source}, each with the rule of {pattern.owner} in {like.name}",
    }
    for owner, areas_km2 in land_by_area(properties).items():
        if area := max(areas_km2, key=areas_km2.__getitem__):
            keys[f"landowners.{owner}"]["management_area"] = area
            keys[f"sources.landowners.{owner}.management_area"] = f"{AREAS_OF_A_MAP} {source}"
    changes = {
        year: {key: value for key, value in changed.items() if not _OF_A_MEMBER.match(key)}
        for year, changed in like.changes.items()
    }
    changes = {year: kept for year, kept in changes.items() if kept}
    sources = {key: text for key, text in like.sources.items() if not _OF_A_MEMBER.match(_SCHEDULED.sub("", key))}
    base = like.model_copy(update={"changes": FrozenDict(changes), "sources": FrozenDict(sources)})
    return overridden(base, keys, f"From {source}")


def land_by_area(properties: Sequence[Property]) -> dict[str, dict[str | None, float]]:
    """Return each owner's km² in each management area, or in none."""
    land: dict[str, dict[str | None, float]] = {}
    for each in properties:
        own = land.setdefault(each.owner, {})
        own[each.management_area] = own.get(each.management_area, 0) + (each.place.area_km2 or 0)
    return land


def _patch_keys(each: Property, area: float, pattern: Pattern) -> Keys:
    keys: Keys = each.place._asdict() | {"meat_price": each.meat_price, "browsing_cost": each.browsing_cost}
    keys |= {"label": each.label, "area": area}
    keys["initial_stock"] = {stage: _rounded(area * count) for stage, count in pattern.herd.items()}
    if each.winter_range:
        share = usual_winter_share(pattern.like) if each.winter_share is None else each.winter_share
        keys["winters_in"] = {each.winter_range: share}
    return {key: value for key, value in keys.items() if value is not None}


def usual_winter_share(like: SeasonalScenario) -> float:
    """Return the share that goes to a winter range where the map gives none: that of the most migratory herd."""
    if like.movement.winter_km or not like.has_migrants:
        return like.movement.winter_share
    return min(max(sum(shares.values()) for shares in like.links.winters_in.values()), 1.0)


def _wolves(like: SeasonalScenario, properties: Sequence[Property]) -> Keys:
    """Return the keys of the map's packs. A scenario whose only wolves are a `new_pack` can have that one."""
    territories: dict[str, list[str]] = {}
    for each in properties:
        for pack in each.wolf_territories:
            territories.setdefault(pack, []).append(each.patch)
    if like.new_pack.hunts and not like.wolves.packs and len(territories) == 1:
        return {"new_pack.territory": territories.popitem()[1]}
    return {f"wolves.packs.{pack}.territory": patches for pack, patches in territories.items()}


def left_behind(like: SeasonalScenario) -> list[str]:
    """Warn of the keys that belong to a scenario's own patches and owners, and so do not reach a landscape."""
    keys = [
        f"changes.{year}.{key}" for year, changed in like.changes.items() for key in changed if _OF_A_MEMBER.match(key)
    ]
    for name, patch in like.patches.items():
        own = [key for key in _LOCAL_KEYS if getattr(patch, key) != type(patch).model_fields[key].default]
        keys += [f"patches.{name}.{key}" for key in own]
    keys += [f"manager.patches.{name}" for name in like.manager.patches]
    keys += [formula.key for formula in like.formulas.all if formula.patch or formula.law == "winters_in"]
    if not keys:
        return []
    return [f"These keys are for the patches and owners of {like.name}, and are left out: {listed(keys)}."]
