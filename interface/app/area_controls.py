"""The controls of "My area"."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import solara

from alces.abm.errors import InputError
from alces.analysis.fitting.targets import BULLS_AMONG_ADULTS, BULLS_PER_COW, COWS_PER_BULL, WINTER_HERD, Target
from alces.analysis.planning.scenario import MOST_YEARS
from alces.analysis.results.words import spans
from alces.app.area_form import AreaForm, SavedPlan, plain_target
from alces.app.files import UploadedFile
from alces.app.showing import Folded, Heading, Note, TextField
from alces.app.uploads import Upload
from alces.app.wording import LABELS, in_page_words

_SEX_RATIOS = {LABELS[flag]: flag for flag in (BULLS_PER_COW, COWS_PER_BULL, BULLS_AMONG_ADULTS)}
_ABOUT_THE_HUNT = {
    "calf-share": "Such as 50%. As lately if empty.",
    "yearling-share": "Such as 20%. As lately if empty.",
    "max-harvest": "In each area. No limit if empty.",
    "max-change": "40% if empty, but none in a new plan's first year",
    "quota-fill": "Such as 81%. All if empty.",
    "new-pack": "YEAR, or AREA=YEAR",
    "winters-in": "HOME:HOST=SHARE, with ; between several",
    "set": "Such as hunting.cow_calf_rule=true",
}
_ABOUT_THE_RECORDS = {
    "since": "At most 25 years back if empty",
    "until": "The plan starts after it",
    "method-change": "Such as 2018; 2019, or none",
    "closed": "Such as 2020-2022",
    "survey": "Such as 2021=1200; 2024=950",
}


@solara.component
def Removable(name: str, remove: Callable[[], None]) -> None:
    """A name with a button that removes it."""
    with solara.Div(classes=["file"]):
        solara.Text(name)
        solara.Button("Remove", on_click=remove, text=True, small=True, color="primary")


@solara.component
def Files(form: solara.Reactive[AreaForm], on_files: Callable[[list[UploadedFile]], None]) -> None:
    def remove(file: UploadedFile) -> None:
        form.set(form.value.without_file(file))

    Heading("1. Your records")
    Upload("Drop the files here, or click", on_files)
    for file in form.value.files:
        Removable(file.name, partial(remove, file))


@solara.component
def Areas(form: solara.Reactive[AreaForm], listed: Sequence[str]) -> None:
    chosen = form.value.among(listed).entries.areas

    def add(area: str | None) -> None:
        if area:
            form.set(form.value.with_entries(areas=(*chosen, area)))

    def remove(area: str) -> None:
        form.set(form.value.with_entries(areas=tuple(each for each in chosen if each != area)))

    Heading("2. Your area")
    if len(listed) <= 1:
        Note(listed[0] if listed else "The files are of one area.")
        return
    for area in chosen:
        Removable(area, partial(remove, area))
    solara.v.Autocomplete(
        label="Add an area, to make a region" if chosen else "Type or choose an area",
        items=[area for area in listed if area not in chosen],
        v_model=None,
        on_v_model=add,
        auto_select_first=True,
        hide_details=True,
        class_="areas",
    ).key(f"after {chosen}")


@solara.component
def Revision(earlier: SavedPlan, is_wanted: solara.Reactive[bool]) -> None:
    solara.v.Checkbox(label=LABELS["revise"], v_model=is_wanted.value, on_v_model=is_wanted.set, hide_details=True)
    if is_wanted.value:
        Note(f"That is the plan for {spans(earlier.years)}. The harvest changes in steps from the last hunt's.")


@solara.component
def TargetField(form: solara.Reactive[AreaForm], flag: str, area: str, base: str) -> None:
    """A target, said back in words. `base` names the winter that a share is of."""

    def change(text: str) -> None:
        form.set(replace(form.value, entries=form.value.entries.with_target(flag, area, text)))

    text = form.value.entries.target(flag, area)
    target = None
    try:
        target = Target.read(flag, plain_target(flag, text) or None)
        meaning = target.meaning(base)
    except InputError as error:
        meaning = in_page_words(str(error))
    with solara.Div():
        TextField(LABELS[flag], text, change)
        solara.Text(meaning, classes=["meaning"] if target else ["meaning", "overruled"])
        if target and target.may_be_a_cut:
            meant = f"{100 * (1 - target.value):g}%"
            with solara.Div(classes=["caution"]):
                solara.Text(f"Did you mean a herd that is {target} smaller?")
                solara.Button(f"Yes, use {meant}", on_click=partial(change, meant), text=True, color="primary")


@solara.component
def Targets(form: solara.Reactive[AreaForm], areas: Sequence[str], revised: SavedPlan | None) -> None:
    def change(name: str, value: object) -> None:
        form.set(form.value.with_entries(**{name: value}))

    entries = form.value.entries
    base = f"after the hunt of {revised.result.summary['base_year']}" if revised else "last winter"
    Heading("3. Your target")
    Note("After the plan's last hunt: a number, or a share such as 80%.")
    for area in areas:
        if len(areas) > 1:
            Heading(area)
        for flag in (WINTER_HERD, entries.sex_ratio_as):
            TargetField(form, flag, area, base).key(f"{flag} {area}")
    with solara.Div(classes=["fields"]):
        solara.Select(
            "Sex ratio as",
            list(_SEX_RATIOS),
            LABELS[entries.sex_ratio_as],
            lambda label: change("sex_ratio_as", _SEX_RATIOS[label]),
            classes=["sex-ratio"],
        )
        if not revised:
            solara.Select("Years in the plan", list(range(1, MOST_YEARS + 1)), entries.years, partial(change, "years"))


@solara.component
def Field(form: solara.Reactive[AreaForm], flag: str, hint: str) -> None:
    """A text field that stands for one of the command line's flags."""

    def change(text: str) -> None:
        form.set(form.value.with_entries(typed={**form.value.entries.typed, flag: text}))

    TextField(LABELS[flag], form.value.entries.typed.get(flag, ""), change, hint)


@solara.component
def MoreOptions(form: solara.Reactive[AreaForm]) -> None:
    """The rare controls. They are folded away only while they are empty."""

    def keep_all(wanted: bool) -> None:
        form.set(form.value.with_entries(keep_all=wanted))

    entries = form.value.entries
    about_the_hunt = [Field(form, flag, hint) for flag, hint in _ABOUT_THE_HUNT.items()]
    Folded("More about the hunt", about_the_hunt, is_open=any(map(entries.text, _ABOUT_THE_HUNT)))
    about_the_records = [Field(form, flag, hint) for flag, hint in _ABOUT_THE_RECORDS.items()]
    incomplete = solara.Checkbox(label=LABELS["keep-all"], value=entries.keep_all, on_value=keep_all)
    is_used = entries.keep_all or any(map(entries.text, _ABOUT_THE_RECORDS))
    Folded("More about the records", [*about_the_records, incomplete], is_open=is_used)
