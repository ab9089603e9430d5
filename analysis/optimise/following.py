"""The rule by which an owner follows an optimum, also where fines hold that at the manager's licences."""

from collections.abc import Mapping
from dataclasses import dataclass

from alces.abm.arithmetic import ByStage, maximum, minimum, ratio, total
from alces.abm.hunting.law import by_target, sparing_cows
from alces.abm.ledger import UNTOUCHED_BY_FINES
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import ALL, SEXES_OF
from alces.abm.rules.base import BuiltInRule, by_stage
from alces.abm.rules.routine import Quota
from alces.abm.rules.view import Rule, View
from alces.abm.scenario import Scenario
from alces.analysis.optimise.optimum import Optimum, at_rates, to_winter_herd

# As a share of a patch's harvest.
_AT_THE_LICENCES = 1e-4


@dataclass(frozen=True)
class AtLicences(BuiltInRule):
    """Follow a rule, but shoot just the licences of the targets that are `met` in each patch, or of `all` together."""

    memoryless = True

    rule: Rule
    met: Mapping[str, tuple[str, ...]]
    params: Parameters
    may_shoot_fewer: bool
    may_shoot_more: bool

    def __call__(self, view: View) -> ByStage:
        wanted = by_stage(self.rule(view), view.stock)
        if view.licences is None:
            return wanted
        if len(wanted) > len(view.stock):
            wanted = by_target(wanted, view.stock | view.young)
        wanted = sparing_cows(self.params, wanted)
        fill = self.params.by_patch("quota_fill")[view.patch]
        licences = view.licences | view.young_licences
        for target in self.met.get(view.patch, ()):
            members = [name for name in wanted if target in (ALL, name) or name in SEXES_OF.get(target, ())]
            asked = total(wanted[name] for name in members)
            allowed = (total(view.licences.values()) if target == ALL else licences[target]) / fill
            if self.may_shoot_fewer:
                allowed = minimum(allowed, asked)
            if self.may_shoot_more:
                allowed = maximum(allowed, asked)
            wanted |= {name: allowed * ratio(wanted[name], asked) for name in members}
        return wanted


def rule_following(scenario: Scenario, optimum: Optimum, follow: str) -> Rule:
    """Return the rule that follows an optimum's `winter_herd`, or else its rates.

    Where fines hold the optimum at the licences, so does the rule. Else each count error would be fined.
    """
    rule = to_winter_herd(scenario, optimum) if follow == "winter_herd" else at_rates(scenario, optimum.rates)
    manager = scenario.manager
    if not manager.fines_have_kinks or optimum.goal in UNTOUCHED_BY_FINES:
        return rule
    met = {}
    for patch, record in optimum.year.patches.items():
        near = _AT_THE_LICENCES * record.whole("harvest")
        met[patch] = tuple(target for target, excess in record.conduct.excesses.items() if abs(excess) < near)
    if not any(met.values()):
        return rule
    # A fixed number can take a herd to ruin, so that is kept to only on the side where there is a fine.
    is_fixed = manager.rule == Quota.name
    return AtLicences(
        rule,
        met,
        scenario,
        may_shoot_fewer=is_fixed and not manager.shortfall_fine,
        may_shoot_more=is_fixed and not manager.fine,
    )
