"""`alces landscape`: a scenario from a map of properties."""

import math
import numbers
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from alces.abm.errors import InputError, SolverError, kind_of
from alces.abm.inputs.values import listed, require_dictionary
from alces.abm.parameters.common import flatten
from alces.abm.scenario import ALL, SeasonalScenario, load_scenario
from alces.abm.scenario.loading import unusual_values
from alces.abm.scenario.writing import to_toml
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.maps.features import Columns, Features, read_features
from alces.analysis.maps.places import Located, locate
from alces.analysis.maps.properties import Property, read_properties
from alces.analysis.maps.scenario import (
    Pattern,
    land_by_area,
    landscape_scenario,
    left_behind,
    pattern_of,
    usual_winter_share,
)
from alces.analysis.requests.studies import LIKE_FILE, LandscapeRequest
from alces.analysis.results.findings import Finding
from alces.analysis.results.result import KEYS, Draft, ResultData
from alces.analysis.results.words import about, counted, number, percent, some_of
from alces.analysis.studies.runner import Runner

# These are set in the finished landscape. Any other key is set in the scenario that it is like, before the density is.
_OF_THE_MAP = re.compile(
    r"(patches|movement|changes|name|title|scale|wolves\.packs|new_pack\.territory|manager\.patches)(\.|$)"
    r"|landowners\.(?!all\.)",
    re.IGNORECASE,
)
# Moose per km².
_HIGHEST_USUAL_DENSITY = 6
_SMALL_HERD = 20


def compute(request: LandscapeRequest, runner: Runner) -> ResultData:
    """Read the map, and make the scenario."""
    if request.like is None:
        raise InputError("Give the scenario whose biology and prices the landscape is to have, as in --like koppang.")
    require_dictionary("overrides", request.overrides, '{"movement.hunt_km": 2}')
    overrides = flatten(request.overrides)
    of_the_map = {key: value for key, value in overrides.items() if _OF_THE_MAP.match(key)}
    like = load_scenario(request.like).seasonal("A landscape needs the seasonal model, as in koppang or hedmark.")
    like = load_scenario(like, {key: value for key, value in overrides.items() if key not in of_the_map})
    density = _checked_density(request.density)

    features = read_features(request.file)
    chosen = {
        column: getattr(request, f"{column}_column") for column in ("name", "owner", "density", "management_area")
    }
    columns = Columns(features, chosen)
    located = locate(features, columns, request.crs)
    properties = read_properties(features.all, columns, located.places, density)
    pattern = pattern_of(like)
    scenario = load_scenario(landscape_scenario(pattern, properties, features.source), of_the_map)

    draft = Draft(
        tables={"rows": _rows(scenario), "properties": _properties_table(properties)},
        summary=_summary(scenario, columns, located),
        findings=[*_findings(scenario, pattern, properties), _reading(features, columns, located)],
        warnings=[*located.warnings, *_warnings(scenario, properties, columns), *left_behind(like)],
    )
    again = replace(request, overrides=of_the_map).rerun_command()
    return replace(draft.result("landscape", scenario, {}, again), attachments={LIKE_FILE: to_toml(like)})


def _checked_density(density: Any) -> float | None:
    if density is None:
        return None
    if isinstance(density, bool) or not isinstance(density, numbers.Real) or not 0 < float(density) < math.inf:
        raise InputError(f"--density must be a number above 0, in moose per km² in autumn, not {kind_of(density)}.")
    return float(density)


def _rows(scenario: SeasonalScenario) -> pd.DataFrame:
    """Return each patch's area and initial herd, and their totals."""
    by_measure = {
        "area_km2": {name: patch.size_km2 or math.nan for name, patch in scenario.patches.items()},
        "stock": {name: scenario.initial_total(name) for name in scenario.patches},
    }
    rows = []
    for patch in (*scenario.patches, ALL):
        for measure, values in by_measure.items():
            rows.append((patch, measure, ALL, sum(values.values()) if patch == ALL else values[patch]))
    return pd.DataFrame(rows, columns=[*KEYS, "value"])


