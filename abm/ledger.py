"""What happened in a year, and what it earned."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from alces.abm.arithmetic import ByStage, Value, is_zero, ratio, total
from alces.abm.ecology.packs import WolfCount
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import ALL
from alces.abm.parameters.overrides import P, in_force, overridden, phases

# --- What happened in a year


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


# How a sum under each measure counts in the profit, and in the social surplus.
_COUNTS_IN = {
    "revenue": (1, 1),
    "crop_income": (1, 1),
    "hunting_cost": (-1, -1),
    "browsing_cost": (-1, -1),
    "traffic_cost": (0, -1),
    "compensation": (1, 0),
    "tax": (-1, 0),
    "transfers": (1, 0),
}
IN_PROFIT = {measure: in_profit for measure, (in_profit, _) in _COUNTS_IN.items()}
IN_SURPLUS = {measure: in_surplus for measure, (_, in_surplus) in _COUNTS_IN.items()}


@dataclass
class Conduct:
    """What a patch's owner saw, asked for and paid in a year."""

    counts: list[ByStage] = field(default_factory=list)
    """What it saw at each hunt. The logistic model has several in a year."""
    quotas: list[ByStage] = field(default_factory=list)
    """What it asked for at each hunt, as yearly numbers."""
    has_owner: bool = True
    """False once a landowner agent has been removed. Nobody then poaches there, or is fined."""
    excesses: dict[str, Value] = field(default_factory=dict)
    """The animals shot above the licences, by what those were set for. A shortfall is negative."""
    fine: Value = 0
    paid: Value = 0
    """To other owners. What it takes from them is negative."""
    cost: Value = 0
    """What it has paid to nobody."""
    booked: dict[str, Value] = field(default_factory=dict)
    """What the user's own code has added to the accounts, by measure."""
    wolves_wanted: Value = 0
    """Those that its rule means to kill."""

    def book(self, measure: str, amount: Value) -> None:
        self.booked[measure] = total([self.booked.get(measure, 0), amount])

    def pay(self, amount: Value, receivers: Iterable[tuple["Conduct", float]] | None) -> None:
        """Pay the patches of another owner, each its share. Without `receivers` the amount is a cost."""
        if receivers is None:
            self.cost = total([self.cost, amount])
            self.book("hunting_cost", amount)
            return
        self.paid = total([self.paid, amount])
        self.book("transfers", -amount)
        for receiver, share in receivers:
            receiver.book("transfers", amount * share)


_COUNTED_BY_STAGE = frozenset({"stock", "hunted_stock", "harvest", "harvest_by_home", "winter_stock"})


@dataclass
class SharedHunt:
    """What tells a patch's ground from its herd, in a year when some animals are hunted away from home."""

    stock: ByStage
    """The animals on its ground when the hunt begins, visitors included."""
    young_stock: ByStage | None
    harvest_by_home: ByStage
    """Those of its own herd that are shot, wherever that is."""


