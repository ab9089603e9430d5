"""A landscape that was made from a map."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import number, percent
from alces.reporting.kinds import Drawings
from alces.reporting.maps import Layer, map_figure, per_km2
from alces.reporting.tables import ReadableTable, lookup

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    yield ReadableTable("The properties", ["patch", "owner", "km²", "autumn herd", *away], cells, labels=2)


brief = tables


def drawings(result: ResultData) -> Drawings:
    return {"map": partial(properties, result)}


def properties(result: ResultData) -> Figure:
    """Draw the density, and the shares of each herd that leave home."""
    assert result.scenario
    scenario = result.scenario.seasonal()
    herds = {patch: scenario.initial_total(patch) for patch in scenario.patches}
    layers = [Layer("Density in autumn", "Moose per km²", per_km2(scenario, herds))]
    for title, links in (
        ("Hunted away from home", scenario.links.hunted_in),
        ("Wintering away", scenario.links.winters_in),
    ):
        if any(links.values()):
            away = {home: 100 * sum(hosts.values()) for home, hosts in links.items()}
            layers.append(Layer(title, "% of the property's herd", away, least_top=1))
    return map_figure(scenario, f"{scenario.name}: the properties", layers)
