"""The classes of sex and age within which moose are interchangeable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from alces.abm.arithmetic import ByStage, Value, total
from alces.abm.parameters.fields import SEXES, STAGES, YOUNG
from alces.abm.parameters.seasonal import OLDEST, SeasonalMoose

FEMALE, MALE = SEXES
ADULT_AGE = 2

# The herd by patch, sex and age.
Census = dict[tuple[str, str, int], Value]

# Adults of an initial stock fall off by this factor with each year of age.
_AGE_DECLINE = 0.8


def stage_of(sex: str, age: int) -> str:
    """Return calf, yearling, cow or bull."""
    if age < ADULT_AGE:
        return "calf" if age == 0 else "yearling"
    return "cow" if sex == FEMALE else "bull"


class Kind(NamedTuple):
    """A stage and a sex: what hunters and wolves can tell apart."""

    stage: str
    sex: str


@dataclass(frozen=True)
class AgeClass:
    """The moose of one sex and age. The oldest class of each sex holds all older animals too."""

    sex: str
    age: int
    stage: str
    fecundity: float
    """A factor on the scenario's calves per cow; 0 for those that do not calve."""
    survival: float
    """A factor on the scenario's winter survival."""
    weight: float | None = None
    """Slaughter weight in kg, where that is given by age."""

    @property
    def kind(self) -> Kind:
        return Kind(self.stage, self.sex)


def _factor_at(by_age: Mapping[int, float], age: int) -> float:
    """Return the factor that holds at an age, from a table of the ages at which it changes."""
    reached = [start for start in by_age if start <= age]
    return by_age[max(reached)] if reached else 1.0


def _weight_at(moose: SeasonalMoose, sex: str, age: int) -> float | None:
    """Return the weight that is given for an age, or None. It holds until the next, or until the stage is left."""
    by_age = moose.female_weight_by_age if sex == FEMALE else moose.male_weight_by_age
    reached = [start for start in by_age if min(age, ADULT_AGE) <= start <= age]
    return by_age[max(reached)] if reached else None


def _age_class(moose: SeasonalMoose, sex: str, age: int) -> AgeClass:
    calves = sex == FEMALE and age >= moose.first_calving_age
    fecundity = _factor_at(moose.fecundity_by_age, age) if calves else 0.0
    survival_by_age = moose.cow_survival_by_age if sex == FEMALE else moose.bull_survival_by_age
    survival = 0.0 if age == moose.max_age else _factor_at(survival_by_age, age)
    return AgeClass(sex, age, stage_of(sex, age), fecundity, survival, _weight_at(moose, sex, age))


def _distinct_ages(moose: SeasonalMoose, sex: str) -> list[AgeClass]:
    """Return a class for each year of age, up to the age from which the rates stay the same."""
    ages = [_age_class(moose, sex, age) for age in range((moose.max_age or OLDEST) + 1)]
    while ages[-1].age > ADULT_AGE:
        younger, oldest = ages[-2:]
        if replace(younger, age=oldest.age) != oldest:
            break
        ages.pop()
    return ages


class Classes:
    """The classes of a scenario. Counts by class are lists in the order of `all`."""

    def __init__(self, moose: SeasonalMoose) -> None:
        self.all: list[AgeClass] = []
        self.oldest: dict[str, int] = {}
        for sex in SEXES:
            self.all += _distinct_ages(moose, sex)
            self.oldest[sex] = self.all[-1].age

        self.index = {(each.sex, each.age): number for number, each in enumerate(self.all)}
        self.next = [self.number_of(each.sex, each.age + 1) for each in self.all]
        """Where each class is a year later."""

        self.members: dict[str, list[int]] = {stage: [] for stage in STAGES}
        self.kinds: dict[Kind, list[int]] = {}
        self.mothers: dict[float, list[int]] = {}
        """The classes that calve, by their factor on fecundity."""
        for number, each in enumerate(self.all):
            self.members[each.stage].append(number)
            self.kinds.setdefault(each.kind, []).append(number)
            if each.fecundity:
                self.mothers.setdefault(each.fecundity, []).append(number)

        young = {f"{sex}_{stage}": numbers for (stage, sex), numbers in self.kinds.items()}
        self.targets = self.members | {name: young[name] for name in YOUNG}
        """The classes of each stage, and of each sex of the young."""

        self.weighed_by_age = any(each.weight is not None for each in self.all)
        self.weights = [moose.weight[each.stage] if each.weight is None else each.weight for each in self.all]
        self._sex_share = {FEMALE: moose.female_share, MALE: 1 - moose.female_share}

    def number_of(self, sex: str, age: int) -> int:
        """Return the place in `all` of an animal's class."""
        return self.index[sex, min(age, self.oldest[sex])]

    def of(self, sex: str, age: int) -> AgeClass:
        return self.all[self.number_of(sex, age)]

    def has_mothers(self, target: str) -> bool:
        """Return whether any animal of a target can have a calf."""
        return any(self.all[member].fecundity for member in self.targets[target])

    def by_stage(self, counts: Sequence[Value]) -> ByStage:
        """Return counts by stage from counts by class."""
        return {stage: total([counts[number] for number in numbers]) for stage, numbers in self.members.items()}

    def young(self, counts: Sequence[Value]) -> ByStage:
        """Return the calves and the yearlings by sex, from counts by class."""
        return {name: total([counts[number] for number in self.targets[name]]) for name in YOUNG}

    def carcass_weight(self, counts: Sequence[Value]) -> Value:
        """Return the slaughter weight of these counts by class, in kg."""
        return total(weight * count for weight, count in zip(self.weights, counts, strict=True))

    def spread(self, stages: Mapping[str, Value]) -> list[Value]:
        """Return counts by class from counts by stage, as an initial stock is made up."""
        return [stages[each.stage] * self._share_of_stage(each) for each in self.all]

    def spread_like(self, numbers: Mapping[str, float], pattern: Sequence[float]) -> list[float]:
        """Return counts by class from counts by target, with each target made up as it is in `pattern`.

        A target that the pattern has none of is made up as an initial stock is.
        """
        usual = self.spread(dict.fromkeys(STAGES, 1.0))
        counts = [0.0] * len(self.all)
        for target, number in numbers.items():
            members = self.targets[target]
            shape = pattern if sum(pattern[member] for member in members) > 0 else usual
            in_target = sum(shape[member] for member in members)
            for member in members:
                counts[member] = number * shape[member] / in_target
        return counts

    def _share_of_stage(self, each: AgeClass) -> float:
        """Return a class's share of its stage. The young go by the sex ratio at birth, and adults thin out with age."""
        if each.age < ADULT_AGE:
            return self._sex_share[each.sex]
        this_old_or_older = _AGE_DECLINE ** (each.age - ADULT_AGE)
        if each.age == self.oldest[each.sex]:
            return this_old_or_older
        return this_old_or_older * (1 - _AGE_DECLINE)


classes_of = lru_cache(maxsize=256)(Classes)
