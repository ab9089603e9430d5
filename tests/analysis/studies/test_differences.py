"""A comparison names what differs between its options, and gives them year by year."""

from functools import partial

import pytest

import alces
from alces.analysis.policies.differences import differing_keys, rule_labels
from alces.reporting.assumptions import options_in_words

QUICK = {"replicates": 4, "years": 5, "seed": 1, "workers": 1}
KOPPANG = alces.load_scenario("koppang")


def share(view, rate=0.1):
    return rate * view.total


def share_of(rate):
    def rule(view):
        return rate * view.total

    return rule


class Quota:
    def __init__(self, number):
        self.number = number

    def __call__(self, view):
        return self.number


def test_two_scenarios_of_one_name_are_told_apart():
    options = {"A": KOPPANG, "B": alces.load_scenario(KOPPANG, {"wolves.pressure": 2})}
    result = alces.compare(KOPPANG, options, **QUICK)
    assert result.tables["options"].differences.tolist() == ["", "wolves.pressure=2"]
    assert "B (wolves.pressure=2)" in " ".join(result.findings)
    assert options_in_words(result)[1].meaning == "Wolf pressure = 2."


def test_a_scheduled_change_is_a_difference_and_a_title_is_not():
    changed = alces.load_scenario(KOPPANG, {"title": "Later", "changes.5.wolves.pressure": 2})
    assert differing_keys(KOPPANG, changed) == ["changes.5.wolves.pressure=2"]
    assert differing_keys(changed, KOPPANG) == ["changes.5.wolves.pressure=none"]


@pytest.mark.parametrize(
    ("rules", "labels"),
    [
        ([share, Quota(5)], ["share", "Quota"]),
        ([share, partial(share, rate=0.2)], ["share(rate=0.1)", "share(rate=0.2)"]),
        ([share_of(0.1), share_of(0.2)], ["rule(rate=0.1)", "rule(rate=0.2)"]),
        ([Quota(5), Quota(7), Quota(7)], ["Quota(number=5)", "Quota(number=7)", "Quota(number=7) no. 2"]),
    ],
)
def test_python_rules_are_told_apart(rules, labels):
    assert list(rule_labels(rules).values()) == labels


def test_the_findings_name_each_rule():
    options = {name: alces.Option(rules={"inner": share_of(rate)}) for name, rate in (("A", 0.1), ("B", 0.2))}
    findings = " ".join(alces.compare(KOPPANG, options, **QUICK).findings)
    assert "A (inner follows rule(rate=0.1))" in findings and "B (inner follows rule(rate=0.2))" in findings


def test_an_options_yearly_tables_are_those_of_its_own_run():
    compared = alces.compare(KOPPANG, ["none", "current"], **QUICK)
    alone = alces.run(KOPPANG, engine="cohorts", **QUICK)
    for name in ("years", "replicates"):
        table = compared.tables[name].query("option == 'current'").drop(columns="option").reset_index(drop=True)
        assert table.equals(alone.tables[name])
    assert not compared.tables["replicates"].query("option == 'none'").harvest.any()


def test_a_rule_that_needs_noise_has_no_deterministic_path():
    noisy = alces.Option(rules={"inner": lambda view: 0.2 * view.rng.random() * view.total})
    years = alces.compare(KOPPANG, {"noisy": noisy, "current": "current"}, **QUICK).tables["years"]
    assert years.deterministic.isna().eq(years.option == "noisy").all()
    assert years["mean"].notna().all()


def test_options_share_the_room_for_replicates_and_say_so(monkeypatch):
    monkeypatch.setattr("alces.analysis.ensemble.summaries._SAMPLE_NUMBERS", 1000)
    result = alces.compare(KOPPANG, ["none", "current"], **QUICK)
    assert result.summary["replicates_kept"] == result.tables["replicates"].replicate.max() == 2
    assert "the first 2 of the 4 replicates" in result.findings[-1]


def test_two_files_with_a_rule_of_one_name_are_two_options(cli, tmp_path):
    flags = []
    for name, rate in (("light", 0.05), ("hard", 0.2)):
        (tmp_path / f"{name}.py").write_text(f"def rule(view):\n    return {rate} * view.total\n")
        flags += ["--rule", f"outer={tmp_path / name}.py:rule"]
    cli("compare", "koppang", *flags, "--replicates", 4, "--years", 5, "--workers", 1, "--out", tmp_path / "out")
    differences = alces.load_results(tmp_path / "out").tables["options"].differences
    assert differences.tolist() == ["", "outer follows light.py:rule", "outer follows hard.py:rule"]
    assert "outer is given two rules" in cli.refuses("run", "koppang", *flags)
