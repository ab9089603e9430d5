"""The options of a comparison, in words."""

import re

from alces.analysis.results.result import ResultData
from alces.analysis.results.words import number
from alces.reporting.key_names import key_name
from alces.reporting.terms import Term

_WAYS = {
    "rule=proportional": "A fixed share of the herd is shot.",
    "rule=quota": "The same number is shot every year.",
    "rule=threshold": "Animals above a set herd are shot.",
    "rule=none": "Nothing is shot.",
    "follow=rates": "The shares that are best without chance are shot every year.",
    "follow=winter_herd": "The herd is shot down to the winter herd that is best without chance.",
    "follow=replan": "The best plan without chance is made anew at intervals.",
}
_MOST_SETTINGS = 6


def options_in_words(result: ResultData) -> list[Term]:
    if "options" not in result.tables:
        return []
    rows = result.tables["options"].itertuples()
    return [Term(row.option, _meaning(row.changes, row.scenario, result)) for row in rows]


def _meaning(changes: str, scenario: str, result: ResultData) -> str:
    sentences = []
    if scenario and result.scenario and scenario != result.scenario.name:
        sentences.append(f"The scenario {scenario}.")
    settings = []
    ways: dict[str, list[str]] = {}
    for change in filter(None, changes.split("; ")):
        owner, _, choice = change.replace('"', "").removeprefix("landowners.").rpartition(".")
        if choice in _WAYS:
            ways.setdefault(_WAYS[choice], []).append(owner)
        elif choice != "rule=optimised":
            settings.append(_setting(change))
    everyone = set(result.scenario.landowners) if result.scenario else set()
    for way, owners in ways.items():
        sentences.append(way if set(owners) >= everyone else f"For {', '.join(owners)}: {way}")
    if len(settings) > _MOST_SETTINGS:
        settings[_MOST_SETTINGS:] = ["the rest is in the command at the end"]
    if settings:
        sentences.append(f"{'; '.join(settings)}.")
    if not sentences and changes:
        return "The harvest that is best without chance."
    return " ".join(sentences) or "The scenario as it stands."


def _setting(change: str) -> str:
    key, is_setting, value = change.partition("=")
    if not is_setting:
        return change
    rounded = re.sub(r"\d+\.\d{5,}(?![\de])", lambda digits: number(float(digits[0])), value)
    return f"{key_name(key)} = {rounded}"
