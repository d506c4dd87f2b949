import csv
import io
import json
import zipfile
from collections import Counter, defaultdict
from itertools import groupby, pairwise

import gtfs_guru
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pytest import approx

from odmts_core import InputError, Lock, export, load_scenario, solve
from odmts_core.writers.exports import FORMATS, exported
from tests.checks import running
from tests.cities import tiny_city
from tests.readers.files import load

AWKWARD = ("=1+1", "</script><b>x</b> @@=(")


@pytest.fixture
def awkward(tmp_path):
    return solve(load_scenario(tiny_city(tmp_path, AWKWARD, name="<i>plan</i>")))


def test_geojson_has_what_the_model_promises(demo_design):
    features = json.loads(exported(demo_design, "geojson"))["features"]
    kinds = {
        kind: [each for each in features if each["properties"]["kind"] == kind]
        for kind in ("hub", "station", "bus", "rail", "shuttle")
    }
    assert (len(kinds["hub"]), len(kinds["station"]), sum(map(len, kinds.values()))) == (
        11,
        38,
        len(features),
    )
    assert {
        tuple(each["properties"][key] for key in ("from_stop", "to_stop", "per_hour"))
        for each in kinds["bus"]
    } == running(demo_design)
    for kind in ("bus", "rail", "shuttle"):
        assert sum(each["properties"]["riders"] for each in kinds[kind]) == approx(
            demo_design.legs.query("mode == @kind")["riders"].sum()
        )
        assert {each["geometry"]["type"] for each in kinds[kind]} == {"LineString"}
    assert json.loads(exported(demo_design, "geojson", "bus"))["features"] == kinds["bus"]


def test_gdal_opens_both_with_the_right_types(demo_design, tmp_path):
    export(demo_design, "geopackage", tmp_path / "design.gpkg")
    export(demo_design, "geojson", tmp_path / "bus.geojson", layer="bus")
    assert dict(pyogrio.list_layers(tmp_path / "design.gpkg")) == {
        "hub": "Point",
        "station": "Point",
        "bus": "LineString",
        "rail": "LineString",
        "shuttle": "LineString",
    }
    for info in (
        pyogrio.read_info(tmp_path / "design.gpkg", "bus"),
        pyogrio.read_info(tmp_path / "bus.geojson"),
    ):
        types = dict(zip(info["fields"], info["dtypes"], strict=True))
        assert (info["crs"], types["from_stop"], types["riders"], types["locked"]) == (
            "EPSG:4326",
            "object",
            "float64",
            "bool",
        )


@pytest.mark.parametrize(
    "case", ["demo", "odd frequencies", "awkward names", "no buses", "no hubs", "no shuttles"]
)
def test_gtfs_is_valid_and_reads_back(case, demo, awkward, tmp_path):
    tiny = awkward.scenario
    design = solve(
        {
            "demo": demo,
            "odd frequencies": demo.with_parameters(buses_per_hour=[2, 5, 7]),
            "awkward names": tiny,
            "no buses": tiny.with_parameters(max_legs=1),
            "no hubs": tiny.with_hubs([]),
            "no shuttles": tiny.with_hubs(["home", "work"]),
        }[case],
        gap=0.01,
    )
    export(design, "gtfs", tmp_path / "feed.zip")
    assert [
        (error.code, error.message)
        for error in gtfs_guru.validate(str(tmp_path / "feed.zip")).errors()
    ] == []
    assert ("locations.geojson" in zipfile.ZipFile(tmp_path / "feed.zip").namelist()) == (
        case != "no shuttles"
    )
    feed = tables_in(tmp_path / "feed.zip")
    assert buses_in(feed) == approx({link[:2]: link[2] for link in running(design)}, abs=0.26)
    assert "Etc/" not in feed["agency"]["agency_timezone"][0]
    if running(design):
        export(design, "gtfs-buses", tmp_path / "buses.zip")
        alone = tables_in(tmp_path / "buses.zip")
        assert not gtfs_guru.validate(str(tmp_path / "buses.zip")).errors()
        assert (buses_in(alone), "location_id" in alone["stop_times"]) == (buses_in(feed), False)
        demand = "origin,destination\n{},{}\n".format(*min(running(design)))
        city = load(tmp_path, gtfs="feed.zip", demand=demand).city
        assert (len(city.bus_routes), city.report.warnings) == (len(design.routes), [])


