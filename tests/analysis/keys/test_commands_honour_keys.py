"""Each key against each command: its numbers move, or it names the key, or `key_exemptions.py` says why neither."""

import random
import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from key_changes import HEDMARK, NEEDS_MET, SETTINGS, SMALL, changes_in
from key_commands import COMMANDS, Asked
from key_exemptions import MAY_MOVE_NOTHING, Case, may_be_refused

import alces
from alces.abm.errors import InputError
from alces.abm.parameters.common import flatten
from alces.abm.parameters.fields import YOUNG
from alces.analysis.keys.table import KEY_NEEDS

# The solvers' own error is smaller than this, and every change in key_changes.py is far larger.
SAME = {"rtol": 1e-5, "atol": 1e-6, "equal_nan": True}
ECHOED = "discount_rate"
# A game gives small differences between large payoffs, which magnify its search's error. The payoffs themselves count.
GAME_DIFFERENCES = re.compile("agreement|change_from_unified|gain_alone|loss|shortfall")
SAMPLE = 12
WARMED_UP = 7
TRY_A_PLAN = ("run", "run --engine agents", "solve")
QUICK_COMMANDS = ("run", "run --engine agents", "run --scales", "solve", "solve --choose-wolves", "compare", "sweep")


class Answer(NamedTuple):
    numbers: dict[tuple[str, str], np.ndarray]
    warnings: list[str]

    def idle_keys(self):
        keys = []
        for warning in self.warnings:
            if found := re.match(r"([\w., ]+?) plays? no part in ", warning):
                keys += re.split(", | and ", found[1])
        return keys


ANSWERS = {}


def without_sexes(table):
    """Rows and columns by sex only break down those by stage, so their coming moves no number."""
    rows = table[~table.stage.isin(YOUNG)] if "stage" in table else table
    return rows[[column for column in rows if not str(column).endswith(YOUNG)]]


def answer(command, asked):
    """Remembered, since many changes have one setting."""
    question = (command.call, repr(asked))
    if question not in ANSWERS:
        result = command.call(asked)
        numbers = {}
        for name, whole_table in result.tables.items():
            table = without_sexes(whole_table)
            for column in table.select_dtypes(["number", "bool"]):
                numbers[name, column] = table[column].to_numpy(float)
        for key, value in flatten(result.summary).items():
            if isinstance(value, int | float) and key != ECHOED:
                numbers["summary", key] = np.array([value], float)
        ANSWERS[question] = Answer(numbers, result.warnings)
    return ANSWERS[question]


def moved(command, before, after):
    """The columns that differ."""
    columns = []
    for column in sorted(before.numbers | after.numbers):
        if command.engine_only and column[1] != "mean":
            continue
        if command.capabilities.plays and GAME_DIFFERENCES.search(" ".join(column)):
            continue
        old, new = before.numbers.get(column), after.numbers.get(column)
        if old is None or new is None or old.shape != new.shape or not np.allclose(old, new, **SAME):
            columns.append(column)
    return columns


def before_and_after(command, change):
    setting = change.setting
    before = Asked(setting.built_in, setting.keys, setting.own_rule)
    if setting.warms_up:
        before = before._replace(years=WARMED_UP)
    if change.key == before.varied:
        before = before._replace(varied="economy.browsing_cost")
    if command.one_patch:
        built_in = setting.built_in.replace("koppang", "hedmark")
        keys = {k: v for k, v in setting.keys.items() if k not in SMALL}
        if "equations" in keys:  # a single patch has no other to winter in
            keys["equations"] = {law: text for law, text in keys["equations"].items() if "winters_in" not in law}
        before = before._replace(built_in=built_in, keys=keys)
    return before, before._replace(keys=before.keys | change.new_keys)


def applies(command, change):
    setting = change.setting
    if setting.built_in not in command.built_ins or not change.key.startswith(command.only_keys):
        return False
    if setting.warms_up and command not in map(COMMANDS.get, TRY_A_PLAN):
        return False
    if command.one_patch and re.search("outer|koppang", repr(setting.keys | change.new_keys)):
        return False
    if change.key in HEDMARK.changes and (setting is HEDMARK) != command.one_patch:
        return False
    return command.takes_own_rules or not setting.own_rule


def may_go_unfelt(name, change, asked):
    if COMMANDS[name].engine_only and change.setting not in NEEDS_MET:
        return True  # it may be for the optimum alone, which `run` covers
    is_exempt = MAY_MOVE_NOTHING.get(change.pattern)
    return is_exempt is not None and is_exempt(Case(name, asked.scenario, bool(asked.own_rule)))


