import gc
import os
import tempfile
from contextlib import nullcontext

import pytest

from odmts_core import load_scenario, solve
from tests.cities import tiny_city

_scratch = tempfile.TemporaryDirectory()
os.environ["ODMTS_CACHE"] = _scratch.name
# Collecting garbage among the big libraries' objects is slow. Streamlit would do it after each run
# of a page, and Python all the time.
os.environ["STREAMLIT_RUNNER_POST_SCRIPT_GC"] = "false"
gc.set_threshold(200_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process keeps the browser, and the long tests start first."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("browser"))
    items.sort(key=lambda item: item.path.name != "test_installing.py")


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def _shared_pool():
    from odmts_core.jobs.pool import Pool

    with Pool(2, threads=1) as pool:
        yield pool


@pytest.fixture
def warm_workers(_shared_pool, monkeypatch):
    """Sweeps and seeds run in workers that tests share, as starting one takes seconds."""
    monkeypatch.setattr("odmts_core.jobs.runners.Pool", lambda *_, **__: nullcontext(_shared_pool))


@pytest.fixture
def tiny(tmp_path):
    return load_scenario(tiny_city(tmp_path))


@pytest.fixture(scope="session")
def demo():
    return load_scenario()


@pytest.fixture(scope="session")
def demo_design(demo):
    return solve(demo, solver="highs", gap=1e-6)


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    if request.param == "gurobi":
        from odmts_core import InputError
        from odmts_core.solver.master.licence import require_licence

        try:
            require_licence()
        except InputError as fault:
            pytest.skip(str(fault))
    return request.param
