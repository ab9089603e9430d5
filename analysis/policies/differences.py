"""What tells the options of a comparison apart: the keys in which they differ, and the names of users' own rules."""

import inspect
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from alces.abm.parameters.common import flatten
from alces.abm.parameters.manager import MANAGER
from alces.abm.rules.own import UNKNOWN_FILE, RuleFiles, file_rule_of
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario, load_scenario
from alces.abm.scenario.writing import format_value, parameters
from alces.analysis.policies.options import Option, changes_of, rules_of
from alces.analysis.results.values import plain

# --- The keys


NOT_ASSUMPTIONS = ("format_version", "name", "title", "citation")
_LONGEST_VALUE = 80
UNSET = "none"


def _values(scenario: Scenario) -> dict[str, str]:
    """Return each key that can move a result, with its value as text."""
    values = {each.key: each.value for each in parameters(scenario) if each.key not in NOT_ASSUMPTIONS}
    values |= flatten(scenario.changes, "changes.")
    return {key: format_value(value) for key, value in values.items() if value is not None}


def differing_keys(base: Scenario, other: Scenario) -> list[str]:
    """Return the keys in which a scenario differs from the base, each as `key=value`."""
    before = _values(base)
    after = _values(other)
    differing = []
    for key in after | before:
        value = after.get(key, UNSET)
        if value != before.get(key, UNSET):
            differing.append(f"{key}={value if len(value) <= _LONGEST_VALUE else 'other values'}")
    return differing


# --- The rules


def _name(rule: Any) -> str:
    function = rule.func if isinstance(rule, partial) else rule
    name = getattr(function, "__name__", type(function).__name__)
    return f"lambda at line {function.__code__.co_firstlineno}" if name == "<lambda>" else name


def _parameters(rule: Any) -> str:
    """Return the plain values that a rule was made with, such as "(rate=0.1)", or nothing."""
    if isinstance(rule, partial):
        values = dict(rule.keywords)
    elif inspect.isfunction(rule):
        defaults = {name: each.default for name, each in inspect.signature(rule).parameters.items()}
        values = defaults | dict(inspect.getclosurevars(rule).nonlocals)
    else:
        values = getattr(rule, "__dict__", {})
    shown = []
    for name, value in values.items():
        if isinstance(value, int | float | str) and not name.startswith("_"):
            shown.append(f"{name}={format_value(plain(value))}")
    return f"({', '.join(shown)})" if shown else ""


def rule_labels(rules: Iterable[Rule]) -> dict[int, str]:
    """Return a name for each rule, by its `id`. Python rules of one name get their parameters, or else a number."""
    distinct = {id(rule): rule for rule in rules}
    files = RuleFiles(distinct.values())
    in_python = {key: rule for key, rule in distinct.items() if not file_rule_of(rule)}
    labels = {key: files.name(rule) for key, rule in distinct.items() if key not in in_python}

    names = Counter(map(_name, in_python.values()))
    so_far: Counter[str] = Counter()
    for key, rule in in_python.items():
        label = _name(rule)
        if names[label] > 1 or isinstance(rule, partial):
            label += _parameters(rule)
        so_far[label] += 1
        labels[key] = label if so_far[label] == 1 else f"{label} no. {so_far[label]}"
    return labels


# --- The table


def options_table(options: Mapping[str, Option], base: Scenario) -> pd.DataFrame:
    """Return the table `options`.

    `changes` has an option's keys and rules. `differences` also has the keys in which its own scenario differs.
    """
    labels = rule_labels(rule for option in options.values() for rule in rules_of(option).values())
    rows = []
    for name, option in options.items():
        keys = changes_of(Option(option.settings))
        changes = [keys] if keys else []
        other = load_scenario(option.scenario) if option.scenario else None
        differences = [*(differing_keys(base, other) if other else []), *changes]
        for owner, rule in rules_of(option).items():
            file = "" if file_rule_of(rule) else f"{UNKNOWN_FILE}:"
            changes.append(f"{owner}={file}{labels[id(rule)]}")
            differences.append(f"{'the manager' if owner == MANAGER else owner} follows {labels[id(rule)]}")
        rows.append((name, other.name if other else "", "; ".join(changes), "; ".join(differences)))
    return pd.DataFrame(rows, columns=["option", "scenario", "changes", "differences"])
