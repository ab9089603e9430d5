"""The municipalities in Hjorteviltregisteret's two files, split once into those that teach and those that test.

Those with an odd number teach the priors, and those with an even number are held out. A municipality takes part if it
has sightings, and at least 20 moose shot, in every year from 2000 to 2017.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from alces.analysis.records.reading import read_records
from alces.analysis.records.records import Records

YEARS = range(2000, 2018)
LEAST_SHOT = 20
_KEYS = ["Kommunenr", "Jaktår"]


def municipalities(shot_file: str, seen_file: str, held_out: bool) -> Iterator[Records]:
    """Each is read as `alces fit` reads a file of that municipality alone."""
    shot = pd.read_excel(shot_file, engine="calamine")
    seen = pd.read_excel(seen_file, engine="calamine")
    both = shot.merge(seen, on=_KEYS, suffixes=("_shot", ""))
    is_complete = (both["Sum felte"] >= LEAST_SHOT) & (both["Sum sette elg"] > 0) & (both["Antall jegerdager"] > 0)
    complete_years = both[is_complete & both["Jaktår"].isin(YEARS)].groupby("Kommunenr").size()
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, "shot.csv"), Path(folder, "seen.csv")]
        for number in complete_years.index[complete_years == len(YEARS)]:
            if (number % 2 == 0) == held_out:
                for table, file in zip((shot, seen), files, strict=True):
                    table[(table["Kommunenr"] == number) & (table["Jaktår"] <= YEARS[-1])].to_csv(file, index=False)
                yield read_records(files, None, None)
