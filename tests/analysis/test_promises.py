"""What must hold for any combination of keys. The twin is the judge of what the solver promises."""

from functools import lru_cache

import numpy as np
import pytest
from combinations import Dice, combination
from support import scenario, tier

import alces
from alces.abm.errors import SolverError
from alces.abm.hunting.law import solved_targets
from alces.abm.ledger import GOAL_MEASURES
from alces.abm.scenario import ALL
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.present_values import lasting_value
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.caveats import following_warnings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.equilibria.unified import unified
from alces.analysis.optimise.methods import find_optimum, methods_for

QUICK = 3
ALL_SEEDS = 300
IN_CI = 10
# CI runs these too: a kink at the optimum, a herd best shot out at once, a hard first guess, pulses that leave the
# totals steady, a patch without cows, one that is best shot out each year, and an empty one with late counts.
HARD_SEEDS = (27, 40, 53, 124, 157, 170, 175, 203)
RIVALS = 6
PATH_YEARS = 40
RIVAL_YEARS = 120
# As shares of `payoff_scale`. A present value's last years are extrapolated, so it is less exact.
STEADY_TOLERANCE = 1e-5
PRESENT_TOLERANCE = 1e-3
NOT_SOLVED = {
    167: "no discounted steady state is found for the goal count, with a greatest age and the cow-calf rule",
}
TRANSFERS = ("harvest_tax", "compensation", "advance_compensation", "wintering_charge", "profit_sharing")


