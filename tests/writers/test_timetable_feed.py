import random
import zipfile
from dataclasses import replace
from itertools import cycle

import pytest
from pytest import approx

from odmts_core import (
    InputError,
    Lock,
    PointHub,
    export,
    load_design,
    load_scenario,
    route_today,
    save_design,
    solve,
)
from odmts_core.service.plans import todays_plan
from odmts_core.writers.gtfs.feed import timetable_bytes
from tests.bus_towns import bus_town, bus_town_file
from tests.cities import shared
from tests.readers.files import FEED, load, write_feed
from tests.today.test_routing import as_files, random_timetable
from tests.writers.feeds import (
    assert_scores_the_same,
    notices,
    read_back,
    seconds,
    tables_in,
    with_factors,
)

BUSES_ONLY = {"shuttle_service": "none", "new_links": False, "todays_routes": "keep"}


def linked(scenario, *stops, per_hour=4):
    """With buses round these hubs."""
    ids = [getattr(stop, "id", stop) for stop in stops]
    ends = zip(ids, ids[1:] + ids[:1], strict=True)
    locks = [Lock(from_stop=one, to_stop=other, per_hour=per_hour) for one, other in ends]
    return scenario.with_parameters(**BUSES_ONLY).with_hubs(stops).with_locks(locks)


@pytest.mark.parametrize("seed", range(6))
def test_a_town_with_blocks_headways_and_transfer_rules_reads_back(seed, tmp_path):
    """Some of these periods lie across midnight."""
    draw = random.Random(seed)
    scenario = as_files(random_timetable(seed), tmp_path)
    mall = PointHub(id="mall", lat=48.011, lon=11.013)
    hubs = [mall, *draw.sample(scenario.city.stops["stop_id"].tolist(), draw.choice([1, 2]))]
    design = solve(linked(scenario, *hubs, per_hour=draw.choice([3, 7])))
    factors = {id_: draw.choice([0, 0.5, 1, 1, 2]) for id_ in scenario.city.route_names}
    design = with_factors(design, {id_: factor for id_, factor in factors.items() if factor})
    assert_scores_the_same(design, read_back(design, tmp_path / "city.toml", tmp_path / "back"))
    assert notices(timetable_bytes(design.service_plan), tmp_path)[0] == []


@pytest.mark.parametrize("seed", range(3))
def test_a_solved_town_reads_back(seed, tmp_path):
    town = bus_town(seed) | {"locks": []}
    town["parameters"] |= {"shuttle_service": "none", "todays_routes": "choose"}
    town["parameters"].pop("bus_budget", None)
    file = bus_town_file(town, tmp_path)
    design = solve(load_scenario(file))
    assert_scores_the_same(design, read_back(design, file, tmp_path / "back"))


def test_every_run_is_a_trip_with_its_own_facts(tmp_path):
    write_feed(
        tmp_path / "feed.zip",
        agency="agency_id,agency_name,agency_url,agency_timezone\n"
        "r,Rail Co,www.rail.example.org,Europe/Berlin\nb,Bus Co,none,Europe/Berlin\n",
        routes="route_id,agency_id,route_short_name,route_type,route_color\n"
        "M,r,Metro,1,#00FF00\n9,b,Nine,3,red\n",
        trips="route_id,service_id,trip_id,block_id,direction_id,trip_headsign,shape_id\n"
        "M,week,north,,,,\nM,week,south,,,,\n9,week,bus,b7,1,To the park,bend\n",
        shapes="shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
        "bend,48,11,1\nbend,48.01,11.02,2\nbend,48,11.05,3\n",
        frequencies="trip_id,start_time,end_time,headway_secs\nnorth,07:00:00,07:30:00,900\n",
    )
    scenario = load(tmp_path, gtfs="feed.zip", demand="from,to\nA,C\n", date="2024-01-10")
    feed = tables_in(timetable_bytes(todays_plan(scenario)))
    assert "frequencies" not in feed
    trips = feed["trips"].merge(feed["routes"]).merge(feed["agency"]).set_index("trip_id")
    assert set(trips.index) == {"north", "north-0715", "south", "bus"}
    titles = ["block_id", "direction_id", "trip_headsign", "shape_id", "agency_name", "route_color"]
    assert trips.loc["bus", titles].tolist() == ["b7", "1", "To the park", "bend", "Bus Co", ""]
    assert trips.loc["south", ["agency_url", "route_color", "route_type"]].tolist() == [
        "https://www.rail.example.org",
        "00FF00",
        "1",
    ]
    later = feed["stop_times"].query("trip_id == 'north-0715'")
    assert later["departure_time"].tolist() == ["07:15:00", "07:20:00", "07:25:00"]
    assert feed["shapes"]["shape_pt_lat"].astype(float).tolist() == [48, 48.01, 48]
    assert feed["calendar"][["wednesday", "start_date", "end_date"]].to_numpy().tolist() == [
        ["1", "20240110", "20240110"]
    ]


