"""Names picked from a list, in any letter case."""

import difflib
from collections.abc import Iterable

from alces.abm.errors import InputError, kind_of


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is probably a misspelling of."""
    folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.6)
    return folded[near[0]] if near else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The nearest choice as a question, or else all of them."""
    choices = list(choices)
    near = nearest(word, choices)
    if near is None:
        return f"Choose from: {', '.join(choices)}."
    return f"Did you mean {near}?"


def choose(what: str, word: str, choices: Iterable[str]) -> str:
    """The choice that `word` names."""
    choices = list(choices)
    if not isinstance(word, str):
        raise InputError(f"The {what} must be a name, not {kind_of(word)}.")
    for choice in choices:
        if choice.casefold() == word.strip().casefold():
            return choice
    raise InputError(f"Unknown {what} {word!r}. {suggest(word, choices)}")


def require_dictionary(name: str, value: object, example: str) -> None:
    if not hasattr(value, "items"):
        raise InputError(f"{name} must be a dictionary, such as {example}, not {kind_of(value)}.")
