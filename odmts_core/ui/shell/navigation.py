"""The pages, and what every one of them shares."""

from collections.abc import Callable
from contextvars import ContextVar

import streamlit as st

from odmts_core.files import bundled
from odmts_core.model.errors import InputError
from odmts_core.ui.shell.session import Session, current_session
from odmts_core.ui.shell.text import literal

PAGES = ("design", "data", "service", "compare", "explore")
_is_routed = ContextVar("is_routed", default=False)
_STYLE = """<style>
[data-testid=stMainBlockContainer] { padding: 4.3rem 1.6rem 2rem }
[data-testid=stSidebarHeader] { height: 1.6rem; margin-bottom: 0 }
[data-testid=stSidebarUserContent] { padding-bottom: 2rem }
[data-testid=stSidebar] [data-testid=stVerticalBlock] { gap: .65rem }
[data-testid=stMain] [data-testid=stVerticalBlock] { gap: .7rem }
[data-testid=stMetricValue] { font-size: 1.55rem }
[data-testid=stDeckGlJsonChart] { border: 1px solid #dfe3e9; border-radius: 8px; overflow: hidden }
.st-key-parameter-max_legs button { padding: 0 .5rem; min-width: 0 }
h3 { font-size: 1.3rem !important }
[data-testid=stToastContainer] { top: auto; bottom: 1rem }
[data-stale=true] { opacity: 1 !important }
</style>"""


def navigate() -> None:
    st.set_page_config("ODMTS designer", "🚌", "wide")
    st.html(_STYLE)
    pages = [
        st.Page(bundled("pages") / f"{name}.py", title=name.title(), default=name == PAGES[0])
        for name in PAGES
    ]
    token = _is_routed.set(True)
    try:
        st.navigation(pages, position="top").run()
    finally:
        _is_routed.reset(token)


def open_page(outline: Callable[[Session], None]) -> None:
    # Streamlit runs a cold deep link's page without app.py.
    if not _is_routed.get():
        navigate()
        return
    try:
        session = current_session()
        notices = st.container()
        outline(session)
        session.keep()
    except InputError as fault:
        st.error(literal(str(fault)))
        return
    if session.fault:
        notices.error(literal(session.fault))
    while session.toasts:
        st.toast(literal(session.toasts.pop(0)))
