import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from app_pages import RECORDS, SEASON
from landscapes import squares

import alces
from alces.abm.scenario import builtin_names
from alces.analysis.ensemble import runner
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.fitting.targets import Target

pytest.importorskip("solara")

from alces.app.answers import answer_html, figure_html, warnings_html
from alces.app.area_form import AreaForm, Entries, SavedPlan
from alces.app.change import change_between, plan_years_of
from alces.app.change_shown import change_figure, change_findings, change_map, shown_change
from alces.app.choices import Choices, parse_settings, typed_number
from alces.app.files import UploadedFile
from alces.app.questions import GameChoice
from alces.app.saved_work import open_work
from alces.app.seasons import Seasons, setup_after
from alces.app.wording import in_page_words
from alces.reporting.tables import ReadableTable

KOPPANG = alces.load_scenario("koppang")
SAVED_WORK = Path(__file__).parents[2] / "released/work-1.alces"
LATE = slice(30, None)


def test_a_change_starts_from_the_unchanged_herd_and_agrees_with_compare():
    harder = alces.load_scenario(KOPPANG, {"landowners.inner.rate": 0.14})
    change = change_between(KOPPANG, harder)
    before, after = (each.bands["inner", "stock"].mean for each in (change.before, change.after))
    assert after[0] == before[0]
    assert (after[0], after[-1]) == pytest.approx((1492, 860), rel=0.02)  # the twin's two steady states

    compared = change.result
    for option, futures in (("before", change.before), ("after", change.after)):
        for measure in ("stock", "harvest", "profit"):
            assert futures.mean("all", measure, LATE) == pytest.approx(compared.value(measure, option=option))
    herds = [compared.value("stock", option=option) for option in ("before", "after")]
    assert "the herd goes from {:,.0f} to {:,.0f} moose".format(*herds) in change_findings(change)[0]


def test_a_second_change_runs_only_its_own_ensemble_and_gets_its_own_numbers(monkeypatch):
    first, second = (alces.load_scenario(KOPPANG, {"landowners.inner.rate": rate}) for rate in (0.151, 0.152))
    change_between(KOPPANG, first)
    rates_run = []
    run_block = runner.run_block

    def noted(setup, *arguments):
        rates_run.append(setup.scenario.landowners["inner"].rate["cow"])
        return run_block(setup, *arguments)

    monkeypatch.setattr(runner, "run_block", noted)
    remembered = change_between(KOPPANG, second).result
    assert set(rates_run) == {0.152}
    options = {"before": alces.Option(), "after": alces.Option(scenario=second)}
    afresh = alces.compare(KOPPANG, options, replicates=500, seed=1, workers=1)
    assert remembered.rows.equals(afresh.rows)


def test_the_page_has_the_warnings_of_its_report():
    larger = alces.load_scenario(KOPPANG, {"scale": 2})
    shown = shown_change(KOPPANG, larger, False, None)
    assert any("a herd of its own" in warning for warning in shown.result.warnings)
    options = {"before": alces.Option(), "after": alces.Option(scenario=larger)}
    assert shown.result.warnings == alces.compare(KOPPANG, options, replicates=500, seed=1, workers=1).warnings
    assert warnings_html(shown.result.warnings) in shown.html
    assert shown.html.count('class="caution"') == len(shown.result.warnings)


def test_an_unchanged_scenario_has_the_warnings_of_its_run():
    shrinking = alces.load_scenario("hedmark", {"start": "initial_stock", "landowners.inner.rate": 0.3})
    shown = shown_change(shrinking, shrinking, False, None)
    assert shown.result.warnings == alces.run(shrinking, engine="cohorts", replicates=500, seed=1, workers=1).warnings
    assert shown.html.count('class="caution"') == len(shown.result.warnings)
    assert "still drifting" in shown.html


@pytest.mark.slow
@pytest.mark.parametrize(
    ("question", "opening"),
    [("Does it pay to move first?", "Moving first gains inner"), ("What does migration cost?", "The joint loss is")],
)
def test_what_answers_a_question_of_the_game_comes_first(question, opening):
    assert GameChoice(question).answer(KOPPANG, lambda done, total: None).findings[0].startswith(opening)


