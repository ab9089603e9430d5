"""Whether following an optimum really leads to it. Every command that uses an optimum asks here."""

from alces.abm.scenario import Scenario
from alces.analysis.dynamics.layout import StateLayout
from alces.analysis.results.words import listed
from alces.analysis.solver.optimum import Optimum
from alces.analysis.solver.outcomes import radius_under, reached_by

_WAYS = {"rates": "At fixed rates", "winter_herd": "By hunting down to its winter herd,"}
_ADVICE = {"rates": "Fixed rates do hold it.", "winter_herd": "Hunt down to its winter herd instead."}
# As a share of a patch's herd.
_SAME_HERD = 1e-3


def lag_keys(scenario: Scenario) -> str:
    """Such as "hunting.count_delay = 2", or nothing."""
    hunting = scenario.hunting
    keys = []
    if hunting.count_delay:
        keys.append(f"hunting.count_delay = {hunting.count_delay}")
    if hunting.plan_years > 1:
        keys.append(f"hunting.plan_years = {hunting.plan_years}")
    return listed(keys)


def _fault(scenario: Scenario, optimum: Optimum, follow: str) -> str | None:
    """What goes wrong without chance, if anything."""
    if radius_under(scenario, optimum, follow) >= 1:
        return "this optimum is unstable"
    reached = reached_by(scenario, optimum, follow)
    lost = [patch for patch in reached.empty if patch not in optimum.empty]
    if lost:
        return f"the initial stock does not reach this optimum, and {listed(lost)} is left empty"
    if not reached.settled:
        return "the initial stock does not settle at this optimum"
    vector = StateLayout(scenario)
    if vector.distance(vector.pack(reached.state), vector.pack(optimum.state)) > _SAME_HERD:
        return "the initial stock does not reach this optimum, but settles elsewhere"
    return None


def following_warnings(scenario: Scenario, optimum: Optimum, follow: str) -> list[str]:
    """For owners who follow its `rates` or its `winter_herd`. The other way is advised only if it works."""
    fault = _fault(scenario, optimum, follow)
    if fault is None:
        return []
    lags = f", with {lag_keys(scenario)}" if scenario.hunting.lags else ""
    (other,) = _WAYS.keys() - {follow}
    advice = _ADVICE[other]
    if _fault(scenario, optimum, other):
        advice = "Neither fixed rates nor a winter herd leads to it."
    return [f"{_WAYS[follow]} {fault}{lags}. {advice}"]
