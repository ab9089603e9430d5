"""What happened in a year."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields

from alces.abm.arithmetic import ByStage, Value, total
from alces.abm.ecology.wolves import WolfCount


@dataclass
class Money:
    """A patch's accounts for a year."""

    revenue: Value = 0
    hunting_cost: Value = 0
    browsing_cost: Value = 0
    traffic_cost: Value = 0
    crop_income: Value = 0
    compensation: Value = 0
    tax: Value = 0
    transfers: Value = 0
    profit: Value = 0
    surplus: Value = 0

    def __getitem__(self, measure: str) -> Value:
        return vars(self)[measure]


MONEY = tuple(measure.name for measure in fields(Money))


@dataclass
class PatchYear:
    """One patch from one autumn to the next. Deaths count towards an animal's home patch."""

    stock: ByStage
    harvest: ByStage
    deaths: dict[str, ByStage]
    """Outside the hunt, by each cause's measure."""
    winter_stock: ByStage
    """The animals that winter here, visitors included."""
    births: Value = 0
    net_visitors: Value = 0
    """Migrants received less migrants sent."""
    occupied: Value = 0
    """Share of the year with any animal alive, in the logistic model."""
    effort: ByStage | None = None
    """The harvest rate that hunting costs are charged on, where that is not harvest / stock."""
    fertility_control: Value = 0
    money: Money = field(default_factory=Money)
    young_stock: ByStage | None = None
    """The calves and yearlings by sex, where they are counted so."""
    young_harvest: ByStage | None = None
    meat: Value | None = None
    """The weight of the carcasses, where it does not follow from their stages."""
    tallies: dict[str, Value] = field(default_factory=dict)
    """What processes count besides deaths, by measure."""
    beyond_sparing: dict[str, Value] = field(default_factory=dict)
    """For the solver: by how many animals the harvest of each stage exceeds those without a calf."""

    @classmethod
    def begin(cls, stock: ByStage, death_measures: Iterable[str]) -> "PatchYear":
        """A year in which nothing has happened yet."""
        return cls(
            stock=stock,
            harvest=dict.fromkeys(stock, 0),
            deaths={measure: dict.fromkeys(stock, 0) for measure in death_measures},
            winter_stock=dict.fromkeys(stock, 0),
        )

    @property
    def huntable(self) -> ByStage:
        """The stock by stage and, where they are counted, the young by sex as well."""
        return self.stock | self.young_stock if self.young_stock else self.stock

    @property
    def shot(self) -> ByStage:
        """The harvest, likewise."""
        return self.harvest | self.young_harvest if self.young_harvest else self.harvest

    @property
    def predation(self) -> ByStage:
        return self.deaths["predation"]

    @property
    def natural_deaths(self) -> ByStage:
        return self.deaths["natural_deaths"]

    @property
    def net_growth(self) -> Value:
        """Births, less the harvest and all other deaths."""
        return self.births - total(self.whole(measure) for measure in ("harvest", *self.deaths))

    def add(self, tally: str, number: Value) -> None:
        self.tallies[tally] = total([self.tallies.get(tally, 0), number])

    def by_stage(self, measure: str) -> ByStage:
        """A count of animals, by its name in results."""
        if measure in self.deaths:
            return self.deaths[measure]
        return {"stock": self.stock, "harvest": self.harvest, "winter_stock": self.winter_stock}[measure]

    def whole(self, measure: str) -> Value:
        """Any measure, for the whole herd."""
        if measure in MONEY:
            return self.money[measure]
        if measure == "births":
            return self.births
        if measure == "occupied":
            return self.occupied
        return total(self.by_stage(measure).values())


@dataclass
class Year:
    patches: dict[str, PatchYear]
    wolves: WolfCount | None = None
    timed: dict[str, PatchYear] | None = None
    """The same year for present values, where what comes early in it counts for more than what comes late."""

    def autumn_totals(self) -> dict[str, Value]:
        """Each patch's whole herd before the hunt."""
        return {patch: record.whole("stock") for patch, record in self.patches.items()}
