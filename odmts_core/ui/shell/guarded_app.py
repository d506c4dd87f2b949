"""What `odmts app` serves: the dashboard, for requests that name this machine as their host."""

import streamlit as st
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware

from odmts_core.files import bundled
from odmts_core.ui.shell.launch import OWN_HOSTS

app = st.App(
    bundled("app.py"), middleware=[Middleware(TrustedHostMiddleware, allowed_hosts=OWN_HOSTS)]
)
