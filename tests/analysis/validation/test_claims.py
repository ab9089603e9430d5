import openpyxl
import pandas as pd
import pytest

import alces
from alces.abm.inputs.cells import figure_in, rounding_of
from alces.analysis.records.claims import claims_from_csv, read_claims

KOPPANG = alces.load_scenario("koppang")
QUICK = {"advice": False, "replicates": 200, "years": 40, "seed": 1, "workers": 1}
CLEAN = [("inner", "stock", "all", "1532.5"), ("all", "harvest_rate", "cow", "0.115"), ("all", "profit", "all", "3566")]


def read(source):
    return [(*claim[:3], str(claim.figure)) for claim in read_claims(source, KOPPANG).claims]


def written(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "claims.csv"
    path.write_text(text, encoding=encoding)
    return path


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('patch,measure,stage,value\ninner,stock,all,1532.5\n,harvest_rate,cow,0.115\n,profit,,"3,566"', "utf-8"),
        (
            "Mine, 2020\n\nVerdi;Område;Mål;Klasse\n1.532,5;INNER;Bestand;\n11,5 %;;Jaktrate;Kyr\n3.566;alle;profit;-",
            "cp1252",
        ),
        (
            "Area\tVariable\tClass\tValue\nInner\tPopulation\tTotal\t1 532.5\n\tHarvest rate (%)\tCows\t11.5\n"
            "\tProfit (1,000 NOK)\t\t3.566\nSource: my thesis",
            "utf-16",
        ),
    ],
)
def test_a_file_as_people_save_it_gives_the_clean_claims(tmp_path, text, encoding):
    assert read(written(tmp_path, text, encoding)) == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("measure;value\nstock;1,492", "line 2: '1,492' is ambiguous"),
        ("measure;value\nstock;1.492", "ambiguous"),
        ("measure;value\nstock;1,492\nharvest;1,5\nbirths;2.5", "ambiguous"),
        ("measure,value\nstock,1,492", "comma splits 1,492"),
        ("measure,value,note\nstock,1,492", "comma splits 1,492"),
        ("measure,value\nstock,", "value is blank"),
        ("measure,value\nstock,12%", "cannot be in per cent"),
        ("measure,value\nstock,inf", "not a number"),
        ("measure,value\nprofit (EUR),12", "no unit of profit"),
        ("measure,value\nstok,12", "Did you mean stock"),
        ("pach,measure,value\ninner,stock,12", "Did you mean patch"),
        ("patch,measure,value\n?,stock,12", "no patch '?'"),
        ("measure,stage,value\nprofit,cow,12", "Leave the stage blank"),
        ("measure,value,result\nstock,1,2", "both mean value"),
        ("measure,value\n" + "stock,1\n" * 10_001, "limit of 10,000"),
        ("", "has no claims"),
    ],
    ids=lambda text: text[:30],
)
def test_what_could_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(alces.InputError) as error:
        read(written(tmp_path, text))
    assert message in str(error.value)


def test_a_row_of_units_scales_the_values(tmp_path):
    path = written(tmp_path, "measure;value\n;(1000 NOK)\nprofit;35,5-")
    assert read(path) == [("all", "profit", "all", "-3.55E+4")]


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in [["patch", "measure", "value"], ["inner", "stock", 1532.5], [None, "harvest rate", 0.1]]:
        sheet.append(row)
    sheet.merge_cells("A2:A3")
    sheet["C3"].number_format = "0.0%"
    book.copy_worksheet(sheet).sheet_state = "hidden"
    path = tmp_path / "claims.xlsx"
    book.save(path)
    assert read(path) == [CLEAN[0], ("inner", "harvest_rate", "all", "0.100")]
    assert "hidden" in read_claims(path, KOPPANG).warnings[0]

    for broken in ("#REF!", "=B1"):
        sheet["A4"], sheet["B4"], sheet["C4"] = broken, "stock", 5
        book.save(path)
        with pytest.raises(alces.InputError, match="line 4: the patch is the error #"):
            read(path)


