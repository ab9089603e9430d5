import shlex
import subprocess
import sys

import numpy as np
import pytest

import alces

SIZE = {"replicates": 2, "years": 3, "burn_in": 0, "seed": 1, "workers": 1}
SOURCE = """
import alces

class Frail(alces.Moose):
    def chance_of_calf(self, usual):
        return usual * self.random.random()

class Sick(alces.SeasonalMesaModel):
    moose_class = Frail
    causes = ["disease"]

    def after_season(self, season):
        self.moose.shuffle().select(at_most=2).do("die", "disease")
"""


def small(name="hedmark"):
    return alces.load_scenario(name, {"scale": 0.1})


def sick(victims=2, base=alces.SeasonalMesaModel):
    class Sick(base):
        causes = ("disease",)

        def after_season(self, season):
            self.moose.shuffle().select(at_most=victims).do("die", "disease")

    return Sick


def test_own_deaths_have_rows_and_the_animals_add_up():
    result = alces.run(small("koppang"), model=sick(), log=True, **SIZE)
    assert result.value("disease_deaths") == 8
    assert (result.tables["animals"].cause == "disease").sum() == 24
    rows = result.rows.query("measure == 'disease_deaths' and patch != 'all' and stage != 'all'")
    assert rows["mean"].sum() == pytest.approx(8)

    years = result.tables["years"].query("patch == 'all' and stage == 'all'")
    yearly = years.pivot(index="year", columns="measure", values="mean")
    lost = yearly.harvest + yearly.predation + yearly.natural_deaths + yearly.disease_deaths
    assert list((yearly.stock + yearly.births - lost)[:-1]) == pytest.approx(list(yearly.stock[1:]))

    assert {result.summary["verdict"], *result.rows.verdict} == {"untested"}
    assert "know nothing of Sick" in " ".join(result.findings)


def test_the_logistic_model_takes_a_process_too():
    assert alces.run(small("biomass"), model=sick(base=alces.LogisticMesaModel), **SIZE).value("disease_deaths") == 2


def test_a_class_that_changes_nothing_gives_the_same_numbers():
    plain = alces.run(small(), **SIZE)
    assert alces.run(small(), model=alces.SeasonalMesaModel, **SIZE).rows["mean"].equals(plain.rows["mean"])


@pytest.mark.slow
def test_resume_knows_the_code(tmp_path):
    first = alces.run(small(), model=sick(), out=tmp_path / "out", **SIZE)
    assert alces.run(small(), model=sick(), out=tmp_path / "out", resume=True).findings == first.findings
    for other in (sick(3), None):
        with pytest.raises(alces.InputError, match="another model"):
            alces.run(small(), model=other, out=tmp_path / "out", resume=True)


def own(**members):
    return type("Own", (alces.SeasonalMesaModel,), members)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": sick(), "engine": "cohorts"}, "Sick acts on single animals"),
        ({"model": alces.Moose}, "model must be a subclass"),
        ({"model": alces.LogisticMesaModel}, "Use alces.SeasonalMesaModel"),
        ({"model": own(moose_class=alces.WolfPack)}, "Own.moose_class"),
        ({"model": own(causes="disease")}, "list of different names"),
        ({"model": own(causes=["natural"])}, "built in"),
        ({"model": own(after_season=lambda self, season: self.moose[0].die("flu"))}, "'flu'.*Own.causes"),
        ({"model": own(after_season=lambda self, season: self.moose[0].remove())}, "births and deaths leave"),
        ({"model": own(step=lambda self: None)}, "must be one year"),
    ],
)
def test_what_cannot_be_run_is_refused_by_name(options, message):
    with pytest.raises(alces.InputError, match=message):
        alces.run(small(), **options, **SIZE)


def test_a_generator_that_the_seed_does_not_govern_is_named():
    result = alces.run(small(), model=own(chance=np.random.default_rng()), **SIZE)
    assert any("generator of its own" in warning for warning in result.warnings)


@pytest.mark.slow
def test_workers_agree_on_classes_from_a_script_or_a_file(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sick.py").write_text(SOURCE)
    script = f"""
import sick
small = alces.load_scenario("hedmark", dict(scale=0.1))
for model, workers in [(Sick, 1), (Sick, 2), (sick.Sick, 2)]:
    print(alces.run(small, model=model, **{SIZE} | dict(workers=workers)).value("stock"))
"""
    done = subprocess.run([sys.executable, "-c", SOURCE + script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    (stock,) = set(map(float, done.stdout.split()))

    flags = "--set scale=0.1 --replicates 2 --years 3 --burn-in 0 --seed 1 --workers 2 --out out"
    cli.json("run", "hedmark", "--model", "sick.py:Sick", *flags.split())
    saved = alces.load_results("out")
    assert saved.value("stock") == stock
    monkeypatch.chdir(tmp_path / "out")
    cli.json(*shlex.split(saved.again)[1:], "--workers", "1", "--out", str(tmp_path / "again"))
    assert alces.load_results(tmp_path / "again").value("stock") == stock
