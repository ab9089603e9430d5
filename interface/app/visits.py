"""All that the server remembers for one tab of a browser."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

import solara

from alces.abm.scenario import load_scenario
from alces.app.area_form import AreaForm
from alces.app.background import Finished, Kept
from alces.app.choices import USUAL_SCENARIO, Choices, offered
from alces.app.questions import GameChoice, ValidationChoice
from alces.app.wording import Tab

_MOST_VISITS = 20


class Visit:
    """What has been chosen and computed in one tab of a browser."""

    def __init__(self) -> None:
        scenarios = offered()
        label, first = next(iter(scenarios.items()))
        has_own_scenario = first != load_scenario(USUAL_SCENARIO)
        self.tab = Kept(Tab.FOREST if has_own_scenario else Tab.AREA)
        self.scenarios = Kept(scenarios)
        self.choices = Kept(Choices(label, first))
        self.form = Kept(AreaForm())
        self.planned = Kept[AreaForm | None](None)
        """The form as it was when a plan was last asked for."""
        self.language = Kept("English")
        self.game = Kept(GameChoice())
        self.validation = Kept(ValidationChoice())
        self.work: dict[str, Kept[Finished]] = defaultdict(lambda: Kept(Finished()))
        """The last outcome of each kind of work."""
        self.is_narrow = False
        """Whether the window is a phone's."""


@lru_cache(maxsize=_MOST_VISITS)
def visit_of(token: str) -> Visit:
    """Return the visit with this token, or a new one. Only the latest are remembered."""
    return Visit()


@solara.component_vue("arrival.vue")
def Arrival(event_arrived: Callable[[dict], None]) -> None:
    """Send the `token` of the browser's tab, which a reload does not change, and the `width` of its window."""
