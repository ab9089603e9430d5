"""Running a study: its workers, its checkpoints, and the check that resumed work is the same work."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from alces.abm.errors import AlcesError, InputError, SolverError
from alces.abm.inputs.values import listed
from alces.abm.rules.fingerprint import fingerprint, holds_a_generator
from alces.abm.rules.global_generators import seeded_globals
from alces.abm.rules.own import RuleFiles, given_rules, rule_name
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.replayed import forget_tapes
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import OWN_GENERATOR, OwnModel
from alces.analysis.execution.checkpoints import Checkpoints
from alces.analysis.execution.interrupts import interruptible
from alces.analysis.execution.own_randomness import RandomnessWatch, RuleInUse
from alces.analysis.execution.workers import Workers, WorkersLostError
from alces.analysis.requests.declaration import Execution, Request
from alces.analysis.requests.studies import EnsembleRequest
from alces.analysis.results.files import MANIFEST, UNFINISHED, how_to_resume, read_json, write_atomically
from alces.analysis.results.findings import Finding
from alces.analysis.results.folders import ResultsFolder, discard_unfinished
from alces.analysis.results.provenance import code_versions
from alces.analysis.results.values import plain

# Nothing here loads pandas before a study has had its chance to start the workers.
if TYPE_CHECKING:
    from alces.analysis.results.result import ResultData

# --- The work that a folder holds, and whether it is the work that is asked for


RULE_CODE = "rule_code"
DETERMINISTIC_DIGEST = "twin"
MODEL_CODE = "model_code"
# These decide only what is concluded from the jobs, so work can be resumed with others.
CONCLUSIONS_ONLY = ("tolerance", "optimum_goal", "log", "claims")
_DIFFERENCES = {
    RULE_CODE: "other rules: the code or the parameters of a rule of your own are not the same",
    DETERMINISTIC_DIGEST: "other rules: a rule of your own no longer gives the same deterministic herd",
    MODEL_CODE: "another model: the code or the parameters of your own classes are not the same",
    "options": "other options",
}
# The order of their entries decides the order of the jobs, or which random numbers each gets.
_ORDERED = ("patches", "landowners", "vary", "instruments")


def as_saved(scenario: Scenario) -> dict[str, Any]:
    """Return a scenario's keys as a results folder keeps them."""
    return plain(scenario.model_dump(exclude_none=True))


def _is_same(name: str, ours: Any, theirs: Any) -> bool:
    """Return whether two saved values are equal, and in the same order where that decides the numbers."""
    if name in _ORDERED and ours and theirs and list(ours) != list(theirs):
        return False
    return bool(ours == theirs)


@dataclass(frozen=True)
class EarlierWork:
    """What a folder that is resumed says of the work in it."""

    folder: Path
    is_finished: bool
    saved: dict[str, Any]
    """The content of the file that describes it."""

    @property
    def values(self) -> dict[str, Any]:
        """Its settings and the rest of its request, by name.

        The first release had one sampler, and saved no request.
        """
        values = {"sampler": "numpy", MODEL_CODE: None, **self.saved["settings"], **self.saved.get("request", {})}
        if self.is_finished and not self.saved.get("request"):
            values["optimum_goal"] = self.saved.get("summary", {}).get("goal")
            values["log"] = "animals" in self.saved.get("tables", ())
        return values

    def answers(self, asked: Mapping[str, Any]) -> bool:
        """Return whether its results are those asked for, so that nothing is left to do."""
        same_conclusions = all(self.values.get(name) == asked[name] for name in CONCLUSIONS_ONLY if name in asked)
        return self.is_finished and same_conclusions

    def check_scenario(self, scenario: Scenario) -> None:
        """Refuse to go on with another scenario."""
        ours = as_saved(scenario)
        theirs = self.saved.get("scenario") or {}
        keys = [key for key in ours | theirs if key != "sources"]
        different = [key for key in keys if not _is_same(key, ours.get(key), theirs.get(key))]
        if different:
            today = _with_new_keys(theirs, type(scenario))
            different = [key for key in different if not _is_same(key, ours.get(key), today.get(key))]
        if different:
            raise InputError(f"{self.folder} was made by another scenario: {listed(different)} differ.")

    def check(self, name: str, asked: Any) -> None:
        """Refuse to go on with another value of one option."""
        if name in CONCLUSIONS_ONLY:
            return
        if name not in self.values:
            # The blocks of the first release are made again, so there they cannot get mixed.
            if asked and (self.is_finished or "request" in self.saved):
                raise InputError(f"{self.folder} does not record enough to be resumed. Use --overwrite.")
            return
        saved = self.values[name]
        if not _is_same(name, plain(asked), saved):
            difference = _DIFFERENCES.get(name, f"{name} = {_in_words(saved)}, not {_in_words(asked)}")
            raise InputError(f"{self.folder} was made with {difference}. To start again, use --overwrite.")

    def check_code(self, code: Mapping[str, str]) -> None:
        """Refuse to go on with unfinished work under other versions of alces or its libraries."""
        if self.is_finished or "request" not in self.saved:
            return
        for name, version in code.items():
            saved = self.saved.get("code", {}).get(name)
            if saved != version:
                raise InputError(f"{self.folder} was begun with another version of {name}: {saved}, not {version}.")


