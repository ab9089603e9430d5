"""Options as they are typed on the command line: reading them, and writing them back."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from alces.abm.errors import InputError

if TYPE_CHECKING:
    from alces.abm.rules.own import FileRule
    from alces.abm.rules.view import Rule
    from alces.abm.scenario import Scenario


# --- The text of flags as values


def pair(option: str, text: str, form: str = "KEY=VALUE") -> tuple[str, str]:
    """Split KEY=VALUE, or refuse text of another form."""
    key, _, value = text.partition("=")
    if not key.strip() or not value.strip():
        raise InputError(f"{option} takes {form}, not {text!r}.")
    return key.strip(), value.strip()


def pairs(option: str, texts: Sequence[str] | None, form: str = "KEY=VALUE") -> list[tuple[str, str]]:
    return [pair(option, text, form) for text in texts or []]


def overrides(settings: Sequence[str] | None, option: str = "--set") -> dict[str, object]:
    """Return the scenario keys and values that `--set` gives."""
    from alces.abm.parameters.overrides import parse_value

    values: dict[str, object] = {}
    for text in settings or []:
        key, value = pair(option, text)
        values.pop(key, None)  # the last word wins, also over keys in between
        values[key] = parse_value(value)
    return values


def named_scenario(name: str, settings: Sequence[str] | None) -> "Scenario":
    from alces.abm.scenario import load_scenario

    return load_scenario(name, overrides(settings))


def number(option: str, text: str) -> float:
    from alces.abm.inputs.values import parse_number

    try:
        return parse_number(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}.") from None


def numbers(option: str, text: str, separator: str = ",") -> list[float]:
    return [number(option, part) for part in text.split(separator)]


def own_rules(texts: Sequence[str] | None) -> dict[str, "Rule"]:
    """Return the rules that `--rule` names, by landowner."""
    from alces.abm.rules.own import FileRule

    rules: dict[str, Rule] = {}
    for text in texts or []:
        owner, origin = pair("--rule", text, "OWNER=FILE.py:NAME")
        if owner.casefold() in map(str.casefold, rules):
            raise InputError(f"{owner} is given two rules, and can follow only one.")
        rules[owner] = FileRule(origin)
    return rules


def varied(texts: Sequence[str] | None, form: str) -> dict[str, str]:
    """Return what `--vary` gives for each key, still as text."""
    given = pairs("--vary", texts, form)
    distinct_keys = {key.casefold() for key, _ in given}
    if len(distinct_keys) < len(given):
        raise InputError("--vary names the same key twice.")
    return dict(given)


def ranges(texts: Sequence[str] | None) -> dict[str, Any]:
    """Return the ends of each key's range. The study that takes them checks that there are two."""
    given = varied(texts, "KEY=LOW:HIGH")
    return {key: numbers(f"--vary {key}", ends, ":") for key, ends in given.items()}


_VALUES_OF_ONE_KEY = 11
_VALUES_OF_TWO_KEYS = 7
_MOST_VALUES = 2500
_LIKE_A_NUMBER = re.compile(r"[-\d., ]+%?")


def _listed_values(key: str, text: str) -> Sequence[object]:
    """Read A,B,C, or A;B;C, which leaves room for decimal commas."""
    from alces.abm.parameters.overrides import parse_value

    separator = ";" if ";" in text else ","
    values = []
    for part in text.split(separator):
        value = parse_value(part)
        if isinstance(value, str) and _LIKE_A_NUMBER.fullmatch(value):
            value = number(key, value)
        values.append(value)
    return values


def _spaced_values(key: str, text: str, default_count: int) -> Sequence[object]:
    """Read LOW:HIGH or LOW:HIGH:N as evenly spaced values."""
    low, high, *counts = numbers(f"--vary {key}", text, ":")
    count = counts[0] if counts else default_count
    if len(counts) > 1 or not 2 <= count <= _MOST_VALUES or count != int(count):
        raise InputError(f"--vary {key}: give LOW:HIGH:N, where N is how many values, from 2 to {_MOST_VALUES:,}.")
    step = (high - low) / (count - 1)
    decimals = _decimals_for(step)
    between = [round(low + step * place, decimals) for place in range(1, int(count) - 1)]
    return [low, *between, high]


