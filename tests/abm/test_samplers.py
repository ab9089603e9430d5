"""The compiled samplers against the exact distributions."""

import copy
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import Z, tiers

from alces.abm.native.code import Array
from alces.abm.native.machine import Memory, compiled
from alces.abm.random.compiled import functions
from alces.abm.random.compiled.draws import CompiledDraws
from alces.abm.random.compiled.uniforms import LANES, seeded_lanes, uniforms

# A right sampler fails one test in a million.
ALPHA = 1e-6
SIZES = tiers(100_000, 2_000_000, 20_000_000)
BINOMIALS = [
    *[(1, 0.5), (2, 0.3), (7, 0.93), (80, 0.5), (81, 0.5), (400, 0.1), (401, 0.1), (270, 0.897), (4095, 0.4)],
    *[(4100, 0.999), (9000, 0.5), (10**6, 3e-6), (10**6, 1 - 5e-5), (5 * 10**8, 0.5), (5 * 10**8, 1e-8)],
    *[(5 * 10**8, 1 - 1e-7), (10**9, 0.37)],
]
# Group, others and sample.
HYPERGEOMETRICS = [
    *[(1, 1, 1), (3, 9, 5), (9, 3, 10), (125, 125, 26), (80, 80, 80), (81, 81, 81), (400, 20, 390), (900, 300, 700)],
    *[(4000, 300, 2000), (3, 5 * 10**8, 2 * 10**8), (10**8, 4 * 10**8, 150), (10**8, 4 * 10**8, 250)],
    *[(25 * 10**7, 25 * 10**7, 3 * 10**8), (4 * 10**8, 10**8, 5 * 10**8 - 9)],
]


def draws(size, seed=1):
    return CompiledDraws(np.random.default_rng(seed), size)


def hypergeometric_distribution(group, others, sample):
    """From the ratios of neighbouring probabilities, since SciPy's is too slow for large herds."""
    herd = group + others
    mean = sample * group / herd
    variance = mean * (others / herd) * (herd - sample) / (herd - 1)
    reach = 12 * math.sqrt(variance) + 20
    values = np.arange(max(sample - others, 0, int(mean - reach)), min(group, sample, int(mean + reach)) + 1)
    k = values[:-1].astype(float)
    logs = np.cumsum([0, *np.log((group - k) * (sample - k) / ((k + 1) * (others - sample + k + 1)))])
    weights = np.exp(logs - logs.max())
    return values, weights / weights.sum()


def binomial_distribution(trials, chance):
    exact = stats.binom(trials, chance)
    reach = 12 * exact.std() + 20
    values = np.arange(max(int(exact.mean() - reach), 0), min(int(exact.mean() + reach), trials) + 1)
    return values, exact.pmf(values)


def p_value(sample, values, probabilities):
    """Of a chi-square test whose bins narrow into both tails, as far as 20 draws are expected there."""
    assert np.array_equal(sample, np.floor(sample))
    assert values[0] <= sample.min() and sample.max() <= values[-1]
    tails = np.geomspace(20 / len(sample), 0.02, 8)
    cumulative = np.cumsum(probabilities)
    cuts = np.unique(np.searchsorted(cumulative, [*tails, *np.linspace(0.04, 0.96, 47), *(1 - tails)]))
    cuts = cuts[1 - cumulative[cuts] >= 10 / len(sample)]
    expected = np.diff([0, *cumulative[cuts], 1]) * len(sample)
    observed = np.bincount(np.searchsorted(values[cuts], sample), minlength=len(expected))
    return stats.chisquare(observed, expected).pvalue


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(("trials", "chance"), BINOMIALS)
def test_binomial_draws_are_exact(trials, chance, size):
    assert p_value(draws(size).binomial(trials, chance), *binomial_distribution(trials, chance)) > ALPHA


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(("group", "others", "sample"), HYPERGEOMETRICS)
def test_hypergeometric_draws_are_exact(group, others, sample, size):
    drawn, _ = draws(size).share_out(sample, [group, others])
    assert p_value(drawn, *hypergeometric_distribution(group, others, sample)) > ALPHA


@pytest.mark.parametrize("trials", [30, 3000])
def test_the_check_notices_a_normal_approximation_and_a_chance_two_per_cent_off(trials):
    exact = binomial_distribution(trials, 0.2)
    assert p_value(draws(100_000).binomial(trials, 0.204), *exact) < ALPHA
    if trials < 100:
        normal = np.random.default_rng(1).normal(0.2 * trials, math.sqrt(0.16 * trials), 100_000)
        assert p_value(np.clip(np.round(normal), 0, trials), *exact) < ALPHA


