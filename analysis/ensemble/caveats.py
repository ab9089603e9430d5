"""Warnings that follow from a scenario alone."""

from alces.abm.parameters.overrides import BY_USER, member_keys
from alces.abm.scenario import Scenario, phases
from alces.analysis.results.words import listed

NO_BULLS_NEEDED = (
    "Cows calve without bulls in this scenario, so shooting every bull costs no calves, as it would in a real herd. "
    "See moose.bull_measure."
)
RESPONSE_KEY = "wolves.demography.numerical_response"


def wolves_follow_prey(scenario: Scenario) -> bool:
    living = [now.seasonal() for now in phases(scenario).values() if now.living_wolves]
    return any(now.wolves.demography.numerical_response and any(map(now.is_wolf_range, now.patches)) for now in living)


def lasting_noise(scenario: Scenario) -> list[str]:
    """The kinds of chance that do not average out over many animals."""
    kinds = []
    for now in phases(scenario).values():
        present = {
            "weather": now.feels_weather,
            "wolf demography": now.living_wolves,
            "count errors": now.hunting.count_error > 0,
            "uncertain parameters": now.uncertain,
            "learning by trial": any(owner.rule == "trial_and_error" for owner in now.landowners.values()),
        }
        kinds += [kind for kind, is_on in present.items() if is_on and kind not in kinds]
    return kinds


def family_warning(scenario: Scenario) -> list[str]:
    every_phase = phases(scenario).values()
    keys = list(dict.fromkeys(key for now in every_phase for key in now.family_keys()))
    if not keys:
        return []
    first = next(iter(every_phase)).seasonal()
    who = "All values" if first.averages_families else "The deterministic values"
    warning = f"{who} use the average effect of {listed(keys)}, and follow no animal's own mother or habit."
    if "moose.migration" in keys and first.moose.migration == "inherited":
        warning += " They keep the share that migrates at winters_in, though an inherited habit spreads or dies out."
    return [warning]


def approximation_warning(scenario: Scenario) -> list[str]:
    return _noise_warning(scenario) + family_warning(scenario)


def _noise_warning(scenario: Scenario) -> list[str]:
    kinds = lasting_noise(scenario)
    if not kinds:
        return []
    warning = (
        f"The deterministic values are only an approximation here: they replace {listed(kinds)} by "
        "averages, so a gap can remain however large the herd."
    )
    if wolves_follow_prey(scenario):
        warning += f" They also leave out {RESPONSE_KEY}, by which litters follow the herd against its initial_stock."
    return [warning]


def _overlap(one: str, other: str) -> bool:
    """Whether two keys are the same, or one is a table that holds the other."""
    one = f"{one.casefold()}."
    other = f"{other.casefold()}."
    return one.startswith(other) or other.startswith(one)


def overruled_warnings(scenario: Scenario) -> list[str]:
    """A key that the user set holds only until a change that the scenario already had."""
    given = [key for key, source in scenario.sources.items() if source == BY_USER]
    warnings = []
    for year, keys in scenario.changes.items():
        for key in keys:
            overrules = any(_overlap(own, changed) for own in given for changed in member_keys(key, scenario))
            if overrules and scenario.source(f"changes.{year}.{key}") != BY_USER:
                warnings.append(
                    f"The scenario changes {key} in year {year}, so your value holds only until then. For the later "
                    f"years, give changes.{year}.{key}."
                )
    return warnings


def bull_warning(scenario: Scenario) -> list[str]:
    """For work in which a rate is chosen for each stage."""
    for now in phases(scenario).values():
        if now.hunting.by_stage and now.calves_without_bulls:
            return [NO_BULLS_NEEDED]
    return []


def long_run_scenario(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """The parameters after every scheduled change, with a warning if there were any."""
    by_year = phases(scenario)
    last = max(by_year)
    warnings = []
    if last > 1:
        warnings.append(f"This is for the parameters from year {last} on.")
    return by_year[last], warnings + overruled_warnings(scenario)
