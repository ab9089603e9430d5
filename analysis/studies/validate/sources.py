"""The sources of difference that a scenario has, and the ensembles that tell them apart."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alces.abm.errors import InputError
from alces.abm.random.streams import DECISIONS, INDIVIDUALS, MANAGEMENT, PARAMETERS, WEATHER, WOLVES
from alces.abm.rules.base import is_memoryless_rule, is_replanning
from alces.abm.scenario import ALL, Scenario, phases
from alces.analysis.ensemble.runner import run_block
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup, with_average_families

FAMILIES = "families"
SETTLING = "settling"
INTERACTION = "interaction"
# The ensemble with every kind of chance, but only the average effect of families.
AVERAGED = "averaged"

SOURCE_NAMES = {
    SETTLING: "not yet settled",
    INDIVIDUALS: "chance among individuals",
    WEATHER: "weather",
    WOLVES: "living wolves",
    MANAGEMENT: "imperfect management",
    DECISIONS: "owners' random choices",
    PARAMETERS: "uncertain parameters",
    FAMILIES: "families and habits",
    INTERACTION: "their interaction",
    ALL: "all together",
}
_PROBE_REPLICATES = 2


class Run(NamedTuple):
    engine: str
    setup: Setup


@dataclass(frozen=True)
class Design:
    sources: list[str]
    """Those that the scenario has."""
    runs: Mapping[str, Run]
    """Under `all`, under each source that is drawn alone, and under `averaged` if families are followed."""
    on_cohorts: Setup | None
    """The scenario as cohorts can run it, if they can."""

    @property
    def engine(self) -> str:
        """That of the verdict."""
        return self.runs[ALL].engine

    @property
    def is_split(self) -> bool:
        return self.on_cohorts is not None or len(self.sources) == 1


def design_for(setup: Setup, settings: Settings) -> Design:
    """Every run has the same scenario, rules and starting herd. They differ only in what is drawn."""
    averaged = replace(setup, scenario=with_average_families(setup.scenario))
    has_families = averaged.scenario is not setup.scenario
    families = [FAMILIES] if has_families else []
    chances = [INDIVIDUALS, *_lasting_sources(setup.scenario, settings.years)]
    if not _cohorts_can_run(averaged, settings):
        return Design(chances + families, {ALL: Run("agents", setup)}, on_cohorts=None)
    if _rules_draw(averaged, settings):
        chances.append(DECISIONS)

    runs = {ALL: Run("agents" if has_families else "cohorts", setup)}
    if has_families:
        runs[AVERAGED] = Run("cohorts", averaged)
    if len(chances) > 1:
        for source in chances:
            runs[source] = Run("cohorts", replace(averaged, sources=frozenset({source})))
    return Design(chances + families, runs, averaged)


def _lasting_sources(scenario: Scenario, years: int) -> list[str]:
    """The deterministic model has the counts' bias and delay and the mean filling of quotas, so only the counts' errors
    differ.
    """
    reached = [params for year, params in phases(scenario).items() if year <= years]
    present = {
        WEATHER: any(params.feels_weather for params in reached),
        WOLVES: any(params.living_wolves for params in reached),
        MANAGEMENT: any(params.hunting.count_error for params in reached),
        PARAMETERS: any(params.uncertain for params in reached),
    }
    return [source for source, is_on in present.items() if is_on]


def _has_only_plain_rules(setup: Setup) -> bool:
    return all(map(is_memoryless_rule, setup.rules.values()))


def _probe(setup: Setup, settings: Settings) -> np.ndarray:
    """The mean of each row in a tiny ensemble, which is the same whatever the study's seed."""
    tiny = replace(settings, replicates=_PROBE_REPLICATES, seed=0, sampler="numpy")
    return run_block(setup, tiny, 0, keep_sample=False).summary.window.mean


def _cohorts_can_run(setup: Setup, settings: Settings) -> bool:
    """A user's rule may be written for one herd at a time. If it fails for another reason, the agents will say so."""
    if any(map(is_replanning, setup.rules.values())):
        return False
    if _has_only_plain_rules(setup):
        return True
    try:
        _probe(setup, settings)
    except InputError:
        return False
    return True


def _rules_draw(setup: Setup, settings: Settings) -> bool:
    """Whether the result moves when the rules are given random numbers."""
    if _has_only_plain_rules(setup):
        return False
    without = _probe(replace(setup, sources=frozenset()), settings)
    given = _probe(replace(setup, sources=frozenset({DECISIONS})), settings)
    return not np.array_equal(without, given)
