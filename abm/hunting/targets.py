"""What a hunt is aimed at. A target is a stage, or one sex of the calves or of the yearlings.

A table by target covers each animal once, and has the calves first.
"""

from collections.abc import Collection

from alces.abm.arithmetic import ByStage, Value, ratio, total
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import SEXES_OF, STAGES, YOUNG


def targets_for(names: Collection[str]) -> list[str]:
    """The stages, with those of which a sex is among `names` split in two."""
    targets: list[str] = []
    for stage in STAGES:
        sexes = SEXES_OF.get(stage, ())
        is_split = any(sex in names for sex in sexes)
        targets += sexes if is_split else [stage]
    return targets


def solved_targets(now: Parameters) -> list[str]:
    """Those that an optimum gives a rate for."""
    by_sex = now.hunting.by_stage and now.hunting.by_sex
    return targets_for(YOUNG) if by_sex else list(now.stages)


def by_target(wanted: ByStage, counted: ByStage) -> ByStage:
    """Numbers for every stage, and for some sexes, as a table by target.

    A sex that is named gets its own number. The other gets what it would have got anyway: its share, by
    the count, of its stage's number.
    """
    shares = {}
    for stage, sexes in SEXES_OF.items():
        for sex in sexes:
            shares[sex] = wanted[stage] * ratio(counted[sex], counted[stage])
    numbers = shares | wanted
    return {target: numbers[target] for target in targets_for(wanted)}


def of_stage(numbers: ByStage, stage: str) -> Value:
    """A whole stage's number, from a table by target."""
    if stage in numbers:
        return numbers[stage]
    return total(numbers[sex] for sex in SEXES_OF[stage])


def whole_stages(numbers: ByStage) -> ByStage:
    """A table by target as one by stage."""
    if len(numbers) == len(STAGES):
        return numbers
    return {stage: of_stage(numbers, stage) for stage in STAGES}
