"""What the release b9ca480 stored of a town with kept routes, links, shuttles and simulations.

`format-2-simulated/` stands for what users have stored. Never write it again. From its `town/` came
`results/` by `odmts calibrate`, `sweep/` by `odmts sweep`, and the dashboard's `workspace/`.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from odmts_core import export, load_design, load_scenario, save_design, simulate, solve, sweep
from odmts_core.workspace.store import Record, Workspace
from tests.checks import assert_reconciles, running

STORED = Path(__file__).parent / "format-2-simulated"


def read_json(path):
    return json.loads(path.read_bytes())


def summary_of(design, folder):
    save_design(design, folder)
    return read_json(folder / "summary.json")


def assert_holds(found, stored):
    """A later release may add keys."""
    assert {key: found[key] for key in stored} == stored


def assert_is_the_stored_design(design, stored):
    assert design.status == stored["status"]
    assert design.objective == approx(stored["objective"])
    assert design.lower_bound == approx(stored["lower_bound"])
    assert design.kept_routes["route_id"].tolist() == stored["kept_routes"]
    assert running(design) == {tuple(link.values()) for link in stored["bus_links"]}
    assert_reconciles(design)


@pytest.fixture
def stored(tmp_path):
    """A copy, as opening may write."""
    return shutil.copytree(STORED, tmp_path / "stored")


def test_the_results_open_with_their_design_and_timetable(stored):
    design = load_design(stored / "results")
    summary = read_json(STORED / "results/summary.json")
    assert_is_the_stored_design(design, summary)
    legs = pd.read_csv(STORED / "results/legs.csv", dtype={"route_id": str})
    legs = legs.fillna({"route_id": ""})
    assert set(legs["mode"]) == {"walk", "bus", "rail", "shuttle"}
    pd.testing.assert_frame_equal(design.legs[legs.columns], legs, check_dtype=False)
    scenario = design.scenario
    assert dict(scenario.crowding_minutes) == {"1": 11.2, "2": 1.6}
    assert [lock.route_id for lock in scenario.route_locks] == ["4"]
    assert design.hubs["name"].tolist() == ["The square", "Works"]
    today = summary["indicators_today"]
    assert {key: design.indicators_today[key] for key in today} == approx(today)
    assert solve(scenario, gap=1e-6).objective == approx(design.objective)


@pytest.mark.parametrize("lacking", [None, "simulation.json"])
def test_the_results_keep_their_simulation_and_calibration(stored, lacking, tmp_path):
    if lacking:
        (stored / "results" / lacking).unlink()
    simulation = read_json(STORED / "results/simulation.json")
    assert len(simulation["calibration"]["rounds"]) > 1
    again = summary_of(load_design(stored / "results"), tmp_path / "again")
    assert_holds(again["simulation"], simulation)


def test_the_results_are_reported_exported_and_simulated_again(stored, tmp_path):
    design = load_design(stored / "results")
    export(design, "report", tmp_path / "plan.html")
    assert "Tested in simulation" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    export(design, "gtfs", tmp_path / "feed.zip")
    shutil.unpack_archive(tmp_path / "feed.zip", tmp_path / "feed")
    trips = pd.read_csv(tmp_path / "feed/trips.txt", dtype=str)
    assert set(trips["route_id"]) >= {"1", "2", "4", "B1"}
    assert set(simulate(design, shuttles=3).rides["route_id"]) >= {"1", "2", "4"}


@pytest.mark.parametrize(
    ("name", "id_"), [("Calibrated", "5a8e11ce3307"), ("Millbrook", "ed00f7117994")]
)
def test_a_saved_scenario_opens_with_its_simulation(stored, name, id_, tmp_path):
    (file,) = (STORED / "workspace/scenarios" / id_).glob("*.json")
    solution = read_json(file)["solution"]
    workspace = Workspace(stored / "workspace")
    records = {entry.name: entry.record for entry in workspace.entries()}
    design = workspace.design_of(records[name])
    assert_is_the_stored_design(design, solution)
    assert_holds(summary_of(design, tmp_path / "out")["simulation"], solution["simulation"])


def test_the_draft_opens_with_its_edit_and_its_last_design(stored):
    workspace = Workspace(stored / "workspace")
    draft = workspace.draft("0123456789ab")
    locks = workspace.scenario_of(draft.current).route_locks
    assert {lock.route_id: lock.keep for lock in locks} == {"4": True, "2": False}
    assert draft.pinned == ["works"]
    assert draft.sweep == {"value_of_time": [20]}
    assert draft.solved == workspace.record(draft.saved_id)
    assert workspace.design_of(draft.solved).objective == approx(915.020278)


def test_the_sweeps_point_opens_as_a_design(stored):
    (file,) = (stored / "workspace/sweeps").iterdir()
    (city,) = (stored / "workspace/cities").iterdir()
    point = read_json(file)["result"]
    record = Record(city=city.name, scenario=point["scenario"], solution=point["solution"])
    design = Workspace(stored / "workspace").design_of(record)
    assert_is_the_stored_design(design, point["solution"])


@pytest.mark.usefixtures("warm_workers")
def test_the_sweep_goes_on_in_its_folder(stored):
    """Whether its point is taken as it is or solved again."""
    before = pd.read_csv(STORED / "sweep/sweep.csv")
    town = load_scenario(stored / "town/town.toml")
    table = sweep(town, {"value_of_time": [20]}, out=stored / "sweep")
    assert set(table) >= set(before)
    assert table["objective"].tolist() == approx(before["objective"].tolist())