def _in_words(value: object) -> str:
    if isinstance(value, dict | list):
        return json.dumps(plain(value), ensure_ascii=False)
    return "none" if value is None else str(value)


def _with_new_keys(saved: dict[str, Any], kind: type[Scenario]) -> dict[str, Any]:
    """Return a saved scenario with the defaults of the keys that were added after its release."""
    try:
        return as_saved(kind.model_validate(saved))
    except ValueError:
        return saved


def earlier_work(folder: Path, command: str) -> EarlierWork | None:
    """Return what a folder says of the work in it, or None if it holds none yet."""
    if (folder / UNFINISHED).exists():
        earlier = EarlierWork(folder, is_finished=False, saved=read_json(folder / UNFINISHED))
    elif (folder / MANIFEST).exists():
        earlier = EarlierWork(folder, is_finished=True, saved=read_json(folder / MANIFEST))
    else:
        return None
    parts = (earlier.saved.get("settings"), earlier.saved.get("request", {}))
    if earlier.saved.get("command") != command or not all(isinstance(part, dict) for part in parts):
        raise InputError(f"{folder} holds no {command} that can be resumed.")
    return earlier


# --- The runner


R = TypeVar("R", bound=Request)

_SAMPLER_UNUSED = "--sampler compiled is for the cohort engine. Agents draw their numbers with NumPy."


class _AlreadyAnswered(Exception):
    """The folder that is resumed holds the finished result."""


