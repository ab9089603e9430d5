"""Finding the rules and processes that have been imported, so that a new one needs no entry in a list."""

from collections.abc import Iterator
from typing import TypeVar

T = TypeVar("T")


def subclasses_of(base: type[T]) -> Iterator[type[T]]:
    """Yield every class that derives from `base`, at any depth, in the order of their definition."""
    for subclass in base.__subclasses__():
        yield subclass
        yield from subclasses_of(subclass)