def tables_in(file):
    with zipfile.ZipFile(file) as feed:
        return {
            name[:-4]: pd.read_csv(feed.open(name), dtype=str, keep_default_na=False)
            for name in feed.namelist()
            if name.endswith(".txt")
        }


def buses_in(feed):
    """Departures an hour on each link, over the four hours."""
    found = Counter()
    for trip in feed["frequencies"].itertuples() if "frequencies" in feed else ():
        start, end = (
            int(pd.Timedelta(time).total_seconds()) for time in (trip.start_time, trip.end_time)
        )
        stops = feed["stop_times"].query("trip_id == @trip.trip_id")["stop_id"]
        departures = range(start, end, int(trip.headway_secs))
        for link in pairwise(stops):
            found[link] += sum(6 * 3600 <= each < 10 * 3600 for each in departures) / 4
    return dict(found)


def test_a_trip_planner_is_offered_the_designs_service(demo_design, tmp_path):
    export(demo_design, "gtfs", tmp_path / "feed.zip")
    feed, city = tables_in(tmp_path / "feed.zip"), demo_design.scenario.city
    features = json.loads(zipfile.ZipFile(tmp_path / "feed.zip").read("locations.geojson"))[
        "features"
    ]
    zones = {each["id"]: shapely.geometry.shape(each["geometry"]) for each in features}
    starts, ends = (shapely.get_point(city.demand.geometry.to_numpy(), at) for at in (0, 1))
    offered = defaultdict(lambda: np.zeros(len(starts), bool))
    for _, calls in feed["stop_times"].query("arrival_time == ''").groupby("trip_id"):
        on, off = calls.itertuples()
        assert (on.pickup_type, on.drop_off_type, off.pickup_type, off.drop_off_type) == tuple(
            "2112"
        )
        can_board = zones[on.location_id].contains(starts) if on.location_id else True
        can_alight = zones[off.location_id].contains(ends) if off.location_id else True
        offered[on.stop_id, off.stop_id] |= can_board & can_alight
    is_direct = np.zeros(len(starts), bool)
    for leg in demo_design.legs.query("mode == 'shuttle'").itertuples():
        ride = (
            "" if leg.from_stop == leg.origin else leg.from_stop,
            "" if leg.to_stop == leg.destination else leg.to_stop,
        )
        assert offered[ride][leg.trip]
        is_direct[leg.trip] |= ride == ("", "")
    riders = city.trips["riders"].to_numpy()
    assert riders[offered["", ""] & ~is_direct].sum() <= 0.03 * riders.sum()
    flexible = feed["trips"].query("shape_id == ''")
    assert (flexible["safe_duration_factor"].astype(float) >= 1).all()
    assert feed["agency"]["agency_timezone"].tolist() == ["America/New_York"]
    # Riders stay seated: each route's stops are on one trip out, and one back.
    trips = feed["trips"].merge(feed["stop_times"])
    for route in demo_design.routes.itertuples():
        calls = trips.query("route_id == @route.route")
        assert calls["trip_id"].nunique() <= 2
        assert [stop for stop, _ in groupby(calls["stop_id"])] == list(route.stop_ids)


def test_with_no_service_gtfs_says_why(tiny):
    with pytest.raises(InputError, match="no buses and no shuttles"):
        exported(solve(tiny.with_parameters(alpha=0, walk_distance=20)), "gtfs")


@pytest.mark.parametrize(
    "format", [each for each in FORMATS if each not in ("gtfs-buses", "timetable")]
)
def test_a_design_without_buses_or_rail_exports(format, tiny):
    assert len(exported(solve(tiny.with_hubs([])), format)) > 200


def test_names_stay_text_in_spreadsheets(awkward):
    with zipfile.ZipFile(io.BytesIO(exported(awkward, "csv"))) as tables:
        cells = {
            cell
            for name in tables.namelist()
            for row in csv.reader(io.StringIO(tables.read(name).decode("utf-8-sig")))
            for cell in row
        }
    assert "'=1+1" in cells
    assert not any(cell.startswith(("=", "@")) for cell in cells)


def test_names_stay_text_in_the_report(awkward):
    locked = awkward.scenario.with_locks(
        [Lock(from_stop="W", to_stop="E", per_hour=3)]
    ).with_parameters(currency="<u>", bus_seats=1)
    page = exported(solve(locked), "report").decode()
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert not any(tag in page for tag in ("<b>x", "</script>", "<i>plan", "<u>"))
