"""The shares that distances give, against closed forms and against animals thrown on the map one at a time."""

import math

import numpy as np
import pytest
import shapely
from landscapes import box, on_map, squares
from support import Z, scenario

import alces
from alces.abm.errors import InputError
from alces.abm.geography import Place, shapes, shares_by_distance
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import steady_state

RING = "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (3 3, 3 6, 6 6, 6 3, 3 3))"
TWO_PARTS = "MULTIPOLYGON (((9 0, 14 0, 9 7, 9 0)), ((-3 0, 0 0, 0 2, -3 2, -3 0)))"
ODD_SHAPES = (RING, box(3, 3, 6, 6), TWO_PARTS, box(2, 11, 5, 12))


def thrown(home, mean_km, rng, animals=200_000):
    """Where animals end that start anywhere in a shape, and go an exponential distance in any direction."""
    west, south, east, north = home.bounds
    x, y = rng.uniform(west, east, animals), rng.uniform(south, north, animals)
    inside = shapely.contains_xy(home, x, y)
    distance, angle = rng.exponential(mean_km, animals), rng.uniform(0, 2 * math.pi, animals)
    return (x + distance * np.cos(angle))[inside], (y + distance * np.sin(angle))[inside]


@pytest.mark.parametrize("mean_km", [0.3, 2, 15])
def test_shares_are_those_of_single_animals_also_with_holes_and_parts(mean_km):
    places = tuple(map(Place, ODD_SHAPES))
    rng = np.random.default_rng(1)
    for home, shares in enumerate(shares_by_distance(places, mean_km)):
        x, y = thrown(shapes(places)[home], mean_km, rng)
        seen = {host: shapely.contains_xy(shape, x, y).mean() for host, shape in enumerate(shapes(places))}
        del seen[home]
        for host, share in seen.items():
            error = Z * math.sqrt(share * (1 - share) / len(x))
            may_be_dropped = host not in shares and share < 0.01 * sum(seen.values()) + error
            assert may_be_dropped or abs(shares[host] - share) < error


@pytest.mark.parametrize("mean_km", [0.001, 0.05])
def test_a_short_distance_crosses_a_long_border_as_the_closed_form_says(mean_km):
    """Over a straight border of length L, the flow is L·m·E[cos⁺] = L·m/π."""
    (to_east, to_west) = shares_by_distance((Place(box(0, 0, 10, 50)), Place(box(10, 0, 30, 50))), mean_km)
    assert to_east[1] == pytest.approx(50 * mean_km / math.pi / 500, rel=3e-3)
    assert to_west[0] == pytest.approx(to_east[1] / 2, rel=1e-3)


