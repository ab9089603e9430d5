"""The single numbers of a plan."""

from dataclasses import dataclass

from alces.analysis.planning.caveats import Caveat
from alces.analysis.planning.limits import HarvestLimits
from alces.analysis.planning.outlook import AreaOutlook


@dataclass(frozen=True)
class PlanSummary:
    area: str
    """A region's areas, listed."""
    first_year: int
    last_year: int
    base_year: int
    """Targets that were given as shares are of the winter after this year's hunt."""
    effort: str
    margin: float
    """Coming within this share of a target counts as reaching it."""
    far_margin: float
    """Missing it by more than this share counts as far."""
    limits: HarvestLimits
    areas: list[AreaOutlook]
    caveats: list[Caveat]
    notes: list[str]
    """On what was read and skipped."""
