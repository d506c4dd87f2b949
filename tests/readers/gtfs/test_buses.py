"""Bus feeds that would give a wrong budget if they were taken at their word."""

import datetime as dt

import pytest
from pytest import approx

from odmts_core import InputError
from odmts_core.readers.scenario_file import scenario_from
from tests.readers.files import FEED, assert_accounts_for_everything, load, write_feed
from tests.readers.gtfs.bus_town import (
    CALENDAR,
    ROUTES,
    TRANSFERS,
    read,
    shape,
    stops,
    totals,
    town,
)

PLAIN = "t A@7:00 B@7:06 C@7:15"
AGENCIES = "agency_id,agency_name,agency_timezone\n"
DATES = "service_id,date,exception_type\n"


def clock(supply, trip=1):
    calls = supply.timetable.calls.query(f"trip == {trip}")
    return " ".join(f"{time // 3600:.0f}:{time // 60 % 60:02.0f}" for time in calls["departure"])


@pytest.mark.parametrize(
    ("calls", "meant", "warning"),
    [
        ("A@1:10 B@13:16 C@13:25", "13:10 13:16 13:25", "12 hours"),
        ("A@1:10 B@1:16 C@13:25", "13:10 13:16 13:25", "12 hours"),
        ("A@13:10 B@1:16 C@13:25", "13:10 13:16 13:25", "12 hours"),
        ("A@12:50 B@12:56 C@1:05", "12:50 12:56 13:05", "12 hours"),
        ("A@13:10 B@1:16-13:17 C@13:25", "13:10 13:17 13:25", "12 hours"),
        ("A@8:00 B@20:06 C@8:15", "8:00 8:06 8:15", "12 hours"),
        ("A@8:00 B@8:06 C@32:15", "8:00 8:06 8:15", "12 hours"),
        ("A@6:00 B@ C@18:14 D@18:20", "18:00 18:06 18:14 18:20", "12 hours"),
        ("A@0:00 B@9:06 C@9:15", "9:06 9:15", "first or last call"),
        ("A@8:00 B@8:06-14:00 C@14:09", "8:00 14:00 14:09", "stands or crawls"),
        ("A@23:50 B@23:59-0:01 C@0:09", "23:50 24:01 24:09", ""),
        ("A@0:00-9:00 B@9:06 C@9:15", "9:00 9:06 9:15", ""),
        ("A@8:00 Y@12:00", "8:00 12:00", ""),
    ],
)
def test_times_that_no_bus_keeps(calls, meant, warning, tmp_path):
    supply = read(tmp_path, town(PLAIN, f"odd {calls}"))
    assert clock(supply) == meant
    assert len(supply.report.warnings) == bool(warning)
    assert not warning or (warning in supply.warnings and "'odd'" in supply.warnings)


@pytest.mark.parametrize(("moved", "km"), [("B", 7), ("A", 4 + 6 * 4 / 9), ("C", 3 + 9 * 3 / 6)])
def test_a_stop_in_another_county_is_named_and_not_driven_to(moved, km, tmp_path):
    supply = read(tmp_path, town(PLAIN, stops=stops(**{moved: 120})))
    assert totals(supply) == approx([15, km])
    assert len(supply.report.warnings) == 1
    assert f"reach 'Stop {moved} ({moved})' at" in supply.warnings


def test_a_wrong_time_moves_no_stop(tmp_path):
    supply = read(tmp_path, town("t A@7:00 B@7:06 X@7:07 Y@7:15"))
    assert totals(supply) == approx([15, 34])
    assert "27 km in 1 min from 'Stop B (B)' to 'Stop X (X)'" in supply.warnings


@pytest.mark.parametrize(
    ("calls", "kind", "counts", "warning"),
    [
        ("C@8:00/11 D@8:10/11", 3, False, ""),
        ("C@8:00/10 D@8:10/01", 3, False, ""),
        ("C@8:00", 3, False, ""),
        ("C@8:00/11 D@8:10/10", 3, True, ""),
        ("C@8:00/22 D@8:10/00", 3, False, "on request"),
        ("C@8:00 D@8:10", 715, False, "on request"),
        ("B@8:00 C@8:05/22 D@8:10/22", 3, True, ""),
        ("C@8:00/33 D@8:10/33", 3, True, ""),
        ("C@8:00 D@8:10", 712, True, "school buses"),
        *(("C@8:00 D@8:10", kind, True, "") for kind in (717, 1501, 8, 210, "")),
        ("C@8:00 D@8:10", 1200, False, ""),
        ("C@5:50 D@6:00", 3, False, ""),
        ("C@10:00 D@10:10", 3, False, ""),
    ],
)
def test_what_counts_as_a_bus_route_of_the_period(calls, kind, counts, warning, tmp_path):
    routes = f"{ROUTES}1,1,,3,\n2,2,,{kind},\n"
    supply = read(tmp_path, town(PLAIN, f"u route=2 {calls}", routes=routes))
    assert supply.bus_routes["route_id"].tolist() == (["1", "2"] if counts else ["1"])
    assert totals(supply)[0] == approx(25 if counts else 15)
    assert len(supply.report.warnings) == bool(warning)
    assert warning in supply.warnings
    assert_accounts_for_everything(supply)


