"""A year's work grows in proportion to the patches. It is counted in lines of Python that are run, not timed."""

import sys

import numpy as np
import pytest

import alces
from alces.abm.random.streams import Streams
from alces.abm.rules.base import Informed
from alces.abm.rules.routine import Proportional


def ring_of(count):
    """Each patch has its own owner and pack, and sends migrants to the next."""
    names = ["inner", *(f"p{number}" for number in range(1, count))]
    keys = {"scale": 0.02, "start": "initial_stock", "wolves.response": "saturating", "wolves.winter_kills": 20}
    keys |= {"wolves.prey_share": 0.2, "hunting.spare_mothers": True, "moose.average_families": True}
    for name, following in zip(names, [*names[1:], names[0]], strict=True):
        keys[f"patches.{name}.initial_stock"] = 300
        keys[f"patches.{name}.winters_in.{following}"] = 0.3
        keys[f"landowners.{name}.rate"] = 0.1
        keys[f"wolves.packs.{name}.territory"] = [name]
    return alces.load_scenario("hedmark", keys)


def lines_run(function):
    lines = 0

    def count(frame, event, argument):
        nonlocal lines
        lines += 1
        return count

    earlier = sys.gettrace()
    sys.settrace(count)
    try:
        function()
    finally:
        sys.settrace(earlier)
    return lines


def engine_of(kind, loaded):
    rule = Informed(
        Proportional({"calf": 0.1, "cow": 0.1}), count_bias=1.1, quota_fill=dict.fromkeys(loaded.patches, 1.0)
    )
    rules = dict.fromkeys(loaded.landowners, rule)
    seed = np.random.SeedSequence(1)
    if kind == "agents":
        return loaded.agents(rules, loaded.initial_state(), seed, log=False, collect=False)
    return loaded.cohorts(rules, loaded.initial_state(), Streams(seed, 2))


@pytest.mark.parametrize("kind", ["agents", "cohorts"])
def test_a_patch_costs_no_more_among_many(kind):
    for_each_patch = []
    for count in (6, 48):
        engine = engine_of(kind, ring_of(count))
        engine.advance()
        for_each_patch.append(lines_run(engine.advance) / count)
    among_few, among_many = for_each_patch
    assert among_many < 1.03 * among_few
