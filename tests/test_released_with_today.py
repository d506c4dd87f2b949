"""A user's program about today's buses, budgets and simulations. Add to it; never weaken it.

Like test_released.py, it imports nothing of the package but the public API, so it runs unchanged on
the release that it pins: b9ca480. Each list is the least that must be there. It pins designs and
today's timetable, but no simulated figure and no comparison with today: those are estimates, which
a later release may correct.
"""

import inspect
import io
import json
import re
import shutil
import tomllib
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import typer
from pytest import approx

import odmts_core as odmts
from tests.test_released import FEED, INDICATORS, TABLES, columns_in, command_line, missing, run

TOWN = Path(__file__).parent / "workspace/format-2-simulated/town"
OBJECTIVE = 915.020278
OF_A_SEARCH = {"solver": "auto", "gap": 1e-3, "time_limit": None, "cancelled": None}
SIGNATURES = {
    "route_today": ("scenario", {"on_progress": None, "cancelled": None}),
    "route_verdicts": ("design", {}),
    "fit_budget": ("scenario budget", OF_A_SEARCH | {"budget": None, "on_design": None}),
    "calibrate": ("scenario", OF_A_SEARCH | {"seed": 0, "on_round": None}),
    "simulate": (
        "design",
        {"seed": 0, "seeds": 1}
        | dict.fromkeys(["shuttles", "scheduler", "on_progress", "cancelled"]),
    ),
    "sweep": ("scenario vary", {"solver": "auto"}),
    "Scenario": (
        "city hubs parameters name description locks route_locks hub_names crowding_minutes",
        {"route_locks": (), "hub_names": (), "crowding_minutes": ()},
    ),
}
PARAMETERS = {
    "todays_routes": "drop", "two_way": False, "shuttle_detour": 1, "change_distance": 0.15,
    "shuttle_seats": 6, "shuttle_max_wait_minutes": 15, "shuttle_max_ride_factor": 1.5,
    "shuttle_stop_minutes": 0.5, "on_time_percent": 99,
}  # fmt: skip
SEARCH = "--solver highs --gap 0.01 --time-limit 60"
SEARCH_FLAGS = {"--solver": "auto", "--gap": 1e-3, "--time-limit": None}
FLAGS = {
    "app": ("", {"--basemap": None}),
    "new": ("--gtfs --demand --out", {"--zones": None, "--roads": None, "--set": None}),
    "today": ("--out", {}),
    "fit": ("--out --budget", SEARCH_FLAGS),
    "simulate": ("--out", {"--shuttles": None, "--seed": 0, "--seeds": 3, "--scheduler": None}),
    "calibrate": ("--out", SEARCH_FLAGS | {"--seed": 0}),
    "sweep": ("--vary --out", {"--solver": "auto"}),
}
DATA_KEYS = {
    "timezone": '"Europe/Berlin"', "time_unit": '"hours"', "demand_dates": "[2024-01-10]",
    "filter": '{ mode = ["bus"] }', "travel_times_sheet": '"AM"', "lookup": '"from 1"',
    "zones_layer": '"tracts"', "only_served_today": "true",
}  # fmt: skip

MORE_INDICATORS = f"{INDICATORS} routes_kept today_bus_hours today_bus_distance"
TODAY = """riders riders_served mean_travel_minutes mean_walk_minutes mean_wait_minutes
    mean_ride_minutes mean_transfers bus_routes bus_hours bus_distance operating_cost
    operating_cost_per_rider"""
TODAYS_TRIPS = """origin destination riders group origin_lat origin_lon dest_lat dest_lon minutes
    walk_minutes wait_minutes ride_minutes transfers"""
AGAINST_TODAY = """served_today_riders served_today_minutes served_today_cost riders_faster
    riders_slower newly_served_riders newly_served_minutes newly_served_cost"""
KEPT = """route_id name buses vehicle_hours distance operating_cost opening_cost riders rider_hours
    peak_load over_capacity locked"""
