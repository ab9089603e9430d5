"""All that the server remembers for one tab of a browser."""

import copy
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import Any

import solara

from alces.abm.scenario import Scenario, load_scenario
from alces.app.area_form import AreaForm, SavedPlan
from alces.app.background import Finished, Kept
from alces.app.choices import USUAL_SCENARIO, Choices, offered
from alces.app.questions import GameChoice, MapChoice, ValidationChoice
from alces.app.seasons import Seasons
from alces.app.wording import Tab

_MOST_VISITS = 20
_PHONE_PIXELS = 600
_BEGINS_EMPTY = (
    "This tab begins empty: each tab has its own work, which lasts until alces stops. To go on with earlier work, "
    "drop in the file that “Save my work” gave you."
)


@dataclass(eq=False)
class Visit:
    """What has been chosen and computed in one tab of a browser."""

    tab: Kept[Tab]
    scenarios: Kept[Mapping[str, Scenario]]
    choices: Kept[Choices]
    notice: Kept[str] = field(default_factory=lambda: Kept(""))
    form: Kept[AreaForm] = field(default_factory=lambda: Kept(AreaForm()))
    planned: Kept[AreaForm | None] = field(default_factory=lambda: Kept(None))
    """The form as it was when a plan was last asked for."""
    made: Kept[tuple[SavedPlan, ...]] = field(default_factory=lambda: Kept(()))
    """The last plan for each choice of areas that was made here, and is not yet among the form's."""
    wants_revision: Kept[bool] = field(default_factory=lambda: Kept(True))
    language: Kept[str] = field(default_factory=lambda: Kept("English"))
    game: Kept[GameChoice] = field(default_factory=lambda: Kept(GameChoice()))
    validation: Kept[ValidationChoice] = field(default_factory=lambda: Kept(ValidationChoice()))
    map: Kept[MapChoice | None] = field(default_factory=lambda: Kept(None))
    """One that has been dropped in, and is not yet a scenario."""
    forest: Kept[Seasons | None] = field(default_factory=lambda: Kept(None))
    work: dict[str, Kept[Finished]] = field(default_factory=lambda: defaultdict(lambda: Kept(Finished())))
    """The last outcome of each kind of work."""
    is_narrow: bool = False
    """Whether the window is a phone's."""
    has_begun: bool = False

    def take_over(self, other: "Visit") -> None:
        """Go on from where another tab is, without sharing anything that changes."""
        for each in fields(self):
            setattr(self, each.name, copy.copy(getattr(other, each.name)))
        self.work.update({name: Kept(kept.value) for name, kept in other.work.items()})
        self.forest = Kept(None)


@lru_cache(maxsize=_MOST_VISITS)
def _visit_of(token: str) -> Visit:
    """Return the visit with this token, or a new one. Only the latest are remembered."""
    scenarios = offered()
    label, first = next(iter(scenarios.items()))
    has_own_scenario = first != load_scenario(USUAL_SCENARIO)
    return Visit(Kept(Tab.FOREST if has_own_scenario else Tab.AREA), Kept(scenarios), Kept(Choices(label, first)))


def visit_from(browser: Mapping[str, Any]) -> Visit:
    """Return the visit of a tab that has arrived. A duplicated tab gets a copy of the first one's."""
    visit = _visit_of(str(browser["token"]))
    if browser.get("copy_of"):
        visit.take_over(_visit_of(str(browser["copy_of"])))
    if not visit.has_begun and browser.get("has_been_here"):
        visit.notice.keep(_BEGINS_EMPTY)
    visit.has_begun = True
    visit.is_narrow = browser["width"] < _PHONE_PIXELS
    return visit


@solara.component_vue("arrival.vue")
def Arrival(event_arrived: Callable[[dict], None]) -> None:
    """Send the `token` of the browser's tab, which a reload does not change, and the `width` of its window.

    A duplicated tab also sends the token that it is a `copy_of`. `has_been_here` is of the whole browser.
    """
