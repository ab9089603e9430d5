"""The lines above a result."""

from alces.abm.scenario import Scenario
from alces.analysis.results.result import ResultData


def scenario_title(scenario: Scenario) -> str:
    return f"{scenario.name}: {scenario.title}".rstrip(": ")


def title(result: ResultData) -> str:
    return scenario_title(result.scenario) if result.scenario else ""


def heading(result: ResultData) -> str:
    """The size of the ensemble and the seed, where there are any."""
    settings = result.settings
    parts = []
    if settings.get("replicates") and "years" in settings:
        parts.append(f"{settings['replicates']:,} replicates of {settings['years']} years")
        parts.append(f"burn-in {settings['burn_in']}")
        parts.append(f"{settings['engine']} engine")
    if settings.get("seed") is not None:
        parts.append(f"seed {settings['seed']}")
    return ", ".join(parts)
