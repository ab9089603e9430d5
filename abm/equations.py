"""A user's own formulas, worked out in one year of any engine, with a clear error for a value that cannot be."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import ByStage, Value, is_number, is_symbol, is_traced, total
from alces.abm.ecology.state import Block
from alces.abm.errors import FormulaError, kind_of
from alces.abm.formulas.functions import FUNCTIONS
from alces.abm.formulas.syntax import parse
from alces.abm.inputs.values import listed
from alces.abm.ledger import PatchYear, Year, close_accounts
from alces.abm.parameters import Parameters
from alces.abm.parameters.equations import HERD, MONEY_LAWS, USUAL, UTILITY, Formulas, OwnFormula
from alces.abm.parameters.fields import ALL

# --- The values that a formula may give


class Bounds(NamedTuple):
    """The values that a formula may give, and the words for them."""

    low: float = -math.inf
    high: float = math.inf
    rule: str = "it must be a finite number"


ANY = Bounds()
CHANCE = Bounds(0, 1, "a chance must be from 0 to 1")
NOT_NEGATIVE = Bounds(0, math.inf, "it must be a finite number, and not negative")

_OF_A_PROFIT = Bounds(rule="it is higher for a loss than for a profit, so it holds only where there is a profit")
_TRIAL_PROFITS = (1e4, 1e6)

_ROUNDING = 1e-9
# A value is of no account where it would apply to fewer animals.
_NOBODY = 1e-6
# The names in formulas that are not those in results.
_MOMENTS = {"autumn": "stock", "winter": "winter_stock"}

# The values of the names that are one formula's own, such as `cow` and `usual`. One that costs work is a function.
Local = Mapping[str, Value | Callable[[], Value]]


def animals(counts: ByStage) -> Local:
    """Return the names that stand for some animals: each stage, and `herd`."""
    return {**counts, HERD: lambda: total(counts.values())}


def _worked_out(value: Value | Callable[[], Value]) -> Value:
    return value() if callable(value) and not is_symbol(value) else value


def _as_float(value: Value) -> Value:
    """Return whole animals as floats, whose powers neither overflow nor need to be whole."""
    if isinstance(value, np.ndarray):
        return value.astype(float, copy=False)
    return value if is_symbol(value) or is_traced(value) else float(value)


def _is_within(value: Value, bounds: Bounds) -> bool:
    if is_traced(value):
        return False
    lowest, highest = (value, value) if is_number(value) else (value.min(), value.max())
    return bounds.low <= lowest and highest <= bounds.high and math.isfinite(lowest) and math.isfinite(highest)


# --- One year's formulas


class YearEquations:
    """The user's formulas in one year. They read what has happened so far from `records`, which the engine hands in.

    Args:
        params: Those in force.
        formulas: Their formulas.
        year: Counted from 1.
        blocks: The state as the year began. A stock that it lacks has its initial value.
        wolves: Gives the wolves that hunt in each patch.
    """

    def __init__(
        self,
        params: Parameters,
        formulas: Formulas,
        year: int = 1,
        blocks: Mapping[str, Block] | None = None,
        wolves: Callable[[], Mapping[str, Value]] | None = None,
    ) -> None:
        self.params = params
        self.formulas = formulas
        self.year = year
        self.records: Mapping[str, PatchYear] = {}
        self._wolves = wolves() if wolves and formulas.reading("wolves") else {}
        blocks = blocks or {}
        self.stocks = {name: blocks.get(name) or self._block(each) for name, each in formulas.initial.items()}
        """They are held through the year."""
        self.next_stocks = self.stocks
        """Next year's, once the year is closed."""

    def replaced(
        self,
        law: str,
        patch: str,
        usual: Value | Callable[[], Value],
        *,
        part: str = ALL,
        local: Local | None = None,
        bounds: Bounds = ANY,
        applies_to: Value = 1,
        over: Sequence[str] = (),
    ) -> Value:
        """Return the value of the formula that replaces a law, or `usual` if none does.

        Args:
            law: The equation's name.
            patch: Where it is wanted.
            usual: What the built-in equation gives.
            part: The stage or winter range, for a law that has several.
            local: The names whose meaning depends on the law.
            bounds: What it may give. Symbols are not checked, so whatever a solver finds is run again on numbers.
            applies_to: The animals that it acts on. Where there are none, an impossible value counts as 0.
            over: The patches whose animals and area it reads together, if not `patch` alone.
        """
        formula = self.formulas.find(law, patch, part)
        if formula is None:
            return _worked_out(usual)
        tree = parse(formula.text).tree
        if isinstance(tree, float) and bounds.low <= tree <= bounds.high:
            return tree
        return self._checked(formula, over or (patch,), {**(local or {}), USUAL: usual}, bounds, applies_to)

    def money(self, law: str, patch: str, usual: Value, stage: str = ALL, shot: Value = 1) -> Value:
        """Return a weight, a price or a cost for the accounts. Only a weight cannot be negative."""
        bounds = NOT_NEGATIVE if law == "weight" else ANY
        return self.replaced(law, patch, usual, part=stage, bounds=bounds, applies_to=shot)

    def close(self, year: Year) -> None:
        """Enter the stocks, the measures and the utilities in a year whose accounts are closed, and step the stocks."""
        for patch, record in year.patches.items():
            for name, block in self.stocks.items():
                (record.tallies[name],) = block[patch]
            for name, formula in self.formulas.measures.items():
                record.tallies[name] = self._checked(formula, (patch,))
        if UTILITY in self.formulas.laws:
            for held in self.params.holdings().values():
                utility = self._utility(held)
                for patch, share in zip(held, self.params.area_shares(held), strict=True):
                    year.patches[patch].tallies[UTILITY] = utility * share
        self.next_stocks = {name: self._block(formula) for name, formula in self.formulas.next.items()}

    def _utility(self, held: Sequence[str]) -> Value:
        """Return an owner's utility. One that ranks a loss above a profit, like -1/profit, has no value for it."""
        profit = self._read("profit", held)
        utility = self.replaced(UTILITY, held[0], profit, over=held)
        formula = self.formulas.find(UTILITY, held[0])
        assert formula
        if not self._prefers_a_loss(formula, held):
            return utility
        with np.errstate(all="ignore"):
            of_profits = FUNCTIONS["ifelse"].apply(_as_float(profit > 0), utility, math.nan)
        return self.check(formula, held, of_profits, {"profit": profit}, _OF_A_PROFIT, applies_to=1)

    def _prefers_a_loss(self, formula: OwnFormula, held: Sequence[str]) -> bool:
        """Return whether a utility of profit alone is as high for a loss as for a profit of the same size."""
        if not set(self.formulas.names_read(formula)) <= {"profit", USUAL, "area", "scale", *self.params.constants}:
            return False
        amounts = np.outer([1, -1], _TRIAL_PROFITS)
        tried = parse(formula.text).evaluate(self._inputs(formula, held, {"profit": amounts, USUAL: amounts}))
        of_profits, of_losses = np.broadcast_to(tried, amounts.shape)
        return bool(np.ptp(of_profits) > 0 and (of_losses >= of_profits).all())

    def _block(self, formula: OwnFormula) -> Block:
        return {patch: [self._checked(formula, (patch,))] for patch in self.params.patches}

    def _inputs(self, formula: OwnFormula, patches: Sequence[str], local: Local) -> dict[str, Value]:
        """Return the value of each name that a formula reads. A measure is worked out for the same patches."""
        inputs: dict[str, Value] = {}
        for each in (*self.formulas.measures_needed(formula), formula):
            for name in parse(each.text).names:
                if name not in inputs:
                    value = local[name] if name in local else self._read(name, patches)
                    inputs[name] = _as_float(_worked_out(value))
            if each is not formula:
                inputs[each.part] = parse(each.text).evaluate(inputs)
        return inputs

    def _read(self, name: str, patches: Sequence[str]) -> Value:
        """Return a name's value for some patches: the sum of their animals and money, and the mean of a stock."""
        params = self.params
        if name in params.constants:
            return params.constants[name]
        if name in ("year", "scale"):
            return self.year if name == "year" else params.scale
        if name == "area":
            return sum(map(params.area, patches))
        if name.startswith("total."):
            return self._read(name.removeprefix("total."), tuple(params.patches))
        if name == "wolves" or name in params.stocks:
            values = [self._wolves[patch] if name == "wolves" else self.stocks[name][patch][0] for patch in patches]
            if len(values) == 1:
                return values[0]
            return total(value * share for value, share in zip(values, params.area_shares(patches), strict=True))

        records = [self.records[patch] for patch in patches]
        moment, _, stage = name.partition(".")
        if stage in ("", HERD):
            return total(record.whole(_MOMENTS.get(moment, moment)) for record in records)
        return total(record.by_stage(_MOMENTS.get(moment, moment))[stage] for record in records)

    def _checked(
        self,
        formula: OwnFormula,
        patches: Sequence[str],
        local: Local | None = None,
        bounds: Bounds = ANY,
        applies_to: Value = 1,
    ) -> Value:
        """Return a formula's value, after checking it."""
        inputs = self._inputs(formula, patches, local or {})
        return self.check(formula, patches, parse(formula.text).evaluate(inputs), inputs, bounds, applies_to)

    def check(
        self,
        formula: OwnFormula,
        patches: Sequence[str],
        value: Value,
        inputs: Mapping[str, Value],
        bounds: Bounds,
        applies_to: Value,
    ) -> Value:
        """Return a value that a formula has led to, or raise a FormulaError for the first replicate that fails."""
        if is_symbol(value) or _is_within(value, bounds):
            return value

        is_possible = np.isfinite(value) & (bounds.low - _ROUNDING <= value) & (value <= bounds.high + _ROUNDING)
        fails = ~is_possible & (True if is_symbol(applies_to) else applies_to > _NOBODY)
        if np.any(fails):
            first = int(np.argmax(fails))
            given = [f"{name} = {_in_words(each, first)}" for name, each in inputs.items() if not is_symbol(each)]
            where = f", where {listed(given)}" if given else ""
            raise FormulaError(
                f"{formula.key} = {kind_of(formula.text)} gives {_in_words(value, first)} in {listed(patches)} "
                f"in year {self.year}{where}. But {bounds.rule}."
            )
        harmless = np.where(is_possible, np.clip(value, bounds.low, bounds.high), 0.0)
        return harmless if harmless.ndim else float(harmless)


def _in_words(value: Value, replicate: int) -> str:
    number = float(np.ravel(value)[replicate if np.size(value) > 1 else 0])
    return "NaN" if math.isnan(number) else f"{number:.6g}"


def close_year(params: Parameters, year: Year, equations: YearEquations | None) -> None:
    """Close a year's accounts, by the user's formulas where there are any, and then work out the rest of those."""
    for records in (*year.timings, year.patches):
        if equations:
            equations.records = records
        has_own_money = equations and not equations.formulas.laws.isdisjoint(MONEY_LAWS)
        close_accounts(params, records, equations.money if equations and has_own_money else None)
    if equations:
        equations.close(year)
