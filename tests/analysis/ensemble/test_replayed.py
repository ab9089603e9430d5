"""A block from a tape is, to the last bit, the block that the engine's own years give."""

import operator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from combinations import combination
from landscapes import squares
from retyped import RETYPED, random_formulas, retyped
from scipy.special import ndtr
from support import seeds, slow_among

import alces
from alces.abm.parameters.common import flatten
from alces.abm.parameters.overrides import value_at
from alces.abm.parameters.seasonal import UNCERTAIN
from alces.abm.random.streams import Streams
from alces.abm.rules.base import FromYear
from alces.abm.rules.routine import Quota
from alces.abm.scenario import builtin_names
from alces.abm.tape import GeneratorCall, OpenNumber, Tape, UntraceableError
from alces.abm.tracing import replay
from alces.abm.tracing.plan import Plan
from alces.abm.tracing.replay import Replay
from alces.abm.tracing.years import TracedYear
from alces.analysis.ensemble import replayed as tapes
from alces.analysis.ensemble.runner import replayed, run_block, stepped
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules, with_average_families

SETTINGS = Settings.checked("cohorts", 37, 70, None, 1)


def setup_of(scenario, keys=None, rules=None):
    loaded = with_average_families(alces.load_scenario(scenario, {"start": "initial_stock", **(keys or {})}))
    return replace(ResolvedRules(loaded, rules, SETTINGS.years, stability=False).setup(), decisions=())


def numbers(block):
    moments = [array for each in vars(block.summary).values() for array in (each.mean, each.squares)]
    return np.concatenate([array.ravel() for array in (block.outcomes, block.sample, block.decisions, *moments)])


def assert_replayed_exactly(setup, settings=SETTINGS, block=0):
    from_tape = replayed(setup, settings, block, sampled=9)
    assert from_tape is not None
    np.testing.assert_array_equal(numbers(from_tape), numbers(stepped(setup, settings, block, sampled=9)))


@pytest.mark.parametrize("name", slow_among(builtin_names(), ("parish", "scandinavia", "valley")))
def test_every_built_in(name):
    assert_replayed_exactly(setup_of(name))


@pytest.mark.parametrize("seed", seeds(300, quick=8, in_ci=80))
def test_random_combinations_of_keys(seed):
    drawn = combination(seed)
    assert_replayed_exactly(setup_of(drawn.base, drawn.settings), replace(SETTINGS, years=90))


@pytest.mark.parametrize("name", RETYPED)
def test_laws_that_are_retyped_as_formulas(name):
    assert_replayed_exactly(setup_of(retyped(name)[1]))


@pytest.mark.parametrize("seed", seeds(60, quick=2, in_ci=12))
def test_random_formulas(seed):
    assert_replayed_exactly(setup_of("koppang", random_formulas(np.random.default_rng(seed))))


@pytest.mark.parametrize(
    "keys",
    [
        {"hunting.plan_years": 2, "hunting.count_delay": 5, "hunting.count_error": 0.2},
        {"hunting.plan_years": 3, "changes.20.hunting.quota_fill": 0.8, "changes.41.wolves.pressure": 3},
        {"changes.2.landowners.inner.rate": 0.2, "changes.69.landowners.outer.rule": "none"},
        {"changes.200.wolves.pressure": 0},
        {"landowners.all.rule": "optimised", "changes.15.economy.meat_price": 20},
        {"landowners.all.rule": "quota", "landowners.all.quota": 400},
        {"manager.rule": "quota", "manager.quota": 200, "manager.fine": 900, "manager.detection": 0.4},
        {"hunting.min_rate": 0.13, "hunting.max_rate": 0.2, "hunting.cow_calf_rule": True},
        {"uncertainty.draws": [[1.0] * len(UNCERTAIN), [1.1] * len(UNCERTAIN), [0.8] * len(UNCERTAIN)]},
        {"stocks.age": {"initial": 0, "next": "age + (autumn.herd > 0)"}, "equations.meat_price": "80 * (age < 50)"},
    ],
)
def test_what_goes_by_the_calendar_or_reaches_back(keys):
    assert_replayed_exactly(setup_of("koppang", keys), replace(SETTINGS, replicates=1037), block=1)