def test_centres_and_areas_on_a_grid_move_as_the_squares_do():
    drawn = squares(5, 5, movement__hunt_km=2)
    keys = {}
    for number, name in enumerate(drawn.patches):
        centre = {"x_km": 10 * (number % 5) + 5, "y_km": 10 * (number // 5) + 5, "area_km2": 100}
        keys[f"patches.{name}"] = {"outline": "unset", **centre}
    by_centre = alces.load_scenario(drawn, keys)
    for host in ("p11", "p13", "p6"):
        assert by_centre.links.hunted_in["p12"][host] == pytest.approx(drawn.links.hunted_in["p12"][host], rel=0.01)


def test_made_up_shapes_have_their_areas_and_do_not_overlap():
    places = (Place(None, 0, 0, 30), Place(None, 4, 0, 4), Place(None, 3, 4, 12), Place(box(-9, -9, -2, 9)))
    made = shapes(places)
    assert shapely.area(made[:3]) == pytest.approx([30, 4, 12], rel=1e-3)
    assert shapely.union_all(made).area == pytest.approx(shapely.area(made).sum())


MOVING = {
    "movement__hunt_km": 3,
    "movement__winter_km": 8,
    "movement__winter_share": 0.7,
    "movement__dispersal_km": {"female": 7.5, "male": 14.5},
    "movement__dispersal_share": 0.2,
}


def totals(loaded, owner):
    steady = steady_state(loaded, {}, stability=False)
    rows = RowIndex(loaded).rows
    measures = ("stock", "hunted_stock", "harvest", "winter_stock", "profit")
    return [sum(steady.values[rows[patch, each, "all"]] for patch in loaded.patches_of(owner)) for each in measures]


def test_cutting_a_property_in_two_barely_changes_anybodys_results():
    others = {"b": box(10, 0, 16, 10), "c": box(0, 10, 16, 14)}
    halves = {"a": "POLYGON ((0 0, 10 0, 10 3, 0 10, 0 0))", "a2": "POLYGON ((10 3, 10 10, 0 10, 10 3))"}
    keys = MOVING | {"landowners__b__rate": 0.16, "landowners__c__rate": 0.1}
    whole = on_map({"a": box(0, 0, 10, 10)} | others, **keys)
    cut = on_map(halves | others, owners={"a": ["a", "a2"], "b": ["b"], "c": ["c"]}, **keys)
    for owner in "abc":
        assert totals(cut, owner) == pytest.approx(totals(whole, owner), rel=0.01)
    at_home = on_map({"a": box(0, 0, 10, 10)} | others, landowners__b__rate=0.16, movement__hunt_km=1e-6)
    assert totals(at_home, "b") != pytest.approx(totals(whole, "b"), rel=0.1)


def test_an_even_density_stays_even_beside_a_tiny_property_and_at_the_edge():
    outlines = {"large": box(0, 0, 40, 40), "tiny": box(40, 0, 40.5, 0.5), "other": box(0, 40, 40, 70)}
    loaded = on_map(outlines, movement__hunt_km=2)
    met = loaded.on_grounds(loaded.initial_state())
    assert loaded.links.hunted_in["large"]["tiny"] < 1e-4
    assert met.herds() == pytest.approx(loaded.initial_state().herds(), rel=0.01)


def test_a_patchs_own_shares_hold_and_the_distance_serves_the_rest():
    loaded = squares(3, **MOVING, patches__p0__hunted_in__p2=0.4, patches__p1__winters_in__p0=0)
    everybody = squares(3, movement__winter_km=8)
    assert loaded.links.hunted_in["p0"] == {"p2": 0.4}
    assert loaded.links.winters_in["p1"] == {"p0": 0}
    assert loaded.links.winters_in["p0"]["p1"] == pytest.approx(0.7 * everybody.links.winters_in["p0"]["p1"])
    far = loaded.links.disperses_to["p0"]["p2"]
    assert far["male"] > far["female"] > 0


def test_a_saved_scenario_keeps_its_map_and_takes_a_new_distance(tmp_path):
    loaded = squares(2, 2, **MOVING, patches__p0__label='St. "Olav"')
    (tmp_path / "map.toml").write_text(alces.show(loaded), encoding="utf-8")
    again = alces.load_scenario(tmp_path / "map.toml")
    assert again == loaded
    assert again.links == loaded.links
    further = alces.load_scenario(again, {"movement.hunt_km": 6})
    assert further.links.hunted_in["p0"]["p1"] > loaded.links.hunted_in["p0"]["p1"]


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"movement.hunt_km": 2}, "movement.hunt_km needs a map, and patch 'inner' is not on one"),
        ({"patches.inner.x_km": 2}, "both x_km and y_km"),
        ({"patches.inner": {"x_km": 2, "y_km": 1}}, "need area_km2"),
        (
            {"patches.all.x_km": 2, "patches.all.y_km": 1, "patches.all.area_km2": 4},
            "'inner' and 'outer' have the same",
        ),
        ({"patches.inner.outline": "POINT (1 1)"}, "must be a POLYGON"),
        ({"patches.inner.outline": "POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))"}, "Self-intersection"),
        ({"patches.inner.hunted_in.inner": 0.1}, "other patches only"),
        ({"patches.inner.hunted_in.outr": 0.1}, "Did you mean outer"),
    ],
)
def test_bad_places_and_links_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        alces.load_scenario(scenario("koppang"), keys)