@pytest.mark.slow
@pytest.mark.parametrize("name", builtin_names())
def test_every_built_in_has_a_before_and_an_after(name):
    base = alces.load_scenario(name)
    unhunted = alces.load_scenario(base, {"landowners.all.rule": "none"})
    change = change_between(base, unhunted)
    assert change.after.mean("all", "harvest", LATE) == 0
    assert setup_after(base, unhunted, years=1).state == ResolvedRules(base, None, years=1).starting_state()
    assert not any("a herd of its own" in warning for warning in change.result.warnings)
    assert "nan" not in " ".join(change_findings(change)).split()
    assert "base64" in figure_html(lambda: change_figure(change, is_narrow=False))
    assert "With nothing changed" in shown_change(base, base, True, None).html


@pytest.mark.parametrize(
    "typed", ["landowners.inner.rate=0.3", "Landowners.ALL.rate=0.3", "landowners.inner={rate=0.3}"]
)
def test_a_control_shows_the_typed_value_however_its_key_is_spelt(typed):
    key = "landowners.inner.rate"
    choices = Choices("koppang", KOPPANG, {key: 0.2}, typed)
    assert choices.get(key) == 0.3
    assert "Other keys" in choices.overruled(key)
    assert choices.overruled("wolves.pressure") == ""


def test_a_control_says_when_a_scheduled_change_replaces_it():
    choices = Choices("koppang", KOPPANG, typed="changes.12.wolves.pressure=3")
    assert "year 12" in choices.overruled("wolves.pressure")
    assert choices.overruled("economy.meat_price") == ""


@pytest.mark.parametrize(
    ("message", "on_the_page"),
    [
        ("It depends on the years. Raise --years and --burn-in.", "It depends on the years."),
        ("They still spread; raise --years and --burn-in. So beware.", "They still spread. So beware."),
        ("It changed; give a later --since.", "It changed; give a later “First year to use”."),
        ("winter-herd must be above 0.", "“Winter herd” must be above 0."),
        ("It needs --sampler numpy.", "It needs sampler (on the command line only) numpy."),
        ("The herd fell by -3.5% in 2001-2004.", "The herd fell by -3.5% in 2001-2004."),
    ],
)
def test_messages_name_the_pages_controls_and_no_flag(message, on_the_page):
    assert in_page_words(message) == on_the_page


def test_an_upload_is_known_by_its_own_name_and_deleted_after_use():
    file = UploadedFile("../Åmot felt.txt", b"PK\x03\x04")
    path = file.path
    assert file.is_table
    assert in_page_words(f"{path} has no table.") == "Åmot felt.txt has no table."
    del file
    assert not path.exists()


def test_users_text_stays_text():
    name = "<b>Åmot</b>"
    html = answer_html([name, name], [], [name], [ReadableTable(name, [name], [[name]], note=name)])
    assert "<b>" not in html
    assert html.count("&lt;b&gt;Åmot") == 7


def test_the_map_shows_the_density_and_the_risk_after_the_change():
    base = squares(2, movement__hunt_km=1)
    emptied = alces.load_scenario(base, {"landowners.p1.rate": 0.6})
    change = change_between(base, emptied)
    density, _, risk = (axes.collections[0].get_array() for axes in change_map(change, emptied).axes[:3])
    assert list(density) == pytest.approx([change.after.mean(patch, "stock", LATE) / 100 for patch in base.patches])
    assert risk[1] == 100


@pytest.mark.parametrize("text", ["1200", "1 200", "1,200", "1.200", "1\u00a0200"])
def test_a_number_of_moose_is_read_alike_in_every_field(text):
    entries = Entries(areas=("",), typed={"max-harvest": text}).with_target("winter-herd", "", text)
    options = entries.plan_options()
    assert options["max_harvest"] == float(options["winter_herd"]) == typed_number("landowners.a.quota", text) == 1200
    assert parse_settings(f"landowners.a.quota={text}; landowners.b.Threshold.cow={text}") == {
        "landowners.a.quota": 1200,
        "landowners.b.Threshold.cow": 1200,
    }


def test_a_slip_in_the_typed_keys_keeps_the_managers_fine():
    keys = "manager.rule=proportional; manager.rate=0.11"
    fined = Choices("koppang", KOPPANG, typed=keys).set("manager.fine", 20_000)
    mended = fined.set_typed(f"{keys}; weather.calvin=0.3").set_typed(f"{keys}; weather.calving=0.3")
    assert mended.scenario.manager.fine == 20_000


