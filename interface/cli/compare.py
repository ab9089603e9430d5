"""The options of `alces compare`, from its scenarios and its three flags."""

import re
from pathlib import Path
from typing import NamedTuple

import alces
from alces.abm.errors import InputError
from alces.analysis.requests import texts as typed

_NAMED_OPTION = re.compile(r"(?P<name>[^=]+):(?P<body>[^:]*=.*|\s*)", re.DOTALL)

# An option without a name is named after its text, and is saved so.
_NAMED_BY_KEYS = re.compile(r"(?P<name>.+=.*?):(?P<body> [^:=]+=.*|)", re.DOTALL)
_RULE_IN_FILE = re.compile(r"\.py:\w+$")


class _Alternative(NamedTuple):
    name: str
    option: "alces.Option | str"
    """Text is the name of a standard rule."""


def scenario_and_options(
    scenarios: list[str],
    settings: list[str] | None,
    rules: str | None,
    options: list[str] | None,
    own: list[str] | None,
) -> tuple[object, dict[str, object] | None]:
    """Return the first scenario, and the alternatives to compare by name. None stands for the standard rules."""
    base, *others = [typed.named_scenario(name, settings) for name in scenarios]
    base_label, *other_labels = _labels(scenarios)
    alternatives = _standard_rules(rules)
    for label, other in zip(other_labels, others, strict=True):
        alternatives.append(_Alternative(label, alces.Option(scenario=other)))
    alternatives += [_written_option(text, settings) for text in options or []]
    alternatives += _own_rules(own)
    if _needs_baseline(alternatives, has_standard_rules=bool(rules)):
        alternatives.insert(0, _Alternative(base_label if others else "current", alces.Option()))
    by_name: dict[str, object] = dict(alternatives)
    if len(by_name) < len(alternatives):
        raise InputError("Two options have the same name; give each its own.")
    return base, by_name or None


def _labels(scenarios: list[str]) -> list[str]:
    """Return the scenarios' names without folder and suffix, if that still tells them apart."""
    stems = [Path(name).stem for name in scenarios]
    return stems if len(set(stems)) == len(stems) else scenarios


def _standard_rules(names: str | None) -> list[_Alternative]:
    if not names:
        return []
    return [_Alternative(name.strip(), name) for name in names.split(",")]


def _written_option(text: str, settings: list[str] | None) -> _Alternative:
    """Read `NAME: key=value; OWNER=FILE.py:RULE; scenario=FILE.toml`, where the name may be left out."""
    named = _NAMED_OPTION.fullmatch(text) or _NAMED_BY_KEYS.fullmatch(text)
    name = named["name"] if named else text
    body = named["body"] if named else text

    parts = [part.strip() for part in body.split(";") if part.strip()]
    rule_parts = [part for part in parts if _RULE_IN_FILE.search(part)]
    key_parts = [part for part in parts if part not in rule_parts]
    keys = typed.overrides(key_parts, "--option")
    scenario = None
    if "scenario" in keys:
        scenario = typed.named_scenario(str(keys.pop("scenario")), settings)
    return _Alternative(name.strip(), alces.Option(keys, typed.own_rules(rule_parts), scenario))


def _own_rules(texts: list[str] | None) -> list[_Alternative]:
    """Return the alternatives that `--rule` gives.

    Owners who get functions of one name make one. If an owner gets several of that name, each file makes one.
    """
    by_function: dict[str, list[str]] = {}
    for text in texts or []:
        _, _, function = text.rpartition(":")
        by_function.setdefault(function, []).append(text)
    by_name: dict[str, list[str]] = {}
    for function, given in by_function.items():
        pairs = [typed.pair("--rule", text, "OWNER=FILE.py:NAME") for text in given]
        repeats_an_owner = len({owner.casefold() for owner, _ in pairs}) < len(pairs)
        for text, (_, origin) in zip(given, pairs, strict=True):
            by_name.setdefault(origin.replace(".py:", " ") if repeats_an_owner else function, []).append(text)
    return [_Alternative(name, alces.Option(rules=typed.own_rules(given))) for name, given in by_name.items()]


def _needs_baseline(alternatives: list[_Alternative], has_standard_rules: bool) -> bool:
    """Return whether to add the first scenario as it stands, for the others to be measured against."""
    if len(alternatives) == 1:
        return True
    if not alternatives or has_standard_rules:
        return False
    unchanged = alces.Option()
    return not any(alternative.option == unchanged for alternative in alternatives)
