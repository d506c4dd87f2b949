"""A user's program, written against every release. Add to it; never weaken it.

It imports nothing but the public API, so it runs unchanged on the release that it pins: 05d4bb0.
Later releases may add names, keys and columns, so each list here is the least that must be there.
"""

import inspect
import io
import json
import tomllib
import zipfile
from importlib.metadata import entry_points

import geopandas as gpd
import pandas as pd
import pytest
import typer
from pytest import approx
from typer.testing import CliRunner

import odmts_core as odmts

DEMO_OBJECTIVE = 135_114.639125
SIGNATURES = {
    "load_scenario": ("path", {"path": None}),
    "solve": (
        "scenario",
        {"solver": "auto", "gap": 1e-4}
        | dict.fromkeys(["time_limit", "start", "on_progress", "cancelled"]),
    ),
    "suggest_hubs": (
        "scenario count",
        {"pinned": (), "time_limit": 30, "seed": 0, "on_progress": None, "cancelled": None},
    ),
    "sweep": (
        "scenario vary",
        {"gap": 1e-4}
        | dict.fromkeys(["out", "time_limit", "scheduler", "on_progress", "cancelled"]),
    ),
    "save_design": ("design folder", {}),
    "load_design": ("folder", {}),
    "export": ("design format path", {"layer": None}),
    "Scenario": (
        "city hubs parameters name description locks",
        {"hubs": (), "name": "Untitled", "description": "", "locks": ()},
    ),
}
PARAMETERS = {
    "max_legs": 3, "alpha": 0.5, "buses_per_hour": (3, 6), "horizon_minutes": 240,
    "transfer_minutes": 5, "trains_per_hour": None, "nearest_stations": 3, "distance_unit": "mi",
    "speed": 30, "shuttle_cost": 5, "bus_cost": 1, "bus_cost_per_hour": 0,
    "shuttle_cost_per_hour": 0, "currency": "USD", "bus_budget": None, "demand_factor": 1,
    "shuttle_wait_minutes": 0, "walk_distance": 0, "walk_speed": 3, "street_slowdown": 1,
    "detour_factor": 1.3, "bus_seats": 40, "layover_percent": 10, "shuttle_occupancy": 1.5,
    "shuttle_empty_percent": 30,
}  # fmt: skip
FLAGS = {
    "app": "--port --workspace --offline",
    "check": "--json",
    "solve": "--out --solver --gap --time-limit",
    "hubs": "--count --out --time-limit --pin --seed",
    "export": "--format --out --layer",
    "sweep": "--vary --out --gap --time-limit --scheduler",
}
OF_RIDERS = """riders mean_travel_minutes mean_walk_minutes mean_wait_minutes mean_ride_minutes
    mean_transfers bus_riders rail_riders shuttle_riders shuttle_rides shuttle_rider_distance
    shuttle_rider_hours shuttle_operating_cost"""
INDICATORS = f"""{OF_RIDERS} operating_cost bus_operating_cost operating_cost_per_rider bus_links
    bus_routes buses bus_hours bus_distance links_over_capacity shuttles_estimate"""
