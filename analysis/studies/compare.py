"""`alces compare`: several rules or scenarios, run from the same herd through the same winters."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from alces.abm.errors import InputError, kind_of
from alces.abm.hunting.licences import COMPLIANCE
from alces.abm.inputs.values import listed
from alces.abm.parameters.common import flatten
from alces.abm.rules.own import RuleFiles, rule_name, with_manager
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.writing import to_toml
from alces.analysis.ensemble.decisions import checked_entries, unfitted_warning, unrecorded_warning
from alces.analysis.ensemble.settings import Settings
from alces.analysis.keys.needs import COMPARE, Capabilities
from alces.analysis.optimise.routine import ROUTINE_RULES
from alces.analysis.policies.comparison import DEFAULT_REPLICATES, OptionRuns, Shared, by_option, run_options
from alces.analysis.policies.differences import options_table
from alces.analysis.policies.options import (
    RULE_MEANINGS,
    STANDARD_RULES,
    Option,
    changes_of,
    named_option,
    rules_of,
)
from alces.analysis.requests.studies import CompareRequest
from alces.analysis.results.findings import Finding, coded
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import about, herd_totals, percent
from alces.analysis.studies.behaviour import own_tables, unmanaged_years
from alces.analysis.studies.headline import (
    REPLICATES,
    about_mean,
    collapse_meaning,
    mean_totals,
    mean_yields,
    sample_findings,
    start_finding,
    years_measured,
    years_simulated,
)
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
    replicates_kept: int
    """Those of each option that the table `replicates` holds, at the least."""


def compute(request: CompareRequest, runner: Runner) -> ResultData:
    """Run each option from the same herd through the same winters."""
    base = load_scenario(request.scenario)
    settings = runner.settings(request, request.engine, DEFAULT_REPLICATES)
    entries = checked_entries(request.record)
    request = replace(request.sized(settings), record=list(entries))
    runner.own_rules(base, with_manager(None, request.manager))
    chosen = _chosen_options(base, STANDARD_RULES if request.options is None else request.options, request.manager)
    for option in chosen.values():
        runner.own_rules(base, rules_of(option))
    shared = Shared(request.manager, runner.own_model(request.model, base, settings), entries)
    recorded = asdict(settings) | ({"model": rule_name(shared.model.source)} if shared.model else {})
    runner.begin(base, request, recorded, options=_identities(chosen))

    capabilities = _capabilities(chosen)
    runs = run_options(base, chosen, settings, runner.pool, runner.progress, capabilities, yearly=True, shared=shared)
    collected, where = own_tables([({"option": name}, kept) for name, kept in runs.kept.items()], settings)
    tables = {"rows": runs.rows, "options": options_table(chosen, base), **runs.yearly_tables, **collected}
    kept = int(tables["replicates"].groupby("option").replicate.max().min())
    summary = CompareSummary(
        reference=runs.rows.option.iloc[0],
        failed=runs.failed,
        discount_rate=base.economy.discount_rate,
        starting_herd=herd_totals(runs.herd),
        replicates_kept=kept,
    )
    flags, files = _as_flags(chosen, runner.rule_files)
    return ResultData(
        command="compare",
        scenario=base,
        settings=recorded,
        tables=tables,
        summary=plain(summary),
        findings=_utility_findings(runs)
        + _findings(runs, _meanings(chosen, tables["options"], base), base, settings)
        + sample_findings(kept, settings)
        + where,
        warnings=runs.warnings + unrecorded_warning(tables["decisions"], entries) + unfitted_warning(tables),
        again=runner.rerun_command(request, option=flags),
        attachments=files,
    )


def _chosen_options(
    base: Scenario, options: Mapping[str, OptionLike] | Sequence[str], manager: Rule | None
) -> dict[str, Option]:
    """Return the options by name, from a list of named rules or from a dictionary."""
    by_name = options if isinstance(options, Mapping) else {name: name for name in _names_of_rules(options)}
    if not 2 <= len(by_name) <= MOST_OPTIONS:
        raise InputError(f"Give from 2 to {MOST_OPTIONS} different options to compare, not {len(by_name)}.")
    return {str(name): _as_option(base, given, manager) for name, given in by_name.items()}


def _names_of_rules(options: object) -> list[str]:
    """Return a list of rules' names, and refuse anything else."""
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
    """Return what this comparison takes into account. The named routine rules also heed `hunting.by_stage`."""
    return replace(COMPARE, optimises=any(name.casefold() in ROUTINE_RULES for name in options))


