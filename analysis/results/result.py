"""What every command returns, as plain data."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.scenario import Scenario
from alces.abm.version import VERSION
from alces.analysis.results.findings import Finding
from alces.analysis.results.saving import FORMAT_VERSION, LONG_TABLES
from alces.analysis.results.values import plain

KEYS = ["patch", "measure", "stage"]
_LIBRARIES = ("mesa", "numpy", "scipy", "pandas", "casadi")


def versions() -> dict[str, str]:
    """Return the versions of alces and of the libraries that decide its numbers."""
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"alces": VERSION, **libraries}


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
        rows = self.rows
        for name, wanted in {**where, "patch": patch, "measure": measure, "stage": stage}.items():
            values = rows[choose("column", name, rows.columns)].astype(str)
            rows = rows[values == choose(name, str(wanted), values.unique())]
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
        }
        for name, table in self.tables.items():
            if name not in LONG_TABLES:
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
