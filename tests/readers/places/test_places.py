import json
import shutil

import geopandas as gpd
import pytest
import shapely
from pytest import approx

from odmts_core import InputError
from tests.readers.files import TOWN, ZONES, in_town, trips_of, warnings_of, write_feed

BETWEEN_ZONES = "from,to,trips\n11,12,4\n"
CENTRES = [(-84.41, 33.72), (-84.31, 33.82)]


def ends_of(scenario):
    return [approx(end, abs=1e-6) for end in scenario.city.demand.geometry[0].coords]


def test_coordinates_outrank_an_id_that_they_contradict(tmp_path):
    header = (
        "Start Station ID,End Station ID,Start Station Latitude,Start Station Longitude,End Station"
        " Latitude,End Station Longitude"
    )
    scenario = in_town(tmp_path, f"{header}\n1,2,33.72,-84.41,33.82,-84.31\n")
    assert (ends_of(scenario), "coordinates" in warnings_of(scenario)) == (CENTRES, True)


def test_zone_numbers_are_not_a_feeds_stops(tmp_path):
    stops = write_feed(
        tmp_path / "feed.zip", stops=TOWN, routes=None, trips=None, stop_times=None, calendar=None
    )
    demand = "PULocationID,DOLocationID\n1,2\n"
    with pytest.raises(InputError, match="'zones'"):
        in_town(tmp_path, demand, stops="", gtfs=stops.name)
    assert (
        in_town(tmp_path, demand, stops="", gtfs=stops.name, origin_column="PULocationID").riders
        == 1
    )


def test_stops_stay_stops_beside_zones_of_the_same_numbers(tmp_path):
    zones = "taz,lat,lon\n1,33.72,-84.41\n2,33.82,-84.31\n"
    assert trips_of(in_town(tmp_path, "from_stop,to_stop\n1,2\n", zones=zones)) == {("1", "2"): 1}


@pytest.mark.parametrize("ends", ["2,501", "ELM,oak"])
def test_ids_that_are_the_stops_codes_or_names(ends, tmp_path):
    stops = (
        "stop_id,stop_code,stop_name,stop_lat,stop_lon\n"
        "1,501,Oak,33.7,-84.4\n2,1,Ash,33.9,-84.4\n3,2,Elm,33.8,-84.3\n"
    )
    assert trips_of(in_town(tmp_path, f"from,to\n{ends}\n", stops=stops)) == {("3", "1"): 1}


@pytest.mark.parametrize(
    "titles",
    ["CENTROID_X,CENTROID_Y", "XCOORD,YCOORD", "center lng,center lat", "INTPTLON20,INTPTLAT20"],
)
def test_centroids_under_other_titles(titles, tmp_path):
    zones = f"no,ward,{titles}\n11,1,-84.41,33.72\n12,2,-84.31,33.82\n"
    assert ends_of(in_town(tmp_path, BETWEEN_ZONES, zones=zones)) == CENTRES


def test_a_district_is_not_taken_for_a_stop(tmp_path):
    with pytest.raises(InputError, match="no columns 'lat' and 'lon'"):
        in_town(
            tmp_path, BETWEEN_ZONES, zones="no,ward,a,b\n11,1,-84.41,33.72\n12,2,-84.31,33.82\n"
        )


def squares(**columns):
    return gpd.GeoDataFrame(
        columns,
        geometry=[shapely.Point(each).buffer(0.002, cap_style="square") for each in CENTRES],
        crs=4326,
    )


def as_kml_folders(file):
    marks = (
        f"<Folder><Placemark><name>Zone</name><description><![CDATA[<table><tr><td>TAZ</td><td>{id_}</td></tr></table>]]></description>"
        f"<Point><coordinates>{lon},{lat}</coordinates></Point></Placemark></Folder>"
        for id_, (lon, lat) in zip((11, 12), CENTRES, strict=True)
    )
    file.write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(marks)}</Document></kml>'
    )


