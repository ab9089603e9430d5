"""What the user has filled in under "My area", as the arguments of a plan."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import alces
from alces.abm.errors import InputError
from alces.abm.inputs.values import parse_count
from alces.analysis.execution.workers import Progress
from alces.analysis.fitting.preview import RecordsPreview, list_areas, preview_records
from alces.analysis.fitting.targets import BULLS_AMONG_ADULTS, BULLS_PER_COW, WINTER_HERD
from alces.analysis.planning.revision import EarlierPlan
from alces.analysis.records.counts import surveys_by_area
from alces.analysis.records.sheet_previews import SheetPreview, preview_sheets
from alces.analysis.requests import texts
from alces.analysis.requests.studies import USUAL_PLAN_YEARS
from alces.app.answers import Illustrated, illustrated_plan
from alces.app.choices import parse_settings
from alces.app.files import UploadedFile, free_name
from alces.app.wording import LABELS, SEED
from alces.result import Result

AS_LAST_WINTER = "100%"
ONLY_AREA = ""
"""Stands for the area of files that name none."""
_OF_READING = ("since", "until", "closed", "survey")
# A revision takes these from the earlier plan unless it is given new values.
_CARRIED = (
    *("calf-share", "yearling-share", "max-harvest", "max-change", "quota-fill", "winters-in", "set"),
    *("since", "method-change", "closed", "survey"),
)
# Of these it takes each part that is not given anew. They are the arguments' names, by flag.
_CARRIED_IN_PARTS = {"set": "overrides", "winters-in": "winters_in", "new-pack": "new_pack"}


@dataclass(frozen=True)
class Entries:
    """What the fields hold, as it was typed."""

    areas: tuple[str, ...] = ()
    years: int = USUAL_PLAN_YEARS
    sex_ratio_as: str = BULLS_PER_COW
    """The flag whose form the sex ratio is given in."""
    targets: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By flag and area."""
    typed: Mapping[str, str] = field(default_factory=dict)
    """The other fields, by the flag that each stands for."""
    keep_all: bool = False

    def text(self, flag: str) -> str:
        return self.typed.get(flag, "").strip()

    def parts(self, flag: str) -> list[str]:
        """Return the values in a field that takes several, with semicolons between them."""
        return [part.strip() for part in self.text(flag).split(";") if part.strip()]

    def target(self, flag: str, area: str) -> str:
        typed = self.targets.get(flag, {}).get(area, "").strip()
        return typed or ("" if flag == BULLS_AMONG_ADULTS else AS_LAST_WINTER)

    def with_target(self, flag: str, area: str, text: str) -> "Entries":
        return replace(self, targets={**self.targets, flag: {**self.targets.get(flag, {}), area: text}})

    def reading_options(self) -> dict[str, Any]:
        """Return the arguments of `alces.plan` that say which records to use."""
        return {
            "since": self._whole("since"),
            "until": self._whole("until"),
            "keep_all": self.keep_all,
            "closed": texts.years("--closed", self.parts("closed")),
            "surveys": texts.surveys(self.parts("survey")),
        }

    def plan_options(self) -> dict[str, Any]:
        """Return those that say what to plan. One that is not given is None."""
        method_changes = self.parts("method-change")
        return {
            "winter_herd": self._targets(WINTER_HERD),
            **self._sex_ratios(),
            "calf_share": self._share("calf-share"),
            "yearling_share": self._share("yearling-share"),
            "max_harvest": self._whole("max-harvest"),
            "max_change": self._share("max-change"),
            "quota_fill": self._share("quota-fill"),
            "winters_in": texts.migration(self.parts("winters-in")) or None,
            "new_pack": texts.new_packs(self.parts("new-pack")),
            "method_changes": texts.years("--method-change", method_changes) if method_changes else None,
            "overrides": parse_settings(self.text("set")) or None,
        }

    def changes_from(self, earlier: "Entries") -> dict[str, Any]:
        """Return the options in which these differ from those of the plan that they revise."""
        before, now = earlier.plan_options(), self.plan_options()
        removed = [flag for flag in _CARRIED if earlier.text(flag) and not self.text(flag)]
        removed += [flag for flag, name in _CARRIED_IN_PARTS.items() if _lacks_a_part(now[name], before[name])]
        anew = f"untick “{LABELS['revise']}” to make a new plan"
        if removed:
            raise InputError(
                f"A revision keeps what the earlier plan had under --{removed[0]}: {earlier.text(removed[0])}. Give "
                f"it a new value, or {anew}."
            )
        if earlier.keep_all and not self.keep_all:
            raise InputError(f"A revision uses incomplete years, as the earlier plan did. Tick --keep-all, or {anew}.")
        changes = {name: value for name, value in now.items() if value != before.get(name)}
        if earlier.text("new-pack") and not self.text("new-pack"):
            changes["new_pack"] = {}
        return changes

    def _share(self, flag: str) -> float | None:
        return texts.number(f"--{flag}", self.text(flag)) if self.text(flag) else None

    def _whole(self, flag: str) -> int | None:
        if not self.text(flag):
            return None
        number = _count(flag, self.text(flag))
        if not number.is_integer() or "%" in self.text(flag):
            raise InputError(f"--{flag} takes a whole number, not {self.text(flag)!r}.")
        return int(number)

    def _targets(self, flag: str) -> str | dict[str, str | None] | None:
        """Return a target, or one for each area of a region. None is that of an empty field."""
        given = {area: plain_target(flag, self.target(flag, area)) or None for area in self.areas}
        return given[self.areas[0]] if len(self.areas) == 1 else given

    def _sex_ratios(self) -> dict[str, Any]:
        """Return the option for the sex ratio. It is always given, or a revision would keep the earlier one."""
        if any(self.target(self.sex_ratio_as, area) for area in self.areas):
            return {self.sex_ratio_as.replace("-", "_"): self._targets(self.sex_ratio_as)}
        return replace(self, sex_ratio_as=BULLS_PER_COW, targets={})._sex_ratios()


