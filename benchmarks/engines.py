"""The engines against plain Mesa, against NumPy's samplers, and against themselves at 100 times the area."""

from collections.abc import Callable
from functools import partial
from typing import Any

import mesa
from measure import header, report, timed
from plain_mesa import PlainModel

import alces
from alces.abm.scenario import Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.runner import run_block
from alces.analysis.ensemble.settings import BLOCK_SIZES, Settings
from alces.analysis.ensemble.setups import ResolvedRules

YEARS = 50
BLOCK = BLOCK_SIZES["cohorts"]


def block(scenario: Scenario, engine: str, years: int = YEARS, sampler: str | None = None) -> Callable[[], object]:
    """One block as a worker runs it, with its summaries. Cohorts trace their years only for the first."""
    settings = Settings.checked(engine, BLOCK_SIZES[engine], years, 0, 1, sampler=sampler)
    return partial(run_block, ResolvedRules(scenario, None, years).setup(), settings, 0, keep_sample=False)


def plain(scenario: Any) -> None:
    model = PlainModel(scenario, 1)
    for _ in range(YEARS):
        model.step()
    # Mesa 3.3 would keep the model alive, and each later round would pay for the collector's looks at it.
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


def with_everything_on() -> None:
    """Plain Mesa has none of the new biology, and runs a herd of the same size without it."""
    rich = alces.load_scenario("scandinavia", {"start": "initial_stock"})
    simple = alces.load_scenario("koppang", {"start": "initial_stock"})
    rich_herd, simple_herd = (mean_herd(scenario) for scenario in (rich, simple))
    baseline, ours = timed(partial(plain, simple), block(rich, "agents"))
    speed = (baseline / simple_herd) / (ours / rich_herd)
    report("`scandinavia`: agents against plain Mesa on `koppang`, for each moose", speed, "times as fast", least=1)


def mean_herd(scenario: Scenario) -> float:
    values, _ = path(scenario, {}, scenario.initial_state(), YEARS)
    return float(values[:, RowIndex(scenario).rows["all", "stock", "all"]].mean())


def main() -> None:
    header()
    with_everything_on()
    for name in ("hedmark", "koppang"):
        scenario = alces.load_scenario(name, {"start": "initial_stock"})
        large, small = (alces.load_scenario(scenario, {"scale": scale}) for scale in (100, 1))
        baseline, ours, counts, large_counts = timed(
            partial(plain, scenario), block(scenario, "agents"), block(scenario, "cohorts"), block(large, "cohorts")
        )
        few, many = timed(block(small, "agents", 4), block(large, "agents", 4), rounds=3)
        report(f"`{name}`: a year in plain Mesa", baseline / YEARS * 1e3, "ms")
        wanted = 10_000 if name == "hedmark" else None
        report(f"`{name}`: cohorts against plain Mesa", baseline * BLOCK / counts, "times as fast", least=wanted)
        report(f"`{name}`: agents against plain Mesa", baseline / ours, "times as fast", least=2)
        report(f"`{name}`: cohorts at 100 times the scale", large_counts / counts, "times the time", most=1.5)
        report(f"`{name}`: agents at 100 times the scale", many / few, "times the time")
    for name in ("hedmark", "koppang", "koppang-living"):
        scenario = alces.load_scenario(name, {"start": "initial_stock"})
        compiled, numpy = timed(block(scenario, "cohorts"), block(scenario, "cohorts", sampler="numpy"))
        report(f"`{name}`: the compiled sampler against NumPy's", numpy / compiled, "times as fast", least=3)
    ensembles = [
        partial(alces.run, "koppang", engine="cohorts", replicates=100_000, seed=1, workers=count) for count in (1, 2)
    ]
    one, two = timed(*ensembles, rounds=3)
    report("`koppang`: two workers against one", one / two, "times as fast", least=1.8)


if __name__ == "__main__":
    main()
