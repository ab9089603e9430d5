"""The rules that a scenario can name. A new rule is one file and one entry here."""

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.parameters import Parameters
from alces.abm.rules.base import NamedRule
from alces.abm.rules.learning import BestResponse, Imitate, Reciprocate, TrialAndError
from alces.abm.rules.optimised import Optimised
from alces.abm.rules.proportional import Proportional
from alces.abm.rules.quota import NoHunt, Quota
from alces.abm.rules.threshold import Threshold
from alces.abm.rules.view import Rule
from alces.abm.rules.wrappers import ByPatch

_RULES: tuple[type[NamedRule], ...] = (
    Proportional,
    Quota,
    Threshold,
    NoHunt,
    Optimised,
    BestResponse,
    TrialAndError,
    Imitate,
    Reciprocate,
)

RULES = {rule.name: rule for rule in _RULES}
ROUTINE_RULES = tuple(rule.name for rule in _RULES if not rule.needs_plan)
ADAPTIVE_RULES = tuple(rule.name for rule in _RULES if rule.learns)


def rule_named(name: str) -> type[NamedRule]:
    return RULES[choose("rule", name, RULES)]


def routine_rule(now: Parameters, landowner: str) -> Rule:
    """The rule that an owner's keys describe. A quota or threshold is divided among its patches by area."""
    owner = now.landowners[landowner]
    kind = rule_named(owner.rule)
    if kind.needs_plan:
        raise InputError(f"The rule {kind.name!r} of {landowner!r} needs a plan; build the model with alces.model().")
    held = now.patches_of(landowner)
    whole_area = sum(now.area(patch) for patch in held)
    rules = {}
    for patch in held:
        share = now.area(patch) / whole_area
        rules[patch] = kind.from_keys(owner, now.scale * share)
    return ByPatch(rules) if len(held) > 1 else rules[held[0]]