@pytest.mark.parametrize(
    ("given", "rounding"),
    [("732", 0.5), ("1500", 50), ("100", 5), ("1500.0", 0.05), ("22.80%", 5e-5), ("3.57E+06", 5000), (0.25, 0.005)],
)
def test_the_digits_given_set_the_rounding_and_survive_saving(given, rounding):
    assert rounding_of(figure_in(given, ".")) == pytest.approx(rounding)
    claims = read_claims(pd.DataFrame({"measure": ["harvest_rate"], "value": [given]}), KOPPANG)
    (saved,) = claims_from_csv(claims.as_csv(), KOPPANG).claims
    assert rounding_of(saved.figure) == pytest.approx(rounding)


def test_a_small_mismatch_is_called_small():
    mine = pd.DataFrame({"measure": ["hunting value"], "value": [alces.solve("hedmark").value("revenue") * 1.007]})
    best = alces.load_scenario("hedmark", {"landowners.all.rule": "optimised"})
    (claim,) = alces.validate(best, claims=mine, **QUICK).tables["claims"].itertuples()
    assert (claim.measure, claim.verdict) == ("revenue", "slip")
    assert claim.hint.startswith("that is only 0.7% off")


@pytest.mark.slow
def test_a_slip_is_told_from_an_effect_of_chance(tmp_path):
    # K (1 - 0.225 / 0.3) = 25 animals, of which 0.225 are taken. So few fall well below that under chance.
    mine = pd.DataFrame({"measure": ["stock", "harvest", "harvest"], "value": [25, 6.25, 0.005625]})
    result = alces.validate("nuisance", claims=mine, **QUICK, out=tmp_path)
    claims = result.tables["claims"]
    assert list(claims.verdict) == ["chance", "slip", "slip"]
    assert list(claims.hint) == ["", "", "it is right if it is in thousands"]
    assert "The harvest is 5.6" in result.findings[1]
    assert "Your claims" in alces.report(tmp_path).read_text(encoding="utf-8")

    resumed = alces.validate("nuisance", out=tmp_path, resume=True)
    pd.testing.assert_frame_equal(resumed.tables["claims"], claims)
    other = alces.validate("nuisance", claims=mine[:1], workers=1, out=tmp_path, resume=True)
    assert len(other.tables["claims"]) == 1

    large = alces.load_scenario("nuisance", {"scale": 100})
    scaled = alces.validate(large, claims=pd.DataFrame({"measure": ["stock"], "value": [2500]}), **QUICK)
    assert scaled.summary["claim_counts"]["holds"] == 1


def test_a_herd_still_on_its_way_is_not_blamed_on_chance():
    distant = alces.load_scenario("nuisance", {"scale": 100, "start": "initial_stock"})
    mine = pd.DataFrame({"measure": ["stock"], "value": [2500]})
    result = alces.validate(distant, claims=mine, **QUICK | {"years": 10})
    assert list(result.tables["claims"].verdict) == ["not reached"]


def test_the_file_is_checked_before_any_work(cli, tmp_path):
    path = written(tmp_path, "measure;value\nstock;1,492")
    assert "ambiguous" in cli.refuses("validate", "koppang", "--claims", str(path))


def test_an_undecided_claim_says_what_would_help():
    mine = pd.DataFrame({"measure": ["stock"], "value": [25]})
    result = alces.validate("nuisance", claims=mine, **QUICK | {"replicates": 2, "years": 5})
    assert list(result.tables["claims"].verdict) == ["undecided"]
    assert result.findings[1].endswith("A larger --replicates may tell.")


def test_few_digits_excuse_no_miss_beyond_the_tolerance(tmp_path):
    """Hedmark shoots 23% of its cows, and has 1,970 moose."""
    claims = [("harvest_rate", "cow", 0.20), ("harvest_rate", "cow", 0.23), ("stock", "all", 2000)]
    mine = pd.DataFrame(claims, columns=["measure", "stage", "value"])
    mine.to_excel(tmp_path / "mine.xlsx", index=False)
    mine.to_csv(tmp_path / "mine.csv", index=False, float_format="%g")
    for source in (mine, tmp_path / "mine.xlsx", tmp_path / "mine.csv"):
        judged = alces.validate("hedmark", claims=source, **QUICK).tables["claims"]
        assert list(judged.verdict) == ["slip", "holds", "holds"]
    assert judged.hint[0] == "it is right only if it was rounded to the nearest 0.1"

    strict = alces.validate("hedmark", claims=mine[2:], tolerance=0.005, **QUICK)
    assert list(strict.tables["claims"].verdict) == ["too few digits"]
    assert "rounded to the nearest 100" in strict.findings[1]
