"""What all visitors share: the workspace, the workers and the demo."""

import os
import threading
from pathlib import Path
from typing import Any

import streamlit as st

from odmts_core.readers.scenario_file import load_scenario
from odmts_core.solver.warm_up import load_routing
from odmts_core.studies.pool import Pool
from odmts_core.workspace.store import Workspace, default_root


class Server:
    def __init__(self, root: Path) -> None:
        self.pool = Pool()
        self.workspace = Workspace(root)
        self.demo = load_scenario()
        self.is_offline = bool(os.environ.get("ODMTS_OFFLINE"))
        self.work_in_hand: dict[str, tuple[Any, Any]] = {}
        """Each draft's running job and sweep, for a reloaded page to pick up."""
        threading.Thread(target=load_routing, daemon=True).start()


@st.cache_resource(show_spinner="Starting…")
def _server(root: Path) -> Server:
    return Server(root)


def shared_server() -> Server:
    return _server(default_root())
