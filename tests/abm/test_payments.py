"""Payments by rules and by agents. Whoever reads a profit reads the same one."""

import numpy as np
import pytest
from support import History, scenario

import alces

SMALL = {"scale": 0.1, "start": "initial_stock"}
QUICK = {"replicates": 2, "years": 3, "burn_in": 0, "seed": 1, "workers": 1}


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
@pytest.mark.parametrize("seed", range(3))
def test_payments_between_owners_cancel(engine, seed):
    dice = np.random.default_rng(seed)
    loaded = scenario("valley", economy__profit_sharing=dice.uniform(0, 1) * (seed > 0), **SMALL)
    owners = list(loaded.landowners)
    prices = dice.normal(0, 100, len(owners))

    def plain(view):
        return 0.12 * view.total

    def trader(view):
        return alces.Decision(plain(view), pay={name: p * view.total for name, p in zip(owners, prices, strict=True)})

    before, after = (History(loaded, engine, 2, 4, rules=dict.fromkeys(owners, rule)) for rule in (plain, trader))
    assert after("transfers") == pytest.approx(0, abs=1e-6)
    assert after("profit") == pytest.approx(before("profit"))
    for name, price in zip(owners, prices, strict=True):
        net = price * after("stock") - prices.sum() * after("stock", name)
        assert after("profit", name) - before("profit", name) == pytest.approx(net)
        assert after("surplus", name) == pytest.approx(before("surplus", name))


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
@pytest.mark.parametrize("name", ["koppang", "biomass"])
def test_a_cost_lowers_the_profit_and_the_surplus_once_a_year(name, engine):
    loaded = alces.load_scenario(name, SMALL)
    rules = [{"inner": lambda view: 5}, {"inner": lambda view: alces.Decision(5, pay={None: 1200})}]
    before, after = (History(loaded, engine, 2, years=3, rules=each) for each in rules)
    for measure, change in (("profit", -1200), ("surplus", -1200), ("hunting_cost", 1200)):
        assert after(measure) - before(measure) == pytest.approx(change)


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        (alces.Decision(1, pay={"outr": 5}), "no landowner 'outr' to pay. Did you mean outer"),
        (alces.Decision(1, pay=5), "pay must be a dictionary"),
        (alces.Decision(1, pay={"outer": np.nan}), "finite"),
        (alces.Decision(1, wolves=1), "wolves.demography.enabled"),
    ],
)
def test_a_decision_that_cannot_be_carried_out_is_refused(decision, message):
    with pytest.raises(alces.InputError, match=message):
        alces.model(alces.load_scenario("koppang", SMALL), rules={"inner": lambda view: decision}).step()


class LowersItsProfit(alces.Landowner):
    def keep_accounts(self):
        super().keep_accounts()
        self.accounts["profit"] -= 1000


class RaisesItsTax(alces.Landowner):
    def keep_accounts(self):
        super().keep_accounts()
        self.accounts["tax"] += 1000


class BooksBothSides(alces.Landowner):
    def keep_accounts(self):
        super().keep_accounts()
        self.accounts["tax"] += 1000
        self.accounts["profit"] -= 1000


class EditsAndPays(alces.Landowner):
    def keep_accounts(self):
        self.pay(100)
        super().keep_accounts()
        self.accounts["profit"] -= 600
        self.pay(300)


class PaysInItsStep(alces.Landowner):
    def step(self):
        self.pay(1000)


class PaysAsItDecides(alces.Landowner):
    def quota(self, patch, usual):
        return alces.Decision(usual, pay={None: 1000})


BASES = {"koppang": alces.SeasonalMesaModel, "biomass": alces.LogisticMesaModel}
PAYERS = [LowersItsProfit, RaisesItsTax, BooksBothSides, EditsAndPays, PaysInItsStep, PaysAsItDecides]


