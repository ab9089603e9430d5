"""What each owner saw, was allowed, asked for, shot, paid and had on file, in each replicate and year."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from alces.abm.errors import InputError, kind_of
from alces.abm.inputs.values import listed
from alces.abm.rules.planned import UNFITTED
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.decision_log import BUILT_IN, IF_ANY, ON_FILE
from alces.analysis.ensemble.setups import Setup

_KEYS = ("replicate", "year", "owner", "patch")
_MOST_RECORDED = 20


def checked_entries(record: Sequence[str] | str | None) -> tuple[str, ...]:
    """Return the entries of the rules' memory that are to be recorded."""
    names = [record] if isinstance(record, str) else record or ()
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise InputError(f'record is a list of entries in view.memory, such as ["trust"], not {kind_of(record)}.')
    for name in names:
        if name in (*_KEYS, *BUILT_IN, "option", "measure"):
            raise InputError(f"The table decisions already uses the name {name!r}. Give that entry another.")
    if len(names) > _MOST_RECORDED:
        raise InputError(f"At most {_MOST_RECORDED} entries can be recorded, not {len(names)}.")
    return tuple(dict.fromkeys(names))


def _keys(values: np.ndarray, scenario: Scenario) -> dict[str, object]:
    _, replicates, years, patches = values.shape
    owners = scenario.owners()
    places = np.tile(np.arange(patches), replicates * years)
    return {
        "replicate": np.repeat(np.arange(1, replicates + 1), years * patches),
        "year": np.tile(np.repeat(np.arange(1, years + 1), patches), replicates),
        "owner": pd.Index([owners[patch] for patch in scenario.patches]).take(places),
        "patch": pd.Index(list(scenario.patches)).take(places),
    }


def logged_tables(logs: Sequence[np.ndarray], setup: Setup) -> dict[str, pd.DataFrame]:
    """Return `decisions`, and with surveys `on_file`, from the blocks' logs. The setup must have asked for them."""
    values = np.concatenate(logs, axis=1)
    scenario, entries = setup.scenario, setup.decisions or ()
    names = (*BUILT_IN, *entries)
    decisions = _keys(values, scenario)
    for name, column in zip(names, values[: len(names)], strict=True):
        if name not in IF_ANY or column.any():
            decisions[name] = column.ravel()
    if not scenario.surveys:
        return {"decisions": pd.DataFrame(decisions)}
    on_file = {name: column.ravel() for name, column in zip(ON_FILE, values[len(names) :], strict=True)}
    return {"decisions": pd.DataFrame(decisions), "on_file": pd.DataFrame(_keys(values, scenario) | on_file)}


def unfitted_warning(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Warn of the hunts before which the rule `plan` could not fit its records."""
    if "on_file" not in tables or not tables["on_file"][UNFITTED].any():
        return []
    unfitted = tables["on_file"][UNFITTED]
    return [
        f"Before {unfitted.sum():,.0f} of the {len(unfitted):,} hunts in the table on_file, the rule plan could not "
        "fit its records, as when too few moose are shot. It then shot at its rate."
    ]


def with_zeros_filled_in(table: pd.DataFrame) -> pd.DataFrame:
    """Return several ensembles' decisions as one table, in which some lacked a column of zeros."""
    return table.fillna({name: 0.0 for name in IF_ANY if name in table})


def unrecorded_warning(table: pd.DataFrame, entries: Sequence[str]) -> list[str]:
    """Warn of entries that were asked for, and that no rule ever had."""
    missing = [repr(name) for name in entries if table[name].isna().all()]
    if not missing:
        return []
    return [f"No rule put {listed(missing)} in view.memory, so there is nothing to record under that name."]
