"""The text of options, as the values that the public functions take."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import alces
from alces.abm.errors import InputError

if TYPE_CHECKING:
    from alces.abm.rules.view import Rule
    from alces.abm.scenario import Scenario


def pair(option: str, text: str, form: str = "KEY=VALUE") -> tuple[str, str]:
    key, _, value = text.partition("=")
    if not key.strip() or not value.strip():
        raise InputError(f"{option} takes {form}, not {text!r}.")
    return key.strip(), value.strip()


def pairs(option: str, texts: Sequence[str] | None, form: str = "KEY=VALUE") -> list[tuple[str, str]]:
    return [pair(option, text, form) for text in texts or []]


def overrides(settings: Sequence[str] | None, option: str = "--set") -> dict[str, object]:
    from alces.abm.parameters.overrides import parse_value

    values: dict[str, object] = {}
    for text in settings or []:
        key, value = pair(option, text)
        values.pop(key, None)  # the last word wins, also over keys in between
        values[key] = parse_value(value)
    return values


def scenario(name: str, settings: Sequence[str] | None) -> "Scenario":
    return alces.load_scenario(name, overrides(settings))


def number(option: str, text: str) -> float:
    from alces.abm.inputs.values import parse_number

    try:
        return parse_number(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}.") from None


def number_if_given(option: str, text: str | None) -> float | None:
    return None if text is None else number(option, text)


def numbers(option: str, text: str, separator: str = ",") -> list[float]:
    return [number(option, part) for part in text.split(separator)]


def own_rules(texts: Sequence[str] | None) -> dict[str, "Rule"]:
    """By landowner."""
    from alces.abm.rules.own import FileRule

    rules: dict[str, Rule] = {}
    for text in texts or []:
        owner, origin = pair("--rule", text, "OWNER=FILE.py:NAME")
        rules[owner] = FileRule(origin)
    return rules


def varied(texts: Sequence[str] | None, form: str) -> dict[str, str]:
    """What `--vary` gives for each key, still as text."""
    given = pairs("--vary", texts, form)
    distinct_keys = {key.casefold() for key, _ in given}
    if len(distinct_keys) < len(given):
        raise InputError("--vary names the same key twice.")
    return dict(given)


def ranges(texts: Sequence[str] | None) -> dict[str, Any]:
    """The ends of each key's range. The study that takes them checks that there are two."""
    given = varied(texts, "KEY=LOW:HIGH")
    return {key: numbers(f"--vary {key}", ends, ":") for key, ends in given.items()}