@pytest.mark.parametrize("name", BASES)
@pytest.mark.parametrize("kind", PAYERS)
def test_there_is_one_profit(name, kind):
    loaded = alces.load_scenario(name, SMALL)
    paying = type("Paying", (BASES[name],), {"landowner_class": kind})
    model, plain = paying(loaded, seed=1), alces.model(loaded, seed=1)
    model.step()
    plain.step()
    owner = model.landowners[0]
    profit = owner.profit
    assert profit == pytest.approx(plain.landowners[0].profit - 1000)
    assert model.datacollector.get_model_vars_dataframe()["inner.profit"].item() == pytest.approx(profit)
    model.step()
    assert owner.view().last_profit == pytest.approx(profit)

    with_cost, without = (alces.run(loaded, model=each, **QUICK) for each in (paying, BASES[name]))
    assert with_cost.value("profit", "inner") == pytest.approx(without.value("profit", "inner") - 1000)


@pytest.mark.parametrize("moment", ["before", "winter", "after"])
def test_a_models_payment_is_booked_in_the_year_of_its_step(moment):
    class Trading(alces.SeasonalMesaModel):
        def trade(self, now):
            if now == moment:
                self.landowners[0].pay(self.steps * 100, to=self.landowners[1])

        def after_season(self, season):
            self.trade(season)

        def step(self):
            self.trade("before")
            super().step()
            self.trade("after")

    result = alces.run(alces.load_scenario("koppang", SMALL), model=Trading, **QUICK)
    transfers = result.tables["years"].query("measure == 'transfers'").groupby("patch")["mean"].agg(list)
    assert transfers.to_dict() == {"inner": [-100, -200, -300], "outer": [100, 200, 300], "all": [0, 0, 0]}


def test_an_owner_who_keeps_no_accounts_changes_nothing():
    class Idle(alces.Landowner):
        def keep_accounts(self):
            self.accounts["mine"] = 7

    loaded = alces.load_scenario("koppang", SMALL)
    idle = type("Idle", (alces.SeasonalMesaModel,), {"landowner_class": Idle})
    one, other = (alces.run(loaded, model=each, **QUICK) for each in (idle, alces.SeasonalMesaModel))
    assert one.value("profit") == other.value("profit")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((5, "outr"), "Did you mean outer"), (("5",), "finite number"), ((5, 3), "to a landowner")],
)
def test_a_payment_that_cannot_be_booked_is_refused(arguments, message):
    owner = alces.model(alces.load_scenario("koppang", SMALL)).landowners[0]
    with pytest.raises(alces.InputError, match=message):
        owner.pay(*arguments)


def test_a_subclass_can_still_use_the_names_manager_and_constants():
    class Older(alces.SeasonalMesaModel):
        def __init__(self, *args, **kwargs):
            self.manager = "mine"
            super().__init__(*args, **kwargs)
            self.constants = [1, 2]

    model = Older(alces.load_scenario("koppang", SMALL))
    model.step()
    assert (model.manager, model.constants) == ("mine", [1, 2])


def test_what_an_owner_writes_as_its_harvest_and_surplus_stands():
    class Boaster(alces.Landowner):
        def keep_accounts(self):
            super().keep_accounts()
            self.harvest += 1000
            self.accounts["profit"] -= 30
            self.accounts["surplus"] -= 500

    class Boasting(alces.SeasonalMesaModel):
        landowner_class = Boaster

    plain, own = (kind("hedmark", seed=1, **SMALL) for kind in (alces.SeasonalMesaModel, Boasting))
    plain.step()
    own.step()
    (before,), (after,) = plain.landowners, own.landowners
    assert after.harvest == before.harvest + 1000
    assert after.profit == pytest.approx(before.profit - 30)
    assert after.accounts["surplus"] == pytest.approx(before.accounts["surplus"] - 500)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "it returned None"),
        ((5, {"outer": 1}), "return alces.Decision"),
        (alces.Decision(5, pay={"outer": [1, 2, 3]}), "it gave 3 numbers"),
        (alces.Decision(5, pay={"outre": 1}), r"outer\?$"),
    ],
)
@pytest.mark.parametrize("engine", ["agents", "cohorts"])
def test_an_answer_of_the_wrong_form_is_named(answer, message, engine):
    with pytest.raises(alces.InputError, match=message):
        History(alces.load_scenario("koppang", SMALL), engine, 2, 1, rules={"inner": lambda view: answer})
