"""The pages of the app."""

from enum import StrEnum

REPLICATES = 500
SEED = 1


class Tab(StrEnum):
    AREA = "My area"
    FOREST = "One forest"
    FUTURES = f"{REPLICATES} futures"
    VALIDATION = "Validation"
    GAME = "The owners' game"
