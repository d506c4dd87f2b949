"""Shuttle zones and route factors in scenario files, in edits, and in suggested hubs."""

import json

import geopandas as gpd
import pytest
import shapely
from pytest import approx

from odmts_core import (
    InputError,
    Parameters,
    PointHub,
    RouteLock,
    load_scenario,
    solve,
    suggest_hubs,
)
from odmts_core.model.validation import validated
from odmts_core.readers.scenario_file import scenario_from
from odmts_core.studies.edits import with_hub_moved, with_zone_set, without_hub
from odmts_core.writers.scenario_file import document_of
from tests.bus_towns import END, START, load_bus_town
from tests.cities import east, tiny_city

ZONED = {"shuttle_service": "zones", "zone_radius": 1.5}


def box(west, eastern):
    return [[east(west), -0.1], [east(eastern), -0.1], [east(eastern), 0.1], [east(west), 0.1]]


def zoned(folder, *zones, **parameters):
    return load_scenario(
        tiny_city(folder, shuttle_zones=list(zones), parameters=ZONED | parameters)
    )


def test_a_shuttle_needs_both_ends_in_one_open_zone(tmp_path):
    """By the sums of `tiny_city`: 100 riders at 22, and 240 for the links."""
    design = solve(zoned(tmp_path))
    assert design.objective == approx(2440)
    assert design.legs["zone"].tolist() == ["W", "", "E"]
    shut = solve(zoned(tmp_path, {"id": "E", "open": False}))
    assert shut.objective == approx(100 * 150 / 2)
    assert shut.legs.empty
    whole = solve(zoned(tmp_path, {"id": "all", "polygon": box(0, 14)}, new_links=False))
    assert whole.objective == approx(100 * 42)
    assert whole.legs["zone"].tolist() == ["all"]


def test_a_path_that_is_dearer_than_its_penalty_is_still_taken(tmp_path):
    zone = {"id": "all", "polygon": box(0, 14), "open": True}
    design = solve(zoned(tmp_path, zone, new_links=False, unserved_minutes=10))
    assert design.objective == approx(100 * 5)
    assert design.legs["cost_per_rider"].tolist() == approx([42])


def test_a_warm_solve_begins_with_the_moved_hubs_links_and_zone(tmp_path):
    first = solve(scenario := zoned(tmp_path))
    moved = with_hub_moved(scenario, "W", PointHub(id="new", lon=east(2.1), lat=0))
    stopped = solve(moved, start=first, time_limit=0)
    assert set(stopped.open_zones) == {"new", "E"}
    assert stopped.objective == approx(solve(moved).objective)


def test_zones_are_stored_and_follow_their_hubs(tmp_path):
    scenario = zoned(
        tmp_path,
        {"id": "W", "open": True},
        {"id": "wide", "hub": "W", "radius": 4, "shuttles": 3},
        {"id": "all", "name": "All of it", "polygon": box(0, 14)},
    )
    zones = scenario.candidate_zones.set_index("id")
    assert zones["open"].to_dict() == {"E": None, "W": True, "wide": None, "all": None}
    assert zones["shuttles"].tolist() == [None, None, 3, None]
    assert zones["hub"].tolist() == ["E", "W", "W", ""]
    assert zones.geometry["wide"].bounds[2] == approx(east(6), abs=1e-4)
    stored = json.loads(json.dumps(document_of(scenario)))
    assert scenario_from(stored, scenario.city).shuttle_zones == scenario.shuttle_zones
    moved = with_hub_moved(scenario, "W", PointHub(id="new", lon=east(3), lat=0))
    assert [zone.centre for zone in moved.shuttle_zones] == ["new", "new", ""]
    assert [zone.id for zone in without_hub(scenario, "W").shuttle_zones] == ["all"]
    assert len(with_zone_set(scenario, "W", open=None).shuttle_zones) == 2
    in_km = scenario.in_distance_unit("km").candidate_zones
    assert in_km["radius_km"][:3].tolist() == approx(zones["radius_km"][:3].tolist())
    assert scenario.with_parameters(shuttle_service="none").candidate_zones.empty


