import math

import numpy as np
import pytest
from scipy.stats import multivariate_hypergeom
from support import History, Z, failing_among, scenario

import alces
from alces.abm.random.streams import Streams
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.noise.prediction import Prediction, Refusal, predict
from alces.analysis.dynamics.noise.shocks import ShockedDraws, Shocks
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.studies.run import noise_findings
from alces.reporting.studies.run import tables

BURN_IN = 40
WEATHER = {"weather__calving": 0.15, "weather__autocorrelation": 0.3}
WINTERS = {**WEATHER, "weather__survival": 0.2, "weather__severe_chance": 0.05}
MIGRATION = {**WINTERS, "weather__migration": 0.3, "weather__patch_correlation": 0.5}
MANAGEMENT = {"hunting__count_error": 0.1, "hunting__count_delay": 1, "hunting__plan_years": 2}


def predicted(loaded, rules=None):
    plans = ResolvedRules(loaded, rules, 100, stability=False)
    setup = plans.setup()
    return predict(setup.scenario, setup.rules, plans.steady_state(1))


def measured(loaded, replicates, engine="cohorts"):
    """Years by rows by replicates."""
    return History(loaded, engine, replicates, BURN_IN + 60).values[BURN_IN:]


def stock_rows(loaded):
    return [row for (_, measure, _), row in RowIndex(loaded).rows.items() if measure == "stock"]


def herd_row(loaded):
    return RowIndex(loaded).rows["all", "stock", "all"]


def run(loaded, **options):
    return alces.run(loaded, **{"engine": "cohorts", "replicates": 20, "seed": 1, "workers": 1} | options)