VERDICTS = """route_id name kept locked operating_cost riders riders_today cost_change
    rider_hours_change objective_change minutes_today minutes_now travel_now"""
LAYERS = {
    "route": KEPT,
    "today_route": "route_id name vehicle_hours km kept",
    "today_origin": """origin destination riders group minutes transfers modes cost minutes_today
        minutes_gained""",
}
MORE_TABLES = {
    "legs": "route_id",
    "trips": "group minutes_today minutes_gained_on_today",
    "routes": "name colour",
    "kept_routes": KEPT,
    "todays_routes": VERDICTS,
    "groups_against_today": f"group minutes_today {AGAINST_TODAY}",
    "today": TODAYS_TRIPS,
}
TIMES = """mean_travel_minutes p90_travel_minutes mean_wait_minutes p90_wait_minutes
    served_today_minutes served_today_wait_minutes"""
PLANNED = f"""{TIMES} shuttles operating_cost mean_shuttle_wait_minutes shuttle_detour
    shuttle_occupancy shuttle_empty_percent left_behind"""
SIMULATED = f"""{PLANNED} riders shuttle_rides on_time_percent p90_shuttle_wait_minutes
    shuttle_distance shuttle_empty_distance"""
SIMULATED_TABLES = {
    "by_hour": f"hour riders planned_minutes today_minutes {TIMES}",
    "by_group": f"group riders planned_minutes today_minutes {TIMES}",
    "by_origin": "lon lat minutes wait_minutes planned_minutes riders",
    "bus_loads": """name route_id from_stop to_stop per_hour riders planned_riders peak_load
        planned_load left_behind per_hour_needed""",
}
CURVE = """shuttles on_time_percent mean_shuttle_wait_minutes p90_shuttle_wait_minutes
    mean_travel_minutes operating_cost"""
RIDES = """rider step mode vehicle from_lat from_lon to_lat to_lon ready board alight trip from_stop
    to_stop route_id buses_missed"""
ROUND = """round shuttle_wait_minutes shuttle_detour shuttle_occupancy shuttle_empty_percent
    planned_mean_travel_minutes planned_operating_cost mean_travel_minutes operating_cost shuttles
    difference"""


def read_json(path):
    return json.loads(Path(path).read_bytes())


def links_of(design):
    return sorted(design.bus_links[["from_stop", "to_stop", "per_hour"]].to_numpy().tolist())


def assert_is_a_simulation(summary, rides):
    assert not missing(f"format design seconds seeds ranges fleet_curve {SIMULATED}", summary)
    assert not missing(PLANNED, summary["plan"])
    assert not missing(
        "served_today_minutes served_today_wait_minutes operating_cost", summary["today"]
    )
    for name, keys in SIMULATED_TABLES.items():
        assert not missing(keys, summary[name][0])
    assert not missing(RIDES, rides)
    assert summary["riders"] == 142


@pytest.fixture(scope="module")
def town():
    return odmts.load_scenario(TOWN / "town.toml")


@pytest.fixture(scope="module")
def design(town):
    return odmts.solve(town, gap=1e-6)


@pytest.fixture
def in_town(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(TOWN, tmp_path / "town"))


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(name):
    names, defaults = SIGNATURES[name]
    positional = names.split()
    found = inspect.signature(getattr(odmts, name)).parameters
    assert list(found)[: len(positional)] == positional
    assert {key: found[key].default for key in defaults} == defaults
    assert all(each.default is not each.empty for each in list(found.values())[len(positional) :])


def test_names_and_defaults():
    classes = "Calibration RouteLock Simulation Today TooLittleMoney"
    assert not missing(f"{classes} {' '.join(SIGNATURES)}", odmts.__all__)
    assert issubclass(odmts.TooLittleMoney, odmts.NoDesignError)
    assert {name: getattr(odmts.Parameters(), name) for name in PARAMETERS} == PARAMETERS
    lock = odmts.RouteLock(route_id=7, keep=False)
    assert lock.route_id == "7"
    assert lock.keep is False


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    others, defaults = FLAGS[command]
    options = typer.main.get_command(command_line()).commands[command].params
    found = {flag: option for option in options for flag in option.opts}
    assert not missing(others, found)
    assert {flag: found[flag].default for flag in defaults} == defaults
    assert not any(found[flag].required for flag in defaults)


