"""A model class of a user's own in an ensemble: checking it, naming it, and making sure that no animal goes missing."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from alces.abm.errors import InputError, kind_of
from alces.abm.ledger.record import Year
from alces.abm.rules.own import FileRule
from alces.abm.scenario import Scenario

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel

OWN_GENERATOR = (
    "Your model class refers to a random generator of its own. The seed does not govern it, and workers repeat its "
    "numbers, so the replicates may not be independent. Draw from model.random or model.rng instead."
)


@dataclass(frozen=True)
class OwnModel:
    source: Any
    """The class, or the file that it is loaded from wherever it is needed."""

    @classmethod
    def checked(cls, source: object, scenario: Scenario, engine: str) -> "OwnModel":
        own = cls(source)
        if not isinstance(own.kind, type) or not hasattr(own.kind, "check_for"):
            given = kind_of(own.kind)
            raise InputError(
                f"model must be a subclass of alces.SeasonalMesaModel or alces.LogisticMesaModel, not {given}."
            )
        own.kind.check_for(scenario)
        if engine != "agents":
            raise InputError(f"{own.name} acts on single animals, so the cohorts cannot run it. Use the agents engine.")
        return own

    @property
    def kind(self) -> Any:
        return self.source.function if isinstance(self.source, FileRule) else self.source

    @property
    def name(self) -> str:
        return str(self.kind.__name__)

    @property
    def deaths(self) -> tuple[str, ...]:
        """The names in results of its own causes of death."""
        from alces.abm.agents.tally import measure_of

        return tuple(map(measure_of, self.kind.causes))


def audited_year(model: "ForestModel") -> Year:
    """Step a user's model, and refuse a year whose results would not add up."""
    name = type(model).__name__
    year = model.year + 1
    before = _living(model)
    model.step()
    if model.year != year or model.season != model.seasons[-1]:
        raise InputError(f"A step of {name} must be one year: call super().step() once.")
    model.update_record()

    for cause in sorted(model.tally.unknown_causes):
        raise InputError(f"A moose died of {cause!r}, which has no rows in the results. Add it to {name}.causes.")
    expected = before + sum(record.net_growth for record in model.record.patches.values())
    if _living(model) != expected:
        raise InputError(
            f"Year {year} of {name} ends with {_living(model):,} moose, but its births and deaths leave {expected:,}. "
            "Let moose come by calve() and go by die(cause), within the year, as in after_season."
        )
    return model.record


def _living(model: "ForestModel") -> int:
    return sum(map(model.survivors, model.parameters.patches))
