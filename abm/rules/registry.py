"""The rules that a scenario can name: each `NamedRule` with a `name`, in the modules that are imported here."""

from collections.abc import Mapping
from typing import Any

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import ALL
from alces.abm.parameters.manager import OWN_RULE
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


def licensing_rule(params: Parameters) -> Rule:
    """Return the rule that the manager's keys describe. A common quota or threshold is divided by area."""
    manager = params.manager
    if manager.rule == OWN_RULE:
        raise InputError(
            f'manager.rule = "{OWN_RULE}" stands for a rule of yours, which must be given as well: see --manager.'
        )
    kind = rule_named(str(manager.rule))
    if kind.needs_plan:
        raise InputError(f"The manager's rule {kind.name!r} needs a plan; build the model with alces.model().")

    patches = list(params.patches)
    rules = {}
    for patch, share in zip(patches, params.area_shares(patches), strict=True):
        size = params.scale if kind.needs in manager.local_keys(patch) else params.scale * share
        rules[patch] = kind.from_keys(manager.in_patch(patch), size)
    return ByPatch(rules)


def licenses_by_stage(params: Parameters) -> dict[str, bool]:
    """Return for each patch whether the manager's keys set its licences by stage, and not by one number."""
    if params.manager.rule == planned.FollowsPlan.name:
        return dict.fromkeys(params.patches, True)
    key = rule_named(str(params.manager.rule)).needs
    by_stage = {}
    for patch in params.patches:
        numbers: Any = getattr(params.manager.in_patch(patch), key) if key else None
        is_table = isinstance(numbers, Mapping) and ALL not in numbers
        # One rate is held as the same rate for each stage.
        by_stage[patch] = is_table and (key != "rate" or len(set(numbers.values())) > 1)
    return by_stage
