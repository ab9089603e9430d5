"""The rules that a scenario can name: each `NamedRule` with a `name`, in the modules that are imported here."""

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.parameters import Parameters
from alces.abm.rules import learning as learning
from alces.abm.rules import planned as planned
from alces.abm.rules import routine as routine
from alces.abm.rules.base import ByPatch, NamedRule
from alces.abm.rules.view import Rule
from alces.abm.subclasses import subclasses_of

_RULES = [rule for rule in subclasses_of(NamedRule) if "name" in vars(rule)]  # type: ignore[type-abstract]
_RULES.sort(key=lambda rule: (rule.learns, rule.needs_plan))

RULES = {rule.name: rule for rule in _RULES}
ROUTINE_RULES = tuple(rule.name for rule in _RULES if not rule.needs_plan)
ADAPTIVE_RULES = tuple(rule.name for rule in _RULES if rule.learns)


def rule_named(name: str) -> type[NamedRule]:
    """Return the rule that has this name, in any letter case."""
    return RULES[choose("rule", name, RULES)]


def routine_rule(params: Parameters, landowner: str) -> Rule:
    """Return the rule that an owner's keys describe. A quota or threshold is divided among its patches by area."""
    owner = params.landowners[landowner]
    kind = rule_named(owner.rule)
    if kind.needs_plan:
        raise InputError(f"The rule {kind.name!r} of {landowner!r} needs a plan; build the model with alces.model().")
    held = params.patches_of(landowner)
    whole_area = sum(params.area(patch) for patch in held)
    rules = {}
    for patch in held:
        share = params.area(patch) / whole_area
        rules[patch] = kind.from_keys(owner, params.scale * share)
    return ByPatch(rules) if len(held) > 1 else rules[held[0]]
