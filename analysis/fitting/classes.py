"""The six classes of sex and age that a fit tells apart."""

from enum import IntEnum

import numpy as np

from alces.abm.scenario import ALL


class SexAndAge(IntEnum):
    """A class of moose, and also its place in an array by class, in the order of the seasonal model."""

    FEMALE_CALF = 0
    FEMALE_YEARLING = 1
    COW = 2
    MALE_CALF = 3
    MALE_YEARLING = 4
    BULL = 5


FEMALE_CALF, FEMALE_YEARLING, COW, MALE_CALF, MALE_YEARLING, BULL = SexAndAge

# A list, since NumPy would read a tuple as one index for each axis.
ClassGroup = list[SexAndAge]

CALVES = [FEMALE_CALF, MALE_CALF]
YEARLINGS = [FEMALE_YEARLING, MALE_YEARLING]
YOUNG = [FEMALE_CALF, FEMALE_YEARLING, MALE_CALF, MALE_YEARLING]
# What hunters report as cows and as bulls seen.
FEMALES = [FEMALE_YEARLING, COW]
MALES = [MALE_YEARLING, BULL]

# Each class as a scenario's rates and quotas name it.
TARGETS = {
    FEMALE_CALF: "female_calf",
    FEMALE_YEARLING: "female_yearling",
    COW: "cow",
    MALE_CALF: "male_calf",
    MALE_YEARLING: "male_yearling",
    BULL: "bull",
}

BY_STAGE = {
    "calf": CALVES,
    "yearling": YEARLINGS,
    "cow": [COW],
    "bull": [BULL],
    ALL: list(SexAndAge),
}


def number_in(herd: np.ndarray, group: ClassGroup) -> np.ndarray:
    """Return the animals of some classes together. The herd has its classes on the first axis."""
    return herd[group].sum(axis=0)


def sex_ratio(herd: np.ndarray) -> np.ndarray:
    """Return the bulls per cow, with the yearlings among them."""
    return number_in(herd, MALES) / number_in(herd, FEMALES)