@pytest.mark.parametrize("source", ["individuals", "weather", "wolves", "management"])
def test_each_source_of_chance_alone(source):
    assert_replayed_exactly(replace(setup_of("koppang-living"), sources=frozenset({source})))


def assert_run_as_stepped(setup):
    ran = replayed(setup, SETTINGS, 0, sampled=9) or stepped(setup, SETTINGS, 0, sampled=9)
    np.testing.assert_array_equal(numbers(ran), numbers(stepped(setup, SETTINGS, 0, sampled=9)))


def test_weather_that_pauses_goes_on_from_where_it_was():
    paused = {"weather.survival": 0.4, "changes.20.weather.survival": 0, "changes.50.weather.survival": 0.4}
    assert_run_as_stepped(setup_of("koppang", paused | {"weather.autocorrelation": 0.8}))


@pytest.mark.parametrize("seed", seeds(300, quick=6, in_ci=60))
def test_random_keys_that_are_taken_back_for_a_while(seed):
    drawn = combination(seed)
    usual, scenario = alces.load_scenario(drawn.base), alces.load_scenario(drawn.base, drawn.settings)
    for key, value in flatten(drawn.settings).items():
        with suppress(alces.InputError):  # some keys cannot change during a run
            scenario = alces.load_scenario(
                scenario, {f"changes.20.{key}": value_at(usual, key), f"changes.45.{key}": value}
            )
    assert_run_as_stepped(setup_of(scenario))


def test_present_values_past_the_last_year():
    assert_replayed_exactly(replace(setup_of("hedmark", {"economy.discount_rate": 0.03}), horizon=150))


@pytest.mark.slow
def test_a_landscape_with_a_shared_hunt():
    assert_replayed_exactly(setup_of(squares(14, movement__hunt_km=2)))


def test_runs_that_share_a_tape_each_get_their_own_numbers(monkeypatch):
    traced, trace = [], tapes._traced
    monkeypatch.setattr(tapes, "_traced", lambda *arguments: traced.append(1) or trace(*arguments))
    rule = {"landowners.all.rule": "threshold", "wolves.pressure": 1.234}
    for level, share in ((1300, 1), (1100, 0.5), (900, 0.3)):
        keys = {"landowners.all.threshold": level, "landowners.inner.excess_share": share}
        assert_replayed_exactly(setup_of("koppang", rule | keys))
    assert len(traced) == 1
    for other in ({"wolves.pressure": 2}, {"landowners.inner.threshold": 0}, {"patches.inner.initial_stock.cow": 9}):
        assert_replayed_exactly(setup_of("koppang", rule | keys | other))
    assert len(traced) == 4


def test_threads_do_not_share_a_tapes_memory():
    setup, settings = setup_of("koppang"), replace(SETTINGS, replicates=4000)

    def block(number):
        return run_block(setup, settings, number).outcomes

    with ThreadPoolExecutor(2) as threads:
        np.testing.assert_array_equal(list(threads.map(block, range(4))), list(map(block, range(4))))


@pytest.mark.parametrize(
    ("keys", "rules"),
    [
        ({"equations.meat_price": "usual * (1 + (year > 60))"}, None),
        ({"stocks.age": {"initial": 0, "next": "age + 1"}, "equations.meat_price": "ifelse(age > 50, 1, usual)"}, None),
        ({"landowners.all.rule": "trial_and_error"}, None),
        ({"surveys.air": {"kind": "count", "every": 9}}, None),
        ({}, {"inner": lambda view: 100 * (view.year > 60)}),
        ({}, {"inner": FromYear({1: Quota({"all": 90}), 60: Quota({"all": 300})})}),
    ],
)
def test_what_may_change_in_any_year_is_not_traced(keys, rules):
    assert replayed(setup_of("koppang", keys, rules), SETTINGS, 0, sampled=0) is None


