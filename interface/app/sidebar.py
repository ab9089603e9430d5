"""The controls."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, get_args

import solara

from alces.abm.errors import InputError
from alces.abm.parameters.overrides import parse_value
from alces.abm.scenario import GOALS, load_scenario, parse_scenario
from alces.abm.scenario.loading import FILE_LIMIT_MB
from alces.abm.scenario.writing import format_value
from alces.app.choices import Choices, number_of, offered

_RULE_NAMES = {
    "proportional": "fixed share",
    "quota": "fixed quota",
    "threshold": "shoot above a threshold",
    "none": "no hunting",
    "optimised": "follow the optimum",
    "best_response": "learn: best response",
    "trial_and_error": "learn: trial and error",
    "imitate": "learn: imitate",
    "reciprocate": "learn: cooperate or punish",
}
_NUMBER_NAMES = {"rate": "share shot (0 to 1)", "quota": "moose shot a year", "threshold": "moose spared"}


@solara.component_vue("upload.vue")
def Upload(limit: int, event_chosen: Callable[[dict], None]) -> None:
    pass


@solara.component
def Heading(text: str) -> None:
    solara.Text(text, style="font-weight: 600; margin-top: 10px")


@solara.component
def Picker(choices: solara.Reactive) -> None:
    scenarios, problem = solara.use_reactive(solara.use_memo(offered, [])), solara.use_reactive("")

    def pick(label: str) -> None:
        problem.set("")
        choices.set(Choices(label, scenarios.value[label]))

    def uploaded(file: dict) -> None:
        try:
            if file["size"] > FILE_LIMIT_MB * 2**20:
                raise InputError(f"{file['name']} is larger than the limit of {FILE_LIMIT_MB} MB.")
            scenarios.set(
                scenarios.value | {file["name"]: parse_scenario(base64.b64decode(file["data"]), file["name"])}
            )
            pick(file["name"])
        except InputError as error:
            problem.set(str(error))

    solara.Select("Scenario", list(scenarios.value), choices.value.label, pick, classes=["scenario"])
    Upload(limit=FILE_LIMIT_MB * 2**20, event_chosen=uploaded)
    if problem.value:
        solara.Error(problem.value)


@solara.component
def Slider(choices: solara.Reactive, key: str, label: str, top: float, step: float) -> None:
    value = choices.value.get(key)
    if isinstance(value, Mapping):
        solara.Text(f"{label}: set by stage", style="font-size: 0.9em; margin-bottom: 8px")
        return
    with solara.Column(gap="0", style="margin-bottom: 8px"):
        solara.Text(f"{label}: {value:,g}", style="font-size: 0.9em")
        solara.v.Slider(
            v_model=value,
            on_v_model=lambda new: new == value or choices.set(choices.value.set(key, round(new, 6))),
            max=max(top, value),
            # Without steps, a value between two of them is shown as it is and not moved.
            step=step if abs(value / step - round(value / step)) < 1e-9 else 0,
            dense=True,
            hide_details=True,
            class_=key.replace(".", "-"),
            attributes={"aria-label": label},
        )


@solara.component
def Number(label: str, value: Any, on_value: Callable[[Any], None]) -> None:
    """Typed as text, so that a decimal comma works and a mistake gets the scenario's own message."""
    shown = value if isinstance(value, str) else format_value(value)
    solara.InputText(label, shown, lambda text: on_value(parse_value(text)), style="min-width: 0")


@solara.component
def Owner(choices: solara.Reactive, name: str, place: int) -> None:
    chosen = choices.value
    rules = get_args(type(chosen.base.landowners[name]).model_fields["rule"].annotation)
    rule, named = chosen.get(f"landowners.{name}.rule"), {_RULE_NAMES[each]: each for each in rules}

    def change(key: str, value: Any) -> None:
        choices.set(choices.value.set(f"landowners.{name}.{key}", value))

    def change_rule(label: str) -> None:
        choices.set(choices.value.set_rule(name, named[label]))

    solara.Select(f"{name}: rule", list(named), _RULE_NAMES[rule], change_rule, classes=[f"rule-{place}"])
    if key := number_of(rule):
        value = chosen.get(f"landowners.{name}.{key}")
        label = f"{name}: {_NUMBER_NAMES[key]}"
        if isinstance(value, Mapping):
            solara.Text(label, style="font-size: 0.75em; opacity: 0.7")
            with solara.Row(gap="8px"):
                for stage, number in value.items():
                    Number(stage, number, lambda new, stage=stage: change(key, {**value, stage: new}))
        else:
            Number(label, value, partial(change, key))
    elif rule == "optimised":
        solara.Select(f"{name}: goal", list(GOALS), chosen.get(f"landowners.{name}.goal"), partial(change, "goal"))


@solara.component
def Controls(choices: solara.Reactive) -> None:
    base = choices.value.base
    Picker(choices)
    Heading("Wolves, migration and prices")
    if any(load_scenario(base, {"wolves.pressure": 1e-6}).has_wolves(patch) for patch in base.patches):
        Slider(choices, "wolves.pressure", "Wolf pressure (times the usual kills)", 4, 0.1)
    for name, patch in base.patches.items():
        for host in getattr(patch, "winters_in", ()):
            Slider(choices, f"patches.{name}.winters_in.{host}", f"Share of {name} wintering in {host}", 1, 0.05)
    Slider(choices, "economy.meat_price", "Meat price (NOK/kg)", 200, 5)
    Slider(choices, "economy.browsing_cost", "Browsing cost (NOK/moose)", 3000, 50)
    for name, patch in base.patches.items():
        if getattr(patch, "browsing_cost", None):
            Slider(choices, f"patches.{name}.browsing_cost", f"Browsing cost in {name}", 3000, 50)
    Slider(choices, "economy.compensation", "Compensation (NOK/wolf kill)", 20_000, 500)
    Heading("Landowners")
    for place, name in enumerate(base.landowners):
        Owner(choices, name, place).key(f"{choices.value.label} {name}")
    Heading("Anything else")
    solara.InputText(
        "Other keys",
        choices.value.typed,
        lambda text: choices.set(replace(choices.value, typed=text)),
        message="Such as weather.calving=0.3; hunting.cow_calf_rule=true",
    )
