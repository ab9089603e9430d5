"""A visit's files, choices and plans as one file, to go on from another day.

It is a zip archive. Its manifest has the choices, `files/` the records as they came, and `plans/N/` each plan as
`alces plan --out` saves it.
"""

import io
import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from pydantic import TypeAdapter

import alces
from alces.abm.errors import InputError
from alces.abm.scenario import Scenario, parse_scenario
from alces.abm.scenario.writing import to_toml
from alces.analysis.execution.workers import Progress
from alces.app.area_form import AreaForm, Entries, SavedPlan
from alces.app.choices import Choices
from alces.app.files import UploadedFile
from alces.app.questions import GAME_QUESTIONS, STRATEGIES, GameChoice, ValidationChoice
from alces.reporting.handout.languages import LANGUAGES

FORMAT_VERSION = 1
FILE_NAME = "my-work.alces"
_MANIFEST = "alces-work.json"
_MOST_UNPACKED_MB = 200
# A RuntimeError is zipfile's word for encryption, or for a method of compression that it lacks.
_DAMAGE = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, KeyError, TypeError, ValueError)


@dataclass(frozen=True)
class SavedWork:
    """What is saved of a visit."""

    form: AreaForm
    """With the plan that was made last among its `plans`."""
    wants_revision: bool
    language: str
    scenarios: Mapping[str, Scenario]
    """The user's own, by label."""
    choices: Choices
    game: GameChoice
    validation: ValidationChoice

    def packed(self, _: Progress) -> bytes:
        """Return the file's content. It is a job."""
        content = io.BytesIO()
        with ZipFile(content, "w", ZIP_DEFLATED) as archive:
            archive.writestr(_MANIFEST, json.dumps(self._manifest(), indent=1, ensure_ascii=False, default=str))
            for file in self.form.files:
                archive.writestr(f"files/{file.name}", file.path.read_bytes())
            if claims := self.validation.claims:
                archive.writestr(f"claims/{claims.name}", claims.path.read_bytes())
            for number, plan in enumerate(self.form.plans, start=1):
                with TemporaryDirectory() as folder:
                    for path in sorted(plan.result.save(Path(folder, "plan")).iterdir()):
                        archive.writestr(f"plans/{number}/{path.name}", path.read_bytes())
        return content.getvalue()

    def _manifest(self) -> dict[str, object]:
        choices, validation = self.choices, self.validation
        return {
            "program": "alces",
            "format_version": FORMAT_VERSION,
            "files": [file.name for file in self.form.files],
            "columns": self.form.columns,
            "entries": asdict(self.form.entries),
            "plans": [{"entries": asdict(plan.entries), "fingerprint": plan.fingerprint} for plan in self.form.plans],
            "wants_revision": self.wants_revision,
            "language": self.language,
            "scenarios": {label: to_toml(scenario) for label, scenario in self.scenarios.items()},
            "chosen": {"label": choices.label, "toml": to_toml(choices.base)},
            "settings": choices.settings,
            "other_keys": choices.typed,
            "game": asdict(self.game),
            "validation": {"advice": validation.advice, "families": validation.families},
            "claims": validation.claims and validation.claims.name,
        }


def is_saved_work(file: UploadedFile) -> bool:
    """Return whether a file is called saved work, or is some under another name."""
    if file.path.suffix.casefold() == Path(FILE_NAME).suffix:
        return True
    try:
        with ZipFile(file.path) as archive:
            return _MANIFEST in archive.namelist()
    except _DAMAGE:
        return False


def open_work(file: UploadedFile) -> SavedWork:
    """Read a file of saved work, or refuse it as a whole."""
    try:
        with ZipFile(file.path) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_MB * 2**20:
                raise InputError(f"{file.name} unpacks to more than the limit of {_MOST_UNPACKED_MB} MB.")
            saved = json.loads(archive.read(_MANIFEST))
            if saved["format_version"] != FORMAT_VERSION:
                raise InputError(f"{file.name} has format version {saved['format_version']}; upgrade alces to open it.")
            return _work_in(archive, saved)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{file.name} is damaged, or was not made by “Save my work”.") from None


def _checked(kind: Any, saved: object) -> Any:
    return TypeAdapter(kind).validate_python(saved)


def _work_in(archive: ZipFile, saved: Mapping[str, Any]) -> SavedWork:
    def file_in(folder: str, name: str) -> UploadedFile:
        return UploadedFile(name, archive.read(f"{folder}/{name}"))

    def scenario(label: str, toml: str) -> Scenario:
        return parse_scenario(toml.encode(), label)

    form = AreaForm(
        files=tuple(file_in("files", name) for name in saved["files"]),
        columns=_checked(dict[str, dict[str, str]], saved["columns"]),
        entries=_checked(Entries, saved["entries"]),
        plans=tuple(_plan_in(archive, number, plan) for number, plan in enumerate(saved["plans"], start=1)),
    )
    label, toml = _checked(tuple[str, str], (saved["chosen"]["label"], saved["chosen"]["toml"]))
    game = _checked(GameChoice, saved["game"])
    is_asked = game.question in GAME_QUESTIONS and game.strategy in STRATEGIES
    claims = file_in("claims", saved["claims"]) if saved["claims"] else None
    return SavedWork(
        form=form,
        wants_revision=bool(saved["wants_revision"]),
        language=saved["language"] if saved["language"] in LANGUAGES else next(iter(LANGUAGES)),
        scenarios={name: scenario(name, text) for name, text in _checked(dict[str, str], saved["scenarios"]).items()},
        choices=Choices(label, scenario(label, toml), dict(saved["settings"]), str(saved["other_keys"])),
        game=game if is_asked else GameChoice(),
        validation=ValidationChoice(**_checked(dict[str, bool], saved["validation"]), claims=claims),
    )


def _plan_in(archive: ZipFile, number: int, saved: Mapping[str, Any]) -> SavedPlan:
    with TemporaryDirectory() as folder:
        for part in map(PurePosixPath, archive.namelist()):
            if part.parent == PurePosixPath(f"plans/{number}") and Path(part.name).name == part.name:
                Path(folder, part.name).write_bytes(archive.read(str(part)))
        try:
            result = alces.load_results(folder)
        except InputError as error:
            raise ValueError(error) from None
    return SavedPlan(result, _checked(Entries, saved["entries"]), str(saved["fingerprint"]))
