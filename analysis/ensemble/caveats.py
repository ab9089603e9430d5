"""Warnings that follow from a scenario alone."""

from alces.abm.parameters.overrides import BY_USER, for_each_member
from alces.abm.scenario import Scenario, phases
from alces.analysis.results.words import listed


def lasting_noise(scenario: Scenario) -> list[str]:
    """The kinds of chance that do not average out over many animals."""
    kinds: dict[str, bool] = {}
    for now in phases(scenario).values():
        seasonal = now.model == "seasonal"
        present = {
            "weather": now.weather.varies,
            "wolf demography": seasonal and now.wolves.demography.enabled,  # type: ignore[union-attr]
            "count errors": now.hunting.count_error > 0,
            "uncertain parameters": seasonal and now.uncertainty.draws,  # type: ignore[union-attr]
            "learning by trial": any(owner.rule == "trial_and_error" for owner in now.landowners.values()),
        }
        kinds |= {kind: True for kind, is_on in present.items() if is_on}
    return list(kinds)


def approximation_warning(scenario: Scenario) -> list[str]:
    kinds = lasting_noise(scenario)
    if not kinds:
        return []
    return [
        f"The deterministic values are only an approximation here: they replace {listed(kinds)} by "
        "averages, so a gap can remain however large the herd."
    ]


def overruled_warnings(scenario: Scenario) -> list[str]:
    """A key that the user set holds only until a change that the scenario already had."""
    given, said = [f"{key.casefold()}." for key, source in scenario.sources.items() if source == BY_USER], []
    for year, keys in scenario.changes.items():
        for key in keys:
            changed = [f"{each.casefold()}." for each in for_each_member({key: None}, scenario)]
            overlaps = any(a.startswith(b) or b.startswith(a) for a in given for b in changed)
            if overlaps and scenario.source(f"changes.{year}.{key}") != BY_USER:
                said.append(
                    f"The scenario changes {key} in year {year}, so your value holds only until then. For the later "
                    f"years, give changes.{year}.{key}."
                )
    return said


def caveats(scenario: Scenario) -> list[str]:
    return overruled_warnings(scenario) + approximation_warning(scenario)


def long_run_scenario(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """The parameters after every scheduled change, with a warning if there were any."""
    last = max(phases(scenario))
    return phases(scenario)[last], [f"This is for the parameters from year {last} on."] * (
        last > 1
    ) + overruled_warnings(scenario)
