"""A user's formulas through every command: their rows and verdicts, their goals, and models that misbehave."""

import math
from xml.etree import ElementTree

import pytest
from retyped import HEDMARK, allee, one_stock, retyped, ricker
from support import captions, conflict, scenario

import alces
from alces.analysis.fitting.scenario import template_scenario
from alces.analysis.keys.formulas import scale_warning
from alces.analysis.keys.idle import key_warnings, use_of
from alces.analysis.keys.needs import RUN
from alces.analysis.results.words import about
from alces.reporting.formulas import typeset_formulas

slow = pytest.mark.slow
QUICK = {"replicates": 20, "years": 20, "seed": 1, "workers": 1}
IN_RANGE = {"measures.in_range": "1200 <= winter.herd / area <= 1400"}


def run(loaded, **options):
    return alces.run(loaded, engine="cohorts", **QUICK | options)


def finding(result, code):
    (found,) = (each for each in result.findings if each.code == code)
    return found


def codes(result):
    return {each.code for each in result.findings}


# --- Models that misbehave


@pytest.mark.parametrize("r", [0.5, 1.9])
def test_below_rickers_limit_a_disturbance_changes_by_one_less_r(r):
    result = run(ricker(r))
    assert result.summary["spectral_radius"] == pytest.approx(abs(1 - r), rel=1e-4)
    assert result.value("stock", column="deterministic") == pytest.approx(2000)
    assert not any(code.startswith("long_run") for code in codes(result))


@pytest.mark.parametrize(("r", "period"), [(2.02, 2), (2.6, 4)])
def test_beyond_it_the_stock_cycles(r, period):
    result = run(ricker(r))
    assert (result.summary["stable"], result.summary["deterministic_is"]) == (False, "path_mean")
    cycle = finding(result, "long_run.cycle").values
    assert cycle["period"] == period
    if period == 2:
        assert cycle["lowest"] + cycle["highest"] == pytest.approx(4000)


def test_a_start_on_the_unstable_steady_state_is_not_called_stable():
    result = run(ricker(2.3, patches__inner__initial_stock=2000))
    assert result.summary["spectral_radius"] == pytest.approx(1.3, rel=1e-4)
    assert finding(result, "long_run.cycle").startswith("Once disturbed")


def test_chaos_gets_no_verdict():
    # In other units this is the logistic map at 3.9.
    result = run(one_stock("2.9 * stock * (1 - stock / 1e5)", steps_per_year=1, patches__inner__initial_stock=5e4))
    x, logs = 0.3, []
    for _ in range(20_000):
        x = 3.9 * x * (1 - x)
        logs.append(math.log(abs(3.9 * (1 - 2 * x))))
    assert finding(result, "long_run.chaos").values["exponent"] == pytest.approx(sum(logs) / len(logs), abs=0.03)
    assert set(result.rows.verdict) == {"undecided"} and "chaotic" in finding(result, "run.verdict")


@slow
def test_so_does_a_validation_and_a_sweep_says_where():
    validated = alces.validate(ricker(3), advice=False, **QUICK)
    assert validated.summary["verdict"] == "undecided" and "long_run.chaos" in codes(validated)
    assert "nan" not in validated.to_text(full=True).casefold().split()
    swept = alces.sweep(ricker(1), {"constants.r": [1, 2.2, 3]}, **QUICK)
    assert any(
        "cycles at 1 of the points, first at constants.r = 2.2 and is chaotic" in each for each in swept.warnings
    )


@pytest.mark.parametrize(("start", "herd"), [(1300, 0), (300, 2000)])
def test_the_allee_threshold_is_found_from_either_side(start, herd):
    other = finding(run(allee(patches__inner__initial_stock=start)), "long_run.several_states").values
    assert (other["threshold"], other["herd"]) == pytest.approx((400, herd), rel=1e-4)


def test_hunting_raises_the_threshold():
    # r·(x/A - 1)·(1 - x/K) = h
    threshold = 1200 - math.sqrt(1200**2 - 400 * 2000 * (1 + 0.03 / 0.1))
    other = finding(run(allee(landowners__inner__rate=0.03)), "long_run.several_states").values
    assert other["threshold"] == pytest.approx(threshold, rel=1e-4)


@slow
def test_a_running_total_and_a_herd_without_limit_are_told_so():
    assert "bag never stops changing" in finding(
        run(scenario("biomass", stocks__bag={"initial": 0, "next": "bag + harvest.herd"})), "long_run.trend"
    )
    growing = run(scenario("hedmark", equations__calves_per_cow="1.5", landowners__inner__rate=0.05), years=5)
    assert "without limit" in finding(growing, "long_run.trend")


