import numpy as np
import pytest
from support import History, koppang_at, scenario


def test_koppang_profits_are_the_papers_equations_4_and_5():
    history = History(
        koppang_at(0.1, 0.2, patches__inner__browsing_cost=1500, patches__inner__meat_price=40), "cohorts", 20, 3
    )
    for patch, price, damage in (("inner", 5000, 1500), ("outer", 10_000, 150)):
        expected = price * history("harvest", patch) - damage * history("winter_stock", patch)
        assert history("profit", patch) == pytest.approx(expected)


def test_transfers_cancel_out_of_the_surplus():
    payments = {
        "compensation": 7000,
        "advance_compensation": 1e5,
        "harvest_tax": 900,
        "wintering_charge": 400,
        "profit_sharing": 0.3,
    }
    plain, paid = (History(scenario("koppang", economy=e), "cohorts", 20, 5) for e in ({}, payments))
    assert np.array_equal(plain("surplus"), paid("surplus"))
    assert paid("transfers") == pytest.approx(0, abs=1e-6)
    assert paid("profit") - plain("profit") == pytest.approx(7000 * paid("predation") + 1e5 - 900 * paid("harvest"))


def test_the_wintering_charge_goes_to_the_host():
    history = History(scenario("koppang", economy__wintering_charge=400), "agents", 1, 2)
    visitors = history("winter_stock", "inner") - history("stock", "inner") + history("harvest", "inner")
    assert visitors.min() > 0
    assert history("transfers", "inner") == pytest.approx(400 * visitors)
