"""Picking rows and values out of a result's tables."""

import pandas as pd

from alces.abm.scenario import ALL


def select(table: pd.DataFrame, /, **wanted: str) -> pd.DataFrame:
    """The rows that have these values in these columns."""
    for column, value in wanted.items():
        table = table[table[column] == value]
    return table


def lookup(table: pd.DataFrame, column: str = "value") -> dict[tuple[str, str, str], float]:
    """A column's values by patch, measure and stage."""
    return table.set_index(["patch", "measure", "stage"])[column].to_dict()


def places(rows: pd.DataFrame) -> list[str]:
    """The patches, and `all` where that adds something."""
    patches = [patch for patch in rows.patch.unique() if patch != ALL]
    return [*patches, ALL] if len(patches) > 1 else patches


def patches_and_total(rows: pd.DataFrame) -> pd.DataFrame:
    """Each patch's rows, and the sum over patches for the whole herd only."""
    in_place = rows.patch.isin(places(rows))
    is_stage_of_total = (rows.patch == ALL) & (rows.stage != ALL)
    return rows[in_place & ~is_stage_of_total]
