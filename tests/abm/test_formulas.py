"""Reading formulas, and refusing a scenario's mistakes before any work."""

import math
import random

import casadi
import numpy as np
import pytest
from retyped import RETYPED, random_formulas

import alces
from alces.abm.formulas.functions import FUNCTIONS, Roughness
from alces.abm.formulas.syntax import parse
from alces.analysis.results.measures import MEASURES_BY_UNIT


def value(text, **names):
    return parse(text).evaluate(names)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("2 * 3^2", 18),
        ("2^3^2", 512),
        ("2**3", 8),
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("1 + 2^2 < 6", 1),
        ("1 <= 3 <= 2", 0),
        ("3 > 2 > 1", 1),
        ("(1 == 1) + (1 != 1)", 1),
        ("0 / 0", 0),
        ("1 - exp(-1 / 0)", 1),
        (".5e1 \N{MINUS SIGN} 2 \N{MULTIPLICATION SIGN} 2", 1),
        ("min(3, 1, 2) + max(3, 4) + abs(-1) + floor(1.9)", 7),
        ("ifelse(0 > 1, log(-1), sqrt(16))", 4),
        ("log(exp(2)) + log10(100) + tanh(0) + sin(0) + cos(0)", 5),
    ],
)
def test_arithmetic_is_as_in_r(text, expected):
    assert value(text) == pytest.approx(expected)


def test_any_word_can_be_a_name():
    assert value("lambda * α + in", **{"lambda": 2.0, "α": 3.0, "in": 1.0}) == 7


@pytest.mark.parametrize(
    "text", ["min(log(-1), 1)", "max(1, sqrt(-1))", "log(-1) > 0", "ifelse(log(-1), 1, 2)", "(-8)^0.5"]
)
def test_no_function_hides_a_nan(text):
    assert math.isnan(value(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 + * 2", "found '\\*' at character 5, after '1 \\+'"),
        ("2 cow", "an operator such as \\* but found 'cow' at character 3"),
        ("(1 + 2", "\\) is missing at the end, after character 6"),
        ("0,5 * cow", "decimal point"),
        ("f = 2", "right-hand side"),
        ("expp(1)", "Did you mean exp"),
        ("ln(2)", "Write log"),
        ("exp(1, 2)", "takes 1 argument, not 2"),
        ("1e999", "too large"),
        ("  ", "empty"),
        ("__import__('os').system('x')", "unknown function"),
        ("cow[0]", "round brackets"),
        ("'text'", "character 1"),
        ("(" * 41 + "1" + ")" * 41, "nested too deeply"),
        ("-" * 1000 + "1", "nested too deeply"),
        ("2^" * 900 + "2", "nested too deeply"),
        ("1+" * 900 + "1", "too many operations"),
        ("1" * 2001, "the limit is 2,000"),
        ("0 < (0 < 1 < 2) < 2", "cannot have another range"),
    ],
    ids=lambda each: each[:20],
)
def test_a_syntax_error_has_its_place_or_its_limit(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text)


def test_any_text_is_read_or_refused():
    rng = random.Random(1)
    pieces = [
        *"+-*/^(),<>=!.'\"[]:; \n\\\0٣²é",
        "**",
        "<=",
        "x",
        "x",
        "y",
        "1",
        "0",
        "1e308",
        "0.5",
        *(f"{f}(" for f in FUNCTIONS),
    ]
    read = 0
    for _ in range(20_000):
        try:
            formula = parse("".join(rng.choices(pieces, k=rng.randint(1, 7))))
        except ValueError:
            continue
        read += 1
        assert isinstance(formula.evaluate(dict.fromkeys(formula.names, 2.0)), float)
    assert read > 300


def random_text(rng, depth):
    """A formula, and the same in Python's syntax with every bracket."""
    if not depth or rng.random() < 0.15:
        return (rng.choice(["x", "y", f"{rng.uniform(0.1, 3):.2f}"]),) * 2
    (a, python_a), (b, python_b) = random_text(rng, depth - 1), random_text(rng, depth - 1)
    ours, theirs = rng.choice(
        [
            *[(f"({{}} {sign} {{}})",) * 2 for sign in ("+", "-", "*", "<")],
            ("({} / (1 + {}^2))", "({} / (1 + {}**2))"),
            ("(0.5 + abs({}))^tanh({})", "(0.5 + abs({}))**math.tanh({})"),
            ("max({}, sin({}))", "max({}, math.sin({}))"),
            ("ifelse(x < y, {}, exp(-abs({})))", "({} if x < y else math.exp(-abs({})))"),
        ]
    )
    return f"({ours.format(a, b)})", f"({theirs.format(python_a, python_b)})"


