"""A scenario's own formulas, typeset as MathML, which browsers show with no script and no network."""

from typing import NamedTuple

from markupsafe import Markup

from alces.abm.formulas.functions import BOTH, COMPARISONS, NEGATIVE
from alces.abm.formulas.syntax import Node, Operation, parse
from alces.abm.parameters.equations import OwnFormula
from alces.abm.parameters.fields import ALL
from alces.abm.scenario import Scenario, phases

_SIGNS = {"-": "\N{MINUS SIGN}", "*": "\N{DOT OPERATOR}", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
# How tightly each binds. Anything else needs no brackets, and a fraction needs them only below a power.
_BINDING = dict.fromkeys((*COMPARISONS, BOTH), 1) | {"+": 2, "-": 2, NEGATIVE: 2, "*": 3, "/": 4, "^": 5}
_TIGHTEST = 6


class TypesetFormula(NamedTuple):
    """A formula with the key that it stands under."""

    key: str
    mathematics: Markup


def typeset_formulas(scenario: Scenario) -> list[TypesetFormula]:
    """Return each of a scenario's formulas once. One that comes by a scheduled change has its year."""
    shown: dict[tuple[str, str], TypesetFormula] = {}
    for year, params in phases(scenario).items():
        for formula in params.formulas.all:
            key = formula.key if year == 1 else f"{formula.key}, from year {year}"
            shown.setdefault((formula.key, formula.text), TypesetFormula(key, _equation(formula)))
    return list(shown.values())


def _equation(formula: OwnFormula) -> Markup:
    if formula.law in ("initial", "next"):
        left = _tag("msub", _name(formula.part), _tag("mtext", formula.law))
    elif formula.law == "measure":
        left = _name(formula.part)
    elif formula.part != ALL and formula.key.endswith(f".{formula.part}"):
        left = _tag("msub", _name(formula.law), _tag("mtext", formula.part))
    else:
        left = _name(formula.law)
    row = _tag("mrow", left, _sign("="), _typeset(parse(formula.text).tree, 2))
    return Markup('<math displaystyle="true">{}</math>').format(row)


def _tag(name: str, *children: str) -> Markup:
    """Return an element. Children that are plain text are escaped."""
    return Markup(f"<{name}>") + Markup("").join(children) + Markup(f"</{name}>")


def _sign(sign: str) -> Markup:
    return _tag("mo", _SIGNS.get(sign, sign))


def _name(name: str) -> Markup:
    return _tag("mi", name)


def _between(opening: str, inside: Markup, closing: str) -> Markup:
    return _tag("mrow", _sign(opening), inside, _sign(closing))


def _number(value: float) -> Markup:
    digits, _, exponent = f"{value:.15g}".partition("e")
    if not exponent:
        return _tag("mn", digits)
    power = _tag("msup", _tag("mn", "10"), _tag("mn", str(int(exponent)).replace("-", _SIGNS["-"])))
    return _tag("mrow", _tag("mn", digits), _sign("\N{MULTIPLICATION SIGN}"), power)


def _typeset(node: Node, least: int = 0) -> Markup:
    """Return a tree as one element, in brackets if it binds less tightly than `least`."""
    if isinstance(node, str):
        return _name(node)
    if isinstance(node, float):
        is_product = "e" in f"{node:.15g}"
        return _between("(", _number(node), ")") if is_product and least == _TIGHTEST else _number(node)
    inside = _operation(node)
    return _between("(", inside, ")") if _BINDING.get(node.name, _TIGHTEST) < least else inside


def _operation(node: Operation) -> Markup:
    name = node.name
    first, *others = node.arguments
    if name == NEGATIVE:
        return _tag("mrow", _sign("-"), _typeset(first, _BINDING["*"]))
    if name == "/":
        return _tag("mfrac", *map(_typeset, node.arguments))
    if name == "^":
        return _tag("msup", _typeset(first, _TIGHTEST), _typeset(others[0]))
    if name == "sqrt":
        return _tag("msqrt", _typeset(first))
    if name == "abs":
        return _between("|", _typeset(first), "|")
    if name == BOTH:
        (upper,) = others
        assert isinstance(upper, Operation)
        return _tag("mrow", _typeset(first), _sign(upper.name), _typeset(upper.arguments[1], _BINDING["+"]))
    if name in _BINDING:
        left = _typeset(first, max(_BINDING[name], _BINDING["+"]))
        return _tag("mrow", left, _sign(name), _typeset(others[0], _BINDING[name] + 1))
    arguments = _sign(",").join(map(_typeset, node.arguments))
    return _tag("mrow", _name(name), _between("(", _tag("mrow", arguments), ")"))
