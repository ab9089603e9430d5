"""A scenario with its manager or its surveys changed in all its years."""

from collections.abc import Mapping
from typing import TypeVar

from alces.abm.parameters.manager import OWN_RULE
from alces.abm.parameters.overrides import overridden, phases
from alces.abm.scenario.models import Scenario

S = TypeVar("S", bound=Scenario)


def with_managers(scenario: S, by_phase: Mapping[int, Mapping[str, object]]) -> S:
    """Return the scenario with keys under `manager` set in the phases that begin in some years."""
    keys: dict[str, object] = {}
    for year, settings in by_phase.items():
        prefix = f"changes.{year}." if year > 1 or year in scenario.changes else ""
        keys |= {f"{prefix}manager.{key}": value for key, value in settings.items()}
    return overridden(scenario, keys, "set for the manager") if keys else scenario


def unmanaged(scenario: S) -> S:
    """Return the scenario without a manager."""
    managed = [year for year, params in phases(scenario).items() if params.manager.rule]
    return with_managers(scenario, {year: {"rule": None} for year in managed})


def under_own_manager(scenario: S) -> S:
    """Return the scenario for a manager's rule of the user's own: in all years, unless it already says in which."""
    by_year = phases(scenario)
    if any(params.manager.rule == OWN_RULE for params in by_year.values()):
        return scenario
    return with_managers(scenario, {year: {"rule": OWN_RULE} for year in by_year})


def unsurveyed(scenario: S) -> S:
    """Return the scenario as a solver has it, in which rules see the autumn herd itself."""
    return overridden(scenario, {"surveys.all": None}, "") if scenario.surveys else scenario
