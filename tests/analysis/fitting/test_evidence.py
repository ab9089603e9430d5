"""What a fit makes of counts, other deaths, partial harvests and early sightings, and how it checks itself."""

import numpy as np
import pandas as pd
import pytest
from made_up_records import SEEN, SHOT, simulate

import alces
from alces.analysis.fitting.checks import one_step_residuals
from alces.analysis.fitting.observations import fitted_and_later
from alces.analysis.fitting.posterior import posterior
from alces.analysis.fitting.scenario import template_scenario
from alces.analysis.fitting.state_space import StateSpaceModel
from alces.analysis.records.reading import read_records

YEARS = 10
LAST = 2010


@pytest.fixture(scope="module")
def area():
    return simulate(1, YEARS)


@pytest.fixture(scope="module")
def fit_of(tmp_path_factory):
    file = tmp_path_factory.mktemp("evidence") / "area.csv"

    def fit_of(table):
        table.to_csv(file, index=False)
        observed, _ = fitted_and_later(read_records([file], None, None), None, None)
        return posterior(StateSpaceModel(observed, template_scenario({}), []), np.random.default_rng(1))

    return fit_of


@pytest.fixture(scope="module")
def plain(area, fit_of):
    return fit_of(area.records)


def log_winter(fit):
    return np.log(fit.left[-1].sum(axis=0))


def in_year(table, year, **columns):
    return table.assign(**{name: np.where(table.year == year, value, np.nan) for name, value in columns.items()})


def test_a_count_is_weighed_as_bayes_rule_has_it(area, fit_of, plain):
    before = log_winter(plain)
    # A count as precise as the fit should move it half-way, and halve its variance.
    gap = before.std()
    after = log_winter(fit_of(in_year(area.records, LAST, counted=round(np.exp(before.mean() + gap)), counted_cv=gap)))
    assert (after.mean() - before.mean()) / gap == pytest.approx(0.5, abs=0.1)
    assert after.var() / before.var() == pytest.approx(0.5, abs=0.1)


@pytest.mark.slow
def test_harvest_and_counts_fit_without_sightings(area, cli):
    harvest = area.records.set_index("year")[list(SHOT.values())]
    harvest.to_csv("shot.csv")
    winter = area.stock.sum(axis=1) - harvest.sum(axis=1)
    surveys = [word for year in (2002, 2008) for word in ("--survey", f"{year}={winter[year]:.0f}+-5%")]
    cli("fit", "shot.csv", *surveys, "--check", "--out", "out")
    result = alces.load_results("out")
    assert result.value("winter_stock", year=2005) == pytest.approx(winter[2005], rel=0.1)
    assert "There are no sightings" in " ".join(result.warnings)
    assert "2 counts" in cli.refuses("fit", "shot.csv", *surveys[:2])


@pytest.mark.parametrize(
    ("survey", "message"),
    [
        ("2011=900", "February 2011 is that of 2010"),
        ("last=900", "not a year"),
        ("2005=90%", "number of moose"),
        ("2005=900+-x", "standard error"),
        ("Vik:2005=900", "not one of the areas"),
    ],
)
def test_a_bad_survey_is_refused(area, cli, survey, message):
    area.records.to_csv("area.csv", index=False)
    assert message in cli.refuses("fit", "area.csv", "--survey", survey)


def test_known_deaths_act_as_that_much_more_mortality(area, fit_of, plain):
    deaths = 20
    fit = fit_of(area.records.assign(other_deaths=deaths))
    # A herd must yield the deaths as well as the harvest. Both scale it alike, if its rates stay the same.
    harvest = area.records[list(SHOT.values())].sum(axis=1).mean()
    growth = np.log(fit.autumn.sum(axis=1)).mean() - np.log(plain.autumn.sum(axis=1)).mean()
    assert growth == pytest.approx(np.log1p(deaths / harvest), rel=0.5)
    winter = np.median(fit.left[-3:].sum(axis=1))
    assert 0.05 * np.median(fit.known_mortality) == pytest.approx(deaths / winter, rel=0.25)


@pytest.mark.parametrize("reported", [0.4, 1.3])
def test_a_partly_reported_harvest_is_only_a_floor(area, fit_of, reported):
    table = area.records.copy()
    real = table.loc[5, list(SHOT.values())].sum()
    table.loc[5, list(SHOT.values())] = np.nan
    floor = round(reported * real)
    harvest = fit_of(in_year(table, 2006, harvest_at_least=floor)).shot[5].sum(axis=0)
    assert harvest.min() >= floor - 1e-6
    assert np.median(harvest) == pytest.approx(max(real, floor), rel=0.15)


def test_sightings_from_the_first_week_leave_fewer_bulls(area, fit_of, plain):
    # Bulls are shot hardest, so the same ratio seen earlier in the hunt means fewer of them after it.
    early = fit_of(area.records.assign(first_week=1))
    assert np.median(early.left[:, 5] / early.left[:, 2]) < 0.97 * np.median(plain.left[:, 5] / plain.left[:, 2])


def test_the_last_residual_is_that_of_a_fit_without_the_record(plain):
    estimation = plain.estimation
    row = np.flatnonzero(estimation.residuals.names == "bulls_per_cow")[-1]
    left_out = -estimation.errors()[row] * np.sqrt(estimation.weights[row] / (1 - estimation.curvature.leverage[row]))
    assert one_step_residuals(plain).residual.iloc[-1] == pytest.approx(left_out)


def checks_of(table, folder, **options):
    table.to_csv(folder / "area.csv", index=False)
    return alces.fit(folder / "area.csv", check=True, **options)


@pytest.mark.slow
def test_the_diagnostics_agree_with_plain_fits(area, tmp_path):
    result = checks_of(area.records, tmp_path)
    assert result.findings[0].startswith("Verdict:")
    outcomes = result.tables["checks"].set_index("check").outcome
    assert list(outcomes.filter(regex="Mohn|other starts|another level")) == ["passed"] * 3
    assert "--check" in result.again

    area.records.to_csv(tmp_path / "area.csv", index=False)
    earlier = alces.fit(tmp_path / "area.csv", until=LAST - 2).value("stock", year=LAST - 2)
    peeled = result.tables["retrospective"].set_index(["until", "year"]).value
    assert peeled[LAST - 2, LAST - 2] == pytest.approx(earlier, rel=0.01)

    # The profile and the draws are two ways to the spread of the herd's level.
    profile = result.tables["profile"]
    near = profile[profile.total < 3]
    spread = (2 * np.polyfit(np.log(near.herd), near.total, 2)[0]) ** -0.5
    middle = result.rows.query("measure == 'stock' and stage == 'all' and year == 2005")
    assert spread == pytest.approx(np.log(middle.high / middle.low).item() / 3.29, rel=0.25)


@pytest.mark.slow
def test_the_checks_fail_records_that_contradict_each_other(area, tmp_path):
    table = area.records.copy()
    table[SEEN] = table[SEEN].mul(1.25 ** pd.Series(range(YEARS)), axis=0).round()
    winter = area.stock.sum(axis=1)[LAST] - table[list(SHOT.values())].iloc[-1].sum()
    result = checks_of(table, tmp_path, surveys={LAST: f"{winter / 4:.0f}+-5%"})
    assert "with care" in result.findings[0]
    assert "a count disagrees" in result.findings[0]
    assert "The count of 2010 is far" in " ".join(result.warnings)
