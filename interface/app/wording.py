"""The page's own words: its tabs, and the command line's messages put in terms of its controls."""

import re
from enum import StrEnum

from alces.app.files import without_folders

REPLICATES = 500
SEED = 1
MOST_OWN = 7
"""Of the user's own stocks and measures, in a figure."""


class Tab(StrEnum):
    """The pages of the app, each with its title."""

    AREA = "My area"
    FOREST = "One forest"
    CHANGE = "Before and after"
    VALIDATION = "Validation"
    GAME = "The owners' game"


# The page's control for each of the command line's flags that it has.
LABELS = {
    "area": "Your area",
    "winter-herd": "Winter herd",
    "bulls-per-cow": "Bulls per cow",
    "cows-per-bull": "Cows per bull",
    "bulls-among-adults": "Bulls among adults",
    "revise": "Revise the saved plan",
    "max-change": "Most change from year to year",
    "closed": "Years without a hunt",
    "survey": "Counts of the herd",
    "density": "Moose per km² in autumn",
    "name-column": "Column of the names",
    "owner-column": "Column of the owners",
    "density-column": "Column of the densities",
    "crs": "Coordinate system",
    "calf-share": "Calves' share of the harvest",
    "yearling-share": "Yearlings' share of the harvest",
    "max-harvest": "Most shot in a year",
    "quota-fill": "Share of licences filled",
    "new-pack": "A new wolf pack settles in",
    "winters-in": "Wintering in another area",
    "since": "First year to use",
    "until": "Last year to use",
    "method-change": "Years when counting changed",
    "keep-all": "Use incomplete years too",
    "column": "The files' columns",
    "set": "Other keys",
    "claims": "Your own figures",
    "coalitions": "Who would join an agreement?",
    "areas": "Who gains by management areas?",
    "sizes": "How large must an area be?",
    "repeated": "Would an agreement last?",
    "migration": "What does migration cost?",
    "tournament": "Which way of learning wins?",
    "chance": "Does it hold under uncertainty?",
    "instruments": "Which policy would mend it?",
}
_PHRASES = {
    "`alces run --engine agents`": f"“{Tab.FOREST}”",
    "with --area NAME=OWNER,OWNER, or with the key": f"under “{LABELS['set']}”, as",
    ": see --area": "",
    "--engine agents": f"single animals, as in “{Tab.FOREST}”",
    "--engine cohorts": f"“{Tab.CHANGE}”",
    "add --keep-all": f"tick “{LABELS['keep-all']}”",
    "give fit or plan several --area": f"choose several areas under “{Tab.AREA}”",
    "before you use game": f"before you open “{Tab.GAME}”",
    "see alces game": f"see “{Tab.GAME}”",
    "for --goal": "for its goal",
    "solve --choose-wolves": "the command line's planner for wolves",
}
_HOW_TO_MAP = re.compile(r"Say what (they hold|it holds) with --column .*? such as cows, and ignore\.")
_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)")
# Errors about a value name its flag without the dashes.
_BARE_FLAG = re.compile(rf"(?<![\w.-])({'|'.join(flag for flag in LABELS if '-' in flag)})(?![\w-])")
_AFTER_A_CLAUSE = re.compile(r"(?<=[.;]) ")
_ADVICE = re.compile(r"(raise|lower|use|try|give|add|see|more|with more)\b", re.IGNORECASE)


def in_page_words(message: str) -> str:
    """Return a message with each flag replaced by the page's control.

    Advice to use a flag that it lacks is left out.
    """
    message = _HOW_TO_MAP.sub(rf"Say what \1 with the menus under “{LABELS['column']}”.", without_folders(message))
    for phrase, on_the_page in _PHRASES.items():
        message = message.replace(phrase, on_the_page)
    first, *later = _AFTER_A_CLAUSE.split(message)
    text = first
    for clause in later:
        if not _is_advice_out_of_reach(clause):
            text += f" {clause}"
        elif text.endswith(";"):
            text = text[:-1] + clause[-1]
    return _BARE_FLAG.sub(_control, _FLAG.sub(_control, text))


def _is_advice_out_of_reach(clause: str) -> bool:
    """Return whether a clause advises only flags for which the page has no control."""
    flags = _FLAG.findall(clause)
    return bool(flags and _ADVICE.match(clause)) and not any(flag in LABELS for flag in flags)


def _control(found: re.Match[str]) -> str:
    flag = found[1]
    if flag in LABELS:
        return f"“{LABELS[flag]}”"
    return f"{flag.replace('-', ' ')} (on the command line only)"
