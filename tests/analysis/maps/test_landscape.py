"""`alces landscape`: maps and tables in their ordinary forms, and those that cannot be used."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from manual import run_command

import alces
from alces.abm.errors import InputError
from alces.analysis.dynamics.steady import steady_state

pyproj = pytest.importorskip("pyproj")

INNLANDET = Path(__file__).parents[4] / "shared" / "data" / "innlandet.geojson"
# In UTM zone 33, metres from a corner near Koppang.
CORNER = np.array([290_000, 6_830_000])
SHAPES = {
    "St. Olav": shapely.box(0, 0, 10_000, 10_000) - shapely.box(4000, 4000, 6000, 6000),
    "Åsen": shapely.box(4000, 4000, 6000, 6000),
    "Li": shapely.box(10_000, 0, 15_000, 10_000) | shapely.box(-3000, 0, -1000, 5000),
}
AREAS = [96, 4, 60]


def feature(shape, **cells):
    geometry = shape if isinstance(shape, dict | None) else shapely.geometry.mapping(shape)
    return {"type": "Feature", "properties": cells, "geometry": geometry}


def geojson(crs="EPSG:25833", named=True, **columns):
    convert = pyproj.Transformer.from_crs("EPSG:25833", crs, always_xy=True).transform
    features = []
    for number, (name, shape) in enumerate(SHAPES.items()):
        moved = shapely.transform(shape, lambda points: np.column_stack(convert(*(points + CORNER).T)))
        features.append(feature(moved, name=name, **{column: cells[number] for column, cells in columns.items()}))
    member = {"crs": {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{crs.replace(':', '::')}"}}}
    return {"type": "FeatureCollection", "features": features} | (member if named else {})


def made(source, like="koppang", **options):
    return alces.landscape(source, like=like, **{"density": 1.5} | options)


def areas_of(result):
    return [result.value("area_km2", patch) for patch in result.scenario.patches]


@pytest.mark.parametrize(
    "crs, named", [("EPSG:25833", True), ("EPSG:25833", False), ("EPSG:4326", False), ("EPSG:3857", True)]
)
def test_every_coordinate_system_gives_the_true_areas_and_the_same_links(crs, named):
    keys = {"movement.hunt_km": 2}
    result = made(geojson(crs, named), overrides=keys)
    assert areas_of(result) == pytest.approx(AREAS, rel=2e-3)
    assert [patch.label for patch in result.scenario.patches.values()] == list(SHAPES)
    usual = made(geojson(), overrides=keys).scenario.links.hunted_in
    assert result.scenario.links.hunted_in["St Olav"] == pytest.approx(usual["St Olav"], rel=0.02)


def test_a_web_maps_metres_are_not_taken_as_true():
    with pytest.raises(InputError, match="give --crs EPSG:3857"):
        made(geojson("EPSG:3857", named=False))
    assert areas_of(made(geojson("EPSG:3857", named=False), crs="3857")) == pytest.approx(AREAS, rel=2e-3)


def test_without_pyproj_metres_are_read_and_degrees_say_what_to_install(monkeypatch):
    in_metres, in_degrees = geojson(named=False), geojson("EPSG:4326", named=False)
    monkeypatch.setitem(sys.modules, "pyproj", None)
    assert areas_of(made(in_metres)) == pytest.approx(AREAS)
    with pytest.raises(InputError, match=r"longitude and latitude needs pyproj.*: pip install pyproj"):
        made(in_degrees)


@pytest.mark.skipif(not INNLANDET.exists(), reason="needs the county's map")
def test_a_real_county_has_its_official_area():
    result = made(INNLANDET)
    assert len(result.scenario.landowners) == 46
    assert result.value("area_km2") == pytest.approx(52_072, rel=1e-3)


QUOTA = {"landowners.all.rule": "threshold", "landowners.all.threshold": 1200, "scale": 3}


@pytest.mark.parametrize("like, keys", [("koppang", {}), ("hedmark", {}), ("scandinavia", {}), ("valley", QUOTA)])
def test_the_steady_herd_has_the_density_that_was_asked_for(like, keys):
    source = geojson(density=[None, "0,5", 2], owner=["Ola", "Kari", "ola"])
    scenario = made(source, like=alces.load_scenario(like, keys)).scenario
    wanted = [
        made(source).value("area_km2", patch) * each
        for patch, each in zip(scenario.patches, [1.5, 0.5, 2], strict=True)
    ]
    assert list(steady_state(scenario, {}, stability=False).state.herds().values()) == pytest.approx(wanted, rel=1e-4)
    assert list(map(scenario.initial_total, scenario.patches)) == pytest.approx(wanted, rel=1e-4)
    assert scenario.holdings() == {"Ola": ("St Olav", "Li"), "Kari": ("Åsen",)}


def test_the_optional_columns_reach_their_keys_and_others_are_named():
    columns = {
        "Winter range": ["åsen", "", "Åsen"],
        "winter_share": ["70%", None, None],
        "Kjøttpris": [90, None, None],
        "browsing_cost": [None, 900, None],
        "wolf_territory": ["Gråfjell; Julussa", "no", "julussa"],
        "management_area": ["North", "north", None],
        "densty": [1, 1, 1],
    }
    result = made(geojson(**columns))
    scenario = result.scenario
    assert scenario.links.winters_in == {"St Olav": {"Åsen": 0.7}, "Åsen": {}, "Li": {"Åsen": 0.2}}
    assert [scenario.meat_price(patch) for patch in scenario.patches] == [90, 80, 80]
    assert scenario.browsing_price("Åsen")["cow"] == 900
    territories = {name: pack.territory for name, pack in scenario.wolves.packs.items()}
    assert territories == {"Gråfjell": ("St Olav",), "Julussa": ("St Olav", "Li")}
    assert scenario.management_areas() == {"North": ["St Olav", "Åsen"]}
    assert result.summary["unused_columns"] == ["densty"]
    assert not [warning for warning in alces.solve(scenario).warnings if "no part" in warning and "area" in warning]


def test_marked_winter_ranges_take_the_migrants_of_their_nearest_neighbours():
    table = pd.DataFrame({"name": list("abcd"), "area_km2": 25, "x_km": [0, 5, 10, 15], "y_km": 0})
    scenario = made(table.assign(winter_range=[True, False, False, True])).scenario
    assert scenario.links.winters_in == {"a": {}, "b": {"a": 0.2}, "c": {"d": 0.2}, "d": {}}


def test_what_the_wolves_leave_of_the_herd_is_said():
    result = made(ROWS.assign(wolf_territory=["yes", *"----"]), density=2)
    said = " ".join(result.findings)
    assert "250 moose in autumn without wolves" in said
    assert "settles at 200, and dies out in a." in said


def test_a_vald_is_a_management_area_unless_it_is_the_only_name():
    assert made(ROWS.assign(Vald=list("xxyyy"))).scenario.management_areas() == {"x": ["a", "b"], "y": list("cde")}
    named_by_vald = made(ROWS.rename(columns={"name": "Vald"})).scenario
    assert list(named_by_vald.patches) == list("abcde") and not named_by_vald.management_areas()


def test_only_the_users_own_idle_keys_are_warned_of_and_once_for_many_owners():
    scenario = made(
        pd.DataFrame({"name": list("abcdefghi"), "area": 100, "x_km": range(0, 90, 10), "y_km": 0})
    ).scenario
    assert not [warning for warning in alces.solve(scenario).warnings if "no part" in warning]
    changed = alces.load_scenario(scenario, {"landowners.all.rate": 0.1})
    assert "landowners.NAME.rate (for 9) plays no part in solve" in " ".join(alces.solve(changed).warnings)


def test_a_missing_owner_or_area_is_nobodys_name():
    table = ROWS.assign(owner=["NA", "NA", "Ola", "-", "-"], management_area=["NA", "NA", "north", "north", "n/a"])
    scenario = made(table).scenario
    assert list(scenario.landowners) == ["a", "b", "Ola", "d", "e"]
    assert scenario.management_areas() == {"north": ["Ola", "d"]}


def test_a_name_is_the_same_however_its_accents_are_stored():
    table = ROWS.assign(name=["Lå", *"bcde"], owner=["Åse", "A\u030ase", *"xyz"], winter_range=["", "La\u030a", *"---"])
    scenario = made(table).scenario
    assert scenario.patches_of("Åse") == ("Lå", "b")
    assert list(scenario.links.winters_in["b"]) == ["Lå"]


TABLES = {
    "clean": ("name,owner,area_km2,x_km,y_km\nLi,Ola,30.5,0,0\nMø,Kari,20,5,0\nNes,Ola,25,0,5.5\n", "utf-8"),
    "Norwegian, in hectares and metres": (
        "Eiendommer 2026\r\n\r\nNavn;Eier;Areal (ha);Øst;Nord\r\nLi;Ola;3 050,0;290000;6830000\r\n"
        "Mø;Kari;2 000,0;295000;6830000\r\n;;;;\r\nNes;OLA;2 500,0;290000;6835500\r\n",
        "cp1252",
    ),
    "degrees": (
        "NAME\tLandowner\tArea\tLat\tLon\nLi\tOla\t30.5\t61.5\t11\nMø\tKari\t20\t61.5\t11.0939\nNes\tOla\t25\t61.5494\t11\n",
        "utf-16",
    ),
    "with a row of sums, and a stop after a name": (
        "name,owner,area_km2,x_km,y_km\nLi,Ola,30.5,0,0\nMø,Kari,20,5,0\nNes,Ola.,25,0,5.5\nSum:,,75.5,5,5.5\n",
        "utf-8",
    ),
    "degrees as x and y": (
        "name,owner,km2,x,y\nLi,Ola,30.5,11,61.5\nMø,Kari,20,11.0939,61.5\nNes,Ola,25,11,61.5494\n",
        "utf-8-sig",
    ),
}


@pytest.mark.parametrize("form", TABLES)
def test_an_ordinary_table_gives_the_same_landscape_in_any_form(form, tmp_path):
    text, encoding = TABLES[form]
    (tmp_path / "table.csv").write_bytes(text.encode(encoding))
    result = made(tmp_path / "table.csv")
    patches = result.scenario.patches
    assert result.scenario.holdings() == {"Ola": ("Li", "Nes"), "Kari": ("Mø",)}
    assert areas_of(result) == pytest.approx([30.5, 20, 25])
    assert (patches["Mø"].x_km - patches["Li"].x_km, patches["Nes"].y_km - patches["Li"].y_km) == pytest.approx(
        (5, 5.5), abs=0.02
    )


@given(
    names=st.lists(
        st.sampled_from(["all", "A.B", "a b", "A B", "=1+1", "x,y", "", "Våler", "2.5"]), min_size=1, max_size=4
    )
)
def test_any_names_give_a_patch_each_and_survive_saving(names, tmp_path_factory):
    boxes = [
        feature(shapely.box(5000 * place, 0, 5000 * (place + 1), 5000), name=name) for place, name in enumerate(names)
    ]
    scenario = made({"type": "FeatureCollection", "features": boxes}).scenario
    assert len(scenario.patches) == len(scenario.landowners) == len(names)
    assert [patch.label for patch, name in zip(scenario.patches.values(), names, strict=True) if name] == [
        *filter(None, names)
    ]
    file = tmp_path_factory.mktemp("saved") / "scenario.toml"
    file.write_text(alces.show(scenario), encoding="utf-8")
    assert alces.load_scenario(file) == scenario


SQUARE = shapely.box(0, 0, 4000, 4000)
BOW_TIE = {"type": "Polygon", "coordinates": [[[5000, 0], [9000, 4000], [9000, 0], [5000, 4000], [5000, 0]]]}


@pytest.mark.parametrize(
    "shape, cells, message",
    [
        (None, {}, "it has no geometry"),
        (shapely.LineString([(0, 0), (1, 1)]), {}, "it is a LineString"),
        (shapely.Point(9000, 0), {}, "it has no outline, so it needs the column area_km2"),
        (BOW_TIE, {}, "its outline is not a valid polygon .self-intersection"),
        ({"type": "Polygon", "coordinates": [[[0, 0], ["x", 1]]]}, {}, "its geometry cannot be read"),
        (shapely.box(2000, 0, 6000, 4000), {}, r"it overlaps feature 1 \(Li\), by 50% of the smaller"),
        (shapely.box(4000, 0, 6000, 4000), {"density": 0}, "its density must be above 0"),
        (shapely.box(4000, 0, 6000, 4000), {"density": "many"}, "density: 'many' is not a number"),
        (shapely.box(4000, 0, 6000, 4000), {"winter_range": "Lii"}, "winter_range is 'Lii'.* Did you mean Li"),
        (shapely.box(4000, 0, 6000, 4000), {"winter_share": 70}, "winter_share must be from 0 to 1"),
    ],
)
def test_a_feature_that_cannot_be_used_is_named(shape, cells, message):
    with pytest.raises(InputError, match=rf"feature 2 \(Mo\): {message}"):
        made(
            {"type": "FeatureCollection", "features": [feature(SQUARE, name="Li"), feature(shape, name="Mo", **cells)]}
        )


ROWS = pd.DataFrame({"name": list("abcde"), "area": 25, "x_km": [0, 5, -5, 0, 0], "y_km": [0, 0, 0, 5, -5]})


@pytest.mark.parametrize(
    "source, options, message",
    [
        (ROWS.assign(area=2500), {}, r"row 2 \(a\): it has 2,500 km², but its neighbours leave room for 25"),
        (ROWS.assign(x_km=0), {}, r"row 3 \(b\): it lies at the same place as row 2 \(a\)"),
        (ROWS.drop(columns=["x_km", "y_km"]), {}, "does not say where its properties lie"),
        (ROWS.assign(area=2500).rename(columns={"x_km": "x", "y_km": "y"}), {"crs": "EPSG:1"}, "Unknown coordinate"),
        (
            ROWS.assign(x=lambda t: 1e3 * t.x_km, y=lambda t: 1e3 * t.y_km, area=2500)[["area", "x", "y"]],
            {},
            "fit the areas neither",
        ),
        (ROWS, {"name_column": "nme"}, "--name-column: the table has no column 'nme'. Did you mean name"),
        (ROWS, {"density": None}, "Give --density"),
        (ROWS.assign(name=range(1, 6), winter_range=["", 1, 1, 1, ""]), {}, "can be a property's name or a yes"),
        (ROWS, {"density": -1}, "--density must be a number above 0"),
        (ROWS, {"like": "biomass"}, "needs the seasonal model"),
        (pd.concat([ROWS] * 101), {}, "has 505 properties, and the limit is 500"),
        ({"type": "Topology"}, {}, "is not a GeoJSON FeatureCollection"),
    ],
)
def test_a_map_that_cannot_be_used_is_refused(source, options, message):
    with pytest.raises(InputError, match=message):
        made(source, **options)


def test_what_is_probably_a_mistake_is_warned_of():
    swapped = ROWS.assign(longitude=61.5 + ROWS.x_km / 100, latitude=11 + ROWS.y_km / 100).drop(
        columns=["x_km", "y_km"]
    )
    warnings = " ".join(made(swapped.assign(name="Li"), like="valley", density=12).warnings)
    for words in ("latitude 11°", "Li, Li (2), Li (3)", "per 1,000 ha", "patches.inner.browsing_cost"):
        assert words in warnings


@pytest.mark.slow
def test_the_saved_scenario_needs_no_other_file_and_the_saved_command_makes_it_again(tmp_path, monkeypatch):
    source = tmp_path / "map.geojson"
    source.write_text(json.dumps(geojson("EPSG:4326", False, tall=[1, 2, 0.5], wolves=["yes", "no", "yes"])), "utf-16")
    flags = ["--like", "koppang", "--density-column", "tall", "--set", "movement.hunt_km=2", "--out", tmp_path / "out"]
    assert "3 properties with 3 owners" in run_command(["landscape", source, *flags])
    source.unlink()
    monkeypatch.chdir(tmp_path / "out")
    saved = alces.load_results(".")
    assert alces.load_scenario("scenario.toml") == saved.scenario
    run_command([*saved.again.split()[1:], "--out", "../again"])
    again = alces.load_scenario("../again/scenario.toml")
    for name, patch in saved.scenario.patches.items():
        assert again.patches[name].area == pytest.approx(patch.area, rel=1e-3)
        assert again.links.hunted_in[name] == pytest.approx(saved.scenario.links.hunted_in[name], rel=0.01)
    assert again.wolves == saved.scenario.wolves