@dataclass
class PatchYear:
    """One patch from one autumn to the next.

    The harvest is what is shot on its ground. The stock and all other deaths are those of the herd whose home it is.
    """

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
    conduct: Conduct = field(default_factory=Conduct)
    young_stock: ByStage | None = None
    """The calves and yearlings by sex, where they are counted so."""
    young_harvest: ByStage | None = None
    shared_hunt: SharedHunt | None = None
    """Where some animals are away from home during the hunt."""
    meat: ByStage | None = None
    """The weight of each stage's carcasses, where it goes by age."""
    tallies: dict[str, Value] = field(default_factory=dict)
    """What processes count besides deaths, and the user's own stocks and measures, by name."""
    beyond_sparing: dict[str, Value] = field(default_factory=dict)
    """For the solver: by how many animals the harvest of each stage exceeds those without a calf."""

    @classmethod
    def begin(cls, stock: ByStage, death_measures: Iterable[str]) -> "PatchYear":
        """Return the record of a year in which nothing has happened yet."""
        return cls(
            stock=stock,
            harvest=dict.fromkeys(stock, 0),
            deaths={measure: dict.fromkeys(stock, 0) for measure in death_measures},
            winter_stock=dict.fromkeys(stock, 0),
        )

    @property
    def huntable(self) -> ByStage:
        """The animals on its ground by stage and, where they are counted, the young by sex as well."""
        ground = self.shared_hunt or self
        return ground.stock | ground.young_stock if ground.young_stock else ground.stock

    @property
    def hunted_stock(self) -> ByStage:
        """The animals on its ground when the hunt begins."""
        return self.shared_hunt.stock if self.shared_hunt else self.stock

    @property
    def harvest_by_home(self) -> ByStage:
        """Those of its own herd that are shot, wherever that is."""
        return self.shared_hunt.harvest_by_home if self.shared_hunt else self.harvest

    @property
    def shot(self) -> ByStage:
        """The harvest by stage and, where they are counted, the young by sex as well."""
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
        return self.births - total(self.whole(measure) for measure in ("harvest_by_home", *self.deaths))

    def add(self, tally: str, number: Value) -> None:
        """Add to a count that a process keeps."""
        self.tallies[tally] = total([self.tallies.get(tally, 0), number])

    def by_stage(self, measure: str) -> ByStage:
        """Return a count of animals by stage, from its name in results."""
        if measure in self.deaths:
            return self.deaths[measure]
        if measure not in _COUNTED_BY_STAGE:
            raise KeyError(measure)
        return getattr(self, measure)

    def whole(self, measure: str) -> Value:
        """Return any measure for the whole herd."""
        if measure in MONEY:
            return self.money[measure]
        if measure == "births":
            return self.births
        if measure == "occupied":
            return self.occupied
        if measure in self.tallies:
            return self.tallies[measure]
        return total(self.by_stage(measure).values())


@dataclass
class Year:
    """A year's record: each patch's, and the count of any living wolves."""

    patches: dict[str, PatchYear]
    wolves: WolfCount | None = None
    timed: dict[str, PatchYear] | None = None
    """The same year for present values, where what comes early in it counts for more than what comes late."""
    timed_for_owner: dict[str, PatchYear] | None = None
    """Likewise, where the owner has a discount rate of its own."""

    @property
    def timings(self) -> list[dict[str, PatchYear]]:
        """Those of `timed` and `timed_for_owner` that it has."""
        return [records for records in (self.timed, self.timed_for_owner) if records]

    def autumn_totals(self) -> dict[str, Value]:
        """Return each patch's whole herd before the hunt."""
        return {patch: record.whole("stock") for patch, record in self.patches.items()}


# --- Money, written once for both models and for agents, cohorts and the solver


GOAL_MEASURES = {"meat": "revenue", "count": "harvest", "profit": "profit", "social": "surplus"}
UNTOUCHED_BY_FINES = ("meat", "count", "social")


def goal_measure(goal: str) -> str:
    """Return the measure that a goal maximises. A goal of the user's own is a measure itself."""
    return GOAL_MEASURES.get(goal, goal)


def goal_value(goal: str, year: PatchYear) -> Value:
    """Return a goal's value in a patch's year."""
    return year.whole(goal_measure(goal))


class Objective(NamedTuple):
    """A goal over some patches: their sum or, for a measure of the user's own, their mean by area."""

    goal: str
    patches: tuple[str, ...]
    weights: tuple[float, ...] = ()
    """Of the patches, where it is a mean."""
    discount_rate: float | None = None
    """That of the owner who seeks it, where it is not the common one."""

    @classmethod
    def of(cls, params: Parameters, goal: str, patches: Iterable[str]) -> "Objective":
        patches = tuple(patches)
        return cls(goal, patches, tuple(params.area_shares(patches)) if goal in params.measures else ())

    def combined(self, by_patch: Iterable[Value]) -> Value:
        """Return its value, from the goal's value in each of its patches."""
        if not self.weights:
            return total(by_patch)
        return total(weight * value for weight, value in zip(self.weights, by_patch, strict=True))

    def value(self, year: Year) -> Value:
        """Return what a year contributes to it."""
        return self.combined(goal_value(self.goal, year.patches[patch]) for patch in self.patches)


