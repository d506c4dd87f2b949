"""Where are my hubs, and what is the best network for them?"""

from collections.abc import Callable

import streamlit as st

from odmts_core.model.design import verdict
from odmts_core.ui import hubs_panel, locks_panel, scenarios_panel, settings, solving
from odmts_core.ui.design_map import design_map, layer_switches
from odmts_core.ui.session import Session
from odmts_core.ui.widgets import headlines, literal
from odmts_core.writers.geodata import geojson_bytes


def show(session: Session) -> None:
    solving.catch_up(session)
    with st.sidebar:
        _sidebar(session)
    _title_row(session)
    headlines(session.design)
    with st.container(horizontal=True, vertical_alignment="center"):
        shown = layer_switches(session)
        st.space("stretch")
        _menu(session, "Suggest hubs", "auto_awesome", 480, hubs_panel.suggestion, hubs_panel.worth)
        _menu(session, "Locks", "lock", 480, locks_panel.lock_list)
        _menu(session, "More settings", "tune", 560, settings.other_settings)
    design_map(session, shown, st.session_state["editing"])
    for warning in session.design.warnings if session.design else ():
        st.warning(literal(warning))


def _menu(
    session: Session, label: str, icon: str, width: int, *parts: Callable[[Session], None]
) -> None:
    menu = st.popover(label, icon=f":material/{icon}:", key=f"menu-{label}", on_change="rerun")
    if menu.open:
        with menu, st.container(width=width):
            for part in parts:
                part(session)


def _sidebar(session: Session) -> None:
    st.button(
        "Solve",
        type="primary",
        icon=":material/play_arrow:",
        width="stretch",
        on_click=solving.start_solve,
        args=(session,),
    )
    st.toggle("Re-solve on every change", key="auto_solve", persist_state="session")
    with st.container():
        locks_panel.lock_control(session)
    settings.main_settings(session)
    hubs_panel.hub_list(session)
    st.toggle(
        "Map clicks edit hubs",
        True,
        key="editing",
        help="Turn this off to point at shuttle lines.",
        persist_state="session",
    )
    # Last, so that nothing moves under the pointer when a solve begins or ends.
    solving.show_progress(session)


def _status(session: Session) -> str:
    if session.running and not session.is_solved:
        return "Working. The sidebar shows how far it has come."
    if session.design is None:
        return "Press **Solve** to see the best network. Click the map to add or remove hubs."
    if not session.is_solved:
        return (
            ":orange[**Out of date:** the inputs have changed since this design. Press **Solve**.]"
        )
    colour = "green" if session.design.status == "optimal" else "orange"
    no_buses = "" if session.design.indicators["bus_links"] else " It runs no buses."
    return f":{colour}[{verdict(session.design)}]{no_buses} {locks_panel.cost_of_locks(session)}"


def _title_row(session: Session) -> None:
    design = session.design
    label = " :gray-badge[Synthetic data]" if session.scenario.city.about.is_synthetic else ""
    title, actions = st.columns([4, 3], vertical_alignment="center")
    title.markdown(f"**{literal(session.scenario.name)}**{label}  \n{_status(session)}")
    with actions.container(horizontal=True, horizontal_alignment="right"):
        _menu(session, "Open", "folder_open", 560, scenarios_panel.open_list)
        _menu(session, "Save", "save", 420, scenarios_panel.save_form)
        st.download_button(
            "Download GeoJSON",
            (lambda: geojson_bytes(design)) if design else b"",
            "design.geojson",
            "application/geo+json",
            icon=":material/download:",
            on_click="ignore",
            disabled=not session.is_solved,
        )
