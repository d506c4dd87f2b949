"""What a design of this city assumes, and on whose word."""

import streamlit as st

from odmts_core.model.presets import first_choices, realistic
from odmts_core.ui.parts.parameters import parameter_widget, preset_switch, source_of
from odmts_core.ui.shell.session import Session
from odmts_core.ui.shell.text import literal

_CHOICES = {
    "budget": "Realistic: today. The plan costs no more than today's buses.",
    "todays_routes": "Realistic: choose. It starts from today's routes, and may drop some.",
    "route_factors": "Realistic: a route may be halved, raised by half or doubled.",
    "shuttle_service": "Realistic: zones. One is on offer around each hub.",
}


def assumptions(session: Session) -> None:
    scenario = session.scenario
    with st.expander("Assumptions, and their sources"):
        preset_switch(session)
        choices = first_choices(scenario.city)
        for name in (*choices, *realistic(scenario.city, scenario.parameters.distance_unit)):
            widget, source = st.columns(2, vertical_alignment="bottom")
            with widget:
                parameter_widget(session, name)
            source.caption(literal(_CHOICES.get(name) or source_of(scenario, name)))