def test_nobody_rides_free_on_what_is_left_out(tmp_path):
    feed = town(PLAIN, "empty C@8:00/11 A@8:10/11", "booked C@9:00/22 A@9:10/22")
    assert read(tmp_path, feed).timetable.trips["trip_id"].tolist() == ["t"]


@pytest.mark.parametrize(
    ("one", "other", "calls", "names"),
    [
        ("7,Mill,3,n", "7,Mill,700,n", "C@8:00 A@8:15", ["7 Mill"]),
        ("7,To Mill,3,n", "7,To Quay,3,n", "C@8:00 B@8:09 A@8:15", ["7 To Mill"]),
        ("7 NB,Mill (Inbound),3,n", "7 SB,Mill (Outbound),3,n", "C@8:00 A@8:15", ["7 Mill"]),
        (",Mill - Quay,3,n", ",Quay - Mill,3,n", "C@8:00 A@8:15", ["Mill - Quay"]),
        ("7,Mill,3,n", "7,Mill,3,n", "C@8:00 D@8:05 X@8:45", ["7 Mill"]),
        ("7,Mill,3,n", "7A,Mill,3,n", "C@8:00 A@8:15", ["7 Mill", "7A Mill"]),
        ("Express,Mill,3,n", "Express,Quay,3,n", "C@8:00 X@8:45", ["Express Mill", "Express Quay"]),
        ("7,,3,n", "7,,3,s", "C@8:00 A@8:15", ["7 (North)", "7 (South)"]),
        ("7,,3,n", "7,,3,n", "X@8:00 Y@8:15", ["7 (1)", "7 (2)"]),
        (",,3,n", ",,3,n", "C@8:00 A@8:15", ["1", "2"]),
    ],
)
def test_a_line_is_one_route_with_a_label_of_its_own(one, other, calls, names, tmp_path):
    feed = town(
        PLAIN,
        f"u route=2 {calls}",
        routes=f"{ROUTES}1,{one}\n2,{other}\n",
        agency=f"{AGENCIES}n,North,UTC\ns,South,UTC\n",
        transfers=f"{TRANSFERS}A,A,1,,,1,2\n",
    )
    supply = read(tmp_path, feed)
    trips, last = supply.timetable.trips, str(len(names))
    assert supply.bus_routes["name"].tolist() == trips["name"].unique().tolist() == names
    assert trips[["route_id", "feed_route_id"]].to_numpy().tolist() == [["1", "1"], [last, "2"]]
    assert supply.timetable.timed["to_route"].tolist() == [last]
    assert supply.route_aliases == ({"2": "1"} if len(names) == 1 else {})


def test_a_scenario_may_name_any_part_of_a_line(tmp_path):
    feed = town(PLAIN, "u route=2 C@8:00 A@8:15", routes=f"{ROUTES}1,7,,3,\n2,7,,3,\n")
    write_feed(tmp_path / "feed.zip", **feed)
    city = load(tmp_path, gtfs="feed.zip", demand="origin,destination\nA,C\n").city

    def choices(*locks):
        document = {"route_locks": [{"route_id": id_, "keep": keep} for id_, keep in locks]}
        return scenario_from(
            document | {"parameters": {"todays_routes": "choose"}}, city
        ).route_choices

    assert choices(("2", False)) == choices(("1", False), ("2", False)) == {"1": "drop"}
    assert choices(("1", True), ("2", False)) == choices(("1", False), ("2", True)) == {"1": "keep"}
    with pytest.raises(InputError, match="more than once"):
        choices(("1", True), ("1", False))
    (lock,) = scenario_from({"route_locks": [{"route_id": "2", "factor": 2.0}]}, city).route_locks
    assert (lock.route_id, lock.factor) == ("1", 2)
    crowded = scenario_from({"crowding_minutes": {"2": 4, "1": 3}}, city)
    assert crowded.crowding_minutes == (("1", 4),)


