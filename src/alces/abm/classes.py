"""The classes of sex and age within which moose are interchangeable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from alces.abm.arithmetic import ByStage, Value, total
from alces.abm.scenario import STAGES, LogisticScenario, Scenario
from alces.abm.scenario.seasonal import Moose

FEMALE, MALE = "female", "male"
# A count for each class of each patch; the logistic model has one class.
Herd = dict[str, list[Value]]
# Adults of an initial stock fall off by this factor with each year of age.
_AGE_DECLINE = 0.8


def stage_of(sex: str, age: int) -> str:
    return STAGES[age] if age < 2 else "cow" if sex == FEMALE else "bull"


def _factor(by_age: Mapping[int, float], age: int) -> float:
    reached = [start for start in by_age if start <= age]
    return by_age[max(reached)] if reached else 1.0


@dataclass(frozen=True)
class AgeClass:
    sex: str
    age: int
    stage: str
    fecundity: float
    survival: float
    """Like `fecundity`, a factor on the scenario's rate."""


class Classes:
    """A class for each year of age, up to the age from which a sex's rates stay the same."""

    def __init__(self, moose: Moose) -> None:
        def at(sex: str, age: int) -> AgeClass:
            calves = sex == FEMALE and age >= moose.first_calving_age
            fecundity = _factor(moose.fecundity_by_age, age) if calves else 0.0
            survival = moose.cow_survival_by_age if sex == FEMALE else moose.bull_survival_by_age
            return AgeClass(sex, age, stage_of(sex, age), fecundity, _factor(survival, age))

        self.all: list[AgeClass] = []
        self.oldest: dict[str, int] = {}
        for sex in (FEMALE, MALE):
            ages = [at(sex, age) for age in range(32)]
            rates = [(each.fecundity, each.survival) for each in ages]
            self.oldest[sex] = next(age for age in range(2, 32) if len(set(rates[age:])) == 1)
            self.all += ages[: self.oldest[sex] + 1]
        self.index = {(each.sex, each.age): number for number, each in enumerate(self.all)}
        self.next = [self.index[each.sex, min(each.age + 1, self.oldest[each.sex])] for each in self.all]
        self.members = {
            stage: [number for number, each in enumerate(self.all) if each.stage == stage] for stage in STAGES
        }
        self.kinds: dict[tuple[str, str], list[int]] = {}
        self.mothers: dict[float, list[int]] = {}
        for number, each in enumerate(self.all):
            self.kinds.setdefault((each.stage, each.sex), []).append(number)
            if each.fecundity:
                self.mothers.setdefault(each.fecundity, []).append(number)
        self._sex_share = {FEMALE: moose.female_share, MALE: 1 - moose.female_share}

    def by_stage(self, counts: Sequence[Value]) -> ByStage:
        return {stage: total(counts[number] for number in numbers) for stage, numbers in self.members.items()}

    def spread(self, stages: Mapping[str, Value]) -> list[Value]:
        """Counts by class from counts by stage."""
        counts = []
        for each in self.all:
            if each.age < 2:
                share = self._sex_share[each.sex]
            else:
                last = each.age == self.oldest[each.sex]
                share = _AGE_DECLINE ** (each.age - 2) * (1 if last else 1 - _AGE_DECLINE)
            counts.append(stages[each.stage] * share)
        return counts


classes_of = lru_cache(maxsize=256)(Classes)


def initial_herd(scenario: Scenario) -> Herd:
    if isinstance(scenario, LogisticScenario):
        return {scenario.patch: [scenario.initial_total(scenario.patch)]}
    classes = classes_of(scenario.moose)
    return {
        name: [count * scenario.scale for count in classes.spread(patch.initial_stock)]
        for name, patch in scenario.patches.items()
    }
