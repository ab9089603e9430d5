"""The first lines give the answer, with numbers that are the result's own."""

import re

import pytest
from support import scenario

import alces
from alces.analysis.results.words import about, within_margin

QUICK = {"replicates": 8, "years": 6, "seed": 1, "workers": 1}
YIELDS = re.compile(r"a herd of (\S+) moose, a harvest of (\S+) and a profit of (\S+(?: million)?) NOK a year")


def told(finding):
    return [float(text.replace(",", "").replace(" million", "e6")) for text in YIELDS.search(finding).groups()]


def held(result, **where):
    return pytest.approx([result.value(measure, **where) for measure in ("stock", "harvest", "profit")], rel=0.01)


@pytest.mark.parametrize(
    ("value", "margin", "in_a_sentence", "in_a_table"),
    [
        (3_171_835, 15_000, "3.17 million", "3,172,000"),
        (3_171_835, 400_000, "3.2 million", "3,170,000"),
        (999_700, 0, "1.00 million", "999,700"),
        (-48_672, 12_800, "-49,000", "-49,000"),
        (1491.7, 0.5, "1,490", "1,492"),
        (0.65432, float("nan"), "0.654", "0.6543"),
        (-3, 5000, "-3.0", "0"),
        (0, 10, "0", "0"),
    ],
)
def test_rounding(value, margin, in_a_sentence, in_a_table):
    assert (about(value, margin), within_margin(value, margin)) == (in_a_sentence, in_a_table)


def test_run_opens_with_its_means():
    result = alces.run("koppang", engine="cohorts", **QUICK)
    assert told(result.findings[0]) == held(result)
    assert result.findings[0].startswith("In years 2 to 6")


def test_a_slow_extinction_is_told_with_both_time_spans():
    result = alces.run(scenario("koppang", landowners__inner__rate=0.2), engine="cohorts", **QUICK)
    (finding,) = [finding for finding in result.findings if "dies out" in finding]
    assert re.match("Within the 6 years simulated no herd collapsed .* Given time enough, the herd dies out", finding)


def test_solve_opens_with_the_optimum_and_ends_with_the_search():
    result = alces.solve("hedmark", path=3)
    assert told(result.findings[0]) == held(result)
    assert "optimal path" in result.findings[1] and "starts" in result.findings[-1]


def test_compare_opens_with_the_best_option_and_explains_each_by_what_it_does():
    options = {"quota": {"wolves.pressure": 3}, "mine": {"wolves.pressure": 0}, "none": "none"}
    result = alces.compare("koppang", options, **QUICK)
    assert told(result.findings[0]) == held(result, option="mine")
    assert "mine (wolves.pressure=0)" in result.findings[0] and "quota (wolves.pressure=3)" in result.findings[0]
    assert "none (no hunting)" in result.findings[1]


def test_sweep_opens_with_the_best_point():
    result = alces.sweep("hedmark", {"wolves.pressure": [2, 0], "economy.meat_price": [50, 90]}, **QUICK)
    assert told(result.findings[0]) == held(result, **{"wolves.pressure": 0, "economy.meat_price": 90})


def test_sensitivity_tells_which_way_a_key_works():
    ranges = {"wolves.pressure": (0, 2), "economy.meat_price": (40, 120)}
    herd, _, profit = alces.sensitivity("hedmark", ranges, samples=2, seed=1, workers=1).findings
    assert "wolves.pressure (" in herd and "lowers it" in herd
    assert "economy.meat_price (" in profit and "raises it" in profit


@pytest.mark.slow
def test_an_excess_over_the_optimum_is_put_down_to_luck_unless_its_interval_is_clear():
    small = scenario("hedmark", scale=0.2, landowners__inner__rule="optimised")
    told_of_luck = []
    for seed in range(6):
        result = alces.run(small, engine="cohorts", **QUICK | {"seed": seed})
        said = " ".join(result.findings)
        mean, low, best = (result.value("profit", column=column) for column in ("mean", "low", "optimum"))
        if mean > 1.01 * best:
            told_of_luck.append("may be Monte Carlo error" in said)
            assert told_of_luck[-1] == (low <= best)
    assert any(told_of_luck)
