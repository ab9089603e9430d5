"""What every built-in rule has."""

from collections.abc import Mapping
from typing import Any, ClassVar

from alces.abm.arithmetic import ByStage, Value, ratio, total
from alces.abm.errors import InputError
from alces.abm.parameters.fields import ALL, Section
from alces.abm.rules.view import Rule, View


class BuiltInRule:
    """A rule that can tell the twin and the engines what it needs. A user's own rule is any function."""

    @property
    def memoryless(self) -> bool:
        """Whether the harvest follows from this year's count alone, in arithmetic that runs on symbols.

        Such a rule is not shown the wolves or their last kills.
        """
        return False

    @property
    def replans(self) -> bool:
        """Whether it calls the solver as it goes, and so takes one replicate at a time."""
        return False

    def __call__(self, view: View) -> Mapping[str, Value] | Value:
        raise NotImplementedError


class NamedRule(BuiltInRule):
    """A rule that `landowners.NAME.rule` can name."""

    name: ClassVar[str]
    needs: ClassVar[str | None] = None
    """The landowner's key that must be given."""
    reads: ClassVar[tuple[str, ...]] = ()
    """Other keys of the landowner that it uses."""
    keys: ClassVar[type[Section] | None] = None
    """Further keys that the rule brings to every landowner."""
    models: ClassVar[tuple[str, ...]] = ("seasonal", "logistic")
    learns: ClassVar[bool] = False
    needs_plan: ClassVar[bool] = False
    """Whether the analysis must build it, since it rests on the solver or on the neighbours."""

    @classmethod
    def keys_read(cls) -> set[str]:
        needed = [cls.needs] if cls.needs else []
        brought = cls.keys.model_fields if cls.keys else ()
        return {*needed, *cls.reads, *brought}

    @classmethod
    def from_keys(cls, owner: Any, size: float) -> Rule:
        """The rule for one patch, from its landowner's keys. `size` multiplies any number of animals."""
        raise InputError(f"The rule {cls.name!r} cannot be built from a landowner's keys alone.")

    @classmethod
    def check(cls, owner: Any) -> None:
        """Raise a ValueError if the landowner's keys do not suit the rule."""
        if cls.needs is None:
            return
        value = getattr(owner, cls.needs)
        if value is None:
            raise ValueError(f"the rule {cls.name!r} needs the key {cls.needs}")
        if isinstance(value, Mapping) and ALL in value and len(value) > 1:
            raise ValueError(f"give {cls.needs} for the whole herd or by stage, not both")


def is_memoryless_rule(rule: Rule) -> bool:
    return isinstance(rule, BuiltInRule) and rule.memoryless


def is_replanning(rule: Rule) -> bool:
    return isinstance(rule, BuiltInRule) and rule.replans


def scaled_table(value: float | Mapping[str, float], factor: float = 1.0) -> dict[str, float]:
    """A landowner's number, or numbers by stage, as a table."""
    stages = value if isinstance(value, Mapping) else {ALL: value}
    return {stage: amount * factor for stage, amount in stages.items()}


def spread(number: Value, stock: ByStage) -> ByStage:
    """A number of animals divided among the stages as the herd is."""
    if ALL in stock:
        return {ALL: number}
    share = ratio(number, total(stock.values()))
    return {stage: count * share for stage, count in stock.items()}


def by_stage(wanted: Mapping[str, Value] | Value, stock: ByStage) -> ByStage:
    """A rule's answer with every stage present."""
    if not isinstance(wanted, Mapping):
        return spread(wanted, stock)
    if list(wanted) == [ALL]:
        return spread(wanted[ALL], stock)
    return dict.fromkeys(stock, 0) | dict(wanted)
