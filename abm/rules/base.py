"""What every built-in rule has, and the rules that are made of other rules."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeVar

from alces.abm.arithmetic import ByStage, Value, ratio, total
from alces.abm.errors import InputError
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import ALL, Section
from alces.abm.rules.view import GrowingView, Neighbours, Rule, Seen, View

# --- What every built-in rule has


class BuiltInRule:
    """A rule that can tell the engines and the solver what it needs. A user's own rule is any function."""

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

    @property
    def fits(self) -> bool:
        """Whether it fits the records on file as it goes, which is slow for many replicates."""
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
    needs_licences: ClassVar[bool] = False
    """Whether it follows a manager, and so cannot be the manager's own."""
    needs_plan: ClassVar[bool] = False
    """Whether the analysis must build it, since it rests on the solver or on the neighbours."""

    @classmethod
    def keys_read(cls) -> set[str]:
        """Return the landowner's keys that the rule uses."""
        needed = [cls.needs] if cls.needs else []
        brought = cls.keys.model_fields if cls.keys else ()
        return {*needed, *cls.reads, *brought}

    @classmethod
    def from_keys(cls, owner: Any, size: float) -> Rule:
        """Return the rule for one patch, from its landowner's keys. `size` multiplies any number of animals."""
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


def fits_records(rule: Rule) -> bool:
    return isinstance(rule, BuiltInRule) and rule.fits


def scaled_table(value: float | Mapping[str, float], factor: float = 1.0) -> dict[str, float]:
    """Return a landowner's number, or numbers by stage, as a table multiplied by `factor`."""
    stages = value if isinstance(value, Mapping) else {ALL: value}
    return {stage: amount * factor for stage, amount in stages.items()}


def spread(number: Value, stock: ByStage) -> ByStage:
    """Return a number of animals divided among the stages as the herd is."""
    if ALL in stock:
        return {ALL: number}
    share = ratio(number, total(stock.values()))
    return {stage: count * share for stage, count in stock.items()}


def by_stage(wanted: Mapping[str, Value] | Value, stock: ByStage) -> ByStage:
    """Return a rule's answer as a table with every stage present."""
    if not isinstance(wanted, Mapping):
        return spread(wanted, stock)
    if list(wanted) == [ALL]:
        return spread(wanted[ALL], stock)
    return dict.fromkeys(stock, 0) | dict(wanted)


# --- Rules made of other rules


S = TypeVar("S", bound=Seen)


@dataclass(frozen=True)
class ByPatch(BuiltInRule):
    """A rule that is a different one in each patch."""

    rules: Mapping[str, Rule]

    @property
    def memoryless(self) -> bool:
        return all(is_memoryless_rule(rule) for rule in self.rules.values())

    @property
    def fits(self) -> bool:
        return any(map(fits_records, self.rules.values()))

    def __call__(self, view: View) -> Value:
        return self.rules[view.patch](view)


@dataclass(frozen=True)
class FromYear(BuiltInRule):
    """A rule that changes: each of `rules` holds from its year until the next one's."""

    rules: Mapping[int, Rule]

    @property
    def replans(self) -> bool:
        return any(is_replanning(rule) for rule in self.rules.values())

    @property
    def fits(self) -> bool:
        return any(map(fits_records, self.rules.values()))

    def __call__(self, view: View) -> Value:
        latest = max(year for year in self.rules if year <= view.year)
        return self.rules[latest](view)


@dataclass(frozen=True)
class Informed(BuiltInRule):
    """A rule whose owner knows the mean bias of counts and the mean filling of quotas, and allows for them."""

    rule: Rule
    count_bias: float
    quota_fill: Mapping[str, float]
    """By patch."""

    @property
    def memoryless(self) -> bool:
        return is_memoryless_rule(self.rule)

    @property
    def replans(self) -> bool:
        return is_replanning(self.rule)

    def _corrected(self, seen: S) -> S:
        """Return what is seen with the counts' known bias taken out."""
        stock = {stage: count / self.count_bias for stage, count in seen.stock.items()}
        young = {name: count / self.count_bias for name, count in seen.young.items()}
        return replace(seen, stock=stock, young=young, last_rate=seen.last_rate * self.count_bias)

    def __call__(self, view: View) -> ByStage:
        neighbours = Neighbours(view.neighbours, view.patch, self._corrected)
        corrected = replace(self._corrected(view), neighbours=neighbours)
        if isinstance(view, GrowingView):
            corrected = replace(corrected, growth=view.growth_of(corrected.total))
        wanted = by_stage(self.rule(corrected), corrected.stock)
        return {stage: number / self.quota_fill[view.patch] for stage, number in wanted.items()}


def informed(params: Parameters, rule: Rule) -> Rule:
    """Return the rule, allowing for the mean bias of counts and the mean filling of quotas."""
    count_bias = 1 if params.surveys else params.hunting.count_bias
    quota_fill = params.by_patch("quota_fill")
    if count_bias == 1 and set(quota_fill.values()) == {1}:
        return rule
    return Informed(rule, count_bias, quota_fill)
