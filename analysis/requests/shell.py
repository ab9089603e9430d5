"""The command that makes a result again, from inside its folder.

It is written to mean the same in a POSIX shell, cmd.exe and PowerShell. No quoting of theirs does that for every
character, so such a character is spelt out, as in `90{percent}`, and the command line reads it back.
"""

import re
import shlex
import tomllib

_NAMES = {
    "%": "percent",
    "$": "dollar",
    '"': "quote",
    "`": "backtick",
    "!": "bang",
    "\\": "backslash",
    "\n": "newline",
    "{": "brace",
}
_CHARACTERS = {name: character for character, name in _NAMES.items()}
_SPELT = rf"(?:{'|'.join(_CHARACTERS)}|U\+[0-9A-F]{{4}})\}}"
# PowerShell takes typographic double quotes for plain ones.
_UNSAFE = re.compile(rf'[%$"`!\\\x00-\x1f“”„]|\{{(?={_SPELT})')
_NEEDS_NO_QUOTES = re.compile(r"\w[\w./:=+-]*", re.ASCII)
_QUOTED_WORD = re.compile(r'(?<=[=;])"(\w[\w .-]*\w)"(?=;|$)')


def command_line(command: str, *arguments: str, **options: object) -> str:
    """Return a command as text. An option that is None or False is left out, and one that is a list is repeated."""
    words = ["alces", command, *map(_quoted, arguments)]
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        values = value if isinstance(value, list) else [value]
        for each in values:
            if each is True:
                words.append(flag)
            elif each is not None and each is not False:
                words += [flag, _quoted(str(each))]
    return " ".join(words)


def flags_in(command: str) -> dict[str, list[str]]:
    """Return the values of each flag in what `command_line` wrote, by its name without the dashes."""
    flags: dict[str, list[str]] = {}
    values: list[str] = []
    for word in shlex.split(command, posix=False):
        if word.startswith("--"):
            values = flags.setdefault(word.removeprefix("--"), [])
        else:
            values.append(read_back(word.strip('"')))
    return flags


def read_back(argument: str) -> str:
    """Return an argument with the characters that were spelt out."""
    return re.sub(rf"\{{{_SPELT}", _character, argument)


def _quoted(argument: str) -> str:
    """Return an argument that every shell reads as one word."""
    argument = _QUOTED_WORD.sub(_bare_if_text, argument)
    if _NEEDS_NO_QUOTES.fullmatch(argument):
        return argument
    return f'"{_UNSAFE.sub(_spelt_out, argument)}"'


def _bare_if_text(quoted: re.Match[str]) -> str:
    """Drop a value's quotes, unless it would then be read as a number, a date or a truth value."""
    try:
        tomllib.loads(f"value = {quoted[1]}")
    except tomllib.TOMLDecodeError:
        return quoted[1]
    return quoted[0]


def _spelt_out(unsafe: re.Match[str]) -> str:
    name = _NAMES.get(unsafe[0], f"U+{ord(unsafe[0]):04X}")
    return f"{{{name}}}"


def _character(spelt: re.Match[str]) -> str:
    name = spelt[0].strip("{}")
    return _CHARACTERS.get(name) or chr(int(name.removeprefix("U+"), 16))