LINK = "from_stop to_stop from_name to_name distance minutes riders"
LAYERS = {
    "hub": ("hubs", "stop_id name boardings"),
    "station": ("stations", "stop_id name boardings"),
    "bus": (
        "bus_links",
        f"{LINK} per_hour riders_per_bus over_capacity operating_cost opening_cost locked",
    ),
    "rail": ("rail_links", f"{LINK} per_hour"),
    "shuttle": ("shuttle_links", LINK),
}
TABLES = {
    "legs": """trip origin destination step mode from_stop to_stop riders per_hour wait_minutes
        ride_minutes distance cost_per_rider operating_cost_per_rider""",
    "trips": """origin destination riders minutes transfers modes minutes_without_buses
        minutes_gained""",
    "links": LAYERS["bus"][1],
    "routes": """route kind stop_ids stops per_hour headway_minutes cycle_minutes buses
        vehicle_hours distance operating_cost boardings peak_load over_capacity""",
    "terminals": """stop_id name kind boardings boardings_without_buses shuttle_rides
        shuttle_rider_distance shuttle_rider_hours shuttles_estimate""",
}
FEED = {
    "agency": "agency_id agency_name agency_url agency_timezone",
    "feed_info": """feed_publisher_name feed_publisher_url feed_lang feed_start_date feed_end_date
        feed_version""",
    "calendar": """service_id monday tuesday wednesday thursday friday saturday sunday start_date
        end_date""",
    "stops": "stop_id stop_name stop_lat stop_lon",
    "routes": """route_id agency_id route_short_name route_long_name route_type route_color
        route_text_color""",
    "trips": "route_id service_id trip_id trip_headsign shape_id",
    "frequencies": "trip_id start_time end_time headway_secs exact_times",
    "stop_times": """trip_id stop_sequence stop_id arrival_time departure_time timepoint location_id
        pickup_type drop_off_type start_pickup_drop_off_window end_pickup_drop_off_window
        pickup_booking_rule_id drop_off_booking_rule_id""",
    "shapes": "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence",
    "booking_rules": "booking_rule_id booking_type message",
}
TOWN = {
    "stops.csv": "stop_id,stop_lat,stop_lon\nW,48,11\nE,48,11.2\nN,48.1,11\n",
    "lines.csv": "line_id,stop_sequence,stop_id\nM,1,W\nM,2,N\n",
    "zones.csv": "nr,lat,lon\na,48,10.99\nb,48,11.21\n",
    "times.csv": "origin,destination,minutes\nW,E,20\nE,W,20\n",
    "demand.csv": (
        "c1;c2;c3;c4;c5;c6;c7;c8;c9\n"
        "a;b;48;10,99;48;11,21;90,5;07:30;low\nb;a;48;11,21;48;10,99;60;08:00;high\n"
        "a;b;48;10,99;48;11,21;7;06:30;low\n"
    ),
    "town.toml": """
        format = 1
        name = "Town"
        description = "Every key that a table of stops takes."
        hubs = ["W", { id = "mall", lat = 48, lon = 11.19, name = "The mall" }]
        locks = [{ from_stop = "W", to_stop = "mall", per_hour = 3 }]
        parameters = { value_of_time = 60 }
        [data]
        stops = "stops.csv"
        lines = "lines.csv"
        demand = "demand.csv"
        zones = "zones.csv"
        travel_times = "times.csv"
        synthetic = true
        start = "07:00"
        origin_column = "c1"
        destination_column = "c2"
        origin_lat_column = "c3"
        origin_lon_column = "c4"
        destination_lat_column = "c5"
        destination_lon_column = "c6"
        riders_column = "c7"
        time_column = "c8"
        group_column = "c9"
        zone_id_column = "nr"
        matrix_origins = "rows"
        drop_unknown = true
        cell_metres = 0
        decimal = ","
        encoding = "cp1252"
        crs = "EPSG:25832"
    """,
}


def missing(names, found):
    return set(names.split()) - set(found)


def command_line():
    main = entry_points(group="console_scripts")["odmts"].load()
    return inspect.getmodule(main).app


