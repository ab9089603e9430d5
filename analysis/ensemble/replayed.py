"""A block of cohorts from a tape, which gives the same numbers as the engine's own years in a fraction of the time."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import count, pairwise, starmap
from typing import NamedTuple

import cloudpickle
import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.errors import InputError
from alces.abm.parameters.manager import MANAGER
from alces.abm.random.streams import Streams
from alces.abm.rules.base import FromYear, is_memoryless_rule
from alces.abm.rules.numbers import with_numbers
from alces.abm.rules.registry import licensing_rule, routine_rule
from alces.abm.rules.view import Rule
from alces.abm.scenario import phases
from alces.abm.tape import OpenNumber, Tape
from alces.abm.tracing.plan import Plan
from alces.abm.tracing.replay import Replay, ReplayError
from alces.abm.tracing.streams import TracedStreams
from alces.abm.tracing.years import TracedYear, traced_years
from alces.analysis.ensemble.decision_log import DecisionLog, built_in_columns
from alces.analysis.ensemble.limits import can_run_away, refuse_runaway
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup
from alces.analysis.ensemble.summaries import BlockResult, Recorder
from alces.analysis.keys.formulas import reads_the_year

# Tracing costs about as much as this many years of a block, for each phase and each year between decisions.
_YEARS_TO_REPAY = 8
_TAPES_REMEMBERED = 12
_TRACING = threading.Lock()
# A landowner's keys that the engine meets only as its rule.
_KEYS_OF_RULES = {"rate", "quota", "threshold", "excess_share"}


def years_to_repay(setup: Setup, settings: Settings) -> int:
    """Return how many of the engine's own years take as long as the tracing does."""
    reached = sum(year <= max(settings.years, setup.horizon) for year in phases(setup.scenario))
    return _YEARS_TO_REPAY * reached * setup.scenario.hunting.plan_years


def is_worth_tracing(setup: Setup, settings: Settings) -> bool:
    """Return whether a run's years come to repeat, and there are enough of them."""
    if settings.sampler != "compiled":
        return False
    if max(settings.years, setup.horizon) * settings.blocks < years_to_repay(setup, settings):
        return False
    if setup.decisions or setup.scenario.surveys or reads_the_year(setup.scenario):
        return False
    try:
        return all(map(is_memoryless_rule, _every_rule(setup)))
    except InputError:  # the engine says so when it comes to that rule
        return False


def _every_rule(setup: Setup) -> Iterator[Rule]:
    """Yield every rule of the run. One that changes only when the parameters do is given as its parts."""
    for rule in setup.rules.values():
        is_by_phase = isinstance(rule, FromYear) and rule.rules.keys() <= phases(setup.scenario).keys()
        yield from rule.rules.values() if isinstance(rule, FromYear) and is_by_phase else [rule]
    for params in phases(setup.scenario).values():
        yield from (routine_rule(params, owner) for owner in params.landowners if owner not in setup.rules)
        if params.manager.rule and MANAGER not in setup.rules:
            yield licensing_rule(params)


def _with_open_numbers(setup: Setup, change: Callable[[float], Value]) -> dict[str, Rule]:
    """Return every landowner's rule and any that is handed in, with their numbers changed."""
    by_year = phases(setup.scenario)
    rules = dict(setup.rules)
    for owner in setup.scenario.landowners:
        if owner not in rules:
            by_phase = {year: routine_rule(params, owner) for year, params in by_year.items()}
            rules[owner] = FromYear(by_phase) if len(by_phase) > 1 else by_phase[1]
    if any(params.decisions_per_year > 1 for params in by_year.values()):
        return rules  # they raise a number to a power, which Python and NumPy may round apart
    return {name: with_numbers(rule, change) for name, rule in rules.items()}


class _Traced(NamedTuple):
    """A run on a tape, and where its outputs lie."""

    plan: Plan
    census_keys: list[tuple[str, str, int]]
    rows: slice
    decisions: slice
    census: slice
    herds: slice
    replays: threading.local
    """Each thread's own, by the size of the block."""

    def replay(self, size: int) -> Replay:
        by_size = vars(self.replays)
        if str(size) not in by_size:
            by_size[str(size)] = Replay(self.plan, size)
        return by_size[str(size)]


