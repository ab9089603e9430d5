"""A result in the making, for commands whose options each add to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from alces.abm.scenario import Scenario
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain


@dataclass
class Parts:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _records: list[object] = field(default_factory=list)

    def summarise(self, record: object) -> None:
        """Add the fields of a dataclass to the summary."""
        self._records.append(record)

    def result(self, command: str, scenario: Scenario, settings: Mapping[str, Any], again: str) -> ResultData:
        summary = {}
        for record in self._records:
            summary.update(plain(record))
        return ResultData(command, scenario, dict(settings), self.tables, summary, self.findings, self.warnings, again)
