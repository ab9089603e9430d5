"""Tracing the years of a run. Once they repeat, the rest up to the next scheduled change are not gone through."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from alces.abm.arithmetic import Value
from alces.abm.hunting.management import Surroundings
from alces.abm.parameters import Parameters
from alces.abm.parameters.overrides import phases
from alces.abm.tape import Instruction, Operand, Tape, UntraceableError

_MOST_INSTRUCTIONS = 1_000_000
_YEARS_TO_SETTLE = 8


class TracedYear(NamedTuple):
    """All that a year does, and what it reports."""

    instructions: list[Instruction]
    outputs: list[Operand]

    @property
    def longest_lag(self) -> int:
        """How many years back it reads."""
        operands = [*self.outputs, *(operand for _, given in self.instructions for operand in given)]
        return max((operand[0] for operand in operands if type(operand) is tuple), default=0)


def traced_years(
    tape: Tape, parameters: Parameters, world: Surroundings, advance: Callable[[], Sequence[Value]], years: int
) -> list[TracedYear]:
    """Return each year of a run. Years that do the same are one object.

    `advance` runs a year on the tape, and returns its outputs. It may go by the calendar only through scheduled
    changes and `hunting.plan_years`.
    """
    traced: list[TracedYear] = []
    starts = [year for year in phases(parameters) if year <= years]
    instructions = 0
    for start, stop in zip(starts, [*starts[1:], years + 1], strict=True):
        hunting = phases(parameters)[start].hunting
        period = hunting.plan_years
        repeated = 0
        while world.year + 1 < stop:
            tape.begin_year()
            outputs = list(map(tape.operand, advance()))
            year = TracedYear(tape.instructions, outputs)
            is_repeat = world.year - period >= start and year == traced[-period]
            traced.append(traced[-period] if is_repeat else year)
            repeated = repeated + 1 if is_repeat else 0
            # All that the coming years can read is then where it was a period ago.
            has_settled = repeated >= max(period, hunting.count_delay) and stop - world.year > period
            if has_settled and all(each.longest_lag <= repeated for each in traced[-period:]):
                periods = (stop - 1 - world.year) // period
                traced += traced[-period:] * periods
                world.year += period * periods
                tape.earliest_year = tape.year - repeated + 1
            elif not repeated and world.year - start > _YEARS_TO_SETTLE + 2 * (period + hunting.count_delay):
                raise UntraceableError("the years do not come to repeat")
            instructions += len(year.instructions)
            if instructions > _MOST_INSTRUCTIONS:
                raise UntraceableError("the years take too much room")
    return traced