def test_the_other_data_keys_are_known(tmp_path):
    lines = [f"{key} = {value}" for key, value in DATA_KEYS.items()]
    text = "\n".join(["[data]", 'gtfs = "x.zip"', 'demand = "x.csv"', *lines])
    (tmp_path / "city.toml").write_text(text)
    with pytest.raises(odmts.InputError, match=r"x\.zip does not exist"):
        odmts.load_scenario(tmp_path / "city.toml")


def test_today(town):
    today = odmts.route_today(town, on_progress=lambda share: None, cancelled=lambda: False)
    assert isinstance(today, odmts.Today)
    assert not missing(TODAYS_TRIPS, today.trips)
    assert not missing(TODAY, today.indicators)
    # The median wait is 16 minutes for a half-hourly service, and 31 for an hourly one.
    minutes = [16 + 10, 16 + 10, 16 + 10, 16 + 8, 31 + 6, 31 + 12, *[-1] * 4]
    assert today.trips["minutes"].fillna(-1).tolist() == minutes
    hours = (8 * 10 + 4 * 12) / 60
    known = {"riders_served": 79, "bus_hours": hours, "operating_cost": 100 * hours}
    assert {key: today.indicators[key] for key in known} == approx(known)
    assert all(isinstance(note, str) for note in today.notes)
    steps = today.itinerary(0)
    assert not missing("mode route from_name to_name leaves wait_minutes ride_minutes path", steps)
    assert steps[["mode", "from_name", "to_name"]].to_numpy().tolist() == [
        ["bus", "Weir Lane", "Market Square"]
    ]


def test_a_design_with_kept_routes(town, design):
    assert town.route_locks == (odmts.RouteLock(route_id="4", keep=True),)
    assert design.status == "optimal"
    assert design.objective == approx(OBJECTIVE)
    assert links_of(design) == [["square", "works", 2], ["works", "square", 2]]
    assert design.hubs["name"].tolist() == ["The square", "Works"]
    assert isinstance(design.kept_routes, gpd.GeoDataFrame)
    assert not missing(KEPT, design.kept_routes)
    assert design.kept_routes["route_id"].tolist() == ["1", "2", "4"]
    assert set(design.legs["route_id"]) == {"", "1", "2", "4"}
    assert not missing(MORE_INDICATORS, design.indicators)
    assert design.indicators_today == odmts.route_today(town).indicators


def test_route_locks_and_verdicts(town, design):
    verdicts = odmts.route_verdicts(design)
    assert not missing(VERDICTS, verdicts)
    assert verdicts[["route_id", "kept", "locked"]].to_numpy().tolist() == [
        ["1", True, False],
        ["2", True, False],
        ["3", False, False],
        ["4", True, True],
    ]
    changes = verdicts["objective_change"].tolist()
    assert changes == approx([118.787276, 88.037016, 33.082054, -27.062380])
    lock = odmts.RouteLock(route_id="3", keep=True)
    swapped = odmts.solve(town.with_route_locks([lock]), gap=1e-6)
    assert swapped.kept_routes["route_id"].tolist() == ["1", "2", "3"]
    assert swapped.objective == approx(OBJECTIVE + changes[2] + changes[3])


@pytest.mark.parametrize(("choice", "kept"), [("keep", "1 2 3 4"), ("drop", "4")])
def test_all_routes_or_only_the_locked(town, choice, kept):
    design = odmts.solve(town.with_parameters(todays_routes=choice))
    assert design.kept_routes["route_id"].tolist() == kept.split()