def _properties_table(properties: Sequence[Property]) -> pd.DataFrame:
    """Return the map as it was read, in a form that can be read again. Empty columns are left out."""
    rows = []
    for each in properties:
        row: dict[str, Any] = {"name": each.label, "patch": each.patch, "owner": each.owner}
        row |= {"management_area": each.management_area, "density": each.density}
        row |= {key: getattr(each, key) for key in ("winter_range", "winter_share", "meat_price", "browsing_cost")}
        row["wolf_territory"] = "; ".join(each.wolf_territories) or None
        rows.append(row | {key: getattr(each.place, key) for key in ("area_km2", "x_km", "y_km", "outline")})
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def _summary(scenario: SeasonalScenario, columns: Columns, located: Located) -> dict[str, Any]:
    unused = columns.unused
    return {
        "patches": list(scenario.patches),
        "owners": list(scenario.landowners),
        "coordinates": located.system,
        "columns": {column: header for column, header in columns.headers.items() if header not in unused},
        "unused_columns": unused,
    }


def _findings(scenario: SeasonalScenario, pattern: Pattern, properties: Sequence[Property]) -> Iterator[Finding]:
    """Say what the landscape is, and then what it rests on."""
    areas = [patch.size_km2 or 0 for patch in scenario.patches.values()]
    herd = sum(map(scenario.initial_total, scenario.patches))
    sentence = (
        f"The landscape has {counted(len(areas), 'property', 'properties')} with "
        f"{counted(len(scenario.landowners), 'owner')} on {number(sum(areas))} km², and {about(herd)} moose in autumn"
        f"{' without wolves' if any(map(scenario.has_wolves, scenario.patches)) else ''}."
    )
    if number(min(areas)) != number(max(areas)):
        sentence += f" The properties have from {number(min(areas))} to {number(max(areas))} km²."
    yield Finding("landscape.size", sentence, area_km2=sum(areas), herd=herd)

    holds = (
        "It holds that density where there are no wolves." if pattern.is_steady else "The density is that of year 1."
    )
    sentence = f"Every owner has the harvest rule of {pattern.owner} in {pattern.like.name}. {holds}"
    yield Finding("landscape.rule", sentence, owner=pattern.owner, is_steady=pattern.is_steady)
    yield from _links(scenario, pattern, properties)

    with_wolves = [patch for patch in scenario.patches if scenario.has_wolves(patch)]
    if with_wolves:
        sentence = f"Wolves hunt on {counted(len(with_wolves), 'property', 'properties')}."
        yield Finding("landscape.wolves", sentence + _under_wolves(scenario, pattern), patches=with_wolves)
    elif any(map(pattern.like.has_wolves, pattern.like.patches)):
        sentence = (
            f"There are no wolves. Name the packs in a column wolf_territory to have those of {pattern.like.name}."
        )
        yield Finding("landscape.wolves", sentence, patches=[])


def _under_wolves(scenario: SeasonalScenario, pattern: Pattern) -> str:
    """Say what the wolves leave of the herd in the long run, if it settles."""
    steady = None
    if pattern.is_steady:
        with suppress(SolverError):
            steady = ResolvedRules(scenario, None, 1, stability=False).steady_state(1)
    if steady is None or not steady.converged:
        return ""
    sentence = f" With them the whole herd settles at {about(sum(steady.state.herds().values()))}"
    if not steady.empty:
        return f"{sentence}."
    return (
        f"{sentence}, and dies out in {some_of(steady.empty)}. If only a part of a pack's territory is on the map, "
        "set wolves.pressure to that share."
    )