def _decimals_for(step: float) -> int:
    """Return the decimals that keep four significant digits of a step."""
    if not step or not math.isfinite(step):
        return 0
    return 3 - math.floor(math.log10(abs(step)))


def instrument_levels(texts: list[str] | None) -> dict[str, list[float] | None]:
    """Return the levels to try for each instrument, or None to search for the best."""
    levels: dict[str, list[float] | None] = {}
    for text in texts or []:
        name, equals, given = text.partition("=")
        name = name.strip()
        if equals:
            earlier = levels.get(name) or []
            levels[name] = earlier + numbers(f"--instrument {name}", given.strip(), ";")
        else:
            levels[name] = None
    return levels


def axes(texts: Sequence[str]) -> dict[str, Sequence[object]]:
    """Return the values to sweep over, by key."""
    default_count = _VALUES_OF_ONE_KEY if len(texts) == 1 else _VALUES_OF_TWO_KEYS
    values = {}
    for key, text in varied(texts, "KEY=LOW:HIGH[:N] or KEY=A,B,C").items():
        values[key] = _spaced_values(key, text, default_count) if ":" in text else _listed_values(key, text)
    return values


def rule_or_kind(text: str) -> "str | FileRule":
    """Return the rule in a file, if the text is FILE.py:NAME, and otherwise the name of a kind of rule."""
    from alces.abm.rules.own import FileRule

    return FileRule(text) if ":" in text else text


def own_manager(text: str) -> "FileRule | None":
    """Return the manager's rule in a file, if one is named."""
    from alces.abm.rules.own import FileRule

    if text and ":" not in text:
        raise InputError(f"--manager takes FILE.py:NAME. For a built-in rule, use --set manager.rule={text}.")
    return FileRule(text) if text else None


def entrants(texts: Sequence[str] | None) -> dict[str, "Rule"]:
    """Return the rules that `--entrant` names. One without a name takes that of its function."""
    from alces.abm.rules.own import FileRule

    rules: dict[str, Rule] = {}
    for text in texts or []:
        name, origin = (
            pair("--entrant", text, "[NAME=]FILE.py:RULE") if "=" in text else (text.rpartition(":")[2], text)
        )
        if name in rules:
            raise InputError(f"Two entrants are called {name!r}. Name each, as in --entrant NAME=FILE.py:RULE.")
        rules[name] = FileRule(origin)
    return rules


def own_model(text: str) -> "FileRule | None":
    """Return the model class in a file, if one is named."""
    from alces.abm.rules.own import FileRule

    return FileRule(text, "model", "class") if text else None


# --- Values as the text of their flags


def settings_as_text(overrides: Mapping[str, object]) -> list[str]:
    from alces.abm.parameters.common import flatten
    from alces.abm.scenario.writing import format_value

    return [f"{key}={format_value(value)}" for key, value in flatten(overrides).items()]


def rules_as_text(rules: Mapping[str, "Rule"]) -> list[str]:
    """Return the values of `--rule` that give these rules, from inside the folder of their results."""
    from alces.abm.rules.own import RuleFiles

    return RuleFiles(rules.values()).options(rules)


def members(areas: Sequence[str]) -> dict[str, list[str]]:
    """Return the owners of each management area that `--area` gives."""
    by_area: dict[str, list[str]] = {}
    for name, owners in pairs("--area", areas, "NAME=OWNER,OWNER"):
        by_area.setdefault(name, []).extend(filter(None, map(str.strip, owners.split(","))))
    return by_area


def ranges_as_text(ranges: Mapping[str, tuple[float, float]]) -> list[str]:
    return [f"{key}={low!r}:{high!r}" for key, (low, high) in ranges.items()]