def combinations(suits=lambda drawn: True):
    """The first few that suit are quick tests, and CI runs some more."""
    chosen = list(filter(suits, map(combination, range(ALL_SEEDS))))
    in_ci = max(IN_CI * len(chosen) // ALL_SEEDS, QUICK)
    cases = []
    for place, each in enumerate(chosen):
        marks = [pytest.mark.slow] if each.seed in HARD_SEEDS else tier(place, QUICK, in_ci)
        cases.append(pytest.param(each, id=str(each.seed), marks=marks))
    return cases


@pytest.fixture(scope="module", params=combinations())
def drawn(request):
    """One seed's tests run together, so that they share the solver's cache."""
    return request.param


@pytest.fixture
def solvable(drawn, request):
    """For tests that need the optimum."""
    if drawn.seed in NOT_SOLVED:
        request.applymarker(pytest.mark.xfail(strict=True, raises=SolverError, reason=NOT_SOLVED[drawn.seed]))


def payoff_scale(loaded, goal):
    """A typical yearly value: a tenth of the typical herd, at 10,000 NOK a moose."""
    harvest = 0.1 * sum(loaded.typical_stock(patch) for patch in loaded.patches)
    return harvest if goal == "count" else 10_000 * harvest


def goal_row(loaded, goal):
    return RowIndex(loaded).rows[ALL, GOAL_MEASURES[goal], ALL]


def twin(loaded, years, herd=None):
    setup = ResolvedRules(loaded, None, years).setup(herd or loaded.initial_state())
    values, _ = path(setup.scenario, setup.rules, setup.state, years)
    return values


def long_run(loaded):
    return ResolvedRules(loaded, None, 1, stability=False).steady_state(1)


@lru_cache(maxsize=2)
def optimal_path(loaded, goal, years=PATH_YEARS):
    return methods_for(loaded).optimal_path(find_optimum(loaded, goal), years)


def late_yearly_value(loaded, best, years):
    """Over a path's last quarter. A herd that is still being run down is charged for, at its shadow prices."""
    late = years[-len(years) // 4 :]
    rows = RowIndex(loaded).rows
    earned = late[:-1, goal_row(loaded, best.goal)].sum()
    for (patch, measure, stage), price in best.shadow_prices.items():
        if measure == "shadow_price" and stage in solved_targets(loaded):
            stock = late[:, rows[patch, "stock", stage]]
            earned += price * (stock[-1] - stock[0])
    return earned / (len(late) - 1)


def is_dying_out(loaded, best, years):
    """Whether a herd that the optimum does not keep is still shrinking. What it yields meanwhile is no steady value."""
    rows = RowIndex(loaded).rows
    late_stocks = [years[-len(years) // 4 :, rows[patch, "stock", ALL]] for patch in best.empty]
    return any(stock[-1] > 1 and (np.diff(stock) < 0).all() for stock in late_stocks)


def herd_gap(loaded, herd, other):
    """The largest difference in a class, as a share of its patch's typical stock."""
    gaps = {patch: np.subtract(herd.moose[patch], other.moose[patch]) for patch in loaded.patches}
    return max(np.abs(gap).max() / loaded.typical_stock(patch) for patch, gap in gaps.items())


def comes_back(loaded, best):
    """Whether the twin returns to the optimum from a little above it and from a little below."""
    setup = ResolvedRules(loaded, None, 1, stability=False).setup(best.state)
    for factor in (0.99, 1.01):
        disturbed = best.state.map(lambda count, factor=factor: factor * count + 0.01)
        _, herd = path(setup.scenario, setup.rules, disturbed, 600)
        if herd_gap(loaded, herd, best.state) > 0.01 * herd_gap(loaded, disturbed, best.state):
            return False
    return True


def has_pulses(loaded, years):
    """Whether, late in a path, some stage's harvest goes both up and down by a tenth of its patch's harvest."""
    rows = RowIndex(loaded).rows
    late = years[len(years) // 2 :]
    for patch in loaded.patches:
        changes = np.diff(late[:, [rows[patch, "harvest", target] for target in solved_targets(loaded)]], axis=0)
        large = 0.1 * late[:, rows[patch, "harvest", ALL]].mean()
        if ((changes > large).any(axis=0) & (changes < -large).any(axis=0)).any():
            return True
    return False


def warns_of_pulses(loaded, goal):
    return any("pulses" in warning for warning in alces.solve(loaded, goal, path=PATH_YEARS).warnings)


def rival_rule(dice, loaded, best, patch):
    """A routine rule that the solver could have chosen: a little off its optimum, or far off."""
    record = best.year.patches[patch]
    spread = dice.pick(0.03, 0.3, 1)
    rule = dice.pick("proportional", "proportional", "threshold", "quota")
    groups = {name: [name] for name in solved_targets(loaded)} if loaded.hunting.by_stage else {ALL: loaded.stages}
    numbers = {}
    for name, stages in groups.items():
        stock = sum(record.huntable[stage] for stage in stages) or loaded.initial_total(patch) / len(groups)
        best_rate = min(best.rates[patch][stages[0]], 1)
        rate = (1 - spread) * best_rate + spread * dice.between(0, 0.7 if loaded.hunting.by_stage else 0.35)
        shot = rate * stock / loaded.scale
        left = (1 - rate) * stock / loaded.scale
        numbers[name] = {"proportional": rate, "quota": shot, "threshold": left}[rule]
    key = "rate" if rule == "proportional" else rule
    return {"rule": rule, key: numbers.get(ALL, numbers)}


def rival_levels(dice, loaded, best):
    """What the optimum chooses besides the harvest, such as fertility control: the same, or another level."""
    planned = methods_for(loaded).planned_keys(best)
    return {
        key: dice.pick(level, level * dice.between(0.5, 1.5), dice.between(0, 20)) for key, level in planned.items()
    }


def rivals(drawn, loaded, best):
    """The scenario under random routine rules."""
    dice = Dice(drawn.seed, "rivals")
    level_dice = Dice(drawn.seed, "levels")
    for _ in range(RIVALS):
        planned = scenario(loaded, **rival_levels(level_dice, loaded, best))
        rules = {owner: rival_rule(dice, loaded, best, held[0]) for owner, held in loaded.holdings().items()}
        yield scenario(planned, landowners=rules)


@pytest.mark.parametrize("follow", ["rates", "winter_herd"])
def test_the_optimum_earns_what_was_promised(drawn, solvable, follow):
    loaded = drawn.scenario()
    best = find_optimum(loaded, drawn.goal)
    following = loaded if follow == "rates" else scenario(loaded, landowners__all__follow=follow)
    row = goal_row(loaded, drawn.goal)
    value = alces.solve(loaded, drawn.goal).summary["value"] if follow == "rates" else best.value
    promised = pytest.approx(value, abs=STEADY_TOLERANCE * payoff_scale(loaded, drawn.goal))

    assert twin(following, 1, best.state)[0, row] == promised, drawn
    reached = long_run(following)
    if not following_warnings(loaded, best, follow):
        assert reached.values[row] == promised, drawn
    else:
        is_reached = reached.converged and herd_gap(following, reached.state, best.state) < 1e-4
        assert not (is_reached and comes_back(following, best)), f"a needless warning: {drawn}"


def test_no_rule_beats_the_optimum(drawn, solvable):
    loaded = drawn.scenario()
    best = find_optimum(loaded, drawn.goal)
    size = payoff_scale(loaded, drawn.goal)
    discount = loaded.economy.discount_rate
    if not discount:
        for rival in rivals(drawn, loaded, best):
            reached = long_run(rival)
            if reached.values[goal_row(loaded, drawn.goal)] > best.value + STEADY_TOLERANCE * size:
                in_pulses = not reached.converged and not loaded.hunting.by_stage
                assert in_pulses and warns_of_pulses(loaded, drawn.goal), (drawn, rival.landowners)
        return

    slack = PRESENT_TOLERANCE * size / discount
    promised = lasting_value(loaded, drawn.goal, optimal_path(loaded, drawn.goal))
    for rival in [loaded, *rivals(drawn, loaded, best)]:
        earned = lasting_value(loaded, drawn.goal, twin(rival, RIVAL_YEARS))
        if earned > promised + slack:
            # A short path may not have settled, so give it the rival's years.
            promised = lasting_value(loaded, drawn.goal, optimal_path(loaded, drawn.goal, RIVAL_YEARS))
        assert earned <= promised + slack, (drawn, rival.landowners)


def test_no_path_beats_the_optimum_unless_its_pulses_are_warned_of(drawn, solvable):
    loaded = drawn.scenario()
    discount = loaded.economy.discount_rate
    best = find_optimum(loaded, drawn.goal)
    size = payoff_scale(loaded, drawn.goal)
    years = optimal_path(loaded, drawn.goal)
    if warns_of_pulses(loaded, drawn.goal):
        assert has_pulses(loaded, years), f"a needless warning: {drawn}"
    elif not discount and not is_dying_out(loaded, best, years):
        assert late_yearly_value(loaded, best, years) <= best.value + PRESENT_TOLERANCE * size, drawn
    elif discount and best.present_value is not None:
        steps_error = 0 if loaded.plans_paths else discount / loaded.steps_per_year * abs(best.present_value)
        allowed = best.present_value + steps_error + PRESENT_TOLERANCE * size / discount
        if lasting_value(loaded, drawn.goal, years) > allowed:
            # The last years are held for ever, which overrates a path that still lives off its first herd.
            years = optimal_path(loaded, drawn.goal, RIVAL_YEARS)
        assert lasting_value(loaded, drawn.goal, years) <= allowed, drawn


@pytest.mark.parametrize("drawn", combinations(lambda each: each.base == "hedmark" and each.owners == 1))
def test_an_only_owners_own_plan_is_that_for_all(drawn):
    loaded = drawn.scenario()
    own = scenario(loaded, landowners__all__scope="own")
    assert twin(own, 5) == pytest.approx(twin(loaded, 5)), drawn


def test_transfers_cancel_and_leave_the_surplus_alone(drawn):
    loaded = scenario(drawn.scenario(), landowners__all={"rule": "proportional", "rate": 0.15})
    unpaid = scenario(loaded, economy={key: 0 for key in TRANSFERS if getattr(loaded.economy, key)})
    unpaid = scenario(unpaid, manager={"fine": 0, "shortfall_fine": 0})

    def yearly(which, measure):
        row_index = RowIndex(which)
        if not row_index.has(measure):
            return np.zeros((5, len(which.patches) + 1))
        return twin(which, 5)[:, row_index.across_patches(measure)]

    assert yearly(loaded, "surplus") == pytest.approx(yearly(unpaid, "surplus")), drawn
    between_owners = yearly(loaded, "transfers")
    assert between_owners[:, -1] == pytest.approx(0, abs=1e-6), drawn
    gained = yearly(loaded, "profit") - yearly(unpaid, "profit")
    from_the_state = yearly(loaded, "compensation") - yearly(loaded, "tax")
    assert gained == pytest.approx(from_the_state + between_owners, abs=1e-5), drawn


@pytest.mark.parametrize("drawn", combinations(lambda each: each.owners == 2))
def test_no_equilibrium_beats_unified_management_nor_that_the_optimum(drawn):
    loaded = drawn.scenario()
    one_rate = {"hunting.by_stage": False} if loaded.hunting.by_stage else {}
    yearly_payoffs = {"economy.discount_rate": 0}  # as the optimum's value is
    game = Game(alces.load_scenario(loaded, one_rate | yearly_payoffs))
    slack = STEADY_TOLERANCE * payoff_scale(loaded, drawn.goal)
    together = game.payoff(game.joint, unified(game, game.joint))

    assert together <= find_optimum(game.scenario, drawn.goal).value + slack, drawn
    for profile in nash_equilibria(game, thorough=False).profiles:
        assert game.payoff(game.joint, profile) <= together + slack, drawn


def twin_value(loaded, goal="profit"):
    return lasting_value(loaded, goal, twin(loaded, 300))


@pytest.mark.parametrize("start", [200, 1300, 4000])
def test_hunters_who_cannot_hold_the_stock_down_do_not_wait_for_it_to_grow(start):
    economy = {"discount_rate": 0.03, "meat_price": 45, "browsing_cost": 1330}
    limited = scenario("biomass", hunting__capacity=0.2, economy=economy, patches__inner__initial_stock=start)
    summary = alces.solve(limited, path=300).summary
    at_capacity = twin_value(scenario(limited, landowners__inner__rate=0.2))
    assert summary["path_value"] >= at_capacity - 1e-3 * abs(at_capacity)
    assert summary["present_value"] == pytest.approx(summary["path_value"], rel=0.02)


@pytest.mark.slow
def test_fertility_control_makes_up_for_the_hunters_capacity():
    limited = scenario(
        "biomass",
        hunting__capacity=0.1,
        economy__browsing_cost=2500,
        fertility_control={"cost": 20_000, "effect": 0.02},
        landowners__inner__rate=0.1,
    )
    levels = [scenario(limited, landowners__inner__fertility_control=level) for level in (0, 15, 30)]
    best_tried = max(long_run(each).values[goal_row(limited, "profit")] for each in levels)
    assert alces.solve(limited).summary["value"] >= best_tried


def test_a_discounted_optimum_is_one_that_the_law_lets_the_herd_reach():
    capped = scenario(
        "hedmark",
        moose={"bull_measure": "number", "bull_effect": 0.013, "density_measure": "last_autumn"},
        hunting={"by_stage": False, "max_rate": 0.05},
        economy={"discount_rate": 0.04, "traffic_cost": 1330},
        landowners__inner__rate=0.05,
    )
    best = find_optimum(capped, "social")
    assert best.value == pytest.approx(long_run(capped).values[goal_row(capped, "social")])


@pytest.mark.slow
def test_a_herd_that_does_not_pay_is_shot_out_once_and_nobody_hunts_there_again():
    loaded = scenario(
        "koppang",
        moose={"max_fecundity": 1.13, "summer_survival": 0.92, "winter_survival": 0.94},
        economy={"discount_rate": 0.027, "browsing_cost": 918, "hunting_day_cost": 134},
        hunting__catchability=0.0005,
    )
    shot_out = twin_value(scenario(loaded, landowners__all={"rule": "proportional", "rate": 1}))
    assert alces.solve(loaded, path=10).summary["path_value"] == pytest.approx(shot_out, rel=1e-3)


@pytest.mark.slow
def test_a_path_pays_for_no_hunting_once_the_herd_is_gone():
    economy = {"discount_rate": 0.5, "hunting_day_cost": 100}
    impatient = scenario("koppang", economy=economy, hunting__catchability=0.001)
    years = optimal_path(impatient, "profit", 30)
    assert years[1:, goal_row(impatient, "profit")] == pytest.approx(0, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [43, 175])
def test_a_class_that_is_always_empty_has_a_sane_shadow_price(seed):
    """A patch that is shot out each year and gets only bulls from its neighbours has no cows."""
    drawn = combination(seed)
    prices = find_optimum(drawn.scenario(), drawn.goal).shadow_prices
    assert max(price for (_, measure, _), price in prices.items() if measure == "shadow_price") < 100_000


@pytest.mark.slow
def test_a_paths_last_years_do_not_depend_on_where_it_ends():
    """Here the herd left at the end is worth so much that the unreported years build it up sevenfold."""
    drawn = combination(170)
    loaded = drawn.scenario()
    stocks = RowIndex(loaded).across_patches("stock")
    longer = optimal_path(loaded, drawn.goal, RIVAL_YEARS)[:PATH_YEARS, stocks]
    assert optimal_path(loaded, drawn.goal)[:, stocks] == pytest.approx(longer, rel=1e-3)
