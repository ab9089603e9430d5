"""The controls of a scenario."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import get_args

import solara

import alces
from alces.abm.parameters.fields import FEW_PATCHES, SEXES_OF
from alces.abm.parameters.manager import MANAGER
from alces.abm.parameters.overrides import value_at
from alces.abm.rules.planned import FollowsPlan
from alces.abm.rules.registry import RULES
from alces.abm.rules.routine import Comply
from alces.abm.scenario import GOALS, Scenario, phases
from alces.abm.scenario.writing import format_value
from alces.analysis.results.words import label as label_of
from alces.app.change import plan_years_of
from alces.app.choices import Choices, key_of_number, name_of_number, typed_number
from alces.app.files import UploadedFile
from alces.app.showing import Heading, Note, TextField
from alces.app.uploads import Download, Upload
from alces.app.wording import Tab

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
_LICENCES = {
    "rate": "Share licensed (0 to 1)",
    "quota": "Licences a year",
    "threshold": "Moose that the licences spare",
}
_SLIDER_DECIMALS = 6
_ROUNDING_ERROR = 1e-9


def _say_if_overruled(choices: Choices, key: str) -> None:
    if reason := choices.overruled(key):
        solara.Text(reason, classes=["overruled"])


@solara.component
def Slider(choices: solara.Reactive, key: str, label: str, top: float, step: float) -> None:
    """A slider for one scenario key."""
    value = choices.value.get(key)
    if isinstance(value, Mapping):
        solara.Text(f"{label}: set by stage", style="font-size: 0.9em; margin-bottom: 8px")
        return

    def slide(new: float) -> None:
        if new != value and not choices.value.is_typed(key):
            choices.set(choices.value.set(key, round(new, _SLIDER_DECIMALS)))

    steps = value / step
    is_on_a_step = abs(steps - round(steps)) < _ROUNDING_ERROR
    with solara.Column(gap="0"):
        solara.Text(f"{label}: {value:,g}", style="font-size: 0.9em")
        solara.v.Slider(
            v_model=value,
            on_v_model=slide,
            max=max(top, value),
            # Without steps, a value between two of them is shown as it is and not moved.
            step=step if is_on_a_step else 0,
            dense=True,
            disabled=choices.value.is_typed(key),
            hide_details=True,
            class_=key.replace(".", "-"),
            attributes={"aria-label": label},
        )
        _say_if_overruled(choices.value, key)


@solara.component
def Number(key: str, label: str, value: object, on_value: Callable[[object], None], disabled: bool) -> None:
    """A number typed as text, so that a decimal comma works and a mistake gets the scenario's own message."""
    shown = value if isinstance(value, str) else format_value(value).removesuffix(".0")
    TextField(label, shown, lambda text: on_value(typed_number(key, text)), disabled=disabled)


@solara.component
def NumberByStage(
    key: str, label: str, numbers: Mapping[str, object], on_value: Callable[[object], None], disabled: bool
) -> None:
    """A field for each stage of a number."""

    def change(stage: str, number: object) -> None:
        on_value({**numbers, stage: number})

    solara.Text(label, style="font-size: 0.75em; opacity: 0.7")
    with solara.Div(classes=["fields"]):
        for stage, number in numbers.items():
            is_given_by_sex = stage in SEXES_OF and all(sex in numbers for sex in SEXES_OF[stage])
            if not is_given_by_sex:
                Number(key, label_of(stage), number, partial(change, stage), disabled)


def _rules_by_label(choices: Choices, owner: str) -> dict[str, str]:
    """Return the rules that the scenario allows, by their names on the page."""
    scenario = choices.base
    rule_field = type(scenario.landowners[owner]).model_fields["rule"]
    allows = {Comply.name: choices.has_manager, FollowsPlan.name: False}
    allows |= dict.fromkeys((scenario.landowners[owner].rule, choices.get(f"landowners.{owner}.rule")), True)
    return {_rule_label(rule): rule for rule in get_args(rule_field.annotation) if allows.get(rule, True)}


def _rule_label(rule: str) -> str:
    return _RULE_NAMES.get(rule, rule.replace("_", " "))


@solara.component
def Owner(choices: solara.Reactive, name: str, place: int) -> None:
    """The controls of one landowner's rule."""
    chosen = choices.value
    rules = _rules_by_label(chosen, name)
    rule = chosen.get(f"landowners.{name}.rule")

    def change(key: str, value: object) -> None:
        choices.set(choices.value.set(f"landowners.{name}.{key}", value))

    def change_rule(label: str) -> None:
        choices.set(choices.value.set_rule(name, rules[label]))

    def is_typed(key: str) -> bool:
        return chosen.is_typed(f"landowners.{name}.{key}")

    label = _rule_label(rule)
    solara.Select(
        f"{name}: rule", list(rules), label, change_rule, disabled=is_typed("rule"), classes=[f"rule-{place}"]
    )
    _say_if_overruled(chosen, f"landowners.{name}.rule")
    key = "goal" if rule == "optimised" else key_of_number(rule)
    if not key:
        return
    value = chosen.get(f"landowners.{name}.{key}")
    if key == "goal":
        solara.Select(f"{name}: goal", list(GOALS), value, partial(change, key), disabled=is_typed(key))
    else:
        field = NumberByStage if isinstance(value, Mapping) else Number
        label = f"{name}: {name_of_number(key)}"
        field(f"landowners.{name}.{key}", label, "" if value is None else value, partial(change, key), is_typed(key))
    _say_if_overruled(chosen, f"landowners.{name}.{key}")


