import zipfile

import pytest
from pytest import approx

from odmts_core import InputError, solve
from tests.readers.files import FEED, assert_accounts_for_everything, load, trips_of, write_feed

DEMAND = "origin,destination,riders\nA,C,5\n"
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
RIDES = {
    "AB": (0.25, 4),
    "AC": (0.25, 10),
    "BC": (0.25, 5),
    "CB": (0.25, 5),
    "CA": (0.25, 12),
    "BA": (0.25, 7),
}


def read(folder, tables=None, **data):
    write_feed(folder / "feed.zip", **tables or {})
    return load(folder, **{"gtfs": "feed.zip", "demand": DEMAND} | data)


def rides(scenario):
    return {
        start + end: (per_hour, round(minutes, 1))
        for start, end, per_hour, minutes in scenario.city.rail.to_numpy()
    }


def one_trip(*calls):
    return {
        "trips": "route_id,service_id,trip_id\nM,week,north\n",
        "stop_times": (
            TIMES
            + "".join(f"north,{time},{time},{stop},{at}\n" for at, (stop, time) in enumerate(calls))
        ),
    }


def test_stations_rides_and_todays_buses(tmp_path):
    scenario = read(
        tmp_path, demand="origin,destination,riders\nB1,C,5\nB2,C,1\n", hubs=["B2", "Z"]
    )
    city = scenario.city
    assert (city.stops["stop_id"].tolist(), rides(scenario)) == (["A", "B", "C", "Z"], RIDES)
    assert (trips_of(scenario), scenario.hubs) == ({("B", "C"): 6}, ("B", "Z"))
    assert city.bus_routes[["vehicle_hours", "km"]].to_numpy().tolist() == [
        [0.5, approx(3.72 / 2, abs=0.01)]
    ]
    assert any(city.about.date in note for note in city.report.notes)
    assert_accounts_for_everything(city)


def test_the_timetable_prices_rail_unless_a_frequency_is_set(tmp_path):
    scenario = read(tmp_path, parameters={"alpha": 0})
    assert solve(scenario).legs[["wait_minutes", "ride_minutes"]].to_numpy().tolist() == [
        [5 + 120, 10]
    ]
    leg = solve(scenario.with_parameters(trains_per_hour=6)).legs.iloc[0]
    assert (leg["wait_minutes"], leg["ride_minutes"]) == approx((10, 2 * leg["distance"]))


@pytest.mark.parametrize("packing", ["folder", "nested", "zip in a zip"])
def test_packing_does_not_matter(packing, tmp_path):
    feed = write_feed(
        tmp_path / "inner.zip",
        "a/b/" if packing == "nested" else "",
        transfers='"broken',
        shapes="no,such\ncolumns",
    )
    with zipfile.ZipFile(feed, "a") as archive:
        archive.writestr("__MACOSX/a/b/._stops.txt", b"\0\5")
        archive.extractall(tmp_path / "folder")
    with zipfile.ZipFile(tmp_path / "outer.zip", "w") as archive:
        archive.write(feed, "1/google_transit.zip")
    name = {"folder": "folder", "nested": "inner.zip", "zip in a zip": "outer.zip"}[packing]
    assert rides(load(tmp_path, gtfs=name, demand=DEMAND)) == RIDES


def test_a_lone_stops_file_has_no_rail(tmp_path):
    city = load(tmp_path, gtfs=FEED["stops"], demand=DEMAND).city
    assert (len(city.stops), city.station_ids) == (4, [])


def test_ids_of_several_feeds_do_not_collide(tmp_path):
    write_feed(tmp_path / "one.zip")
    write_feed(
        tmp_path / "two.zip", stops=FEED["stops"].replace(",11", ",11.2").replace("11.2.", "11.2")
    )
    scenario = load(
        tmp_path, gtfs=["one.zip", "two.zip"], demand="origin,destination\none:A,two:B1\n"
    )
    assert scenario.city.station_ids == ["one:A", "one:B", "one:C", "two:A", "two:B", "two:C"]
    assert trips_of(scenario) == {("one:A", "two:B"): 1}


@pytest.mark.parametrize(
    ("route_type", "stations"),
    [(0, 3), (2, 3), (109, 3), (401, 3), (900, 3), (3, 0), (4, 0), (700, 0)],
)
def test_rail_goes_by_route_type(route_type, stations, tmp_path):
    assert (
        len(read(tmp_path, {"routes": f"route_id,route_type\nM,{route_type}\n"}).city.station_ids)
        == stations
    )


def test_the_planner_chooses_routes(tmp_path):
    assert rides(read(tmp_path, rail_routes=["Nine"])) == {"AZ": (0.25, 60)}
    with pytest.raises(InputError, match="Did you mean 'Metro'"):
        read(tmp_path, rail_routes=["Metr"])


def test_platforms_without_a_parent_merge_by_name_when_close(tmp_path):
    stops = (
        "stop_id,stop_name,stop_lat,stop_lon\nA,Birch,48,11\nB1,BIRCH "
        " Northbound,48.021,11\nB2,Birch,48.019,11\nC,Cedar,48.04,11\nZ,Z,48,11.05\n"
    )
    assert read(tmp_path, {"stops": stops}).city.station_ids == ["A", "B1", "C"]


