"""The controls."""

import base64
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypedDict, get_args

import solara

from alces.abm.errors import InputError
from alces.abm.parameters.overrides import parse_value
from alces.abm.scenario import GOALS, Scenario, parse_scenario
from alces.abm.scenario.loading import FILE_LIMIT_MB
from alces.abm.scenario.writing import format_value
from alces.app.choices import Choices, key_of_number, name_of_number, offered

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
_FILE_LIMIT_BYTES = FILE_LIMIT_MB * 2**20
_SLIDER_DECIMALS = 6
_ROUNDING_ERROR = 1e-9


class ChosenFile(TypedDict):
    """What upload.vue sends."""

    name: str
    size: int
    data: str
    """In base 64."""


@solara.component_vue("upload.vue")
def Upload(limit: int, event_chosen: Callable[[ChosenFile], None]) -> None:
    pass


def _scenario_in(file: ChosenFile) -> Scenario:
    if file["size"] > _FILE_LIMIT_BYTES:
        raise InputError(f"{file['name']} is larger than the limit of {FILE_LIMIT_MB} MB.")
    return parse_scenario(base64.b64decode(file["data"]), file["name"])


@solara.component
def Heading(text: str) -> None:
    solara.Text(text, style="font-weight: 600; margin-top: 10px")


@solara.component
def Picker(choices: solara.Reactive) -> None:
    scenarios = solara.use_reactive(solara.use_memo(offered, []))
    problem = solara.use_reactive("")

    def pick(label: str) -> None:
        problem.set("")
        choices.set(Choices(label, scenarios.value[label]))

    def uploaded(file: ChosenFile) -> None:
        try:
            scenario = _scenario_in(file)
            scenarios.set({**scenarios.value, file["name"]: scenario})
            pick(file["name"])
        except InputError as error:
            problem.set(str(error))

    solara.Select("Scenario", list(scenarios.value), choices.value.label, pick, classes=["scenario"])
    Upload(limit=_FILE_LIMIT_BYTES, event_chosen=uploaded)
    if problem.value:
        solara.Error(problem.value)


@solara.component
def Slider(choices: solara.Reactive, key: str, label: str, top: float, step: float) -> None:
    value = choices.value.get(key)
    if isinstance(value, Mapping):
        solara.Text(f"{label}: set by stage", style="font-size: 0.9em; margin-bottom: 8px")
        return

    def slide(new: float) -> None:
        if new != value:
            choices.set(choices.value.set(key, round(new, _SLIDER_DECIMALS)))

    steps = value / step
    is_on_a_step = abs(steps - round(steps)) < _ROUNDING_ERROR
    with solara.Column(gap="0", style="margin-bottom: 8px"):
        solara.Text(f"{label}: {value:,g}", style="font-size: 0.9em")
        solara.v.Slider(
            v_model=value,
            on_v_model=slide,
            max=max(top, value),
            # Without steps, a value between two of them is shown as it is and not moved.
            step=step if is_on_a_step else 0,
            dense=True,
            hide_details=True,
            class_=key.replace(".", "-"),
            attributes={"aria-label": label},
        )


@solara.component
def Number(label: str, value: object, on_value: Callable[[object], None]) -> None:
    """Typed as text, so that a decimal comma works and a mistake gets the scenario's own message."""
    shown = value if isinstance(value, str) else format_value(value)
    solara.InputText(label, shown, lambda text: on_value(parse_value(text)), style="min-width: 0")


@solara.component
def NumberByStage(label: str, numbers: Mapping[str, object], on_value: Callable[[object], None]) -> None:
    def change(stage: str, number: object) -> None:
        on_value({**numbers, stage: number})

    solara.Text(label, style="font-size: 0.75em; opacity: 0.7")
    with solara.Row(gap="8px"):
        for stage, number in numbers.items():
            Number(stage, number, partial(change, stage))


def _rules_by_label(scenario: Scenario, owner: str) -> dict[str, str]:
    """Those that the scenario's model allows."""
    rule_field = type(scenario.landowners[owner]).model_fields["rule"]
    return {_rule_label(rule): rule for rule in get_args(rule_field.annotation)}


def _rule_label(rule: str) -> str:
    return _RULE_NAMES.get(rule, rule.replace("_", " "))


@solara.component
def Owner(choices: solara.Reactive, name: str, place: int) -> None:
    chosen = choices.value
    rules = _rules_by_label(chosen.base, name)
    rule = chosen.get(f"landowners.{name}.rule")

    def change(key: str, value: object) -> None:
        choices.set(choices.value.set(f"landowners.{name}.{key}", value))

    def change_rule(label: str) -> None:
        choices.set(choices.value.set_rule(name, rules[label]))

    solara.Select(f"{name}: rule", list(rules), _rule_label(rule), change_rule, classes=[f"rule-{place}"])
    key = key_of_number(rule)
    if key:
        value = chosen.get(f"landowners.{name}.{key}")
        field = NumberByStage if isinstance(value, Mapping) else Number
        field(f"{name}: {name_of_number(key)}", "" if value is None else value, partial(change, key))
    elif rule == "optimised":
        goal = chosen.get(f"landowners.{name}.goal")
        solara.Select(f"{name}: goal", list(GOALS), goal, partial(change, "goal"))


def _can_have_wolves(scenario: Scenario) -> bool:
    """Even if their pressure is 0 for now."""
    return any(scenario.is_wolf_range(patch) for patch in scenario.patches)


@solara.component
def Controls(choices: solara.Reactive) -> None:
    base = choices.value.base
    Picker(choices)
    Heading("Wolves, migration and prices")
    if _can_have_wolves(base):
        Slider(choices, "wolves.pressure", "Wolf pressure (times the usual kills)", top=4, step=0.1)
    for name, patch in base.patches.items():
        for host in patch.winters_in:
            label = f"Share of {name} wintering in {host}"
            Slider(choices, f"patches.{name}.winters_in.{host}", label, top=1, step=0.05)
    Slider(choices, "economy.meat_price", "Meat price (NOK/kg)", top=200, step=5)
    Slider(choices, "economy.browsing_cost", "Browsing cost (NOK/moose)", top=3000, step=50)
    for name, patch in base.patches.items():
        if patch.browsing_cost:
            Slider(choices, f"patches.{name}.browsing_cost", f"Browsing cost in {name}", top=3000, step=50)
    Slider(choices, "economy.compensation", "Compensation (NOK/wolf kill)", top=20_000, step=500)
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
