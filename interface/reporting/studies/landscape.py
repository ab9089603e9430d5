"""A landscape that was made from a map."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from alces.abm.scenario import ALL, Scenario
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import number, percent
from alces.reporting.kinds import Drawings
from alces.reporting.maps import Layer, map_figure, per_km2
from alces.reporting.standouts import has_many
from alces.reporting.tables import ReadableTable, lookup

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_AT_EACH_END = 3


def tables(result: ResultData) -> Iterator[ReadableTable]:
    assert result.scenario
    scenario = result.scenario.seasonal()
    values = lookup(result.rows)
    away = {"hunted away": scenario.links.hunted_in, "winters away": scenario.links.winters_in}
    away = {heading: links for heading, links in away.items() if any(links.values())}
    cells = []
    for patch, owner in scenario.owners().items():
        amounts = [number(values[patch, measure, ALL]) for measure in ("area_km2", "stock")]
        cells.append([patch, owner, *amounts, *(percent(sum(links[patch].values())) for links in away.values())])
    header = ["patch", "owner", "km²", f"autumn herd{_without_wolves(scenario)}", *away]
    yield ReadableTable("The properties", header, cells, labels=2)


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """Yield the properties or, of many, the largest and the smallest."""
    (table,) = tables(result)
    if not has_many(result):
        yield table
        return
    values = lookup(result.rows)
    by_size = sorted(table.rows, key=lambda row: -values[row[0], "area_km2", ALL])
    ends = [*by_size[:_AT_EACH_END], *by_size[-_AT_EACH_END:]]
    yield replace(table, title="The largest and the smallest properties", rows=ends)


def _without_wolves(scenario: Scenario) -> str:
    return " without wolves" if any(map(scenario.has_wolves, scenario.patches)) else ""


def drawings(result: ResultData) -> Drawings:
    return {"map": partial(properties, result)}


def properties(result: ResultData) -> Figure:
    """Draw the density, and the shares of each herd that leave home."""
    assert result.scenario
    scenario = result.scenario.seasonal()
    herds = {patch: scenario.initial_total(patch) for patch in scenario.patches}
    layers = [Layer(f"Density in autumn{_without_wolves(scenario)}", "Moose per km²", per_km2(scenario, herds))]
    for title, links in (
        ("Hunted away from home", scenario.links.hunted_in),
        ("Wintering away", scenario.links.winters_in),
    ):
        if any(links.values()):
            away = {home: 100 * sum(hosts.values()) for home, hosts in links.items()}
            layers.append(Layer(title, "% of the property's herd", away, least_top=1))
    return map_figure(scenario, f"{scenario.name}: the properties", layers)
