"""What a change does: a comparison of before and after, or the run of a scenario that is unchanged."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

import alces
from alces.abm.errors import InputError
from alces.abm.parameters.fields import FEW_PATCHES
from alces.abm.scenario import ALL, Scenario, phases
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import with_average_families
from alces.analysis.execution.workers import Progress
from alces.analysis.keys.idle import PLANNED
from alces.analysis.requests.declaration import Execution
from alces.analysis.requests.studies import CompareRequest
from alces.analysis.results.words import spans
from alces.app.wording import REPLICATES, SEED, Tab
from alces.reporting.tables import select
from alces.result import Result
from alces.running import perform

MEASURES = ("stock", "harvest", "profit")
WINTER_HERD = "herd after the hunt"
"""A measure of a plan's years, whose band has the median, as the plan has."""
_PLAN_YEARS = re.compile(rf"{PLANNED} (?P<first>\d{{4}})(-(?P<last>\d{{4}}))?")
AVERAGED = (
    "Here mothers, calves and habits act by their average effect (moose.average_families=true), which is far quicker. "
    f"“{Tab.FOREST}” follows each family."
)


@dataclass(frozen=True)
class Band:
    """A measure's mean in each year, and the range that holds 90% of the replicates."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class Prospects:
    """What an ensemble gives for one scenario."""

    bands: dict[tuple[str, str], Band]
    """By patch and measure."""
    collapsed: dict[str, float]
    """By patch, the share of the replicates in which its herd does so. For all patches, in which any herd does."""

    def mean(self, patch: str, measure: str, years: slice) -> float:
        return float(self.bands[patch, measure].mean[years].mean())


@dataclass(frozen=True)
class Change:
    """The prospects before and after the user's change."""

    before: Prospects
    after: Prospects | None
    """None if nothing has been changed."""
    result: Result
    """Of the report, and so of the warnings too."""
    settings: Settings
    plan_years: range | None
    """The calendar years that are run, if the scenario is a plan's."""

    @property
    def late(self) -> slice:
        """The years after burn-in."""
        return slice(self.settings.burn_in, self.settings.years)

    @property
    def own_measures(self) -> list[str]:
        """The scenario's own stocks and measures, of those that are there both before and after."""
        shared = self.before.bands.keys() & (self.after or self.before).bands.keys()
        return sorted(name for patch, name in shared if patch == ALL and name not in (*MEASURES, WINTER_HERD))

    def span(self, years: slice) -> str:
        if self.plan_years:
            return spans(self.plan_years[years])
        return f"years {years.start + 1}-{years.stop}"

    @property
    def patches(self) -> list[str]:
        """The patches that are shown one by one. There are none if the area is a single patch, or very many."""
        named = [patch for patch in self.before.collapsed if patch != ALL]
        return named if 1 < len(named) <= FEW_PATCHES else []


def follows_families(scenario: Scenario) -> bool:
    """Return whether only agents can run a scenario exactly, in any of its years."""
    return any(params.follows_families for params in phases(scenario).values())


def plan_years_of(scenario: Scenario) -> range | None:
    """Return the years of the plan that a scenario carries, as its sources tell."""
    for source in scenario.sources.values():
        if found := _PLAN_YEARS.match(source):
            return range(int(found["first"]), int(found["last"] or found["first"]) + 1)
    return None


def _result(base: Scenario, changed: Scenario, settings: Settings, progress: Progress | None) -> Result:
    """Run `compare` on the scenario before and after a change, or `run` if there is none.

    The ensemble before a change is remembered for the next one.
    """
    size = {"replicates": settings.replicates, "years": settings.years, "burn_in": settings.burn_in, "seed": SEED}
    if changed == base:
        return alces.run(with_average_families(base), engine="cohorts", workers=1, progress=progress, **size)  # type: ignore[arg-type]
    options = {"before": alces.Option(), "after": alces.Option(scenario=with_average_families(changed))}
    request = CompareRequest(scenario=with_average_families(base), options=options, **size)  # type: ignore[arg-type]
    return perform(request, Execution(workers=1, progress=progress, remember=True))


def _prospects(result: Result, own_measures: list[str], is_plan: bool, **option: str) -> Prospects:
    years = select(result.tables["years"], **option, stage=ALL)
    bands = {}
    for key, rows in years[years.measure.isin([*MEASURES, *own_measures])].groupby(["patch", "measure"]):
        bands[key] = Band(rows["mean"].to_numpy(), rows.q05.to_numpy(), rows.q95.to_numpy())
    if is_plan:
        bands[ALL, WINTER_HERD] = _winter_herd(select(result.tables["replicates"], **option, patch=ALL))
    outcomes = result.rows if option else result.tables["outcomes"]
    risks = select(outcomes, **option, measure="collapsed")
    return Prospects(bands, dict(zip(risks.patch, risks["mean"], strict=True)))


def _winter_herd(replicates: pd.DataFrame) -> Band:
    left = (replicates["stock"] - replicates["harvest"]).groupby(replicates["year"])
    return Band(*(left.quantile(share).to_numpy() for share in (0.5, 0.05, 0.95)))


def change_between(base: Scenario, changed: Scenario, progress: Progress | None = None) -> Change:
    """Return the prospects before and after a change, from the same herd and through the same winters.

    A plan is run for its own years.
    """
    plan_years = plan_years_of(base)
    years, burn_in = (len(plan_years), 0) if plan_years else (None, None)
    settings = Settings.checked("cohorts", REPLICATES, years, burn_in, SEED)
    result = _result(base, changed, settings, progress)
    own = [*base.stocks, *base.measures]
    is_plan = plan_years is not None
    if changed == base:
        return Change(_prospects(result, own, is_plan), None, result, settings, plan_years)
    for reason in result.summary["failed"].values():
        raise InputError(reason)
    before, after = (_prospects(result, own, is_plan, option=name) for name in ("before", "after"))
    return Change(before, after, result, settings, plan_years)
