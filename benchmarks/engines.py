"""The engines against plain Mesa, against their own random draws, and against themselves at 100 times the area."""

from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from measure import fastest, header, report
from plain_mesa import PlainModel

import alces
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.blocks import run_block
from alces.analysis.ensemble.plans import Plans
from alces.analysis.ensemble.settings import BLOCK_SIZES, Settings

YEARS = 50
BLOCK = BLOCK_SIZES["cohorts"]


def block(scenario: Scenario, engine: str, years: int = YEARS) -> Callable[[], object]:
    """One block as a worker runs it: building, stepping and summarising."""
    settings = Settings.checked(engine, BLOCK_SIZES[engine], years, 0, 1)
    return partial(run_block, Plans(scenario, None, years).setup(), settings, 0, keep_sample=False)


def plain(scenario: Any) -> None:
    model = PlainModel(scenario, 1)
    for _ in range(YEARS):
        model.step()


def bare_draws(work: Callable[[], object]) -> Callable[[], object]:
    """The binomial and hypergeometric draws that `work` makes, with the same arguments and nothing else."""
    calls = []

    class Recording(np.random.Generator):
        def binomial(self, *arguments: Any) -> Any:
            calls.append(("binomial", arguments))
            return super().binomial(*arguments)

        def hypergeometric(self, *arguments: Any) -> Any:
            calls.append(("hypergeometric", arguments))
            return super().hypergeometric(*arguments)

    with patch("numpy.random.default_rng", lambda seed: Recording(np.random.PCG64(seed))):
        work()
    rng = np.random.default_rng(1)

    def replay() -> None:
        for name, arguments in calls:
            getattr(rng, name)(*arguments)

    return replay


def main() -> None:
    header()
    for name in ("hedmark", "koppang"):
        scenario = alces.load_scenario(name, {"start": "initial_stock"})
        large, small = (alces.load_scenario(scenario, {"scale": scale}) for scale in (100, 1))
        cohorts = block(scenario, "cohorts")
        baseline, ours, counts, draws, large_counts = fastest(
            partial(plain, scenario), block(scenario, "agents"), cohorts, bare_draws(cohorts), block(large, "cohorts")
        )
        few, many = fastest(block(small, "agents", 4), block(large, "agents", 4), rounds=2)
        report(f"`{name}`: a year in plain Mesa", baseline / YEARS * 1e3, "ms")
        wanted = 3000 if name == "hedmark" else None
        report(f"`{name}`: cohorts against plain Mesa", baseline * BLOCK / counts, "times as fast", least=wanted)
        report(f"`{name}`: cohorts against their bare draws", counts / draws, "times the time", most=2)
        report(f"`{name}`: agents against plain Mesa", baseline / ours, "times as fast", least=1.5)
        report(f"`{name}`: cohorts at 100 times the scale", large_counts / counts, "times the time", most=1.5)
        report(f"`{name}`: agents at 100 times the scale", many / few, "times the time")
    ensembles = [
        partial(alces.run, "koppang", engine="cohorts", replicates=12_000, seed=1, workers=count) for count in (1, 2)
    ]
    one, two = fastest(*ensembles, rounds=3)
    report("`koppang`: two workers against one", one / two, "times as fast", least=1.7)


if __name__ == "__main__":
    main()
