"""What every command returns, as plain data."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.scenario import Scenario
from alces.analysis.results.findings import Finding
from alces.analysis.results.provenance import versions
from alces.analysis.results.saving import COLLECTED, FORMAT_VERSION, LONG_TABLES
from alces.analysis.results.values import plain

KEYS = ["patch", "measure", "stage"]


def rows_where(table: pd.DataFrame, where: Mapping[str, object]) -> pd.DataFrame:
    """Return the rows that have a value, or one of a list of values, in each of some columns."""
    for name, wanted in where.items():
        column = table[choose("column", name, table.columns)]
        values = column.astype(str)
        chosen = []
        for each in wanted if isinstance(wanted, list | tuple | set) else [wanted]:
            is_whole_for_float = type(each) is int and pd.api.types.is_float_dtype(column)
            chosen.append(choose(name, f"{each}.0" if is_whole_for_float else str(each), values.unique()))
        table = table[values.isin(chosen)]
    return table


@dataclass(frozen=True, repr=False, eq=False)
class ResultData:
    """What a command has found. `alces.Result` documents the fields, and adds the ways to show them."""

    command: str
    scenario: Scenario | None
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    findings: list[Finding]
    warnings: list[str]
    again: str
    versions: dict[str, str] = field(default_factory=versions)
    attachments: dict[str, str] = field(default_factory=dict)
    request: dict[str, Any] = field(default_factory=dict)

    @property
    def rows(self) -> pd.DataFrame:
        """The main table."""
        return self.tables["rows"]

    def value(
        self,
        measure: str,
        patch: str = "all",
        stage: str = "all",
        column: str | None = None,
        **where: str,
    ) -> float:
        """Pick one number from `rows`.

        Args:
            measure: Such as "stock", "harvest" or "profit".
            patch: A patch, or "all" for their total.
            stage: A stage, or "all" for their total.
            column: By default the ensemble's mean, or the solver's value.
            **where: Values of other columns, such as `option="quota"` or `solution="nash"`.

        Returns:
            The number.
        """
        rows = rows_where(self.rows, {**where, "patch": patch, "measure": measure, "stage": stage})
        if len(rows) > 1:
            raise InputError(f"There are {len(rows)} such rows; select among them in result.rows.")
        default = "mean" if "mean" in rows and "value" not in rows else "value"
        return float(rows[column or default].iloc[0])

    def to_json(self) -> str:
        """Write the result as `--json` prints it.

        Returns:
            One object with the summary, and every table but the long yearly ones.
        """
        content = {
            "format_version": FORMAT_VERSION,
            "command": self.command,
            "scenario": self.scenario.name if self.scenario else None,
            **self.settings,
            **self.summary,
            "findings": self.findings,
            "warnings": self.warnings,
            "versions": self.versions,
        }
        for name, table in self.tables.items():
            if name not in LONG_TABLES and not name.startswith(COLLECTED):
                content[name] = table.to_dict("records")
        return json.dumps(plain(content), allow_nan=False)


@dataclass
class Draft:
    """A result in the making, to which each part of a study adds its tables, numbers and sentences."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def summarise(self, record: object) -> None:
        """Add the fields of a dataclass to the summary."""
        self.summary.update(plain(record))

    def result(self, command: str, scenario: Scenario, settings: Mapping[str, Any], rerun_command: str) -> ResultData:
        """Return the finished result, with each warning once."""
        warnings = list(dict.fromkeys(self.warnings))
        return ResultData(
            command, scenario, dict(settings), self.tables, self.summary, self.findings, warnings, rerun_command
        )
