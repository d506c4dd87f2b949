import errno
import json
import os
import shutil
from pathlib import Path

import pytest
from pytest import approx

from odmts_core import InputError, export, load_design, load_scenario, save_design, solve
from odmts_core.workspace.results import design_in_zip
from tests.cities import tiny_city


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_results_reload_and_solve_again_wherever_they_are_moved(demo_design, tmp_path):
    save_design(demo_design, tmp_path / "first")
    moved = shutil.move(tmp_path / "first", tmp_path / "moved")
    summary, again = json.loads((moved / "summary.json").read_text()), load_design(moved)
    assert summary.keys() >= {
        "format",
        "status",
        "objective",
        "lower_bound",
        "gap",
        "solver",
        "seconds",
    }
    assert summary["indicators"] == demo_design.indicators == again.indicators
    assert again.legs.equals(demo_design.legs)
    assert solve(load_scenario(moved / "scenario.toml"), gap=1e-6).objective == approx(
        demo_design.objective
    )


def test_a_zip_carries_the_scenario_and_its_result(tiny, tmp_path):
    export(solve(tiny), "scenario", tmp_path / "plan.zip")
    scenario = load_scenario(tmp_path / "plan.zip")
    assert (
        solve(scenario).objective
        == design_in_zip(tmp_path / "plan.zip", scenario).objective
        == approx(2440)
    )


def test_an_edited_scenario_no_longer_passes_for_solved(tiny, tmp_path):
    save_design(solve(tiny), tmp_path / "out")
    file = tmp_path / "out/scenario.toml"
    file.write_text(file.read_text().replace("alpha = 0.5", "alpha = 0.4"))
    with pytest.raises(InputError, match="has changed"):
        load_design(tmp_path / "out")


@pytest.mark.parametrize("method", ["write_bytes", "rename"])
def test_a_failed_write_leaves_earlier_results_whole(method, tiny, tmp_path, monkeypatch):
    out, other, original, calls = (
        tmp_path / "out",
        solve(tiny.with_hubs([])),
        getattr(Path, method),
        [],
    )
    save_design(solve(tiny), out)
    before = contents(out)

    def failing(*given):
        calls.append(given)
        if len(calls) == 6:
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(*given)

    monkeypatch.setattr(Path, method, failing)
    with pytest.raises(InputError, match="No space left"):
        save_design(other, out)
    assert contents(out) == before


def test_the_users_own_scenario_is_not_overwritten(tmp_path):
    own = tiny_city(tmp_path).rename(tmp_path / "scenario.toml")
    with pytest.raises(InputError, match="your own scenario"):
        save_design(solve(load_scenario(own)), tmp_path)


def test_a_killed_solves_leftovers_are_cleared_but_not_a_running_ones(tiny, tmp_path):
    names = [".partial-0a1b", ".partial-999999999-0a1b", f".partial-{os.getpid()}-0a1b"]
    for name in names:
        (tmp_path / "out" / name / "inputs").mkdir(parents=True)
    save_design(solve(tiny), tmp_path / "out")
    assert [entry.name for entry in (tmp_path / "out").glob(".partial-*")] == names[2:]
