import io
import json
import zipfile
from dataclasses import replace

import geopandas as gpd
import pytest
import shapely
from pytest import approx

from odmts_core import InputError, Lock, PointHub, solve
from odmts_core.writers.exports import exported
from tests.readers.files import FEED, load, write_feed
from tests.writers.feeds import notices, seconds, tables_in


def departures_in(feed):
    """Route, first stop and second of the day, for every run."""
    first = feed["stop_times"].query("stop_sequence == '1'").merge(feed["trips"])
    found = []
    for trip in first.itertuples():
        times = [
            time
            for row in feed["frequencies"].query("trip_id == @trip.trip_id").itertuples()
            for time in range(seconds(row.start_time), seconds(row.end_time), int(row.headway_secs))
        ]
        times = times or [seconds(trip.departure_time)]
        found += [(trip.route_id, trip.stop_id, time) for time in times]
    return sorted(found)


@pytest.mark.parametrize(("per_hour", "start"), [(4, "06:00"), (7, "06:00"), (6, "00:00")])
def test_frequencies_give_exactly_the_timetables_departures(per_hour, start, tmp_path):
    stops = "stop_id,stop_lat,stop_lon\nA,48,11\nB,48,11.2\nC,48.1,11.1\n"
    scenario = load(tmp_path, hubs="ABC", stops=stops, demand="from,to\nA,B\n", start=start)
    locks = [Lock(from_stop=a, to_stop=b, per_hour=per_hour) for a, b in ("AB", "BC", "CA")]
    design = solve(scenario.with_locks(locks).with_parameters(new_links=False))
    content = exported(design, "gtfs-buses")
    feed = tables_in(content)
    runs = design.service_plan.departures
    # A line that is under way at midnight belongs to the day before.
    opens = 86_400 if start == "00:00" else 6 * 3600
    times = (opens + 60 * runs["leaves"]).round()
    assert departures_in(feed) == sorted(
        zip(runs["route_id"], runs["from_stop"], times, strict=True)
    )
    days = feed["calendar"][["sunday", "monday", "friday"]].to_numpy().tolist()
    assert days == [["1", "1", "0"] if start == "00:00" else ["0", "1", "1"]]
    assert set(feed["frequencies"]["exact_times"]) == {"1"}
    assert feed["trips"]["block_id"].tolist() == [""]
    assert notices(content, tmp_path)[0] == []


@pytest.mark.parametrize(("layover", "rules"), [(0, [["B1-1", "B1-1", "4"]]), (100, [])])
def test_riders_stay_seated_round_a_loop_only_if_the_timetable_says_so(layover, rules, tmp_path):
    stops = "stop_id,stop_lat,stop_lon\nA,48,11\nB,48,11.2\nC,48.1,11.1\n"
    parameters = {"new_links": False, "layover_percent": layover}
    scenario = load(tmp_path, parameters, "ABC", stops=stops, demand="from,to\nA,B\n")
    locks = [Lock(from_stop=a, to_stop=b, per_hour=6) for a, b in ("AB", "BC", "CA")]
    content = exported(solve(scenario.with_locks(locks)), "gtfs-buses")
    feed = tables_in(content)
    titles = ["from_trip_id", "to_trip_id", "transfer_type"]
    assert (feed["transfers"][titles].to_numpy().tolist() if "transfers" in feed else []) == rules
    assert notices(content, tmp_path)[0] == []


def test_a_kept_route_keeps_its_trip_id_shape_direction_and_block(tmp_path):
    write_feed(
        tmp_path / "feed.zip",
        trips="route_id,service_id,trip_id,block_id,direction_id,shape_id\n"
        "M,week,north,,,\n9,week,bus,b7,1,bend\n9,week,night,b7,1,bend\n",
        stop_times=FEED["stop_times"]
        + "night,22:00:00,22:00:00,A,1\nnight,23:00:00,23:00:00,Z,2\n",
        shapes="shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
        "bend,48,11,1\nbend,48.01,11.02,2\nbend,48,11.05,3\n",
    )
    scenario = load(tmp_path, {"todays_routes": "keep"}, gtfs="feed.zip", demand="from,to\nA,Z\n")
    feed = tables_in(exported(solve(scenario), "gtfs-buses"))
    titles = ["trip_id", "shape_id", "direction_id", "block_id"]
    assert feed["trips"][titles].to_numpy().tolist() == [["bus", "bend", "1", "b7"]]
    assert feed["shapes"]["shape_pt_lon"].astype(float).tolist() == [11, 11.02, 11.05]


