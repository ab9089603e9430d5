"""The table `decisions`, a model's own collected data, and a user's behaviour in every command."""

import shlex
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import pytest
from support import captions, scenario

import alces

QUICK = {"replicates": 3, "years": 4, "burn_in": 0, "seed": 1, "workers": 1}
COLUMNS = ["replicate", "year", "owner", "patch", "count", "licences", "asked", "shot", "fine"]
KEYS = {"scale": 0.1, "start": "initial_stock", "constants.greed": 1.5, "manager.fine": 100}
LICENCES = {"manager.rule": "proportional", "manager.rate": 0.1}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def licensed(name="koppang", **keys):
    return scenario(alces.load_scenario(name, KEYS | LICENCES), **keys)


def greedy(view):
    view.memory["drawn"] = view.rng is not None
    view.memory["when"] = view.year + 0 * view.total
    return view.constants["greed"] * sum(view.licences.values())


def a_tenth(view):
    return 0.1 * view.total


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
@pytest.mark.parametrize("name", ["koppang", "biomass"])
def test_decisions_tell_restraint_from_bad_luck(name, engine):
    loaded = licensed(name, hunting__quota_fill=0.8)
    result = alces.run(loaded, engine=engine, rules={"inner": greedy}, record=["drawn", "when"], **QUICK)
    table = result.tables["decisions"]
    assert list(table) == [*COLUMNS, "drawn", "when"]
    assert len(table) == 3 * 4 * len(loaded.patches)
    inner = table[table.owner == "inner"]
    assert (inner.drawn == 1).all(), "no year is the deterministic model's"
    assert (inner.when == inner.year).all()
    assert table[table.owner != "inner"].when.isna().all()
    assert list(inner.asked) == pytest.approx(list(1.5 * inner.licences))
    assert inner.shot.sum() < inner.asked.sum()
    assert list(table.fine) == pytest.approx(list(100 * np.maximum(table.shot - table.licences, 0)))

    both = table.merge(result.tables["replicates"], on=["replicate", "year", "patch"])
    assert list(both.shot) == list(both.harvest)
    assert list(both["count"]) == pytest.approx(list(both.stock))


def test_decisions_have_payments_and_poaching_only_where_there_are_any():
    rules = {"inner": lambda view: alces.Decision(3, pay={"outer": 70, "inner": 9, None: 5}, wolves=0.1)}
    table = alces.run(scenario("koppang-living", scale=0.1), rules=rules, **QUICK).tables["decisions"]
    assert list(table) == [*COLUMNS, "paid", "cost", "wolves_poached"]
    assert table.licences.isna().all()
    assert table.groupby("owner").paid.agg(set).to_dict() == {"inner": {70}, "outer": {0}}
    assert table.groupby("owner").cost.agg(set).to_dict() == {"inner": {5}, "outer": {0}}


@pytest.mark.slow
def test_decisions_are_the_same_on_two_workers_and_after_saving(without_figures):
    def wilful(view):
        view.memory["whim"] = view.rng.random() if view.rng else 0.5
        return view.memory["whim"] * 0.2 * view.total

    one = alces.run(licensed(), rules={"inner": wilful}, record="whim", **QUICK)
    alces.run(licensed(), rules={"inner": wilful}, record="whim", **QUICK | {"workers": 2}, out="saved")
    pd.testing.assert_frame_equal(one.tables["decisions"], alces.load_results("saved").tables["decisions"])


@pytest.mark.slow
def test_an_entry_that_cannot_be_recorded_is_named():
    result = alces.run(licensed(), rules={"inner": greedy}, record="wen", **QUICK)
    assert any("No rule put 'wen' in view.memory" in warning for warning in result.warnings)
    with pytest.raises(alces.InputError, match="already uses the name 'fine'"):
        alces.run(licensed(), record="fine", **QUICK)

    def moody(view):
        view.memory["mood"] = "cross"
        return 0

    with pytest.raises(alces.InputError, match=r"view.memory\['mood'\] cannot be recorded"):
        alces.run(licensed(), rules={"inner": moody}, record="mood", **QUICK)


