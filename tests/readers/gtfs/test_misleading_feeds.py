import zipfile

import pytest
from pytest import approx

from odmts_core import InputError
from tests.readers.files import FEED, load, warnings_of, write_feed
from tests.readers.gtfs.test_gtfs import DEMAND, RIDES, TIMES, read, rides

CALENDAR = FEED["calendar"].splitlines()[0] + "\n"
TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id\n"


def two_lines(metres, name="Quay", parents=("", ""), **tables):
    """A to X on one line, and Y to C on another, with Y so far east of X."""
    east = 11 + metres / 74_400
    stations = "".join(
        f"{id_},Hall,48.02,{lon},1,\n" for id_, lon in zip(parents, (11, east), strict=True) if id_
    )
    return {
        "stops": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
        f"A,Alder,48,11,,\nX,Birch,48.02,11,,{parents[0]}\nY,{name},48.02,{east},,{parents[1]}\nC,Cedar,48.04,11,,\n{stations}",
        "routes": "route_id,route_short_name,route_type\nM,M,1\nN,N,1\n",
        "trips": "route_id,service_id,trip_id\nM,week,m\nN,week,n\n",
        "stop_times": (
            f"{TIMES}m,7:00:00,7:00:00,A,1\nm,7:04:00,7:04:00,X,2\nn,7:06:00,7:06:00,Y,1\nn,7:16:00,7:16:00,C,2\n"
        ),
    } | tables


@pytest.mark.parametrize(
    ("metres", "name", "rule", "onward"),
    [
        (100, "Quay", "", 10),
        (100, "Quay", "X,Y,2,420,,", 17),
        (100, "Birch", "X,Y,3,,,", None),
        (100, "Quay", "Y,X,3,,,", 11.2),
        (100, "Quay", "X,Y,3,,m,other", 10),
        (320, "Quay", "", None),
        (320, "Birch", "", 14),
        (640, "Quay", "X,Y,,,,", 18),
    ],
)
def test_changing_between_two_stations(metres, name, rule, onward, tmp_path):
    found = rides(read(tmp_path, two_lines(metres, name, transfers=f"{TRANSFERS}{rule}\n")))
    assert found.get("XC", (0, None))[1] == (onward and approx(onward, abs=0.11))


def test_a_transfer_between_parents_holds_for_their_platforms(tmp_path):
    tables = two_lines(300, "Birch", "PQ")
    assert rides(read(tmp_path, tables)) == {"AP": (0.25, 4), "QC": (0.25, 10)}
    assert rides(read(tmp_path, tables | {"transfers": f"{TRANSFERS}P,Q,2,300,,\n"}))["PC"] == (
        0.25,
        15,
    )


@pytest.mark.parametrize(
    ("block", "rule", "is_through"),
    [("7", "", True), ("7", ",,5,,m,n", False), ("", ",,4,,m,n", True), ("", "", False)],
)
def test_staying_on_board(block, rule, is_through, tmp_path):
    trips = f"route_id,service_id,trip_id,block_id\nM,week,m,{block}\nN,week,n,{block}\n"
    found = rides(read(tmp_path, two_lines(0, trips=trips, transfers=f"{TRANSFERS}{rule}\n")))
    assert found == {"AX": (0.25, 4), "XC": (0.25, 10)} | ({"AC": (0.25, 16)} if is_through else {})


def test_a_train_that_turns_back_is_no_through_train(tmp_path):
    trips = "route_id,service_id,trip_id,block_id\nM,week,north,1\nM,week,south,1\n"
    tables = {
        "trips": trips,
        "stop_times": FEED["stop_times"].replace("08:0", "07:1").replace("08:12", "07:22"),
    }
    assert rides(read(tmp_path, tables)) == RIDES


@pytest.mark.parametrize(
    "tables",
    [
        {"stop_times": FEED["stop_times"] + FEED["stop_times"].split("\n", 1)[1]},
        {
            "trips": FEED["trips"] + "M,week,again\n",
            "stop_times": FEED["stop_times"]
            + "again,7:00:00,7:00:00,A,1\nagain,07:04:00,07:05:00,B2,2\n"
            "again,07:10:00,07:10:00,C,3\n",
        },
    ],
    ids=["rows twice", "another platform"],
)
def test_one_train_counts_once(tables, tmp_path):
    assert rides(read(tmp_path, tables)) == RIDES


