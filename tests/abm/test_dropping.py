"""A scenario that extends another can drop its patches, landowners, packs and links."""

import pytest

import alces
from alces.abm.errors import InputError


def extended(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    return alces.load_scenario(tmp_path / "mine.toml")


def test_a_dropped_patch_takes_its_owner_and_its_links_along(tmp_path):
    loaded = extended(tmp_path, 'extends = "valley"\npatches.inner = "unset"\nlandowners.all.rate = 0.1')
    assert list(loaded.patches) == list(loaded.landowners) == ["outer", "river", "ridge", "lake", "fell"]
    assert loaded.patches["outer"].winters_in == {"river": 0.2}
    assert loaded.wolves.packs["koppang"].territory == ("ridge",)
    assert not [key for key in loaded.sources if "inner" in key]


def test_the_patch_that_is_left_has_the_herd_that_it_had_without_links():
    alone = alces.load_scenario("koppang", {"patches.Inner": "unset"})
    apart = alces.load_scenario("koppang", {"patches.outer.winters_in.inner": None})
    assert not alone.wolves.packs
    assert alces.solve(alone).value("stock") == pytest.approx(alces.solve(apart).value("stock", "outer"))


def test_scheduled_changes_to_it_go_too():
    changes = {"5": {"patches.inner.area": 2, "landowners.inner.rate": 0.2, "new_pack.territory": ["inner", "outer"]}}
    loaded = alces.load_scenario(alces.load_scenario("koppang", {"changes": changes}), {"patches.inner": "unset"})
    assert loaded.changes == {5: {"new_pack.territory": ("outer",)}}


def test_an_owner_who_is_given_another_patch_keeps_its_keys():
    keys = {"patches.outer": "unset", "patches.new.initial_stock": 100, "landowners.outer.patches": ["new"]}
    assert alces.load_scenario("koppang", keys).landowners["outer"].rate["cow"] == 0.12


def test_one_owner_can_take_over_from_another():
    keys = {"landowners.outer": "unset", "landowners.inner.patches": ["inner", "outer"]}
    assert alces.load_scenario("koppang", keys).holdings() == {"inner": ("inner", "outer")}


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"patches.iner": "unset"}, "cannot be dropped, since patches has no 'iner'. Did you mean inner"),
        ({"patches.inner": False}, 'or "unset" to drop it'),
        ({"patches.inner": "unset", "patches.outer.hunted_in.inner": 0.1}, "there is no patch 'inner'"),
        ({"landowners.inner": "unset"}, "'inner' has no owner"),
        ({"patches.all": "unset"}, "at least 1"),
        ({"changes.4.patches.inner": "unset"}, "or dropped"),
    ],
)
def test_what_cannot_be_dropped_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        alces.load_scenario("koppang", keys)


def test_a_link_can_be_dropped_from_all_that_have_it():
    loaded = alces.load_scenario("valley", {"patches.all.winters_in.inner": "unset"})
    assert {host for hosts in loaded.links.winters_in.values() for host in hosts} == {"river"}
