"""The sources of noise that a scenario has, and the ensembles that tell them apart."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from alces.abm.errors import InputError
from alces.abm.random.streams import DECISIONS, INDIVIDUALS, MANAGEMENT, PARAMETERS, WEATHER, WOLVES
from alces.abm.rules.base import is_memoryless_rule, is_replanning
from alces.abm.scenario import ALL, Scenario, phases
from alces.analysis.ensemble.runner import Outcomes, run_block, run_ensembles
from alces.analysis.ensemble.settings import BLOCK_SIZES, Settings, reseeded
from alces.analysis.ensemble.setups import Setup, with_average_families
from alces.analysis.execution.workers import Workers

FAMILIES = "families"
TRANSIENT = "settling"
INTERACTION = "interaction"
# The ensemble with every kind of chance, but only the average effect of families.
AVERAGED = "averaged"

SOURCE_NAMES = {
    TRANSIENT: "not yet settled",
    INDIVIDUALS: "demographic stochasticity",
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
    """One of a validation's ensembles."""

    engine: str
    setup: Setup


@dataclass(frozen=True)
class Design:
    """The ensembles that tell a scenario's sources of noise apart."""

    sources: list[str]
    """Those that the scenario has."""
    runs: Mapping[str, Run]
    """Under `all`, under each source that is drawn alone, and under `averaged` if families are followed."""
    on_cohorts: Setup | None
    """The scenario as cohorts can run it, if they can."""

    @property
    def engine(self) -> str:
        """The engine of the ensemble that gives the verdict."""
        return self.runs[ALL].engine

    @property
    def is_split(self) -> bool:
        """Whether the gap can be divided among the sources."""
        return self.on_cohorts is not None or len(self.sources) == 1


def design_for(setup: Setup, settings: Settings) -> Design:
    """Return the ensembles to run. All have the same scenario, rules and starting herd, and differ only in what is
    drawn.
    """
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
    """Return the scenario's sources of noise that do not fade with the area.

    The deterministic model has the counts' bias and delay and the mean filling of quotas, so of management only the
    counts' errors and the luck of inspections count.
    """
    reached = [params for year, params in phases(scenario).items() if year <= years]
    present = {
        WEATHER: any(params.feels_weather for params in reached),
        WOLVES: any(params.living_wolves for params in reached),
        MANAGEMENT: any(params.has_count_errors or params.manager.inspects for params in reached),
        PARAMETERS: any(params.uncertain for params in reached),
    }
    return [source for source, is_on in present.items() if is_on]


def _has_only_plain_rules(setup: Setup) -> bool:
    return all(map(is_memoryless_rule, setup.rules.values()))


def _probe(setup: Setup, settings: Settings) -> np.ndarray:
    """Return the mean of each row in a tiny ensemble, which is the same whatever the study's seed."""
    tiny = replace(settings, replicates=_PROBE_REPLICATES, seed=0, sampler="numpy")
    return run_block(setup, tiny, 0, keep_sample=False).summary.window.mean


def _cohorts_can_run(setup: Setup, settings: Settings) -> bool:
    """Return whether the rules work on many herds at once. If one fails for another reason, the agents will say so."""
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
    """Return whether the result moves when the rules are given random numbers."""
    if _has_only_plain_rules(setup):
        return False
    without = _probe(replace(setup, sources=frozenset()), settings)
    given = _probe(replace(setup, sources=frozenset({DECISIONS})), settings)
    return not np.array_equal(without, given)


# --- Adding replicates in rounds, with a look at the verdict after each
#
# The looks are fixed before the first draw, and share the 5% chance of error equally. By Bonferroni's inequality an
# interval then holds at every look at once in 95% of studies, and so at whichever look the study stops.


DEFAULT_BUDGETS = {"agents": 128, "cohorts": 4000}
_MOST_LOOKS = 4
# Student's interval needs means that are nearly normal.
_FEWEST_AT_A_LOOK = 16
_COHORTS_PER_AGENT_RUN = 32

# Each part of the study has seeds of its own.
ROUND_SEEDS, SEARCH_SEEDS, SCORING_SEEDS, AREA_SEEDS = range(4)


@dataclass(frozen=True)
class Budget:
    """The most replicates that may be run, and how they are spent in rounds."""

    most: int
    """Replicates of the ensemble that gives the verdict."""
    engine: str

    @property
    def looks(self) -> int:
        """The number of looks. Each has twice the replicates of the one before, and the last spends the budget."""
        halvings = [number for number in range(1, _MOST_LOOKS) if self.most // 2**number >= _FEWEST_AT_A_LOOK]
        return 1 + len(halvings)

    def most_on(self, engine: str) -> int:
        """Return the most replicates on an engine. Beside agents, cohorts get more, and so add little to the error."""
        if engine == self.engine:
            return self.most
        return max(min(_COHORTS_PER_AGENT_RUN * self.most, DEFAULT_BUDGETS["cohorts"]), self.most)

    def spent_by(self, look: int, engine: str) -> int:
        """Return the replicates that have been run by a look. The first look is number 1."""
        if look == 0:
            return 0
        return int(self.most_on(engine) // 2 ** (self.looks - look))


def _joined(earlier: Outcomes | None, more: Outcomes) -> Outcomes:
    if earlier is None:
        return more
    return Outcomes(earlier.summary + more.summary, np.concatenate([earlier.each, more.each], axis=2), earlier.names)


def _tell_share(spent: Callable[[float], None], budget: Budget, look: int, done: int, total: int) -> None:
    before, after = (budget.spent_by(each, budget.engine) for each in (look - 1, look))
    spent((before + (after - before) * done / total) / budget.most)


def looks_at(
    design: Design, budget: Budget, settings: Settings, pool: Workers, spent: Callable[[float], None] | None = None
) -> Iterator[Mapping[str, Outcomes]]:
    """Yield every run's replicates so far, at each look. The runs of one engine meet the same winters.

    `spent` is told on the way what share of the budget has gone.
    """
    so_far: dict[str, Outcomes] = {}
    for look in range(1, budget.looks + 1):
        for number, engine in enumerate(BLOCK_SIZES):
            setups = {name: run.setup for name, run in design.runs.items() if run.engine == engine}
            if not setups:
                continue
            more = budget.spent_by(look, engine) - budget.spent_by(look - 1, engine)
            sampler = settings.sampler if engine == "cohorts" else "numpy"
            this_round = replace(settings, engine=engine, replicates=more, sampler=sampler)
            progress = partial(_tell_share, spent, budget, look) if spent and engine == budget.engine else None
            seeded = reseeded(this_round, ROUND_SEEDS, look, number)
            ensembles = run_ensembles(list(setups.values()), seeded, pool, progress)
            for name, outcomes in zip(setups, ensembles, strict=True):
                so_far[name] = _joined(so_far.get(name), outcomes)
        yield dict(so_far)
