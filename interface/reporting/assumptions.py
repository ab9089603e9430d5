"""A scenario's parameters and their sources, as tables for the report."""

from collections.abc import Mapping

from alces.abm.scenario import Scenario
from alces.abm.scenario.writing import Parameter, format_value, parameters
from alces.analysis.results.words import STAGE_NAMES
from alces.reporting.tables import ReadableTable

_NOT_ASSUMPTIONS = ("format_version", "name", "title", "citation")


def assumptions(scenario: Scenario) -> list[ReadableTable]:
    """What the scenario sets, its scheduled changes, and last the defaults."""
    chosen = []
    defaults = []
    for parameter in parameters(scenario):
        if parameter.value is None or parameter.key in _NOT_ASSUMPTIONS:
            continue
        row = [parameter.key, _meaning(parameter), _value(parameter)]
        if parameter.is_default and parameter.key not in scenario.sources:
            defaults.append(row)
        else:
            chosen.append([*row, _source(scenario, parameter)])

    tables = [ReadableTable("Parameters", ["key", "meaning", "value", "source"], chosen, labels=4)]
    changes = _changes(scenario)
    if changes:
        tables.append(ReadableTable("Scheduled changes", ["from year", "key", "value", "source"], changes, labels=4))
    tables.append(ReadableTable("Defaults", ["key", "meaning", "value"], defaults, labels=3))
    return tables


def _meaning(parameter: Parameter) -> str:
    if parameter.unit:
        return f"{parameter.meaning} ({parameter.unit})"
    return parameter.meaning


def _value(parameter: Parameter) -> str:
    if parameter.key == "uncertainty.draws":
        return f"{len(parameter.value)} rows"
    return format_value(parameter.value).strip('{ }"')


def _source(scenario: Scenario, parameter: Parameter) -> str:
    """The stages of one value may have come from different places."""
    if not isinstance(parameter.value, Mapping) or not parameter.value:
        return scenario.source(parameter.key)
    parts_by_source: dict[str, list[str]] = {}
    for part in parameter.value:
        source = scenario.source(f"{parameter.key}.{part}")
        parts_by_source.setdefault(source, []).append(str(part))
    if len(parts_by_source) == 1:
        return next(iter(parts_by_source))
    credits = [f"{', '.join(parts)}: {source}" for source, parts in parts_by_source.items() if source]
    return "; ".join(credits)


def _changes(scenario: Scenario) -> list[list[str]]:
    """The stages of one value share a row."""
    values: dict[tuple[int, str, str], list[str]] = {}
    for year, changed in sorted(scenario.changes.items()):
        for key, value in changed.items():
            source = scenario.source(f"changes.{year}.{key}")
            parent, _, stage = key.rpartition(".")
            if stage in STAGE_NAMES:
                values.setdefault((year, parent, source), []).append(f"{stage} = {format_value(value)}")
            else:
                values[year, key, source] = [format_value(value)]
    return [[str(year), key, ", ".join(parts), source] for (year, key, source), parts in values.items()]
