"""Writing a procedure. Arithmetic on a `Number` computes nothing, but adds a line to the procedure's text for LLVM.

A number is a single one, or several side by side in lanes, which the processor then takes in one instruction. Each
operation is done as it is written, and rounded as IEEE 754 says, so results do not depend on the processor.
"""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

REAL = "double"
WHOLE = "i64"
TRUTH = "i1"
BYTES = 8
"""Of a real or a whole number."""

Operand: TypeAlias = "Number | float"

_IN_NAMES = {REAL: "f64", WHOLE: "i64", TRUTH: "i1"}


class NumberKind(NamedTuple):
    """What a number is in each lane, and how many lanes it has."""

    element: str
    lanes: int = 1

    def __str__(self) -> str:
        return self.element if self.lanes == 1 else f"<{self.lanes} x {self.element}>"

    @property
    def suffix(self) -> str:
        """How LLVM's own functions name it."""
        return _IN_NAMES[self.element] if self.lanes == 1 else f"v{self.lanes}{_IN_NAMES[self.element]}"


def _operator(for_reals: str, for_others: str, is_reversed: bool = False) -> Callable[["Number", Operand], "Number"]:
    def apply(self: "Number", other: Operand) -> "Number":
        left, right = self.code.alike(other, self) if is_reversed else self.code.alike(self, other)
        operation = for_reals if left.kind.element == REAL else for_others
        is_test = "cmp" in operation
        kind = NumberKind(TRUTH, left.kind.lanes) if is_test else left.kind
        return self.code.result(kind, f"{operation} {left}, {right.name}")

    return apply


class Number:
    """A value in a procedure. Python's numbers, and single numbers beside lanes, take on the other operand's kind."""

    def __init__(self, code: "Code", kind: NumberKind, name: str) -> None:
        self.code = code
        self.kind = kind
        self.name = name

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"

    def __bool__(self) -> bool:
        raise TypeError("a number of a procedure is not known until it runs; use Code.when")

    __add__ = __radd__ = _operator("fadd", "add")
    __mul__ = __rmul__ = _operator("fmul", "mul")
    __sub__ = _operator("fsub", "sub")
    __rsub__ = _operator("fsub", "sub", is_reversed=True)
    __truediv__ = _operator("fdiv", "")
    __rtruediv__ = _operator("fdiv", "", is_reversed=True)
    __and__ = _operator("", "and")
    __or__ = _operator("", "or")
    __xor__ = _operator("", "xor")
    __lshift__ = _operator("", "shl")
    __rshift__ = _operator("", "lshr")
    __lt__ = _operator("fcmp olt", "icmp slt")
    __le__ = _operator("fcmp ole", "icmp sle")
    __gt__ = _operator("fcmp ogt", "icmp sgt")
    __ge__ = _operator("fcmp oge", "icmp sge")
    equals = _operator("fcmp oeq", "icmp eq")
    differs = _operator("fcmp une", "icmp ne")

    def __neg__(self) -> "Number":
        return self.code.result(self.kind, f"fneg {self}")

    def __invert__(self) -> "Number":
        return self ^ 1

    def __abs__(self) -> "Number":
        return self.code.built_in("fabs", self)

    def floor(self) -> "Number":
        return self.code.built_in("floor", self)

    def sqrt(self) -> "Number":
        return self.code.built_in("sqrt", self)

    def choose(self, then: Operand, otherwise: Operand) -> "Number":
        """Return `then` in the lanes where this truth holds, and `otherwise` in the rest."""
        then, otherwise = self.code.alike(then, otherwise, lanes=self.kind.lanes)
        return self.code.result(then.kind, f"select {self}, {then}, {otherwise}")

    def at_most(self, limit: Operand) -> "Number":
        return (self > limit).choose(limit, self)

    def at_least(self, limit: Operand) -> "Number":
        return (self < limit).choose(limit, self)

    def _converted(self, operation: str, element: str) -> "Number":
        kind = NumberKind(element, self.kind.lanes)
        return self.code.result(kind, f"{operation} {self} to {kind}")

    def whole(self) -> "Number":
        """Return a truth as 0 or 1, or a real without its fraction."""
        return self._converted("zext" if self.kind.element == TRUTH else "fptosi", WHOLE)

    def real(self) -> "Number":
        return self.choose(1.0, 0.0) if self.kind.element == TRUTH else self._converted("sitofp", REAL)

    def same_bits(self) -> "Number":
        """Return a real's bits as a whole number, or the other way round."""
        return self._converted("bitcast", WHOLE if self.kind.element == REAL else REAL)

    def bits(self) -> "Number":
        """Return a whole number that has a bit set for each lane in which this truth holds, from the lowest on."""
        packed = self.code.result(NumberKind(f"i{self.kind.lanes}"), f"bitcast {self} to i{self.kind.lanes}")
        return packed._converted("zext", WHOLE)

    def in_any_lane(self) -> "Number":
        return self.bits().differs(0)

    def lane(self, place: int) -> "Number":
        return self.code.result(NumberKind(self.kind.element), f"extractelement {self}, i32 {place}")


