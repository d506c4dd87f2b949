"""What `odmts app` serves: the dashboard, for requests that name this machine as their host."""

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from odmts_core.files import bundled
from odmts_core.ui.shell.launch import OWN_HOSTS


def _keeping_the_bundle(inner: ASGIApp) -> ASGIApp:
    """Or each map would fetch and compile pydeck's 5 MB anew. Its address has the version."""

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_for_keeps(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] == 200:
                MutableHeaders(scope=message)["Cache-Control"] = "max-age=31536000, immutable"
            await send(message)

        is_bundle = scope.get("query_string", b"").startswith(b"pydeck=")
        await inner(scope, receive, send_for_keeps if is_bundle else send)

    return serve


app = st.App(
    bundled("app.py"),
    middleware=[
        Middleware(TrustedHostMiddleware, allowed_hosts=OWN_HOSTS),
        Middleware(_keeping_the_bundle),
    ],
)