def test_blocks_that_mix_small_and_large_are_exact_in_each_place():
    trials, chances = np.tile(np.array(BINOMIALS).T, 20_000)
    drawn = draws(len(trials)).binomial(trials, chances).reshape(-1, len(BINOMIALS))
    assert min(p_value(drawn[:, n], *binomial_distribution(*case)) for n, case in enumerate(BINOMIALS)) > ALPHA

    group, others, sample = np.tile(np.array(HYPERGEOMETRICS).T, 20_000)
    drawn = draws(len(group)).share_out(sample, [group, others])[0].reshape(-1, len(HYPERGEOMETRICS))
    assert min(p_value(drawn[:, n], *hypergeometric_distribution(*c)) for n, c in enumerate(HYPERGEOMETRICS)) > ALPHA


@pytest.mark.parametrize("size", [1, 3, LANES + 1])
def test_small_blocks_are_exact_from_one_call_to_the_next(size):
    source = draws(size)
    drawn = np.concatenate([source.binomial(200, 0.4) for _ in range(10_000 // size)])
    assert p_value(drawn, *binomial_distribution(200, 0.4)) > ALPHA


def test_what_is_certain_happens():
    trials = np.array([0, 0, 0, 5e8, 5e8, 5e8, 5e8, 1])
    chances = np.array([0, 0.5, 1, 0, 1, 1e-300, 1 - 2**-53, 5e-324])
    assert list(draws(8).binomial(trials, chances)) == [0, 0, 0, 0, 5e8, 0, 5e8, 0]
    group, others, sample = np.array([(0, 0, 0), (5, 0, 3), (0, 5, 3), (4, 6, 0), (4, 6, 10)]).T
    assert list(draws(5).share_out(sample, [group, others])[0]) == [0, 3, 0, 0, 4]


@pytest.mark.parametrize(("trials", "chance"), [(-1, 0.5), (2.5, 0.5), (np.inf, 0.5), (3, 1.1), (3, -0.1), (3, np.nan)])
def test_an_impossible_draw_raises(trials, chance):
    with pytest.raises(ValueError, match="binomial"):
        draws(4).binomial(trials, chance)
    with pytest.raises(ValueError, match="sample"):
        draws(4).share_out(8, [3, 4])


@pytest.mark.parametrize("amount", [0.01, 2.3, 1e15 + 0.25])
def test_rounding_keeps_the_mean(amount):
    above = draws(100_000).whole(amount) - math.floor(amount)
    assert set(above) == {0, 1}
    assert stats.binomtest(int(above.sum()), len(above), amount % 1).pvalue > ALPHA


def test_each_lane_is_xoshiro256_plus_plus():
    lanes = seeded_lanes(np.random.default_rng(1))
    state, mask = [int(word) for word in lanes.array[:, 5]], 2**64 - 1

    def rotated(word, bits):
        return (word << bits | word >> (64 - bits)) & mask

    expected = []
    for _ in range(50):
        expected.append((((rotated((state[0] + state[3]) & mask, 23) + state[0] & mask) >> 12) + 0.5) / 2**52)
        shifted = state[1] << 17 & mask
        for target, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
            state[target] ^= state[source]
        state[2] ^= shifted
        state[3] = rotated(state[3], 45)
    numbers = Memory(50 * LANES)
    compiled([uniforms], arguments=3)[0].call(lanes.address, 50 * LANES, numbers.address)
    assert list(numbers.array[5::LANES]) == expected


def test_a_seed_gives_the_draws_that_it_gave_when_released():
    """The sum is that of commit 2ce63ba's samplers. It guards against unintended change only."""
    shapes, total = np.random.default_rng(3), 0
    for size in (1, 7, 125, 1000):
        source = draws(size, seed=size)
        for top in 10 ** np.arange(9):
            trials, chances = np.floor(top * shapes.random(size)), shapes.random(size) * shapes.random(size)
            born = source.binomial(trials, chances)
            shot, _ = source.share_out(np.floor(trials * chances), [born, trials - born])
            total += int((born + 3 * shot + 7 * source.whole(shot * chances)) @ (np.arange(size) % 11))
    assert total == 302_265_369_033


def test_a_copy_of_a_stream_goes_its_own_way():
    source = draws(50)
    twin = copy.deepcopy(source)
    assert list(source.binomial(90, 0.3)) == list(twin.binomial(90, 0.3)) != list(twin.binomial(90, 0.3))


def in_machine_code(function):
    def procedure(code, address):
        numbers = Array(address)
        numbers[0] = function(numbers[0], numbers[1])

    (machine_code,) = compiled([procedure])

    def call(*arguments):
        numbers = Memory.of(np.array([*arguments, 0], dtype=float))
        machine_code.call(numbers.address)
        return numbers.array[0]

    return call


@pytest.mark.parametrize(("trials", "chance"), [(20, 0.3), (2000, 0.3)])
def test_lanes_and_successive_calls_are_independent(trials, chance):
    source, calls = draws(2 * LANES), 2000
    drawn = np.array([source.binomial(trials, chance) for _ in range(calls + 1)])
    correlations = np.corrcoef(np.hstack([drawn[1:], drawn[:-1]]).T)[np.triu_indices(4 * LANES, 1)]
    scores = np.arctanh(correlations) * math.sqrt(calls - 3)
    assert np.abs(scores).max() < stats.norm.isf(ALPHA / len(scores) / 2)
    assert abs(scores.mean()) < Z * math.sqrt(2 / len(scores))


@pytest.mark.slow
def test_the_functions_are_as_precise_as_the_c_librarys():
    rng = np.random.default_rng(1)
    cases = [
        (functions.exp, math.exp, rng.uniform(-200, 5, 300)),
        (functions.log, math.log, np.exp(rng.uniform(-100, 40, 300))),
        (functions.log1p, math.log1p, [*rng.uniform(-0.5, 1, 300), -0.5, 1, -1e-300, 1e-9]),
    ]
    for function, theirs, points in cases:
        ours = in_machine_code(lambda x, _, function=function: function(x))
        assert [ours(float(x)) for x in points] == pytest.approx([theirs(x) for x in points], rel=1e-15, abs=0)
    memory = functions.log_factorials()
    table = memory.array

    @in_machine_code
    def ratio(top, bottom):
        return functions.log_factorial_ratio(Array(top.code.whole(memory.address)), top.whole(), bottom.whole())

    assert list(table) == pytest.approx([math.lgamma(n + 1) for n in range(len(table))], rel=1e-14)
    for top, bottom in [(10**9, 10**9 - 1000), (4096, 4000), (5000, 3), (20_000, 10_000)]:
        exact = math.fsum(math.log(n) for n in range(bottom + 1, top + 1))
        assert ratio(top, bottom) == pytest.approx(exact, rel=1e-13)
        assert ratio(bottom, top) == pytest.approx(-exact, rel=1e-13)


SCRIPT = """
import hashlib, alces
from alces.abm.native.machine import processor
result = alces.run("koppang-living", engine="cohorts", replicates=200, years=60, seed=1, workers=1)
stocks = result.tables["replicates"].stock.to_numpy()
print(hashlib.sha256(stocks.tobytes()).hexdigest(), processor().name or "plain")
"""


def in_a_new_process(folder, **environment):
    done = subprocess.run(
        [sys.executable, "-B", "-c", SCRIPT], cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.slow
def test_the_numbers_are_the_same_on_the_plainest_processor(tmp_path):
    plainest = {"ALCES_PLAIN_CPU": "1", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX2 AVX512F FMA3"}
    numbers, _ = in_a_new_process(tmp_path)
    assert in_a_new_process(tmp_path, **plainest) == [numbers, "plain"]


@pytest.mark.slow
def test_a_first_run_writes_nothing_into_the_install_or_the_users_folders(tmp_path):
    root = Path(__file__).parents[2]
    for folder, place in {"interface": "alces", "abm": "alces/abm", "analysis": "alces/analysis"}.items():
        shutil.copytree(root / folder, tmp_path / place, ignore=shutil.ignore_patterns("__pycache__"))
    before = set(tmp_path.rglob("*"))
    in_a_new_process(tmp_path, HOME=str(tmp_path), XDG_CACHE_HOME=str(tmp_path), LOCALAPPDATA=str(tmp_path))
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("trials", [30, np.arange(100) * 9])
def test_a_binomial_draw_does_not_depend_on_the_chances_of_the_one_before(trials):
    chances = np.linspace(0.01, 0.6, 100)
    but_for_one = np.where(np.arange(100) == 41, 0.3, chances)
    drawn = []
    for earlier in (chances, but_for_one, chances[::-1], 0.2):
        CompiledDraws(np.random.default_rng(1), 100).binomial(trials, earlier)
        drawn.append(CompiledDraws(np.random.default_rng(2), 100).binomial(trials, chances).tolist())
    assert drawn == [drawn[0]] * 4
