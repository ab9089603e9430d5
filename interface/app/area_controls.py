"""The controls of "My area"."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import solara

from alces.analysis.planning.plan import MOST_YEARS
from alces.app.area_form import AreaForm
from alces.app.showing import Folded, Heading, Note
from alces.app.uploads import Upload, UploadedFile
from alces.app.wording import LABELS

_ABOUT_THE_HUNT = {
    "calf-share": "Such as 50%. As lately if empty.",
    "yearling-share": "Such as 20%. As lately if empty.",
    "max-harvest": "In each area. No limit if empty.",
    "quota-fill": "Such as 81%. All if empty.",
    "new-pack": "YEAR, or AREA=YEAR",
    "winters-in": "HOME:HOST=SHARE, with ; between several",
    "set": "Such as hunting.cow_calf_rule=true",
}
_ABOUT_THE_RECORDS = {
    "since": "At most 25 years back if empty",
    "until": "The plan starts after it",
    "method-change": "Such as 2018; 2019",
    "column": "Such as Tyrer=shot_bulls; Notes=ignore",
}


@solara.component
def Removable(name: str, remove: Callable[[], None]) -> None:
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
    chosen = form.value.among(listed).areas

    def add(area: str | None) -> None:
        if area:
            form.set(replace(form.value, areas=(*chosen, area)))

    def remove(area: str) -> None:
        form.set(replace(form.value, areas=tuple(each for each in chosen if each != area)))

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
def Field(form: solara.Reactive[AreaForm], flag: str, hint: str) -> None:
    def change(text: str) -> None:
        form.set(replace(form.value, typed={**form.value.typed, flag: text}))

    solara.InputText(LABELS[flag], form.value.typed.get(flag, ""), change, message=hint)


@solara.component
def Targets(form: solara.Reactive[AreaForm], areas: Sequence[str]) -> None:
    def change(flag: str, area: str, text: str) -> None:
        form.set(replace(form.value, targets={**form.value.targets, (flag, area): text}))

    def change_years(years: int) -> None:
        form.set(replace(form.value, years=years))

    Heading("3. Your target")
    Note("After the plan's last hunt: a number, or a share of last winter's such as 80%.")
    for area in areas:
        if len(areas) > 1:
            Note(area)
        with solara.Div(classes=["fields"]):
            for flag in ("winter-herd", "bulls-per-cow"):
                solara.InputText(LABELS[flag], form.value.target(flag, area), partial(change, flag, area))
    solara.Select("Years in the plan", list(range(1, MOST_YEARS + 1)), form.value.years, change_years)


@solara.component
def MoreOptions(form: solara.Reactive[AreaForm]) -> None:
    def keep_all(wanted: bool) -> None:
        form.set(replace(form.value, keep_all=wanted))

    about_the_hunt = [Field(form, flag, hint) for flag, hint in _ABOUT_THE_HUNT.items()]
    Folded("More about the hunt", about_the_hunt)
    about_the_records = [Field(form, flag, hint) for flag, hint in _ABOUT_THE_RECORDS.items()]
    incomplete = solara.Checkbox(label=LABELS["keep-all"], value=form.value.keep_all, on_value=keep_all)
    Folded("More about the records", [*about_the_records, incomplete])
