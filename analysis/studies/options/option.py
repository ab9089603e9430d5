"""One alternative: what it changes, and the scenario that results."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from alces.abm.parameters.common import flatten
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario, ScenarioLike, load_scenario
from alces.abm.scenario.writing import format_value
from alces.analysis.requests.texts import rules_as_text
from alces.analysis.results.values import plain


@dataclass(frozen=True)
class Option:
    """One alternative for `compare`.

    Args:
        settings: New values by dotted key, as `--set` takes them.
        rules: Rules of your own, by landowner.
        scenario: Another scenario to start from, in place of the one given to `compare`.

    Example:
        >>> options = {
        ...     "current": alces.Option(),
        ...     "no wolves": alces.Option({"wolves.pressure": 0}),
        ...     "a tenth": alces.Option(rules={"inner": lambda view: 0.1 * view.total}),
        ... }
        >>> result = alces.compare("koppang", options, replicates=10, years=5, seed=1, workers=1)
        >>> list(result.rows.option.unique())
        ['current', 'no wolves', 'a tenth']
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    rules: Mapping[str, Rule] = field(default_factory=dict)
    scenario: ScenarioLike | None = None


def scenario_of(option: Option, base: Scenario) -> Scenario:
    return load_scenario(option.scenario or base, option.settings)


def changes_of(option: Option) -> str:
    """Its keys and rules, as `--option` takes them."""
    keys = [f"{key}={format_value(plain(value))}" for key, value in flatten(option.settings).items()]
    return "; ".join([*keys, *rules_as_text(option.rules)])


def options_table(options: Mapping[str, Option]) -> pd.DataFrame:
    rows = []
    for name, option in options.items():
        other_scenario = load_scenario(option.scenario).name if option.scenario else ""
        rows.append((name, other_scenario, changes_of(option)))
    return pd.DataFrame(rows, columns=["option", "scenario", "changes"])
