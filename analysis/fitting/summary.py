"""The single numbers of a fit."""

from dataclasses import dataclass
from typing import Any

from alces.analysis.fitting.hindcast import HindcastScore
from alces.analysis.fitting.quota import QuotaOutlook
from alces.analysis.results.values import plain


@dataclass(frozen=True)
class FitSummary:
    area: str
    since: int
    until: int
    effort: str
    notes: list[str]
    noises: dict[str, float]
    quota: QuotaOutlook
    pools_yearlings: bool
    area_changed: bool
    hindcast: HindcastScore | None

    def for_users(self, has_later_years: bool) -> dict[str, Any]:
        """As `Result.summary`. It names a hindcast only if one was made, even one without a score."""
        summary = plain(self)
        if not has_later_years:
            del summary["hindcast"]
        return summary
