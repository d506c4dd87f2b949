import os
import signal
import time

import pytest
from pytest import approx

from odmts_core.studies.pool import Pool
from odmts_core.workspace.store import Workspace


@pytest.fixture(scope="module")
def pool():
    with Pool(1) as pool:
        yield pool


@pytest.fixture
def task(tmp_path):
    def of(scenario):
        workspace = Workspace(tmp_path / "workspace")
        where = {
            "city": str(workspace.city_folder(scenario.city)),
            "scenario": workspace.record_of(scenario).scenario,
        }
        return where | {
            "kind": "solve",
            "solver": "highs",
            "gap": 0,
            "time_limit": 300,
            "start": None,
        }

    return of


@pytest.fixture
def hard(demo):
    return demo.with_hubs(demo.city.stops["stop_id"][38:73]).with_parameters(
        max_legs=5, alpha=0.2, buses_per_hour=[2, 3, 7]
    )


def under_way(job):
    while len(job.history) < 2 and not job.done.is_set():
        time.sleep(0.02)
    return job


def test_jobs_queue_and_a_cancel_touches_only_its_own(pool, task, tiny, hard):
    first, second, third = (
        under_way(pool.submit(task(hard))),
        pool.submit(task(tiny)),
        pool.submit(task(tiny)),
    )
    assert (first.state, second.state, third.state) == ("running", "queued", "queued")
    pool.cancel(second)
    pool.cancel(first)
    assert all(job.done.wait(200) for job in (first, second, third))
    assert (first.result["status"], second.result) == ("cancelled", None)
    assert (third.result["status"], third.result["objective"]) == ("optimal", approx(2440))


def test_a_dead_worker_is_reported_and_replaced(pool, task, tiny, hard):
    doomed, waiting = under_way(pool.submit(task(hard))), pool.submit(task(tiny))
    os.kill(pool.process_ids[0], signal.SIGTERM)
    assert doomed.done.wait(200)
    assert waiting.done.wait(200)
    assert "process stopped" in doomed.error
    assert waiting.result["objective"] == approx(2440)