def _reading(features: Features, columns: Columns, located: Located) -> Finding:
    """Say how the file was understood, and what in it was passed over."""
    sentence = f"The coordinates are read as {located.system}."
    if "area" in columns and columns.headers["area"] not in columns.unused:
        sentence += f" The column {columns.headers['area']} is read as km²."
    if columns.unused:
        sentence += f" These columns are not used: {some_of(columns.unused)}."
    if features.total_row:
        sentence += f" The total in {features.total_row} is left out."
    return Finding("landscape.reading", sentence, coordinates=located.system)


def _links(scenario: SeasonalScenario, pattern: Pattern, properties: Sequence[Property]) -> Iterator[Finding]:
    """Say how many moose cross the borders, or how to let them."""
    herds = {patch: scenario.initial_total(patch) for patch in scenario.patches}

    def share_away(links: Mapping[str, Mapping[str, float]]) -> float:
        return sum(herds[home] * sum(hosts.values()) for home, hosts in links.items()) / sum(herds.values())

    hunt, winter = share_away(scenario.links.hunted_in), share_away(scenario.links.winters_in)
    if hunt:
        sentence = f"During the hunt {percent(hunt)} of the moose are on another property than their own."
    else:
        sentence = "Moose are shot only at home. To let them cross borders, set a mean distance in movement.hunt_km."
    if winter:
        sentence += f" In winter {percent(winter)} are on another property."
    if any(each.winter_range and each.winter_share is None for each in properties):
        share = percent(usual_winter_share(pattern.like), digits=0)
        sentence += f" Of a herd that has a winter range, {share} go there, unless a column winter_share gives another."
    if len(herds) > 1:
        yield Finding("landscape.links", sentence, hunted_away=hunt, wintering_away=winter)


def _warnings(scenario: SeasonalScenario, properties: Sequence[Property], columns: Columns) -> Iterator[str]:
    """Warn of what may not be as the user meant it."""
    yield from unusual_values([scenario])
    if "name" not in columns:
        yield "No column has the properties' names, so they are numbered. Point one out with --name-column."
    labels = Counter(each.label.casefold() for each in properties)
    if namesakes := [each.patch for each in properties if labels[each.label.casefold()] > 1]:
        yield f"Properties of the same name are kept apart, as {some_of(namesakes)}."
    divided = {owner: land for owner, land in land_by_area(properties).items() if len(land) > 1}
    if joined := [f"{owner} in {max(land, key=land.__getitem__) or 'none'}" for owner, land in divided.items()]:
        yield f"An owner joins only the management area where it has most of its land: {some_of(joined)}."
    highest = max(each.density for each in properties)
    if highest > _HIGHEST_USUAL_DENSITY:
        yield f"A density of {highest:g} moose per km² is used as given. If it is per 1,000 ha, divide it by 10."
    if unused := [each.patch for each in properties if each.winter_share and not each.winter_range]:
        yield f"The winter_share of {some_of(unused)} plays no part, since winter_range gives no other place."
    if any(each.wolf_territories for each in properties) and not _packs_kill(scenario):
        packs = listed(scenario.wolves.packs)
        yield f"The wolves of {packs} kill no moose. Set the risks or the kills under wolves, as koppang has them."
    small = [each.patch for each in properties if each.herd < _SMALL_HERD]
    if small and not scenario.has_dispersal:
        yield (
            f"The herds of {some_of(small)} have under {_SMALL_HERD} moose, and will in time die out by chance. Set "
            "movement.dispersal_km, so that yearlings from next door can settle there."
        )


def _packs_kill(scenario: SeasonalScenario) -> bool:
    wolves = scenario.wolves
    if scenario.new_pack.hunts or not scenario.formulas.laws.isdisjoint({"summer_wolf_risk", "winter_wolf_risk"}):
        return True
    if wolves.response == "fixed":
        return bool(wolves.pressure) and any([*wolves.summer_risk.values(), *wolves.winter_risk.values()])
    return bool(wolves.pressure and (wolves.summer_kills or wolves.winter_kills))
