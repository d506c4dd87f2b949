"""Starts the dashboard's server."""

import os
import socket
import sys
from pathlib import Path

from odmts_core.files import bundled
from odmts_core.model.errors import InputError

OPTIONS = {
    "server.address": "127.0.0.1",
    "server.fileWatcherType": "none",
    "server.maxUploadSize": 2000,
    "server.showEmailPrompt": False,
    "browser.gatherUsageStats": False,
    "client.toolbarMode": "minimal",
    "client.showErrorDetails": "none",
    "runner.magicEnabled": False,
    "theme.base": "light",
    "theme.primaryColor": "#6a3d9a",
    "theme.baseFontSize": 15,
}


def launch(port: int | None, workspace: Path | None, offline: bool) -> None:
    from streamlit.web import cli

    from odmts_core.workspace.store import Workspace, default_root

    os.environ["ODMTS_WORKSPACE"] = str(Workspace(workspace or default_root()).root)
    if offline:
        os.environ["ODMTS_OFFLINE"] = "1"
    if port:
        try:
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            raise InputError(f"Port {port} is in use. Choose another with --port.") from None
    options = OPTIONS | ({"server.port": port} if port else {})
    sys.argv = [
        "streamlit",
        "run",
        str(bundled("app.py")),
        *(f"--{name}={value}" for name, value in options.items()),
    ]
    cli.main()