@pytest.mark.parametrize("file", ["zones.geojson", "zones.gpkg", "zones.shp"])
def test_a_zone_from_a_file(file, tmp_path):
    shapes = [shapely.Polygon(box(0, 3)), shapely.Polygon(box(11, 14))]
    layer = gpd.GeoDataFrame({"name": ["West", "East"]}, geometry=shapes, crs=4326)
    layer.to_crs(4326 if "json" in file else 3857).to_file(tmp_path / file)
    scenario = zoned(tmp_path, {"id": "east", "file": file}, {"id": "both", "file": file})
    read = scenario.candidate_zones.set_index("id").geometry
    assert read["east"].bounds == approx(shapes[1].bounds)
    assert read["both"].area == approx(sum(shape.area for shape in shapes))
    assert [each for each in scenario.city.report.warnings if "'both'" in each]
    assert scenario_from(document_of(scenario), scenario.city) == scenario


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        ({"id": "x"}, "has no shape"),
        ({"id": "x", "hub": "home"}, "neither a hub nor a station"),
        ({"id": "x", "polygon": box(0, 1)[:2]}, "three or more corners"),
        ({"id": "x", "polygon": [1, 2, 3]}, "three or more corners"),
        ({"id": "x", "polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "sides cross"),
        ({"id": "x", "polygon": [[28, -122], [29, -122], [29, -121]]}, "longitude, latitude"),
        ({"id": "x", "polygon": box(0, 1), "hub": "W"}, "Keep one"),
        ({"id": "x", "file": "missing.geojson"}, "missing.geojson"),
        ({"id": "x", "file": "stops.csv"}, "has no polygon"),
        ({"id": "W", "open": "yes"}, "shuttle_zones.open"),
        ({"id": "W", "raduis": 1}, "radius"),
    ],
)
def test_a_faulty_zone_is_named(zone, message, tmp_path):
    with pytest.raises(InputError, match=message):
        zoned(tmp_path, zone)


def test_a_zone_with_its_coordinates_swapped_is_warned_of(tmp_path):
    swapped = {"id": "x", "polygon": [corner[::-1] for corner in box(0, 14)]}
    assert "[longitude, latitude]" in " ".join(solve(zoned(tmp_path, swapped)).warnings)


def test_route_locks_keep_their_old_form_and_refuse_contradictions():
    assert RouteLock(route_id="1", keep=True).stored() == {"route_id": "1", "keep": True}
    assert RouteLock(route_id="1", factor=0).keep is False
    assert RouteLock(route_id="1", factor=2).stored() == {"route_id": "1", "factor": 2}
    for given, message in (
        ({}, "decides nothing"),
        ({"keep": False, "factor": 2}, "both keeps and drops"),
        ({"factor": 1, "max_factor": 2}, "Keep one"),
        ({"factor": -1}, "'factor' cannot be -1"),
    ):
        with pytest.raises(InputError, match=message):
            validated(RouteLock, {"route_id": "1", **given})


def test_a_budget_is_a_sum_or_today():
    assert Parameters(budget=" Today").budget == "today"
    assert Parameters(budget=5).model_dump(mode="json")["budget"] == 5
    for odd in (-1, True, "tomorrow", float("nan")):
        with pytest.raises(InputError, match='a sum of 0 or more, without quotes, or "today"'):
            validated(Parameters, {"budget": odd})


def test_a_suggested_zone_joins_unserved_homes_to_frequent_buses(tmp_path):
    """The homes are nearest to a stop with one bus an hour, and walk to none."""
    stops = {"often": (48, 11), "seldom": (48.025, 11), "town": (48, 11.2)}
    runs = [
        (stop, [(stop, leaves), ("town", leaves + 900)])
        for stop, headway in (("often", 300), ("seldom", 3600))
        for leaves in range(START, END, headway)
    ]
    parameters = {"horizon_minutes": 60, "todays_routes": "keep", "walk_distance": 0.2}
    town = {
        "stops": stops,
        "runs": runs,
        "hubs": [],
        "trips": [((48.015, 11 + east / 1000), stops["town"], 10) for east in range(5)],
        "parameters": ZONED | parameters,
        "locks": [],
        "route_locks": [],
    }
    scenario = load_bus_town(town, tmp_path)
    assert suggest_hubs(scenario, 1, time_limit=0).hubs == ("often",)
    assert suggest_hubs(scenario, 1, time_limit=0.3).hubs == ("often",)