def _as_option(base: Scenario, given: OptionLike, manager: Rule | None) -> Option:
    if isinstance(given, Option):
        return given
    if isinstance(given, str):
        return named_option(base, given, manager)
    if isinstance(given, Scenario):
        return Option(scenario=given)
    if not isinstance(given, Mapping):
        raise InputError(
            f"An option is a rule's name, a dictionary of keys, a scenario or an Option, not {kind_of(given)}."
        )
    return Option(settings=given)


def _identities(options: Mapping[str, Option]) -> list[list[object]]:
    """Return what `--resume` knows these options by. The code of their rules is compared apart."""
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
        parts += rule_files.options(rules_of(option))
        flags.append(f"{name}: {'; '.join(parts)}".strip())
    return flags, files


# --- The findings. Each table here has a row for each option


# Shares are printed to a tenth of a per cent.
_PRINTED_DECIMALS = 3


def _utility_findings(runs: OptionRuns) -> list[Finding]:
    """Say which option gives the most utility, if the owners have one."""
    if "utility" not in runs.leaders:
        return []
    best, *tied = runs.leaders["utility"]
    rivals = f" It cannot be told from {listed(tied)}." if tied else ""
    return [Finding("compare.utility", f"The highest mean utility is under {best}.{rivals}", best=best, tied=tied)]


def _findings(runs: OptionRuns, meanings: Mapping[str, str], base: Scenario, settings: Settings) -> list[Finding]:
    """Say which option earns most, and how the options differ in risk and steadiness."""
    rows = runs.rows
    profit = by_option(rows, "profit")
    explained = {name: f"{name} ({meanings[name]})" for name in profit.index}
    best, *tied = runs.leaders["profit"]
    reference = profit.index[0]
    others = [words for name, words in explained.items() if name not in (best, reference)]

    outcome = mean_yields(rows[rows.option == best])
    if tied:
        answer = (
            f"No option has clearly the highest mean profit in {years_measured(settings)}: {listed([best, *tied])} "
            f"cannot be told apart. Under {explained[best]} there is {outcome}."
        )
    else:
        answer = f"The highest mean profit in {years_measured(settings)} is under {explained[best]}, with {outcome}."
    answer += _gain(profit.loc[best], explained[reference], reference)
    if runs.trends.get(best) == "shrinking":
        answer += " But its herd is still shrinking, so that profit cannot last."
    risks = by_option(rows, "collapsed")
    by_present_value = _highest_present_value(runs, base.economy.discount_rate, settings.years)
    return [
        Finding("compare.best", answer, best=best, tied=tied, **mean_totals(rows[rows.option == best])),
        *coded("compare.others", [f"Also compared: {listed(others)}."] if others else []),
        *coded("compare.unclear", _unclear_profits(profit), reference=reference),
        *coded("compare.present_value", by_present_value, best=runs.leaders["present_value_profit"]),
        Finding("compare.collapse", _risks(risks, base, settings), risks=risks["mean"].to_dict()),
        *coded(
            "compare.compliance", _compliance(by_option(rows, COMPLIANCE), unmanaged_years(runs.scenarios, settings))
        ),
        *coded("compare.steadiness", _steadiness(by_option(rows, "harvest_cv"))),
        start_finding(base, runs.herd, runs.apart),
    ]


def _gain(best: pd.Series, reference_explained: str, reference: str) -> str:
    """Say how much more the best option earns than the reference. Nothing, if it is the reference."""
    if best.name == reference:
        return ""
    if not np.isfinite(best.difference):
        return f" Differences are from {reference_explained}."
    margin = best.difference_high - best.difference
    sentence = f" That is {about(best.difference, margin)} NOK more than under {reference_explained}"
    if not np.isfinite(margin):
        return f"{sentence}."
    return f"{sentence}, give or take {about(margin, margin)} (95% interval)."


