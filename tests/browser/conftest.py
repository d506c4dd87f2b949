import os

import pytest

from odmts_core.solver.warm_up import load_kernels, load_option_kernels
from tests.browser.driver import CHROMIUM, Dashboard, Planner, chromium

# Without a GPU, each frame of a spinner or a fade is painted by the processor.
_NO_ANIMATION = """
const still = new CSSStyleSheet();
still.replaceSync('*, ::before, ::after {animation: none !important; transition: none !important}');
document.adoptedStyleSheets = [still];
"""


@pytest.fixture(scope="session")
def browser():
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed.")
    with chromium() as browser:
        browser.add_init_script(_NO_ANIMATION)
        yield browser


@pytest.fixture(scope="session")
def dashboard(tmp_path_factory):
    load_kernels()  # Compiled here, so that no page waits for it.
    load_option_kernels()
    with Dashboard(tmp_path_factory.mktemp("workspace")) as dashboard:
        yield dashboard


@pytest.fixture
def planner(browser):
    """On a blank tab."""
    planner = Planner(browser)
    yield planner
    planner.page.close()
    assert (planner.outside_requests, planner.script_errors) == ([], [])
