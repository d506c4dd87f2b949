"""What does more money, or another transfer, buy?"""

import streamlit as st

from odmts_core.ui.explore import form, results
from odmts_core.ui.shell.navigation import open_page
from odmts_core.ui.shell.session import Session


def outline(session: Session) -> None:
    form.reopen_last_sweep(session)
    with st.sidebar:
        form.sweep_form(session)
    run = session.sweep
    if run is None or not (run.is_running or run.sweep.replies):
        results.invitation()
        return
    results.warnings(session, run)
    if run.is_running:
        results.progress(run)
    else:
        results.frontier_and_table(session, run)


open_page(outline)