def check(name, change):
    command = COMMANDS[name]
    unchanged, changed = before_and_after(command, change)
    try:
        after = answer(command, changed)
        before = answer(command, unchanged)
    except InputError as refusal:
        if "No herd is left" in str(refusal):
            assert answer(command, unchanged).numbers, "the herd is gone without the change too"
            return
        named = [
            key for key in (change.key, *changed.keys) if key in str(refusal) and key not in SMALL.keys() - {change.key}
        ]
        assert named, "it is refused, and no key is named"
        assert any(may_be_refused(name, key) for key in named), f"it is refused without need: {refusal}"
        return

    columns = moved(command, before, after)
    if change.is_among(after.idle_keys()):
        assert not columns or change.setting.reshuffles, "it is said to play no part, yet it does"
    elif not columns:
        is_named = any(change.key in warning for warning in after.warnings)
        assert is_named or may_go_unfelt(name, change, changed), "it is ignored in silence"


def cases(names):
    pairs = [(name, change) for change in changes_in(SETTINGS) for name in names]
    return [(name, change) for name, change in pairs if applies(COMMANDS[name], change)]


def sampled(pairs):
    """Every case, with a sample marked for CI: each key in one command, and each command with some keys."""
    shuffled = random.Random(1).sample(pairs, len(pairs))
    chosen = set()
    for group_of, count in ((lambda name, change: change.pattern, 1), (lambda name, change: name, 4)):
        taken = Counter()
        for name, change in shuffled:
            is_dear = name.startswith("game") or "replan" in change.setting.name
            group = group_of(name, change)
            if taken[group] < count and (
                not is_dear or group in (name, "landowners.*.replan_years", "manager.replan_years")
            ):
                taken[group] += 1
                chosen.add((name, change))
    return [pytest.param(*pair, marks=[] if pair in chosen else pytest.mark.exhaustive) for pair in pairs]


def test_the_sample_for_ci_reaches_every_key_and_command():
    in_ci = [case.values for case in sampled(cases(COMMANDS)) if not case.marks]
    assert {name for name, _ in in_ci} == set(COMMANDS)
    assert {change.pattern for _, change in in_ci} >= set(KEY_NEEDS)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "change"), sampled(cases(COMMANDS)), ids=str)
def test_every_key_in_every_command(name, change):
    check(name, change)


def quick_sample():
    """Without owners who replan, since they call the solver every year."""
    quick = [(name, change) for name, change in cases(QUICK_COMMANDS) if "replan" not in change.setting.name]
    return random.Random(1).sample(quick, SAMPLE)


@pytest.mark.parametrize(("name", "change"), quick_sample(), ids=str)
def test_a_sample_of_keys_and_commands(name, change):
    check(name, change)


@pytest.mark.slow
@pytest.mark.parametrize("change", changes_in(NEEDS_MET), ids=str)
def test_every_key_moves_a_number_where_its_needs_are_met(change):
    """Else a warning in every command would pass for honouring it."""
    is_for_wolf_plan = change.setting.name == "logistic wolves"
    is_for_agents = change.setting.name in ("replan", "manager's replan", "habits", "orphans")
    name = "solve --choose-wolves" if is_for_wolf_plan else "run --engine agents" if is_for_agents else "run"
    command = COMMANDS[name]
    before, after = (answer(command, asked) for asked in before_and_after(command, change))
    assert moved(command, before, after)


@pytest.mark.parametrize(
    ("key", "warnings", "complaint"),
    [
        ("hunting.count_error", [], "ignored in silence"),
        ("moose.weight", ["moose.weight plays no part in solve: no reason."], "yet it does"),
    ],
)
def test_a_missing_warning_and_a_false_one_are_caught(key, warnings, complaint, monkeypatch):
    def misleading(asked):
        return replace(alces.solve(asked.scenario), warnings=warnings)

    monkeypatch.setitem(COMMANDS, "solve", replace(COMMANDS["solve"], call=misleading))
    change = next(change for change in changes_in(NEEDS_MET) if change.key == key)
    with pytest.raises(AssertionError, match=complaint):
        check("solve", change)


def test_a_needless_refusal_is_caught(monkeypatch):
    def refusing(asked):
        raise InputError("solve cannot allow for moose.weight.")

    monkeypatch.setitem(COMMANDS, "solve", replace(COMMANDS["solve"], call=refusing))
    change = next(change for change in changes_in(NEEDS_MET) if change.key == "moose.weight")
    with pytest.raises(AssertionError, match="without need"):
        check("solve", change)
