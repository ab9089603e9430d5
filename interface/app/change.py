"""What a change does: two ensembles from the unchanged herd, through the same winters."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

import alces
from alces.abm.scenario import ALL, Scenario, phases
from alces.analysis.ensemble.caveats import scenario_warnings
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.runner import run_ensemble
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules, Setup, with_average_families
from alces.analysis.ensemble.summaries import OUTCOMES, sampled_keys
from alces.analysis.execution.workers import Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import COMPARE
from alces.analysis.studies.options.start import first_year_rules, shared_herd
from alces.app.tabs import REPLICATES, SEED, Tab
from alces.result import Result

SETTINGS = Settings.checked("cohorts", REPLICATES, years=None, burn_in=None, seed=SEED)
MEASURES = ("stock", "harvest", "profit")
BAND = (0.05, 0.95)
AVERAGED = (
    "Here mothers, calves and habits act by their average effect (moose.average_families=true), which is far quicker. "
    f"“{Tab.FOREST}” follows each family."
)
OWN_HERD = "You changed the area or the starting herd, so before and after start from different herds."


@dataclass(frozen=True)
class Band:
    """By year."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class Prospects:
    bands: dict[tuple[str, str], Band]
    """By patch and measure."""
    collapsed: dict[str, float]
    """By patch, the share of the replicates in which its herd does so. For all patches, in which any herd does."""

    def mean(self, patch: str, measure: str, years: slice) -> float:
        return float(self.bands[patch, measure].mean[years].mean())


@dataclass(frozen=True)
class Change:
    before: Prospects
    after: Prospects | None
    """None if nothing has been changed."""
    warnings: list[str]

    @property
    def patches(self) -> list[str]:
        """Those that both have, unless there is just one."""
        named = [patch for patch in self.before.collapsed if patch != ALL]
        return named if len(named) > 1 else []


def follows_families(scenario: Scenario) -> bool:
    return any(params.follows_families for params in phases(scenario).values())


def setup_after(base: Scenario, changed: Scenario, years: int) -> Setup:
    """From the herd of the unchanged scenario, where that fits."""
    herd = shared_herd(changed, base, first_year_rules(base).starting_state())
    return ResolvedRules(changed, None, years, stability=False).setup(herd)


@lru_cache(maxsize=8)
def _futures(base: Scenario, changed: Scenario) -> Prospects:
    setup = setup_after(base, changed, SETTINGS.years)
    pool = Workers(1)
    check_setups([setup], SETTINGS, pool, kept=1)
    ensemble = run_ensemble(setup, SETTINGS, pool)

    row_index = setup.row_index()
    bands = {}
    for row, (patch, measure, stage) in enumerate(sampled_keys(row_index)):
        if measure in MEASURES and stage == ALL:
            low, high = np.quantile(ensemble.sample[:, row], BAND, axis=1)
            mean = ensemble.summary.yearly.mean[:, row_index.rows[patch, measure, stage]]
            bands[patch, measure] = Band(mean, low, high)
    shares = ensemble.summary.outcomes.mean[OUTCOMES.index("collapsed")]
    return Prospects(bands, dict(zip([*row_index.patches, ALL], shares.tolist(), strict=True)))


def change_between(base: Scenario, changed: Scenario) -> Change:
    base = with_average_families(base)
    changed = with_average_families(changed)
    before = _futures(base, base)
    after = None if changed == base else _futures(base, changed)
    warnings = scenario_warnings([use_of(changed, COMPARE, SETTINGS.years)])
    if shared_herd(changed, base, base.initial_state()) is None:
        warnings.append(OWN_HERD)
    return Change(before, after, warnings)


def in_full(base: Scenario, changed: Scenario) -> Result:
    """The same replicates as a result of `compare`, or of `run` if nothing has been changed."""
    if changed == base:
        return alces.run(with_average_families(base), engine="cohorts", replicates=REPLICATES, seed=SEED, workers=1)
    options = {"before": alces.Option(), "after": alces.Option(scenario=with_average_families(changed))}
    return alces.compare(with_average_families(base), options, replicates=REPLICATES, seed=SEED, workers=1)