def _highest_present_value(runs: OptionRuns, discount_rate: float, years: int) -> list[str]:
    """Say which option has the highest present value, if the scenario discounts."""
    if not discount_rate:
        return []
    best, *tied = runs.leaders["present_value_profit"]
    worth = by_option(runs.rows, "present_value_profit").loc[best]
    under = f"{listed([best, *tied])}, which cannot be told apart" if tied else best
    return [
        f"The highest present value (the sum of {years} years' profit, discounted) is under {under}: "
        f"{about_mean(worth)} NOK. That gives no value to the herd that is left."
    ]


def _unclear_profits(profit: pd.DataFrame) -> list[str]:
    """Say which options' profits cannot be told from the reference's."""
    reference = profit.index[0]
    unclear = profit[(profit.difference_low < 0) & (profit.difference_high > 0)]
    if unclear.empty:
        return []
    return [f"The profit under {listed(unclear.index)} cannot be told from that under {reference}."]


def _risks(risk: pd.DataFrame, base: Scenario, settings: Settings) -> str:
    """Say how often a herd collapsed under each option."""
    risky = risk[risk["mean"] > 0].sort_values("mean", ascending=False)
    within = f"Within {years_simulated(settings)}"
    collapsed = f"collapsed ({collapse_meaning(base)})"
    if risky.empty:
        return f"{within} no herd {collapsed} under any option; each risk is below {percent(risk.high.max())}."
    shares = listed(f"{percent(share)} under {name}" for name, share in risky["mean"].items())
    rest = ", and none under the others" if len(risky) < len(risk) else ""
    return f"{within}, the share of {REPLICATES} in which a herd {collapsed} is {shares}{rest}."


def _compliance(rows: pd.DataFrame, note: str) -> list[str]:
    """Say how often the owners stay within their licences, under each option that has any."""
    shares = listed(f"{percent(share)} under {name}" for name, share in rows["mean"].items())
    return [f"The share of years in which owners stay within their licences is {shares}.{note}"] if len(rows) else []


def _steadiness(harvest_cv: pd.DataFrame) -> list[str]:
    """Say under which options the harvest varies least and most."""
    variation = harvest_cv["mean"]
    if variation.round(_PRINTED_DECIMALS).nunique() <= 1:
        return []
    printed = variation.round(_PRINTED_DECIMALS)
    calmest = listed(printed.index[printed == printed.min()])
    wildest = listed(printed.index[printed == printed.max()])
    return [
        f"The harvest varies least from year to year under {calmest} ({percent(variation.min())} of its "
        f"mean) and most under {wildest} ({percent(variation.max())})."
    ]


_LONGEST_LIST = 70


def _meanings(options: Mapping[str, Option], table: pd.DataFrame, base: Scenario) -> dict[str, str]:
    """Return what each option does, in a few words. It goes by the changes, since an option may have any name."""
    meanings = {}
    for row in table.itertuples():
        differences = row.differences.split("; ") if row.differences else []
        is_another = row.scenario not in ("", base.name)
        if _puts_all_on(row.option, options[row.option], base):
            meanings[row.option] = RULE_MEANINGS[row.option]
        elif is_another and differences:
            meanings[row.option] = f"the scenario {row.scenario}, with {_first_few(differences)}"
        else:
            meanings[row.option] = _first_few(differences) or f"{base.name} unchanged"
    return meanings


def _first_few(differences: Sequence[str]) -> str:
    """Return as many of an option's differences as fit a sentence, and the number of the others."""
    shown = list(differences[:1])
    for difference in differences[1:]:
        if len("; ".join([*shown, difference])) > _LONGEST_LIST:
            break
        shown.append(difference)
    others = len(differences) - len(shown)
    return "; ".join(shown) + (f", and {others} other change{'s' * (others > 1)}" if others else "")


def _puts_all_on(name: str, option: Option, base: Scenario) -> bool:
    """Return whether an option gives every landowner the standard rule of that name, and does nothing else."""
    keys = flatten(option.settings)
    if name not in RULE_MEANINGS or rules_of(option) or not all(key.startswith("landowners.") for key in keys):
        return False
    for owner in base.landowners:
        rule = keys.get(f"landowners.{owner}.rule", keys.get(f"landowners.{ALL}.rule"))
        follows = keys.get(f"landowners.{owner}.follow")
        if rule == "optimised" and follows != "rates":
            rule = follows
        if rule != name:
            return False
    return True