@pytest.mark.parametrize(
    ("metres", "stations"), [(150, ["A", "B", "C", "Z"]), (50, ["A", "B", "C", "Y", "Z"])]
)
def test_near_stations_of_different_lines_are_one_interchange(metres, stations, tmp_path):
    tables = {
        "stops": FEED["stops"] + "Y,Yew,48.0409,11,,\n",
        "stop_times": FEED["stop_times"].replace("09:30:00,A", "09:30:00,Y"),
    }
    assert (
        read(tmp_path, tables, rail_routes=["M", "9"], interchange_metres=metres).city.station_ids
        == stations
    )


def test_frequencies_count_at_the_boarding_station(tmp_path):
    found = rides(
        read(
            tmp_path,
            {
                "frequencies": (
                    "trip_id,start_time,end_time,headway_secs\nnorth,05:55:00,06:55:00,600\n"
                )
            },
        )
    )
    assert (found["AC"], found["BC"]) == ((1.25, 10), (1.5, 5))


def test_short_turns_add_up_and_the_time_is_the_median(tmp_path):
    extra = (
        "s1,06:00:00,06:00:00,A,1\n"
        "s1,06:06:00,06:06:00,B1,2\n"
        "s2,09:59:00,09:59:00,A,1\n"
        "s2,10:29:00,10:29:00,B1,2\n"
        "s3,10:00:00,10:00:00,A,1\n"
        "s3,10:01:00,10:01:00,B1,2\n"
    )
    found = rides(
        read(
            tmp_path,
            {
                "trips": FEED["trips"] + "M,week,s1\nM,week,s2\nM,week,s3\n",
                "stop_times": FEED["stop_times"] + extra,
            },
        )
    )
    assert (found["AB"], found["AC"]) == ((0.75, 6), (0.25, 10))


def test_blank_times_are_spread_by_distance(tmp_path):
    scenario = read(tmp_path, one_trip(("A", "07:00:00"), ("B1", ""), ("C", "07:19:00")))
    # B1 lies 201/400 of the way, which is 572.85 seconds.
    assert (scenario.city.timetable.calls["arrival"] - 7 * 3600).tolist() == [0, 573, 1140]


def test_a_loop_counts_each_ride_once(tmp_path):
    found = rides(
        read(
            tmp_path,
            one_trip(
                ("A", "7:00:00"),
                ("B1", "7:05:00"),
                ("C", "7:10:00"),
                ("B2", "7:15:00"),
                ("A", "7:21:00"),
            ),
        )
    )
    assert (found["AB"], found["BA"], "AA" in found) == ((0.25, 5), (0.25, 6), False)


def test_no_boarding_means_no_ride(tmp_path):
    times = (
        TIMES.replace("\n", ",pickup_type\n")
        + "north,7:00:00,7:00:00,A,1,0\nnorth,7:05:00,7:05:00,B1,2,1\nnorth,7:09:00,7:09:00,C,3,\n"
    )
    assert set(rides(read(tmp_path, {"stop_times": times}))) == {"AB", "AC"}


@pytest.mark.parametrize(
    ("date", "expected"), [("2024-01-09", {"AC": (0.25, 20)}), ("2024-01-08", {})]
)
def test_times_past_midnight_belong_to_the_day_before(date, expected, tmp_path):
    assert (
        rides(
            read(tmp_path, one_trip(("A", "24:50:00"), ("C", "25:10:00")), date=date, start="00:00")
        )
        == expected
    )


def test_calendar_dates_alone_and_as_exceptions(tmp_path):
    added = {
        "calendar": None,
        "calendar_dates": "service_id,date,exception_type\nweek,20240214,1\n",
    }
    assert read(tmp_path, added).city.about.date == "2024-02-14"
    with pytest.raises(InputError, match=r"no rail service on 2024-01-10.*2024-01-09, 2024-01-11"):
        read(
            tmp_path,
            {"calendar_dates": "service_id,date,exception_type\nweek,20240110,2\n"},
            date="2024-01-10",
        )


def test_rail_is_drawn_along_its_shape(tmp_path):
    shapes = (
        "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
        "s,48,11,1\n"
        "s,48.01,11.02,2\n"
        "s,48.02,11,3\n"
        "s,48.04,11,4\n"
    )
    trips = "route_id,service_id,trip_id,shape_id\nM,week,north,s\n"
    design = solve(read(tmp_path, {"shapes": shapes, "trips": trips}, parameters={"alpha": 0}))
    assert design.rail_links.total_bounds.tolist() == approx([11, 48, 11.02, 48.04])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stops": None}, "holds no stops.txt"),
        ({"trips": None}, "lacks 'trips.txt'"),
        (
            one_trip(("A", "7 am"), ("C", "7:10:00")),
            "stop_times.txt, row 2: 'arrival_time' is '7 am'",
        ),
        (
            {"calendar": FEED["calendar"].replace("20240131", "31/1/24")},
            "calendar.txt, row 2: 'end_date'",
        ),
    ],
)
def test_a_broken_feed_names_its_fault(tables, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, tables)


def test_a_time_that_goes_back_is_past_midnight_or_else_reported(tmp_path):
    late = read(
        tmp_path, one_trip(("A", "23:55:00"), ("B1", "00:01:00"), ("C", "00:09:00")), start="22:00"
    )
    assert (rides(late)["AC"], late.city.report.warnings) == ((0.25, 14), [])
    wrong = read(tmp_path, one_trip(("A", "07:00:00"), ("B1", "00:00:00"), ("C", "07:20:00")))
    assert rides(wrong)["BC"] == (0.25, approx(9.95, abs=0.06))
    assert "timed before an earlier call" in wrong.city.report.warnings[0]
