"""The numbers that a simulated year leaves on file, by the columns of hunting records."""

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.hunting.surveys import pooled
from alces.abm.parameters.fields import STAGES
from alces.abm.rules.view import YearOnFile

SHOT = {
    "shot_female_calves": "female_calf",
    "shot_male_calves": "male_calf",
    "shot_female_yearlings": "female_yearling",
    "shot_male_yearlings": "male_yearling",
    "shot_cows": "cow",
    "shot_bulls": "bull",
}
SEEN = ("seen_bulls", "seen_cows", "seen_calves")
FILED = (*SHOT, *SEEN, "counted", "counted_se")
# The errors that a count is stated with. They are a little within those that a fit takes.
STATED_ERRORS = (0.011, 0.99)


def filed_numbers(entry: YearOnFile) -> list[Value]:
    """Return a year's number in each of the columns `FILED`. NaN where there was no survey."""
    seen: list[Value] = [np.nan] * len(SEEN)
    if entry.sightings:
        found = entry.sightings.stock | entry.sightings.young
        seen = [found["bull"] + found["male_yearling"], found["cow"] + found["female_yearling"], found["calf"]]
    counted = error = np.nan
    if entry.counts:
        herd, spread = pooled(entry.counts)
        counted = np.round(sum(herd[stage] for stage in STAGES))
        error = counted * np.clip(spread, *STATED_ERRORS)
    return [*(np.round(entry.shot[name]) for name in SHOT.values()), *map(np.round, seen), counted, error]
