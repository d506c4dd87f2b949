"""Which of my scenarios is better, and for whom?"""

import streamlit as st

from odmts_core.ui.compare import choice, figures, maps
from odmts_core.ui.parts.solving import catch_up
from odmts_core.ui.parts.widgets import tabs
from odmts_core.ui.shell.navigation import open_page
from odmts_core.ui.shell.session import Session

MAPS = {"Links that change": maps.links, "Who gains and who loses": maps.gains}


def outline(session: Session) -> None:
    catch_up(session)
    designs = choice.chosen_designs(session)
    if len(designs) < 2:
        choice.ask_for_two()
        return
    is_comparable = figures.check_comparable(designs)
    left, right = st.columns([4, 5] if len(designs) == 2 else [4, 3], gap="medium")
    with left:
        figures.inputs(designs)
        figures.indicators(designs, is_comparable)
    with right:
        tabs("compare-tab", MAPS, session, choice.chosen_pair(designs))
    figures.groups(designs)


open_page(outline)
