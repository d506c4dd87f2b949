"""Which of my scenarios is better, and for whom?"""

import streamlit as st

from odmts_core.ui.compare import choice, figures, maps
from odmts_core.ui.parts.solving import catch_up
from odmts_core.ui.parts.today import wait_for_today
from odmts_core.ui.parts.widgets import tabs
from odmts_core.ui.shell.navigation import open_page
from odmts_core.ui.shell.session import Session

MAPS = {"Links that change": maps.links, "Who gains and who loses": maps.gains}


def outline(session: Session) -> None:
    catch_up(session)
    designs = choice.chosen_designs(session)
    has_today = bool(designs) and all(each.scenario.city.timetable for each in designs.values())
    if len(designs) + has_today < 2:
        choice.ask_for_two()
        return
    if not all(wait_for_today(session, design.scenario) for design in designs.values()):
        return
    is_comparable = figures.check_comparable(designs)
    left, right = st.columns([4, 5] if len(designs) + has_today == 2 else [4, 3], gap="medium")
    with left:
        if has_today:
            figures.beside_today(designs)
        if len(designs) > 1:
            figures.inputs(designs)
            figures.indicators(designs, is_comparable)
    with right:
        panels = (MAPS if len(designs) > 1 else {}) | (
            {"Against today": maps.today} if has_today else {}
        )
        tabs("compare-tab", panels, session, choice.chosen_pair(designs))
    figures.groups(designs)


open_page(outline)