@dataclass(frozen=True)
class Array:
    """Numbers in memory, from an address on. What is stored at a place takes up as many places as it has lanes."""

    address: Number
    element: str = REAL

    def after(self, places: "Number | int") -> "Array":
        return Array(self.address + places * BYTES, self.element)

    def lanes(self, place: "Number | int", count: int) -> Number:
        kind = NumberKind(self.element, count)
        return self.address.code.result(kind, f"load {kind}, {self._pointer(place)}, align {BYTES}")

    def __getitem__(self, place: "Number | int") -> Number:
        return self.lanes(place, 1)

    def __setitem__(self, place: "Number | int", value: Number) -> None:
        assert value.kind.element == self.element
        self.address.code.add(f"store {value}, {self._pointer(place)}, align {BYTES}")

    def _pointer(self, place: "Number | int") -> Number:
        code = self.address.code
        start = code.result(NumberKind("ptr"), f"inttoptr {self.address} to ptr")
        return code.result(
            NumberKind("ptr"), f"getelementptr {self.element}, {start}, {code.number(place, NumberKind(WHOLE))}"
        )


class Variable:
    """A number that can change within a loop or a branch."""

    def __init__(self, first: Number) -> None:
        self._code = first.code
        self._kind = first.kind
        self._place = first.code.room_for(first.kind)
        self.value = first

    @property
    def value(self) -> Number:
        return self._code.result(self._kind, f"load {self._kind}, ptr {self._place}")

    @value.setter
    def value(self, new: Number) -> None:
        assert new.kind == self._kind
        self._code.add(f"store {new}, ptr {self._place}")


Procedure = Callable[..., Any]
"""Writes a procedure, from its `Code` and its arguments, which are whole numbers such as addresses.

It returns the procedure's result, a single number, or else None for 0.
"""


