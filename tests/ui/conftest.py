from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from odmts_core import load_scenario
from odmts_core.files import bundled
from tests.ui.pages import finish


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    return tmp_path_factory.mktemp("workspace")


@pytest.fixture
def app(workspace, monkeypatch):
    monkeypatch.setenv("ODMTS_WORKSPACE", str(workspace))
    app = AppTest.from_file(str(bundled("app.py")), default_timeout=200)
    app.query_params["demo"] = "paper"
    finish(app.run())
    return app


@pytest.fixture(scope="session")
def millbrook():
    return load_scenario(Path(__file__).parents[1] / "workspace/format-2-simulated/town/town.toml")