def test_a_run_that_set_out_before_midnight_is_on_the_day_before(tmp_path):
    calls = FEED["stop_times"].replace("09:30", "23:50").replace("10:30", "24:40")
    write_feed(tmp_path / "feed.zip", stop_times=calls)
    data = {"gtfs": "feed.zip", "demand": "from,to\nA,Z\n", "date": "2024-01-10", "start": "00:10"}
    feed = tables_in(timetable_bytes(todays_plan(load(tmp_path, **data))))
    calls = feed["stop_times"].merge(feed["trips"].query("route_id == '9'")).merge(feed["calendar"])
    assert sorted(zip(calls["start_date"], calls["arrival_time"], strict=True)) == [
        (day, time) for day in ("20240109", "20240110") for time in ("23:50:00", "24:40:00")
    ]


def test_demand_may_name_stations_platforms_and_stops_that_lost_their_bus(tmp_path):
    write_feed(tmp_path / "feed.zip")
    demand = "from,to\nA,B\nB2,C\nZ,A\nB,Z\n"
    scenario = load(tmp_path, gtfs="feed.zip", demand=demand, date="2024-01-10")
    design = with_factors(solve(linked(scenario, "B", PointHub(id="mall", lat=48, lon=11.04))), {})
    again = read_back(design, tmp_path / "city.toml", tmp_path / "back")
    assert_scores_the_same(design, again)
    assert again.city.demand.geometry.tolist() == scenario.city.demand.geometry.tolist()
    content = timetable_bytes(design.service_plan)
    stops = tables_in(content)["stops"]
    assert set(stops.query("parent_station == 'B'")["stop_id"]) == {"B1", "B2", "B-bus"}
    assert notices(content, tmp_path)[0] == []


def test_two_feeds_in_two_time_zones_become_one(tmp_path):
    write_feed(tmp_path / "town.zip")
    write_feed(
        tmp_path / "far.zip",
        agency="agency_name,agency_timezone\nFar Lines,Asia/Tokyo\n",
        stops=FEED["stops"].replace("48.0", "48.1").replace("48.10,11.05", "48.00,11.05"),
        routes="route_id,route_short_name,route_type\nM,Express,2\n9,Coach,3\n",
        stop_times=FEED["stop_times"].replace("09:30", "14:30").replace("10:30", "15:10"),
    )
    demand = "from_lat,from_lon,to_lat,to_lon\n48.1,11,48,11.05\n48,11,48.04,11\n"
    data = {"demand": demand, "date": "2024-01-10", "timezone": "Europe/Berlin"}
    scenario = load(tmp_path, {"horizon_minutes": 30}, gtfs=["town.zip", "far.zip"], **data)
    design = solve(scenario.with_parameters(**BUSES_ONLY))
    again = read_back(design, tmp_path / "city.toml", tmp_path / "back")
    assert_scores_the_same(design, again)
    assert route_today(again).is_served.all()
    content = timetable_bytes(design.service_plan)
    agencies = tables_in(content)["agency"]
    assert set(agencies["agency_name"]) == {"Town Transit", "Far Lines"}
    assert set(agencies["agency_timezone"]) == {"Europe/Berlin"}
    assert notices(content, tmp_path)[0] == []


def test_a_bus_that_counts_as_rail_stays_a_bus(tmp_path):
    write_feed(tmp_path / "feed.zip")
    data = {"gtfs": "feed.zip", "demand": "from,to\nA,Z\n", "date": "2024-01-10"}
    design = solve(load(tmp_path, BUSES_ONLY, rail_routes=["9"], **data))
    assert_scores_the_same(design, read_back(design, tmp_path / "city.toml", tmp_path / "back"))
    routes = tables_in(timetable_bytes(design.service_plan))["routes"]
    assert dict(zip(routes["route_id"], routes["route_type"], strict=True)) == {"M": "1", "9": "3"}


def test_a_line_that_the_feed_splits_keeps_its_ids(tmp_path):
    write_feed(tmp_path / "feed.zip")
    scenario = load(tmp_path, gtfs="feed.zip", demand="from,to\nA,Z\n")
    timetable = scenario.city.timetable
    ids = timetable.trips["feed_route_id"].mask(timetable.trips["trip_id"] == "south", "M-south")
    split = replace(timetable, trips=timetable.trips.assign(feed_route_id=ids))
    feed = tables_in(
        timetable_bytes(replace(todays_plan(scenario), _write_timetable=lambda: split))
    )
    trips = feed["trips"].merge(feed["routes"]).set_index("trip_id")
    assert trips.loc["south", ["route_id", "route_short_name"]].tolist() == ["M-south", "Metro"]