def test_a_regional_feed_repeats_part_of_a_train(tmp_path):
    write_feed(
        tmp_path / "region.zip",
        stops=(
            "stop_id,stop_name,stop_lat,stop_lon\nr1,Alder Hbf,48.0002,11\nr2,Cedar"
            " Hbf,48.0402,11\n"
        ),
        routes="route_id,route_short_name,route_type\nR,RE,2\n",
        trips="route_id,service_id,trip_id\nR,week,x\nR,week,y\n",
        stop_times=f"{TIMES}x,7:00:30,7:00:30,r1,1\nx,7:10:00,7:10:00,r2,2\ny,9:00:00,9:00:00,r1,1\ny,9:10:00,9:10:00,r2,2\n",
    )
    assert rides(read(tmp_path, gtfs=["feed.zip", "region.zip"])) == RIDES | {"AC": (0.5, 10)}


def test_overlapping_headways(tmp_path):
    frequencies = (
        "trip_id,start_time,end_time,headway_secs\nnorth,06:00:00,09:00:00,1800\n"
        "north,08:10:00,10:10:00,1200\n"
    )
    assert rides(read(tmp_path, {"frequencies": frequencies}))["AC"][0] == (5 + 6) / 4


def test_the_typical_day_is_not_one_of_a_line_cut_short(tmp_path):
    tables = {
        "calendar": (
            f"{CALENDAR}week,1,1,1,1,1,0,0,20240101,20240131\nworks,1,1,1,1,1,0,0,20240115,20240119\n"
        ),
        "calendar_dates": "service_id,date,exception_type\n"
        + "".join(f"week,202401{day},2\n" for day in range(15, 20)),
        "trips": FEED["trips"] + "M,works,a\nM,works,b\n9,works,c\n",
        "stop_times": FEED["stop_times"]
        + "".join(f"{trip},7:00:00,7:00:00,A,1\n{trip},7:09:00,7:09:00,B1,2\n" for trip in "abc"),
    }
    assert rides(read(tmp_path, tables)) == RIDES


def test_a_date_both_added_and_removed(tmp_path):
    dates = "service_id,date,exception_type\nweek,20240110,1\nweek,20240110,2\n"
    assert "'week'" in warnings_of(read(tmp_path, {"calendar_dates": dates}))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"calendar": FEED["calendar"].replace("\nweek", "\nother")}, "service_ids in trips.txt"),
        ({"routes": "route_id,route_type\nother,1\n"}, "routes.txt has no route_id"),
        ({"stops": "stop_id,stop_lat,stop_lon\nother,48,11\n"}, "stops.txt has no stop_id"),
    ],
)
def test_files_from_different_exports(tables, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, tables)


def test_a_feed_on_another_clock(tmp_path):
    found = rides(
        read(tmp_path, timezone="Europe/London", start="06:00", parameters={"horizon_minutes": 30})
    )
    assert set(found) == {"AB", "AC", "BC"}


def bundle(folder, **feeds):
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for name, tables in feeds.items():
            archive.write(write_feed(folder / "inner.zip", **tables), f"{name}.zip")


def test_versions_of_one_feed(tmp_path):
    later = {"stop_times": FEED["stop_times"].replace("07:10", "07:20")}
    bundle(tmp_path, old={}, new=later)
    with pytest.raises(InputError, match="two versions"):
        load(tmp_path, gtfs="all.zip", demand=DEMAND)
    assert rides(load(tmp_path, gtfs="all.zip/old.zip", demand=DEMAND)) == RIDES
    bundle(tmp_path, old={}, new=later | {"calendar": FEED["calendar"].replace("2024", "2025")})
    assert rides(load(tmp_path, gtfs="all.zip", demand=DEMAND))["AC"] == (0.25, 20)
    assert rides(load(tmp_path, gtfs="all.zip", demand=DEMAND, date="2024-01-10")) == RIDES


def test_a_folder_with_a_zip_and_its_unpacked_copy(tmp_path):
    (folder := tmp_path / "download").mkdir()
    zipfile.ZipFile(write_feed(folder / "feed.zip")).extractall(folder)
    scenario = load(tmp_path, gtfs="download", demand=DEMAND)
    assert (rides(scenario), warnings_of(scenario)) == (RIDES, "")