@solara.component
def Owners(choices: solara.Reactive) -> None:
    """The controls of each landowner or, among many, of the one that is picked."""
    names = list(choices.value.base.landowners)
    picked, pick = solara.use_state(names[0])

    def turn_to(name: str) -> None:
        choices.set(choices.value.leaving(picked))
        pick(name)

    if len(names) > FEW_PATCHES:
        solara.Select("Landowner", names, picked, turn_to, classes=["landowner"])
        names = [picked]
    for place, name in enumerate(names):
        Owner(choices, name, place).key(f"{choices.value.label} {name}")


@solara.component
def KeyField(choices: solara.Reactive, key: str, label: str) -> None:
    """A field for one scenario key that holds a number."""
    chosen = choices.value
    value = chosen.get(key)
    field = NumberByStage if isinstance(value, Mapping) else Number
    field(key, label, value, lambda number: choices.set(choices.value.set(key, number)), chosen.is_typed(key))
    _say_if_overruled(chosen, key)


@solara.component
def Manager(choices: solara.Reactive) -> None:
    """The licences and the fine. A scenario without a manager can be given one."""
    chosen = choices.value
    Heading("Licences")
    if not chosen.is_given_a_manager:
        solara.v.Checkbox(
            label="A manager issues licences",
            v_model=chosen.has_manager,
            on_v_model=lambda is_wanted: choices.set(choices.value.set_manager(is_wanted)),
            hide_details=True,
            class_="mt-0",
        )
    if not chosen.has_manager:
        return
    rule = chosen.get(MANAGER)
    name = key_of_number(rule) if rule in RULES else None
    if name in _LICENCES and chosen.get(f"manager.{name}") is not None:
        KeyField(choices, f"manager.{name}", _LICENCES[name]).key(name)
    KeyField(choices, "manager.fine", "Fine for a moose above the licences (NOK)").key("fine")
    Slider(choices, "manager.detection", "Chance that a breach is found", top=1, step=0.05)


def _has_new_pack(scenario: Scenario) -> bool:
    return any(value_at(params, "new_pack.territory") for params in phases(scenario).values())


def _can_have_wolves(scenario: Scenario) -> bool:
    """Return whether any patch is within a pack's range, even if the pressure is 0 for now."""
    return any(scenario.is_wolf_range(patch) for patch in scenario.patches)


@solara.component
def SidebarControls(
    choices: solara.Reactive, scenarios: Mapping[str, Scenario], on_files: Callable[[list[UploadedFile]], None]
) -> None:
    """All the controls of a scenario."""

    def pick(label: str) -> None:
        choices.set(Choices(label, scenarios[label]))

    base = choices.value.base
    solara.Select("Scenario", list(scenarios), choices.value.label, pick, classes=["scenario"])
    Upload("Drop a scenario or a map here, or click", on_files)
    is_changed = bool(choices.value.settings or choices.value.typed)
    undo = partial(pick, choices.value.label)
    solara.Button("Undo my changes", on_click=undo, disabled=not is_changed, text=True, small=True, color="primary")
    if base.constants:
        Heading("Your constants")
        with solara.Div(classes=["fields"]):
            for name in base.constants:
                KeyField(choices, f"constants.{name}", name).key(f"{choices.value.label} {name}")
    Heading("Wolves, migration and prices")
    if _can_have_wolves(base):
        Slider(choices, "wolves.pressure", "Wolf pressure (times the usual kills)", top=4, step=0.1)
    if _has_new_pack(base):
        pack = "The further pack" if _can_have_wolves(base) else "The wolf pack"
        Slider(choices, "new_pack.kills", f"{pack} kills (moose a year)", top=400, step=10)
    if base.has_map:
        Slider(choices, "movement.hunt_km", "Mean distance from home in the hunt (km)", top=5, step=0.1)
    one_by_one = {} if base.has_many_patches else base.patches
    for name, patch in one_by_one.items():
        for host in patch.winters_in:
            label = f"Share of {name} wintering in {host}"
            Slider(choices, f"patches.{name}.winters_in.{host}", label, top=1, step=0.05)
    Slider(choices, "economy.meat_price", "Meat price (NOK/kg)", top=200, step=5)
    Slider(choices, "economy.browsing_cost", "Browsing cost (NOK/moose)", top=3000, step=50)
    for name, patch in one_by_one.items():
        if patch.browsing_cost:
            Slider(choices, f"patches.{name}.browsing_cost", f"Browsing cost in {name}", top=3000, step=50)
    Slider(choices, "economy.compensation", "Compensation (NOK/wolf kill)", top=20_000, step=500)
    Heading("Landowners")
    if plan_years_of(base):
        Note(f"They shoot the plan's quotas. Change its targets under “{Tab.AREA}”.")
    else:
        Owners(choices).key(f"owners of {choices.value.label}")
        Manager(choices).key(f"manager of {choices.value.label}")
    Heading("Anything else")
    TextField(
        "Other keys",
        choices.value.typed,
        lambda text: choices.set(choices.value.set_typed(text)),
        hint="Such as weather.calving=0.3; hunting.cow_calf_rule=true",
    )
    try:
        text = alces.show(choices.value.scenario)
    except alces.InputError:
        return  # the page says what is wrong
    Download("Download the scenario", "scenario.toml", text.encode)