def run(line, status=0):
    result = CliRunner().invoke(command_line(), line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result.stdout


def columns_in(archive, name):
    return pd.read_csv(io.BytesIO(archive.read(name)), dtype=str).columns


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in TOWN.items():
        (tmp_path / name).write_text(text)
    return odmts.load_scenario("town.toml")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released") / "results"
    odmts.save_design(odmts.solve(odmts.load_scenario(), gap=1e-6), folder)
    return folder


@pytest.fixture(scope="module")
def design(results):
    return odmts.load_design(results)


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(name):
    positional, defaults = SIGNATURES[name][0].split(), SIGNATURES[name][1]
    found = inspect.signature(getattr(odmts, name)).parameters
    assert list(found)[: len(positional)] == positional
    assert {key: found[key].default for key in defaults} == defaults
    assert all(each.default is not each.empty for each in list(found.values())[len(positional) :])


def test_names_and_defaults():
    classes = "Design InputError Lock NoDesignError Parameters PointHub"
    assert not missing(f"{classes} {' '.join(SIGNATURES)}", odmts.__all__)
    assert issubclass(odmts.InputError, ValueError)
    assert issubclass(odmts.NoDesignError, RuntimeError)
    assert {name: getattr(odmts.Parameters(), name) for name in PARAMETERS} == PARAMETERS
    assert odmts.PointHub(id="a", lat=1, lon=2).name == ""


def test_the_demo(design):
    scenario, city = design.scenario, design.scenario.city
    assert isinstance(design, odmts.Design)
    assert (len(city.stops), len(city.demand), len(scenario.hubs)) == (5500, 2588, 11)
    assert {name: getattr(scenario.parameters, name) for name in PARAMETERS} == PARAMETERS
    assert (design.status, design.warnings, len(design.bus_links)) == ("optimal", (), 40)
    assert [design.objective, design.lower_bound] == approx([DEMO_OBJECTIVE] * 2)
    assert design.gap <= 1e-6 < design.seconds
    assert design.solver in ("highs", "gurobi")
    known = {"operating_cost": 107_673.7056, "mean_travel_minutes": 22.681118, "riders": 7167}
    assert {key: design.indicators[key] for key in known} == approx(known)
    assert design.indicators_without_buses["operating_cost"] == approx(126_874.0491)


def test_the_tables_of_a_design_and_a_city(design):
    city = design.scenario.city
    for table, columns in [
        *((getattr(design, name), columns) for name, columns in LAYERS.values()),
        (city.stops, "stop_id stop_name"),
        (city.lines, "line_id name stop_ids"),
        (city.demand, "origin destination riders"),
    ]:
        assert isinstance(table, gpd.GeoDataFrame)
        assert (missing(columns, table), table.crs.to_epsg()) == (set(), 4326)
    assert not missing(TABLES["legs"], design.legs) | missing(TABLES["routes"], design.routes)
    assert not missing(TABLES["legs"], design.legs_without_buses)
    assert not missing(INDICATORS, design.indicators)
    assert not missing(INDICATORS, design.indicators_without_buses)


def test_what_a_solve_writes(results):
    summary = json.loads((results / "summary.json").read_bytes())
    assert not missing(
        """format name status objective lower_bound gap solver seconds synthetic_data distance_unit
        currency indicators_by_group warnings""",
        summary,
    )
    assert summary["objective"] == approx(DEMO_OBJECTIVE)
    for part, keys in (
        (summary["indicators"], INDICATORS),
        (summary["indicators_without_buses"], INDICATORS),
        (summary["bus_links"][0], "from_stop to_stop per_hour"),
        (summary["routes"][0], TABLES["routes"]),
        (summary["terminals"][0], TABLES["terminals"]),
        (pd.read_csv(results / "legs.csv"), TABLES["legs"]),
        (
            tomllib.loads((results / "scenario.toml").read_text()),
            "format name hubs parameters data",
        ),
    ):
        assert not missing(keys, part)
    features = json.loads((results / "design.geojson").read_bytes())["features"]
    by_kind = {each["properties"]["kind"]: each["properties"] for each in features}
    for kind, (_, columns) in LAYERS.items():
        assert not missing(columns, by_kind[kind])
    assert (results / "inputs").is_dir()


def test_every_export(design, tmp_path):
    def exported(format, name, **options):
        odmts.export(design, format, tmp_path / name, **options)
        return tmp_path / name

    package = exported("geopackage", "design.gpkg")
    for kind, (name, columns) in LAYERS.items():
        for layer in (
            gpd.read_file(package, layer=kind),
            gpd.read_file(exported("geojson", "layer.geojson", layer=kind)),
        ):
            assert not missing(columns, layer)
            assert layer["kind"].tolist() == [kind] * len(getattr(design, name))
    with zipfile.ZipFile(exported("csv", "tables.zip")) as tables:
        for name, columns in TABLES.items():
            assert not missing(columns, columns_in(tables, f"{name}.csv"))
    with zipfile.ZipFile(exported("gtfs", "feed.zip")) as feed:
        for name, columns in FEED.items():
            assert not missing(columns, columns_in(feed, f"{name}.txt"))
        assert json.loads(feed.read("locations.geojson"))["features"]
    assert odmts.load_scenario(exported("scenario", "shared.zip")).hubs == design.scenario.hubs
    report = exported("report", "plan.html").read_text(encoding="utf-8")
    assert ("Atlanta demo" in report, "<script" in report) == (True, False)


def test_changing_and_solving_a_scenario(town):
    assert (town.name, town.parameters.alpha, town.hubs[1].name) == ("Town", 0.5, "The mall")
    assert town.city.demand["riders"].tolist() == [90.5, 60]
    heard = []
    first = odmts.solve(town, solver="highs", on_progress=heard.append, cancelled=lambda: False)
    assert heard[-1].lower_bound <= heard[-1].objective == approx(first.objective)
    assert heard[-1].gap <= 1e-4 < heard[-1].seconds
    lock = odmts.Lock(from_stop="W", to_stop="E", per_hour=6)
    changed = town.with_parameters(max_legs=4).with_hubs(["W", "E"]).with_locks([lock])
    links = odmts.solve(changed, start=first, time_limit=60).bus_links
    assert links.query("locked")[["from_stop", "to_stop", "per_hour"]].to_numpy().tolist() == [
        ["W", "E", 6]
    ]
    suggested = odmts.suggest_hubs(town.with_locks([]), 2, pinned=["N"], time_limit=0, seed=1)
    assert (len(suggested.hubs), suggested.hubs[0]) == (2, "N")
    with pytest.raises(odmts.InputError):
        town.with_parameters(alpha=2)


@pytest.mark.parametrize(
    "line",
    [
        'gtfs = "x.zip"\ndate = 2024-01-10\nrail_routes = ["M"]\ninterchange_metres = 100',
        'gtfs = ["x.zip"]\nroads = "x.osm"\nsheet = "AM"',
    ],
)
def test_the_other_data_keys_are_known(line, tmp_path):
    (tmp_path / "city.toml").write_text(f'[data]\ndemand = "x.csv"\n{line}')
    with pytest.raises(odmts.InputError, match=r"x\.zip does not exist"):
        odmts.load_scenario(tmp_path / "city.toml")


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    options = typer.main.get_command(command_line()).commands[command].params
    assert not missing(FLAGS[command], [flag for option in options for flag in option.opts])


def test_every_command(town, tmp_path):
    checked = json.loads(run("check town.toml --json"))
    assert not missing("date warnings notes", checked)
    assert not missing("file outcome rows riders", checked["rows"][0])
    sizes = {"stops": 3, "stations": 2, "trips": 2, "riders": 150.5, "hubs": 2}
    assert {key: checked[key] for key in sizes} == sizes

    run("solve town.toml --out out --solver highs --gap 0.001 --time-limit 60")
    summary = json.loads((tmp_path / "out/summary.json").read_bytes())
    assert not missing(f"group {OF_RIDERS}", summary["indicators_by_group"][0])
    run("export out --format csv --out tables.zip")
    with zipfile.ZipFile("tables.zip") as tables:
        assert not missing(f"group {OF_RIDERS}", columns_in(tables, "groups.csv"))
    run("export out --format geojson --layer hub --out hubs.geojson")
    assert len(gpd.read_file("hubs.geojson")) == 2
    run("hubs town.toml --count 3 --out more.toml --time-limit 0 --pin N --seed 1")
    assert "N" in odmts.load_scenario("more.toml").hubs

    run("sweep town.toml --vary alpha=0.5 --vary bus_budget=none --out sweep --time-limit 60")
    written = pd.read_csv("sweep/sweep.csv")
    assert not missing(
        f"alpha status objective lower_bound gap seconds error {INDICATORS}", written
    )
    again = odmts.sweep(town, {"alpha": [0.5], "bus_budget": [None]}, out="sweep", time_limit=60.0)
    assert again["objective"].tolist() == approx([summary["objective"]], rel=1e-3)
    assert again["seconds"].tolist() == approx(written["seconds"].tolist())
    run("solve nowhere.toml --out out", status=2)
