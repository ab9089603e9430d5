"""The two models. Whatever differs between them is a method here, or on their parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NoReturn, Self

from alces.abm.chance.streams import Streams
from alces.abm.ecology.classes import Herd, classes_of
from alces.abm.ecology.wolves import WOLVES
from alces.abm.errors import InputError
from alces.abm.ledger.accounts import GOAL_MEASURES
from alces.abm.ledger.record import MONEY
from alces.abm.logistic.cohorts import LogisticCohorts
from alces.abm.logistic.rates import natural_growth
from alces.abm.parameters import LogisticParameters, SeasonalParameters
from alces.abm.parameters.fields import YOUNG
from alces.abm.parameters.logistic import LogisticLandowner
from alces.abm.parameters.schedule import phases
from alces.abm.parameters.seasonal import SeasonalLandowner
from alces.abm.rules.view import Rule
from alces.abm.scenario.schema import completed, with_rules
from alces.abm.seasonal.cohorts import SeasonalCohorts
from alces.abm.seasonal.year import CAUSES, process_sections, steps_of

SeasonalOwner = with_rules("SeasonalOwner", __name__, SeasonalLandowner, "seasonal")
LogisticOwner = with_rules("LogisticOwner", __name__, LogisticLandowner, "logistic")

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel, Seed

    _Seasonal = SeasonalParameters
    _Logistic = LogisticParameters
else:
    _Seasonal = completed(SeasonalParameters, SeasonalOwner, process_sections())
    _Logistic = completed(LogisticParameters, LogisticOwner, {})


@dataclass(frozen=True)
class Measures:
    """What a model's results have rows for."""

    by_stage: tuple[str, ...]
    whole_herd: tuple[str, ...]
    wolves: tuple[str, ...]
    timed: tuple[str, ...] = ()
    """Those whose present value depends on when in the year they come. Their extra rows are not shown."""
    young: tuple[str, ...] = ()
    """The sexes of the young that have rows for their stock, harvest and harvest rate."""
    tallies: tuple[str, ...] = ()


def _money_without(measure: str) -> tuple[str, ...]:
    return tuple(name for name in MONEY if name != measure)


class SeasonalScenario(_Seasonal):
    """Calves, yearlings, cows and bulls through the four seasons."""

    stock_title: ClassVar[str] = "Autumn stock (moose)"
    times_extermination: ClassVar[bool] = False
    """Whether its results tell how long it takes to shoot a herd out."""

    def seasonal(self, refusal: str = "") -> Self:
        """The scenario, for work that only this model allows. The other raises an InputError with `refusal`."""
        return self

    def logistic(self, refusal: str = "This is for the logistic model.") -> NoReturn:
        raise InputError(refusal)

    def initial_herd(self) -> Herd:
        classes = classes_of(self.moose)
        herd = {}
        for name, patch in self.patches.items():
            herd[name] = [count * self.scale for count in classes.spread(patch.initial_stock)]
        return herd

    @property
    def classes_per_patch(self) -> int:
        return len(classes_of(self.moose).all)

    def expected_growth(self, count: float) -> float:
        """What a rule reads as `view.growth` in average weather: nothing, since the hunt is instant."""
        return 0.0

    def measures(self) -> Measures:
        deaths = []
        for measure, cause in CAUSES.items():
            if any(cause.is_on(now) for now in phases(self).values()):
                deaths.append(measure)
        tallies = [name for now in phases(self).values() for _, process in steps_of(now) for name in process.tallies]
        return Measures(
            by_stage=("stock", "harvest", *deaths, "winter_stock"),
            whole_herd=("births", *_money_without("crop_income")),
            wolves=WOLVES if self.living_wolves else (),
            tallies=tuple(dict.fromkeys(tallies)),
            young=YOUNG if any(now.hunts_by_sex for now in phases(self).values()) else (),
        )

    def cohorts(self, rules: Mapping[str, Rule], herd: Herd, streams: Streams) -> SeasonalCohorts:
        """The model on counts: drawn for many replicates at once, or as expected values."""
        return SeasonalCohorts(self, rules, herd, streams)

    def agents(self, rules: Mapping[str, Rule], herd: Herd, rng: "Seed", log: bool, collect: bool) -> "ForestModel":
        """The Mesa model."""
        from alces.abm.seasonal.model import SeasonalModel

        return SeasonalModel(self, rules=rules, herd=herd, rng=rng, log=log, collect=collect)


class LogisticScenario(_Logistic):
    """One stock without stages, in continuous time."""

    stock_title: ClassVar[str] = "Stock (animals)"
    times_extermination: ClassVar[bool] = True

    def seasonal(self, refusal: str = "This is for the seasonal model.") -> NoReturn:
        raise InputError(refusal)

    def logistic(self, refusal: str = "") -> Self:
        return self

    def initial_herd(self) -> Herd:
        return {self.patch: [self.initial_total(self.patch)]}

    @property
    def classes_per_patch(self) -> int:
        return 1

    def expected_growth(self, count: float) -> float:
        return float(natural_growth(self, count, self.moose.growth_rate, self.owner.fertility_control))

    def measures(self) -> Measures:
        return Measures(
            by_stage=("stock", "harvest", "predation", "natural_deaths"),
            whole_herd=("births", "traffic_deaths", "occupied", *_money_without("transfers")),
            wolves=(),
            timed=tuple(GOAL_MEASURES.values()),
        )

    def cohorts(self, rules: Mapping[str, Rule], herd: Herd, streams: Streams) -> LogisticCohorts:
        return LogisticCohorts(self, rules, herd, streams)

    def agents(self, rules: Mapping[str, Rule], herd: Herd, rng: "Seed", log: bool, collect: bool) -> "ForestModel":
        from alces.abm.logistic.model import LogisticModel

        return LogisticModel(self, rules=rules, herd=herd, rng=rng, log=log, collect=collect)


Scenario = SeasonalScenario | LogisticScenario
Cohorts = SeasonalCohorts | LogisticCohorts

MODELS: dict[str, type[Scenario]] = {
    "seasonal": SeasonalScenario,
    "logistic": LogisticScenario,
}
