"""The keys of the surveys, by which people learn of the herds."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import AfterValidator

from alces.abm.inputs.values import listed
from alces.abm.parameters.fields import (
    COUNT_ERROR,
    Amount,
    Interval,
    Limits,
    Name,
    Positive,
    Section,
    Table,
    Whole,
    about,
)

COUNT = "count"
SIGHTINGS = "sightings"
MOST_SURVEYS = 10


class Survey(Section):
    """The keys under `surveys.NAME`."""

    kind: Literal["count", "sightings"] = about("count, after the hunt, or hunters' sightings during it")
    every: Whole = about(
        "Years from one to the next, from year 1", "years", 1, Limits(Interval(1, 20), Interval(1, 1000))
    )
    error: Amount = about("Coefficient of variation of its total", "", 0.15, COUNT_ERROR)
    bias: Positive = about("Its mean over the true number", "", 1, Limits(Interval(0.1, 10), is_fraction=True))
    cost: Amount = about("Of one survey of all patches, shared by area", "NOK", 0)

    def is_made_in(self, year: int) -> bool:
        return (year - 1) % self.every == 0


def _one_of_sightings(surveys: Mapping[str, Survey]) -> Mapping[str, Survey]:
    names = [name for name, survey in surveys.items() if survey.kind == SIGHTINGS]
    if len(names) > 1:
        raise ValueError(f"{listed(names)} are all of the kind {SIGHTINGS}, and hunters keep only one such record")
    return surveys


Surveys = Annotated[Table[Name, Survey], AfterValidator(_one_of_sightings)]
