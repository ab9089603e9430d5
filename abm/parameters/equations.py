"""The keys that hold a user's own formulas, and what each formula may read."""

from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator

from alces.abm.formulas.functions import FUNCTIONS, Roughness
from alces.abm.formulas.syntax import NAME, parse
from alces.abm.inputs.values import listed, nearest
from alces.abm.parameters.fields import ALL, STAGES, Name, Section, Signed, Stage, Table, about, every_stage

# --- The keys


MOST_NAMES = 100
UTILITY = "utility"
USUAL = "usual"
HERD = "herd"
_LONGEST_NAME = 40


def _text(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("must be a formula in quotes")
    return " ".join(str(value).split())


def _readable(text: str) -> str:
    parse(text)
    return text


def _number_or_formula(value: Any) -> float | str:
    text = _readable(_text(value))
    return text if isinstance(value, str) else float(value)


def _identifier(name: str) -> str:
    if not NAME.fullmatch(name) or len(name) > _LONGEST_NAME:
        raise ValueError(f"a name has up to {_LONGEST_NAME} letters, digits and underscores, and no digit first")
    return name


FormulaText = Annotated[str, BeforeValidator(_text), AfterValidator(_readable)]
NumberOrFormula = Annotated[float | str, BeforeValidator(_number_or_formula)]
Identifier = Annotated[str, AfterValidator(_identifier)]
ForStages = Annotated[Table[Stage, FormulaText], BeforeValidator(every_stage)]
Constants = Table[Identifier, Signed]


class OwnStock(Section):
    """The keys of one of the user's stocks."""

    initial: NumberOrFormula = about("Its value at the start: a number, or a formula of constants, area and scale")
    next: FormulaText = about("Its value next year", "formula")


class SharedEquations(Section):
    """The keys under `equations` that both models have."""

    hunting_cost: FormulaText | None = about("A patch's cost of the year's hunt, in NOK", "formula", None)
    browsing_cost: FormulaText | None = about("A patch's forest damage in the year, in NOK", "formula", None)
    utility: FormulaText | None = about("What an owner maximises in place of its profit", "formula", None)


class SeasonalEquations(SharedEquations):
    """The keys under `equations`, and under a patch's own."""

    calves_per_cow: FormulaText | None = about("Calves per cow, from 0 to 2", "formula", None)
    winter_survival: ForStages = about("Natural survival from the hunt to calving, by stage", "formula", {})
    summer_survival: ForStages = about("Natural survival from calving to the hunt, by stage", "formula", {})
    winter_wolf_risk: ForStages = about("Risk from one pack in winter, by stage", "formula", {})
    summer_wolf_risk: ForStages = about("Risk from one pack in summer, by stage", "formula", {})
    winters_in: Table[Name, FormulaText] = about("Share of the herd that winters in each patch", "formula", {})
    weight: ForStages = about("Slaughter weight in kg, by stage", "formula", {})
    meat_price: ForStages = about("Price of a kilogram in NOK, by stage", "formula", {})


class LogisticEquations(SharedEquations):
    """The keys under `equations`, and under the patch's own."""

    growth: FormulaText | None = about("Births less natural deaths, in moose a year", "formula", None)
    predation: FormulaText | None = about("Moose that wolves kill in a year", "formula", None)
    weight: FormulaText | None = about("Slaughter weight in kg", "formula", None)
    meat_price: FormulaText | None = about("Price of a kilogram in NOK", "formula", None)


# --- A scenario's formulas, each with the time of year at which it is worked out


class Time(IntEnum):
    """The moments at which formulas are worked out, in their order."""

    START_OF_RUN = 0
    THROUGH_YEAR = 1
    AFTER_HUNT = 2
    AFTER_MIGRATION = 3
    ACCOUNTS = 4
    CLOSE = 5


BY_STAGE = ("winter_survival", "summer_survival", "winter_wolf_risk", "summer_wolf_risk", "weight", "meat_price")
MONEY_LAWS = ("weight", "meat_price", "hunting_cost", "browsing_cost")
_TIMES = {
    "initial": Time.START_OF_RUN,
    **dict.fromkeys(("growth", "predation"), Time.THROUGH_YEAR),
    "winters_in": Time.AFTER_HUNT,
    **dict.fromkeys(MONEY_LAWS, Time.ACCOUNTS),
    **dict.fromkeys((UTILITY, "next", "measure"), Time.CLOSE),
}


class OwnFormula(NamedTuple):
    """One of a scenario's formulas."""

    key: str
    """As the scenario spells it, such as `equations.winter_survival.calf`."""
    text: str
    law: str
    """The equation that it replaces, or else `initial`, `next` or `measure`."""
    part: str = ALL
    """The stage or the winter range that it is for, or the name of its stock or measure."""
    patch: str = ALL

    @property
    def time(self) -> Time:
        return _TIMES.get(self.law, Time.AFTER_MIGRATION)

    @property
    def is_equation(self) -> bool:
        return self.law not in ("initial", "next", "measure")


def _equations_in(section: Section, prefix: str, patch: str) -> Iterator[OwnFormula]:
    for law, given in vars(section).items():
        if isinstance(given, str):
            yield OwnFormula(prefix + law, given, law, ALL, patch)
        elif given:
            is_one_for_all = set(given) == set(STAGES) and len(set(given.values())) == 1
            for part, text in given.items():
                yield OwnFormula(prefix + law + ("" if is_one_for_all else f".{part}"), text, law, part, patch)


class Formulas:
    """All the formulas of one set of parameters. It is false if there are none."""

    def __init__(
        self,
        equations: Section,
        by_patch: Iterable[tuple[str, Section]],
        stocks: Mapping[str, OwnStock],
        measures: Mapping[str, str],
    ) -> None:
        self.all = list(_equations_in(equations, "equations.", ALL))
        for patch, local in by_patch:
            self.all += _equations_in(local, f"patches.{patch}.equations.", patch)
        self._equations = {(each.law, each.patch, each.part): each for each in self.all}
        self.laws = {each.law for each in self.all}
        """The equations that are replaced anywhere."""

        self.initial = {}
        self.next = {}
        for name, stock in stocks.items():
            self.initial[name] = OwnFormula(f"stocks.{name}.initial", _text(stock.initial), "initial", name)
            self.next[name] = OwnFormula(f"stocks.{name}.next", stock.next, "next", name)
        self.measures = {name: OwnFormula(f"measures.{name}", text, "measure", name) for name, text in measures.items()}
        self.all += [*self.initial.values(), *self.next.values(), *self.measures.values()]
        self.fixed_stocks = [name for name, formula in self.next.items() if parse(formula.text).tree == name]
        """Those that keep their initial value, and so are no more than a constant of each patch."""
        self._order = _in_order(self.measures)
        self._needed: dict[str, list[OwnFormula]] = {}
        self._names_by_law: dict[str, set[str]] = {}
        self._readers: dict[str, dict[str, None]] = {}
        for formula in self.all:
            for name in parse(formula.text).names:
                self._readers.setdefault(name, {})[formula.key] = None
                self._names_by_law.setdefault(formula.law, set()).add(name)

    def __bool__(self) -> bool:
        return bool(self.all)

    def find(self, law: str, patch: str, part: str = ALL) -> OwnFormula | None:
        """Return the formula that replaces a law in a patch, if there is one."""
        return self._equations.get((law, patch, part)) or self._equations.get((law, ALL, part))

    def measures_needed(self, formula: OwnFormula) -> list[OwnFormula]:
        """Return the measures that a formula reads, also through others, each after those that it reads itself."""
        if formula.text not in self._needed:
            names = set(parse(formula.text).names)
            for name in reversed(self._order):
                if name in names:
                    names.update(parse(self.measures[name].text).names)
            self._needed[formula.text] = [self.measures[name] for name in self._order if name in names]
        return self._needed[formula.text]

    def names_read(self, formula: OwnFormula) -> list[str]:
        """Return all that a formula reads, also through measures."""
        read = (formula, *self.measures_needed(formula))
        return list(dict.fromkeys(name for each in read for name in parse(each.text).names))

    def roughness(self, formula: OwnFormula) -> Roughness:
        """Return whether a formula has kinks or jumps, also through measures."""
        return max(parse(each.text).roughness for each in (formula, *self.measures_needed(formula)))

    def names_in(self, law: str) -> set[str]:
        """Return the names in any of the formulas for a law."""
        return self._names_by_law.get(law, set())

    def reading(self, name: str) -> list[str]:
        """Return the keys of the formulas that have a name in them."""
        return list(self._readers.get(name, ()))

    def acting(self, goal: str = "") -> list[OwnFormula]:
        """Return the formulas that bear on the herd, the money or a goal: all but the stocks that are only reported."""
        acting = [each for each in self.all if each.is_equation or each is self.measures.get(goal)]
        for formula in acting:  # which grows
            stocks_read = [self.next[name] for name in self.names_read(formula) if name in self.next]
            acting += [each for each in stocks_read if each not in acting]
        return acting


def _in_order(measures: Mapping[str, OwnFormula]) -> list[str]:
    """Return the measures' names, each after those that it reads, or raise a ValueError that names a circle."""
    reads = {name: [other for other in parse(each.text).names if other in measures] for name, each in measures.items()}
    try:
        return list(TopologicalSorter(reads).static_order())
    except CycleError as error:
        circle = " needs ".join(f"measures.{name}" for name in reversed(error.args[1]))
        raise ValueError(f"a circular definition: {circle}. To read last year's value, keep it in a stock") from None


# --- What a formula may read


_KNOWN_FROM = dict.fromkeys(("autumn", "hunted_stock", "harvest", "harvest_by_home"), Time.AFTER_HUNT)
_KNOWN_FROM["winter"] = Time.AFTER_MIGRATION
_OTHER_NAMES = {"area": Time.START_OF_RUN, "scale": Time.START_OF_RUN, "year": Time.THROUGH_YEAR}
_OTHER_NAMES |= {"wolves": Time.THROUGH_YEAR, "profit": Time.CLOSE}
FIXED_WORDS = (*STAGES, HERD, *_KNOWN_FROM, *_OTHER_NAMES, "total", "stock", "prey", USUAL, *FUNCTIONS)
"""These have a meaning in formulas, so no constant, stock or measure can have them as its name."""
_NOT_YET = {
    Time.START_OF_RUN: "an initial value can read only constants, area and scale",
    Time.THROUGH_YEAR: "growth and predation go on through the year, so they can read only the present stock",
    Time.AFTER_HUNT: "it is not yet known when the moose migrate",
    Time.AFTER_MIGRATION: "the profit is known only at the year's close",
    Time.ACCOUNTS: "that is circular, since the profit is worked out from this formula",
}


def _known_from(params: Any) -> dict[str, Time]:
    """Return each name that means the same in every formula, with the time from which it is known."""
    animals = [stage for stage in params.stages if stage != ALL] + [HERD]
    known = {f"{moment}.{animal}": time for moment, time in _KNOWN_FROM.items() for animal in animals}
    known |= _OTHER_NAMES
    known |= {f"total.{name}": time for name, time in known.items() if name not in ("scale", "year", "wolves")}
    known |= dict.fromkeys(params.further_names, Time.THROUGH_YEAR)
    known |= dict.fromkeys([*params.constants, *params.measures], Time.START_OF_RUN)
    return known | dict.fromkeys(params.stocks, Time.THROUGH_YEAR)


def _local_names(params: Any, formula: OwnFormula) -> list[str]:
    """Return the names whose meaning depends on the formula that they are in."""
    names = [USUAL] if formula.is_equation else []
    if Time.START_OF_RUN < formula.time < Time.ACCOUNTS:
        names += [stage for stage in params.stages if stage != ALL] + [HERD]
    return [*names, "prey"] if formula.law.endswith("wolf_risk") else names


def _unknown(name: str, known: list[str]) -> str:
    """Return why a name cannot be read, with what was probably meant."""
    if f"winter.{name}" in known:
        return f"{name} alone has no meaning here. Say which: autumn.{name}, harvest.{name} or winter.{name}"
    if name in _KNOWN_FROM:
        return f"say which animals, as in {name}.herd"
    if name in (USUAL, "prey"):
        return f"{name} has a meaning only in {'an equation' if name == USUAL else 'a risk from wolves'}"
    if name in FUNCTIONS:
        return f"{name} is a function, as in {name}(...)"
    if name == "e":
        return "unknown name 'e'. For the exponential function, write exp(...)"
    meant = nearest(name, known)
    advice = f"Did you mean {meant}?" if meant else "If it is a number, give it under [constants]"
    return f"unknown name {name[:_LONGEST_NAME]!r}. {advice}"


def check_formulas(params: Any) -> None:
    """Raise a ValueError for the first name that is given twice, is unknown, or is read before it is known."""
    _check_own_names(params)
    formulas = params.formulas
    known = _known_from(params)
    for formula in formulas.all:
        local = _local_names(params, formula)
        for name in parse(formula.text).names:
            if name not in known and name not in local:
                raise ValueError(f"{formula.key}: {_unknown(name, [*local, *known])}")
    for formula in formulas.all:
        for name in formulas.names_read(formula):
            if known.get(name, formula.time) > formula.time:
                raise ValueError(f"{formula.key} cannot read {name}: {_NOT_YET[formula.time]}")
    for owner, held in params.holdings().items():
        found = [formulas.find(UTILITY, patch) for patch in held]
        utilities = {None if utility is None else utility.text for utility in found}
        if len(utilities) > 1:
            raise ValueError(f"{owner} has one utility, so {listed(held)} must have the same equations.utility")
        if UTILITY in formulas.laws and utilities == {None}:
            raise ValueError(f'{owner} lacks a utility. If it is neutral to risk, add equations.utility = "profit"')


def _check_own_names(params: Any) -> None:
    tables: dict[str, str] = {}
    for table in ("constants", "stocks", "measures"):
        for name in getattr(params, table):
            if name in FIXED_WORDS or name == ALL:
                raise ValueError(f"{table}.{name}: that name has a meaning of its own in formulas. Choose another")
            if tables.setdefault(name, table) != table:
                raise ValueError(f"{name} is the name of both {tables[name]}.{name} and {table}.{name}")
