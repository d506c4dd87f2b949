import os
import tempfile

import pytest

from odmts_core import load_scenario, solve
from tests.cities import tiny_city

_scratch = tempfile.TemporaryDirectory()
os.environ["ODMTS_CACHE"] = _scratch.name


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process keeps the browser, and the long tests start first."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("browser"))
    items.sort(key=lambda item: item.path.name != "test_installing.py")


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