def as_layers(file, driver):
    squares(ward=[7.0, 8.0]).to_file(file, layer="wards", driver=driver)
    squares(taz=[11.0, 12.0]).to_crs(2240).to_file(file, layer="zones", driver=driver)


def with_feature_ids(file):
    collection = json.loads(squares().to_json())
    for id_, feature in enumerate(collection["features"], 11):
        feature["id"] = id_
    file.write_text(json.dumps(collection))


WRITERS = {
    "zones.kml": as_kml_folders,
    "zones.gdb": lambda file: as_layers(file, "OpenFileGDB"),
    "zones.gpkg": lambda file: as_layers(file, "GPKG"),
    "zones.json": with_feature_ids,
    "zones.geoparquet": lambda file: (
        squares(taz=[11, 12]).to_crs(2240).rename_geometry("geom").set_index("taz").to_parquet(file)
    ),
    "wkt.csv": lambda file: (
        squares(taz=[11, 12])
        .to_wkt()
        .rename(columns={"geometry": "the_geom"})
        .to_csv(file, sep=";", index=False)
    ),
    "wkb.csv": lambda file: squares(taz=[11, 12]).to_wkb(hex=True).to_csv(file, index=False),
}


@pytest.mark.parametrize("name", WRITERS)
def test_zones_from_a_gis(name, tmp_path):
    WRITERS[name](tmp_path / name)
    assert ends_of(in_town(tmp_path, BETWEEN_ZONES, zones=name)) == CENTRES


def test_layers_that_both_match_are_asked_about(tmp_path):
    for layer in ("2020", "2030"):
        squares(taz=[11, 12]).to_file(tmp_path / "zones.gpkg", layer=layer)
    with pytest.raises(InputError, match=r"'2020', '2030'.*zones_layer"):
        in_town(tmp_path, BETWEEN_ZONES, zones="zones.gpkg")
    assert (
        ends_of(in_town(tmp_path, BETWEEN_ZONES, zones="zones.gpkg", zones_layer="2030")) == CENTRES
    )


def test_commutes_across_a_state_line(tmp_path):
    home, work, across = "131210001001001", "131210001001002", "010150001001001"
    files = {
        "ga_xwalk.csv": f"tabblk2020,blklatdd,blklondd\n{home},33.75,-84.38\n{work},33.85,-84.38\n",
        "al_xwalk.csv": f"tabblk2020,blklatdd,blklondd\n{across},33.8,-84.39\n",
        "main.csv": f"w_geocode,h_geocode,S000\n{work},{home},7\n",
        "aux.csv": f"w_geocode,h_geocode,S000\n{work},{across},3\n{work},450010001001001,1\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    scenario = in_town(tmp_path, ["main.csv", "aux.csv"], zones=["ga_xwalk.csv", "al_xwalk.csv"])
    assert (trips_of(scenario), warnings_of(scenario)) == ({(home, work): 7, (across, work): 3}, "")
    shutil.copy(tmp_path / "main.csv", tmp_path / "copy.csv")
    assert "repeats most pairs" in warnings_of(
        in_town(tmp_path, ["main.csv", "copy.csv"], zones="ga_xwalk.csv")
    )


def test_two_zone_files_may_not_disagree(tmp_path):
    (tmp_path / "a.csv").write_text(ZONES)
    (tmp_path / "b.csv").write_text(ZONES.replace("33.72", "33.9"))
    with pytest.raises(InputError, match="'11' for different places"):
        in_town(tmp_path, BETWEEN_ZONES, zones=["a.csv", "b.csv"])


def test_a_zone_with_no_position_is_named_only_if_it_is_used(tmp_path):
    assert in_town(tmp_path, BETWEEN_ZONES, zones=ZONES.replace("33.88", "n/a")).riders == 4
    with pytest.raises(InputError, match=r"zones\.csv, row 2: 'lat'"):
        in_town(tmp_path, BETWEEN_ZONES, zones=ZONES.replace("33.72", "n/a"))
