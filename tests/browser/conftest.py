import os

import pytest

from tests.browser.driver import CHROMIUM, Dashboard, Planner, chromium


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed.")
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def dashboard(tmp_path_factory):
    with Dashboard(tmp_path_factory.mktemp("workspace")) as dashboard:
        yield dashboard


@pytest.fixture
def planner(browser, dashboard):
    planner = Planner(browser, dashboard.url)
    yield planner
    planner.page.close()
    assert (planner.outside_requests, planner.script_errors) == ([], [])
