"""`hedmark` with its laws retyped as formulas, against the built-in ones."""

from collections.abc import Callable
from functools import partial

from engines import block
from measure import header, report, timed

import alces
from alces.abm.scenario import Scenario
from alces.analysis.optimise.seasonal import seasonal_solver

LAWS = {
    "calves_per_cow": "1.15 / (1 + (cow / (1000 * area))^2) * (1 - exp(-10 * bull / cow))",
    "winter_survival": {"calf": "0.90", "yearling": "0.95", "cow": "0.95", "bull": "0.95"},
    "winter_wolf_risk": {"calf": "0.103", "yearling": "0.017", "cow": "0.013", "bull": "0"},
    "weight": {"calf": "65", "yearling": "135", "cow": "150", "bull": "170"},
    "meat_price": "75",
    "browsing_cost": "250 * winter.calf + 500 * winter.yearling + 750 * (winter.cow + winter.bull)",
}


def solve_anew(scenario: Scenario) -> None:
    seasonal_solver.cache_clear()
    alces.solve(scenario)


def main() -> None:
    header()
    built_in = alces.load_scenario("hedmark")
    retyped = alces.load_scenario(built_in, {"equations": LAWS})
    work: dict[str, Callable[[Scenario], Callable[[], object]]] = {
        "a block of cohorts": lambda scenario: block(scenario, "cohorts"),
        "`solve`": lambda scenario: partial(solve_anew, scenario),
    }
    for name, job in work.items():
        usual, own = timed(job(built_in), job(retyped))
        report(f"`hedmark` retyped as formulas: {name}", own / usual, "times as long", most=1.3)


if __name__ == "__main__":
    main()
