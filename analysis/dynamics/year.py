"""`Dynamics`: the deterministic year of a scenario under a harvest policy, compiled once.

With the state x and the controls u, a year gives the next state F(x, u) and each goal's value g(x, u) in each patch.
It is the cohort engine's own year, with every draw replaced by its mean, run once on CasADi's symbols. So the solver,
the games and the simulator cannot disagree about an equation.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import casadi
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, eigs

from alces.abm.arithmetic import ByStage, Value, ratio
from alces.abm.ecology.state import State
from alces.abm.hunting.counts import counted_names, late_blocks
from alces.abm.hunting.law import breaches, solved_targets, sparing_cows
from alces.abm.hunting.licences import PositivePart
from alces.abm.ledger import Objective, PatchYear, Year, goal_value
from alces.abm.parameters.equations import UTILITY
from alces.abm.parameters.fields import GOALS
from alces.abm.random.streams import Streams
from alces.abm.rules.base import BuiltInRule, informed
from alces.abm.rules.view import Rule, View
from alces.abm.scenario.managers import unsurveyed
from alces.abm.scenario.models import Cohorts, Scenario
from alces.analysis.dynamics.layout import StateLayout
from alces.analysis.dynamics.present_values import lasting_weights
from alces.analysis.dynamics.strides import YEARS_IN_A_STRIDE, Strides
from alces.analysis.dynamics.symbols import symbols_in
from alces.analysis.keys.formulas import refuse_year

# Years in one compiled call.
_VALUE_STRIDE = 100
# A user's formulas can let a herd or a stock grow without limit. Past this, sums of them would overflow.
_UNLIMITED = 1e100
_MOST_NEWTON_STEPS = 30
_LARGEST_DENSE = 400
# As shares of a herd.
_LAST_NEWTON_STEP = 1e-6
_BELOW_ZERO = 1e-9

# The animals that an owner means to shoot in a patch: from its name, a control for each stage, and its herd.
Wanted = Callable[[str, Sequence[Value], ByStage], ByStage]


@dataclass(frozen=True)
class Controls:
    """The harvests that are left open, to be given as a vector. All other patches follow their owners' rules.

    Each of `patches` in turn has one control or, with `hunting.by_stage`, one for each target.
    """

    patches: Sequence[str] = ()
    exact: Sequence[str] = ()
    """Those whose controls are harvest rates that are taken to the letter. An optimiser must keep to their `limits`."""
    wanted: Wanted | None = None
    """What the controls stand for in the other patches, where the law is enforced. By default harvest rates."""


@dataclass(frozen=True)
class _AsControlled(BuiltInRule):
    """The rule of an owner whose harvest follows from the controls."""

    memoryless = True

    controls: Mapping[str, ByStage]
    wanted: Wanted | None

    def __call__(self, view: View) -> ByStage:
        own = self.controls[view.patch]
        if self.wanted:
            return self.wanted(view.patch, list(own.values()), view.stock)
        return {target: rate * view.counted(target) for target, rate in own.items()}


class _Symbols(NamedTuple):
    """A year as expressions of the first three."""

    state: casadi.SX
    controls: casadi.SX
    extra_cows: casadi.SX
    following: casadi.SX
    values: casadi.SX
    limits: casadi.SX


class Dynamics:
    """The deterministic year of one set of parameters, under rules without memory and any open controls.

    States are vectors in `layout`, except where a `State` is named. Values have a row for each goal and patch, which
    `value_rows` finds. Nothing is compiled until it is needed.

    Args:
        scenario: The parameters, with no changes to come.
        rules: By landowner, those that do not follow from the scenario's keys.
        controls: The harvests that are left open. By default none.
        units: See `StateLayout`.
        lags: Whether to honour `hunting.count_delay` and `hunting.plan_years`. The state then includes the late counts,
            and a step runs from one decision to the next. By default each year's hunt follows a fresh count.
    """

    def __init__(
        self,
        scenario: Scenario,
        rules: Mapping[str, Rule],
        controls: Controls | None = None,
        *,
        units: np.ndarray | None = None,
        lags: bool = False,
    ) -> None:
        refuse_year(scenario)
        self.scenario = scenario = unsurveyed(scenario)
        self._goals = (*GOALS, *scenario.own_goals())
        self.rules = rules
        self.controls = controls or Controls()
        self.layout = StateLayout(scenario, units, lags)
        self.years_per_step = scenario.hunting.plan_years if lags else 1
        self._lags = lags

        self.targets = solved_targets(scenario)
        self.controls_per_patch = len(self.targets) if scenario.hunting.by_stage else 1
        self._spares_cows = self.controls_per_patch == 1 and scenario.hunting.cow_calf_rule
        self.control_count = self.controls_per_patch * len(self.controls.patches)
        self._controlled = [self.layout.numbers[patch] for patch in self.controls.patches]
        self._exact = [self.layout.numbers[patch] for patch in self.controls.exact]
        self._steps: dict[Objective, casadi.Function] = {}
        self._value_strides: dict[int, casadi.Function] = {}

    # --- Controls and values as vectors

    def by_target(self, controls: Sequence[Value]) -> dict[str, ByStage]:
        """Return a vector of controls by patch and target. A patch's single control stands for all its targets."""
        width = self.controls_per_patch
        table = {}
        for number, patch in enumerate(self.controls.patches):
            own = list(controls[number * width : (number + 1) * width])
            table[patch] = dict(zip(self.targets, own * (len(self.targets) // width), strict=True))
        return table

    def as_vector(self, table: Mapping[str, Mapping[str, float]]) -> np.ndarray:
        """Return controls by patch and target as a vector: the reverse of `by_target`."""
        targets = self.targets[: self.controls_per_patch]
        return np.array([table[patch][target] for patch in self.controls.patches for target in targets], dtype=float)

    def for_each_control(self, by_patch: np.ndarray) -> np.ndarray:
        """Return each patch's value once for each of its controls."""
        return np.repeat(by_patch[self._controlled], self.controls_per_patch)

    def for_each_limit(self, by_patch: np.ndarray) -> np.ndarray:
        """Return each patch's value once for each of its limits."""
        return np.repeat(by_patch[self._exact], self._symbols.limits.numel() // max(len(self._exact), 1))

    def value_rows(self, objective: Objective) -> list[int]:
        """Return the rows of a year's values that make up an objective."""
        first = self._goals.index(objective.goal) * len(self.layout.patches)
        return [first + self.layout.numbers[patch] for patch in objective.patches]

    def value_of(self, objective: Objective, values: Value) -> Value:
        """Return an objective's value, from a year's values as numbers or symbols."""
        return objective.combined(values[row] for row in self.value_rows(objective))

    # --- The year, on numbers or symbols

    def year(
        self,
        state: State,
        controls: Sequence[Value] = (),
        extra_cows: Sequence[Value] = (),
        slacks: Mapping[str, PositivePart] | None = None,
    ) -> tuple[State, Year]:
        """Return the next `State`, and the full record of the step's first year.

        `extra_cows` may be shot beyond the cow-calf rule in each exact patch, which gives that rule's shadow price.
        For `slacks`, see `Licensing.positive_parts`.
        """
        table = self.by_target(controls)
        rule = informed(self.scenario, _AsControlled(table, self.controls.wanted))
        owners = self.scenario.owners()
        rules = {**self.rules, **{owners[patch]: rule for patch in table}}
        if not self.controls.exact and not slacks:
            following, records = self.run_engine(self.scenario.cohorts(rules, state, Streams()), state)
            return following, records[0]

        on_grounds = self.scenario.on_grounds(state) if self._spares_cows else state
        rates = {}
        for patch, extra in zip(self.controls.exact, extra_cows or repeat(0), strict=False):
            rates[patch] = self._exact_rates(on_grounds, patch, table[patch], extra)
        engine = self.scenario.seasonal().cohorts(rules, state, Streams())
        engine.surroundings.management.licensing.positive_parts = slacks or {}
        record = engine.advance(rates)
        return engine.state, record

    def run_engine(self, engine: Cohorts, state: State) -> tuple[State, list[Year]]:
        """Run a step on an engine that was built from `state`. Return the next `State` and each year's record."""
        counts = engine.surroundings.management.counts
        if self._lags:
            counts.recall(state)
        records = [engine.advance() for _ in range(self.years_per_step)]
        return engine.state.with_blocks(counts.waiting() if self._lags else {}), records

    def with_late_counts(self, state: State) -> np.ndarray:
        """Return the vector of a `State` whose herd has been counted year after year."""
        scenario = self.scenario
        on_grounds = scenario.on_grounds(state)
        counted = {}
        for patch in scenario.patches:
            present = scenario.count(on_grounds, patch)
            counted[patch] = [present[name] * scenario.hunting.count_bias for name in counted_names(scenario)]
        return self.layout.pack(state.with_blocks(dict.fromkeys(late_blocks(scenario), counted)))

    def _exact_rates(self, on_grounds: State, patch: str, rates: ByStage, extra_cows: Value) -> ByStage:
        """Return the rates to take. One rate for all stages keeps the cow-calf rule by sparing cows."""
        if not self._spares_cows:
            return rates
        stock = self.scenario.count(on_grounds, patch)
        shot = sparing_cows(self.scenario, {stage: rate * stock[stage] for stage, rate in rates.items()}, extra_cows)
        return rates | {"cow": ratio(shot["cow"], stock["cow"])}

    def _limits(self, record: PatchYear, extra_cows: Value) -> list[Value]:
        """Return the numbers of animals that the law requires to be at most 0 in an exact patch."""
        limits = breaches(self.scenario, record.harvest, record.hunted_stock, extra_cows)
        if self.controls_per_patch == 1:
            limits.pop("cow_calf_rule", None)
            return list(limits.values())
        return [*limits.values(), *record.beyond_sparing.values()]

    # --- The compiled year

    @cached_property
    def _symbols(self) -> _Symbols:
        """The engine's year, run once on symbols."""
        return self._run_on_symbols({})

    def _run_on_symbols(self, slacks: Mapping[str, PositivePart]) -> _Symbols:
        state = casadi.SX.sym("state", self.layout.size)
        controls = casadi.SX.sym("controls", self.control_count)
        extra_cows = casadi.SX.sym("extra_cows", len(self._exact))
        extras = symbols_in(extra_cows)
        following, year = self.year(self.layout.unpack(symbols_in(state)), symbols_in(controls), extras, slacks)
        values = [goal_value(goal, record) for goal in self._goals for record in year.patches.values()]
        limits = []
        for patch, extra in zip(self.controls.exact, extras, strict=True):
            limits += self._limits(year.patches[patch], extra)
        outputs = map(_column, (self.layout.entries(following), values, limits))
        return _Symbols(state, controls, extra_cows, *outputs)

    def _compiled(self, name: str, *outputs: casadi.SX) -> casadi.Function:
        """Return a function of the state and the controls."""
        symbols = self._symbols
        lawful = casadi.substitute(list(outputs), [symbols.extra_cows], [casadi.SX.zeros(len(self._exact))])
        return casadi.Function(name, [symbols.state, symbols.controls], lawful, {"cse": True})

    @cached_property
    def step(self) -> casadi.Function:
        """From a state and the controls: the next state."""
        return self._compiled("step", self._symbols.following)

    @cached_property
    def _step_with_values(self) -> casadi.Function:
        return self._compiled("step_with_values", self._symbols.following, self._symbols.values)

    @cached_property
    def expressions(self) -> tuple[casadi.SX, casadi.SX, casadi.SX]:
        """The state and the controls as one column of symbols, and the next state and the values in those."""
        inputs = casadi.SX.sym("input", self.layout.size + self.control_count)
        state, controls = casadi.vertsplit(inputs, [0, self.layout.size, inputs.numel()])
        following, values = self._step_with_values(state, controls)
        return inputs, casadi.densify(following), casadi.densify(values)

    def step_for(self, objective: Objective) -> casadi.Function:
        """Return the function from a state and the controls to the next state and an objective's value."""
        if objective not in self._steps:
            value = casadi.SX(self.value_of(objective, self._symbols.values))
            self._steps[objective] = self._compiled("step_for", self._symbols.following, value)
        return self._steps[objective]

    def constrained_step(self, objective: Objective) -> casadi.Function:
        """Return `step_for`, with the extra cows of `year` as a third input and the law's limits as a third output."""
        symbols = self._symbols
        value = casadi.SX(self.value_of(objective, symbols.values))
        inputs = [symbols.state, symbols.controls, symbols.extra_cows]
        return casadi.Function("constrained_step", inputs, [symbols.following, value, symbols.limits])

    def relaxed_step(self, objective: Objective) -> casadi.Function | None:
        """Return `constrained_step` without the kinks that fines put in an objective. None if it has none.

        A fourth input has a slack in place of each breach, and a fourth output the excesses over the licences. A slack
        that is held to at least its excess and at least 0 is pressed down to the breach, since it is fined.
        """
        scenario = self.scenario
        is_fined = scenario.manager.fines_have_kinks and objective.goal in ("profit", UTILITY)
        stocks_read_profit = any(
            "profit" in scenario.formulas.names_read(each) for each in scenario.formulas.next.values()
        )
        if not is_fined or stocks_read_profit:
            return None
        slacks: list[casadi.SX] = []
        excesses: list[Value] = []

        def slack_for(excess: Value) -> casadi.SX:
            excesses.append(excess)
            slacks.append(casadi.SX.sym(f"slack_{len(slacks)}"))
            return slacks[-1]

        symbols = self._run_on_symbols(dict.fromkeys(objective.patches, slack_for))
        value = casadi.SX(self.value_of(objective, symbols.values))
        inputs = [symbols.state, symbols.controls, symbols.extra_cows, _column(slacks)]
        return casadi.Function("relaxed_step", inputs, [symbols.following, value, symbols.limits, _column(excesses)])

    def next_state(self, state: np.ndarray, controls: np.ndarray | None = None) -> np.ndarray:
        """Return the state one step on."""
        return self.step(state, _given(controls)).full().ravel()

    def trajectory(self, start: np.ndarray, steps: int, controls: np.ndarray | None = None) -> np.ndarray:
        """Return the state after each of some steps as a row, under the same controls in each."""
        return self.step.mapaccum(steps)(start, np.tile(_given(controls)[:, np.newaxis], steps)).full().T

    def values(self, state: np.ndarray, controls: np.ndarray) -> np.ndarray:
        """Return one year's values."""
        _, values = self._step_with_values(state, controls)
        return values.full().ravel()

    def run(self, objective: Objective, start: Value, controls: Value, years: int) -> tuple[Value, Value]:
        """Return the states after each year as columns, and an objective's yearly values as a row, in CasADi's types.

        `controls` has a column for each year, or one for them all.
        """
        each_year = casadi.repmat(controls, 1, years // controls.shape[1])
        return self.step_for(objective).mapaccum(years)(start, each_year)

    # --- Steady states and their stability

    @cached_property
    def _strides(self) -> Strides:
        return Strides(self.step)

    def steady_state(
        self, start: np.ndarray, controls: np.ndarray | None = None, tolerance: float = 1e-11, most_years: int = 40_000
    ) -> tuple[np.ndarray, bool]:
        """Return the state that is reached from `start`, and whether it had stopped changing.

        Iterating the year, rather than solving its equations, finds the steady state that this herd really reaches
        where there are several. One that grows without limit ends as NaN.
        """
        state = start
        for earlier, states in self._strides(start, _given(controls), most_years // YEARS_IN_A_STRIDE):
            with np.errstate(all="ignore"):
                is_limited = np.maximum(np.abs(earlier), np.abs(states)).max(axis=1) < _UNLIMITED
                has_ended = ~is_limited | (self.layout.distance(earlier, states) <= tolerance)
            if has_ended.any():
                first = has_ended.argmax()
                return self.layout.cleaned(states[first]) if is_limited[first] else np.full_like(start, np.nan), True
            state = states[-1]
        return self.layout.cleaned(state), False

    def steady_state_near(self, state: np.ndarray, controls: np.ndarray) -> np.ndarray | None:
        """Return the stable steady state near a herd that approaches it too slowly to be followed, or None.

        Newton's method is applied to the change per animal, since the change itself is also zero where there are none.
        """
        layout = self.layout
        state = layout.cleaned(state)
        occupied = layout.occupied(state)
        free = np.flatnonzero(layout.free_entries(occupied))
        is_moose = layout.is_moose[free]
        in_one_herd = np.equal.outer(layout.patch_of[free], layout.patch_of[free]) & np.outer(is_moose, is_moose)
        for _ in range(_MOST_NEWTON_STEPS if occupied.any() else 0):
            slopes = self.jacobian(state, controls)[np.ix_(free, free)]
            change = (self.next_state(state, controls) - state)[free]
            sizes = np.where(is_moose, in_one_herd @ state[free], layout.typical[free])
            per_animal = slopes - np.eye(len(free)) - (change / sizes)[:, None] * in_one_herd
            try:
                step = np.linalg.solve(per_animal, -change)
            except np.linalg.LinAlgError:
                return None
            state[free] += step
            if not np.isfinite(state).all() or (state[free] < -_BELOW_ZERO * sizes)[~layout.is_own[free]].any():
                return None
            if np.abs(step / sizes).max() < _LAST_NEWTON_STEP:
                return layout.cleaned(state) if self.dominant_mode(slopes).growth < 1 else None
        return None

    @cached_property
    def _jacobian(self) -> casadi.Function:
        # Differentiating the compiled step, whose repeated terms are merged, is ten times as quick as the raw symbols.
        return self.step.factory("jacobian", ["i0", "i1"], ["jac:o0:i0"])

    def sparse_jacobian(self, state: np.ndarray, controls: np.ndarray | None = None) -> sparse.csc_array:
        """Return the exact derivatives of the next state, by row. A fixed stock cannot be disturbed, and has none."""
        slopes = sparse.csc_array(self._jacobian(state, _given(controls)).sparse())
        return sparse.csc_array(slopes * ~self.layout.is_fixed)

    def jacobian(self, state: np.ndarray, controls: np.ndarray | None = None) -> np.ndarray:
        """Return `sparse_jacobian` with its zeros."""
        return self.sparse_jacobian(state, controls).toarray()

    def dominant_mode(self, jacobian: np.ndarray | sparse.csc_array) -> "Mode":
        """Return the disturbance that grows fastest, or fades slowest, under a step with this Jacobian."""
        eigenvalues, eigenvectors = _largest_eigenpairs(jacobian)
        largest = np.abs(eigenvalues).argmax()
        return Mode(float(abs(eigenvalues[largest]) ** (1 / self.years_per_step)), eigenvectors[:, largest].real)

    # --- Present values

    def present_values(
        self, start: np.ndarray, cycle: np.ndarray, tolerance: float = 1e-10, most_years: int = 20_000
    ) -> tuple[np.ndarray, bool]:
        """Return the values of repeating some years' controls for ever, and whether they had converged.

        `cycle` has a row of controls for each of its years. The first year's hunt is not discounted. Without a discount
        rate, the values are the long run's yearly means.
        """
        period = len(cycle)
        years = period * (_VALUE_STRIDE // period)
        if period not in self._value_strides:
            self._value_strides[period] = self._value_stride(period, years)
        stride = self._value_strides[period]

        size = self.layout.size
        state = start
        weight = 1.0
        so_far = 0.0
        for _ in range(most_years // years):
            ending = stride(state, cycle.ravel()).full().ravel()
            before, state = ending[:size], ending[size : 2 * size]
            in_stride, for_ever = ending[2 * size :].reshape(2, -1)
            values = so_far + weight * for_ever
            so_far = so_far + weight * in_stride
            weight *= self.scenario.discount_factor**years
            if weight * self.layout.distance(before, state) < tolerance:
                return values, True
        return values, False

    def _value_stride(self, period: int, years: int) -> casadi.Function:
        """Compile `years` of a cycle, with four results in one column.

        They are the states before and after the last cycle, and the present values of these years and of all years.
        """
        start = casadi.MX.sym("state", self.layout.size)
        cycle = casadi.MX.sym("cycle", self.control_count * period)
        controls = casadi.repmat(casadi.reshape(cycle, self.control_count, period), 1, years // period)
        states, values = self._step_with_values.mapaccum(years)(start, controls)
        in_stride = lasting_weights(self.scenario, years + 1)[:-1]
        for_ever = lasting_weights(self.scenario, years, period)
        ending = [states[:, -1 - period], states[:, -1], values @ casadi.DM(in_stride), values @ casadi.DM(for_ever)]
        return casadi.Function("value_stride", [start, cycle], [casadi.vertcat(*ending)])


class Mode(NamedTuple):
    """A small disturbance that keeps its shape."""

    growth: float
    """Its yearly factor: for the dominant mode, the spectral radius."""
    shape: np.ndarray


def _largest_eigenpairs(matrix: np.ndarray | sparse.csc_array) -> tuple[np.ndarray, np.ndarray]:
    """Return eigenvalues and their vectors: all of a small matrix, and the few largest of a large one."""
    size = matrix.shape[0]
    if size > _LARGEST_DENSE:
        with suppress(ArpackError):
            return eigs(matrix, k=3, ncv=60, tol=1e-7, v0=np.linspace(1, 2, size), maxiter=300)
    return np.linalg.eig(sparse.csc_array(matrix).toarray())


def _column(entries: Sequence[Value]) -> casadi.SX:
    """Return numbers and symbols as one symbolic column, which may be empty."""
    return casadi.vertcat(casadi.SX(0, 1), *entries)


def _given(controls: np.ndarray | None) -> np.ndarray:
    return np.zeros(0) if controls is None else controls
