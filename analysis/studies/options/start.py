"""The herd that all the options start from."""

from functools import lru_cache

from alces.abm.ecology.state import State
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.setups import ResolvedRules


@lru_cache(maxsize=8)
def first_year_rules(scenario: Scenario) -> ResolvedRules:
    """Kept, since the scenario's own steady state is asked for several times in one study."""
    return ResolvedRules(scenario, None, years=1, stability=False)


def shared_herd(scenario: Scenario, base: Scenario, herd: State) -> State | None:
    """The base's starting herd, unless the scenario asks for a start of its own."""
    if scenario.start != base.start or scenario.initial_state() != base.initial_state():
        return None
    if any(scenario.area(patch) != base.area(patch) for patch in base.patches):
        return None
    return herd