@pytest.mark.slow
def test_the_report_shows_compliance_and_fines():
    result = alces.run(licensed(), engine="cohorts", rules={"inner": greedy}, **QUICK)
    assert any("within their licences" in finding for finding in result.findings)
    share, fines, *_ = result.plot("compliance").axes
    inner = result.tables["decisions"].query("patch == 'inner'")
    assert list(share.lines[0].get_ydata()) == [0, 0, 0, 0]
    assert list(fines.lines[0].get_ydata()) == pytest.approx(list(inner.groupby("year").fine.mean()))
    assert any(caption.startswith("Licences") for caption in captions(Path(alces.report(result, "report.html"))))


class Payer(alces.Landowner):
    trust = 1.0

    def step(self):
        self.trust /= 2
        self.pay(self.model.constants["greed"] * 1000)


class Collecting(alces.SeasonalMesaModel):
    landowner_class = Payer

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.datacollector = mesa.DataCollector(
            {"greed": lambda model: model.constants["greed"], "last season": "season"},
            agenttype_reporters={Payer: {"trust": "trust"}},
            tables={"Big events": ["what"]},
        )

    def after_season(self, season):
        if season == "winter":
            self.datacollector.add_table_row("Big events", {"what": f"=winter {self.year}"})


def test_what_a_model_collects_reaches_the_result(without_figures):
    alces.run(licensed(), model=Collecting, out="saved", **QUICK)
    tables = alces.load_results("saved").tables
    assert tables["collected"].to_dict("list") == {
        "replicate": [number for number in (1, 2, 3) for _ in range(4)],
        "year": [1, 2, 3, 4] * 3,
        "greed": [1.5] * 12,
        "last season": ["summer"] * 12,
    }
    agents = tables["collected_agents"]
    assert len(agents) == 3 * 4 * 2
    assert list(agents.trust) == list(0.5**agents.year)
    assert list(tables["collected_big_events"].what[:2]) == ["=winter 1", "=winter 2"]
    assert "'=winter 1" in Path("saved/collected_big_events.csv").read_text(encoding="utf-8")


def test_so_does_a_second_collector_and_a_reporter_added_to_the_usual_one():
    class Twice(alces.SeasonalMesaModel):
        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            self.datacollector._new_model_reporter("twice", lambda model: 2 * model.year)
            self.mine = mesa.DataCollector({"same": "year"})
            self.mine.collect(self)

        def step(self):
            super().step()
            if self.year % 2 == 0:
                self.mine.collect(self)

    table = alces.run(licensed(), model=Twice, **QUICK | {"replicates": 1}).tables["collected"].fillna(-1)
    assert table.drop(columns="replicate").to_dict("list") == {
        "year": [0, 1, 2, 3, 4],
        "same": [0, -1, 2, -1, 4],
        "twice": [-1, 2, 4, 6, 8],
    }


def test_sweep_varies_a_constant_of_a_rule_and_of_a_model():
    vary = {"constants.greed": [1, 2]}
    by_rule = alces.sweep(licensed(), vary, rules={"inner": greedy}, **QUICK)
    assert [by_rule.value("compliance", "inner", **{"constants.greed": greed}) for greed in (1, 2)] == [1, 0]
    by_model = alces.sweep(licensed(), vary, model=Collecting, **QUICK)
    assert [by_model.value("hunting_cost", **{"constants.greed": greed}) for greed in (1, 2)] == [2000, 4000]
    assert (by_model.tables["collected"]["constants.greed"] == by_model.tables["collected"].greed).all()
    assert set(by_model.rows.verdict) == {"untested", ""}
    assert not [each for result in (by_rule, by_model) for each in result.warnings if "no part" in each]


def test_compare_takes_a_model_and_a_manager():
    complying = alces.load_scenario("koppang", KEYS | {"landowners.all.rule": "comply"})
    options = {"mild": {"constants.greed": 1}, "closed": alces.Option(manager=lambda view: 0)}
    result = alces.compare(complying, options, manager=a_tenth, model=Collecting, **QUICK)
    assert [result.value("licences", option=name) > 0 for name in options] == [True, False]
    assert result.tables["collected"].groupby("option").greed.mean().to_dict() == {"mild": 1, "closed": 1.5}
    assert set(result.tables["decisions"].option) == set(options)