@pytest.mark.parametrize(
    ("service", "tables", "minutes", "warning"),
    [
        ("WEEK", {}, 25, "'WEEK' of trips.txt is in no calendar, and was read as 'week'"),
        ("WEEK", {"calendar_dates": f"{DATES}WEEK,20240101,2\n"}, 25, "read as 'week'"),
        ("1", {"calendar_dates": f"{DATES}01,20240110,1\n"}, 25, "read as '01'"),
        ("school", {}, 15, "'school', so 1 trip"),
        ("school", {"calendar_dates": f"{DATES}school,20240101,2\n"}, 15, "'school', so 1 trip"),
        ("WEEK", {"calendar": FEED["calendar"] + "WEEK,0,0,0,0,0,1,1,20240101,20240131\n"}, 15, ""),
        (
            "week",
            {"frequencies": "trip_id,start_time,end_time,headway_secs\nU,7:00,8:00,600\n"},
            25,
            "lacks 'U'",
        ),
        (
            "week shape=gone",
            {"shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"},
            25,
            "lacks 'gone'",
        ),
    ],
)
def test_ids_that_another_file_lacks(service, tables, minutes, warning, tmp_path):
    feed = town(f"{PLAIN} service=other", f"u service={service} C@8:00 D@8:10", **tables)
    feed["calendar"] = (
        feed.get("calendar", FEED["calendar"]) + "other,1,1,1,1,1,0,0,20240101,20240131\n"
    )
    supply = read(tmp_path, feed)
    assert totals(supply)[0] == approx(minutes)
    assert len(supply.report.warnings) == bool(warning)
    assert warning in supply.warnings


def test_numbers_as_other_programs_write_them(tmp_path):
    headways = "trip_id,start_time,end_time,headway_secs\n12.0,7:00,8:00,1800\n"
    feed = town("12 shape=5.0 A@7:00 B@7:16", frequencies=headways)
    feed["shapes"] = shape((0, 0), (0, 4), (3, 4), (3, 0)).replace("\ns,", "\n5,")
    assert totals(read(tmp_path, feed)) == approx([32, 22], abs=0.01)
    with pytest.raises(InputError, match="thousands separator"):
        read(tmp_path, feed | {"frequencies": headways.replace("1800", "1.800")})


def test_a_file_of_calls_that_was_cut_short(tmp_path):
    assert (
        "no calls for 2 trips of the day ('u', 'v')"
        in read(tmp_path, town(PLAIN, "u", "v")).warnings
    )


@pytest.mark.parametrize(
    ("base", "extra", "holiday", "years"),
    [
        ("20040101,20271231", "20040101,20271231", "", {2027}),
        ("20040101,20271231", "20260901,20270630", "", {2026, 2027}),
        ("20200101,20291231", "20260901,20270630", "", {2026, 2027}),
        ("20240101,99991231", "20240101,99991231", "", {2024}),
        ("19700101,20991231", "20260901,20991231", "", {2026, 2027}),
        ("20000101,20991231", "20000101,20991231", "week,20261225,2\n", {2026, 2027}),
    ],
)
def test_the_default_day_of_a_long_calendar(base, extra, holiday, years, tmp_path):
    feed = town(
        *(f"t{hour} A@{hour}:00 B@{hour}:06" for hour in (6, 7, 8)),
        "u service=extra C@8:00 D@8:10",
        calendar=f"{CALENDAR}week,1,1,1,1,1,0,0,{base}\nextra,1,1,1,1,1,0,0,{extra}\n",
        calendar_dates=DATES + holiday,
    )
    supply = read(tmp_path, feed, date=None)
    assert dt.date.fromisoformat(supply.about.date).year in years
    assert totals(supply)[0] == approx(28)


def test_school_trips_run_on_the_default_day_and_not_in_the_holidays(tmp_path):
    feed = town(
        PLAIN,
        "u service=school C@8:00 D@8:10",
        calendar=FEED["calendar"] + "school,1,1,1,1,1,0,0,20240101,20240131\n",
        calendar_dates=DATES + "".join(f"school,202401{day},2\n" for day in range(15, 20)),
    )
    assert totals(read(tmp_path, feed, date=None))[0] == approx(25)
    assert totals(read(tmp_path, feed, date="2024-01-17"))[0] == approx(15)


def test_feeds_in_two_time_zones_are_paid_on_one_clock(tmp_path):
    local = town(PLAIN, agency=f"{AGENCIES},Local,America/Chicago\n")
    coach = town(
        "early route=9 X@6:30 Y@6:50",
        "across route=9 X@6:55 Y@7:15",
        "late route=9 X@10:30 Y@10:37",
        routes=f"{ROUTES}9,9,,3,\n",
        agency=f"{AGENCIES},Coach,America/New_York\n",
    )
    supply = read(tmp_path, local, coach, timezone="America/Chicago")
    assert (60 * supply.bus_routes["vehicle_hours"]).tolist() == approx([15, 15 + 7])


def test_agencies_of_one_feed_in_two_time_zones(tmp_path):
    agencies = f"{AGENCIES}n,North,America/Chicago\ns,South,America/New_York\n"
    assert "a feed has one clock" in read(tmp_path, town(PLAIN, agency=agencies)).warnings
