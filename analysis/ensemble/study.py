"""What the commands that can be resumed share: their folder, their workers, and the identity of their work."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

from alces.abm.errors import AlcesError, InputError, SolverError
from alces.abm.rules.fingerprint import fingerprint, holds_a_generator
from alces.abm.rules.global_generators import seeded_globals
from alces.abm.rules.own import RuleFiles, given_rules
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.earlier import CONCLUSIONS_ONLY, MODEL_CODE, RULE_CODE, EarlierWork, as_saved, earlier_work
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import OWN_GENERATOR, OwnModel
from alces.analysis.execution.checkpoints import Checkpoints
from alces.analysis.execution.interrupts import interruptible
from alces.analysis.execution.own_randomness import RandomnessWatch, RuleInUse
from alces.analysis.execution.workers import Workers, WorkersLostError
from alces.analysis.results.files import UNFINISHED, PathArg, write_atomically
from alces.analysis.results.folders import ResultsFolder, check_resume, discard_unfinished
from alces.analysis.results.loading import load_results
from alces.analysis.results.result import Result, versions
from alces.analysis.results.saving import save_in
from alces.analysis.results.stopping import how_to_resume
from alces.analysis.results.values import plain

_SAMPLER_UNUSED = "--sampler compiled is for the cohort engine. Agents draw their numbers with NumPy."


class Study:
    """Its steps are `recall` and `settings`, then `own_rules`, `begin`, the work on `pool`, and `finish`."""

    def __init__(
        self, command: str, pool: Workers, folder: ResultsFolder | None, saves: bool, stack: ExitStack
    ) -> None:
        self.pool = pool
        self._command = command
        self._folder = folder
        self._saves = saves
        self._stack = stack
        self._earlier: EarlierWork | None = None
        if folder and folder.resume:
            self._earlier = earlier_work(folder.path, command)
        self._request: dict[str, Any] = {RULE_CODE: []}
        self._rules: list[RuleInUse] = []
        self._model: OwnModel | None = None
        self._warnings: list[str] = []
        self._replaced: bytes | None = None

    def recall(self, name: str, given: Any, default: Any = None) -> Any:
        """What is not given comes from the work being resumed, or else is the default."""
        if given is None and self._earlier:
            given = self._earlier.values.get(name)
        return default if given is None else given

    def settings(
        self,
        engine: str,
        replicates: int | None,
        years: int | None,
        burn_in: int | None,
        seed: int | None,
        sampler: str | None,
        default_replicates: Mapping[str, int] | None = None,
    ) -> Settings:
        """`default_replicates` is by engine."""
        if self._earlier and years is not None and "years" in self._earlier.values:
            self._earlier.check("years", years)  # before its burn-in is found not to fit
        settings = Settings.checked(
            engine,
            self.recall("replicates", replicates, (default_replicates or {}).get(engine.casefold())),
            self.recall("years", years),
            self.recall("burn_in", burn_in),
            self.recall("seed", seed),
            self.recall("sampler", sampler),
        )
        if sampler and sampler.casefold() != settings.sampler:
            self._warnings.append(_SAMPLER_UNUSED)
        return settings

    def own_rules(self, scenario: Scenario, rules: Mapping[str, Rule] | None) -> None:
        """Name users' rules that take part, before any is called and perhaps changes its own state."""
        codes = {}
        for owner, rule in given_rules(rules).items():
            if not self._rules:
                self._stack.enter_context(seeded_globals())
            codes[str(owner).casefold()] = fingerprint(rule)
            self._rules.append(RuleInUse(scenario, str(owner), rule))
        if codes:
            self._request[RULE_CODE].append(codes)

    def own_model(self, model: OwnModel) -> None:
        """The same for a user's model class."""
        self._model = model
        self._request[MODEL_CODE] = fingerprint(model.source)
        if holds_a_generator(model.source):
            self._warnings.append(OWN_GENERATOR)

    @property
    def rule_files(self) -> RuleFiles:
        sources = [self._model.source] if self._model else []
        return RuleFiles([*(use.rule for use in self._rules), *sources])

    def begin(self, scenario: Scenario | None, settings: Mapping[str, Any], **request: Any) -> Result | None:
        """`settings` and `request` are all else that decides the result. Returns it if the folder has it already."""
        self._request = plain(self._request | request)
        asked = plain(dict(settings)) | self._request
        if self._folder and self._earlier:
            if scenario:
                self._earlier.check_scenario(scenario)
            self._earlier.check(MODEL_CODE, asked.get(MODEL_CODE))
            for name, value in asked.items():
                self._earlier.check(name, value)
            self._earlier.check_code(versions())
            if self._earlier.answers(asked):
                finished = load_results(self._folder)
                self._folder.saved = finished
                return finished
        if self._rules or self._model:
            self.pool.watch = RandomnessWatch(self._rules, settings.get("seed", 0))
        if self._folder:
            self._keep_checkpoints(self._folder, scenario, settings)
        return None

    def _keep_checkpoints(self, folder: ResultsFolder, scenario: Scenario | None, settings: Mapping[str, Any]) -> None:
        identity = {
            "program": "alces",
            "command": self._command,
            "settings": plain(dict(settings)),
            "request": self._request,
            "code": versions(),
            "scenario": as_saved(scenario) if scenario else {},
        }
        mark = folder.path / UNFINISHED
        self._replaced = mark.read_bytes() if mark.exists() else None
        write_atomically(mark, json.dumps(identity, indent=1).encode())
        folder.has_own_blocks = True
        self.pool.checkpoints = Checkpoints(folder.path, _digest(identity), resumed=self._earlier is not None)

    def finish(self, result: Result) -> Result:
        """The result with what the study noticed, and saved."""
        noticed = self.pool.watch.warnings() if self.pool.watch and self._rules else []
        result = replace(
            result,
            warnings=[*noticed, *result.warnings, *self._warnings],
            attachments=result.attachments | self.rule_files.files,
            request=self._request,
        )
        if self._folder and self._saves:
            save_in(self._folder, result)
        return result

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
    asked = identity["settings"] | identity["request"]
    deciding = {name: value for name, value in asked.items() if name not in CONCLUSIONS_ONLY}
    scenario = {key: value for key, value in identity["scenario"].items() if key != "sources"}
    text = json.dumps([identity["command"], identity["code"], scenario, deciding], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


@contextmanager
def open_study(
    command: str,
    workers: int | None,
    scheduler: str | None,
    out: PathArg | None,
    overwrite: bool,
    resume: bool,
) -> Iterator[Study]:
    """A folder that the caller holds already is also left to the caller to save in, so that it can print first."""
    pool = Workers(workers, scheduler)
    check_resume(out, overwrite, resume)
    with interruptible(), ExitStack() as stack:
        if out is None or isinstance(out, ResultsFolder):
            folder = out
        else:
            folder = stack.enter_context(ResultsFolder(out, overwrite, resume))
        study = Study(command, pool, folder, saves=folder is not out, stack=stack)
        try:
            yield study
        except WorkersLostError as error:
            raise AlcesError(f"{str(error).rstrip('.')}. {how_to_resume(out is not None)}") from error
        except (InputError, SolverError) as error:
            study.withdraw(error)
            raise
