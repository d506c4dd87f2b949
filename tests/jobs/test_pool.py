import os
import signal
import time

import pytest
from pytest import approx

from odmts_core.jobs.pool import Pool
from odmts_core.jobs.task import Order
from odmts_core.studies.tasks import Solve
from odmts_core.workspace.store import Workspace


@pytest.fixture(scope="module")
def pool():
    with Pool(1) as pool:
        yield pool


@pytest.fixture
def submit(pool, tmp_path):
    def of(scenario, task=None):
        city = Workspace(tmp_path / "workspace").city_folder(scenario.city)
        return pool.submit(Order(task or Solve("highs", 0, 300), scenario), city)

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


def test_jobs_queue_and_a_cancel_touches_only_its_own(pool, submit, tiny, hard):
    first, second, third = (under_way(submit(hard)), submit(tiny), submit(tiny))
    assert (first.state, second.state, third.state) == ("running", "queued", "queued")
    pool.cancel(second)
    pool.cancel(first)
    assert all(job.done.wait(200) for job in (first, second, third))
    assert (first.reply.answer.status, second.reply.answer) == ("cancelled", None)
    assert (third.reply.answer.status, third.reply.answer.objective) == ("optimal", approx(2440))


def test_a_dead_worker_is_reported_and_replaced(pool, submit, tiny, hard):
    doomed, waiting = under_way(submit(hard)), submit(tiny)
    os.kill(pool.process_ids[0], signal.SIGTERM)
    assert doomed.done.wait(200)
    assert waiting.done.wait(200)
    assert "process stopped" in doomed.reply.error
    assert waiting.reply.answer.objective == approx(2440)
