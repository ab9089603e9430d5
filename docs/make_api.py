"""Writes reference/api.md from the docstrings of the public names. `make docs` runs it."""

import inspect
import re
import textwrap
from pathlib import Path

import alces

PAGE = Path(__file__).parent / "reference" / "api.md"
WIDTH = 100
INTRODUCTION = """\
# API reference

Every [public name](results.md#the-public-api), from its docstring. `help(alces.run)` shows the same with the types.
The examples assume `import alces`.
"""
NOTICE = "<!-- Made by `make docs`. Edit the docstrings, not this page. -->"
# The methods and properties that are for users. The classes' others serve the model's own year.
MEMBERS = {
    "Landowner": ["patches", "profit", "quota", "view", "pay", "keep_accounts", "remove"],
    "Manager": ["issued", "excess", "fines", "licences", "view", "remove"],
    "Moose": [
        *["age", "stage", "calve", "die"],
        *["chance_of_death", "chance_of_calf", "chance_of_migrating", "exposure_to_hunters"],
    ],
    "Result": ["rows", "value", "plot", "save", "to_json", "to_text", "to_latex", "to_markdown"],
    "SeasonalMesaModel": [
        *["moose", "landowners", "packs", "year"],
        *["step", "next_season", "pass_season", "after_season", "branch", "life_histories"],
    ],
    "WolfPack": ["size", "chance_of_killing", "remove"],
}


def page() -> str:
    """The whole reference, in Markdown."""
    names = sorted(alces.__all__, key=str.lower)
    parts = [NOTICE, INTRODUCTION.strip(), contents(names)]
    for name in names:
        public = getattr(alces, name)
        parts.append(entry(f"## {name}", f"alces.{name}", public))
        for attribute in MEMBERS.get(name, []):
            member = getattr(public, attribute)
            parts.append(entry(f"### {name}.{attribute}", attribute, member))
    return "\n\n".join(parts) + "\n"


def contents(names: list[str]) -> str:
    rows = [(f"[`{name}`](#{name.lower()})", first_paragraph(getattr(alces, name))) for name in names]
    return table(("Name", "What it is"), rows)


def first_paragraph(documented: object) -> str:
    return one_line(docstring(documented).split("\n\n")[0])


def docstring(documented: object) -> str:
    return inspect.cleandoc(documented.__doc__ or "")


def entry(heading: str, name: str, documented: object) -> str:
    description, *sections = re.split(r"^(\w+):\n", docstring(documented), flags=re.MULTILINE)
    parts = [heading, signature(name, documented), description.strip()]
    for title, indented in zip(sections[::2], sections[1::2], strict=True):
        parts.append(section(title, textwrap.dedent(indented).strip()))
    return "\n\n".join(part for part in parts if part)


def signature(name: str, documented: object) -> str:
    """How it is called. Types are left out, since they name internal modules and differ between Python's versions."""
    is_error = inspect.isclass(documented) and issubclass(documented, Exception)
    if is_error or not callable(documented):
        return ""
    parameters = inspect.signature(documented).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    call = f"{name}{inspect.Signature(bare)}".replace("<factory>", "...")
    wrapped = textwrap.fill(call, WIDTH, subsequent_indent="    ")
    return f"```text\n{wrapped}\n```"


def section(title: str, text: str) -> str:
    if title == "Example":
        return f"```pycon\n{text}\n```"
    if title in ("Args", "Attributes"):
        described = re.findall(r"^(\S+): (.*(?:\n .*)*)", text, re.MULTILINE)
        rows = [(f"`{name}`", one_line(meaning)) for name, meaning in described]
        return table(("Argument" if title == "Args" else "Attribute", "Meaning"), rows)
    return f"**{title}:** {one_line(text)}"


def one_line(text: str) -> str:
    return " ".join(text.split())


def table(header: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    lines = []
    for row in [header, ("---", "---"), *rows]:
        cells = [cell.replace("|", r"\|") for cell in row]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
