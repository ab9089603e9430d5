"""The keys of bears, and of a wolf pack that settles."""

from typing import Self

from pydantic import model_validator

from alces.abm.parameters.fields import Amount, Interval, Limits, Names, PerStage, Section, Share, about

# The name of its table of keys, and of its agent.
NEW_PACK = "new_pack"
# The winter risks of Skonhoft & Friberg 2021, Table 1, over that of a calf.
_PREFERENCE = {"calf": 1.0, "yearling": 0.17, "cow": 0.13, "bull": 0.0}


class Bears(Section):
    calf_risk: Share = about("Share of newborn calves that bears kill", "share", 0)


class NewPack(Section):
    territory: Names = about("Patches where a further pack hunts, whatever wolves.pressure is", "", ())
    kills: Amount = about("What it kills while prey is plentiful", "moose/year", 120, Limits(Interval(0, 1e6)))
    summer_share: Share = about("Share of those kills made between calving and the hunt", "share", 0.55)
    preference: PerStage[Share] = about("Each stage's risk, relative to the others'", "", _PREFERENCE)
    max_risk: Share = about(
        "Most of its favourite stage that it can kill in a season",
        "share",
        0.8,
        Limits(Interval(0.01, 1), Interval(0, is_open=True)),
    )

    @property
    def hunts(self) -> bool:
        return bool(self.territory and self.kills)

    @model_validator(mode="after")
    def _has_some_prey(self) -> Self:
        if not any(self.preference.values()):
            raise ValueError("preference must be above 0 for some stage")
        return self