@pytest.mark.parametrize(
    ("typed", "key"),
    [("Economy.meat_price=80", "economy.meat_price"), ("landowners.all.rule=proportional", "landowners.outer.rule")],
)
def test_a_typed_key_locks_its_control_even_if_it_changes_nothing(typed, key):
    choices = Choices("koppang", KOPPANG, typed=typed)
    assert choices.scenario.economy.meat_price == KOPPANG.economy.meat_price
    assert choices.is_typed(key)


@pytest.mark.slow
def test_a_map_that_is_made_like_a_plan_is_no_plan(tmp_path):
    (tmp_path / "area.csv").write_text(RECORDS)
    (tmp_path / "farms.csv").write_text("name,area_km2,x_km,y_km\nLi,100,0,0\nMo,100,10,0\n")
    planned = alces.plan(tmp_path / "area.csv").scenario
    assert plan_years_of(planned) == range(2026, 2029)
    assert plan_years_of(alces.landscape(tmp_path / "farms.csv", like=planned, density=1).scenario) is None


@pytest.mark.parametrize(("typed", "meant"), [("+10%", "10% more, write 110%"), ("-20 %", "20% fewer, write 80%")])
@pytest.mark.parametrize("flag", ["winter-herd", "bulls-per-cow"])
def test_a_share_with_a_sign_is_not_taken_for_a_target(flag, typed, meant):
    with pytest.raises(alces.InputError, match=meant):
        Target.read(flag, typed)


def test_a_bad_value_goes_with_its_field():
    bad = Choices("koppang", KOPPANG).set("wolves.pressure", 2).set("landowners.inner.rate", 1.5)
    assert bad.set_rule("inner", "none").scenario.landowners["inner"].rule == "none"
    assert bad.leaving("inner").scenario.wolves.pressure == 2
    good = bad.set("landowners.inner.rate", 0.3)
    assert good.leaving("inner") == good
    fined = Choices("koppang", KOPPANG, typed="manager.rule=none").set("manager.fine", -5)
    assert fined.set_typed("").scenario == KOPPANG


def test_the_forests_labels_are_of_this_year_and_of_those_who_moved():
    forest = Seasons(setup_after(KOPPANG, KOPPANG, years=3))
    kills, news = [], []
    for _ in range(6):
        forest.step()
        kills.append(sum(map(forest.kills_this_year, forest.forest.packs)))
        news.append(forest.news)
    assert kills[0] == kills[4] == 0
    assert 0 < kills[1] < kills[3] and kills[5] > 0
    assert "migrants went home" in news[2]

    hedmark = alces.load_scenario("hedmark")
    staying = Seasons(setup_after(hedmark, hedmark, years=3))
    for _ in range(3):
        staying.step()
        assert "home" not in staying.news


def test_a_revision_refuses_a_limit_that_it_would_keep_unseen():
    earlier = Entries(areas=("",), typed={"max-harvest": "300", "new-pack": "2027"})
    assert Entries(areas=("",), typed={"max-harvest": "300"}).changes_from(earlier) == {"new_pack": {}}
    with pytest.raises(alces.InputError, match="max-harvest: 300"):
        Entries(areas=("",)).changes_from(earlier)


@pytest.mark.parametrize(
    ("earlier", "now", "kept"),
    [
        ({"typed": {"new-pack": "A=2027; B=2028"}}, {"typed": {"new-pack": "A=2027"}}, "B=2028"),
        ({"typed": {"winters-in": "A:B=0.2; B:A=0.1"}}, {"typed": {"winters-in": "A:B=0.3"}}, "B:A=0.1"),
        ({"typed": {"set": "a=1; b=2"}}, {"typed": {"set": "a=1"}}, "b=2"),
        ({"keep_all": True}, {}, "incomplete years"),
    ],
)
def test_a_revision_refuses_a_part_that_it_would_keep_unseen(earlier, now, kept):
    with pytest.raises(alces.InputError, match=kept):
        Entries(("A", "B"), **now).changes_from(Entries(("A", "B"), **earlier))


def two_areas(records):
    header, *rows = records.splitlines()
    lines = [f"area,{header}", *(f"A,{row}" for row in rows), *(f"B,{row.replace(',1', ',2', 1)}" for row in rows)]
    return UploadedFile("region.csv", "\n".join(lines).encode())


