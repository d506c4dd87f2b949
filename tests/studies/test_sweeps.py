import subprocess
import sys
from contextlib import ExitStack

import pandas as pd
import pytest
from pytest import approx

from odmts_core import InputError, Lock, load_scenario, sweep
from odmts_core.studies.sweep_values import parse_values
from odmts_core.studies.sweeps import Sweep
from tests.browser.driver import free_port
from tests.cities import shared


def test_values_as_typed():
    assert parse_values("buses_per_hour", "3+6, 4") == [[3, 6], [4]]
    assert parse_values("bus_budget", "none,2.5") == [None, 2.5]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"alpah": [1]}, "Did you mean 'alpha'"),
        ({"alpha": [0.5, 2]}, "'alpha' cannot be 2"),
        ({"alpha": []}, "needs values"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(tiny, vary, message):
    with pytest.raises(InputError, match=message):
        sweep(tiny, vary)


def test_a_failed_point_spares_the_rest_and_finished_work_is_not_repeated(tiny, tmp_path):
    locked, done = tiny.with_locks([Lock(from_stop="W", to_stop="E", per_hour=3)]), []
    vary = {"bus_budget": [10, 300, None], "max_legs": [1, 3]}
    cut_short = sweep(
        locked,
        vary,
        out=tmp_path / "out",
        on_progress=lambda count, _: done.append(count),
        cancelled=lambda: done[-1] >= 4,
    )
    assert (cut_short["status"] == "not_run").sum() == 2
    finished = cut_short["status"] == "optimal"
    table = sweep(locked, vary, out=tmp_path / "out")
    assert table["seconds"][finished].tolist() == cut_short["seconds"][finished].tolist() != []
    assert table["status"].tolist() == ["failed"] * 2 + ["optimal"] * 4
    assert table["objective"][2:].tolist() == approx([4320, 2570] * 2)
    assert "over the bus budget" in table["error"][0]
    assert pd.read_csv(tmp_path / "out/sweep.csv")["status"].tolist() == table["status"].tolist()
    stored = Sweep(locked, vary, folder=tmp_path / "out/points")
    assert stored.link_shares()["share"].tolist() == [1, 1]
    assert (
        Sweep(locked.with_parameters(alpha=0.4), vary, folder=tmp_path / "out/points").replies == {}
    )


def test_the_number_of_hubs_can_vary(tiny):
    assert sweep(tiny, {"hub_count": [1, 2]})["objective"].tolist() == approx([4200, 1700 + 288])


def test_the_papers_optima():
    table = sweep(
        load_scenario(shared("cases/atlanta/paper.toml")),
        {"alpha": [0.3, 0.5], "max_legs": [2, 3, 4]},
    )
    assert table["objective"][3:].tolist() == approx(
        [145_917.375, 134_585.802, 133_446.018], rel=1e-4
    )


def test_a_cluster_that_loses_a_worker_gives_the_local_table(demo, tmp_path):
    vary, port = (
        {"alpha": [0.4, 0.5, 0.6, 0.7], "max_legs": [2, 3], "bus_cost": [1, 2]},
        free_port(),
    )
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    with ExitStack() as stack:

        def dask(*arguments):
            process = stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-m", "dask", *arguments, *local],
                    cwd=tmp_path,
                    stderr=subprocess.PIPE,
                    text=True,
                )
            )
            stack.callback(process.kill)
            assert any("Scheduler at" in line or "Registered to" in line for line in process.stderr)
            return process

        dask("scheduler", "--port", str(port))
        workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        table = sweep(
            demo,
            vary,
            scheduler=address,
            on_progress=lambda done, _: done == 3 and workers[0].kill(),
        )
        assert workers[0].wait(10) != 0
    assert set(table["status"]) == {"optimal"}
    pd.testing.assert_frame_equal(
        table.drop(columns="seconds"), sweep(demo, vary).drop(columns="seconds")
    )
