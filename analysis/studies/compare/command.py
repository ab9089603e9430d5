"""The public function `compare`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from alces.abm.errors import InputError, kind_of
from alces.abm.rules.own import RuleFiles
from alces.abm.scenario import Scenario, ScenarioLike, load_scenario
from alces.abm.scenario.writing import to_toml
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.study import open_study
from alces.analysis.execution.workers import Progress
from alces.analysis.keys.needs import COMPARE, Capabilities
from alces.analysis.results.again import command_line
from alces.analysis.results.files import PathArg
from alces.analysis.results.result import Result
from alces.analysis.results.saving import SCENARIO_FILE
from alces.analysis.results.values import plain
from alces.analysis.results.words import herd_totals
from alces.analysis.studies.compare.findings import compare_findings
from alces.analysis.studies.options.named import STANDARD_RULES, named_option
from alces.analysis.studies.options.option import Option, changes_of, options_table
from alces.analysis.studies.options.routine import ROUTINE_RULES
from alces.analysis.studies.options.running import DEFAULT_REPLICATES, run_options

MOST_OPTIONS = 50
OptionLike = Option | Scenario | Mapping[str, Any] | str


@dataclass(frozen=True)
class CompareSummary:
    reference: str
    """The option that differences are from: the first that did not fail."""
    failed: dict[str, str]
    discount_rate: float
    starting_herd: dict[str, float]


def compare(
    scenario: ScenarioLike,
    options: Mapping[str, OptionLike] | Sequence[str] | None = None,
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run alternatives from the same herd through the same winters.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        options: A list of named rules: current, proportional, quota, threshold, optimised, winter_herd or
            none. Or your own names, each mapped to such a rule, to a dictionary of scenario keys, to another
            scenario or to an `Option`. By default current, quota, threshold, optimised and winter_herd.
        replicates: Runs of each option. By default 1,000 with cohorts and 16 with agents.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        engine: `cohorts`, the default, or `agents`.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the blocks of replicates done and their total.

    Returns:
        A result whose `rows` hold each option's outcomes and their paired differences from the first
        option's. An option that fails is left out, and `summary["failed"]` says why.

    Example:
        >>> result = alces.compare("koppang", ["current", "none"], replicates=10, years=5, seed=1, workers=1)
        >>> result.summary["reference"]
        'current'
        >>> result.value("harvest", option="none")
        0.0
    """
    base = load_scenario(scenario)
    with open_study("compare", workers, scheduler, out, overwrite, resume) as study:
        engine = study.recall("engine", engine, "cohorts")
        settings = study.settings(engine, replicates, years, burn_in, seed, sampler, DEFAULT_REPLICATES)
        chosen = _chosen_options(base, STANDARD_RULES if options is None else options)
        for option in chosen.values():
            study.own_rules(base, option.rules)
        finished = study.begin(base, asdict(settings), options=_identities(chosen))
        if finished:
            return finished

        runs = run_options(base, chosen, settings, study.pool, progress, _work(chosen))
        summary = CompareSummary(
            reference=runs.rows.option.iloc[0],
            failed=runs.failed,
            discount_rate=base.economy.discount_rate,
            starting_herd=herd_totals(runs.herd),
        )
        again, files = _again(chosen, settings, study.rule_files)
        result = Result(
            command="compare",
            scenario=base,
            settings=asdict(settings),
            tables={"rows": runs.rows, "options": options_table(chosen)},
            summary=plain(summary),
            findings=compare_findings(runs, chosen, base, settings),
            warnings=runs.warnings,
            again=again,
            attachments=files,
        )
        return study.finish(result)


def _chosen_options(base: Scenario, options: Mapping[str, OptionLike] | Sequence[str]) -> dict[str, Option]:
    by_name = options if isinstance(options, Mapping) else {name: name for name in _names_of_rules(options)}
    if not 2 <= len(by_name) <= MOST_OPTIONS:
        raise InputError(f"Give from 2 to {MOST_OPTIONS} different options to compare, not {len(by_name)}.")
    return {str(name): _as_option(base, given) for name, given in by_name.items()}


def _names_of_rules(options: object) -> list[str]:
    if isinstance(options, str):
        return [options]
    if isinstance(options, Iterable) and not isinstance(options, Scenario):
        names = list(options)
        if all(isinstance(name, str) for name in names):
            return names
    raise InputError(
        "options is a list of named rules, or a dictionary of your own names. "
        'To compare two scenarios, give {"A": a, "B": b}.'
    )


def _work(options: Mapping[str, Option]) -> Capabilities:
    """The named routine rules are given by stage only where `hunting.by_stage` allows it."""
    return replace(COMPARE, optimises=any(name.casefold() in ROUTINE_RULES for name in options))


def _as_option(base: Scenario, given: OptionLike) -> Option:
    if isinstance(given, Option):
        return given
    if isinstance(given, str):
        return named_option(base, given)
    if isinstance(given, Scenario):
        return Option(scenario=given)
    if not isinstance(given, Mapping):
        raise InputError(
            f"An option is a rule's name, a dictionary of keys, a scenario or an Option, not {kind_of(given)}."
        )
    return Option(settings=given)


def _identities(options: Mapping[str, Option]) -> list[list[object]]:
    """What tells these options from others, but for the code of their rules."""
    identities: list[list[object]] = []
    for name, option in options.items():
        other_scenario = to_toml(load_scenario(option.scenario)) if option.scenario else None
        identities.append([name, changes_of(option), other_scenario])
    return identities


def _again(options: Mapping[str, Option], settings: Settings, rule_files: RuleFiles) -> tuple[str, dict[str, str]]:
    """The command line that makes the comparison again, and the scenario files that it names."""
    flags = []
    files = {}
    for number, (name, option) in enumerate(options.items(), start=1):
        parts = []
        if option.scenario:
            file = f"option_{number}.toml"
            files[file] = to_toml(load_scenario(option.scenario))
            parts.append(f"scenario={file}")
        keys = changes_of(Option(option.settings))
        if keys:
            parts.append(keys)
        parts += rule_files.options(option.rules)
        flags.append(f"{name}: {'; '.join(parts)}".strip())
    return command_line("compare", SCENARIO_FILE, option=flags, **asdict(settings)), files