@pytest.mark.parametrize("seed", range(5))
def test_numbers_arrays_and_symbols_give_what_python_gives(seed):
    rng = random.Random(seed)
    x, y = casadi.SX.sym("x"), casadi.SX.sym("y")
    points = [(0.3, 1.7), (2.0, -0.4)]
    for _ in range(30):
        text, python = random_text(rng, 4)
        expected = pytest.approx(
            [float(eval(python, {"math": math, "x": a, "y": b})) for a, b in points], rel=1e-9, abs=1e-9
        )
        compiled = casadi.Function("f", [x, y], [casadi.SX(value(text, x=x, y=y))])
        xs, ys = np.array(points).T
        assert [value(text, x=a, y=b) for a, b in points] == expected, text
        assert np.broadcast_to(value(text, x=xs, y=ys), 2).tolist() == expected, text
        assert [float(compiled(a, b)) for a, b in points] == expected, text


def test_kinks_and_jumps_are_told_apart():
    assert [parse(text).roughness for text in ("x^2", "max(x, 1)", "abs(x) * (x > 1)")] == list(Roughness)


# --- In a scenario


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"equations.calves_per_cow": "1 / (1 + cows)"}, "calves_per_cow: unknown name 'cows'. Did you mean cow?"),
        ({"constants.K": 1, "equations.calves_per_cow": "k"}, "Did you mean K?"),
        ({"equations.calves_per_cow": "zzz"}, r"give it under \[constants\]"),
        ({"equations.calves_per_cow": "cow.__class__"}, "unknown name"),
        ({"equations.calves_per_cow": "1 +"}, r"equations.calves_per_cow = '1 \+': .* missing at the end"),
        ({"equations.calfs_per_cow": "1"}, "Did you mean equations.calves_per_cow"),
        ({"equations.weight.kow": "1"}, "unknown stage"),
        ({"equations.growth": "1"}, "unknown key equations.growth"),
        ({"equations.meat_price": "80 - cow"}, "Say which: autumn.cow, harvest.cow or winter.cow"),
        ({"measures.size": "herd"}, "Say which"),
        ({"measures.size": "usual"}, "only in an equation"),
        ({"equations.winter_survival": "prey"}, "only in a risk from wolves"),
        ({"equations.winters_in.inner": "winter.herd / 1e4"}, "not yet known when the moose migrate"),
        ({"equations.calves_per_cow": "profit"}, "known only at the year's close"),
        ({"measures.rent": "profit / area", "equations.hunting_cost": "rent"}, "circular"),
        ({"measures": {"a": "b + 1", "b": "c", "c": "a"}}, "circular definition: measures.a needs measures.b needs"),
        ({"measures.a": "a + 1"}, "circular definition: measures.a needs measures.a"),
        ({"stocks.w": {"initial": "autumn.herd", "next": "w"}}, "only constants, area and scale"),
        ({"stocks.w.initial": 1}, "stocks.w.next is missing"),
        ({"constants.cow": 1}, "a meaning of its own"),
        ({"measures.Count": "1"}, "already use that name"),
        ({"constants.2x": 1}, "no digit first"),
        ({"constants.w": 1, "measures.w": "1"}, "both constants.w and measures.w"),
        ({"equations.winters_in.fell": "0.1"}, "there is no patch 'fell'"),
        ({"patches.inner.equations.winters_in.inner": "0.1"}, "other patches only"),
        ({"equations.winters_in.inner": "0.1", "moose.migration": "for_life"}, "habits follow no formula"),
        ({"equations.summer_survival": "1 - winter.herd / 1e5", "hunting.spare_mothers": True}, "spare_mothers"),
        ({"patches.inner.equations.utility": "log(profit)"}, "outer lacks a utility"),
        ({"landowners.inner.goal": "trophies", "measures.trophy": "harvest.bull"}, "Did you mean trophy?"),
        ({"changes.5.measures.late": "1"}, "nor stocks, measures"),
    ],
)
def test_a_mistake_is_named_when_the_scenario_is_loaded(keys, message):
    with pytest.raises(alces.InputError, match=message):
        alces.load_scenario("koppang", keys)


def test_no_released_measure_can_be_redefined():
    for name in (name for names in MEASURES_BY_UNIT.values() for name in names):
        with pytest.raises(alces.InputError, match="Choose another"):
            alces.load_scenario("koppang", {"surveys.air.kind": "count", f"measures.{name}": "1"})


def test_a_file_without_surveys_keeps_its_own_survey_cost():
    own = alces.load_scenario("koppang", {"measures.survey_cost": "7"})
    assert alces.run(own, engine="cohorts", replicates=2, years=3, burn_in=1, seed=1).value("survey_cost") == 7


def test_constants_keep_their_letter_case(tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "hedmark"\n[CONSTANTS]\nK = 1\nk = "2,5"\n', encoding="utf-16")
    loaded = alces.load_scenario(tmp_path / "mine.toml", {"Constants.k": 3})
    assert loaded.constants == {"K": 1, "k": 3}


@pytest.mark.parametrize("case", [*RETYPED, 0, 1, 2])
def test_files_with_formulas_round_trip(case, tmp_path):
    if case in RETYPED:
        loaded = alces.load_scenario(case, RETYPED[case])
    else:
        loaded = alces.load_scenario("koppang", random_formulas(np.random.default_rng(case)) | {"constants.α": -1.5})
    (tmp_path / "shown.toml").write_text(alces.show(loaded), encoding="utf-8")
    assert alces.load_scenario(tmp_path / "shown.toml") == loaded
