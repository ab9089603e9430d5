"""What a command must say of a user's formulas: those that it cannot honour, and those that its answer may not bear."""

import math
from collections.abc import Iterable, Mapping

from alces.abm.errors import FormulaError
from alces.abm.formulas.functions import Roughness
from alces.abm.formulas.syntax import parse
from alces.abm.inputs.values import listed
from alces.abm.parameters.equations import USUAL, UTILITY, Formulas, OwnFormula
from alces.abm.scenario import Scenario, phases

# --- Steady states and optima


def reads_the_year(scenario: Scenario) -> bool:
    """Return whether a formula of any phase reads `year`, so that no year need be like the last."""
    return any(params.formulas.reading("year") for params in phases(scenario).values())


def refuse_year(scenario: Scenario) -> None:
    """Refuse to look for a steady state of formulas that change with the year."""
    if keys := scenario.formulas.reading("year"):
        raise FormulaError(f"There is no steady state, since year is read by {listed(keys)}.")


def has_jumps(scenario: Scenario, goal: str) -> bool:
    """Return whether a goal is a measure that jumps, and so has no slope for an optimiser to follow."""
    formulas = scenario.formulas
    return goal in formulas.measures and formulas.roughness(formulas.measures[goal]) is Roughness.JUMPS


def refuse_jumps(scenario: Scenario, goal: str) -> None:
    if has_jumps(scenario, goal):
        raise FormulaError(f"The solver needs a smooth goal, and measures.{goal} jumps. `alces tune` can take it.")


def rough_keys(scenario: Scenario, goal: str = "") -> list[str]:
    """Return the keys of the formulas with kinks or jumps, among those that bear on the herd, the money or a goal."""
    formulas = scenario.formulas
    return list(dict.fromkeys(each.key for each in formulas.acting(goal) if formulas.roughness(each)))


def kink_warning(scenario: Scenario, goals: Iterable[str]) -> list[str]:
    """Warn that an optimum was sought by slopes, in formulas that lack them in places."""
    keys = list(dict.fromkeys(key for goal in goals for key in rough_keys(scenario, goal)))
    if not keys:
        return []
    return [
        f"There is a kink or a jump in {listed(keys)}. An optimiser can stop at one, or miss a better harvest "
        "beyond it, so check the optimum with `alces sweep` or `alces tune`."
    ]


def shared_hunt_warning(scenario: Scenario) -> list[str]:
    """Warn of formulas that set a patch's harvest beside its own herd, where those are no longer the same animals."""
    keys = []
    for formula in scenario.formulas.all if scenario.shares_the_hunt else ():
        if {"autumn", "harvest"} <= {name.partition(".")[0] for name in scenario.formulas.names_read(formula)}:
            keys.append(formula.key)
    if not keys:
        return []
    return [
        f"In {listed(dict.fromkeys(keys))}, autumn is the patch's own herd, while harvest is what is shot on its "
        "ground, visitors included. Set harvest beside hunted_stock, or autumn beside harvest_by_home."
    ]


def utility_warning(scenario: Scenario) -> list[str]:
    if UTILITY not in scenario.formulas.laws:
        return []
    return ["A utility has no natural zero, so per cents of it, and verdicts on it, depend on how it is written."]


# --- Whether a formula gives the same for each hectare on a larger area
#
# A rate or a price must stay as it is when the animals, the area and the money all double, and a flow or a cost must
# double too. That is tried on inputs of many sizes, since a min or a max can hide a term at any one of them.


_FLOWS = ("growth", "predation", "hunting_cost", "browsing_cost")
_SIZES = (0.01, 1, 30, 1000, 1e5)


def _degree(scenario: Scenario, formula: OwnFormula, stocks: Mapping[str, int | None]) -> int | None:
    """Return 0 if a formula stays as the area doubles, 1 if it doubles, and None if it does neither."""
    formulas: Formulas = scenario.formulas
    degrees = {"year": 0, USUAL: int(formula.law in _FLOWS), **stocks, **dict.fromkeys(scenario.constants, 0)}

    def value(size: float, factor: float) -> float:
        inputs = {}
        for number, name in enumerate(formulas.names_read(formula)):
            is_animals = degrees.get(name, 1) and name.removeprefix("total.") not in ("area", "scale")
            arbitrary = (size if is_animals else 1) * (0.9 - 0.3 * math.sin(number))
            inputs[name] = scenario.constants.get(name, arbitrary) * (factor if degrees.get(name, 1) else 1)
        for measure in formulas.measures_needed(formula):
            inputs[measure.part] = parse(measure.text).evaluate(inputs)
        return float(parse(formula.text).evaluate(inputs))

    pairs = [(value(size, 1), value(size, 2)) for size in _SIZES]
    pairs = [pair for pair in pairs if all(map(math.isfinite, pair))]
    fitting = [degree for degree in (0, 1) if all(math.isclose(2**degree * a, b, rel_tol=1e-9) for a, b in pairs)]
    if len(fitting) == 2:  # it is zero
        return degrees[USUAL] if formula.is_equation else stocks.get(formula.part, 0)
    return fitting[0] if fitting else None


def _unscaled_keys(scenario: Scenario) -> list[str]:
    """Return the keys of the formulas that make a larger area another kind of place."""
    formulas = scenario.formulas
    # A stock counts animals or money if its next value grows with them. Any other is a density or an index.
    stocks: dict[str, int | None] = {name: _degree(scenario, each, {}) for name, each in formulas.initial.items()}
    for name, formula in formulas.next.items():
        if _degree(scenario, formula, stocks | {name: 1}) == 1 and _degree(scenario, formula, stocks | {name: 0}) != 0:
            stocks[name] = 1
    keys = []
    for formula in formulas.acting():
        wanted = int(formula.law in _FLOWS) if formula.is_equation else stocks[formula.part]
        if formula.law != UTILITY and (wanted is None or _degree(scenario, formula, stocks) != wanted):
            keys.append(formula.key)
    return keys


def scale_warning(scenario: Scenario, varied: Iterable[str] = ("scale",)) -> list[str]:
    """Warn of formulas that do not scale, if `scale` is among the keys that are varied."""
    if "scale" not in (key.strip().casefold() for key in varied):
        return []
    keys = list(dict.fromkeys(key for params in phases(scenario).values() for key in _unscaled_keys(params)))
    if not keys:
        return []
    return [
        f"{listed(keys)} {'does' if len(keys) == 1 else 'do'} not scale with the area, so each scale is another model, "
        "and not only a larger one. Write a number of animals as a density, such as cow / area."
    ]
