"""The scenario keys that a plan takes, and the scenario that carries it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alces.abm.errors import InputError
from alces.abm.parameters.common import flatten
from alces.abm.scenario import ALL, STAGES, SeasonalScenario, load_scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.fitting.classes import BY_STAGE, TARGETS, number_in
from alces.analysis.fitting.region import patch_called
from alces.analysis.fitting.scenario import Keys, future_keys, rates_by_target, template_scenario
from alces.analysis.keys.idle import PLANNED, Use, key_warnings
from alces.analysis.keys.needs import PLAN
from alces.analysis.planning.projection import HerdProjection
from alces.analysis.results.words import spans

_FILL = "hunting.quota_fill"
_HONOURED = (_FILL, "hunting.cow_calf_rule")
# In the saved scenario these would change what the plan's quotas take.
_AGAINST_THE_PLAN = re.compile(r"hunting\.(min_rate|max_rate|plan_years|spare_mothers)", re.IGNORECASE)
_OF_THE_PACK = re.compile(r"new_pack\.(?!territory)", re.IGNORECASE)
MOST_YEARS = 10
_YEARS_HELD = 4
_ROUNDS_TO_HOLD = 2


@dataclass(frozen=True)
class PlanKeys:
    """The scenario keys that were given to a plan."""

    given: Keys
    template: SeasonalScenario
    """For the fit."""

    @classmethod
    def read(cls, overrides: Mapping[str, object], quota_fill: float | None) -> "PlanKeys":
        """Check the user's keys, and refuse those that would undo the plan."""
        given = flatten(overrides)
        for key in given:
            if _AGAINST_THE_PLAN.match(key):
                raise InputError(f"plan cannot allow for {key}. Set it when you run the saved scenario.")
            if key.casefold() == "new_pack.territory":
                raise InputError("Say when and where a pack settles with --new-pack YEAR or --new-pack AREA=YEAR.")
            if key.casefold() == _FILL and quota_fill is not None:
                raise InputError(f"Give --quota-fill or {_FILL}, not both.")
        if quota_fill is not None:
            if not 0 < quota_fill <= 1:
                raise InputError(f"quota-fill must be a share above 0 and at most 1, such as 81%, not {quota_fill:g}.")
            given[_FILL] = quota_fill
        for_the_fit = {key: value for key, value in given.items() if not _OF_THE_PACK.match(key)}
        keys = cls(given, template_scenario(for_the_fit, "plan"))
        load_scenario(keys.template, keys.future)  # a wrong value is refused before the fit
        return keys

    @property
    def future(self) -> Keys:
        """The keys that act only after the last year fitted."""
        return future_keys(self.given)

    def warnings(self, has_new_pack: bool) -> list[str]:
        """Warn of the keys that play no part in a plan."""
        others = {key: value for key, value in self.given.items() if key.casefold() not in _HONOURED}
        if has_new_pack:
            others["new_pack.territory"] = list(self.template.patches)
        return key_warnings([Use(load_scenario(template_scenario({}), others), PLAN)])


# The year from whose winter on a further pack hunts: in the whole region, or in each of some areas.
NewPack = int | Mapping[str, int] | None


def new_pack_years(new_pack: NewPack, labels: Mapping[str, str], years: range) -> dict[str, int]:
    """Return the year after whose hunt a further pack arrives, by patch. `years` count from the plan's first."""
    if new_pack is None:
        return {}
    if isinstance(new_pack, Mapping):
        new_packs = {patch_called("new-pack", str(name), labels): year for name, year in new_pack.items()}
    else:
        new_packs = dict.fromkeys(labels, new_pack)
    for year in new_packs.values():
        if year not in years:
            raise InputError(
                f"new-pack must be a year of the plan ({spans(years)}), not {year!r}. What wolves took before that is "
                "in the records already."
            )
    return new_packs


def pack_keys(new_packs: Mapping[str, int], first_year: int) -> Keys:
    """Return the scheduled changes that bring the further pack."""
    keys: Keys = {}
    for year in sorted(set(new_packs.values())):
        territory = [patch for patch, since in new_packs.items() if since <= year]
        keys[_from_year(max(int(year) - first_year + 1, 1), "new_pack.territory")] = territory
    return keys


def _from_year(year: int, key: str) -> str:
    """Return the key that takes effect from a year of the scenario, whose first is 1."""
    return key if year == 1 else f"changes.{year}.{key}"


def planned_scenario(landscape: SeasonalScenario, kept: Mapping[str, HerdProjection], years: range) -> SeasonalScenario:
    """Return the scenario with each year's licences as quotas, and after them the rates that hold the herd."""
    keys: Keys = {}
    for patch, projection in kept.items():
        owner = f"landowners.{patch}"
        keys[f"{owner}.rule"] = "quota"
        for year, licences in enumerate(projection.licences, start=1):
            for target, number in _quota(licences[:, 0]).items():
                keys[_from_year(year, f"{owner}.quota.{target}")] = number
        keys[_from_year(len(years) + 1, f"{owner}.rule")] = "proportional"

    source = f"{PLANNED} {spans(years)}"

    def with_rates(rates: Mapping[str, np.ndarray]) -> SeasonalScenario:
        planned = dict(keys)
        for patch, by_class in rates.items():
            planned |= {f"landowners.{patch}.rate.{name}": rate for name, rate in rates_by_target(by_class).items()}
        sources = dict.fromkeys(planned, source)
        return load_scenario(landscape, {"title": f"Harvest plan for {spans(years)}", **planned, "sources": sources})

    rates = {patch: _holding_rates(projection) for patch, projection in kept.items()}
    for _ in range(_ROUNDS_TO_HOLD):
        factors = _factors_to_hold(with_rates(rates), len(years))
        rates = {patch: np.minimum(factors[patch] * by_class, 1) for patch, by_class in rates.items()}
    return with_rates(rates)


def _quota(licences: np.ndarray) -> dict[str, int]:
    by_stage = {stage: int(number_in(licences, BY_STAGE[stage])) for stage in STAGES}
    return by_stage | {target: int(licences[each]) for each, target in TARGETS.items()}


def _holding_rates(projection: HerdProjection) -> np.ndarray:
    """Return the rates by class that would keep the herd and its sex ratio in the year after the plan."""
    licences = projection.holding_step()[:, 0] / projection.limits.quota_fill
    return np.minimum(licences / np.median(projection.forecast.autumn, axis=1), 1)


def _factors_to_hold(scenario: SeasonalScenario, years: int) -> dict[str, float]:
    """Return for each patch the factor on its rates that takes away its growth in the years after the plan."""
    values, _ = path(scenario, {}, scenario.initial_state(), years + _YEARS_HELD)
    rows = RowIndex(scenario).rows
    factors = {}
    for patch in scenario.patches:
        autumn, shot = (values[years - 1 :, rows[patch, measure, ALL]] for measure in ("stock", "harvest"))
        winters = autumn - shot
        if not (winters.all() and shot[1:].all()):
            factors[patch] = 1.0
            continue
        growth = (winters[-1] / winters[0]) ** (1 / _YEARS_HELD)
        rate = shot[1:].sum() / autumn[1:].sum()
        factors[patch] = max((1 - (1 - rate) / growth) / rate, 0)
    return factors
