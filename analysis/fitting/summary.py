"""The single numbers of a fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from alces.abm.inputs.values import listed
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


def summary_for_users(by_patch: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    """One area's own summary. A region has each area's under `areas`."""
    summaries = list(by_patch.values())
    if len(summaries) == 1:
        return summaries[0]
    return {
        "area": listed(summary["area"] for summary in summaries),
        "since": min(summary["since"] for summary in summaries),
        "until": summaries[0]["until"],
        "areas": [{"patch": patch, **summary} for patch, summary in by_patch.items()],
    }
