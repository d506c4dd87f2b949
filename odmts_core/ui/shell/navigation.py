"""The pages, and what every one of them shares."""

import logging
from collections.abc import Callable
from contextvars import ContextVar

import streamlit as st

from odmts_core.files import bundled
from odmts_core.model.errors import InputError
from odmts_core.scorecard.wording import over_budget
from odmts_core.ui.shell.internals import leave_fragment
from odmts_core.ui.shell.session import Session, current_session
from odmts_core.ui.shell.text import literal

PAGES = ("design", "data", "service", "compare", "explore")
_is_routed = ContextVar("is_routed", default=False)
_STYLE = """<style>
[data-testid=stMainBlockContainer] { padding: 3.5rem 1.2rem 1rem }
[data-testid=stSidebarHeader] { height: 1.6rem; margin-bottom: 0 }
[data-testid=stSidebarUserContent] { padding-bottom: 2rem }
[data-testid=stSidebar] [data-testid=stVerticalBlock] { gap: .65rem }
[data-testid=stMain] [data-testid=stVerticalBlock] { gap: .5rem }
[data-testid=stHeader] { height: 3rem; min-height: 3rem }
[data-testid=stMetricValue] { font-size: 1.35rem; line-height: 1.15; padding: 0 }
[data-testid=stMetricDelta] { padding-block: 0 }
.st-key-title button, .st-key-map-tools button { min-height: 2rem; padding: 0 .6rem }
.st-key-status { height: 1.7rem !important; flex: none !important; margin-top: -.5rem }
.st-key-status p { white-space: nowrap; overflow: hidden; text-overflow: ellipsis }
.st-key-status p:hover { white-space: normal; backdrop-filter: blur(20px); position: relative;
    z-index: 2 }
.st-key-progress button { min-height: 0; text-decoration: underline }
.st-key-map-tools { position: relative; top: 1.5rem; left: .5rem; z-index: 1; height: 0 !important;
    min-height: 0; margin-top: -.5rem; flex: none !important; flex-wrap: nowrap !important }
.st-key-undo p, .st-key-redo p { position: absolute; opacity: 0 }
.st-key-undo span, .st-key-redo span { gap: 0 }
.st-key-parameter-max_legs button { padding: 0 .5rem; min-width: 0 }
[data-testid=stAlertContainer] { padding-block: .45rem }
[class*=st-key-figures-] :is(td, th):not(:first-child) { text-align: right !important }
[class*=st-key-figures-] :is(td, th) { padding-block: .2rem }
h3 { font-size: 1.3rem !important }
[data-testid=stToastContainer] { top: auto; bottom: 1rem }
[data-stale=true] { opacity: 1 !important }
</style>"""


# A progress line's last timer may fire after its job is done, which is no news.
logging.getLogger("streamlit.runtime.app_session").addFilter(
    lambda record: "does not exist anymore" not in str(record.msg)
)


def navigate() -> None:
    leave_fragment()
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


def _over_budget(session: Session) -> str:
    design = session.design
    if not design or (session.running and not session.is_solved):
        return ""
    scorecard = session.server.scorecards.known(design)
    return over_budget(scorecard, design.scenario.parameters) if scorecard else ""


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
    if excess := _over_budget(session):
        notices.error(literal(excess))
    while session.toasts:
        st.toast(literal(session.toasts.pop(0)))
