"""What the rows of a result measure: each one's unit, and whether it adds up other rows."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from alces.abm.ledger import MONEY
from alces.abm.parameters.fields import ALL, SEXES_OF
from alces.abm.seasonal.year import CAUSES
from alces.analysis.results.result import ResultData
from alces.analysis.results.saving import COLLECTED
from alces.analysis.results.words import goal_unit, label

SHARE = "share"
OWN_UNITS = "own units"
_MOOSE_A_YEAR = "moose a year"
MEASURES_BY_UNIT = {
    "moose": ("stock", "hunted_stock", "winter_stock", "orphans", "migrants", "present_value_harvest"),
    _MOOSE_A_YEAR: (
        *("harvest", "harvest_by_home", "harvest_sd", "births", "emigrants", "immigrants", *CAUSES),
        *("licences", "above_licences", "below_licences"),
    ),
    SHARE: (
        *("harvest_rate", "harvest_cv", "stock_against_last"),
        *("occupied", "years_without_hunt", "collapsed", "extinct", "compliance"),
    ),
    "NOK a year": (*MONEY, "fines", "survey_cost"),
    "NOK": (
        *("present_value", "present_value_revenue", "present_value_profit", "present_value_surplus"),
        "total_hunting_cost",
    ),
    "NOK per moose": ("pigou_tax",),
    "NOK per wolf": ("wolf_value",),
    "wolves": ("wolves", "pack_wolves"),
    "wolves a year": ("wolves_culled", "wolves_poached"),
    "packs": ("packs",),
    "km²": ("area_km2",),
    "years": ("years_occupied",),
    "bulls per cow": ("bulls_per_cow",),
    "calves per cow": ("calves_per_cow",),
    "units of control": ("fertility_control",),
}
_UNITS = {measure: unit for unit, measures in MEASURES_BY_UNIT.items() for measure in measures}
_SHADOW_PRICES = ("shadow_price", "cow_calf_shadow_price")


def with_units_and_totals(result: ResultData) -> dict[str, pd.DataFrame]:
    """Return a result's tables, with `unit` and `is_total` as the last columns of each that has `measure`."""
    tables = result.tables
    goal = result.settings.get("goal")
    worth = goal_unit(goal or "profit")
    units = _UNITS | dict.fromkeys(_SHADOW_PRICES, f"{worth} per moose")
    for name in result.scenario.stocks if result.scenario else ():
        units[f"{name}_shadow_price"] = f"{worth} per unit"
    if "effort" in result.summary:
        units["sighting_index"] = f"moose seen per {label(result.summary['effort']).removesuffix('s')}"

    completed = dict(tables)
    for name, table in tables.items():
        if "measure" in table and "unit" not in table and not name.startswith(COLLECTED):
            completed[name] = table.assign(unit=_unit_column(table, units), is_total=_is_total(table))
    return completed


def _unit_column(table: pd.DataFrame, units: Mapping[str, str]) -> pd.Series | str:
    """Return the unit of each row's numbers. A measure that nothing here describes is the user's own."""
    if "first_order" in table:
        return "share of the variance"
    if "residual" in table:
        return "standard deviations"
    own_deaths = {measure: _MOOSE_A_YEAR for measure in table.measure.unique() if measure.endswith("_deaths")}
    return table.measure.map({**own_deaths, **units}).fillna(OWN_UNITS).astype(str)


def _is_total(table: pd.DataFrame) -> np.ndarray:
    """Return whether each row stands for other rows of the table together: patches, stages, sexes or sources.

    A row `all` that has no parts beside it, such as the count of wolves, is no total.
    """
    columns = list(table.columns)
    first_key = columns.index("patch" if "patch" in table else "measure")
    # The columns before those say which case a row is of, such as its option or its year.
    case = table.groupby([*columns[:first_key], "measure"], dropna=False, sort=False).ngroup().to_numpy()

    def is_among(column: str) -> Callable[..., np.ndarray]:
        """Return the test of whether each row has one of some values. Years repeat the same few, so it is quick."""
        codes, values = pd.factorize(table[column], use_na_sentinel=False)
        return lambda *wanted: np.array([value in wanted for value in values], dtype=bool)[codes]

    def is_beside(is_part: np.ndarray) -> np.ndarray:
        return np.bincount(case, weights=is_part)[case] > 0

    is_total = np.zeros(len(table), dtype=bool)
    if table.empty:
        return is_total
    if "patch" in table:
        patch_is = is_among("patch")
        is_total |= patch_is(ALL) & is_beside(~patch_is(ALL))
        is_total |= patch_is(*_holdings(set(table.patch.unique())))
    if "effect" in table:  # the sources' effects add up, though their means do not
        is_total |= is_among("source")(ALL)
    if "stage" in table:
        stage_is = is_among("stage")
        is_total |= stage_is(ALL) & is_beside(~stage_is(ALL))
        for stage, sexes in SEXES_OF.items():
            is_total |= stage_is(stage) & is_beside(stage_is(*sexes))
    return is_total


def _holdings(patches: set[str]) -> list[str]:
    """Return the names, such as "inner+outer", that stand for several of these patches together."""
    return [name for name in patches if "+" in name and set(name.split("+")) <= patches]