class OwnMoney(Protocol):
    """Gives a weight, a price or a cost by the user's own formula, or `usual` if there is none."""

    def __call__(self, law: str, patch: str, usual: Value, stage: str = ..., shot: Value = ...) -> Value: ...


def close_accounts(params: Parameters, patches: Mapping[str, PatchYear], own: OwnMoney | None = None) -> None:
    """Fill in each patch's money for the year."""
    day_costs = params.by_patch("hunting_day_cost")
    for patch, year in patches.items():
        year.money = _own_accounts(params, patch, year, day_costs[patch], own)
    if not is_zero(params.economy.profit_sharing):
        _share_profits(params, patches)
    for year in patches.values():
        _add_booked(year.money, year.conduct.booked)


def _add_booked(money: Money, booked: Mapping[str, Value]) -> None:
    """Add the owner's own payments and costs. They come after any sharing of profits, and so fall on it alone."""
    for measure, amount in booked.items():
        in_profit, in_surplus = _COUNTS_IN.get(measure, (0, 0))  # the surplus itself is in no other sum
        setattr(money, measure, money[measure] + amount)
        money.profit = money.profit + in_profit * amount
        money.surplus = money.surplus + in_surplus * amount


def _revenue(params: Parameters, patch: str, year: PatchYear, own: OwnMoney | None) -> Value:
    """Return the value of the meat. A weight by age keeps its ratio to its stage's weight under any formula."""
    price = params.meat_price(patch)
    if own is None:
        return price * (_priced(params.moose.weight, year.harvest) if year.meat is None else total(year.meat.values()))
    weights = _for_each_stage(params.moose.weight, year.harvest)
    revenues = []
    for stage, shot in year.harvest.items():
        if is_zero(shot):
            continue
        usual = weights[stage]
        carcasses = year.meat[stage] / usual if year.meat and usual else shot
        price_of_one = own("meat_price", patch, price, stage, shot) * own("weight", patch, usual, stage, shot)
        revenues.append(price_of_one * carcasses)
    return total(revenues)


def _own_accounts(params: Parameters, patch: str, year: PatchYear, day_cost: float, own: OwnMoney | None) -> Money:
    """Return a patch's money, before any sharing of profits."""
    economy = params.economy
    money = Money()
    money.revenue = _revenue(params, patch, year, own)
    money.crop_income = _crop_income(params, patch, year)
    hunting_cost = _hunting_cost(params, patch, year, day_cost)
    money.browsing_cost = _browsing_cost(params, patch, year)
    if own:
        hunting_cost = own("hunting_cost", patch, hunting_cost)
        money.browsing_cost = own("browsing_cost", patch, money.browsing_cost)
    money.hunting_cost = total([hunting_cost, params.control_cost(patch, year.fertility_control)])
    money.traffic_cost = _priced(economy.traffic_cost, year.winter_stock)
    money.compensation = _compensation(params, patch, year)
    money.tax = total([_priced(economy.harvest_tax, year.harvest), year.conduct.fine])
    if economy.wintering_charge:
        money.transfers = economy.wintering_charge * year.net_visitors

    income = total([money.revenue, money.crop_income])
    costs = total([money.hunting_cost, money.browsing_cost])
    earnings = income - costs
    money.profit = total([earnings, money.compensation, -money.tax, money.transfers])
    # Payments between people make nobody richer on the whole, so the surplus leaves them out.
    money.surplus = total([earnings, -money.traffic_cost])
    return money


def _for_each_stage(value: float | Mapping[str, float], stages: ByStage) -> Mapping[str, float]:
    return value if isinstance(value, Mapping) else dict.fromkeys(stages, value)


def _priced(price: float | Mapping[str, float], amounts: ByStage) -> Value:
    """Return the value of some amounts by stage, at one price or at a price for each stage."""
    prices = _for_each_stage(price, amounts)
    return total(prices[stage] * amount for stage, amount in amounts.items() if prices[stage])