def test_a_formula_that_reads_the_year_is_set_beside_its_path():
    result = run(scenario("hedmark", equations__meat_price="usual * (1 + (year > 15))"))
    revenue = result.tables["years"].query("measure == 'revenue' and patch == 'all'").deterministic.tolist()
    assert revenue[15] == pytest.approx(2 * revenue[14], rel=0.01)
    assert result.summary["deterministic_is"] == "path_mean"
    assert any("no optimum" in warning and "equations.meat_price" in warning for warning in result.warnings)


# --- Rows, verdicts and predicted noise


def test_a_stock_has_rows_a_verdict_predicted_noise_and_a_figure(tmp_path):
    result = run(alces.load_scenario("browse", IN_RANGE), replicates=400, years=60, out=tmp_path)
    forage = result.rows.query("measure == 'forage' and patch == 'inner'").iloc[0]
    assert (forage.verdict, forage.unit, forage.is_total) == ("agrees", "own units", False)
    assert forage.sd == pytest.approx(forage.predicted_sd, rel=0.05)
    assert finding(result, "run.own_measures").values["verdicts"].keys() == {"forage", "in_range"}
    years = result.tables["replicates"].query("patch == 'inner' and year > 18")
    assert result.value("in_range") == pytest.approx((years.stock - years.harvest).between(1200, 1400).mean())
    assert (tmp_path / "own.png").exists()
    report = alces.report(tmp_path)
    assert "Your own stocks and measures" in captions(report) and "<mfrac>" in report.read_text(encoding="utf-8")
    assert alces.load_results(tmp_path).scenario == result.scenario


@slow
@pytest.mark.parametrize("name", ["hedmark", "biomass"])
def test_retyped_laws_have_the_same_predicted_noise(name):
    built_in, own = (run(each, years=100).rows for each in retyped(name, weather__calving=0.2))
    assert built_in.predicted_sd.notna().any()
    assert own.predicted_sd.tolist() == pytest.approx(built_in.predicted_sd.tolist(), rel=1e-4, nan_ok=True)


def test_collapse_can_be_set_at_an_absolute_herd():
    loaded = scenario("hedmark", scale=0.5, collapse_herd=1900, collapse_share=0.5)
    result = run(loaded, replicates=200)
    lowest = result.tables["replicates"].query("patch == 'inner'").groupby("replicate").stock.min()
    assert 0.1 < (lowest <= 950).mean() <= result.summary["collapse_share"] < (lowest <= 950).mean() + 0.05
    assert "fell to 950 moose" in finding(result, "run.collapse")
    assert any("collapse_share plays no part" in warning for warning in result.warnings)


# --- Warnings


@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        ({"moose.max_fecundity": 1.2, "equations.calves_per_cow": "0.7"}, "moose.max_fecundity"),
        ({"moose.max_fecundity": 1.2, "equations.calves_per_cow": "usual"}, None),
        ({"moose.winter_survival.calf": 0.8, "equations.winter_survival.calf": "0.9"}, "moose.winter_survival.calf"),
        ({"moose.winter_survival.cow": 0.9, "equations.winter_survival.calf": "0.9"}, None),
        ({"economy.meat_price": 80, "equations.meat_price.bull": "90"}, None),
        ({"economy.meat_price": 80, "equations.meat_price": "90"}, "economy.meat_price"),
        ({"constants.K": 1, "constants.k": 2, "measures.one": "K"}, "constants.k"),
    ],
)
def test_a_key_that_an_equation_has_replaced_is_warned_of(keys, idle):
    warnings = key_warnings([use_of(alces.load_scenario("hedmark", keys), RUN, 100)])
    assert [warning.split()[0] for warning in warnings] == ([idle] if idle else [])


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        (HEDMARK, None),
        ({"equations.calves_per_cow": "1.15 / (1 + (cow / 1000)^2)"}, "equations.calves_per_cow"),
        ({"equations.calves_per_cow": "min(1, 2 - cow / 600)"}, "equations.calves_per_cow"),
        ({"equations.hunting_cost": "5000 + harvest.herd"}, "equations.hunting_cost"),
        ({"equations.hunting_cost": "harvest.herd^2 / area"}, None),
        ({"stocks.last": {"initial": 0, "next": "harvest.herd"}, "equations.meat_price": "90 - last / area"}, None),
        (
            {"stocks.last": {"initial": 0, "next": "harvest.herd"}, "equations.meat_price": "90 - last"},
            "equations.meat_price",
        ),
        ({"stocks.forage.next": "0.5 * forage + 0.5 * exp(-winter.herd / 3000)"}, "stocks.forage.next"),
    ],
)
def test_a_formula_that_does_not_scale_is_found(keys, named):
    assert [warning.split()[0] for warning in scale_warning(alces.load_scenario("browse", keys))] == (
        [named] if named else []
    )