def with_rule(name, rule, number, **settings):
    return scenario(name, landowners__inner__rule=rule, **{f"landowners__inner__{rule}": number}, **settings)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("hedmark", {}),
        ("hedmark", WINTERS),
        ("koppang", {}),
        ("koppang", MIGRATION),
        ("biomass", {}),
        ("biomass", WEATHER),
        ("koppang", {**MANAGEMENT, "hunting__quota_fill": 0.8}),
        pytest.param("biomass", MANAGEMENT, marks=pytest.mark.slow),
        ("hedmark", {"landowners__inner__rule": "threshold", "landowners__inner__threshold": 1500}),
        ("hedmark", {"landowners__inner__rate__bull": 1, "moose__bull_measure": "none"}),
        pytest.param("scandinavia", {"moose__average_families": True}, marks=pytest.mark.slow),
        pytest.param("valley", {}, marks=pytest.mark.slow),
    ],
)
def test_standard_deviations_of_stocks_are_within_five_percent(name, settings):
    loaded = scenario(name, **settings)
    rows = stock_rows(loaded)
    assert predicted(loaded).sd[rows] == pytest.approx(measured(loaded, 1000).std(axis=(0, 2))[rows], rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("spread", failing_among([0.19, 0.24], {0.24: "it is refused above 20%, as too inexact"}))
def test_so_they_are_in_a_herd_that_varies_by_up_to_a_quarter(spread):
    """The spread that individuals give falls with the square root of the area."""
    usual = predicted(scenario("biomass"))
    row = herd_row(scenario("biomass"))
    loaded = scenario("biomass", scale=float(usual.sd[row] / usual.values[row] / spread) ** 2)
    prediction = predicted(loaded)
    assert isinstance(prediction, Prediction), prediction
    assert prediction.sd[row] == pytest.approx(measured(loaded, 4000)[:, row].std(), rel=0.05)


@pytest.mark.slow
def test_agents_vary_as_predicted():
    loaded = scenario("hedmark", scale=0.2)
    rows = stock_rows(loaded)
    sd = measured(loaded, 300, "agents").std(axis=(0, 2))
    assert predicted(loaded).sd[rows] == pytest.approx(sd[rows], rel=0.05)


@pytest.mark.parametrize(
    ("name", "replicates"),
    [
        ("hedmark", 4000),
        pytest.param("biomass", 8000, marks=pytest.mark.slow),
        pytest.param("koppang", 50000, marks=pytest.mark.slow),
    ],
)
def test_the_shift_accounts_for_most_of_the_gap_in_small_herds(name, replicates):
    loaded = scenario(name, scale=0.1)
    prediction = predicted(loaded)
    row = herd_row(loaded)
    setup = ResolvedRules(loaded, None, 100).setup()
    streams = Streams(np.random.SeedSequence(1), replicates, "compiled")
    cohorts = setup.scenario.cohorts(setup.rules, setup.state, streams)
    stocks = [sum(cohorts.advance().autumn_totals().values()) for _ in range(BURN_IN + 120)]
    shifts = np.mean(stocks[BURN_IN:], axis=0) - prediction.values[row]
    assert shifts.mean() < -Z * shifts.std() / math.sqrt(replicates)
    assert prediction.shift[row] == pytest.approx(shifts.mean(), rel=0.25)


@pytest.mark.parametrize("harvest", [0.3, 0.45])
def test_noisy_logistic_growth_has_its_closed_form(harvest):
    """In yearly steps X' = X·(1 + g), with g = a - r·X/K + σ·ε and a = r - h.

    A steady ln X has E ln(1 + g) = 0, so E g = Var g / 2. Linearised, Var X = X²·σ²/(2a - a²), and so
    Var g = 2σ²/(2 - a). The mean is K·(a - σ²/(2 - a))/r, which for slow growth is K·(r - h - σ²/2)/r.
    """
    r, capacity, effect = 0.47, 4600 * 1e5, 0.05
    only_hunting = {"moose__traffic_mortality": 0, "wolves__pressure": 0, "landowners__inner__rate": harvest}
    loaded = scenario("biomass", scale=1e5, steps_per_year=1, weather__calving=effect, **only_hunting)
    # The birth rate is 2r·Φ(s·Z), and Var Φ(s·Z) = asin(s² / (1 + s²)) / 2π.
    noise = (2 * r) ** 2 * math.asin(effect**2 / (1 + effect**2)) / (2 * math.pi)
    a = r - harvest
    prediction = predicted(loaded)
    row = herd_row(loaded)

    assert prediction.sd[row] == pytest.approx(capacity * a / r * math.sqrt(noise / (2 * a - a**2)), rel=1e-3)
    assert prediction.shift_from_surroundings[row] == pytest.approx(-capacity * noise / (2 - a) / r, rel=1e-3)
    assert prediction.shift[row] == pytest.approx(-capacity * noise / 2 / r, rel=a)


def test_only_the_individuals_part_of_the_gap_falls_with_area():
    small, large = (predicted(scenario("hedmark", scale=scale, **WINTERS)) for scale in (1, 10))
    row = herd_row(scenario("hedmark"))
    assert large.shift_from_individuals[row] == pytest.approx(small.shift_from_individuals[row], rel=0.01)
    assert large.shift_from_surroundings[row] == pytest.approx(10 * small.shift_from_surroundings[row], rel=1e-3)


def test_transfers_that_cancel_do_not_vary():
    loaded = scenario("koppang", economy__wintering_charge=500, economy__profit_sharing=0.3)
    inner, _, both = predicted(loaded).sd[RowIndex(loaded).across_patches("transfers")]
    assert inner > 0
    assert both == 0


def test_shares_have_the_hypergeometric_covariance():
    draws = ShockedDraws(Shocks(lambda number: np.eye(3)[number]), [])
    loadings = np.array(draws.share_out(12, [5, 10, 25])) - np.array([[1.5], [3], [7.5]])
    assert loadings @ loadings.T == pytest.approx(multivariate_hypergeom([5, 10, 25], 12).cov())


@pytest.mark.parametrize(("quota", "variance"), [(150, 0), (150.5, 0.25), (150.1, 0.09)])
def test_a_quota_varies_by_its_rounding(quota, variance):
    loaded = with_rule("hedmark", "quota", {"calf": quota})
    row = RowIndex(loaded).rows["all", "harvest", "calf"]
    assert predicted(loaded).sd[row] ** 2 == pytest.approx(variance)


@pytest.mark.parametrize(
    ("loaded", "reason"),
    [
        (lambda: with_rule("biomass", "threshold", 3890), "a threshold"),
        (
            lambda: with_rule(
                "hedmark", "quota", {"cow": 150, "calf": 150}, hunting__cow_calf_rule=True, hunting__quota_fill=0.5
            ),
            "cow-calf",
        ),
        (lambda: scenario("hedmark", hunting__max_rate=0.185), "a limit"),
        (lambda: scenario("hedmark", landowners__inner__rate__bull=0.9, hunting__count_error=0.15), "near the stock"),
        (lambda: with_rule("biomass", "quota", 385, patches__inner__initial_stock=3000), "cliff"),
        (lambda: scenario("biomass", landowners__inner__rate=0.395, steps_per_year=1), "unstable or nearly so"),
        (lambda: scenario("biomass", landowners__inner__rate=0.6), "no herd is left"),
        (lambda: scenario("biomass", scale=0.02), "would vary by"),
        (lambda: scenario("biomass", steps_per_year=365, hunting__plan_years=4), "6,000 draws"),
        (lambda: scenario("hedmark", uncertainty__draws=[[1.1] * 8, [0.9] * 8]), "its own parameters"),
        (lambda: scenario("hedmark", hunting__spare_mothers=True), "whose mother"),
        (lambda: scenario("koppang-living"), "living packs"),
    ],
)
def test_where_it_cannot_hold_it_says_why(loaded, reason):
    assert reason in predicted(loaded()).reason


@pytest.mark.slow
def test_spared_mothers_are_a_kink_where_too_few_cows_lack_a_calf():
    sparing = {"hunting__spare_mothers": True, "moose__average_families": True}
    rates = np.arange(0.2, 0.4, 0.01).tolist()
    found = [predicted(scenario("hedmark", landowners__inner__rate__cow=rate, **sparing)) for rate in [0.1, *rates]]
    assert isinstance(found[0], Prediction)
    assert any(isinstance(each, Refusal) and "sparing of mothers" in each.reason for each in found)


class OwnForest(alces.SeasonalMesaModel):
    pass


@pytest.mark.parametrize(
    ("settings", "options", "reason"),
    [
        ({}, {"rules": {"inner": lambda view: 0.1 * view.total}}, "a rule of your own"),
        (
            {"scale": 0.05},
            {"model": OwnForest, "engine": "agents", "replicates": 2, "years": 3},
            "nothing of OwnForest",
        ),
        ({}, {"years": 6}, "still spreading out"),
        ({"start": "initial_stock", "patches__inner__initial_stock__cow": 20}, {"burn_in": 15}, "has not reached"),
        ({"changes__60__wolves__pressure": 2}, {}, "not steady"),
        pytest.param(
            {"landowners__inner__rule": "trial_and_error", "landowners__inner__rate": 0.2},
            {},
            "learns",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_run_gives_no_number_then(settings, options, reason):
    result = run(scenario("hedmark", **settings), **options)
    assert result.rows[["predicted_sd", "predicted_gap"]].isna().all(axis=None)
    assert any("not predicted" in finding and reason in finding for finding in result.findings)


def test_after_an_early_change_the_last_phase_is_predicted():
    planned = {"landowners__inner__rule": "optimised"}
    changed = run(scenario("hedmark", changes__3__wolves__pressure=2, **planned), burn_in=60)
    loaded = scenario("hedmark", wolves__pressure=2, **planned)
    assert changed.value("stock", column="predicted_sd") == pytest.approx(predicted(loaded).sd[herd_row(loaded)])


def test_a_cause_of_death_that_ends_early_moves_no_other_row():
    changed = run(scenario("hedmark", bears__calf_risk=0.05, changes__3__bears__calf_risk=0), burn_in=60)
    loaded = scenario("hedmark")
    row = RowIndex(loaded).rows["all", "profit", "all"]
    assert changed.value("profit", column="predicted_sd") == pytest.approx(predicted(loaded).sd[row])


@pytest.fixture(scope="module")
def result():
    return run(scenario("hedmark", scale=0.2), replicates=1000)


def test_run_shows_it_beside_the_ensemble(result):
    assert result.rows.predicted_sd.tolist() == pytest.approx(result.rows.sd.tolist(), rel=0.1, abs=1e-9)
    error = result.value("stock", column="se") / result.value("stock", column="deterministic")
    gap = result.value("stock", column="gap")
    assert result.value("stock", column="predicted_gap") == pytest.approx(gap, abs=Z * error)
    assert any("predicted sd" in table.header for table in tables(result))
    assert not any("disagree" in finding for finding in result.findings)


@pytest.mark.parametrize(("column", "factor", "named"), [("sd", 1.15, "standard deviation"), ("mean", 0.985, "gap")])
def test_an_engine_that_is_off_is_noticed(result, column, factor, named):
    rows = result.rows.assign(**{column: factor * result.rows[column]})
    settings = Settings.checked("cohorts", 1000, None, None, 1, None)
    assert f"disagree: the {named}" in noise_findings(rows, predicted(result.scenario), settings)[-1]
