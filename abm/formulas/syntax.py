"""Reading a formula into a tree, and working the tree out. No text is ever run as code.

    comparison = sum, {("<" | "<=" | ">" | ">=" | "==" | "!="), sum}
    sum        = product, {("+" | "-"), product}
    product    = signed, {("*" | "/"), signed}
    signed     = ("+" | "-"), signed | atom, ["^", signed]
    atom       = number | name | function, "(", comparison, {",", comparison}, ")" | "(", comparison, ")"

Python's own parser is of no use here, since it takes `^` for something else and forbids names such as `lambda`.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, NoReturn

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.formulas.functions import BOTH, COMPARISONS, FUNCTIONS, NEGATIVE, OPERATIONS, Roughness
from alces.abm.inputs.values import suggest

MOST_CHARACTERS = 2000
MOST_NESTED = 40
MOST_IN_A_ROW = 200


class Operation(NamedTuple):
    """An operator or a function with its arguments."""

    name: str
    arguments: tuple["Node", ...]
    depth: int


# A number, a name, or an operation.
Node = float | str | Operation


@dataclass(frozen=True)
class Formula:
    """A formula that has been read."""

    tree: Node
    names: tuple[str, ...]
    """Those that it reads, in the order in which they first appear."""
    roughness: Roughness

    def evaluate(self, values: Mapping[str, Value]) -> Value:
        """Return its value, from a value for each of its names."""
        if not isinstance(self.tree, Operation):
            return _value(self.tree, values)
        with np.errstate(all="ignore"):
            return _value(self.tree, values)


def _value(node: Node, values: Mapping[str, Value]) -> Value:
    if isinstance(node, Operation):
        return OPERATIONS[node.name].apply(*[_value(argument, values) for argument in node.arguments])
    return values[node] if isinstance(node, str) else node


@lru_cache(maxsize=4096)
def parse(text: str) -> Formula:
    """Return the formula in a text, or raise a ValueError that says what is wrong, and where."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"it has {len(text):,} characters, and the limit is {MOST_CHARACTERS:,}")
    parser = _Parser(text)
    tree = parser.whole()
    return Formula(tree, tuple(dict.fromkeys(parser.names)), parser.roughness)


# --- The parser


_WORD = r"[^\W\d]\w*"
NAME = re.compile(_WORD)
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>{_WORD}(?:\.{_WORD})*)|\*\*|[<>=!]=|\S"
)
# As they come from a word processor, or from Python.
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
_ADVICE = {
    ",": "Write numbers with a decimal point, and no commas",
    "=": "Give only the right-hand side, and write == to compare",
    "%": "Write a per cent as a share, such as 0.05",
    "[": "Use round brackets. To read an earlier year, carry its value in a stock",
    **dict.fromkeys(("and", "&"), "Multiply comparisons to ask for both"),
    **dict.fromkeys(("or", "|"), "Take the max of comparisons to ask for either"),
    "if": "Write ifelse(condition, then, otherwise)",
}
_QUOTED = 20


class _Token(NamedTuple):
    kind: str | None
    text: str
    place: int


def _tokens(text: str) -> Iterator[_Token]:
    for found in _TOKEN.finditer(text):
        yield _Token(found.lastgroup, _SPELLINGS.get(found[0], found[0]), found.start())
    yield _Token("end", "", len(text))


