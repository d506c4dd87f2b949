import errno
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pytest import approx

from odmts_core import InputError, Scenario, load_design, load_scenario, route_today, solve
from odmts_core.readers.stored.city_folder import read_city_folder
from odmts_core.workspace.store import Workspace
from odmts_core.writers.city_folder import city_files

FORMAT_1 = Path(__file__).parent / "format-1"


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def saved(workspace, tiny):
    return workspace.save(workspace.record_of(tiny, solve(tiny)))


def names(workspace, deleted=False):
    return sorted(entry.name for entry in workspace.entries(deleted))


def test_save_duplicate_rename_delete_and_undo(workspace, saved):
    copy = workspace.duplicate(saved.id)
    assert names(workspace) == ["Tiny", "Tiny (2)"]
    workspace.rename(copy.id, "../Plan: B?")
    workspace.delete(saved.id)
    assert (names(workspace), names(workspace, deleted=True)) == (["../Plan: B?"], ["Tiny"])
    workspace.undelete(saved.id)
    reopened = Workspace(workspace.root)
    assert [reopened.design_of(entry.record).objective for entry in reopened.entries()] == approx(
        [2440, 2440]
    )


def test_a_city_is_stored_once(workspace, saved, tmp_path):
    workspace.save(
        workspace.record_of(load_scenario(tmp_path / "city.toml").with_parameters(alpha=0.1))
    )
    reopened = Workspace(workspace.root)
    reopened.save(reopened.record_of(reopened.scenario_of(saved.record).with_hubs([])))
    assert len(list((workspace.root / "cities").iterdir())) == 1


def test_a_save_from_a_stale_tab_goes_beside_the_newer_one(workspace, saved, tiny):
    for legs in (1, 2):
        workspace.save(
            workspace.record_of(tiny.with_parameters(max_legs=legs)), saved.id, saved.revision
        )
    assert {
        entry.name: entry.record.scenario["parameters"]["max_legs"] for entry in workspace.entries()
    } == {"Tiny": 1, "Tiny (2)": 2}


def test_saves_at_once_all_stay_in_the_list(workspace, saved, tiny):
    def save(legs):
        own = Workspace(workspace.root)
        own.save(own.record_of(tiny.with_parameters(max_legs=legs)), saved.id, saved.revision)

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(save, range(1, 9)))
    assert sorted(
        entry.record.scenario["parameters"]["max_legs"] for entry in workspace.entries()
    ) == list(range(1, 9))


KILLED_SAVE = """
import os, pathlib, sys
from odmts_core import load_scenario
from odmts_core.workspace.store import Workspace
root, id_, revision, dying_at = sys.argv[1:]
workspace, whole = Workspace(pathlib.Path(root)), pathlib.Path.write_bytes
def half(path, content):
    if dying_at.encode() in content[:100]:
        whole(path, content[: len(content) // 2])
        os._exit(9)
    return whole(path, content)
pathlib.Path.write_bytes = half
workspace.save(workspace.record_of(load_scenario()), id_, revision)
"""


@pytest.mark.parametrize("dying_at", ["PAR1", '"scenario"'])
def test_a_process_killed_while_saving_loses_nothing(dying_at, workspace, saved, demo):
    assert (
        subprocess.run(
            [sys.executable, "-c", KILLED_SAVE, workspace.root, saved.id, saved.revision, dying_at]
        ).returncode
        == 9
    )
    reopened = Workspace(workspace.root)
    assert [reopened.design_of(entry.record).objective for entry in reopened.entries()] == approx(
        [2440]
    )
    again = reopened.save(reopened.record_of(demo), saved.id, saved.revision)
    assert len(Workspace(workspace.root).scenario_of(again.record).city.trips) == 2588


def test_a_full_disk_loses_nothing(workspace, saved, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        workspace.rename(saved.id, "Other")
    assert workspace.entries() == [saved]


@pytest.mark.parametrize(
    ("content", "message"),
    [("{", "is damaged"), ('{"format": 1}', "is damaged"), ('{"format": 2}', "newer version")],
)
def test_one_bad_scenario_does_not_hide_the_others(content, message, workspace, saved):
    bad = workspace.duplicate(saved.id)
    (workspace.root / "scenarios" / bad.id / f"{bad.revision}.json").write_text(content)
    first, second = workspace.entries()
    assert message in first.fault
    assert second == saved


def test_a_newer_workspace_and_a_damaged_city_get_a_message(workspace, saved):
    (workspace.root / "cities" / saved.record.city / "trips.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match="is damaged"):
        Workspace(workspace.root).scenario_of(saved.record)
    (workspace.root / "workspace.json").write_text('{"format": 7}')
    with pytest.raises(InputError, match="format 7, from a newer version"):
        Workspace(workspace.root)


def test_format_1_opens_whole(tmp_path):
    """These files stand for what users have stored. Never write them again."""
    workspace = Workspace(Path(shutil.copytree(FORMAT_1 / "workspace", tmp_path / "copy")))
    records = {entry.name: entry.record for entry in workspace.entries()}
    assert (sorted(records), names(workspace, deleted=True)) == (
        ["Everything", "Tiny"],
        ["Unsolved"],
    )
    assert (
        workspace.design_of(records["Tiny"]).objective
        == approx(2440)
        == load_design(FORMAT_1 / "results").objective
    )
    design = workspace.design_of(records["Everything"])
    city = design.scenario.city
    assert (
        len(design.scenario.locks),
        design.scenario.hubs[-1].name,
        design.scenario.parameters.currency,
    ) == (1, "Free point", "EUR")
    assert (
        len(city.rail),
        len(city.bus_routes),
        len(city.travel_times.pairs),
        city.aliases["B1"],
    ) == (6, 1, 1, "B")
    assert (sorted(city.trips["group"]), city.about.date, len(city.streets.edges) > 0) == (
        ["high", "low"],
        "2024-01-10",
        True,
    )
    assert solve(design.scenario).objective == approx(design.objective)
    draft = workspace.draft("0123456789ab")
    assert (
        draft.pinned,
        draft.sweep,
        workspace.scenario_of(draft.current).parameters.max_legs,
    ) == (["W"], {"alpha": [0.3, 0.5]}, 2)


def test_format_1_says_how_to_get_today_and_keeps_its_digest():
    folder = FORMAT_1 / "workspace/cities/9d47b5c11a7ba3a0248b"
    city = read_city_folder(folder)
    with pytest.raises(InputError, match="Import its feed again"):
        route_today(Scenario(city))
    assert city_files(city)["city.json"] == (folder / "city.json").read_bytes()
    assert load_design(FORMAT_1 / "results").indicators_today == {}


def test_format_2_opens_whole():
    """These files stand for what users have stored. Never write them again."""
    design = load_design(FORMAT_1.with_name("format-2"))
    city = design.scenario.city
    assert (
        city.about.agency,
        city.report.riders_by_hour[7],
        design.scenario.parameters.shuttle_detour,
    ) == ("Town Transit", 14, 1.45)
    tables = ("stops", "trips", "calls", "runs", "transfers")
    assert [len(getattr(city.timetable, name)) for name in tables] == [5, 3, 8, 3, 5]
    stored = json.loads(FORMAT_1.with_name("format-2").joinpath("summary.json").read_bytes())
    today = stored["indicators_today"]
    assert {key: design.indicators_today[key] for key in today} == approx(today)
    assert design.indicators_today["riders_served"] == 10
