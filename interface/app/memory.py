"""Values that outlive the component that shows them, and so a change of tab or a reload."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import solara

Value = TypeVar("Value")


@dataclass(eq=False)
class Kept(Generic[Value]):
    value: Value

    def keep(self, value: Value) -> None:
        self.value = value


def use_kept(kept: Kept[Value]) -> solara.Reactive[Value]:
    """State that starts as it was left."""
    return solara.use_reactive(kept.value, on_change=kept.keep)


@solara.component_vue("arrival.vue")
def Arrival(event_arrived: Callable[[dict], None]) -> None:
    """Sends the `token` of the browser's tab, which a reload does not change, and the `width` of its window."""
