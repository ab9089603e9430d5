"""A hook for MkDocs that turns the pages' LaTeX into MathML, so that the site needs no script from the web."""

import html
import re

from latex2mathml.converter import convert

# What the extension arithmatex leaves of $...$ and $$...$$.
FORMULA = re.compile(r'(<(span|div) class="arithmatex">)\\[(\[](.*?)\\[)\]](</\2>)', re.DOTALL)


def on_page_content(content: str, **_: object) -> str:
    return FORMULA.sub(typeset, content)


def typeset(formula: re.Match[str]) -> str:
    opening, tag, latex, closing = formula.groups()
    return opening + convert(html.unescape(latex), display="block" if tag == "div" else "inline") + closing
