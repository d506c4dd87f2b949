"""Records of riders on board: surveys, and GTFS-ride."""

import pytest

from odmts_core.model.errors import ChoiceNeeded
from tests.readers.files import in_town, trips_of

POINTS = "33.71,-84.41,33.81,-84.31,33.7,-84.4,33.8,-84.3"


def test_gtfs_ride_needs_no_question(tmp_path):
    demand = (
        "rider_id,agency_id,trip_id,boarding_stop_id,boarding_stop_sequence,alighting_stop_id,"
        "alighting_stop_sequence,service_date,boarding_time,alighting_time,rider_type,"
        "rider_type_description,fare_paid,transaction_type,fare_media,accompanying_device,"
        "transfer_status\n"
        "1,1,70,1,1,2,4,20240110,07:01:00,07:20:00,0,,2.5,0,1,0,0\n"
        "2,1,70,1,1,2,4,20240110,07:01:10,07:20:00,3,,1.25,1,2,1,0\n"
        "3,1,71,2,4,3,9,20240110,08:13:00,08:30:00,1,,0,2,4,0,1\n"
    )
    scenario = in_town(tmp_path, demand)
    assert (trips_of(scenario), scenario.city.report.warnings) == (
        {("1", "2"): 2, ("2", "3"): 1},
        [],
    )


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("boarding_lat,boarding_lon,alighting_lat,alighting_lon", POINTS),
        ("on_lat,on_lon,off_lat,off_lon,on_stop_id,off_stop_id", f"{POINTS},1,2"),
    ],
)
def test_a_surveyed_trip_runs_from_door_to_door(titles, cells, tmp_path):
    doors = "origin_place_lat,origin_place_lon,destin_place_lat,destin_place_lon"
    city = in_town(tmp_path, f"{doors},{titles},weight\n{cells},3\n").city
    ends = [city.point_lon_lat[end][0].tolist() for end in city.trip_ends]
    assert ends == [[-84.41, 33.71], [-84.31, 33.81]]


def test_unclear_coordinates_are_asked_for_as_coordinates(tmp_path):
    titles = ",".join(f"{place}_{axis}" for place in "pqrs" for axis in ("lat", "lon"))
    with pytest.raises(ChoiceNeeded, match="origin_lat_column"):
        in_town(tmp_path, f"{titles},riders\n{POINTS},3\n")
