"""The public function `compare`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from alces.abm.errors import InputError, kind_of
from alces.abm.rules.own import RuleFiles
from alces.abm.scenario import Scenario, load_scenario
from alces.abm.scenario.writing import to_toml
from alces.analysis.keys.needs import COMPARE, Capabilities
from alces.analysis.requests.studies import CompareRequest
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import herd_totals
from alces.analysis.studies.compare.findings import compare_findings
from alces.analysis.studies.options.named import STANDARD_RULES, named_option
from alces.analysis.studies.options.option import Option, changes_of, options_table
from alces.analysis.studies.options.routine import ROUTINE_RULES
from alces.analysis.studies.options.running import DEFAULT_REPLICATES, run_options
from alces.analysis.studies.runner import Runner

MOST_OPTIONS = 50
OptionLike = Option | Scenario | Mapping[str, Any] | str


@dataclass(frozen=True)
class CompareSummary:
    reference: str
    """The option that differences are from: the first that did not fail."""
    failed: dict[str, str]
    discount_rate: float
    starting_herd: dict[str, float]


def compute(request: CompareRequest, runner: Runner) -> ResultData:
    """Run each option from the same herd through the same winters."""
    base = load_scenario(request.scenario)
    settings = runner.settings(request, request.engine, DEFAULT_REPLICATES)
    request = request.sized(settings)
    chosen = _chosen_options(base, STANDARD_RULES if request.options is None else request.options)
    for option in chosen.values():
        runner.own_rules(base, option.rules)
    runner.begin(base, request, asdict(settings), options=_identities(chosen))

    runs = run_options(base, chosen, settings, runner.pool, runner.progress, _capabilities(chosen))
    summary = CompareSummary(
        reference=runs.rows.option.iloc[0],
        failed=runs.failed,
        discount_rate=base.economy.discount_rate,
        starting_herd=herd_totals(runs.herd),
    )
    flags, files = _as_flags(chosen, runner.rule_files)
    return ResultData(
        command="compare",
        scenario=base,
        settings=asdict(settings),
        tables={"rows": runs.rows, "options": options_table(chosen)},
        summary=plain(summary),
        findings=compare_findings(runs, chosen, base, settings),
        warnings=runs.warnings,
        again=request.rerun_command(option=flags),
        attachments=files,
    )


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


def _capabilities(options: Mapping[str, Option]) -> Capabilities:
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


def _as_flags(options: Mapping[str, Option], rule_files: RuleFiles) -> tuple[list[str], dict[str, str]]:
    """Return the values of `--option` that give these options, and the scenario files that they name."""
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
    return flags, files