def test_fitting_a_budget(town, design):
    tried = []
    fitted = odmts.fit_budget(town, 700, on_design=tried.append, cancelled=lambda: False)
    assert {type(each) for each in (fitted, *tried)} == {odmts.Design}
    assert tried
    assert fitted.indicators["operating_cost"] <= 700
    assert fitted.indicators["mean_travel_minutes"] < design.indicators["mean_travel_minutes"]
    with pytest.raises(odmts.TooLittleMoney) as refusal:
        odmts.fit_budget(town, budget=1)
    assert refusal.value.least_cost > 1


def test_simulating(design):
    heard = []
    sized = odmts.simulate(design, on_progress=heard.append, cancelled=lambda: False)
    assert isinstance(sized, odmts.Simulation)
    assert_is_a_simulation(sized.summary, sized.rides)
    assert not missing(CURVE, sized.summary["fleet_curve"][0])
    assert sized.summary["on_time_percent"] >= 99
    assert set(sized.rides["mode"]) == {"walk", "bus", "rail", "shuttle"}
    assert sized.design.objective == design.objective
    assert {type(text) for text in heard} == {str}
    first, again, other = (odmts.simulate(design, shuttles=5, seed=seed) for seed in (1, 1, 2))
    assert first.summary["shuttles"] == 5
    assert first.rides.equals(again.rides)
    assert not first.rides.equals(other.rides)


def test_calibrating(town):
    heard = []
    found = odmts.calibrate(town, seed=1, on_round=heard.append, cancelled=lambda: False)
    assert isinstance(found, odmts.Calibration)
    design, simulation, rounds, agrees = found
    assert design is found.design
    assert simulation is found.simulation
    assert not missing(ROUND, found.rounds)
    assert not missing(ROUND, heard[0])
    assert len(rounds) == len(heard) == len(simulation.summary["calibration"]["rounds"])
    assert agrees == found.agrees == simulation.summary["calibration"]["agrees"]
    assert design.scenario.parameters.shuttle_wait_minutes != town.parameters.shuttle_wait_minutes


def test_the_layers_and_tables_with_kept_routes(design, tmp_path):
    odmts.export(design, "geopackage", tmp_path / "design.gpkg")
    for kind, columns in LAYERS.items():
        odmts.export(design, "geojson", tmp_path / "layer.geojson", layer=kind)
        assert not missing(f"kind {columns}", gpd.read_file(tmp_path / "layer.geojson"))
        assert not missing(f"kind {columns}", gpd.read_file(tmp_path / "design.gpkg", layer=kind))
    odmts.export(design, "csv", tmp_path / "tables.zip")
    with zipfile.ZipFile(tmp_path / "tables.zip") as tables:
        for name, columns in MORE_TABLES.items():
            assert not missing(columns, columns_in(tables, f"{name}.csv"))
    odmts.export(design, "scenario", tmp_path / "shared.zip")
    assert odmts.solve(odmts.load_scenario(tmp_path / "shared.zip")).objective == approx(OBJECTIVE)


@pytest.mark.parametrize("format", ["gtfs", "gtfs-buses"])
def test_the_feeds_with_kept_routes(design, format, tmp_path):
    odmts.export(design, format, tmp_path / "feed.zip")
    with zipfile.ZipFile(tmp_path / "feed.zip") as feed:
        for name in FEED.keys() - {"stop_times", "booking_rules"}:
            assert not missing(FEED[name], columns_in(feed, f"{name}.txt"))
        assert not missing(
            "trip_id stop_sequence stop_id arrival_time departure_time pickup_type drop_off_type",
            columns_in(feed, "stop_times.txt"),
        )
        trips = pd.read_csv(io.BytesIO(feed.read("trips.txt")), dtype=str)
        has_shuttles = "locations.geojson" in feed.namelist()
    assert not missing("direction_id block_id", trips)
    assert missing("1 2 3 4 R B1", trips["route_id"]) == {"3", "R"}
    assert has_shuttles == (format == "gtfs")
    if has_shuttles:
        assert not missing("safe_duration_factor safe_duration_offset", trips)


