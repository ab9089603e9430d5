"""Every limit that a key declares is applied: a value past it is refused, or is run with a warning."""

import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from key_changes import MAPPED
from support import scenario

import alces
from alces.abm.scenario import parse_scenario
from alces.abm.scenario.writing import parameters

# Everything is on, so that each key takes part in a run.
EVERYTHING_ON = {
    "koppang-living": {"new_pack.territory": ["inner"], "start": "initial_stock", "surveys.air.kind": "count"},
    "biomass": {"weather.calving": 0.3, "weather.severe_chance": 0.1, "start": "initial_stock"},
}
TINY = {"replicates": 2, "years": 2, "seed": 1, "workers": 1}
# A key's own limit is not all that can stand against a value.
OTHER_REASONS = "steps_per_year must be at least|The herd would reach|times fecundity_by_age|must be (less|greater)"


def limited_keys():
    for name, keys in EVERYTHING_ON.items():
        for parameter in parameters(alces.load_scenario(name, keys)):
            if "outer" not in parameter.path:
                yield name, parameter


def is_whole(parameter):
    return isinstance(parameter.value, int) or parameter.key.endswith(".initial_size")


def just_past(span, is_whole):
    step = 1 if is_whole else 1e-12
    for end, direction in ((span.low, -1), (span.high, 1)):
        if math.isfinite(end):
            yield end if span.is_open else end + direction * step * max(abs(end), 1) ** (not is_whole)


def impossible_values():
    for name, parameter in limited_keys():
        for value in just_past(parameter.limits.possible, is_whole(parameter)):
            yield pytest.param(name, parameter.key, value, id=f"{name}:{parameter.key}={value}")


def unusual_values():
    """Just past the usual, and as far as is allowed."""
    for name, parameter in limited_keys():
        limits = parameter.limits
        furthest = [end for end in (limits.possible.low, limits.possible.high) if math.isfinite(end)]
        if parameter.key == "steps_per_year":
            furthest = []  # more steps are only slower
        for value in {*just_past(limits.usual, is_whole(parameter)), *furthest}:
            if value >= min(limits.usual.low, 0) and value in limits.possible and value not in limits.usual:
                yield pytest.param(name, parameter.key, value, id=f"{name}:{parameter.key}={value}")


@pytest.mark.parametrize(("name", "key", "value"), list(impossible_values()))
def test_a_value_that_cannot_be_run_is_refused_by_name(name, key, value):
    with pytest.raises(alces.InputError, match=key.rpartition(".")[2]):
        alces.load_scenario(name, EVERYTHING_ON[name] | {key: value})


@pytest.mark.slow
@pytest.mark.parametrize(("name", "key", "value"), sorted(unusual_values(), key=lambda case: case.id))
def test_any_other_unusual_value_is_run_and_warned_of(name, key, value):
    keys = EVERYTHING_ON[name] | (MAPPED if key.startswith("movement.") else {}) | {key: value}
    try:
        result = alces.sweep(alces.load_scenario(name, keys), {"collapse_share": [0.1, 0.2]}, **TINY)
    except alces.InputError as refusal:
        assert re.search(OTHER_REASONS, str(refusal))
        return
    assert np.isfinite(result.rows.query("measure == 'stock'")["mean"]).all()
    assert any(warning.startswith(f"{key} = ") for warning in result.warnings)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("hunting.plan_years", 0, "hunting.plan_years = 0: must be from 1 to 1,000.$"),
        ("weather.survival", 150, "weather.survival = 150: must be from 0 to 100. If you meant 150%, write 1.5."),
        ("weather.autocorrelation", 30, "If you meant 30%, write 0.3."),
        ("hunting.quota_fill", 81, "If you meant 81%, write 0.81."),
        ("hunting.quota_fill", 0, "must be above 0.$"),
        ("changes.5.hunting.quota_fill", 0, "^changes.5.hunting.quota_fill = 0: "),
    ],
)
def test_a_refusal_gives_the_limit_and_a_likely_per_cent(key, value, message):
    with pytest.raises(alces.InputError, match=message):
        alces.load_scenario("hedmark", {key: value})


def test_a_per_cent_for_a_share_is_warned_of_by_every_way_in(caplog):
    warning = "hunting.count_error = 25 is used as given, but is usually from 0 to 2. If you meant 25%, write 0.25."
    mistaken = scenario("hedmark", hunting__count_error=25, scale=0.1)
    assert warning in alces.run(mistaken, engine="cohorts", **TINY).warnings
    assert warning in alces.solve(mistaken).warnings
    assert warning in alces.sweep("hedmark", {"hunting.count_error": [0, 25, 30]}, **TINY).warnings
    assert warning in alces.sensitivity("hedmark", {"hunting.count_error": (0, 25)}, samples=2, **TINY).warnings
    alces.model(mistaken)
    assert caplog.messages == [warning]


def test_saved_results_open_with_a_value_that_cannot_be_run(tmp_path):
    """Earlier releases took any such value in a command that did not use the key."""
    folder = shutil.copytree(Path(__file__).parents[1] / "released" / "1" / "run", tmp_path / "saved")
    manifest = folder / "results.json"
    text = manifest.read_text(encoding="utf-8")
    manifest.write_text(text.replace("\\nsurvival = 0.25 ", "\\nsurvival = 150 "), encoding="utf-8")
    result = alces.load_results(folder)
    assert result.scenario.weather.survival == 150
    assert alces.report(result, tmp_path).exists()
    with pytest.raises(alces.InputError, match=r"weather\.survival = 150"):
        alces.run(result.scenario)


def test_a_value_that_cannot_be_run_can_be_replaced():
    saved = parse_scenario(b'extends = "hedmark"\nhunting.plan_years = 0', "saved.toml")
    assert scenario(saved, hunting__plan_years=2).hunting.plan_years == 2