def test_a_city_stored_in_format_2(request, tmp_path):
    design = load_design(request.path.parents[1] / "workspace/format-2")
    city = design.scenario.city
    content = timetable_bytes(design.service_plan)
    assert notices(content, tmp_path)[0] == []
    (tmp_path / "plan.zip").write_bytes(content)
    rows = [(*line.coords[0][::-1], *line.coords[1][::-1]) for line in city.demand.geometry]
    demand = "from_lat,from_lon,to_lat,to_lon\n" + "".join("{},{},{},{}\n".format(*r) for r in rows)
    parameters = design.scenario.parameters.model_dump(exclude_unset=True, exclude_none=True)
    data = {
        "gtfs": "plan.zip",
        "demand": demand,
        "date": city.about.date,
        "start": city.about.start,
    }
    again = todays_plan(load(tmp_path, parameters, **data))
    for title in ("leaves", "arrives"):
        expected = design.service_plan.departures[title].tolist()
        assert again.departures[title].tolist() == approx(expected, abs=1 / 120)


def test_a_city_with_no_timetable_gives_its_new_lines(tiny, tmp_path):
    design = solve(tiny)
    content = timetable_bytes(design.service_plan)
    calls = tables_in(content)["stop_times"].query("stop_sequence == '1'")
    departures = design.service_plan.departures
    assert calls["trip_id"].tolist() == departures["trip_id"].tolist()
    assert (calls["departure_time"].map(seconds) / 60 - 360).tolist() == approx(
        departures["leaves"].tolist()
    )
    assert notices(content, tmp_path)[0] == []
    with pytest.raises(InputError, match="no timetable"):
        timetable_bytes(solve(tiny.with_hubs([])).service_plan)


def test_line_breaks_in_names_and_ids_split_no_row(tmp_path):
    write_feed(tmp_path / "feed.zip")
    scenario = load(tmp_path, gtfs="feed.zip", demand="from,to\nA,Z\n")
    timetable = scenario.city.timetable
    broken = replace(
        timetable,
        stops=timetable.stops.assign(name="Old\rMill"),
        routes=timetable.routes.assign(long_name="Cross\ntown", agency_name="Town\r\nTransit"),
        trips=timetable.trips.assign(
            trip_id=timetable.trips["trip_id"] + "\r1", headsign="To\rtown"
        ),
        runs=timetable.runs.assign(block_id="one\nbus"),
    )
    content = timetable_bytes(replace(todays_plan(scenario), _write_timetable=lambda: broken))
    assert notices(content, tmp_path)[0] == []
    feed = tables_in(content)
    with zipfile.ZipFile(tmp_path / "checked.zip") as files:
        for name, table in feed.items():
            assert len(files.read(f"{name}.txt").splitlines()) == 1 + len(table)
    assert set(feed["trips"]["trip_id"]) == {"north 1", "south 1", "bus 1"}


@pytest.mark.parametrize("city", ["demo", "tampa"])
def test_a_real_sized_plan_is_valid_and_reads_back(city, request, tmp_path):
    demo = request.config.rootpath / "data/realistic/demo.toml"
    file = demo if city == "demo" else shared("cases/tampa/thrifty.toml")
    scenario = load_scenario(file)
    scenario = linked(scenario, *scenario.hubs[:2]).with_parameters(max_legs=1)
    factors = dict(zip(list(scenario.city.route_names)[2:], cycle([1, 2, 1, 0.5])))
    design = with_factors(solve(scenario), factors)
    assert_scores_the_same(design, read_back(design, file, tmp_path / "back"))
    errors, warnings = notices((tmp_path / "back/plan.zip").read_bytes(), tmp_path)
    assert errors == []
    assert warnings.total() < 100


def test_it_replaces_an_earlier_export_but_never_the_agencys_feed(tmp_path):
    write_feed(tmp_path / "feed.zip")
    scenario = load(tmp_path, BUSES_ONLY, gtfs="feed.zip", demand="from,to\nA,Z\n")
    save_design(solve(scenario), tmp_path / "results")
    design = load_design(tmp_path / "results")
    with pytest.raises(InputError, match="inputs"):
        export(design, "timetable", tmp_path / "feed.zip")
    (tmp_path / "out").mkdir()
    for _ in range(2):
        export(design, "timetable", tmp_path / "out/feed.zip")
    trips = tables_in((tmp_path / "out/feed.zip").read_bytes())["trips"]
    assert set(trips["trip_id"]) == {"north", "south", "bus"}
