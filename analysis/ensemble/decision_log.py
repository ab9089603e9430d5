"""Noting the owners' decisions year by year, in the first replicates of a block."""

from collections.abc import Sequence

import numpy as np

from alces.abm.arithmetic import ByStage, Value, total
from alces.abm.ecology.packs import POACHED
from alces.abm.errors import InputError, kind_of
from alces.abm.hunting.management import Management
from alces.abm.ledger import PatchYear, Year
from alces.abm.rules.planned import UNFITTED
from alces.abm.scenario import Scenario
from alces.analysis.records.filed import FILED, filed_numbers

_ALWAYS = ("count", "licences", "asked", "shot", "fine")
# These columns are left out where they would hold only zeros.
IF_ANY = ("paid", "cost", POACHED)
BUILT_IN = (*_ALWAYS, *IF_ANY)
# With surveys, the log has these too.
ON_FILE = (*FILED, UNFITTED)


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
        columns = len(BUILT_IN) + len(entries) + (len(ON_FILE) if scenario.surveys else 0)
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
