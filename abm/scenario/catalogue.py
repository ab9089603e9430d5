"""The built-in scenarios as a table, and any scenario as text."""

from typing import TYPE_CHECKING

from alces.abm.scenario.loading import ScenarioLike, builtin_names, load_scenario
from alces.abm.scenario.writing import to_toml

if TYPE_CHECKING:
    import pandas as pd


def scenarios() -> "pd.DataFrame":
    """List the built-in scenarios.

    Returns:
        A row for each, with its name, model, patches, title and citation.

    Example:
        >>> "koppang" in list(alces.scenarios().name)
        True
    """
    import pandas as pd

    rows = []
    for name in builtin_names():
        scenario = load_scenario(name)
        rows.append((scenario.name, scenario.model, ", ".join(scenario.patches), scenario.title, scenario.citation))
    return pd.DataFrame(rows, columns=["name", "model", "patches", "title", "citation"])


def show(scenario: ScenarioLike) -> str:
    """Write a scenario out in full.

    Args:
        scenario: A built-in name, the path of a TOML file, or a scenario.

    Returns:
        Complete TOML, with units and sources, which `load_scenario` reads back from a file.

    Example:
        >>> print(alces.show("hedmark").splitlines()[0])
        format_version = 1  # Version of the scenario format
    """
    return to_toml(load_scenario(scenario))