def axes_as_text(axes: Mapping[str, Iterable[object]]) -> list[str]:
    from alces.abm.scenario.writing import format_value

    return [f"{key}={';'.join(map(format_value, values))}" for key, values in axes.items()]


def numbers_as_text(numbers: Sequence[float]) -> str:
    from alces.abm.scenario.writing import format_value

    return ",".join(format_value(float(number)) for number in numbers)


def instruments_as_text(instruments: Mapping[str, Sequence[float] | None]) -> list[str]:
    texts = []
    for name, levels in dict(instruments).items():
        texts.append(name if levels is None else f"{name}={';'.join(map(repr, levels))}")
    return texts


def migration_as_text(migration: Mapping[str, Mapping[str, float]]) -> list[str]:
    return [f"{home}:{host}={share:g}" for home, shares in migration.items() for host, share in shares.items()]


# --- Those of the commands that start from hunting records


def columns(texts: Sequence[str] | None) -> dict[str, str]:
    return dict(pairs("--column", texts, "HEADER=NAME"))


NO_YEARS = "none"
_YEARS = re.compile(r"(?P<first>\d{4})(\s*[-–]\s*(?P<last>\d{4}))?")


def years(option: str, texts: Sequence[str]) -> list[int]:
    """Return the years in texts such as "2018", "2020-2022" and "2015,2020-2022". "none" has no years."""
    found: list[int] = []
    for part in (part.strip() for text in texts for part in str(text).split(",")):
        if part.casefold() == NO_YEARS:
            continue
        span = _YEARS.fullmatch(part)
        if not span or span["first"] > (span["last"] or span["first"]):
            raise InputError(f"{option} must be a year such as 2014, or years such as 2020-2022, not {part!r}.")
        found += range(int(span["first"]), int(span["last"] or span["first"]) + 1)
    return found


def surveys(texts: Sequence[str] | None) -> dict[int | str, float | str]:
    """Return the counts that `--survey` gives, by year."""
    counts: dict[int | str, float | str] = {}
    for year, count in pairs("--survey", texts, "YEAR=N"):
        if year in counts:
            raise InputError(f"--survey gives two counts for {year}. Give one for each year.")
        counts[year] = count
    return counts


def by_area(option: str, texts: Sequence[str] | None) -> str | dict[str, str] | None:
    """Return one value for the whole region, of which the last holds, or one for each area named."""
    if not texts:
        return None
    named = ["=" in text for text in texts]
    if not any(named):
        return texts[-1]
    if not all(named):
        raise InputError(f"{option} takes one value for all areas, or AREA=VALUE for each, but not both.")
    return dict(pairs(option, texts, "AREA=VALUE"))


def migration(texts: Sequence[str] | None) -> dict[str, dict[str, float]]:
    """Return the shares that `--winters-in` gives, by home and host."""
    shares: dict[str, dict[str, float]] = {}
    for route, share in pairs("--winters-in", texts, "HOME:HOST=SHARE"):
        home, _, host = route.partition(":")
        if not home.strip() or not host.strip():
            raise InputError(f"--winters-in takes HOME:HOST=SHARE, not {f'{route}={share}'!r}.")
        shares.setdefault(home.strip(), {})[host.strip()] = number("--winters-in", share)
    return shares


def _year(text: str) -> int:
    if not text.strip().isdecimal():
        raise InputError(f"--new-pack takes YEAR or AREA=YEAR, and {text!r} is not a year.")
    return int(text)


def new_packs(texts: Sequence[str] | None) -> int | dict[str, int] | None:
    """Return the year that `--new-pack` gives, or one for each area named."""
    given = by_area("--new-pack", texts)
    if isinstance(given, str) and given.casefold() == NO_YEARS:
        return {}
    if isinstance(given, dict):
        return {area: _year(year) for area, year in given.items()}
    return None if given is None else _year(given)