def _lacks_a_part(now: object, before: object) -> bool:
    """Return whether a field still has some of its earlier parts, but not all."""
    return isinstance(now, Mapping) and isinstance(before, Mapping) and bool(now and before.keys() - now.keys())


def _count(flag: str, text: str) -> float:
    try:
        return parse_count(text)
    except ValueError as error:
        raise InputError(f"--{flag}: {error}.") from None


def plain_target(flag: str, text: str) -> str:
    """Return a target as `plan` takes it. A number of moose is read as in every other field."""
    is_count = flag == WINTER_HERD and not text.endswith("%")
    return f"{_count(flag, text):.10g}" if is_count else text


@dataclass(frozen=True, eq=False)
class SavedPlan:
    """A plan from a file of saved work."""

    result: Result
    entries: Entries
    fingerprint: str
    """Of the form that it was made from."""

    @property
    def years(self) -> range:
        return EarlierPlan(self.result).years

    def has_areas_of(self, entries: Entries) -> bool:
        return set(self.entries.areas) == set(entries.areas)

    def records_of(self, area: str) -> pd.DataFrame:
        records = EarlierPlan(self.result).records
        return records[area] if area in records else next(iter(records.values()))


class Contents(NamedTuple):
    """What the files hold."""

    sheets: Mapping[str, list[SheetPreview]]
    """By the file's name."""
    areas: list[str]
    problem: str = ""
    """Why they cannot be read."""


