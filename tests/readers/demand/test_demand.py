import gzip
import shutil

import geopandas as gpd
import h5py
import numpy as np
import pytest
import shapely
from pytest import approx

from odmts_core import InputError
from tests.readers.files import assert_accounts_for_everything, trips_of
from tests.readers.files import load as load_files

STOPS = (
    "stop_id,stop_name,stop_lat,stop_lon\n1,Oak"
    " Street,33.7,-84.4\n2,Elm,33.8,-84.3\n3,Ash,33.9,-84.4\n"
)
BY_POINTS = "origin_lat,origin_lon,dest_lat,dest_lon,trips\n"


def load(folder, demand, **data):
    scenario = load_files(folder, stops=STOPS, demand=demand, **data)
    assert_accounts_for_everything(scenario.city)
    return scenario


@pytest.mark.parametrize(
    "header",
    [
        "FROM,TO,Trips",
        "start_stop,end_stop,counts",
        "Origin Stop ID,Destination Stop ID,Passengers",
        "o,d,flow",
        "from_id,to_id,Trips (daily)",
    ],
)
def test_usual_names(header, tmp_path):
    assert trips_of(load(tmp_path, f"{header}\n1,2,5\n1,2,2.5\n2,2,9\n3,1,0\n")) == {
        ("1", "2"): 7.5
    }


def test_what_cannot_be_guessed_is_asked(tmp_path):
    demand = "van,naar,aantal\n1,2,5\n"
    with pytest.raises(InputError, match="name it in 'origin_column'"):
        load(tmp_path, demand)
    ends = {"origin_column": "naar", "destination_column": "van"}
    with pytest.raises(InputError, match="'aantal' may be the count"):
        load(tmp_path, demand, **ends)
    assert trips_of(load(tmp_path, demand, **ends, riders_column="aantal")) == {("2", "1"): 5}
    assert trips_of(load(tmp_path, demand, **ends, riders_column="")) == {("2", "1"): 1}


def test_single_journeys_are_filtered_by_the_period_and_scaled(tmp_path):
    times = [
        "05:59",
        "6:00:00",
        "2024-03-01T07:30:00-05:00",
        "3/1/2024 9:59 AM",
        "10:00",
        "7:30 PM",
    ]
    demand = "origin,destination,departure_time\n" + "".join(f"1,2,{time}\n" for time in times)
    assert load(tmp_path, demand, parameters={"demand_factor": 0.5}).riders == 1.5
    assert load(tmp_path, demand, start="19:00", parameters={"horizon_minutes": 660}).riders == 2


def test_known_ids_win_over_coordinates_that_agree(tmp_path):
    scenario = load(
        tmp_path, "origin,destination," + BY_POINTS + "1,mall,33.701,-84.401,33.85,-84.36,4\n"
    )
    assert trips_of(scenario) == {("1", "mall"): 4}
    assert scenario.city.demand.geometry[0].coords[:] == [(-84.4, 33.7), (-84.36, 33.85)]