@pytest.mark.slow
@pytest.mark.parametrize(("now", "is_as_before"), [({"B": "38%"}, [True, False]), ({}, [True, True])])
def test_an_emptied_sex_ratio_is_the_base_winters_in_a_revision_from_the_new_season_alone(now, is_as_before):
    def entries(shares):
        return Entries(("A", "B"), sex_ratio_as="bulls-among-adults", targets={"bulls-among-adults": shares})

    first = AreaForm((two_areas(RECORDS),), entries=entries({"A": "40%", "B": "38%"}))
    saved = SavedPlan(first.plan(None).result, first.entries, first.fingerprint)
    later = AreaForm((two_areas(SEASON),), entries=entries(now), plans=(saved,))
    assert [preview.years for preview in later.previews(True, None)] == 2 * [list(range(2020, 2027))]
    alone = later.previews(False, None)
    assert all(preview.refusal for preview in alone)
    assert later.plan_to_revise(alone) is saved

    revised = replace(later, revises=saved).plan(None).result
    before = [area["last_bulls_per_cow"] for area in saved.result.summary["areas"]]
    targets = [area["target_bulls_per_cow"] for area in revised.summary["areas"]]
    assert [
        target == pytest.approx(ratio, rel=0.1) for target, ratio in zip(targets, before, strict=True)
    ] == is_as_before


def test_a_manager_is_added_and_goes_with_all_that_depends_on_it():
    managed = Choices("koppang", KOPPANG).set_manager(True).set("manager.fine", 5000).set_rule("inner", "comply")
    assert managed.scenario.manager.fines
    assert managed.set_typed("wolves.pressure=2").scenario.manager.fine == 5000
    assert managed.set_manager(False).scenario == KOPPANG


def test_the_forests_own_stocks_are_those_of_its_years():
    fading = alces.load_scenario(
        "koppang", {"start": "initial_stock", "stocks.willow": {"initial": 0.8, "next": "willow / 2"}}
    )
    forest = Seasons(setup_after(fading, fading, years=3))
    for _ in range(9):
        forest.step()
    first, second = forest.own_stocks["willow"]
    assert first == pytest.approx(0.8)
    assert second == pytest.approx(0.4)


def test_work_that_a_release_saved_opens_whole():
    work = open_work(UploadedFile("my-work.alces", SAVED_WORK.read_bytes()))
    assert [file.path.read_text() for file in work.form.files] == [RECORDS.replace("shot_bulls", "Tyrer")]
    assert work.form.own_columns == {"Tyrer": "shot_bulls"}
    assert work.form.entries.target("winter-herd", "") == "80%"
    assert work.form.among([]).saved_plan.years == range(2026, 2029)
    assert work.language == "Norsk"
    assert (work.choices.scenario.wolves.pressure, work.choices.scenario.weather.calving) == (2, 0.3)
    assert list(work.scenarios) == ["mine.toml"]


def test_a_second_file_of_one_name_is_kept_and_the_same_file_is_not():
    first, second, again = (UploadedFile("felt.csv", text) for text in (b"1", b"2", b"1"))
    form, remarks = AreaForm().with_files([first, second, again])
    assert [(file.name, file.path.read_bytes()) for file in form.files] == [("felt.csv", b"1"), ("felt (2).csv", b"2")]
    assert "felt (2).csv" in remarks[0]
    assert remarks[1] == "felt.csv is here already."


def test_wolf_pressure_in_scandinavia_points_to_the_pack_that_there_is():
    scandinavia = alces.load_scenario("scandinavia")
    warnings = change_between(scandinavia, alces.load_scenario(scandinavia, {"wolves.pressure": 2})).result.warnings
    assert "new_pack.kills" in " ".join(warnings)
    assert "no wolves hunt" not in " ".join(warnings)


@pytest.mark.parametrize("value", [None, 3, "x", [1], {"a": 1}])
def test_work_with_a_wrong_entry_opens_or_is_refused_by_name(value):
    with zipfile.ZipFile(SAVED_WORK) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(parts.pop("alces-work.json"))
    refused = set()
    for key in manifest:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, part in (parts | {"alces-work.json": json.dumps(manifest | {key: value})}).items():
                archive.writestr(name, part)
        try:
            open_work(UploadedFile("mine.alces", content.getvalue()))
        except alces.InputError as error:
            assert str(error).startswith("mine.alces")
            refused.add(key)
    assert refused >= {"format_version", "files", "columns", "plans", "chosen"}
