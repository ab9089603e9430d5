"""`scenarios` and `show`."""

from typing import TYPE_CHECKING

from alces.abm.scenario import ScenarioLike, builtin_names, load_scenario
from alces.abm.scenario.writing import to_toml

if TYPE_CHECKING:
    import pandas as pd


def scenarios() -> "pd.DataFrame":
    """The built-in scenarios."""
    import pandas as pd

    rows = [(s.name, s.model, ", ".join(s.patches), s.title, s.citation) for s in map(load_scenario, builtin_names())]
    return pd.DataFrame(rows, columns=["name", "model", "patches", "title", "citation"])


def show(scenario: ScenarioLike) -> str:
    """The scenario as complete TOML, with units and sources."""
    return to_toml(load_scenario(scenario))