def _hunting_cost(params: Parameters, patch: str, year: PatchYear, day_cost: float) -> Value:
    """Return the cost of the hunt.

    By Schaefer's H = q·E·X, the days E that it takes grow with its rate, not its size.
    """
    if not day_cost:
        return 0
    rates = year.effort or {stage: ratio(year.harvest[stage], year.hunted_stock[stage]) for stage in year.stock}
    catchability = _for_each_stage(params.hunting.catchability, rates)
    days_to_shoot_all = {stage: params.area(patch) / catchability[stage] for stage in rates}
    return day_cost * _priced(days_to_shoot_all, rates)


def _browsing_cost(params: Parameters, patch: str, year: PatchYear) -> Value:
    """Return the damage by the wintering herd: a cost for each moose, and one that grows with the square of their
    number.
    """
    cost = _priced(params.browsing_price(patch), year.winter_stock)
    convexity = _for_each_stage(params.economy.browsing_convexity, year.winter_stock)
    if not any(convexity.values()):
        return cost
    crowding = {stage: count * count / (2 * params.area(patch)) for stage, count in year.winter_stock.items()}
    return total([cost, _priced(convexity, crowding)])


def _crop_income(params: Parameters, patch: str, year: PatchYear) -> Value:
    """Return the profit on what the animals leave of the crop."""
    if not params.economy.crop_value:
        return 0
    destroyed = _priced(params.economy.crop_damage, year.winter_stock)
    return params.economy.crop_value * (params.area(patch) - destroyed)


def _compensation(params: Parameters, patch: str, year: PatchYear) -> Value:
    """Return what the state pays for wolves: for each kill, and in advance."""
    for_kills = _priced(params.economy.compensation, year.predation)
    advance = params.economy.advance_compensation
    in_advance = advance * params.area(patch) if advance and params.has_wolves(patch) else 0
    return total([for_kills, in_advance])


def _share_profits(params: Parameters, patches: Mapping[str, PatchYear]) -> None:
    """Move a share of each profit into a pool, and divide that by area."""
    share = params.economy.profit_sharing
    pool = share * total(year.money.profit for year in patches.values())
    whole_area = sum(params.area(patch) for patch in patches)
    for patch, year in patches.items():
        received = pool * params.area(patch) / whole_area - share * year.money.profit
        year.money.transfers = year.money.transfers + received
        year.money.profit = year.money.profit + received


# --- Present values, by one convention for each model in the solver, the deterministic model and the ensembles


@lru_cache(maxsize=64)
def at_own_rate(params: P, landowner: str) -> P:
    """Return the parameters of one phase, with a landowner's discount rate as the common one."""
    return at_discount_rate(params, params.value_for(landowner, "discount_rate"))


def at_discount_rate(params: P, rate: float) -> P:
    """Return the parameters of one phase, with one discount rate for everybody."""
    if rate == params.economy.discount_rate and not params.with_own_values("discount_rate"):
        return params
    return overridden(params, {"economy.discount_rate": rate, f"landowners.{ALL}.discount_rate": None}, "")


def owners_with_own_rates(parameters: Parameters) -> list[str]:
    """Return the landowners whose discount rate is not the common one, in any year."""
    owners = [name for params in phases(parameters).values() for name in params.with_own_values("discount_rate")]
    return list(dict.fromkeys(owners))


def discount_weights(parameters: Parameters, years: int, landowner: str | None = None) -> np.ndarray:
    """Return what a flow of 1 in each year is worth at the start of the first, at the rates then in force.

    They are the common rates, or those of a `landowner`.
    """
    discounting = {id(params): at_own_rate(params, landowner) for params in phases(parameters).values() if landowner}
    weights = np.empty(years)
    at_its_start = 1.0
    for year, params in enumerate(in_force(parameters, years)):
        valued = discounting.get(id(params), params)
        weights[year] = at_its_start * valued.worth_of_a_year
        at_its_start *= valued.discount_factor
    return weights


def years_that_count(parameters: Parameters, least_weight: float, most: int, landowner: str | None = None) -> int:
    """Return after how many years money is discounted to less than `least_weight`, up to `most`."""
    weights = discount_weights(parameters, most, landowner)
    return int((weights >= least_weight).sum())