class Runner:
    """What a study is given besides its request: its workers, its progress bar, and any work to resume.

    A study that can be resumed calls `settings`, then `own_rules` for any rules of the user's, and then `begin`. After
    that it runs its jobs on `pool`.
    """

    def __init__(self, kind: str, execution: Execution, folder: ResultsFolder | None, stack: ExitStack) -> None:
        self.pool = Workers(execution.workers, execution.scheduler, execution.remember)
        self.progress = execution.progress
        self._command = kind
        self._folder = folder
        self._stack = stack
        stack.callback(forget_tapes)
        self._earlier = earlier_work(folder.path, kind) if folder and folder.resume else None
        self.recalled: Mapping[str, Any] = self._earlier.values if self._earlier else {}
        """The options of the work that is resumed, by their names in its folder."""
        self._request: dict[str, Any] = {RULE_CODE: []}
        self._rules: list[RuleInUse] = []
        self._model: OwnModel | None = None
        self._warnings: list[str] = []
        self._replaced: bytes | None = None
        self._is_resumable = False

    def settings(
        self, request: EnsembleRequest, engine: str = "cohorts", default_replicates: Mapping[str, int] | None = None
    ) -> Settings:
        """Return the checked size and seed of a request's ensembles. `default_replicates` is by engine."""
        if self._earlier and "years" in self.recalled:
            self._earlier.check("years", request.years)  # before its burn-in is found not to fit
        replicates = request.replicates
        if replicates is None:
            replicates = (default_replicates or {}).get(engine.casefold())
        settings = Settings.checked(engine, replicates, request.years, request.burn_in, request.seed, request.sampler)
        if request.sampler and request.sampler.casefold() != settings.sampler:
            self._warnings.append(_SAMPLER_UNUSED)
        return settings

    def own_rules(self, scenario: Scenario, rules: Mapping[str, Rule] | None) -> None:
        """Note the user's rules that take part. Call it before any rule runs, since a rule may change its own state."""
        codes = {}
        for owner, rule in given_rules(rules).items():
            if not self._rules:
                self._stack.enter_context(seeded_globals())
            codes[str(owner).casefold()] = fingerprint(rule)
            self._rules.append(RuleInUse(scenario, str(owner), rule))
        if codes:
            self._request[RULE_CODE].append(codes)

    def own_model(self, source: object, scenario: Scenario, settings: Settings) -> OwnModel | None:
        """Check and note any model class of the user's that takes part, and return it."""
        if source is None:
            return None
        self._model = model = OwnModel.checked(source, scenario, settings.engine)
        self._request[MODEL_CODE] = fingerprint(model.source)
        if holds_a_generator(model.source):
            self._warnings.append(OWN_GENERATOR)
        return model

    def rerun_command(self, request: Request, **flags: object) -> str:
        """Return a request's `rerun_command`, with the user's own code named as it is saved with the result."""
        files = self.rule_files
        given = vars(request)
        own: dict[str, object] = {name: files.name(given[name]) for name in ("manager", "model") if given.get(name)}
        if given.get("rules"):
            own["rule"] = files.options(given["rules"])
        return request.rerun_command(**own | flags)

    @property
    def rule_files(self) -> RuleFiles:
        """The files of the user's own code, which are saved with the result."""
        sources = [self._model.source] if self._model else []
        return RuleFiles([*(use.rule for use in self._rules), *sources])

    def begin(self, scenario: Scenario | None, request: Request, settings: Mapping[str, Any], **further: Any) -> None:
        """Refuse to resume other work than this, and keep checkpoints from here on.

        The work is known by the scenario, the `request` with its checked values, the `settings` that its result will
        show, and anything `further` that decides it. If the folder holds that result already, the study ends here.
        """
        self._is_resumable = True
        ensemble = EnsembleRequest.declarations()
        beyond_settings = {name: value for name, value in request.saved().items() if name not in (*settings, *ensemble)}
        self._request = plain(self._request | beyond_settings | further)
        asked = plain(dict(settings)) | self._request
        if self._folder and self._earlier:
            if scenario:
                self._earlier.check_scenario(scenario)
            self._earlier.check(MODEL_CODE, asked.get(MODEL_CODE))
            for name, value in asked.items():
                self._earlier.check(name, value)
            self._earlier.check_code(code_versions())
            if self._earlier.answers(asked):
                self._folder.has_the_answer = True
                raise _AlreadyAnswered
        if self._rules or self._model:
            self.pool.watch = RandomnessWatch(self._rules, settings.get("seed", 0))
        if self._folder:
            self._keep_checkpoints(self._folder, scenario, settings)

    def _keep_checkpoints(self, folder: ResultsFolder, scenario: Scenario | None, settings: Mapping[str, Any]) -> None:
        """Mark the folder as unfinished, and have the workers save each job there."""
        identity = {
            "program": "alces",
            "command": self._command,
            "settings": plain(dict(settings)),
            "request": self._request,
            "code": code_versions(),
            "scenario": as_saved(scenario) if scenario else {},
        }
        mark = folder.path / UNFINISHED
        self._replaced = mark.read_bytes() if mark.exists() else None
        write_atomically(mark, json.dumps(identity, indent=1).encode())
        folder.has_own_blocks = True
        self.pool.checkpoints = Checkpoints(folder.path, _digest(identity), resumed=self._earlier is not None)

    def finish(self, result: "ResultData") -> "ResultData":
        """Return the result with its units, what was noticed of the user's own code, and that code's files."""
        from alces.analysis.results.measures import with_units_and_totals

        noticed = self.pool.watch.warnings() if self.pool.watch and self._rules else []
        return replace(
            result,
            tables=with_units_and_totals(result),
            findings=[*result.findings, *self._own_code_findings()],
            warnings=[*noticed, *result.warnings, *self._warnings],
            attachments=result.attachments | self.rule_files.files,
            request=self._request if self._is_resumable else {},
        )

    def _own_code_findings(self) -> list[Finding]:
        """Name the user's own code, which is among a result's assumptions though no key shows it."""
        rules = [use.rule.func if isinstance(use.rule, partial) else use.rule for use in self._rules]
        code = [*rules, *([self._model.source] if self._model else [])]
        names = list(dict.fromkeys(rule_name(each).rpartition(":")[2] for each in code))
        if not names:
            return []
        return [Finding("check.own_code", f"Besides the scenario, this rests on your {listed(names)}.", names=names)]

    def withdraw(self, error: AlcesError) -> None:
        """Leave the folder as it was if there is nothing to resume, so that the mended command can use it."""
        if not self._folder or not self.pool.checkpoints:
            return
        if self.pool.checkpoints.has_written:
            if isinstance(error, SolverError) and not self._earlier:
                discard_unfinished(self._folder.path)
        elif self._replaced is None:
            discard_unfinished(self._folder.path)
        else:
            with suppress(AlcesError):
                write_atomically(self._folder.path / UNFINISHED, self._replaced)


def _digest(identity: Mapping[str, Any]) -> str:
    """Return a hash of all that decides the jobs' results. Each checkpoint carries it."""
    asked = identity["settings"] | identity["request"]
    deciding = {name: value for name, value in asked.items() if name not in CONCLUSIONS_ONLY}
    scenario = {key: value for key, value in identity["scenario"].items() if key != "sources"}
    text = json.dumps([identity["command"], identity["code"], scenario, deciding], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def run_study(
    kind: str,
    compute: Callable[[R, Runner], "ResultData"],
    request: R,
    execution: Execution,
    folder: ResultsFolder | None,
) -> "ResultData":
    """Complete a request, compute its result, and return that. The caller holds the folder, and saves there."""
    with interruptible(), ExitStack() as stack:
        runner = Runner(kind, execution, folder, stack)
        try:
            return runner.finish(compute(request.completed(runner.recalled), runner))
        except _AlreadyAnswered:
            from alces.analysis.results.loading import read_results

            assert folder
            return read_results(folder)
        except WorkersLostError as error:
            raise AlcesError(f"{str(error).rstrip('.')}. {how_to_resume(folder is not None)}") from error
        except (InputError, SolverError) as error:
            runner.withdraw(error)
            raise
