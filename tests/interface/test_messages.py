"""A refusal is short, names the real cause, and gives advice that can be followed."""

import re

import pandas as pd
import pytest
from support import scenario

import alces

KOPPANG = alces.load_scenario("koppang")
QUICK = {"replicates": 2, "years": 3, "seed": 1, "workers": 1}
CASES = {
    "two scenarios": (lambda: alces.compare(KOPPANG, KOPPANG), 'To compare two scenarios, give {"A": a, "B": b}'),
    "a list of them": (lambda: alces.compare(KOPPANG, [KOPPANG, KOPPANG]), "To compare two scenarios"),
    "a table for an option": (lambda: alces.compare(KOPPANG, {"a": {}, "b": pd.DataFrame(range(99))}), "DataFrame"),
    "a list for a scenario": (lambda: alces.run([KOPPANG]), "not a value of the type list"),
    "a scenario for keys": (lambda: alces.load_scenario("koppang", KOPPANG), "given as a dictionary"),
    "a scenario for a goal": (lambda: alces.solve("koppang", KOPPANG), "must be a name"),
    "a scenario for a rule": (lambda: alces.run("koppang", rules={"inner": KOPPANG}), "must be a function"),
    "two rules for the manager": (
        lambda: alces.run("koppang", rules={"manager": len}, manager=len),
        "Two rules are given for the manager",
    ),
    "two rules for an owner": (lambda: alces.run("koppang", rules={"inner": len, "Inner": len}), "Two rules are given"),
    "a list to sweep": (lambda: alces.sweep("koppang", ["wolves.pressure"]), "vary must be a dictionary"),
    "one value to sweep": (lambda: alces.sweep("koppang", {"wolves.pressure": 2}), "needs a list of values"),
    "a flag's text to vary": (lambda: alces.sensitivity("koppang", "scale=1:2"), "vary must be a dictionary"),
    "a list to tune": (lambda: alces.tune("koppang", vary=["scale"]), "vary must be a dictionary"),
    "a bare rule to run": (lambda: alces.run("koppang", rules=len), "rules must be a dictionary"),
    "a bare rule to validate": (lambda: alces.validate("koppang", rules=len), "rules must be a dictionary"),
    "a bare rule to sweep": (lambda: alces.sweep("koppang", {"scale": [1, 2]}, rules=len), "rules must be a dict"),
    "a bare rule for a model": (lambda: alces.model("koppang", rules=len), "rules must be a dictionary"),
    "a tolerance as text": (lambda: alces.run("koppang", tolerance="2%"), "such as 0.02 for 2%, not '2%'"),
    "a column for records": (lambda: alces.fit(pd.Series(range(99))), "not a value of the type Series"),
    "a scenario for a value": (lambda: scenario("koppang", scale=KOPPANG), "scale = a value of the type"),
}


@pytest.mark.parametrize(("call", "words"), CASES.values(), ids=CASES)
def test_a_wrong_argument_is_named_by_its_kind(call, words):
    with pytest.raises(alces.InputError, match=re.escape(words)) as refusal:
        call()
    assert len(str(refusal.value)) < 160


def test_two_scenarios_can_be_compared_as_advised():
    result = alces.compare(KOPPANG, {"A": KOPPANG, "B": alces.load_scenario("conflict")}, **QUICK)
    assert list(result.rows.option.unique()) == ["A", "B"]


@pytest.mark.parametrize("table", ["patches", "landowners", "wolves.packs"])
def test_a_full_stop_in_a_name_is_the_cause_given(table, cli, tmp_path):
    key = {"patches": "area = 1", "landowners": "rate = 0.1", "wolves.packs": 'territory = ["inner"]'}[table]
    (tmp_path / "mine.toml").write_text(f'extends = "koppang"\n[{table}."St. Olav"]\n{key}\n', encoding="utf-8")
    assert f"{table}: a name cannot hold a full stop, as in 'St.'" in cli.refuses("solve", "mine.toml")


@pytest.mark.parametrize("command", ["validate", "run"])
def test_too_many_agents_get_figures_that_add_up_and_only_flags_that_the_command_has(command, cli):
    message = cli.refuses(command, "scandinavia", "--set", "scale=50000")
    needed, allowed = (float(figure.replace(",", "")) for figure in re.findall(r"([\d,.]+) GB", message))
    assert needed > allowed
    assert "moose.average_families = true" in message
    assert all(flag in cli(command, "--help").stdout for flag in re.findall(r"--[a-z-]+", message))