@slow
def test_work_that_varies_the_scale_warns_of_it():
    loaded = scenario("hedmark", equations__calves_per_cow="1.15 / (1 + (cow / 1000)^2)")
    results = [
        alces.run_scales(loaded, [0.5, 1], **QUICK),
        alces.sweep(loaded, {"scale": [0.5, 1]}, **QUICK),
        alces.validate(loaded, generations=1, **QUICK),
    ]
    assert all(any("does not scale" in warning for warning in result.warnings) for result in results)
    assert not any("does not scale" in warning for warning in run(loaded).warnings)


# --- The other commands


def test_compare_and_sweep_reach_constants_and_give_own_measures():
    loaded = alces.load_scenario("browse", IN_RANGE | {"start": "initial_stock"})
    compared = alces.compare(loaded, {"now": {}, "hungry": {"constants.bite": 2e-4}}, **QUICK)
    swept = alces.sweep(loaded, {"constants.bite": [1e-4, 2e-4]}, **QUICK)
    for measure in ("forage", "in_range"):
        assert compared.value(measure, option="hungry") == swept.value(measure, **{"constants.bite": 2e-4})
    assert compared.value("forage", option="hungry", column="difference_high") < 0
    assert all("in range" in result.to_text() for result in (compared, swept))


@slow
def test_sensitivity_takes_the_constants_in_place_of_the_keys_that_they_replace():
    result = alces.sensitivity(
        alces.load_scenario("hedmark", HEDMARK | {"measures.cows": "autumn.cow"}), samples=4, seed=1, workers=1
    )
    assert set(result.tables["ranges"].key) == {"constants.r", "constants.K", "constants.a", "wolves.pressure"}
    assert "cows" in set(result.rows.measure) and "cows" in result.to_text(full=True)
    assert result.plot().axes


@slow
def test_a_measure_that_jumps_can_be_tuned_for():
    loaded = scenario("hedmark", hunting__by_stage=False, measures__in_range="1000 <= winter.herd <= 1100")
    result = alces.tune(loaded, goal="in_range", rule="threshold", generations=12, **QUICK)
    assert result.summary["scores"]["tuned"] > 0.9 > result.summary["scores"]["current"]
    assert "NOK" not in finding(result, "tune.score") and result.plot("search").axes


@slow
def test_an_owner_averse_to_risk_tunes_a_steadier_harvest():
    noisy = scenario("biomass", weather__calving=0.6, economy__browsing_cost=0, steps_per_year=2)
    averse = alces.load_scenario(noisy, {"equations.utility": "-exp(-profit / 1e6)"})
    results = [alces.tune(each, generations=15, **QUICK | {"replicates": 200, "years": 40}) for each in (noisy, averse)]
    assert [result.summary["goal"] for result in results] == ["profit", "utility"]
    neutral, cautious = (result.value("harvest_cv", option="tuned") for result in results)
    assert cautious < 0.8 * neutral


@slow
def test_a_retyped_game_has_the_same_payoffs():
    laws = {"equations.meat_price": "80", "equations.browsing_cost": "1500 * winter.herd"}
    built_in, own = (
        alces.game(each, workers=1).tables["payoffs"] for each in (conflict(), alces.load_scenario("conflict", laws))
    )
    assert own.payoff.tolist() == pytest.approx(built_in.payoff.tolist(), rel=1e-3, abs=300)


@slow
def test_a_utility_keeps_the_equilibrium_and_refuses_side_payments():
    loaded = conflict(equations__utility="-exp(-profit / 1e6)")
    result, neutral = alces.game(loaded, workers=1), alces.game("conflict", workers=1)
    for patch in loaded.patches:
        rates = [each.value("harvest_rate", patch, solution="nash") for each in (result, neutral)]
        assert rates[0] == pytest.approx(rates[1], abs=2e-4)
    assert "agreement" not in result.tables and any(
        "equations.utility is not money" in each for each in result.warnings
    )
    with pytest.raises(alces.InputError, match=r"equations\.utility"):
        alces.game(loaded, coalitions=True)


@slow
def test_an_owner_can_play_for_a_measure_and_earns_it_under_noise():
    loaded = conflict(
        measures__trophies="harvest.bull / area", landowners__outer__goal="trophies", patches__outer__area=2
    )
    result = alces.game(loaded, chance=True, **QUICK)
    nash = result.tables["payoffs"].query("solution == 'nash' and owner == 'outer'").iloc[0]
    assert nash.payoff == pytest.approx(result.value("harvest", "outer", "bull", solution="nash") / 2)
    assert nash["mean"] == pytest.approx(nash.payoff, rel=0.02)
    assert "units for trophies" in result.to_text(full=True)


@pytest.mark.parametrize("key", ["equations.calves_per_cow", "constants.K", "measures.size"])
def test_fit_and_plan_refuse_formulas_by_name(key):
    with pytest.raises(alces.InputError, match=f"cannot set {key}"):
        template_scenario({key: "1"})


