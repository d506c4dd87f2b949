import csv
import io
import json
import zipfile

import gtfs_guru
import pyogrio
import pytest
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
    if links := running(design):
        demand = "origin,destination\n{},{}\n".format(*min(links))
        city = load(
            tmp_path,
            {"horizon_minutes": 120},
            gtfs="feed.zip",
            demand=demand,
            start="07:00",
            rail_routes=design.routes["route"].tolist(),
        ).city
        assert {
            (start, end): per_hour for start, end, per_hour, _ in city.rail.to_numpy()
        } == approx({link[:2]: link[2] for link in links}, abs=0.51)
        assert city.report.warnings == []


def test_with_no_service_gtfs_says_why(tiny):
    with pytest.raises(InputError, match="no buses and no shuttles"):
        exported(solve(tiny.with_parameters(alpha=0, walk_distance=20)), "gtfs")


@pytest.mark.parametrize("format", FORMATS)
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