def test_compare_needs_a_manager_only_in_its_options():
    complying = scenario("koppang", landowners__all__rule="comply")
    options = {f"{rate}": {"manager.rule": "proportional", "manager.rate": rate} for rate in (0.1, 0.2)}
    assert alces.compare(complying, options, **QUICK).value("harvest", option="0.2", column="difference") > 0


@pytest.mark.slow
def test_sensitivity_takes_rules_and_a_model():
    vary = {"constants.greed": (1.2, 2), "manager.fine": (0, 1000)}
    sizes = QUICK | {"samples": 2, "replicates": None}
    by_rule = alces.sensitivity(licensed(), vary, rules={"inner": greedy}, **sizes)
    assert by_rule.value("stock", key="manager.fine", column="mu_star") == 0
    assert by_rule.value("stock", key="constants.greed", column="mu_star") > 0
    by_model = alces.sensitivity(licensed(), vary, model=Collecting, **sizes)
    trials = by_model.tables["trials"]
    assert list(trials["all.greed"]) == pytest.approx(list(trials["constants.greed"]))
    assert any("last season" in warning for warning in by_model.warnings)


@pytest.mark.slow
def test_tune_finds_a_constant_of_a_rule_under_a_managers_own_rule():
    loaded = alces.load_scenario("hedmark", KEYS | {"manager.fine": 1e6, "manager.shortfall_fine": 1e6})
    sizes = QUICK | {"replicates": 20, "generations": 10}
    result = alces.tune(loaded, greedy, vary={"constants.greed": (0.5, 2.5)}, manager=a_tenth, **sizes)
    assert result.summary["parameters"]["constants.greed"] == pytest.approx(1, abs=0.05)


@pytest.mark.skipif(not hasattr(mesa, "batch_run"), reason="this Mesa has no batch_run")
def test_batch_run_varies_a_constant_and_a_fine():
    class Batched(alces.SeasonalMesaModel):
        landowner_class = Payer

    vary = {"scenario": [licensed(manager__rule="none")], "constants.greed": [1, 2], "manager.fine": [0, 10], "seed": 1}
    rows = pd.DataFrame(mesa.batch_run(Batched, vary, max_steps=1, display_progress=False))
    last = rows[rows.year == rows.year.max()].drop_duplicates(["constants.greed", "manager.fine"])
    costs = 1000 * last["constants.greed"] + last["manager.fine"] * last["inner.harvest"]
    assert len(last) == 4
    assert np.ptp(last["inner.profit"] + costs) == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
def test_a_users_rule_enters_the_tournament():
    loaded = scenario("conflict", **LICENCES)
    result = alces.game(loaded, entrants={"idle": lambda view: 0, "tenth": a_tenth}, **QUICK)
    table = result.tables["tournament"].set_index(["first_plays", "others_play", "owner"])["mean"]
    assert table["idle", "idle", "outer"] < 0 < table["idle", "tenth", "outer"]
    assert table["tenth", "tenth", "outer"] == pytest.approx(table["comply", "comply", "outer"], rel=0.05)
    with pytest.raises(alces.InputError, match="already has a strategy called 'nash'"):
        alces.game(loaded, entrants={"nash": a_tenth})


OWN_CODE = """
import alces

def tenth(view):
    view.memory["seen"] = view.total
    return 0.1 * view.total

class Forest(alces.SeasonalMesaModel):
    pass
"""
MODEL = "--model own.py:Forest"


@pytest.mark.parametrize(
    "command",
    [
        f"run {MODEL} --record seen",
        "run --scales 0.1,0.2",
        "validate --no-advice",
        f"sweep --vary manager.fine=1,2 {MODEL} --rule outer=own.py:tenth",
        f"compare --option 'a: manager.fine=5' --option 'b: manager.rule=own.py:tenth' {MODEL} --record seen",
        f"sensitivity --vary manager.fine=1:2 --samples 2 {MODEL}",
        pytest.param("tune --generations 1 --rule proportional", marks=pytest.mark.slow),
        pytest.param("validate --generations 1", marks=pytest.mark.slow),
    ],
)
def test_a_command_with_a_managers_own_rule_makes_itself_again(command, cli, tmp_path, monkeypatch, without_figures):
    Path("own.py").write_text(OWN_CODE, encoding="utf-8")
    name, *flags = shlex.split(command)
    keys = ["--set", "scale=0.1", "--set", "manager.fine=9", "--set", "landowners.inner.rule=comply"]
    sizes = ["--replicates", 2, "--years", 3, "--seed", 1, "--workers", 1]
    first = cli.json(name, "koppang", *flags, "--manager", "own.py:tenth", *keys, *sizes, "--out", "out")
    assert not [warning for warning in first["warnings"] if "manager.fine plays" in warning]
    monkeypatch.chdir(tmp_path / "out")
    again = cli.json(*shlex.split(alces.load_results(".").again)[1:], "--workers", 1, "--out", "again")
    assert again["rows"] == first["rows"]


