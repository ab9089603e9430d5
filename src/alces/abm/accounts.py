"""Money, written once for both models and for agents, cohorts and the solver."""

from collections.abc import Mapping

from alces.abm.arithmetic import ByStage, Value, is_zero, ratio, total
from alces.abm.record import PatchYear
from alces.abm.scenario import LogisticScenario, Scenario


def _priced(price: float | Mapping[str, float], amounts: ByStage) -> Value:
    prices = price if isinstance(price, Mapping) else dict.fromkeys(amounts, price)
    return total(prices[stage] * amount for stage, amount in amounts.items() if prices[stage])


def has_wolves(scenario: Scenario, patch: str) -> bool:
    if not scenario.wolves.pressure:
        return False
    if isinstance(scenario, LogisticScenario):
        return scenario.wolves.predation_rate > 0
    return any(patch in pack.territory for pack in scenario.wolves.packs.values())


def _hunting_cost(scenario: Scenario, patch: str, year: PatchYear) -> Value:
    """Schaefer's harvest H = q·E·X: the days E that a harvest takes grow with its rate, not its size."""
    if not scenario.economy.hunting_day_cost:
        return 0
    effort = year.effort or {stage: ratio(year.harvest[stage], year.stock[stage]) for stage in year.stock}
    catchability = scenario.hunting.catchability
    per_day = catchability if isinstance(catchability, Mapping) else dict.fromkeys(effort, catchability)
    days = _priced({stage: scenario.area(patch) / per_day[stage] for stage in effort}, effort)
    return scenario.economy.hunting_day_cost * days


def _own_accounts(scenario: Scenario, patch: str, year: PatchYear) -> dict[str, Value]:
    economy, area = scenario.economy, scenario.area(patch)
    price, browsing_price = economy.meat_price, economy.browsing_cost
    hunting_cost = _hunting_cost(scenario, patch, year)
    crowding = crop = transfers = 0
    if isinstance(scenario, LogisticScenario):
        damage = _priced(scenario.economy.crop_damage, year.winter_stock)
        crop = scenario.economy.crop_value * (area - damage) if scenario.economy.crop_value else 0
        hunting_cost = hunting_cost + scenario.fertility_control.cost * area * year.fertility_control
    else:
        local = scenario.patches[patch]
        price = price if local.meat_price is None else local.meat_price
        browsing_price = local.browsing_cost or browsing_price
        convexity = scenario.economy.browsing_convexity
        if any(convexity.values()):
            crowding = _priced(convexity, {stage: n * n / (2 * area) for stage, n in year.winter_stock.items()})
        if scenario.economy.wintering_charge:
            transfers = scenario.economy.wintering_charge * year.net_visitors

    advance = economy.advance_compensation * area if has_wolves(scenario, patch) else 0
    money = {
        "revenue": price * _priced(scenario.moose.weight, year.harvest),
        "hunting_cost": hunting_cost,
        "browsing_cost": total([_priced(browsing_price, year.winter_stock), crowding]),
        "traffic_cost": _priced(economy.traffic_cost, year.winter_stock),
        "crop_income": crop,
        "compensation": total([_priced(economy.compensation, year.predation), advance]),
        "tax": _priced(economy.harvest_tax, year.harvest),
        "transfers": transfers,
    }
    earned = total([money["revenue"], crop]) - total([hunting_cost, money["browsing_cost"]])
    money["profit"] = total([earned, money["compensation"], -money["tax"], transfers])
    # Payments between people make nobody richer on the whole, so the surplus leaves them out.
    money["surplus"] = total([earned, -money["traffic_cost"]])
    return money


def settle(scenario: Scenario, patches: Mapping[str, PatchYear]) -> None:
    """Fill in each patch's money for the year."""
    for name, year in patches.items():
        year.money = _own_accounts(scenario, name, year)
    shared = getattr(scenario.economy, "profit_sharing", 0)
    if is_zero(shared):
        return
    pool = shared * total(year.money["profit"] for year in patches.values())
    whole_area = sum(map(scenario.area, patches))
    for name, year in patches.items():
        received = pool * scenario.area(name) / whole_area - shared * year.money["profit"]
        year.money["transfers"] = year.money["transfers"] + received
        year.money["profit"] = year.money["profit"] + received


GOAL_MEASURES = {"meat": "revenue", "count": "harvest", "profit": "profit", "social": "surplus"}


def goal_value(goal: str, year: PatchYear) -> Value:
    """What a patch's year contributes to a goal."""
    return total(year.harvest.values()) if goal == "count" else year.money[GOAL_MEASURES[goal]]
