"""The scenario keys that a plan takes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from alces.abm.errors import InputError
from alces.abm.parameters.common import flatten
from alces.abm.scenario import SeasonalScenario, load_scenario
from alces.analysis.fitting.carried import Keys
from alces.analysis.fitting.scenario import future_keys, template_scenario
from alces.analysis.keys.idle import Use, key_warnings
from alces.analysis.keys.needs import PLAN

_FILL = "hunting.quota_fill"
_HONOURED = (_FILL, "hunting.cow_calf_rule")
# In the saved scenario these would change what the plan's quotas take.
_AGAINST_THE_PLAN = re.compile(r"hunting\.(min_rate|max_rate|plan_years|spare_mothers)", re.IGNORECASE)
_OF_THE_PACK = re.compile(r"new_pack\.(?!territory)", re.IGNORECASE)


@dataclass(frozen=True)
class PlanKeys:
    given: Keys
    template: SeasonalScenario
    """For the fit."""

    @classmethod
    def read(cls, overrides: Mapping[str, object], quota_fill: float | None) -> "PlanKeys":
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
        return future_keys(self.given)

    def warnings(self, has_new_pack: bool) -> list[str]:
        others = {key: value for key, value in self.given.items() if key.casefold() not in _HONOURED}
        if has_new_pack:
            others["new_pack.territory"] = list(self.template.patches)
        return key_warnings([Use(load_scenario(template_scenario({}), others), PLAN)])
