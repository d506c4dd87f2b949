"""The timetable that a city keeps, and how it is stored."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from odmts_core import InputError
from odmts_core.model.seats import seated_by_blocks
from odmts_core.readers.stored.city_folder import read_city_folder
from odmts_core.writers.city_folder import city_files
from tests.readers.files import FEED, load, write_feed
from tests.readers.gtfs.bus_town import TRANSFERS, read, seated, shape, totals, town

HEADWAYS = "trip_id,start_time,end_time,headway_secs\n"


def runs_of(timetable):
    runs = timetable.runs.join(timetable.trips["trip_id"], on="trip")
    return sorted(zip(runs["trip_id"], runs["shift"] / 3600, runs["block_id"], strict=True))


def test_the_whole_day_and_what_its_neighbours_run_in_the_period(tmp_path):
    feed = town(
        "noon block=b A@12:00 B@12:06",
        "owl block=b A@25:00 B@25:06",
        "late block=b A@23:00 B@23:06",
        "often block=b A@0:00 C@0:15",
        frequencies=f"{HEADWAYS}often,9:00:00,11:00:00,3600\n",
    )
    assert runs_of(read(tmp_path, feed, start="00:30").timetable) == [
        ("late", 0, "b"),
        ("noon", 0, "b"),
        ("often", 9, ""),
        ("often", 10, ""),
        ("owl", -24, "b@day-1"),
        ("owl", 0, "b"),
    ]


def test_ids_are_prefixed_only_where_feeds_clash(tmp_path):
    one = town("t block=b shape=s A@7:00 B@7:06", "u block=c B@8:00 C@8:09")
    other = town("t route=2 block=b shape=s B@7:10 D@7:30", routes="route_id,route_type\n2,3\n")
    feeds = one | {"shapes": shape((0, 0), (3, 0))}, other | {"shapes": shape((3, 0), (10, 0))}
    timetable = read(tmp_path, *feeds).timetable
    assert runs_of(timetable) == [("a:t", 0, "a:b"), ("b:t", 0, "b:b"), ("u", 0, "c")]
    assert timetable.trips["shape_id"].tolist() == ["a:s", "", "b:s"]
    assert timetable.shapes["shape_id"].tolist() == ["a:s", "b:s"]
    assert timetable.shapes.bounds["maxy"].tolist() == approx([0.02698, 0.08993], abs=1e-5)


def test_routes_keep_their_agency_and_colours(tmp_path):
    feed = town(
        "t A@7:00 B@7:06",
        "u route=2 B@7:00 C@7:09",
        agency="agency_id,agency_name,agency_url\nn,North,https://n.example\ns,South,\n",
        routes="route_id,agency_id,route_short_name,route_type,route_color,route_text_color\n"
        "1,s,One,3,#00aaFF,0\n2,n,Two,,blue,\n",
    )
    assert read(tmp_path, feed).timetable.routes.to_numpy().tolist() == [
        ["1", "One", "", 3, "00aaFF", "000000", "South", ""],
        ["2", "Two", "", 3, "", "", "North", "https://n.example"],
    ]


@pytest.mark.parametrize(
    ("second", "rule", "pairs"),
    [
        ("block=b B@7:06 C@7:30", "", {"tu"}),
        ("block=b B@7:16 A@7:30", "", {"tu"}),
        ("block=b B@7:17 C@7:30", "", set()),
        ("block=b B@7:05 C@7:30", "", set()),
        ("block=b C@7:10 D@7:30", "", set()),
        ("block=c B@7:10 C@7:30", "", set()),
        ("block=b B@7:10 C@7:30", ",,5,t,u,,", set()),
        ("C@7:40 D@7:50", ",,4,t,u,,", {"tu"}),
        ("C@6:40 D@6:50", ",,4,t,u,,", set()),
        ("block=b B@7:10 C@7:30", ",,4,t,u,,\n,,4,t,gone,,", {"tu"}),
    ],
)
def test_who_may_stay_seated(second, rule, pairs, tmp_path):
    feed = town(f"u route=2 {second}", "t block=b A@7:00 B@7:06", transfers=f"{TRANSFERS}{rule}\n")
    timetable = read(tmp_path, feed).timetable
    assert (seated(timetable), len(timetable.seated)) == (pairs, len(pairs))


def test_a_seat_is_kept_into_the_next_service_day(tmp_path):
    feed = town("t A@23:50 B@24:05", "u B@0:10 C@0:20", transfers=f"{TRANSFERS},,4,t,u,,\n")
    timetable = read(tmp_path, feed, start="23:00").timetable
    assert timetable.runs["shift"].to_numpy()[timetable.seated].tolist() == [[0, 24 * 3600]]


def test_blocks_against_a_literal_reading(tmp_path):
    def at(minutes):
        return f"{minutes // 60}:{minutes % 60}"

    random = np.random.default_rng(4)
    trips = {}
    for number, leaves in enumerate(random.choice(np.arange(360, 700), 120, replace=False)):
        ends = random.permutation(["A", "B"])
        trips[f"t{number}."] = random.choice(["", "p", "q", "r"]), leaves, leaves + 4, *ends
    feed = town(
        *(
            f"{id_} block={block} {start}@{at(leaves)} {end}@{at(arrives)}"
            for id_, (block, leaves, arrives, start, end) in trips.items()
        )
    )
    expected = set()
    for id_, (block, leaves, arrives, _, end) in trips.items():
        later = [
            (each[1], then) for then, each in trips.items() if each[0] == block and each[1] > leaves
        ]
        if block and later:
            then_leaves, then = min(later)
            if trips[then][3] == end and 0 <= then_leaves - arrives <= 10:
                expected.add(id_ + then)
    timetable = read(tmp_path, feed).timetable
    assert len(expected) > 5
    assert seated(replace(timetable, seated=seated_by_blocks(timetable))) == expected


def test_timed_transfers_reach_a_stations_platforms(tmp_path):
    rules = "B,B,1,,,,\nB2,B1,3,,,,\nA,A,1,south,,,9\nC,C,1,gone,,,\nC,C,1,,,none,\nZ,Z,0,,,,\n"
    timetable = read(tmp_path, FEED | {"transfers": TRANSFERS + rules}).timetable
    ids = timetable.stops["stop_id"]
    assert {(ids[start], ids[end], *rest) for start, end, *rest in timetable.timed.to_numpy()} == {
        ("B1", "B1", "", "", -1, -1),
        ("B1", "B2", "", "", -1, -1),
        ("B2", "B2", "", "", -1, -1),
        ("A", "A", "", "9", timetable.trips["trip_id"].tolist().index("south"), -1),
    }


def test_ids_that_a_data_frame_wrote_as_decimals(tmp_path):
    feed = town(
        "t 1@7:00 2@7:06",
        stops="stop_id,stop_lat,stop_lon,location_type,parent_station\n"
        "1,48,11,,\n2,48.02,11,,9.0\n9,48.02,11,1.0,\n",
        transfers=f"{TRANSFERS}9.0,9.0,1,,,1.0,\n",
    )
    timed = read(tmp_path, feed).timetable.timed
    assert timed.to_numpy().tolist() == [[1, 1, "1", "", -1, -1]]


@pytest.mark.parametrize(
    ("calls", "corners", "km"),
    [
        ("A@7:00 B@7:16", [(0, 0), (0, 4), (3, 4), (3, 0)], [11]),
        ("B@7:00 C@7:09", [(0, 0), (10, 0)], [4]),
        ("C@7:00 A@7:30", [(0, 0), (0, 1), (7, 1), (7, 0)], [9]),
        ("A@7:00 C@7:15 B@7:35 A@7:45", [(0, 0), (10, 0), (0, 0)], [7, 10, 3]),
        ("A@7:00 B@7:09", [(0, 0.01), (10, 0.01), (10, 0), (0, 0)], [3]),
        ("A@7:00 A@7:30", [(0, 0), (0, 4), (3, 4), (0, 0)], [12]),
        ("A@7:00 B@7:09 D@7:30", [(0, 0), (0, 1), (3, 1), (3, 0)], [5, 7]),
        ("A@7:00 B@7:09", [(0, 0), (1, 900), (3, 0)], [3]),
        ("A@7:00 B@7:09", [(0, 20), (9, 20)], [3]),
    ],
    ids=[
        "round a lake", "short turn", "drawn backwards", "out and back", "nearer the way back",
        "a loop with one stop", "too short", "a stray point", "elsewhere",
    ],
)  # fmt: skip
def test_distance_follows_the_shape(calls, corners, km, tmp_path):
    supply = read(tmp_path, town(f"t shape=s {calls}", shapes=shape(*corners)))
    assert supply.timetable.calls["km"].tolist() == approx([0, *km], abs=0.01)
    assert totals(supply)[1] == approx(sum(km), abs=0.01)


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    feed = town(
        "t block=b shape=s A@7:00 B@7:16",
        "u block=b route=2 B@7:20 C@7:30",
        "v route=2b C@9:50 B@10:10",
        routes="route_id,route_short_name,route_type\n1,1 Town,3\n2,Hill,3\n2b,Hill,3\n",
        shapes=shape((0, 0), (0, 4), (3, 4), (3, 0)),
        transfers=f"{TRANSFERS}B,B,1,t,,,\n",
    )
    write_feed(folder / "feed.zip", **feed)
    return load(folder, gtfs="feed.zip", demand="origin,destination\nA,C\n").city


def stored(city, folder):
    for name, content in city_files(city).items():
        (folder / name).write_bytes(content)
    return read_city_folder(folder)


def assert_same(one, other):
    for name, table in vars(one).items():
        if name != "is_whole_day":
            pd.testing.assert_frame_equal(table, getattr(other, name))
    assert one.is_whole_day == other.is_whole_day


def test_a_stored_timetable_opens_whole(city, tmp_path):
    again = stored(city, tmp_path)
    assert_same(again.timetable, city.timetable)
    assert (again.route_aliases, again.timetable.is_whole_day) == ({"2b": "2"}, True)


@pytest.mark.parametrize(
    ("table", "title", "value"),
    [
        ("seated", "then", 3), ("seated", "run", -1), ("seated", "run", 0.5),
        ("timed", "to_stop", 3), ("timed", "from_trip", -2), ("runs", "trip", 3),
        ("calls", "trip", [2, 2, 1, 1, 0, 0]), ("calls", "trip", 0), ("calls", "km", np.nan),
        ("calls", "arrival", np.nan), ("trips", "route_id", "9"), ("trips", "shape_id", "gone"),
    ],
)  # fmt: skip
def test_a_damaged_timetable_is_refused(table, title, value, city, tmp_path):
    damaged = getattr(city.timetable, table).assign(**{title: value})
    with pytest.raises(InputError, match="damaged"):
        stored(replace(city, timetable=replace(city.timetable, **{table: damaged})), tmp_path)


def test_format_2_is_migrated_and_can_be_stored_again(city, tmp_path):
    stored(city, tmp_path)
    now = city.timetable
    through = now.calls[now.calls["trip"] < 2].assign(trip=2)
    # Through copies lay between one feed's trips and the next one's.
    old = {
        "trips": now.trips.iloc[[0, 1, 0, 2]][["route_id", "name", "mode"]].assign(
            is_through=[False, False, True, False]
        ),
        "calls": pd.concat([now.calls[:4], through, now.calls[4:].assign(trip=3)]).drop(
            columns="km"
        ),
        "runs": pd.DataFrame({"trip": [2, 0, 3, 1], "shift": 0.0}),
    }
    for name, table in old.items():
        table.to_parquet(tmp_path / f"timetable_{name}.parquet", index=False)
    facts = json.loads((tmp_path / "city.json").read_text())
    del facts["is_whole_day"], facts["route_aliases"]
    (tmp_path / "city.json").write_text(json.dumps(facts | {"format": 2}))

    opened = read_city_folder(tmp_path)
    timetable = opened.timetable
    assert (seated(timetable), timetable.is_whole_day) == ({"trip-1trip-2"}, False)
    assert timetable.calls["km"].tolist() == approx([0, 11, 0, 4, 0, 4], abs=0.01)
    names = timetable.routes[["short_name", "long_name"]].to_numpy().tolist()
    assert names == [["1", "Town"], ["", "Hill"]]
    assert_same(stored(opened, tmp_path).timetable, timetable)