def test_the_safe_duration_covers_the_designs_own_ride(tiny):
    design = solve(tiny.with_hubs([]).with_parameters(shuttle_detour=2, shuttle_wait_minutes=7))
    (trip,) = tables_in(exported(design, "gtfs"))["trips"].itertuples()
    # A private car drives the 12 miles in 24 minutes.
    safe_minutes = 24 * float(trip.safe_duration_factor) + float(trip.safe_duration_offset) / 60
    assert design.legs["ride_minutes"].tolist() == approx([48], rel=1e-3)
    assert safe_minutes == approx(1.25 * 48 + 2 * 7)


def test_a_hubs_name_and_id_split_no_row(tiny, tmp_path):
    where = tiny.terminals.set_index("stop_id").loc["E"]
    hub = PointHub(id="the\rmall", name="The\r\nmall", lat=where["lat"], lon=where["lon"])
    content = exported(solve(tiny.with_hubs(["W", hub])), "gtfs")
    assert notices(content, tmp_path)[0] == []
    feed = tables_in(content)
    assert ["the mall", "The mall"] in feed["stops"][["stop_id", "stop_name"]].to_numpy().tolist()
    with zipfile.ZipFile(io.BytesIO(content)) as files:
        for name, table in feed.items():
            assert len(files.read(f"{name}.txt").splitlines()) == 1 + len(table)


def test_flex_areas_are_the_open_zones(tiny, tmp_path):
    design = solve(tiny)
    west, east = (shapely.Point(x, 0) for x in tiny.terminals.sort_values("lon")["lon"])
    polygons = [west.buffer(0.02), east.buffer(0.02), shapely.box(1, 1, 1.1, 1.1, ccw=False)]
    zones = gpd.GeoDataFrame(
        {"id": ["W", "E", "idle"], "name": ["West", "East", "No riders"]}, geometry=polygons
    )
    plan = replace(design.service_plan, shuttle_service="zones", zones=zones)
    design = replace(design, service_plan=plan, legs=design.legs.assign(zone=["W", "", "E"]))
    content = exported(design, "gtfs")
    assert notices(content, tmp_path)[0] == []
    features = json.loads(zipfile.ZipFile(io.BytesIO(content)).read("locations.geojson"))[
        "features"
    ]
    names = {each["id"]: each["properties"]["stop_name"] for each in features}
    for feature, polygon in zip(features, polygons, strict=True):
        written = shapely.geometry.shape(feature["geometry"])
        assert written.equals(polygon)
        assert written.exterior.is_ccw
    calls = tables_in(content)["stop_times"].query("arrival_time == ''")
    places = calls["location_id"].map(names).fillna(calls["stop_id"])
    assert set(places.groupby(calls["trip_id"]).agg(" > ".join)) == {
        *("West > West", "West > W", "W > West"),
        *("East > East", "East > E", "E > East"),
        "No riders > No riders",
    }


def test_without_shuttles_there_is_no_flex(tiny):
    scenario = tiny.with_parameters(shuttle_service="none")
    with pytest.raises(InputError, match="no buses and no shuttles"):
        exported(solve(scenario), "gtfs")
    design = solve(scenario.with_locks([Lock(from_stop="W", to_stop="E", per_hour=3)]))
    assert design.legs.empty
    assert tables_in(exported(design, "gtfs")).keys() == (
        tables_in(exported(design, "gtfs-buses")).keys()
    )


def test_a_solved_designs_zones_hold_its_shuttle_rides(tiny, tmp_path):
    design = solve(tiny.with_parameters(shuttle_service="zones"))
    content = exported(design, "gtfs")
    assert notices(content, tmp_path)[0] == []
    areas = json.loads(zipfile.ZipFile(io.BytesIO(content)).read("locations.geojson"))["features"]
    polygons = {each["id"]: shapely.geometry.shape(each["geometry"]) for each in areas}
    assert polygons.keys() == {"shuttle-zone-W", "shuttle-zone-E"}
    home, work = map(shapely.Point, tiny.city.demand.geometry[0].coords)
    assert [polygons["shuttle-zone-W"].contains(end) for end in (home, work)] == [True, False]
    assert polygons["shuttle-zone-E"].contains(work)
