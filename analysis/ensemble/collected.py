"""What a user's own model collects with Mesa's data collectors, as tables of a result."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import mesa
import numpy as np
import pandas as pd

from alces.abm.agents.collector import own_columns
from alces.abm.ledger import MONEY
from alces.analysis.results.saving import COLLECTED

AGENTS = f"{COLLECTED}_agents"
ACCOUNTS = f"{COLLECTED}_accounts"

# By table and column. Unlike a DataFrame, it can be saved as a checkpoint.
Columns = dict[str, dict[str, np.ndarray]]


def _collectors(model: Any) -> list[Any]:
    return [each for each in vars(model).values() if isinstance(each, mesa.DataCollector)]


def _plain(column: pd.Series) -> np.ndarray:
    """Return a column as numbers or truth values, or else as text."""
    column = column.infer_objects()
    if pd.api.types.is_numeric_dtype(column):
        return np.asarray(column)
    if all(value is None or isinstance(value, int | float | np.number) for value in column):
        return np.array([np.nan if value is None else value for value in column], dtype=float)
    return np.array(["" if value is None or value is np.nan else str(value) for value in column], dtype=str)


def _single(value: Any) -> Any:
    """Return an array of one number, as rules have them, as that number."""
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


class Collection:
    """Follows one replicate's collectors. Mesa does not say when it took a model's values, so it is asked each year."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._by_year: dict[int, dict[str, Any]] = defaultdict(dict)
        self._taken: dict[tuple[int, str], int] = {}
        self._accounts: list[dict[str, Any]] = []
        self.note_year()

    def note_year(self) -> None:
        """Take the latest of any values that have been collected since the last call, and owners' own entries."""
        for collector in _collectors(self._model):
            own = own_columns(collector)
            for name, values in collector.model_vars.items():
                if (None, name) in own and len(values) > self._taken.get((id(collector), name), 0):
                    self._taken[id(collector), name] = len(values)
                    self._by_year[self._model.year]["own_year" if name == "year" else name] = values[-1]
        for owner in self._model.landowners if self._model.year else ():
            if further := {name: value for name, value in owner.accounts.items() if name not in MONEY}:
                self._accounts.append(further | {"year": self._model.year, "owner": owner.name})

    def columns(self) -> Columns:
        """Return all that has been collected."""
        parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
        parts[COLLECTED].append(pd.DataFrame([{"year": year, **values} for year, values in self._by_year.items()]))
        if self._accounts:
            parts[ACCOUNTS].append(pd.DataFrame(self._accounts).set_index(["year", "owner"]).reset_index())
        for collector in _collectors(self._model):
            parts[AGENTS] += _agents_records(collector)
            for name in collector.tables:
                file_name = re.sub(r"[^a-z0-9_]", "_", str(name).casefold())
                parts[f"{COLLECTED}_{file_name}"].append(collector.get_table_dataframe(name))

        columns: Columns = {}
        for name, tables in parts.items():
            if filled := [table for table in tables if len(table)]:
                joined = pd.concat(filled, ignore_index=True)
                columns[name] = {str(label): _plain(column.map(_single)) for label, column in joined.items()}
        return columns


def _agents_records(collector: Any) -> list[pd.DataFrame]:
    """Return the user's columns about all agents, and about each class of them."""
    own = own_columns(collector)
    records = {kind: collector.get_agenttype_vars_dataframe(kind) for kind in collector.agenttype_reporters}
    tables = []
    for kind, table in records.items():
        if any((kind, name) in own for name in table):
            names = [name for name in table if (kind, name) in own or name == "name"]
            tables.append(_by_year_and_agent(table[names]).assign(agent_type=kind.__name__))
    if collector.agent_reporters:
        tables.append(_by_year_and_agent(collector.get_agent_vars_dataframe()))
    return tables


def _by_year_and_agent(table: pd.DataFrame) -> pd.DataFrame:
    steps, agents = (table.index.get_level_values(level) for level in (0, 1))
    keys = pd.DataFrame({"year": steps.astype(int), "agent_id": agents})
    return pd.concat([keys, table.reset_index(drop=True).drop(columns=list(keys), errors="ignore")], axis="columns")


def collected_tables(cases: Iterable[tuple[Mapping[str, object], Sequence[Columns]]]) -> dict[str, pd.DataFrame]:
    """Return the tables of some ensembles. Each comes with the first columns of its rows, and with its replicates."""
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for case, replicates in cases:
        for number, columns in enumerate(replicates, start=1):
            first = {**case, "replicate": number}
            for name, table in columns.items():
                own = {f"own_{label}" if label in first else label: values for label, values in table.items()}
                parts[name].append(pd.DataFrame(first | own))
    tables = {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}
    for table in tables.values():
        for label in table.columns[table.dtypes == "object"]:
            table[label] = _plain(table[label])
    return tables
