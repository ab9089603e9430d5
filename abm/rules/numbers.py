"""The numbers of the routine rules, which is all that a search's candidates differ in."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from alces.abm.arithmetic import Value, is_zero
from alces.abm.rules.base import ByPatch, FromYear, Informed
from alces.abm.rules.routine import Proportional, Quota, Threshold
from alces.abm.rules.view import Rule


def with_numbers(rule: Rule, change: Callable[[float], Value]) -> Rule:
    """Return a rule with each of its numbers changed, always in the same order. A 0 stays, since it spares draws."""

    def changed(numbers: Mapping[str, float]) -> dict[str, Value]:
        return {name: number if is_zero(number) else change(number) for name, number in numbers.items()}

    if isinstance(rule, ByPatch | FromYear):
        parts: Any = {key: with_numbers(part, change) for key, part in rule.rules.items()}
        return replace(rule, rules=parts)
    if isinstance(rule, Informed):
        return replace(rule, rule=with_numbers(rule.rule, change))
    if type(rule) is Proportional:
        return Proportional(changed(rule.rates))
    if type(rule) is Quota:
        return Quota(changed(rule.numbers))
    if type(rule) is Threshold:
        return Threshold(changed(rule.levels), change(rule.excess_share))
    return rule