def test_new_and_today(in_town):
    settings = "--set start=07:00 --set horizon_minutes=60 --set only_served_today=true"
    run(f"new --gtfs feed --demand demand.csv {settings} --out new.toml")
    scenario = odmts.load_scenario("new.toml")
    assert scenario.name == "Millbrook Transit"
    assert scenario.parameters.horizon_minutes == 60
    assert scenario.city.demand["riders"].sum() == 79
    assert scenario.hubs

    run("today town.toml --out today")
    assert not missing(TODAYS_TRIPS, pd.read_csv("today/today.csv"))
    figures = read_json("today/today.json")
    assert not missing(f"{TODAY} name synthetic_data distance_unit currency notes", figures)
    known = {"date": "2024-01-10", "start": "07:00", "riders": 142, "riders_served": 79}
    assert {key: figures[key] for key in known} == known


def test_solve_and_simulate(in_town):
    run("solve town.toml --out out")
    summary = read_json("out/summary.json")
    assert summary["kept_routes"] == ["1", "2", "4"]
    for part, keys in (
        (summary["indicators"], MORE_INDICATORS),
        (summary["indicators_today"], TODAY),
        (summary["against_today"], AGAINST_TODAY),
        (summary["against_today_by_group"][0], MORE_TABLES["groups_against_today"]),
        (summary["kept_route_figures"][0], KEPT),
        (summary["routes"][0], f"{TABLES['routes']} name colour"),
        (pd.read_csv("out/legs.csv"), "route_id"),
        (tomllib.loads(Path("out/scenario.toml").read_text()), "route_locks hub_names"),
    ):
        assert not missing(keys, part)
    assert (gpd.read_file("out/design.geojson")["kind"] == "route").sum() == 3

    run("simulate out --out simulated --shuttles 5 --seed 3 --seeds 2")
    simulation = read_json("simulated/simulation.json")
    assert_is_a_simulation(simulation, pd.read_csv("simulated/rides.csv"))
    assert simulation["shuttles"] == 5
    assert simulation["seeds"] == [3, 4]
    assert not missing(f"{PLANNED} on_time_percent shuttle_distance", simulation["ranges"])
    low, high = simulation["ranges"]["mean_travel_minutes"]
    assert low <= simulation["mean_travel_minutes"] <= high


@pytest.mark.parametrize("budget", ["", "--budget today"])
def test_fit_at_todays_money(in_town, budget):
    text = Path("town.toml").read_text()
    # Cheap shuttles, as whole vehicles at the town's own rate cost more than its buses do today.
    text = re.sub(r"shuttle_cost_per_hour = \S+", "shuttle_cost_per_hour = 10", text)
    Path("served.toml").write_text(text.replace("[data]", "[data]\nonly_served_today = true"))
    run(f"fit served.toml {budget} --out fitted {SEARCH}")
    summary = read_json("fitted/summary.json")
    assert summary["indicators"]["riders"] == 79
    todays_cost = summary["indicators_today"]["operating_cost"]
    assert summary["indicators"]["operating_cost"] <= todays_cost + 1e-9


def test_fit_refuses_a_budget(in_town):
    run("fit town.toml --budget 1 --out none", status=1)
    run("fit town.toml --budget plenty --out none", status=2)


def test_calibrate(in_town):
    run(f"calibrate town.toml --out calibrated --seed 1 {SEARCH}")
    simulation = read_json("calibrated/simulation.json")
    assert_is_a_simulation(simulation, pd.read_csv("calibrated/rides.csv"))
    assert not missing("agrees rounds", simulation["calibration"])
    assert not missing(ROUND, simulation["calibration"]["rounds"][0])
    assert read_json("calibrated/summary.json")["simulation"] == simulation
    assert odmts.load_design("calibrated").status == "optimal"


def test_sweep(in_town):
    run("sweep town.toml --vary todays_routes=keep --out sweep --solver highs")
    table = pd.read_csv("sweep/sweep.csv")
    assert not missing(f"todays_routes {MORE_INDICATORS} {AGAINST_TODAY}", table)
    assert table["routes_kept"].tolist() == [4]
    assert table["objective"].tolist() == approx([OBJECTIVE + 33.082054])
