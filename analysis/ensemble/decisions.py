"""What each owner saw, was allowed, asked for, shot, paid and had on file, in each replicate and year."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from alces.abm.arithmetic import ByStage, Value, total
from alces.abm.ecology.packs import POACHED
from alces.abm.errors import InputError, kind_of
from alces.abm.hunting.management import Management
from alces.abm.inputs.values import listed
from alces.abm.ledger import PatchYear, Year
from alces.abm.rules.planned import UNFITTED
from alces.abm.scenario import Scenario
from alces.analysis.records.simulated import FILED, filed_numbers

_KEYS = ("replicate", "year", "owner", "patch")
_ALWAYS = ("count", "licences", "asked", "shot", "fine")
# These columns are left out where they would hold only zeros.
_IF_ANY = ("paid", "cost", POACHED)
_BUILT_IN = (*_ALWAYS, *_IF_ANY)
_MOST_RECORDED = 20
# With surveys, the log has these too.
_ON_FILE = (*FILED, UNFITTED)


def checked_entries(record: Sequence[str] | str | None) -> tuple[str, ...]:
    """Return the entries of the rules' memory that are to be recorded."""
    names = [record] if isinstance(record, str) else record or ()
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise InputError(f'record is a list of entries in view.memory, such as ["trust"], not {kind_of(record)}.')
    for name in names:
        if name in (*_KEYS, *_BUILT_IN, "option", "measure"):
            raise InputError(f"The table decisions already uses the name {name!r}. Give that entry another.")
    if len(names) > _MOST_RECORDED:
        raise InputError(f"At most {_MOST_RECORDED} entries can be recorded, not {len(names)}.")
    return tuple(dict.fromkeys(names))


def _mean_total(hunts: Sequence[ByStage]) -> Value:
    """Return the whole herd's number, as a mean over a year's hunts. NaN where no owner hunted."""
    return total(total(numbers.values()) for numbers in hunts) / len(hunts) if hunts else np.nan


def _built_in(record: PatchYear) -> list[Value]:
    conduct = record.conduct
    return [
        _mean_total(conduct.counts),
        record.tallies.get("licences", np.nan),
        _mean_total(conduct.quotas),
        record.whole("harvest"),
        conduct.fine,
        conduct.paid,
        conduct.cost,
        record.tallies.get(POACHED, 0),
    ]


def built_in_columns(record: Year) -> list[Value]:
    """Return what every log has of a year, patch after patch."""
    return [value for of_patch in record.patches.values() for value in _built_in(of_patch)]


class DecisionLog:
    """The decisions in the first `kept` of a block's `replicates`. `values` is by column, replicate, year and patch."""

    def __init__(self, scenario: Scenario, entries: Sequence[str], years: int, replicates: int, kept: int) -> None:
        self._entries = entries
        self._replicates = replicates
        self._kept = kept
        columns = len(_BUILT_IN) + len(entries) + (len(_ON_FILE) if scenario.surveys else 0)
        self._by_year = np.empty((years, len(scenario.patches), columns, kept))

    @property
    def values(self) -> np.ndarray:
        return self._by_year.transpose(2, 3, 0, 1)

    def add(self, year: int, record: Year, management: Management) -> None:
        """Take in a year, counted from 0."""
        for columns, (patch, of_patch) in zip(self._by_year[year], record.patches.items(), strict=True):
            memory = management.licensing.memories[patch] | management.memories[patch]
            remembered = [self._as_numbers(name, memory.get(name)) for name in self._entries]
            filed = []
            if management.surveying:
                filed = [*filed_numbers(management.surveying.files[patch][-1]), memory.get(UNFITTED, 0)]
            for column, value in zip(columns, _built_in(of_patch) + remembered + filed, strict=True):
                column[:] = value[: self._kept] if np.ndim(value) else value

    def add_built_in(self, year: int, columns: np.ndarray) -> None:
        """Take in a year's `built_in_columns` by replicate, where the log has no others."""
        self._by_year[year] = columns[:, : self._kept].reshape(self._by_year[year].shape)

    def _as_numbers(self, name: str, value: object) -> np.ndarray:
        try:
            return np.broadcast_to(np.asarray(value, dtype=float), self._replicates)
        except (TypeError, ValueError):
            raise InputError(
                f"view.memory[{name!r}] cannot be recorded: it must be one number for each replicate, "
                f"not {kind_of(value)}."
            ) from None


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


def logged_tables(values: np.ndarray, scenario: Scenario, entries: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Return `decisions`, and with surveys `on_file`, from the blocks' logs joined replicate after replicate."""
    names = (*_BUILT_IN, *entries)
    decisions = _keys(values, scenario)
    for name, column in zip(names, values[: len(names)], strict=True):
        if name not in _IF_ANY or column.any():
            decisions[name] = column.ravel()
    if not scenario.surveys:
        return {"decisions": pd.DataFrame(decisions)}
    on_file = {name: column.ravel() for name, column in zip(_ON_FILE, values[len(names) :], strict=True)}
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
    return table.fillna({name: 0.0 for name in _IF_ANY if name in table})


def unrecorded_warning(table: pd.DataFrame, entries: Sequence[str]) -> list[str]:
    """Warn of entries that were asked for, and that no rule ever had."""
    missing = [repr(name) for name in entries if table[name].isna().all()]
    if not missing:
        return []
    return [f"No rule put {listed(missing)} in view.memory, so there is nothing to record under that name."]