def test_unknown_ids_stop_the_import_unless_dropped(tmp_path):
    demand = "origin,destination,riders\n1,2,5\n1,X,3\nX,Y,4\n"
    with pytest.raises(
        InputError,
        match=(
            r"row 3: no stop has the id 'X' \(7 riders\), 'Y' \(4 riders\).*2 rows and 7"
            r" riders.*drop_unknown"
        ),
    ):
        load(tmp_path, demand)
    dropped = load(tmp_path, demand, drop_unknown=True)
    assert (dropped.riders, "'X' (7 riders)" in dropped.city.report.warnings[0]) == (5, True)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("-84.4,33.7,-84.3,33.8,1", "swapped"),
        ("1360000,2220000,1370000,2230000,1", "projected"),
        ("0,0,33.8,-84.3,1", "at 0,0"),
        ("33.7,84.4,33.8,84.3,1", "km from every stop"),
    ],
)
def test_wrong_coordinates_are_caught(row, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load(tmp_path, f"{BY_POINTS}{row}\n")


def test_a_few_far_riders_get_a_warning(tmp_path):
    scenario = load(tmp_path, f"{BY_POINTS}33.7,-84.4,33.8,-84.3,1\n33.7,-84.4,40.7,-74,2\n")
    assert "2 riders start or end over 50 km" in scenario.city.report.warnings[0]


@pytest.mark.parametrize(
    ("heading", "settings", "is_turned"),
    [
        ("Weekday trips,,,,\n,1,2,3,Total", {}, False),
        ("From/To,1,2,3,Total trips", {}, False),
        ("Trips from 3/5/2024\nTo\\From,1,2,3,Total", {}, True),
        ("Origin-Destination Matrix\n,Origin\nDestination,1,2,3,Total", {}, True),
        (",1,2,3,Total", {"matrix_origins": "columns"}, True),
        ("Exit stations,Entry stations->,,,\n,1,2,3,Exits", {}, True),
    ],
)
def test_matrices_lose_their_totals_and_keep_their_direction(
    heading, settings, is_turned, tmp_path
):
    trips = trips_of(
        load(tmp_path, f"{heading}\n1,9,5,,14\n2,1,0,-,1\n3,0,2,0,2\nTotal,10,7,0,17\n", **settings)
    )
    expected = {("1", "2"): 5, ("2", "1"): 1, ("3", "2"): 2}
    assert trips == (
        {pair[::-1]: riders for pair, riders in expected.items()} if is_turned else expected
    )


def test_omx(tmp_path):
    with h5py.File(tmp_path / "od.omx", "w") as file:
        file["data/am"], file["data/pm"], file["lookup/taz"] = (
            [[0, 2.5], [1, 0]],
            np.ones((2, 2)),
            [3, 1],
        )
    with pytest.raises(InputError, match=r"'am', 'pm'. Name one in 'sheet'"):
        load(tmp_path, "od.omx")
    assert trips_of(load(tmp_path, "od.omx", sheet="am")) == {("3", "1"): 2.5, ("1", "3"): 1}


@pytest.mark.parametrize("block", ["tabblk2020", "tabblk2010"])
def test_lodes_is_cut_to_the_stops(block, tmp_path):
    home, work, far = "131210001001001", "131210001001002", "130510001001001"
    crosswalk = (
        f"{block},st,trct,blklatdd,blklondd\n"
        f"{home},13,13121000100,33.75,-84.38\n"
        f"{work},13,13121000100,33.85,-84.38\n"
        f"{far},13,13051000100,32.08,-81.09\n"
    )
    od = gzip.compress(
        f"w_geocode,h_geocode,S000,SA01,createdate\n{work},{home},7,2,20230321\n{work},{far},3,1,20230321\n{work},450010001001001,1,1,20230321\n".encode()
    )
    assert trips_of(load(tmp_path, od, zones=crosswalk)) == {(home, work): 7}
    with pytest.raises(InputError, match="crosswalk"):
        load(tmp_path, od)


@pytest.mark.parametrize("name", ["zones.geojson", "zones.gpkg", "shapes/zones.shp", "shapes.zip"])
def test_polygons_in_any_system_stand_for_a_point_inside(name, tmp_path):
    square = shapely.box(-84.4, 33.7, -84.3, 33.8)
    ring = shapely.box(-84.4, 33.8, -84.3, 33.9).difference(
        shapely.box(-84.39, 33.81, -84.31, 33.89)
    )
    zones = gpd.GeoDataFrame(
        {"area": [1, 1], "code": ["01", "02"]}, geometry=[square, ring], crs=4326
    ).to_crs(2240)
    (tmp_path / "shapes").mkdir()
    zones.to_file(tmp_path / name.replace(".zip", "/zones.shp"))
    shutil.make_archive(tmp_path / "shapes", "zip", tmp_path, "shapes")
    scenario = load(tmp_path, "from,to,trips\n1,2,4\n", zones=name)
    centre, inside = scenario.city.places.geometry
    assert trips_of(scenario) == {("01", "02"): 4}
    assert (centre.x, centre.y) == approx((-84.35, 33.75))
    assert ring.contains(inside)


def test_a_zone_with_a_stops_id_is_not_that_stop(tmp_path):
    scenario = load(
        tmp_path, "from,to,trips\n1,2,4\n", zones="taz,lat,lon\n1,33.72,-84.41\n2,33.82,-84.31\n"
    )
    assert scenario.city.demand.geometry[0].coords[:] == [(-84.41, 33.72), (-84.31, 33.82)]


@pytest.mark.parametrize(
    "codes",
    [
        "code,stop_id\nOK,1\nEL,2\n",
        "code,name\nOK,Oak St.\nEL,ELM\n",
        "code,lat,lon\nOK,33.7,-84.4\nEL,33.8,-84.3\n",
    ],
)
def test_a_table_of_codes_leads_to_stops(codes, tmp_path):
    assert trips_of(load(tmp_path, "from,to,trips\nOK,EL,4\n", zones=codes)) == {("1", "2"): 4}


def test_cells_keep_every_rider(tmp_path):
    ends = np.random.default_rng(0).uniform([33.7, -84.4] * 2, [33.75, -84.35] * 2, (500, 4))
    scenario = load(
        tmp_path,
        BY_POINTS + "".join(",".join(map(str, row)) + ",2\n" for row in ends),
        cell_metres=2000,
    )
    assert scenario.riders == 1000
    assert len(scenario.city.places) < 40
    assert (scenario.city.trips["origin"] != scenario.city.trips["destination"]).all()
    assert any("Trip ends moved" in note for note in scenario.city.report.notes)


def test_a_missing_zone_does_not_pass_for_the_stop_of_that_number(tmp_path):
    with pytest.raises(InputError, match="no stop or zone has the id '3'"):
        load(
            tmp_path,
            "from,to,trips\n1,2,4\n1,3,4\n",
            zones="taz,lat,lon\n1,33.72,-84.41\n2,33.82,-84.31\n",
        )


def test_zones_must_be_what_their_name_says(tmp_path):
    (tmp_path / "zones.geojson").write_text("<OGRVRTDataSource></OGRVRTDataSource>")
    with pytest.raises(InputError, match="not the kind of file"):
        load(tmp_path, "from,to,trips\n1,2,4\n", zones="zones.geojson")


@pytest.mark.parametrize(
    "matrix",
    ["1,2\n1,0,5\n2,7,0\n", "id,name,1,2\n1,Oak,0,5\n2,Elm,7,0\n", ",,1,2\nOrigin,1,0,5\n,2,7,0\n"],
)
def test_other_layouts_of_a_matrix(matrix, tmp_path):
    assert trips_of(load(tmp_path, matrix)) == {("1", "2"): 5, ("2", "1"): 7}


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ("i,j,trips\n1,2,15\n1,3,2\n2,1,20\n3,2,9\n", "no column 'origin'"),
        ("AM\n,1,2\n1,0,5\n2,7,0\nPM\n,1,2\n1,0,4\n2,3,0\n", "several matrices"),
        ("from,to,passenger_no\n1,2,35\n2,3,<5\n", "may be the count"),
    ],
)
def test_lookalikes_are_not_guessed(demand, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load(tmp_path, demand)


def test_a_row_counter_does_not_pass_for_the_zones_ids(tmp_path):
    zones = "OBJECTID,TAZ,lat,lon\n1,2,33.72,-84.41\n2,1,33.82,-84.31\n3,7,33.8,-84.4\n"
    with pytest.raises(InputError, match="zone_id_column"):
        load(tmp_path, "from,to,trips\n1,2,4\n1,3,4\n", zones=zones)


def test_adding_up_periods_gets_a_warning(tmp_path):
    scenario = load(
        tmp_path, "from,to,period,trips\n1,2,AM,10\n1,2,Daily,100\nSource: survey, weighted\n"
    )
    assert "differ in 'period' ('AM', 'Daily')" in scenario.city.report.warnings[0]


def test_ranges_of_hours(tmp_path):
    assert (
        load(
            tmp_path,
            "from,to,time,trips\n1,2,6:00-7:00 PM,1\n1,2,11:00-12:00 PM,2\n1,2,6:00-7:00 AM,4\n",
            parameters={"horizon_minutes": 360},
        ).riders
        == 6
    )


def test_stop_codes_are_not_stop_ids(tmp_path):
    stops = "stop_id,stop_code,stop_lat,stop_lon\n1,2,33.7,-84.4\n2,1,33.8,-84.3\n"
    assert trips_of(
        load_files(tmp_path, stops=stops, demand="from_stop_code,to_stop_code\n1,2\n")
    ) == {("2", "1"): 1}


@pytest.mark.parametrize(
    ("times", "km"),
    [
        ("from,to,time (s),distance (m)\n1,2,1200,16000\n2,1,NA,NA\n", 16),
        ("from,to,hours,dist_km\n1,2,0.33333333,16\n", 16),
        (",1,2\n1,0,20\n2,,0\n", np.nan),
    ],
)
def test_travel_times_in_their_own_units(times, km, tmp_path):
    city = load(tmp_path, "from,to\n1,2\n", travel_times=times).city
    assert city.travel_times.pairs.to_numpy().tolist() == [
        ["1", "2", approx(20), approx(km, nan_ok=True)]
    ]
    assert city.report.warnings == []
