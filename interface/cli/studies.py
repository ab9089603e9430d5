"""compare, tune, sweep and sensitivity."""

import math
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import alces
from alces.abm.errors import InputError
from alces.cli import options as o
from alces.cli import support

_MOST_STEPS = 2500
Ranges = Annotated[list[str] | None, Option("--vary", metavar="KEY=LOW:HIGH", help="A key and its range. Repeatable.")]


def _varied(texts: list[str] | None, form: str) -> dict[str, str]:
    pairs = [support.pair("--vary", text, form) for text in texts or []]
    if len({key.casefold() for key, _ in pairs}) < len(pairs):
        raise InputError("--vary names the same key twice.")
    return dict(pairs)


def _ranges(texts: list[str] | None) -> dict[str, Any]:
    return {key: support.numbers(f"--vary {key}", ends, ":") for key, ends in _varied(texts, "KEY=LOW:HIGH").items()}


def _values(key: str, text: str, steps: int) -> list[Any]:
    from alces.abm.parameters.overrides import parse_value

    if ":" not in text:
        values = map(parse_value, text.split(";" if ";" in text else ","))
        return [support.number(key, v) if isinstance(v, str) and re.fullmatch(r"[-\d., ]+%?", v) else v for v in values]
    low, high, count, *rest = [*support.numbers(f"--vary {key}", text, ":"), steps]
    if len(rest) > 1 or not 2 <= count <= _MOST_STEPS or count != int(count):
        raise InputError(f"--vary {key}: give LOW:HIGH:N, where N is how many values, from 2 to {_MOST_STEPS:,}.")
    step = (high - low) / (count - 1)
    digits = 3 - math.floor(math.log10(abs(step))) if step and math.isfinite(step) else 0
    return [low, *(round(low + step * n, digits) for n in range(1, int(count) - 1)), high]


def _option(text: str, settings: list[str] | None) -> tuple[str, Any]:
    """`NAME: key=value; OWNER=FILE.py:RULE; scenario=FILE.toml`, where the name may be left out."""
    named = re.fullmatch(r"([^=]+):([^:]*=.*|\s*)", text, re.DOTALL)
    name, body = (named[1].strip(), named[2]) if named else (text.strip(), text)
    parts = [part.strip() for part in body.split(";") if part.strip()]
    rules = [part for part in parts if re.search(r"\.py:\w+$", part)]
    keys = support.overrides([part for part in parts if part not in rules], "--option")
    other = support.scenario_from(str(keys.pop("scenario")), settings) if "scenario" in keys else None
    return name, alces.Option(keys, support.own_rules(rules), other)