class _Parser:
    """Reads one formula by recursive descent, with a method for each line of the grammar."""

    def __init__(self, text: str) -> None:
        self.names: list[str] = []
        self.roughness = Roughness.SMOOTH
        self._text = text
        self._tokens = _tokens(text)
        self._next = next(self._tokens)
        self._nesting = 0

    def whole(self) -> Node:
        if self._next.kind == "end":
            raise ValueError("the formula is empty")
        tree = self._comparison()
        if self._next.kind != "end":
            self._unexpected("an operator such as *")
        return tree

    def _take(self) -> _Token:
        taken, self._next = self._next, next(self._tokens, self._next)
        return taken

    def _unexpected(self, wanted: str) -> NoReturn:
        token = self._next
        if token.kind == "end":
            raise ValueError(f"{wanted} is missing at the end, after character {len(self._text.rstrip())}")
        before = self._text[: token.place].strip()[-_QUOTED:]
        after = f", after {before!r}" if before else ""
        advice = f". {_ADVICE[token.text]}" if token.text in _ADVICE else ""
        found = token.text[:_QUOTED]
        raise ValueError(f"expected {wanted} but found {found!r} at character {token.place + 1}{after}{advice}")

    def _operation(self, name: str, *arguments: Node) -> Operation:
        depth = 1 + max(each.depth if isinstance(each, Operation) else 0 for each in arguments)
        if depth > MOST_IN_A_ROW:
            raise ValueError(f"it has too many operations in a row, and the limit is {MOST_IN_A_ROW}")
        self.roughness = max(self.roughness, OPERATIONS[name].roughness)
        return Operation(name, arguments, depth)

    def _comparison(self) -> Node:
        left = self._sum()
        if self._next.text not in COMPARISONS:
            return left
        sign = self._take().text
        middle = self._sum()
        first = self._operation(sign, left, middle)
        if self._next.text not in COMPARISONS:
            return first
        # A middle term is worked out twice, so ranges within ranges would take ever longer.
        if _has_range(middle):
            raise ValueError("a range such as a < b < c cannot have another range as its middle")
        second = self._operation(self._take().text, middle, self._sum())
        if self._next.text in COMPARISONS:
            self._unexpected("no more than two comparisons in a row")
        return self._operation(BOTH, first, second)

    def _from_the_left(self, signs: tuple[str, ...], operand: Callable[[], Node]) -> Node:
        tree = operand()
        while self._next.text in signs:
            tree = self._operation(self._take().text, tree, operand())
        return tree

    def _sum(self) -> Node:
        return self._from_the_left(("+", "-"), self._product)

    def _product(self) -> Node:
        return self._from_the_left(("*", "/"), self._signed)

    def _signed(self) -> Node:
        self._nesting += 1
        if self._nesting > MOST_NESTED:
            raise ValueError(f"it is nested too deeply, and the limit is {MOST_NESTED} levels")
        if self._next.text in ("+", "-"):
            is_negative = self._take().text == "-"
            tree = self._operation(NEGATIVE, self._signed()) if is_negative else self._signed()
        else:
            tree = self._atom()
            if self._next.text == "^":
                tree = self._operation(self._take().text, tree, self._signed())
        self._nesting -= 1
        return tree

    def _atom(self) -> Node:
        if self._next.kind == "number":
            token = self._take()
            if not math.isfinite(float(token.text)):
                raise ValueError(f"the number at character {token.place + 1} is too large")
            return float(token.text)
        if self._next.kind == "name":
            token = self._take()
            if self._next.text == "(":
                return self._call(token)
            self.names.append(token.text)
            return token.text
        self._expect("(", "a number, a name or (")
        tree = self._comparison()
        self._expect(")", ")")
        return tree

    def _expect(self, sign: str, wanted: str) -> None:
        if self._next.text != sign:
            self._unexpected(wanted)
        self._take()

    def _call(self, token: _Token) -> Node:
        name = token.text
        if name not in FUNCTIONS:
            advice = "Write log for the natural logarithm." if name == "ln" else suggest(name[:_QUOTED], FUNCTIONS)
            raise ValueError(
                f"unknown function {name[:_QUOTED]!r} at character {token.place + 1}. {advice}".rstrip(".")
            )
        self._take()
        arguments = [self._comparison()]
        while self._next.text == ",":
            self._take()
            arguments.append(self._comparison())
        self._expect(")", ")")
        function = FUNCTIONS[name]
        if not function.fewest <= len(arguments) <= function.most:
            count = function.fewest if function.fewest == function.most else f"{function.fewest} to {function.most}"
            plural = "" if function.most == 1 else "s"
            raise ValueError(
                f"{name} at character {token.place + 1} takes {count} argument{plural}, not {len(arguments)}"
            )
        return self._operation(name, *arguments)


def _has_range(node: Node) -> bool:
    return isinstance(node, Operation) and (node.name == BOTH or any(map(_has_range, node.arguments)))
