"""`hedmark` on one core, against the same model in pypomp. The argument is the Python of an environment with pypomp.

pypomp is timed once it is compiled, and only simulates. alces also summarises every year of every replicate.
"""

import json
import math
import subprocess
import sys
from pathlib import Path

import psutil
from measure import header, in_turns, report, seconds

import alces
from alces.abm.ecology.classes import classes_of
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.runner import run_ensemble
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.execution.workers import Workers

SIZE = {"replicates": 10_000, "years": 100, "burn_in": 30}
MOST_STANDARD_ERRORS = 4


def parameters(scenario: Scenario) -> dict[str, float]:
    """Return what `peer_model.py` needs of a scenario."""
    moose = scenario.moose
    theta = {name: getattr(moose, name) for name in ("max_fecundity", "half_fecundity_stock", "bull_effect")}
    for each, count in zip(classes_of(moose).all, scenario.initial_state().moose["inner"], strict=True):
        name = each.stage if each.stage in ("cow", "bull") else f"{each.sex}_{each.stage}"
        theta[f"initial_{name}"] = count
        theta[f"rate_{name}"] = scenario.landowners["inner"].rate[each.stage]
        theta[f"wolves_{name}"] = scenario.wolves.winter_risk[each.stage]
        theta[f"survival_{name}"] = moose.winter_survival[each.stage]
    return theta


def main(python: str) -> None:
    process = psutil.Process()
    process.cpu_affinity(process.cpu_affinity()[:1])  # the peer inherits it
    scenario = alces.load_scenario("hedmark", {"start": "initial_stock"})
    setup = ResolvedRules(scenario, None, SIZE["years"]).setup()
    settings = Settings.checked("cohorts", seed=1, **SIZE)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([python, Path(__file__).with_name("peer_model.py")], text=True, **pipes) as peer:
        print(json.dumps({"theta": parameters(scenario), **SIZE}), file=peer.stdin)

        def theirs() -> dict:
            print(1, file=peer.stdin, flush=True)
            return json.loads(peer.stdout.readline())

        found, window = theirs(), run_ensemble(setup, settings, Workers(1)).summary.window
        for measure in ("stock", "harvest"):
            row = setup.row_index().rows["all", measure, "all"]
            mean, error = found[measure]
            gap = abs(mean - window.mean[row]) / math.hypot(error, window.se[row])
            print(f"The mean {measure} is {window.mean[row]:.2f}, and {mean:.2f} in pypomp: {gap:.1f} errors apart.")
            if gap > MOST_STANDARD_ERRORS:
                raise SystemExit("The two models differ.")
        peers, ours = in_turns(
            lambda: theirs()["seconds"], lambda: seconds(lambda: run_ensemble(setup, settings, Workers(1)))
        )
    header()
    report("10,000 replicates of 100 years in pypomp", peers, "s")
    report("`hedmark` against pypomp", peers / ours, "times as fast", least=3)


if __name__ == "__main__":
    main(*sys.argv[1:])
