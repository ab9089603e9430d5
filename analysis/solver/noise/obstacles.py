"""What rules a prediction out before any is tried, and the kinks that a scenario has."""

from collections.abc import Iterator, Mapping

from alces.abm.rules.base import BuiltInRule, is_memoryless_rule
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.analysis.results.words import listed
from alces.analysis.solver.iteration import SteadyState


def obstacles(scenario: Scenario, rules: Mapping[str, Rule], steady: SteadyState | None = None) -> Iterator[str]:
    """Each completes "The noise is not predicted, because"."""
    for owner, rule in rules.items():
        if not isinstance(rule, BuiltInRule):
            yield f"{owner} follows a rule of your own, which may have kinks, a memory or chance in it"
        elif not is_memoryless_rule(rule):
            yield f"{owner} learns or plans anew, so the harvest does not follow from the count alone"
    if scenario.living_wolves:
        yield "living packs form and die out, which is no small disturbance"
    if scenario.uncertain:
        yield "each replicate has its own parameters (uncertainty.draws), and so its own steady state"
    if scenario.follows_families:
        yield (
            f"the twin does not know who is whose mother ({listed(scenario.family_keys())}); "
            "with moose.average_families=true it need not"
        )
    if steady is None:
        return
    if not steady.settled:
        yield "the twin does not settle"
    lost = [patch for patch in steady.empty if scenario.initial_total(patch)]
    if lost or len(steady.empty) == len(scenario.patches):
        yield f"even without chance no herd is left in {listed(lost or steady.empty)}"


def kinks(scenario: Scenario) -> list[str]:
    """What the scenario has that can bind in some years and not in others."""
    hunting = scenario.hunting
    owners = scenario.landowners.values()
    holds_a_herd = any(owner.rule == "optimised" and owner.follow == "winter_herd" for owner in owners)
    in_use = {
        "a threshold": holds_a_herd or any(owner.rule == "threshold" for owner in owners),
        "the cow-calf rule": hunting.cow_calf_rule,
        "a limit on the harvest rate": hunting.min_rate > 0 or hunting.max_rate < 1,
        "the hunters' capacity": hunting.capacity is not None,
        "the sparing of mothers": "hunting.spare_mothers" in scenario.family_keys(),
    }
    return [name for name, is_on in in_use.items() if is_on]