def compare(
    scenarios: Annotated[list[str], Argument(metavar="SCENARIO...", help="Built-in names or TOML files.")],
    settings: o.Set = None,
    rules: Annotated[
        str | None,
        Option(metavar="A,B", help="Of current, proportional, quota, threshold, optimised, winter_herd and none."),
    ] = None,
    option: Annotated[
        list[str] | None, Option(metavar="'NAME: KEY=VALUE; ...'", help="An alternative of your own. Repeatable.")
    ] = None,
    rule: o.OwnRules = None,
    replicates: o.Replicates = None,
    years: o.Years = None,
    burn_in: o.BurnIn = None,
    seed: o.Seed = None,
    engine: o.Engine = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Compare rules or scenarios under the same winters; by default, five standard rules."""
    base, *others = (support.scenario_from(name, settings) for name in scenarios)
    named: list[tuple[str, Any]] = [(name.strip(), name) for name in rules.split(",")] if rules else []
    stems = [Path(name).stem for name in scenarios]
    labels = stems if len(set(stems)) == len(stems) else scenarios
    named += [(name, alces.Option(scenario=other)) for name, other in zip(labels[1:], others, strict=True)]
    named += [_option(text, settings) for text in option or []]
    by_origin: dict[str, list[str]] = {}
    for text in rule or []:
        by_origin.setdefault(text.rpartition(":")[2], []).append(text)
    named += [(name, alces.Option(rules=support.own_rules(texts))) for name, texts in by_origin.items()]
    if len(named) == 1 or (named and not rules and not any(each == alces.Option() for _, each in named)):
        named.insert(0, (labels[0] if others else "current", alces.Option()))
    if len(dict(named)) < len(named):
        raise InputError("Two options have the same name; give each its own.")
    shared: dict[str, Any] = {"replicates": replicates, "years": years, "burn_in": burn_in, "seed": seed}
    shared |= {"engine": engine or "cohorts", "workers": workers, "scheduler": scheduler}
    support.deliver(
        "Blocks", lambda bar: alces.compare(base, dict(named) or None, progress=bar, **shared), json, out, overwrite
    )


def tune(
    scenario: o.ScenarioName,
    settings: o.Set = None,
    rule: Annotated[
        str | None, Option(metavar="KIND", help="threshold (the default), proportional, quota or FILE.py:NAME.")
    ] = None,
    goal: o.Goal = None,
    max_risk: Annotated[str | None, Option(metavar="SHARE", help="Cap on the risk of collapse, such as 5%.")] = None,
    owner: Annotated[str | None, Option(metavar="NAME", help="Tune this landowner alone, for its own gain.")] = None,
    vary: Ranges = None,
    generations: Annotated[int | None, Option(metavar="N", help="Rounds of the search.")] = None,
    replicates: o.Replicates = None,
    years: o.Years = None,
    burn_in: o.BurnIn = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Find the best rule under chance, and score it beside the deterministic optimum."""
    from alces.abm.rules.own import FileRule

    loaded, kind = support.scenario_from(scenario, settings), FileRule(rule) if rule and ":" in rule else rule
    shared: dict[str, Any] = {"replicates": replicates, "years": years, "burn_in": burn_in, "seed": seed}
    shared |= {"goal": goal, "owner": owner, "vary": _ranges(vary), "generations": generations}
    shared |= {"workers": workers, "scheduler": scheduler}
    shared["max_risk"] = None if max_risk is None else support.number("--max-risk", max_risk)
    support.deliver("Rounds", lambda bar: alces.tune(loaded, kind, progress=bar, **shared), json, out, overwrite)


def sweep(
    scenario: o.ScenarioName,
    vary: Annotated[list[str], Option(metavar="KEY=LOW:HIGH[:N]", help="Or KEY=A,B,C. Once or twice.")],
    settings: o.Set = None,
    rule: o.OwnRules = None,
    tolerance: o.Tolerance = "2%",
    replicates: o.Replicates = None,
    years: o.Years = None,
    burn_in: o.BurnIn = None,
    seed: o.Seed = None,
    engine: o.Engine = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Vary one or two keys, with deterministic and stochastic results side by side."""
    loaded, steps = support.scenario_from(scenario, settings), 11 if len(vary) == 1 else 7
    axes = {key: _values(key, text, steps) for key, text in _varied(vary, "KEY=LOW:HIGH[:N] or KEY=A,B,C").items()}
    shared: dict[str, Any] = {"replicates": replicates, "years": years, "burn_in": burn_in, "seed": seed}
    shared |= {"engine": engine or "cohorts", "workers": workers, "scheduler": scheduler}
    shared |= {"rules": support.own_rules(rule), "tolerance": support.number("--tolerance", tolerance)}
    support.deliver("Steps", lambda bar: alces.sweep(loaded, axes, progress=bar, **shared), json, out, overwrite)


def sensitivity(
    scenario: o.ScenarioName,
    settings: o.Set = None,
    vary: Ranges = None,
    method: Annotated[str, Option(metavar="morris|sobol", help="Quick screening, or shares of variance.")] = "morris",
    samples: Annotated[int | None, Option(metavar="N", help="Morris's paths (20) or Sobol's points (128).")] = None,
    replicates: Annotated[int | None, Option(metavar="N", help="Use ensembles, not the steady state.")] = None,
    years: o.Years = None,
    burn_in: o.BurnIn = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Rank parameters by their effect on stock, harvest and money."""
    loaded, ranges = support.scenario_from(scenario, settings), _ranges(vary)
    shared: dict[str, Any] = {"replicates": replicates, "years": years, "burn_in": burn_in, "seed": seed}
    shared |= {"method": method, "samples": samples, "workers": workers, "scheduler": scheduler}
    support.deliver("Runs", lambda bar: alces.sensitivity(loaded, ranges, progress=bar, **shared), json, out, overwrite)