def _traced(setup: Setup, years: int) -> _Traced:
    tape = Tape()
    places = count()
    rules = _with_open_numbers(setup, lambda _: tape.computed(OpenNumber(next(places))))
    engine = setup.scenario.cohorts(rules, setup.state, TracedStreams(tape, setup.sources))
    row_index = setup.row_index()
    is_watched = can_run_away(setup.scenario)

    def animals() -> list[Value]:
        return [*engine.census().values(), *map(engine.survivors, setup.scenario.patches)]

    def advance() -> list[Value]:
        record = engine.advance()
        if is_watched:
            refuse_runaway(record)
        decisions = [] if setup.decisions is None else built_in_columns(record)
        return [*row_index.traced(record), *decisions, *animals()]

    founders = list(map(tape.operand, animals()))
    setting_up = tape.instructions
    later = traced_years(tape, setup.scenario, engine.surroundings, advance, years)
    first_animal = len(later[0].outputs) - len(founders)
    all_years = [TracedYear(setting_up, [0.0] * first_animal + founders), *later]
    ends = [0, row_index.size, first_animal, -len(setup.scenario.patches), None]
    rows, decisions, census, herds = starmap(slice, pairwise(ends))
    return _Traced(Plan(all_years), list(engine.census()), rows, decisions, census, herds, threading.local())


class _TapeKey:
    """A run that is to be traced. It equals any other that differs only in its rules' `numbers`."""

    def __init__(self, setup: Setup, years: int) -> None:
        years = max(years, setup.horizon)
        self.arguments = (setup, years)
        self.numbers: list[float] = []
        rules = _with_open_numbers(setup, self.numbers.append)
        blocks = setup.state.blocks.items()
        others = {"landowners": {"__all__": _KEYS_OF_RULES}, "sources": True, "changes": True}
        keys = [
            (year, params.hunts_by_sex, params.model_dump(exclude=others))  # type: ignore[arg-type]
            for year, params in phases(setup.scenario).items()
        ]
        start = {name: {patch: list(map(float, each)) for patch, each in block.items()} for name, block in blocks}
        self._key = (repr(keys), repr(start), cloudpickle.dumps(rules), setup.sources, setup.decisions, years)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _TapeKey) and self._key == other._key


def _tried(key: _TapeKey) -> _Traced | None:
    try:
        return _traced(*key.arguments)
    except Exception:  # the engine's own years will meet any real fault, and can say where
        return None


_remembered = lru_cache(maxsize=_TAPES_REMEMBERED)(_tried)
_last_large = lru_cache(maxsize=1)(_tried)


def _tape_of(key: _TapeKey) -> _Traced | None:
    setup, _ = key.arguments
    with _TRACING:
        return _last_large(key) if setup.scenario.has_many_patches else _remembered(key)


def can_be_traced(setup: Setup, settings: Settings) -> bool:
    """Try it, and keep the tape for the run."""
    return _tape_of(_TapeKey(setup, settings.years)) is not None


def forget_tapes() -> None:
    """Free the memory of the tapes that this process has made."""
    _remembered.cache_clear()
    _last_large.cache_clear()


def replayed_block(
    setup: Setup, years: int, streams: Streams, recorder: Recorder, log: DecisionLog | None
) -> BlockResult | None:
    """Return a block's result, or None if its years cannot be traced or do not go as they were traced."""
    assert streams.size
    key = _TapeKey(setup, years)
    traced = _tape_of(key)
    if traced is None:
        return None
    outputs = traced.replay(streams.size).run(streams, key.numbers)
    try:
        with np.errstate(all="ignore"):
            founders = next(outputs)[traced.herds].copy()
            for year, values in enumerate(outputs):
                recorder.add_frame(year, values[traced.rows])
                if log and year < years:
                    log.add_built_in(year, values[traced.decisions])
                if year == years - 1:
                    last = values.copy()
    except (ReplayError, ValueError):  # NumPy's samplers raise the second
        return None
    census = dict(zip(traced.census_keys, last[traced.census], strict=True))
    result = recorder.finish(census, founders, last[traced.herds])
    return replace(result, decisions=log.values if log else None)
