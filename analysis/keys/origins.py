"""What `fit` and `plan` put into a scenario unasked, and the warnings for results that rest on it.

It is known by its source, which a user's own value replaces.
"""

from alces.abm.scenario import Scenario
from alces.analysis.results.words import listed

FITTED = "Fitted to the records of"
PLANNED = "Planned for"
HALVES = "Assumption: two equal halves, joined by migration as in Nilsen et al. 2009"
WHOLE_AREA = "Assumption: any further wolves hunt in the whole area"
NO_WOLVES = "Off: the fitted survival includes what wolves take now"

_OLD_PRICES = "(2010 prices)"
_PRICES = ("economy.meat_price", "economy.browsing_cost")


def is_unasked(scenario: Scenario, key: str) -> bool:
    """Whether a value is there only so that other commands can work, so that nobody expects it to matter."""
    of_its_parts = [source for part, source in scenario.sources.items() if part.startswith(f"{key}.")]
    sources = of_its_parts or [scenario.source(key)]
    return all(source in (HALVES, WHOLE_AREA, NO_WOLVES) or source.startswith(PLANNED) for source in sources)


def assumption_warnings(scenario: Scenario) -> list[str]:
    sources = scenario.sources
    if not any(source.startswith(FITTED) for source in sources.values()):
        return []
    warnings = []
    if sources.get("patches.outer.area") == HALVES:
        warnings.append(
            "The owners inner and outer are two equal halves that fit invented, so what is said of each, or of their "
            "conflict, is not from the records. A number in landowners.all.quota is shot once in each half. For real "
            "owners give fit or plan several --area."
        )
    borrowed = [key for key in _PRICES if scenario.source(key).endswith(_OLD_PRICES)]
    if borrowed:
        warnings.append(
            f"Sums of money, and any harvest chosen for them, rest on Hedmark's prices of 2010. Set {listed(borrowed)}."
        )
    return warnings


def optimum_warnings(scenario: Scenario) -> list[str]:
    if not scenario.sources.get("moose.half_fecundity_stock", "").startswith(FITTED):
        return []
    return [
        "Records show how crowding cuts calving at once, but not the slow harm of overbrowsing. So an optimal herd far "
        "above the fitted one is not to be trusted. To allow for that harm, lower moose.half_fecundity_stock."
    ]
