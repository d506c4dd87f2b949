"""Where are my hubs, and what is the best network for them?"""

import streamlit as st

from odmts_core.ui.design import budget, header, hubs, locks, settings
from odmts_core.ui.design.map import design_map, layer_switches
from odmts_core.ui.design.map_edits import take_edits
from odmts_core.ui.parts.headlines import doubts, headlines
from odmts_core.ui.parts.jobs import show_live_bounds
from odmts_core.ui.parts.solving import catch_up
from odmts_core.ui.parts.widgets import menu
from odmts_core.ui.shell.navigation import open_page
from odmts_core.ui.shell.session import Session


def outline(session: Session) -> None:
    take_edits(session)
    catch_up(session)
    with st.sidebar:
        header.solve_controls(session)
        settings.main_settings(session)
        hubs.hub_list(session)
        menu(session, "More settings", "tune", 560, settings.other_settings)
        # Last, so that nothing moves under the pointer when a solve begins or ends.
        show_live_bounds(session)
    header.title_row(session)
    header.status_line(session)
    headlines(session)
    with st.container(horizontal=True, gap="xsmall", key="map-tools"):
        header.undo_buttons(session)
        menu(session, "Layers", "layers", 400, layer_switches)
        menu(session, "Suggest hubs", "auto_awesome", 480, hubs.suggestion, hubs.worth)
        menu(session, "Locks", "lock", 480, *locks.PANELS)
        menu(session, "Fit a budget", "savings", 660, budget.budget_form)
    design_map(session)
    doubts(session)
    header.warnings(session)


open_page(outline)