def test_a_formula_that_fails_late_is_named_as_the_engine_names_it():
    keys = {"stocks.wear": {"initial": 0, "next": "wear + 0.02 + autumn.herd / 1e9"}}
    keys["equations.winter_survival"] = "usual + 0.05 - wear * (wear > 0.99) * 2"
    setup = setup_of("hedmark", keys)
    with pytest.raises(alces.AlcesError, match=r"in year 5\d") as stepping:
        stepped(setup, SETTINGS, 0, sampled=0)
    with pytest.raises(alces.AlcesError) as running:
        run_block(setup, SETTINGS, 0)
    assert str(running.value) == str(stepping.value)


OPERATIONS = [
    *(operator.add, operator.sub, operator.mul, operator.truediv, operator.pow),
    *(operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne),
    *(np.minimum, np.maximum, np.fmin, np.fmax, np.subtract, np.divide, np.greater, np.hypot),
    lambda a, b: np.where(a, b, -b) + np.clip(a, 0, 1),
    lambda a, b: np.floor(a) + np.fabs(b) + np.sqrt(a) + np.exp(b) + np.round(a, 1),
    lambda a, b: 1.0 * (np.isnan(a) | ~np.isfinite(b) & (a > b)),
]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("operation", OPERATIONS)
def test_arithmetic_on_a_tape_is_numpys(operation):
    first, second = np.array(list(product([0, 1, 2, -1.25, 0.5, np.inf, -np.inf, np.nan], repeat=2))).T
    tape = Tape()
    a, b = tape.computed(OpenNumber(0)), tape.computed(OpenNumber(1))
    results = [operation(a, b), operation(a, np.float64(2)), operation(np.float64(1), b)]
    plan = Plan([TracedYear(tape.instructions, list(map(tape.operand, results)))])
    (outputs,) = Replay(plan, len(first)).run(Streams(), [first, second])
    expected = [operation(first, second), operation(first, np.float64(2)), operation(np.float64(1), second)]
    np.testing.assert_array_equal(outputs, expected)


@pytest.mark.parametrize("size", [1, 16, 37, 1024])
@pytest.mark.parametrize("exponent", [-1, 0, 0.2, 0.5, 3, np.float64(0.5), np.float64(2)])
def test_a_librarys_loops_round_as_they_do_on_its_own_arrays(size, exponent):
    def worked_out(value):
        return [np.exp(np.log(value) ** 2), ndtr(value), value**exponent, 1.7**value, value**value, np.tanh(value)]

    given = np.random.default_rng(size).uniform(0.01, 4, size)
    tape = Tape()
    results = list(map(tape.operand, worked_out(tape.computed(OpenNumber(0)))))
    (outputs,) = Replay(Plan([TracedYear(tape.instructions, results)]), size).run(Streams(), [given])
    np.testing.assert_array_equal(outputs, worked_out(given))


def test_the_built_in_year_needs_no_python_once_it_is_set_up(monkeypatch):
    asked, assign = [], replay._assign
    monkeypatch.setattr(replay, "_assign", lambda *arguments: asked.append(1) or assign(*arguments))
    assert_replayed_exactly(setup_of("koppang-living", {"wolves.pressure": 1.01}))
    assert 0 < len(asked) < SETTINGS.years


def test_python_makes_the_calls_that_a_library_has_no_step_for(monkeypatch):
    monkeypatch.setattr(replay, "loop_step", lambda function: None)
    monkeypatch.setattr(replay, "generator_step", lambda method: None)
    assert_replayed_exactly(setup_of("koppang-living", {"wolves.pressure": 1.02}))


@pytest.mark.parametrize("mean", [-1, np.nan, np.inf])
def test_a_poisson_draw_that_numpy_would_refuse_ends_the_replay(mean):
    tape = Tape()
    drawn = tape.drawn(GeneratorCall("poisson", "wolves"), tape.computed(OpenNumber(0)))
    years = Replay(Plan([TracedYear(tape.instructions, [tape.operand(drawn)])]), 3)
    with pytest.raises(replay.ReplayError):
        next(years.run(Streams(np.random.SeedSequence(1), 3), [np.array([1, mean, 1])]))


@pytest.mark.parametrize("use", [bool, float, np.sum, lambda value: value + Tape().computed(OpenNumber(0))])
def test_what_needs_a_value_is_refused(use):
    with pytest.raises(UntraceableError):
        use(Tape().computed(OpenNumber(0)))
