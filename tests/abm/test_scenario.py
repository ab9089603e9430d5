import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import scenario

import alces
from alces.abm.scenario import builtin_names, parse_scenario, phases

FILE = 'extends = "koppang"\ntitle = "Østerdalen"\n[wolves]\npressure = 0.5\n'


@pytest.mark.parametrize("name", builtin_names())
def test_shown_scenarios_load_unchanged(name):
    assert parse_scenario(alces.show(name).encode(), "shown.toml") == alces.load_scenario(name)


@given(
    title=st.text(max_size=30),
    patch=st.text(
        st.characters(categories=["L", "N", "S"]) | st.sampled_from('"\\ #=[]'), min_size=6, max_size=10
    ).filter(str.strip),
    rate=st.floats(0, 1),
    quota=st.floats(0, 1e6)
    | st.dictionaries(st.sampled_from(["calf", "yearling", "cow", "bull"]), st.just(5.0), min_size=1),
)
def test_files_round_trip(title, patch, rate, quota):
    patch = patch.strip() + "x"
    original = alces.load_scenario(
        "koppang",
        {
            "title": title,
            "patches": {patch: {"initial_stock": 10, "winters_in": {"inner": rate}}},
            "landowners": {patch: {"rule": "quota", "quota": quota}},
            "changes.7.landowners.inner.rate.cow": rate,
            "surveys": {patch: {"kind": "count", "error": rate}},
            "manager": {"rule": "plan", "target_herd": 900 + rate},
        },
    )
    assert parse_scenario(alces.show(original).encode(), "shown.toml") == original


@pytest.mark.parametrize(
    "content",
    [
        FILE.encode("utf-8-sig"),
        FILE.encode("utf-16"),
        FILE.replace("\n", "\r\n").encode("cp1252"),
        FILE.replace("0.5", '"0,5"').encode(),
        FILE.replace("[wolves]\npressure", "[Wolves]\nPRESSURE").replace("koppang", "Koppang").encode(),
    ],
)
def test_ordinary_variants_read_alike(content):
    assert parse_scenario(content, "mine.toml") == parse_scenario(FILE.encode(), "mine.toml")


def test_extends_follows_files_relative_to_each_other(tmp_path):
    (tmp_path / "base.toml").write_text(FILE, encoding="utf-8")
    (tmp_path / "mine.toml").write_text('extends = "base.toml"\nlandowners.inner.rate.cow = 0.3')
    loaded = alces.load_scenario(tmp_path / "mine.toml")
    assert (loaded.name, loaded.wolves.pressure) == ("mine", 0.5)
    assert loaded.landowners["inner"].rate == {"calf": 0.105, "yearling": 0.105, "cow": 0.3, "bull": 0.105}


def test_a_changed_value_loses_the_papers_authority():
    changed = scenario("hedmark", moose__max_fecundity=1.0)
    assert changed.source("moose.max_fecundity") == "set by the user"
    assert "Table 1" in changed.source("moose.weight")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"moose.max_fecundty": 1}, "Did you mean moose.max_fecundity"),
        ({"meat_price": 1}, "Did you mean economy.meat_price"),
        ({"landowners.innre.rate": 0.1}, "Did you mean inner"),
        ({"landowners.inner.rate.cwo": 0.1}, "Did you mean cow"),
        ({"landowners.inner.rate": 1.5}, r"landowners.inner.rate = 1.5: must be less than or equal to 1"),
        ({"landowners.inner.rate": True}, "must be a number"),
        ({"wolves.pressure": float("nan")}, "finite"),
        ({"landowners.inner.rule": "quota"}, "needs the key quota"),
        ({"patches.outer.winters_in.outer": 0.1}, "other patches only"),
        ({"patches.third.initial_stock": 5}, "no owner"),
        ({"landowners.outer.patches": ["inner", "outer"]}, "owned by both"),
        ({"moose.fecundity_by_age.5": 1.6}, "twins"),
        ({"changes.5.scale": 2}, "cannot change"),
        ({"changes.5.wolves.presure": 2}, "changes.5: unknown key"),
        ({"weather.severe_chance": 0.1}, "severe winters"),
    ],
)
def test_bad_values_are_named(settings, message):
    with pytest.raises(alces.InputError, match=message):
        alces.load_scenario("koppang", settings)


@pytest.mark.parametrize(
    ("name", "key", "named", "model"),
    [
        ("biomass", "surveys.air.every", "surveys", "seasonal"),
        ("biomass", "moose.max_fecundity", "moose.max_fecundity", "seasonal"),
        ("koppang", "steps_per_year", "steps_per_year", "logistic"),
    ],
)
def test_a_key_of_the_other_model_is_called_that(name, key, named, model):
    with pytest.raises(alces.InputError, match=f"{named} in this model. Only the {model} model has it"):
        alces.load_scenario(name, {key: 2})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILE.replace("0.5", "0,5"), "line 4.*decimal point"),
        ("format_version = 2", "upgrade"),
        ('extends = "mine.toml"', "extends itself"),
        ('extends = "kopang"', "Did you mean koppang"),
        ("", "moose is missing"),
    ],
)
def test_bad_files_are_named(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    with pytest.raises(alces.InputError, match=f"mine.toml.*{message}"):
        alces.load_scenario(tmp_path / "mine.toml")


def test_an_uploaded_file_cannot_read_other_files():
    with pytest.raises(alces.InputError, match="only a built-in"):
        parse_scenario(b'extends = "other.toml"', "upload.toml")


def test_scenarios_are_frozen_all_the_way_down():
    loaded = pickle.loads(pickle.dumps(alces.load_scenario("hedmark")))
    with pytest.raises(ValueError, match="frozen"):
        loaded.scale = 2
    with pytest.raises(TypeError, match="frozen"):
        loaded.moose.weight["cow"] = 1


def test_changes_accumulate():
    later = phases(scenario("koppang", changes={"30": {"economy.compensation": 5}, "20": {"wolves.pressure": 2}}))
    assert [(y, s.wolves.pressure, s.economy.compensation) for y, s in later.items()] == [
        (1, 1, 0),
        (20, 2, 0),
        (30, 2, 5),
    ]


def test_all_stands_for_every_landowner_and_later_keys_refine_earlier_ones():
    loaded = alces.load_scenario("koppang", {"landowners.all.rate": 0.1, "landowners.outer.rate.cow": 0.2})
    assert [list(owner.rate.values()) for owner in loaded.landowners.values()] == [[0.1] * 4, [0.1, 0.1, 0.2, 0.1]]