@dataclass(frozen=True)
class AreaForm:
    """All that the user has given under "My area"."""

    files: tuple[UploadedFile, ...] = ()
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """What the user has said that some headers hold, by the file's name and the header."""
    entries: Entries = Entries()
    plans: tuple[SavedPlan, ...] = ()
    """From the oldest to the newest."""
    revises: SavedPlan | None = None

    def with_entries(self, **changes: Any) -> "AreaForm":
        return replace(self, entries=replace(self.entries, **changes))

    def with_files(self, files: Sequence[UploadedFile]) -> tuple["AreaForm", list[str]]:
        """Return the form with more files, and a sentence on each that is not added as it came."""
        held = list(self.files)
        remarks = []
        for file in files:
            same = [each.name for each in held if each.digest == file.digest]
            name = free_name(file.name, [each.name for each in held])
            if same:
                remarks.append(f"{file.name} is here already{'' if file.name in same else f', as {same[0]}'}.")
            elif name != file.name:
                held.append(UploadedFile(name, file.path.read_bytes()))
                remarks.append(
                    f"Another {file.name} is here already, so this one is {name}. Both are read. Remove the first if "
                    "this one takes its place."
                )
            else:
                held.append(file)
        return replace(self, files=tuple(held)), remarks

    def with_plans(self, made: Sequence[SavedPlan]) -> "AreaForm":
        """Return the form with newer plans, each in place of any for the same areas and first year."""

        def is_replaced(plan: SavedPlan) -> bool:
            return any(plan.has_areas_of(new.entries) and plan.years[0] == new.years[0] for new in made)

        return replace(self, plans=(*(plan for plan in self.plans if not is_replaced(plan)), *made))

    def without_file(self, file: UploadedFile) -> "AreaForm":
        """Return the form without a file, and without what was said of its columns."""
        columns = {name: named for name, named in self.columns.items() if name != file.name}
        return replace(self, files=tuple(each for each in self.files if each is not file), columns=columns)

    def with_column(self, header: str, column: str | None, files: Sequence[str]) -> "AreaForm":
        """Return the form with a header read as a column in the `files` that have it. None takes that back."""
        columns = {}
        for name in (file.name for file in self.files):
            named = {other: held for other, held in self.columns.get(name, {}).items() if other != header}
            columns[name] = named | {header: column} if column and name in files else named
        return replace(self, columns=columns)

    @property
    def own_columns(self) -> dict[str, str]:
        return {header: column for named in self.columns.values() for header, column in named.items()}

    def among(self, listed: Sequence[str]) -> "AreaForm":
        """Return the form with only the areas that the files hold. If they hold just one, it is chosen."""
        if len(listed) <= 1:
            return self.with_entries(areas=tuple(listed) or (ONLY_AREA,))
        return self.with_entries(areas=tuple(area for area in self.entries.areas if area in listed))

    def for_reading(self) -> "AreaForm":
        """Return the form without what only a plan needs, so that changing a target reads nothing anew."""
        typed = {flag: self.entries.text(flag) for flag in _OF_READING}
        return replace(self, entries=Entries(self.entries.areas, typed=typed, keep_all=self.entries.keep_all))

    @property
    def fingerprint(self) -> str:
        """Tells whether a saved plan was made from these very files and entries."""
        revised = self.revises and self.revises.fingerprint
        given = [[file.digest for file in self.files], self.own_columns, asdict(self.entries), revised]
        return hashlib.sha256(json.dumps(given, sort_keys=True).encode()).hexdigest()

    @property
    def saved_plan(self) -> SavedPlan | None:
        """The saved plan that was made from this very form, if there is one."""
        return next((plan for plan in self.plans if plan.fingerprint == self.fingerprint), None)

    def plan_to_revise(self, previews: Sequence[RecordsPreview]) -> SavedPlan | None:
        """Return the newest saved plan of these areas whose first hunt is in the records."""
        last_year = min(preview.last_year for preview in previews)
        return next((plan for plan in self._plans_of_its_areas if plan.years[0] <= last_year), None)

    @property
    def _plans_of_its_areas(self) -> list[SavedPlan]:
        """The newest first."""
        return [plan for plan in reversed(self.plans) if plan.has_areas_of(self.entries)]

    # --- Its jobs

    def contents(self, _: Progress) -> Contents:
        sheets = {file.name: preview_sheets(file.path) for file in self.files}
        try:
            return Contents(sheets, list_areas(self._paths(), self.own_columns))
        except InputError as error:
            return Contents(sheets, [], str(error))

    def previews(self, wants_revision: bool, _: Progress) -> list[RecordsPreview]:
        """Return each area's records. For a revision, the earlier plan's fill in what the files lack."""
        previews = self._previews([None] * len(self.entries.areas))
        revised = self.plan_to_revise(previews) if wants_revision else None
        return self._previews([revised.records_of(area) for area in self.entries.areas]) if revised else previews

    def _previews(self, earlier: Sequence[pd.DataFrame | None]) -> list[RecordsPreview]:
        options = self.entries.reading_options()
        areas = [area or None for area in self.entries.areas]
        surveys = surveys_by_area(options.pop("surveys"), areas)
        return [
            preview_records(self._paths(), area, self.own_columns, surveys=counts, earlier=records, **options)
            for area, counts, records in zip(areas, surveys, earlier, strict=True)
        ]

    def plan(self, progress: Progress) -> Illustrated:
        """Make the plan that the form asks for, unless it was saved."""
        if self.saved_plan:
            return illustrated_plan(self.saved_plan.result)
        options: dict[str, Any]
        if self.revises:
            options = self.entries.changes_from(self.revises.entries) | {"revise": self.revises.result}
        else:
            options = self.entries.plan_options() | {"years": self.entries.years}
        areas = [area for area in self.entries.areas if area != ONLY_AREA]
        options |= self.entries.reading_options()
        result = alces.plan(
            self._paths(), areas or None, columns=self.own_columns, seed=SEED, progress=progress, **options
        )
        return illustrated_plan(result)

    def _paths(self) -> list[Path]:
        return [file.path for file in self.files]
