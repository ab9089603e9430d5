"""What the user has filled in under "My area", as the arguments of a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import alces
from alces.abm.errors import InputError
from alces.analysis.execution.workers import Progress
from alces.analysis.fitting.preview import RecordsPreview, list_areas, preview_records
from alces.analysis.requests import texts
from alces.app.choices import parse_settings
from alces.app.uploads import UploadedFile
from alces.app.wording import SEED
from alces.result import Result

AS_LAST_WINTER = "100%"
ONLY_AREA = ""
"""Stands for the area of files that name none."""
OF_READING = ("column", "since", "until")


@dataclass(frozen=True)
class AreaForm:
    """All that the user has filled in under "My area"."""

    files: tuple[UploadedFile, ...] = ()
    areas: tuple[str, ...] = ()
    years: int = 3
    targets: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """As typed, by flag and area."""
    typed: Mapping[str, str] = field(default_factory=dict)
    """The other fields, by the flag that each stands for."""
    keep_all: bool = False

    def with_files(self, files: Sequence[UploadedFile]) -> "AreaForm":
        """Return the form with more files. Each takes the place of an earlier one of the same name."""
        by_name = {file.name: file for file in (*self.files, *files)}
        return replace(self, files=tuple(by_name.values()))

    def without_file(self, file: UploadedFile) -> "AreaForm":
        return replace(self, files=tuple(each for each in self.files if each is not file))

    def among(self, listed: Sequence[str]) -> "AreaForm":
        """Return the form with only the areas that the files hold. If they hold just one, it is chosen."""
        if len(listed) <= 1:
            return replace(self, areas=tuple(listed) or (ONLY_AREA,))
        return replace(self, areas=tuple(area for area in self.areas if area in listed))

    def for_reading(self) -> "AreaForm":
        """Return the form without what only a plan needs, so that changing a target reads nothing anew."""
        typed = {flag: self.text(flag) for flag in OF_READING}
        return AreaForm(self.files, self.areas, typed=typed, keep_all=self.keep_all)

    def text(self, flag: str) -> str:
        return self.typed.get(flag, "").strip()

    def target(self, flag: str, area: str) -> str:
        return self.targets.get((flag, area), "").strip() or AS_LAST_WINTER

    def listed_areas(self) -> list[str]:
        return list_areas(self._paths(), self._columns())

    def previews(self) -> list[RecordsPreview]:
        since = self._whole("since")
        until = self._whole("until")
        return [
            preview_records(
                self._paths(), area or None, self._columns(), since=since, until=until, keep_all=self.keep_all
            )
            for area in self.areas
        ]

    def plan(self, progress: Progress) -> Result:
        """Make the plan that the form asks for."""
        method_changes = [_whole_number("method-change", year) for year in self._parts("method-change")]
        return alces.plan(
            self._paths(),
            [area for area in self.areas if area != ONLY_AREA],
            years=self.years,
            winter_herd=self._targets("winter-herd"),
            bulls_per_cow=self._targets("bulls-per-cow"),
            calf_share=self._share("calf-share"),
            yearling_share=self._share("yearling-share"),
            max_harvest=self._whole("max-harvest"),
            quota_fill=self._share("quota-fill"),
            winters_in=texts.migration(self._parts("winters-in")),
            new_pack=texts.new_packs(self._parts("new-pack")),
            columns=self._columns(),
            since=self._whole("since"),
            until=self._whole("until"),
            keep_all=self.keep_all,
            method_changes=method_changes or None,
            overrides=parse_settings(self.text("set")),
            seed=SEED,
            progress=progress,
        )

    def _paths(self) -> list[Path]:
        return [file.path for file in self.files]

    def _columns(self) -> dict[str, str]:
        return texts.columns(self._parts("column"))

    def _parts(self, flag: str) -> list[str]:
        """Return the values in a field that takes several, with semicolons between them."""
        return [part.strip() for part in self.text(flag).split(";") if part.strip()]

    def _share(self, flag: str) -> float | None:
        return texts.number(f"--{flag}", self.text(flag)) if self.text(flag) else None

    def _whole(self, flag: str) -> int | None:
        return _whole_number(flag, self.text(flag)) if self.text(flag) else None

    def _targets(self, flag: str) -> str | dict[str, str]:
        if len(self.areas) == 1:
            return self.target(flag, self.areas[0])
        return {area: self.target(flag, area) for area in self.areas}


def _whole_number(flag: str, text: str) -> int:
    if not text.isdecimal():
        raise InputError(f"--{flag} takes a whole number, not {text!r}.")
    return int(text)