class Code:
    """The text of one procedure. `width` is the number of lanes that suits the processor."""

    def __init__(self, module: "Module") -> None:
        self.width = module.width
        self._module = module
        self._rooms: list[str] = []
        self._lines: list[str] = []
        self._names = 0

    def add(self, line: str) -> None:
        self._lines.append(line)

    def result(self, kind: NumberKind, expression: str) -> Number:
        name = f"%{self._new_name()}"
        self._lines.append(f"{name} = {expression}")
        return Number(self, kind, name)

    def room_for(self, kind: NumberKind) -> str:
        name = f"%{self._new_name()}"
        self._rooms.append(f"{name} = alloca {kind}")
        return name

    def text(self) -> str:
        return "\n".join([*self._rooms, *self._lines])

    def _new_name(self) -> str:
        self._names += 1
        return f"n{self._names}"

    # --- Numbers

    def number(self, value: Operand, kind: NumberKind) -> Number:
        """Return one of Python's numbers as one of a kind, or a single number in all of its lanes."""
        if not isinstance(value, Number):
            text = f"0x{struct.pack('>d', value).hex()}" if kind.element == REAL else str(int(value))
            return Number(self, kind, text if kind.lanes == 1 else f"splat ({kind.element} {text})")
        assert value.kind.element == kind.element, f"{value.kind} is not {kind}"
        if value.kind == kind:
            return value
        first = self.result(kind, f"insertelement {kind} poison, {value}, i32 0")
        return self.result(kind, f"shufflevector {first}, {kind} poison, <{kind.lanes} x i32> zeroinitializer")

    def real(self, value: Operand, lanes: int = 1) -> Number:
        return self.number(value, NumberKind(REAL, lanes))

    def whole(self, value: Operand, lanes: int = 1) -> Number:
        return self.number(value, NumberKind(WHOLE, lanes))

    def alike(self, one: Operand, other: Operand, lanes: int = 1) -> tuple[Number, Number]:
        """Return two operands as numbers of one kind. Two of Python's are reals."""
        kinds = [each.kind for each in (one, other) if isinstance(each, Number)]
        kind = NumberKind(kinds[0].element if kinds else REAL, max([lanes, *(each.lanes for each in kinds)]))
        return self.number(one, kind), self.number(other, kind)

    def is_below(self, first: Number, stop: Number, lanes: int) -> Number:
        """Return for each lane whether its place, counted from `first`, is below `stop`."""
        places = Number(self, NumberKind(REAL, lanes), f"<{', '.join(f'{REAL} {place}.0' for place in range(lanes))}>")
        return places < (stop - first).real()

    # --- Calls

    def built_in(self, name: str, *arguments: Number) -> Number:
        """Call one of LLVM's functions whose arguments and result are of one kind."""
        return self.outside(f"llvm.{name}.{arguments[0].kind.suffix}", arguments[0].kind, *arguments)

    def outside(self, name: str, kind: NumberKind, *arguments: Number) -> Number:
        """Call a function that is not in the module, such as one of the C library's."""
        self._module.declare(f"declare {kind} @{name}({', '.join(str(each.kind) for each in arguments)})")
        return self.result(kind, f"call {kind} @{name}({', '.join(map(str, arguments))})")

    def call(self, procedure: Procedure | Number, *arguments: Operand) -> Number:
        """Call another procedure, or the one that is at an address."""
        if isinstance(procedure, Number):
            name, kind = self.result(NumberKind("ptr"), f"inttoptr {procedure} to ptr").name, NumberKind(WHOLE)
        else:
            name, kind = self._module.define(procedure, len(arguments))
            name = f"@{name}"
        given = (each if isinstance(each, Number) else self.whole(each) for each in arguments)
        return self.result(kind, f"call {kind} {name}({', '.join(map(str, given))})")

    # --- Branches and loops

    @contextmanager
    def when(self, condition: Number) -> Iterator[None]:
        then, after = self._new_name(), self._new_name()
        self.add(f"br {condition}, label %{then}, label %{after}\n{then}:")
        yield
        self.add(f"br label %{after}\n{after}:")

    @contextmanager
    def repeat(self) -> Iterator[Callable[[Number], None]]:
        """Repeat a block. It is given a function that leaves it unless a condition holds."""
        start, after = self._new_name(), self._new_name()

        def go_on_if(condition: Number) -> None:
            further = self._new_name()
            self.add(f"br {condition}, label %{further}, label %{after}\n{further}:")

        self.add(f"br label %{start}\n{start}:")
        yield go_on_if
        self.add(f"br label %{start}\n{after}:")

    @contextmanager
    def each(self, stop: Operand, stride: int = 1, start: Operand = 0) -> Iterator[Number]:
        """Repeat a block for each place from `start` up to `stop`."""
        counter = Variable(self.whole(start))
        with self.repeat() as go_on_if:
            place = counter.value
            go_on_if(place < stop)
            yield place
            counter.value = place + stride

    def give_up_if(self, condition: Number) -> None:
        """End a procedure whose result is a whole number, with 1."""
        with self.when(condition):
            self.add(f"ret {self.whole(1)}\n{self._new_name()}:")


class Module:
    """The text of some procedures, and of all that they call."""

    def __init__(self, width: int) -> None:
        self.width = width
        self._defined: dict[Procedure, tuple[str, NumberKind]] = {}
        self._parts: dict[str, None] = {}

    def declare(self, declaration: str) -> None:
        self._parts[declaration] = None

    def define(self, procedure: Procedure, arguments: int) -> tuple[str, NumberKind]:
        """Write a procedure unless it has been written, and return its name and the kind of its result."""
        if procedure not in self._defined:
            code = Code(self)
            given = [Number(code, NumberKind(WHOLE), f"%argument{place}") for place in range(arguments)]
            result = procedure(code, *given)
            result = code.whole(0) if result is None else result
            name = f"procedure{len(self._defined)}"
            head = f"define {result.kind} @{name}({', '.join(map(str, given))}) nounwind"
            self.declare(f"{head} {{\n{code.text()}\nret {result}\n}}")
            self._defined[procedure] = name, result.kind
        return self._defined[procedure]

    def text(self) -> str:
        return "\n".join(self._parts)
