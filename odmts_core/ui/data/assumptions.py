"""What a design of this city assumes, and on whose word."""

import streamlit as st

from odmts_core.model.presets import realistic
from odmts_core.ui.parts.parameters import parameter_widget, preset_switch, source_of
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal


def assumptions(session: Session) -> None:
    scenario = session.scenario
    with st.expander("Assumptions, and their sources"):
        preset_switch(session)
        for name in realistic(scenario.city, scenario.parameters.distance_unit):
            widget, source = st.columns(2, vertical_alignment="bottom")
            with widget:
                parameter_widget(session, name)
            source.caption(literal(source_of(scenario, name)))
