import json
import signal
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from odmts_core import load_design, load_scenario
from odmts_core.cli import app
from odmts_core.loading import DEMO
from odmts_core.model.presets import preset_of
from odmts_core.writers.scenario_file import toml_bytes
from tests.checks import assert_reconciles
from tests.cities import tiny_city
from tests.readers.files import write_feed


def odmts(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_solve_then_export(tmp_path):
    result = odmts("solve", tiny_city(tmp_path), "--out", tmp_path / "out")
    assert (result.exit_code, "Objective 2,440.00" in result.stdout, "gap" in result.stderr) == (
        0,
        True,
        True,
    )
    assert pd.read_csv(tmp_path / "out/legs.csv")["mode"].tolist() == ["shuttle", "bus", "shuttle"]
    assert (
        odmts(
            "export", tmp_path / "out", "--format", "report", "--out", tmp_path / "plan.html"
        ).exit_code
        == 0
    )
    assert "East hub" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_check(tmp_path):
    report = json.loads(odmts("check", DEMO, "--json").stdout)
    assert [report[key] for key in ("stops", "stations", "trips", "riders", "warnings")] == [
        5500,
        38,
        2588,
        7167,
        [],
    ]
    assert "1  kept (100 riders)" in odmts("check", tiny_city(tmp_path)).stdout


def test_hubs_writes_a_scenario_that_loads_from_its_new_place(tmp_path):
    result = odmts(
        "hubs",
        tiny_city(tmp_path),
        "--count",
        2,
        "--time-limit",
        0,
        "--pin",
        "W",
        "--out",
        tmp_path / "new/hubs.toml",
    )
    assert "not proven" in result.stdout
    assert load_scenario(tmp_path / "new/hubs.toml").hubs == ("W", "work")


@pytest.mark.usefixtures("warm_workers")
def test_sweep(tmp_path):
    assert (
        odmts(
            "sweep",
            tiny_city(tmp_path),
            "--vary",
            "buses_per_hour=3,3+6",
            "--out",
            tmp_path / "out",
        ).exit_code
        == 0
    )
    table = pd.read_csv(tmp_path / "out/sweep.csv")
    assert (
        table["buses_per_hour"].tolist(),
        table["objective"].tolist(),
        table["buses"].tolist(),
    ) == (["3", "3+6"], approx([2570, 2440]), [3, 5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve nowhere.toml --out out", "does not exist"),
        ("solve city.toml --out out --gap -1", "gap cannot be"),
        ("solve city.toml --out out --solver cplex", "no solver 'cplex'"),
        ("solve city.toml --out stops.csv", "not a folder"),
        ("export . --format gtfs --out feed.zip", "no summary.json"),
        ("hubs city.toml --count 0 --out new.toml", "cannot be 0"),
        ("sweep city.toml --vary alpha --out out", "has no values"),
    ],
)
def test_bad_input_is_one_message_and_status_2(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tiny_city(tmp_path).parent)
    result = odmts(*arguments.split())
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (2, "", 1)
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_locks_that_leave_no_design_in_time_give_status_1(tmp_path):
    locks = [
        {"from_stop": "W", "to_stop": "E", "per_hour": 3},
        {"from_stop": "E", "to_stop": "W", "per_hour": 0},
    ]
    file = tiny_city(tmp_path, hubs=["home", "W", "E", "work"], locks=locks)
    assert odmts("solve", file, "--out", tmp_path / "out", "--time-limit", 0).exit_code == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send one process a Ctrl-C.")
def test_ctrl_c_keeps_the_best_design(demo, tmp_path):
    hard = demo.with_hubs(demo.city.stops["stop_id"][38:73]).with_parameters(
        max_legs=5, alpha=0.2, buses_per_hour=[2, 3, 7]
    )
    (tmp_path / "hard.toml").write_bytes(
        toml_bytes(
            hard,
            {name: str(DEMO.with_name(f"{name}.csv")) for name in ("stops", "lines", "demand")},
        )
    )
    command = [
        sys.executable,
        "-m",
        "odmts_core",
        "solve",
        tmp_path / "hard.toml",
        "--out",
        tmp_path / "out",
        "--gap",
        "0",
        "--time-limit",
        "100",
    ]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    ) as process:
        assert any("gap" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    design = load_design(tmp_path / "out")
    assert design.status == "cancelled"
    assert_reconciles(design)


def test_help_imports_nothing_heavy():
    script = (
        "import sys, odmts_core.cli; print({'pandas', 'numpy', 'streamlit'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
        == "set()\n"
    )


def test_new_then_today(tmp_path):
    feed = write_feed(tmp_path / "feed.zip", agency='agency_name\n"Town ""#1""\nTransit"\n')
    (tmp_path / "trips.csv").write_text("van,to,trips,mode\nA,C,10,bus\nC,Z,4,bus\nA,Z,9,car\n")
    new = [
        "new",
        "--gtfs",
        feed,
        "--demand",
        tmp_path / "trips.csv",
        "--out",
        file := tmp_path / "plans/city.toml",
    ]
    assert "--set" in odmts(*new).stderr
    new += ["--set", "origin_column=van", "--set", 'filter={mode="bus"}', "--set", "start=06:45"]
    assert odmts(*new, "--set", "horizon_minutes=5").exit_code == 0
    scenario = load_scenario(file)
    assert (scenario.name, preset_of(scenario), len(scenario.hubs)) == (
        'Town "#1"\nTransit',
        "Realistic",
        1,
    )
    assert "National Transit Database" in file.read_text()
    assert odmts(*new).exit_code == 2

    assert "serves 10 of 14 riders" in odmts("today", file, "--out", tmp_path / "today").stdout
    rows = pd.read_csv(tmp_path / "today/today.csv")[
        ["origin_lat", "origin_lon", "dest_lat", "dest_lon", "riders", "minutes"]
    ]
    assert rows.fillna(-1).to_numpy().tolist() == [
        [48, 11, 48.04, 11, 10, 23],
        [48.04, 11, 48, 11.05, 4, -1],
    ]
    figures = json.loads((tmp_path / "today/today.json").read_text())
    known = {
        "riders": 14,
        "riders_served": 10,
        "mean_travel_minutes": 23,
        "bus_hours": 0,
        "operating_cost": 0,
    }
    assert {key: figures[key] for key in known} == known
    assert "Newly served" in odmts("solve", file, "--out", tmp_path / "out").stdout
