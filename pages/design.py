"""Where are my hubs, and what is the best network for them?"""

import streamlit as st

from odmts_core.ui.design import header, hubs, locks, settings
from odmts_core.ui.design.map import design_map, editing_switch, layer_switches
from odmts_core.ui.parts.headlines import doubts, headlines
from odmts_core.ui.parts.jobs import show_progress
from odmts_core.ui.parts.solving import catch_up
from odmts_core.ui.parts.today import wait_for_today
from odmts_core.ui.parts.widgets import menu
from odmts_core.ui.shell.navigation import open_page
from odmts_core.ui.shell.session import Session


def outline(session: Session) -> None:
    catch_up(session)
    with st.sidebar:
        header.solve_controls(session)
        locks.lock_control(session)
        settings.main_settings(session)
        hubs.hub_list(session)
        is_editing = editing_switch()
        # Last, so that nothing moves under the pointer when a solve begins or ends.
        show_progress(session)
        wait_for_today(session, (session.design or session).scenario)
    header.title_row(session)
    headlines(session)
    with st.container(horizontal=True, vertical_alignment="center"):
        layers = layer_switches(session)
        st.space("stretch")
        menu(session, "Suggest hubs", "auto_awesome", 480, hubs.suggestion, hubs.worth)
        menu(session, "Locks", "lock", 480, locks.lock_list)
        menu(session, "More settings", "tune", 560, settings.other_settings)
    design_map(session, layers, is_editing)
    doubts(session)
    header.warnings(session)


open_page(outline)
