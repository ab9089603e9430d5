"""What a result rests on, in a reader's words: the parameters with their sources, and the options that are compared."""

import re
from collections.abc import Mapping

from alces.abm.scenario import Scenario, parse_scenario
from alces.abm.scenario.writing import Parameter, format_value, parameters
from alces.analysis.policies.differences import NOT_ASSUMPTIONS, differing_keys
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import STAGE_NAMES, label, number
from alces.reporting.tables import ReadableTable
from alces.reporting.terms import Term


def assumptions(scenario: Scenario) -> list[ReadableTable]:
    """Return tables of what the scenario sets, of its scheduled changes, and last of the defaults."""
    chosen = []
    defaults = []
    for parameter in parameters(scenario):
        if parameter.value is None or parameter.key in NOT_ASSUMPTIONS:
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
    if parameter.path[0] == "patches" and parameter.path[-1] == "outline":
        return "see the map"
    return format_value(parameter.value).strip('{ }"')


def _source(scenario: Scenario, parameter: Parameter) -> str:
    """Return where a parameter comes from. The stages of one value may come from different places."""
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
    """Return a row for each scheduled change. The stages of one value share a row."""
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


# --- The options of a comparison


_WAYS = {
    "rule=proportional": "A fixed share of the herd is shot.",
    "rule=quota": "The same number is shot every year.",
    "rule=threshold": "Animals above a set herd are shot.",
    "rule=comply": "The manager's licences are shot.",
    "rule=none": "Nothing is shot.",
    "follow=rates": "The deterministic optimum's shares are shot every year.",
    "follow=winter_herd": "The herd is shot down to the deterministic optimum's winter herd.",
    "follow=replan": "The deterministic optimal path is made anew at intervals.",
}
_MOST_SETTINGS = 6


def options_in_words(result: ResultData) -> list[Term]:
    """Return each option of a comparison with what it does."""
    if "options" not in result.tables:
        return []
    terms = []
    for number_in_table, row in enumerate(result.tables["options"].to_dict("records"), start=1):
        differences = row["differences"] if "differences" in row else _saved_differences(result, row, number_in_table)
        terms.append(Term(row["option"], _option_in_words(differences, row["scenario"], result)))
    return terms


def _saved_differences(result: ResultData, row: Mapping[str, str], number_in_table: int) -> str:
    """Return an option's differences in a result of the first two releases, which saved its scenario as a file."""
    file = f"option_{number_in_table}.toml"
    keys = []
    if file in result.attachments and result.scenario:
        keys = differing_keys(result.scenario, parse_scenario(result.attachments[file].encode(), file))
    return "; ".join(filter(None, [*keys, row["changes"]]))


def _option_in_words(changes: str, scenario: str, result: ResultData) -> str:
    """Return an option's changes as sentences."""
    sentences = []
    is_another = bool(scenario and result.scenario and scenario != result.scenario.name)
    if is_another:
        sentences.append(f"The scenario {scenario}.")
    settings = []
    ways: dict[str, list[str]] = {}
    for change in filter(None, changes.split("; ")):
        owner, _, choice = change.replace('"', "").removeprefix("landowners.").rpartition(".")
        if choice in _WAYS and change.startswith("landowners."):
            ways.setdefault(_WAYS[choice], []).append(owner)
        elif choice != "rule=optimised" or not change.startswith("landowners."):
            settings.append(_setting(change))
    everyone = set(result.scenario.landowners) if result.scenario else set()
    for way, owners in ways.items():
        sentences.append(way if set(owners) >= everyone else f"For {', '.join(owners)}: {way}")
    if len(settings) > _MOST_SETTINGS and is_another:
        settings = [f"It differs in {len(settings)} keys"]
    elif len(settings) > _MOST_SETTINGS:
        settings[_MOST_SETTINGS:] = [f"and {len(settings) - _MOST_SETTINGS} other changes"]
    if settings:
        sentences.append(f"{'; '.join(settings)}.")
    if not sentences and changes:
        return "The deterministic optimum's harvest."
    return " ".join(sentences) or "The scenario unchanged, with the assumptions at the end of this report."


def _setting(change: str) -> str:
    """Return one change, such as `wolves.pressure=2`, in a reader's words."""
    key, is_setting, value = change.partition("=")
    if not is_setting or " follows " in key:
        return change
    rounded = re.sub(r"\d+\.\d{5,}(?![\de])", lambda digits: number(float(digits[0])), value)
    return f"{key_name(key)} = {rounded}"


# --- A scenario's dotted keys


# Those whose own words would say too little.
_NAMES = {
    "scale": "Size of the area",
    "moose.max_fecundity": "Calves per cow at low density",
    "moose.half_fecundity_stock": "Density that halves calving",
    "moose.density_exponent": "Steepness of the fall in calving",
    "moose.weight": "Slaughter weight",
    "wolves.pressure": "Wolf pressure",
    "weather.calving": "Weather's effect on calving",
    "weather.survival": "Weather's effect on survival",
    "hunting.quota_fill": "Share of licences filled",
    "hunting.cow_calf_rule": "Cow-calf rule",
}
_OF_A_PLACE = {"rate": "harvest rate", "winters_in": "share that winters in", "hunted_in": "share hunted in"}
_PLACES = ("patches", "landowners")
_UNSAID = ("moose", "economy", "hunting")


def key_name(key: str) -> str:
    """Return a dotted key in a reader's words, such as "Winter survival of calves" or "inner: harvest rate"."""
    if key in _NAMES:
        return _NAMES[key]
    section, *parts = key.split(".")
    if parts and parts[-1] in STAGE_NAMES:
        return f"{key_name(key.rpartition('.')[0])} of {STAGE_NAMES[parts[-1]]}"
    if section in _PLACES and len(parts) > 1:
        place, name, *others = parts
        return " ".join([f"{place}:", _OF_A_PLACE.get(name, label(name)), *others])
    words = label(" ".join(parts))
    if section in _UNSAID and parts:
        return words.capitalize()
    return f"{label(section).capitalize()}: {words}".rstrip(": ")
