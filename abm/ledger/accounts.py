"""Money, written once for both models and for agents, cohorts and the solver."""

from collections.abc import Mapping
from typing import NamedTuple

from alces.abm.arithmetic import ByStage, Value, is_zero, ratio, total
from alces.abm.ledger.record import Money, PatchYear, Year
from alces.abm.parameters import Parameters

GOAL_MEASURES = {"meat": "revenue", "count": "harvest", "profit": "profit", "social": "surplus"}


def goal_value(goal: str, year: PatchYear) -> Value:
    """What a patch's year contributes to a goal."""
    return year.whole(GOAL_MEASURES[goal])


class Objective(NamedTuple):
    """A goal, summed over some patches."""

    goal: str
    patches: tuple[str, ...]

    def value(self, year: Year) -> Value:
        """Return what a year contributes to it."""
        return total(goal_value(self.goal, year.patches[patch]) for patch in self.patches)


def settle(now: Parameters, patches: Mapping[str, PatchYear]) -> None:
    """Fill in each patch's money for the year."""
    for patch, year in patches.items():
        year.money = _own_accounts(now, patch, year)
    if not is_zero(now.economy.profit_sharing):
        _share_profits(now, patches)


def _own_accounts(now: Parameters, patch: str, year: PatchYear) -> Money:
    economy = now.economy
    money = Money()
    meat = _priced(now.moose.weight, year.harvest) if year.meat is None else year.meat
    money.revenue = now.meat_price(patch) * meat
    money.crop_income = _crop_income(now, patch, year)
    money.hunting_cost = total([_hunting_cost(now, patch, year), now.control_cost(patch, year.fertility_control)])
    money.browsing_cost = _browsing_cost(now, patch, year)
    money.traffic_cost = _priced(economy.traffic_cost, year.winter_stock)
    money.compensation = _compensation(now, patch, year)
    money.tax = _priced(economy.harvest_tax, year.harvest)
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
    prices = _for_each_stage(price, amounts)
    return total(prices[stage] * amount for stage, amount in amounts.items() if prices[stage])


def _hunting_cost(now: Parameters, patch: str, year: PatchYear) -> Value:
    """Schaefer's harvest H = q·E·X: the days E that a harvest takes grow with its rate, not its size."""
    if not now.economy.hunting_day_cost:
        return 0
    rates = year.effort or {stage: ratio(year.harvest[stage], year.stock[stage]) for stage in year.stock}
    catchability = _for_each_stage(now.hunting.catchability, rates)
    days_to_shoot_all = {stage: now.area(patch) / catchability[stage] for stage in rates}
    return now.economy.hunting_day_cost * _priced(days_to_shoot_all, rates)


def _browsing_cost(now: Parameters, patch: str, year: PatchYear) -> Value:
    cost = _priced(now.browsing_price(patch), year.winter_stock)
    convexity = _for_each_stage(now.economy.browsing_convexity, year.winter_stock)
    if not any(convexity.values()):
        return cost
    crowding = {stage: count * count / (2 * now.area(patch)) for stage, count in year.winter_stock.items()}
    return total([cost, _priced(convexity, crowding)])


def _crop_income(now: Parameters, patch: str, year: PatchYear) -> Value:
    if not now.economy.crop_value:
        return 0
    destroyed = _priced(now.economy.crop_damage, year.winter_stock)
    return now.economy.crop_value * (now.area(patch) - destroyed)


def _compensation(now: Parameters, patch: str, year: PatchYear) -> Value:
    for_kills = _priced(now.economy.compensation, year.predation)
    advance = now.economy.advance_compensation
    in_advance = advance * now.area(patch) if advance and now.has_wolves(patch) else 0
    return total([for_kills, in_advance])


def _share_profits(now: Parameters, patches: Mapping[str, PatchYear]) -> None:
    """A share of each profit goes into a pool, which is divided by area."""
    share = now.economy.profit_sharing
    pool = share * total(year.money.profit for year in patches.values())
    whole_area = sum(now.area(patch) for patch in patches)
    for patch, year in patches.items():
        received = pool * now.area(patch) / whole_area - share * year.money.profit
        year.money.transfers = year.money.transfers + received
        year.money.profit = year.money.profit + received