def test_a_rule_for_all_gives_way_to_an_owners_own():
    rules = {"outer": lambda view: 7, "all": lambda view: 3}
    result = alces.run(scenario("valley", scale=0.1, start="initial_stock"), rules=rules, **QUICK)
    asked = result.tables["decisions"].groupby("owner").asked.mean()
    assert list(asked) == pytest.approx([7 if owner == "outer" else 3 for owner in asked.index])


def sentence(result, code):
    (found,) = [each for each in result.findings if each.code == code]
    return found


@pytest.mark.parametrize("collects", [True, False])
def test_a_collector_is_called_after_the_whole_step_unless_that_has_called_it(collects):
    class Trusting(alces.SeasonalMesaModel):
        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            self.datacollector = mesa.DataCollector({"trust": "trust", "year": lambda model: 2000 + model.year})

        def step(self):
            super().step()
            self.trust = self.year
            if collects:
                self.datacollector.collect(self)
                self.trust = 0

    table = alces.run(licensed(), model=Trusting, **QUICK).tables["collected"]
    assert list(table.trust) == list(table.year) == list(table.own_year - 2000) == [1, 2, 3, 4] * 3


def test_an_owners_further_entries_reach_the_result_and_an_idle_manager_class_is_named():
    class Keeper(alces.Landowner):
        def keep_accounts(self):
            super().keep_accounts()
            self.accounts["goodwill"] = 10 * self.model.year

    class Kept(alces.SeasonalMesaModel):
        landowner_class = Keeper
        manager_class = type("Board", (alces.Manager,), {})

    result = alces.run(scenario("koppang", scale=0.1), model=Kept, **QUICK)
    table = result.tables["collected_accounts"]
    assert list(table) == ["replicate", "year", "owner", "goodwill"]
    assert list(table.goodwill) == [10, 10, 20, 20, 30, 30, 40, 40] * 3
    assert "Kept.manager_class plays no part: there is no manager. Set manager.rule." in result.warnings
    assert sentence(result, "check.own_code").values["names"] == ["Kept"]


@pytest.mark.slow
def test_a_manager_can_be_compared_with_none():
    options = {"with": {}, "without": {"manager.rule": None}, "late": {"changes.3.manager.rule": None}}
    result = alces.compare(licensed(), options, **QUICK)
    assert "without: manager.rule=unset" in result.again
    assert "Years without a manager" in sentence(result, "compare.compliance")
    assert result.value("fines", option="with") > result.value("fines", option="late") > 0
    swept = alces.sweep(licensed(), {"manager.rule": [None, "proportional"]}, **QUICK)
    assert list(swept.rows.query("measure == 'tax' and patch == 'all'")["mean"] > 0) == [False, True]


@pytest.mark.slow
def test_a_misspelt_constant_is_named_and_one_that_a_rule_reads_is_not_idle():
    swept = alces.sweep(licensed(), {"constants.gred": [1, 2]}, rules={"inner": greedy}, **QUICK)
    assert "constants.gred is not one of the scenario's constants. Did you mean greed?" in swept.warnings
    tuned = alces.tune(licensed(), greedy, vary={"constants.greed": (0.5, 2)}, generations=1, **QUICK)
    assert not [warning for warning in tuned.warnings if "constants.greed play" in warning]


def test_the_manager_can_be_named_among_the_rules():
    named, given = (
        alces.run(licensed(), **arguments, **QUICK)
        for arguments in ({"rules": {"manager": lambda view: 7}}, {"manager": lambda view: 7})
    )
    assert named.value("licences") == given.value("licences") == 14
    with pytest.raises(alces.InputError, match="manager_class"):
        alces.run(licensed(), manager=alces.Manager, **QUICK)
