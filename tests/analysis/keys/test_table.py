"""The table of keys, against the scenario's schema and the manual."""

import re
from fnmatch import fnmatch
from pathlib import Path
from typing import get_args

import pytest
from key_changes import NEEDS_MET, changes_in
from key_commands import COMMANDS
from key_exemptions import MAY_MOVE_NOTHING

import alces
from alces.abm.parameters.fields import Section
from alces.abm.scenario import builtin_names
from alces.abm.scenario.models import MODELS
from alces.analysis.keys.idle import Use, idle_keys, key_warnings, use_of
from alces.analysis.keys.needs import RUN
from alces.analysis.keys.table import DESCRIPTIONS, KEY_NEEDS

PAGE = Path(__file__).parents[3] / "docs" / "reference" / "key-use.md"
# They hold other keys, and words about them.
FREE_TABLES = ("changes", "sources")


def section_within(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_within, get_args(annotation))), None)


def keys_of(section, prefix=""):
    for name, field in section.model_fields.items():
        inner = section_within(field.annotation)
        if inner is None:
            yield prefix + name
        elif inner is field.annotation:
            yield from keys_of(inner, f"{prefix}{name}.")
        else:
            yield from keys_of(inner, f"{prefix}{name}.*.")
            if not field.is_required():  # an empty table of members is a value too
                yield prefix + name


def keys_with_numbers(model):
    return set(keys_of(MODELS[model])) - {*DESCRIPTIONS, *FREE_TABLES}


def test_the_table_has_every_key_and_nothing_else():
    assert set(KEY_NEEDS) == set().union(*map(keys_with_numbers, MODELS))
    assert set(MAY_MOVE_NOTHING) <= set(KEY_NEEDS)


FORMS_NO_AREAS = pytest.mark.xfail(strict=True, reason="no command tried here reads landowners.*.management_area")


@pytest.mark.parametrize(
    "model", [pytest.param(name, marks=[FORMS_NO_AREAS] * (name == "seasonal")) for name in MODELS]
)
def test_every_key_has_a_changed_value(model):
    changed = {change.pattern for change in changes_in(NEEDS_MET) if change.scenario.model == model}
    # The logistic model has one patch, and its best path needs no plan. NEEDS_UNMET has these.
    never_matter = {"landowners.*.patches", "landowners.*.replan_years", "manager.replan_years"}
    assert keys_with_numbers(model) - changed == (never_matter if model == "logistic" else set())


def test_no_seasonal_key_but_the_management_area_lacks_a_changed_value():
    changed = {change.pattern for change in changes_in(NEEDS_MET) if change.scenario.model == "seasonal"}
    assert keys_with_numbers("seasonal") - changed <= {"landowners.*.management_area"}


@pytest.mark.parametrize("name", builtin_names())
def test_built_in_scenarios_give_no_warnings(name):
    for command in COMMANDS.values():
        assert key_warnings([use_of(alces.load_scenario(name), command.capabilities, years=100)]) == []


def test_a_built_in_change_after_the_last_year_is_named():
    assert key_warnings([use_of(alces.load_scenario("koppang-living"), RUN, years=29)]) == [
        "changes.30.economy.compensation plays no part in run: it ends with year 29."
    ]


def manuals_table():
    """The commands of each column, and each row's keys with its cells."""
    header, _, *rows = re.findall(r"^\|(.*)\|$", PAGE.read_text(encoding="utf-8").split("## By command")[1], re.M)
    columns = [re.findall("`(.*?)`", cell) for cell in header.split("|")[1:]]
    cells = [[cell.strip() for cell in row.split("|")] for row in rows]
    return columns, [(re.findall("`(.*?)`", keys) or ["*"], marks) for keys, *marks in cells]


@pytest.mark.slow
def test_the_manuals_table_is_the_real_one():
    columns, rows = manuals_table()
    wrong = []
    for change in changes_in(NEEDS_MET):
        if change.pattern is None:
            continue
        marks = next(marks for globs, marks in rows if any(fnmatch(change.pattern, glob) for glob in globs))
        scenario = change.scenario
        for names, mark in zip(columns, marks, strict=True):
            for name in names:
                idle = idle_keys([Use(scenario, COMMANDS[name].capabilities)])
                if mark != ("warns" if change.is_among(idle) else "yes"):
                    wrong.append(f"{change} in {name}")
    assert wrong == []