def test_the_mesa_model_has_the_stocks_and_a_branch_keeps_them():
    model = alces.model(scenario("browse", scale=0.1, start="initial_stock"), seed=1)
    model.step()
    hungry = model.branch({"constants.bite": 1e-2})
    for each in (model, hungry):
        each.step()
        each.step()
    assert hungry.record.patches["inner"].whole("forage") < 0.01 < 0.5 < model.record.patches["inner"].whole("forage")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("a - (b - c) * -a", "a−(b−c)⋅(−a)"),
        ("(a + b)^2 / (a * b)", "(a+b)2a⋅b"),
        ("a < b + 1 <= 2e-5", "(a<b+1≤2×10−5)"),
        ("max(a, abs(b))", "max(a,|b|)"),
    ],
)
def test_a_typeset_formula_keeps_the_brackets_that_matter(text, shown):
    (formula,) = typeset_formulas(scenario("hedmark", constants=dict.fromkeys("abc", 1), measures__m=text))
    assert "".join(ElementTree.fromstring(formula.mathematics).itertext()) == f"m={shown}"


def test_a_fixed_stock_is_stable_and_has_its_noise_predicted():
    keys = {"stocks.q": {"initial": 0.8, "next": "q"}, "equations.calves_per_cow": "usual * q / (0.1 + q)"}
    result = run(alces.load_scenario("hedmark", keys), years=100)
    assert result.summary["stable"] and "check.noise" in codes(result)
    assert "long_run.several_states" not in codes(result)


def test_a_comparison_ranks_by_utility_first_and_a_tiny_one_is_warned_of():
    loaded = scenario("hedmark", equations__utility="-1 / profit")
    result = alces.compare(loaded, {"light": {"landowners.inner.rate.cow": 0.1}, "usual": {}}, **QUICK)
    assert result.findings[0].startswith("The highest mean utility is under usual.")
    assert any("values of utility are too small" in warning for warning in result.warnings)


@slow
def test_the_joint_value_of_a_measure_in_a_tournament_is_its_mean_by_area():
    loaded = scenario("koppang", measures__rent="profit / area", landowners__all__goal="rent", patches__outer__area=2)
    result = alces.game(loaded, tournament=True, **QUICK | {"replicates": 4})
    means = result.tables["tournament"].pivot(index=["first_plays", "others_play"], columns="owner", values="mean")
    assert about(((means.inner + 2 * means.outer) / 3).max()) in finding(result, "tournament.ranking")


@pytest.mark.parametrize("keys", [{"equations.calves_per_cow": "0.8"}, {"stocks.w": {"initial": 1, "next": "2 * w"}}])
def test_growth_without_limit_is_said(keys):
    assert "grows without limit" in finding(run(alces.load_scenario("hedmark", keys)), "long_run.trend")


@slow
def test_cheating_that_would_end_in_a_loss_is_passed_over_by_a_logarithm():
    straight_below = "ifelse(profit > 1e4, log(max(profit, 1)), log(1e4) + profit / 1e4 - 1)"
    logarithm, with_losses = (
        alces.game(scenario("koppang", equations__utility=utility), seen_after=1, workers=1).tables
        for utility in ("log(profit)", straight_below)
    )
    assert logarithm["temptation"].gain.tolist() == pytest.approx(with_losses["temptation"].gain.tolist(), abs=1e-3)
    assert set(logarithm["patience"].holds) == set(with_losses["patience"].holds) != {"never"}


def test_a_logarithm_for_an_owner_who_always_loses_is_named_as_the_cause():
    with pytest.raises(alces.AlcesError, match=r"equations\.utility must take a loss"):
        alces.solve(conflict(equations__utility="log(profit)"))


def test_an_option_whose_herd_runs_away_is_left_out_on_counts_and_refused_on_agents():
    loaded = scenario("hedmark", equations__calves_per_cow="1.2", start="initial_stock", landowners__inner__rate=0.3)
    options = {"replicates": 4, "seed": 1, "workers": 1}
    result = alces.compare(loaded, ["current", "none"], **options)
    assert set(result.rows.option) == {"current"}
    assert any(each.startswith("none failed and is left out. The herd grows past") for each in result.warnings)
    with pytest.raises(alces.InputError, match="GB of memory"):
        alces.compare(loaded, ["current", "none"], engine="agents", **options)


@slow
def test_sensitivity_and_game_say_when_nothing_limits_the_herd():
    result = alces.sensitivity(scenario("hedmark", equations__calves_per_cow="1.2"), samples=4, seed=1, workers=1)
    assert any("points the herd has no steady state" in each for each in result.warnings)
    with pytest.raises(alces.InputError, match="grows without limit"):
        alces.game(conflict(equations__calves_per_cow="1.2"), workers=1)
